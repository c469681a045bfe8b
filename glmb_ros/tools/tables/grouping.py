"""Which rows make a scan, where their stamps alone do not say, and which scans have no row."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.stamps import NUMBER
from glmb_ros.tools.tables.times import RECENT, SETTLE_UNIT, frame_numbers, frame_stamps, usual_step

ROW_GAP = 1_000_000  # ns; rows of one scan follow each other more closely than this
MAX_MISSED_FRAMES = 200_000
_LONGEST_SWEEP = 5 * NANOSECONDS
_SLOW, _TOO_SLOW = 8, 15  # s between scans. As milliseconds, these are 125 and 67 Hz.
_SLOWEST_DATED = 3600


def check_pace(table: Table, stamps: Ints, sensors: list[str], options: TableOptions) -> None:
    """Refuse times without a unit that, as seconds, would put the scans implausibly far apart."""
    if "t" not in table.columns or table.unit("t") or options.time_unit or "subsecond" in table.columns:
        return
    cell = table.columns["t"][0]
    if not NUMBER.fullmatch(cell) or len(np.unique(stamps)) < 3:
        return
    step = min(filter(None, (_scan_step(stamps[rows]) for rows in _by_sensor(sensors).values())), default=0)
    if np.median(stamps) >= RECENT * NANOSECONDS and step <= _SLOWEST_DATED:
        return
    cause = f"as seconds, the scans are {step:g} apart, so t may be in a smaller unit, such as ms since boot"
    if step > _TOO_SLOW:
        raise table.error(0, f"t is {quoted(cell)}: {cause}; {SETTLE_UNIT}")
    if step > _SLOW:
        table.notes["time_unit"] = f"{cause}; {SETTLE_UNIT}"


def scan_stamps(table: Table, stamps: Ints, sensors: list[str], options: TableOptions) -> Ints:
    """For each row, the first stamp of its scan. They differ where a logger has stamped each row as it wrote it."""
    if "t" not in table.columns or options.scan_window == 0:
        return stamps
    joined, counter = stamps.copy(), np.array(frame_numbers(table)) if "counter" in table.columns else None
    for rows in _by_sensor(sensors).values():
        times, first, places, counts = np.unique(stamps[rows], True, True, True)
        if options.scan_window:
            starts = _by_window(times, round(options.scan_window * NANOSECONDS))
        else:
            starts = _evident_starts(table, times, counts, None if counter is None else counter[rows[first]])
        joined[rows] = times[starts][starts.cumsum() - 1][places]
    if (spread := int((stamps - joined).max())) and not options.scan_window:
        joining = f"rows stamped up to {spread / 1e6:g} ms apart are read as one scan"
        table.notes["joined"] = f"{joining}; --scan-window 0 keeps them apart"
    return joined


def missed_frames(table: Table, sensors: list[str], options: TableOptions) -> Iterator[tuple[int, str, int]]:
    """The stamp, sensor and number of each frame that a table without times passes over, as it had no detection."""
    if "t" in table.columns:
        return
    counter, total = np.array(frame_numbers(table)), 0
    for sensor, rows in _by_sensor(sensors).items():
        numbers = np.unique(counter[rows])
        # A detector may have been run on every fifth frame, say.
        stride = int(np.gcd.reduce(np.diff(numbers))) if len(numbers) > 5 else 1
        total += int(numbers[-1] - numbers[0]) // stride + 1 - len(numbers)
        if total > MAX_MISSED_FRAMES:
            cause = f"the frames run from {numbers[0]} to {numbers[-1]}"
            raise FileError(f"{table.path}: {cause}, and more than the limit of {MAX_MISSED_FRAMES} have no row")
        missed = np.setdiff1d(np.arange(numbers[0], numbers[-1], stride), numbers).tolist()
        for stamp, number in zip(frame_stamps(table, missed, options).tolist(), missed, strict=True):
            yield stamp, sensor, number


def _scan_step(stamps: Ints) -> float:
    """Seconds between scans. Whole numbers that come in many short bursts are a counter of small units, read by row."""
    gaps: Floats = np.diff(np.unique(stamps)).astype(float) / NANOSECONDS
    pauses = gaps[gaps > _TOO_SLOW]
    in_bursts = len(pauses) >= 5 and pauses.sum() > 0.9 * gaps.sum() and not (stamps % NANOSECONDS).any()
    return float(np.median(pauses)) if in_bursts else usual_step(stamps) / NANOSECONDS


def _by_sensor(sensors: list[str]) -> dict[str, Ints]:
    rows = defaultdict(list)
    for row, sensor in enumerate(sensors):
        rows[sensor].append(row)
    return {sensor: np.array(found) for sensor, found in rows.items()}


def _by_window(times: Ints, window: int) -> Bools:
    starts, place = np.zeros(len(times), bool), 0
    while place < len(times):
        starts[place] = True
        place = int(times.searchsorted(times[place] + window, "right"))
    return starts


def _evident_starts(table: Table, times: Ints, counts: Ints, counter: Ints | None) -> Bools:
    """Which of a sensor's distinct times start a scan: those where the counter moves on, or those after a pause."""
    each, gaps = np.ones(len(times), bool), np.diff(times)
    if counter is not None:
        starts = np.r_[True, np.diff(counter) != 0]
        if not starts.all() and _spans(times, starts).max() < min(_LONGEST_SWEEP, 2 * usual_step(times[starts])):
            return starts
    starts = np.r_[True, gaps >= ROW_GAP]
    # Where rows share their stamps, a rare close pair is two scans that happen to coincide.
    if 4 * (~starts).sum() > (counts > 1).sum() and 2 * _spans(times, starts).max() < usual_step(times[starts]):
        return starts
    if len(gaps) > 10 and (counts == 1).all() and np.quantile(gaps, 0.95) > 10 * np.quantile(gaps, 0.4):
        cause = "each row has its own time, and so is a scan, but the times come in bursts"
        table.notes["bursts"] = f"{cause}; if a burst is one scan, give its length with --scan-window SECONDS"
    return each


def _spans(times: Ints, starts: Bools) -> Ints:
    return times[np.r_[starts[1:], True]] - times[starts]

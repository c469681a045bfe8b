"""The times of tables: windows, pauses, and bringing the truth and the tracks to the same instants."""

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables import Paths
from glmb_ros.tools.tables.stamps import format_stamp, parse_stamp

MAX_FILLED = 1_000_000
STRAY_SHARE = 0.05
"""If more of the tracks' times than this fall between the rows of a true object, the truth has times of its own."""


def window(start: str | None, end: str | None, origin: int, times: Ints) -> tuple[int, int]:
    """The stamps that --start and --end stand for; +SECONDS counts from `origin`. Some of `times` must be within."""
    first, last = _moment("--start", start, origin, int(times[0])), _moment("--end", end, origin, int(times[-1]))
    if not ((times >= first) & (times <= last)).any():
        raise FileError(f"nothing lies between --start and --end: the times run {span(times)}; +5 means 5 s into them")
    return first, last


def span(times: Ints) -> str:
    """The first and the last of ordered stamps, in words."""
    first, last = (format_stamp(int(stamp)).rstrip("0").rstrip(".") for stamp in times[[0, -1]])
    return f"from {first} to {last} s"


def longest_step(times: Ints) -> int:
    """The longest interval that is no pause: half as much again as nine in ten keep within. 0 for a single time."""
    steps = np.sort(np.diff(times))
    return int(1.5 * steps[int(0.9 * (len(steps) - 1))]) if len(steps) else 0


def in_pauses(stamps: Ints, times: Ints) -> Bools:
    """Which stamps lie well before the times, after them, or within one of their pauses."""
    edges, longest = np.r_[-np.inf, times, np.inf], longest_step(times)
    place = times.searchsorted(stamps)
    since, until = stamps - edges[place], edges[place + 1] - stamps
    return np.asarray((since + until > longest) & (np.minimum(since, until) > longest / 100))


def with_gaps_filled(times: Ints, first: int, last: int) -> Ints:
    """The times, and more at their usual interval in their pauses and out to `first` and `last`."""
    if len(times) < 2:
        return times
    longest, steps = longest_step(times), np.diff(times)
    step = max(int(steps[steps <= longest].mean()), (last - first) // MAX_FILLED, 1)
    added = [np.arange(times[i] + step, times[i + 1] - step // 2, step) for i in np.flatnonzero(steps > longest)]
    added += [np.arange(times[0], first - step // 100 - 1, -step), np.arange(times[-1], last + step // 100 + 1, step)]
    return np.unique(np.concatenate([times, *added]))


@dataclass(frozen=True, eq=False)
class Matched:
    """Truth and tracks as the rows of `Paths.boxes`, whose times are all among `times`."""

    times: Floats
    truth: Floats
    tracks: Floats
    rule: str
    """Which times these are: both, truth or scans."""
    left_out: int
    """Times of the tracks that are not among them."""
    guessed: int
    """Scans without tracks that were inferred from pauses."""


@dataclass(frozen=True)
class Matching:
    """How times are matched. All are nanoseconds."""

    rule: str = "auto"
    tolerance: int = NANOSECONDS // 1000
    max_gap: int | None = None
    """The truth is not interpolated between rows that are further apart."""
    scans: Ints | None = None
    """The stamps of the scans, if they are known."""

    def apply(self, truth: Paths, tracks: Paths, first: int, last: int) -> Matched:
        """Both tables at common instants from `first` to `last`, in seconds after `first`."""
        rule = self._rule(truth, tracks)
        tracks = snapped_to(tracks, self.scans if self.scans is not None else truth.times, self.tolerance)
        known = np.union1d(tracks.times, truth.times) if rule == "both" else truth.times
        times = known
        if rule == "scans":
            known = tracks.times if self.scans is None else np.union1d(self.scans, tracks.times)
            is_known = self.scans is not None or tracks.has_every_scan
            times = known if is_known else with_gaps_filled(known, *truth.times[[0, -1]].tolist())
        times, tracks = times[(times >= first) & (times <= last)], tracks.between(first, last)
        true_rows = truth.between(first, last).boxes(first)
        if rule == "scans":
            true_rows = self._interpolated(truth, times, first)
        track_rows = tracks.boxes(first)[np.isin(tracks.stamps, times)]
        left_out, guessed = len(np.setdiff1d(tracks.times, times)), len(np.setdiff1d(times, known))
        return Matched((times - first) / NANOSECONDS, true_rows, track_rows, rule, left_out, guessed)

    def _rule(self, truth: Paths, tracks: Paths) -> str:
        if self.rule != "auto":
            return self.rule
        if self.scans is not None:
            return "scans"
        snapped = snapped_to(tracks, truth.times, self.tolerance).times
        if tracks.has_every_scan:
            meanwhile = truth.between(int(snapped[0]), int(snapped[-1])).times
            if len(np.setdiff1d(meanwhile, snapped)) > STRAY_SHARE * len(meanwhile):
                return "scans"
        own = np.setdiff1d(snapped, truth.times)
        lives = np.array([truth.stamps[rows[[0, -1]]] for rows in truth.by_id()], np.int64).reshape(-1, 2)
        alive = np.sort(lives[:, 0]).searchsorted(own) - np.sort(lives[:, 1]).searchsorted(own)
        return "scans" if np.count_nonzero(alive) > STRAY_SHARE * len(tracks.times) else "both"

    def _interpolated(self, truth: Paths, times: Ints, origin: int) -> Floats:
        parts = [np.zeros((0, 9))]
        for rows in truth.by_id():
            own = truth.stamps[rows]
            at = times[times.searchsorted(own[0] - self.tolerance) : times.searchsorted(own[-1] + self.tolerance + 1)]
            if self.max_gap is not None:
                after = own.searchsorted(at).clip(max=len(own) - 1)
                bridged = own[after] - own[(after - 1).clip(0)] <= self.max_gap
                at = at[bridged | (np.abs(own[_nearest(own, at)] - at) <= self.tolerance)]
            yaws = np.unwrap(2 * truth.yaws[rows]) / 2  # Half a turn leaves a box as it was.
            columns = *truth.positions[rows].T, *truth.sizes[rows].T, yaws
            axes = [np.interp(at - origin, own - origin, column) for column in columns]
            parts.append(np.column_stack([(at - origin) / NANOSECONDS, np.full(len(at), truth.ids[rows[0]]), *axes]))
        table = np.vstack(parts)
        return table[table[:, 0].argsort(kind="stable")]


def _moment(option: str, text: str | None, origin: int, default: int) -> int:
    if text is None:
        return default
    try:
        return parse_stamp(text) + (origin if text.startswith("+") else 0)
    except ValueError as error:
        raise FileError(f"{option} is {text!r}, {error}") from None


def _nearest(times: Ints, stamps: Ints) -> Ints:
    return np.asarray(np.searchsorted(times[:-1] + np.diff(times) // 2, stamps))


def snapped_to(paths: Paths, times: Ints, tolerance: int) -> Paths:
    """Each of the table's times becomes one of `times`, if the two are each other's nearest and close enough."""
    if not len(paths.times) or not len(times):
        return paths
    nearest = times[_nearest(times, paths.times)]
    mutual = paths.times[_nearest(paths.times, nearest)] == paths.times
    moved = np.where(mutual & (np.abs(nearest - paths.times) <= tolerance), nearest, paths.times)
    return paths.retimed(moved)

"""The stamp of each row, from a time in any unit, from seconds beside their fraction, or from a frame counter."""

import re
from fractions import Fraction
from functools import cache

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.settings.declaration import quoted
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables.benchmarks import benchmark_rate
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.rows import Table
from glmb_ros.tools.tables.stamps import LIMIT, NUMBER, parse_stamp
from glmb_ros.tools.tables.units import NANOSECONDS_IN, TIME_UNITS

WHOLE = re.compile(r"[0-9]{1,15}([.,]0*)?|[0-9]\.[0-9]{1,20}e\+0[0-9]")  # The second is numpy.savetxt's.
RECENT = 946_684_800  # s; the year 2000
SETTLE_UNIT = "give --time-unit s, ms, us or ns, or put the unit in the header, as in 't (ms)'"
_SLOWEST = 60  # s between scans, beyond which a unit is not inferred


def stamps_in(table: Table, options: TableOptions) -> Ints:
    """Nanoseconds."""
    if "t" not in table.columns:
        if options.time_unit or options.scan_window:
            raise FileError(f"{table.path} counts frames and has no times, so it takes no --time-unit or --scan-window")
        return frame_stamps(table, frame_numbers(table), options)
    stated = TIME_UNITS.get(table.unit("t"))
    if stated and options.time_unit not in (None, stated):
        raise FileError(
            f"{table.path}: the header says that t is in {stated}, but --time-unit says {options.time_unit}"
        )
    unit = stated or options.time_unit or _inferred_unit(table)
    stamps = _parsed(table, "t", unit)
    if not stated and not options.time_unit and _are_days(np.unique(stamps) / NANOSECONDS):
        cause = f"t is {quoted(table.columns['t'][0])}, which looks like a spreadsheet's count of days"
        raise table.error(0, f"{cause}; save the times as ISO text, or call the column 't (s)' if they are seconds")
    if "subsecond" in table.columns and (unit != "s" or (stamps % NANOSECONDS).any()):
        table.drop("subsecond")  # The time is complete without it.
    return _with_fraction(table, stamps) if "subsecond" in table.columns else stamps


def frame_numbers(table: Table) -> list[int]:
    """The frame counter."""
    cells = table.columns["counter"]
    numbers = {cell: float(cell.replace(",", ".")) if WHOLE.fullmatch(cell) else 0.5 for cell in dict.fromkeys(cells)}
    for cell, number in numbers.items():
        if not number.is_integer():
            cause = f"the frame is {quoted(cell) if cell else 'empty'}, but must be a whole number in a table without t"
            raise table.error(cells.index(cell), f"{cause}; if a column has the time, give --columns t=NAME")
    return [int(numbers[cell]) for cell in cells]


def frame_stamps(table: Table, numbers: list[int], options: TableOptions) -> Ints:
    """Frame n is at n / rate."""
    rate = options.rate or benchmark_rate(table.path, table.layout)
    if not rate:
        raise FileError(f"{table.path} counts frames and has no times; give the frames a second with --rate HZ")
    if not options.rate:
        source = "as KITTI's are" if table.layout == "kitti" else "as seqinfo.ini says"
        table.notes["rate"] = f"the frames are taken at {rate:g} Hz, {source}; --rate changes that"
    if max(numbers, default=0) / rate >= LIMIT:
        raise FileError(f"{table.path}: frame {max(numbers)} is too late for a time at {rate:g} Hz")
    period = NANOSECONDS / Fraction(str(rate))
    stamps = {number: round(number * period) for number in set(numbers)}
    return np.array([stamps[number] for number in numbers], np.int64)


def usual_step(times: Floats | Ints) -> float:
    """The lower median of the steps between distinct times, or 0 if there is none."""
    steps = np.sort(np.diff(np.unique(times)))
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 0.0


def _parsed(table: Table, name: str, unit: str) -> Ints:
    parse, stamps = cache(parse_stamp), []
    for row, cell in enumerate(table.columns[name]):
        try:
            stamps.append(parse(cell, NANOSECONDS_IN[unit]))
        except ValueError as error:
            title = "t" if name == "t" else quoted(table.origins[name].title)
            raise table.error(row, f"{title} is {quoted(cell) if cell else 'empty'}, {error}") from error
    return np.array(stamps, np.int64)


def _inferred_unit(table: Table) -> str:
    """Seconds, unless the numbers are too large. Then the unit that makes them recent Unix times at a sensor's pace."""
    times = np.unique([float(cell) for cell in set(table.columns["t"]) if NUMBER.fullmatch(cell)])
    times = times[np.isfinite(times)]
    if not len(times) or abs(middle := float(times[(len(times) - 1) // 2])) < LIMIT:
        return "s"
    for unit, size in NANOSECONDS_IN.items():
        if RECENT <= middle * size / NANOSECONDS < LIMIT and usual_step(times) * size <= _SLOWEST * NANOSECONDS:
            return unit
    cause = f"t is {quoted(table.columns['t'][0])}, which is too large for seconds, and its unit is not evident"
    raise table.error(0, f"{cause}; {SETTLE_UNIT}")


def _with_fraction(table: Table, seconds: Ints) -> Ints:
    fractions = _parsed(table, "subsecond", TIME_UNITS[table.unit("subsecond")])
    if (fractions // NANOSECONDS == seconds // NANOSECONDS).all():  # It is the whole time again.
        return fractions
    for row in np.flatnonzero((fractions < 0) | (fractions >= NANOSECONDS))[:1].tolist():
        title, cell = table.origins["subsecond"].title, table.columns["subsecond"][row]
        cause = f"{quoted(title)} is {quoted(cell)}, which is no fraction of a second"
        raise table.error(row, f"{cause}; to read one column alone as the time, give --columns t=NAME")
    return seconds + fractions


def _are_days(times: Floats) -> bool:
    """Whether the times would be dates of this century, and would be scans at more than 2 kHz if taken as seconds."""
    return bool(len(times) > 1 and times[0] > 36_526 and times[-1] < 73_051 and (np.diff(times) < 5e-4).mean() > 0.75)

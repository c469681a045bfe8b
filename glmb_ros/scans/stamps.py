"""Stamps that do not fit. One alone is a fault of the sensor; two in a row mean that the clock has jumped."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from glmb_ros.arrays import Floats
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.mounting import Correction
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan

LOOP_JUMP = NANOSECONDS
"""A sensor's own stamps must go back by more than this for a loop. One that merely lags never looks like one."""
FUTURE_JUMP = 30 * 24 * 3600 * NANOSECONDS
LONE_JUMP = 10 * NANOSECONDS
"""Among several sensors, one is not followed this far ahead, nor less than this far back, on its own word."""


class LastScan(NamedTuple):
    """A sensor's latest scan."""

    stamp: int
    interval: float
    """Seconds since its scan before that."""
    view: FieldOfView | None
    origin: Floats
    up: Floats | None = None
    """The z axis of its frame, if it measures bodies."""
    lag: int = 0
    """Nanoseconds from its stamp to its receipt, if that is known."""
    correction: Correction = Correction()

    @classmethod
    def of(cls, scan: TransformedScan, before: LastScan | None) -> LastScan:
        """That of a scan, given the same sensor's one before it. A first scan counts as an interval of one second."""
        interval = ((scan.stamp - before.stamp) / NANOSECONDS or before.interval) if before else 1.0
        up = scan.rotation[:, 2] if scan.sizes is not None else before.up if before else None
        lag = (scan.received or scan.stamp) - scan.stamp
        return cls(scan.stamp, interval, scan.view, scan.origin, up, lag, scan.mounting.correction)


class Drop(NamedTuple):
    """Why a scan is not used."""

    kind: str
    message: str
    error: Exception | None = None


@dataclass
class Verdict:
    """What to do now that a scan has come."""

    use: list[TransformedScan] = field(default_factory=list)
    drops: list[Drop] = field(default_factory=list)
    restart: bool = False


class StampGuard:
    """Holds a scan whose stamp jumps, until the next one shows whether the clock did."""

    def __init__(self) -> None:
        self.held: tuple[TransformedScan, Drop] | None = None

    def judge(self, scan: TransformedScan, sensors: Mapping[str, LastScan], earliest: int) -> Verdict:
        """`sensors` has the last scans used, and `earliest` is the oldest stamp that can still be folded in."""
        own = sensors.get(scan.sensor)
        if own and not self.held and max(earliest, own.stamp) <= scan.stamp <= own.stamp + LONE_JUMP:
            return Verdict([scan], [])
        alone = sensors.keys() <= {scan.sensor}
        furthest = FUTURE_JUMP if alone else max(LONE_JUMP, round(10 * own.interval * NANOSECONDS) if own else 0)
        fault = _fault(scan.stamp, max((last.stamp for last in sensors.values()), default=None), earliest, furthest)
        back = own.stamp - scan.stamp if own else 0
        if fault and fault.kind == "too_late" and back <= LOOP_JUMP:
            return Verdict(drops=[fault])
        held, self.held = self.held, None
        if held and fault and held[1].kind == fault.kind and -LOOP_JUMP <= scan.stamp - held[0].stamp <= FUTURE_JUMP:
            looped = fault.kind == "too_late"
            if not looped or alone or back > LONE_JUMP or held[0].sensor != scan.sensor:
                return Verdict(sorted([held[0], scan], key=lambda one: one.stamp), restart=looped)
        if fault:
            self.held = scan, fault
        return Verdict([] if fault else [scan], [held[1]] if held else [])


def _fault(stamp: int, newest: int | None, earliest: int, furthest: int) -> Drop | None:
    if newest is None or earliest <= stamp <= newest + furthest:
        return None
    at, apart = f"the scan at {stamp / NANOSECONDS:.3f}", abs(stamp - newest) / NANOSECONDS
    if stamp > newest:
        return Drop("future", f"{at} is {apart:.0f} s ahead of the one before")
    return Drop("too_late", f"{at} is {apart:.3f} s older than the newest, which is more than max_lateness")

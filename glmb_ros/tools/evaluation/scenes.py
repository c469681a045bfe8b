"""Simulated scenes with known truth.

`paper` rebuilds the example of Vo, Vo and Phung (2014), whose birth sites and crossings are published but whose paths
are not. `twelve` is the standard 12-target scene of the authors' later work. Both use the paper's sensor.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.scans.scan import NANOSECONDS, Scan

SCANS = 100  # at t = 1, 2, ... s
P_D = 0.88
CLUTTER = 66.0  # false alarms a scan
SIGMA = 10.0  # m
HALF_WIDTH = 1000.0  # m

Site = tuple[float, float]


class Target(NamedTuple):
    """A straight path that is at (x, y) in scan `first`, and is last present in scan `last`."""

    x: float
    y: float
    vx: float
    vy: float
    first: int
    last: int


class Scene(NamedTuple):
    """Truth rows (t, id, x, y), and (t, detections of shape (n, 2)) for each scan."""

    truth: NDArray[np.float64]
    scans: list[tuple[float, NDArray[np.float64]]]

    def as_scans(self, frame: str = "") -> list[Scan]:
        """The detections as `Tracker.process` takes them."""
        return [Scan(round(t * NANOSECONDS), points, frame) for t, points in self.scans]


def _twelve() -> list[Target]:
    a, b, c, d = BIRTHS["twelve"][0]

    def leaving(site: Site, vx: float, vy: float, first: int, last: int) -> Target:
        return Target(site[0] + vx, site[1] + vy, vx, vy, first, last)

    return [
        leaving(a, 0, -10, 1, 70),
        leaving(b, -10, 5, 1, 100),
        leaving(c, 20, -5, 1, 70),
        leaving(b, -7, -4, 20, 100),
        leaving(b, -2.5, 10, 20, 100),
        leaving(a, 7.5, -5, 20, 100),
        leaving(c, 12, 7, 40, 100),
        leaving(d, 15, -10, 40, 100),
        leaving(c, 3, 15, 60, 100),
        leaving(d, -3, -15, 60, 100),
        leaving(a, -20, -15, 80, 100),
        leaving(d, 15, -5, 80, 100),
    ]


def _paper() -> list[Target]:
    a, b, c = BIRTHS["paper"][0]

    def via(site: Site, first: int, point: Site, when: int, last: int) -> Target:
        return Target(*site, (point[0] - site[0]) / (when - first), (point[1] - site[1]) / (when - first), first, last)

    return [
        via(a, 1, (0, 0), 20, 70),
        via(b, 1, (0, 0), 20, 100),
        via(c, 1, (0, 0), 20, 70),
        via(a, 10, (300, 0), 40, 100),
        via(c, 20, (300, 0), 40, 100),
        via(a, 20, (-300, 0), 40, 80),
        via(b, 15, (-300, 0), 40, 100),
        Target(*b, -5, -12, 40, 100),
        Target(*c, 8, -12, 40, 100),
        Target(*a, 3, 15, 60, 100),
        Target(*a, -12, 14, 80, 100),
        Target(*c, 16, -6, 80, 100),
    ]


# A family's position here seeds its random stream, so new families go at the end.
FAMILIES = {"twelve": _twelve, "paper": _paper}
# The birth sites of each family, and the existence probability of a birth at each.
BIRTHS: dict[str, tuple[list[Site], float]] = {
    "twelve": ([(0, 0), (400, -600), (-800, -200), (-200, 800)], 0.03),
    "paper": ([(0, 100), (-100, -100), (100, -100)], 0.04),
}


def scene(family: str, seed: int) -> Scene:
    """One run of a family: the paths are fixed, and the seed draws misses, noise and clutter."""
    if family not in FAMILIES:
        raise ValueError(f"there is no scene {family!r}; choose one of {', '.join(FAMILIES)}")
    truth = _truth(FAMILIES[family]())
    rng = np.random.default_rng([list(FAMILIES).index(family), seed])
    return Scene(truth, [(float(t), _observe(truth[truth[:, 0] == t, 2:], rng)) for t in range(1, SCANS + 1)])


def _truth(targets: list[Target]) -> NDArray[np.float64]:
    rows = [
        (t, number, x + vx * (t - first), y + vy * (t - first))
        for t in range(1, SCANS + 1)
        for number, (x, y, vx, vy, first, last) in enumerate(targets, start=1)
        if first <= t <= last
    ]
    return np.array(rows, dtype=np.float64)


def _observe(positions: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    seen = positions[rng.random(len(positions)) < P_D]
    detections = seen + SIGMA * rng.standard_normal(seen.shape)
    clutter = rng.uniform(-HALF_WIDTH, HALF_WIDTH, (rng.poisson(CLUTTER), 2))
    return rng.permutation(np.vstack([detections, clutter])).round(3)


def crowd(count: int, seed: int, scans: int = 50) -> Iterator[tuple[float, NDArray[np.float64], NDArray[np.float64]]]:
    """Yield (t, truth, detections) at 10 Hz for `count` walkers and as many false alarms a scan, each one per 100 m².

    Speed is 1.5 m/s, p_D 0.9, position noise 0.1 m and clutter intensity 0.01 per m².
    """
    rng, side = np.random.default_rng([2, seed]), 10 * np.sqrt(count)
    start, heading = rng.uniform(0, side, (count, 2)), rng.uniform(0, 2 * np.pi, count)
    for t in np.arange(1, scans + 1) / 10:
        truth = start + 1.5 * t * np.c_[np.cos(heading), np.sin(heading)]
        seen = truth[rng.random(count) < 0.9]
        detections = seen + 0.1 * rng.standard_normal(seen.shape)
        clutter = rng.uniform(0, side, (rng.poisson(count), 2))
        yield float(t), truth, rng.permutation(np.vstack([detections, clutter]))

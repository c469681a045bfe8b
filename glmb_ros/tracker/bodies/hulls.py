"""Several returns from one hull become one detection, within a radius that is learnt."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, known_or
from glmb_ros.filters.state import Glmb
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import least_connected, nearest, pairs_within
from glmb_ros.search.ragged import Lists, total
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.bodies.footprints import Bodies

_EAGER, _LOOK, _PERIOD = 100, 3, 12  # scans: after the first ones, it is learnt from a few in a row now and then
_PLENTY = 1500  # detections, which show as much as those first scans do where there are few


def with_returns_merged(belief: Belief, state: Glmb, scan: TransformedScan, d: int) -> tuple[Belief, TransformedScan]:
    """The belief with what the scan teaches of hulls, and the scan with the mean of each hull's returns."""
    known = belief.knowledge.sensors.get(scan.sensor)
    if known is None or scan.sizes is not None or scan.outlines is not None:
        return belief, scan
    returns = known.returns
    if (known.scans < _EAGER and returns.seen < _PLENTY) or known.scans % _PERIOD < _LOOK:
        points = np.ascontiguousarray(scan.points[:, :2])
        returns = returns.after(points, total(belief.statistics.explained), known.noise.typical, known.scans)
        belief = replace(belief, knowledge=belief.knowledge.with_sensor(scan.sensor, replace(known, returns=returns)))
    if not returns.radius or len(scan.points) < 2:
        return belief, scan
    bodies = Bodies.of(state, (scan.stamp - (belief.stamp or 0)) / NANOSECONDS, scan.stamp, d)
    return belief, _merged(scan, returns.radius, bodies.boxes.centre[bodies.existence > 0.9, :d])


def _merged(scan: TransformedScan, radius: float, tracks: Floats) -> TransformedScan:
    """Returns stay apart if they are nearest to two tracks that are further apart than a hull is long."""
    points = scan.points[:, : tracks.shape[1]]
    i, j = pairs_within(points, radius, points)
    if len(tracks):
        track, distance = nearest(points, tracks)
        own = np.where(distance[:, None] < radius, tracks[track], np.nan)
        linked = ~(np.linalg.norm(own[i] - own[j], axis=1) > radius)
        i, j = i[linked], j[linked]
    hulls = Lists.by_key(least_connected(len(points), i, j))
    best = hulls.runs.first if scan.scores is None else hulls.runs.argmax(known_or(scan.scores[hulls.items]))
    means = np.add.reduceat(scan.points[hulls.items], hulls.runs.first) / hulls.runs.lengths[:, None]
    return replace(scan.take(hulls.items[best]), points=means)

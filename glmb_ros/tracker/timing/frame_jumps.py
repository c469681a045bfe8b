"""A jump of the tracking frame, or of a sensor's correction, moves the tracks with it: they get no speed from it."""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import Floats, widened
from glmb_ros.features import path
from glmb_ros.features.heading import turned
from glmb_ros.features.height import heights_of, raised
from glmb_ros.filters.state import TrackTable
from glmb_ros.learning.knowledge import Knowledge
from glmb_ros.models.camera import LOWEST, Camera
from glmb_ros.records import replace
from glmb_ros.scans.jumps import Anchor
from glmb_ros.scans.rigid import Rigid
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.neighbours import nearest
from glmb_ros.sensors.returns.free_space import LaserMemory
from glmb_ros.sensors.sightings import seen_alone_by
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.step.object_model import ObjectModel

_UNCLEAR = 0.1  # m: detections cannot tell whether they have made a smaller jump
_PLAIN = 1.0  # m: without any, a smaller one may only be a robot that starts or stops turning


def after_any_jump(belief: Belief, scan: TransformedScan, objects: ObjectModel) -> Belief:
    """The belief in the tracking frame as it is at this scan.

    Every change of odom is a correction, by REP 105. Any other jump is believed only if the detections made it too.
    """
    if (anchor := scan.anchor) is None:
        return belief
    last, state = belief.anchors.get(anchor.link), belief.state
    if last == anchor:
        return belief
    belief = replace(belief, anchors={**belief.anchors, anchor.link: anchor})
    if last is None or last.is_odometry != anchor.is_odometry or not len(state.tracks):
        return belief
    jump, d, mean = anchor.pose.after(last.pose.inverse()), belief.geometry.dimensions, state.tracks.moments[0]
    places = mean[:, :3] if d == 3 else np.column_stack([mean[:, :2], heights_of(state.tracks.features)])
    shift = _applied(jump, places) - places
    size = float(np.median(np.linalg.norm(shift, axis=1)))
    if not (anchor.is_odometry and anchor.carries_the_sensor and len(belief.anchors) == 1):
        expected = mean[:, :2] + mean[:, d : d + 2] * (scan.stamp - (belief.stamp or 0)) / NANOSECONDS
        if size < _UNCLEAR or not _is_borne_out(expected, shift[:, :2], state.row_weight, scan.points[:, :2], anchor):
            return belief
    tracks = _moved(state.tracks, shift, jump.yaw, [0, d, *objects.acceleration[:1]], d)
    return replace(belief, state=replace(state, tracks=tracks), knowledge=_with_tracklets_moved(belief.knowledge, jump))


def after_any_correction(belief: Belief, scan: TransformedScan, last: LastScan | None) -> Belief:
    """With what only this sensor sees moved along, if its correction has changed since its `last` scan."""
    name, state, d = scan.sensor, belief.state, belief.geometry.dimensions
    if last is None or last.correction == scan.mounting.correction or name not in belief.sightings:
        return belief
    (rotation, translation), known = scan.mounting.change_from(last.correction), belief.knowledge.sensors[name]
    if isinstance(scan.view, Camera) and scan.origin[2] > LOWEST:  # Its boxes stay on the ground.
        return belief
    mean, history = state.tracks.moments[0], belief.histories[name]
    places = mean[:, :3] if d == 3 else np.column_stack([mean[:, :2], heights_of(state.tracks.features)])
    shift = (places @ rotation.T + translation - places)[:, :d]
    shift += (scan.mounting.correction.delay - last.correction.delay) / NANOSECONDS * mean[:, d : 2 * d]
    if np.abs(shift).max(initial=0) > 2 * _UNCLEAR:  # A laser would take its walls for objects that have come.
        history = history._replace(returns=history.returns._replace(laser=LaserMemory()))
    tracks = state.tracks.shifted(shift * seen_alone_by(name, state.tracks, belief.sightings)[:, None])
    known = replace(known, tracklets=known.tracklets.moved(rotation, translation))
    return replace(
        belief,
        state=replace(state, tracks=tracks),
        knowledge=belief.knowledge.with_sensor(name, known),
        histories={**belief.histories, name: history},
    )


def _applied(jump: Rigid, points: Floats) -> Floats:
    return points @ jump.matrix().T + np.array(jump.translation)


def _is_borne_out(expected: Floats, shift: Floats, weight: Floats, points: Floats, anchor: Anchor) -> bool:
    """Whether the tracks have detections nearer to them after the shift than before."""
    if not len(points):
        return anchor.carries_the_sensor and np.abs(shift).max() > _PLAIN
    reach = np.linalg.norm(shift, axis=1) + 1e-9
    before, after = (np.minimum(nearest(places, points)[1] / reach, 1) for places in (expected, expected + shift))
    return bool(weight @ after < weight @ before)


def _moved(tracks: TrackTable, shift: Floats, yaw: float, planar: list[int], d: int) -> TrackTable:
    """`planar` are the x entries of a state's vectors."""
    mean = tracks.moments[0]
    A = np.eye(mean.shape[1])
    for x in planar:
        A[x : x + 2, x : x + 2] = [[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]]
    offset = widened((mean - mean @ A.T)[:, :d] + shift[:, :d], len(A))
    features = path.moved(raised(turned(tracks.features, yaw), shift[:, 2]), A[:2, :2], offset[:, :2])
    return TrackTable(tracks.tags, tracks.densities.transformed(A, offset), features)


def _with_tracklets_moved(knowledge: Knowledge, jump: Rigid) -> Knowledge:
    """Or learning would take the jump for an error of the detector."""
    rotation, translation = jump.matrix(), np.array(jump.translation)
    sensors = {
        name: replace(known, tracklets=known.tracklets.moved(rotation, translation))
        for name, known in knowledge.sensors.items()
    }
    return replace(knowledge, sensors=sensors)

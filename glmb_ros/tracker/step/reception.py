"""A scan and the belief, made ready for each other: before any model is asked what the detections mean."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats
from glmb_ros.features import height, size
from glmb_ros.features.footprint import FOOTPRINT
from glmb_ros.features.returns import RETURNS, are_background
from glmb_ros.filters.state import Glmb
from glmb_ros.learning.coverage import Coverage
from glmb_ros.learning.given import Given
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.sensors.bodies import Bodies
from glmb_ros.sensors.boxes import Scene, with_bodies
from glmb_ros.sensors.clustering import clustered
from glmb_ros.sensors.clusters import with_parts_made_whole, with_parts_on_bodies
from glmb_ros.sensors.occlusion import HIDDEN, OUT_OF_VIEW, Occlusion
from glmb_ros.sensors.returns.laser import shadows
from glmb_ros.sensors.sightings import with_sensor
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief, SensorHistory

_NO_HISTORY = SensorHistory()


def received(
    belief: Belief, scan: TransformedScan, settings: Settings, replaced: frozenset[tuple[str | None, str]]
) -> tuple[Belief, TransformedScan]:
    """The belief that knows of the scan and its sensor, and the scan, which is empty if it is a repeat."""
    name, kind, knowledge = scan.sensor, belief.kind.after(scan), belief.knowledge
    if kind != belief.kind or settings is not knowledge.given.settings:
        knowledge = knowledge.under(Given(settings, kind.geometry(settings), replaced))
    known, history = knowledge.of_sensor(name), belief.histories.get(name, _NO_HISTORY)
    history = history._replace(
        repeats=history.repeats.after(scan),
        silence=history.silence.after(scan),
        returns=history.returns.meeting(scan, _kind_of_points(settings, name)),
        placeholders=history.placeholders + scan.placeholders,
    )
    last = belief.sensors[name] if history.repeats.stale else LastScan.of(scan, belief.sensors.get(name))
    scan = scan.take(NO_INTS) if history.repeats.stale else scan
    belief = replace(
        belief,
        kind=kind,
        knowledge=knowledge.with_sensor(name, known if scan.scores is None else known.meeting(scan.scores)),
        sensors={**belief.sensors, name: last},
        histories={**belief.histories, name: history},
        sightings=with_sensor(belief.sightings, scan, belief.sensors, belief.state.tracks),
    )
    return belief, scan


def with_returns_merged(belief: Belief, scan: TransformedScan) -> tuple[Belief, TransformedScan]:
    """The scan with one detection for each object. With no radius, a point that is sent twice is still one.

    A radius that is learnt from some objects leaves alone the others' points, if they keep their distance.
    """
    own, history = belief.knowledge.sensors[scan.sensor].estimators, belief.histories[scan.sensor]
    radius, is_learnt, d = own.clustering.radius_for(scan), own.clustering.is_learnt, belief.geometry.dimensions
    if history.returns.is_raw and isinstance(belief.state, Glmb) and not history.repeats.stale:
        dt = (scan.stamp - (belief.stamp or 0)) / NANOSECONDS - belief.knowledge.lag_of(scan)
        bodies = Bodies.of(belief.state, dt, scan.stamp, d)
        returns, scan = history.returns.detections(scan, bodies, own.doppler.sign, d)
        history = history._replace(returns=returns)
    elif radius and len(scan.points):
        history = history._replace(spacings=history.spacings.after(np.ascontiguousarray(scan.points[:, :d]), radius))
        scan = clustered(scan, radius, d, history.spacings.apart & is_learnt)
    else:
        twice = is_learnt and scan.sizes is None and _has_equal_points(scan.points)
        return belief, clustered(scan, 0.0, scan.points.shape[1], np.zeros(len(scan.points), bool)) if twice else scan
    return replace(belief, histories={**belief.histories, scan.sensor: history}), scan


def _has_equal_points(points: Floats) -> bool:
    """They are sorted."""
    return bool(np.count_nonzero(points[1:, 0] == points[:-1, 0]) and (points[1:] == points[:-1]).all(1).any())


def _kind_of_points(settings: Settings, sensor: str) -> str:
    """A radius that is set says that they are a detector's."""
    own = settings.sensor_settings[sensor]
    return "detections" if own.points_are == "auto" and (own.merge_radius or not settings.learn) else own.points_are


def with_bodies_predicted(belief: Belief, scan: TransformedScan) -> tuple[Belief, TransformedScan]:
    """The tracks' sizes and heights moved on to the scan, and the scan's detections read by those bodies."""
    state, features, history = belief.state, belief.state.tracks.features, belief.histories[scan.sensor]
    dt, own = (scan.stamp - (belief.stamp or 0)) / NANOSECONDS, belief.knowledge.sensors[scan.sensor].estimators
    if not (features.columns or own.noise.given.learnt) and scan.sizes is None and scan.outlines is None:
        return belief, scan
    features = features.draft() if features.columns else features
    if size.SIZE in features and own.extent.measures_sizes(scan) and not history.repeats.stale:
        features = size.predicted(features, own.extent.sizes)
    if height.HEIGHT in features and dt:
        features = height.predicted(features, dt, belief.knowledge.heights)
    features = features.finished()
    if not isinstance(state, Glmb):  # the baselines have no labels to give bodies to
        return replace(belief, state=replace(state, tracks=state.tracks.with_features(features))), scan
    state = state.with_features(features) if features.columns else state
    d, interval = belief.geometry.dimensions, belief.sensors[scan.sensor].interval
    dt -= belief.knowledge.lag_of(scan)
    bodies = Bodies.of(state, dt, scan.stamp, d)
    if (
        own.noise.is_known
        and scan.outlines is scan.cells is None
        and scan.has_places
        and len(scan.points)
        and len(bodies.keys)
    ):
        history, scan = _with_gross_errors_undone(history, scan, bodies, own.noise.typical, interval)
        belief = replace(belief, histories={**belief.histories, scan.sensor: history})
    if (sizes := scan.sizes) is not None and belief.geometry.solid:
        belief, scan = _with_completeness(belief, scan, sizes)
        if FOOTPRINT in features and (whole := with_parts_made_whole(state, scan, sizes, bodies, d)) is not state:
            state, bodies = whole, Bodies.of(whole, dt, scan.stamp, d)
        if scan.are_parts is not None:
            scan = with_parts_on_bodies(scan, sizes, scan.are_parts, bodies)
    state, scan, scene = with_bodies(
        state, scan, belief.scene, bodies, belief.sensors, belief.geometry, own.extent.sizes
    )
    if scan.sweep is not None:
        scene = scene._replace(occlusion=shadows(scan.sweep, bodies))
    if RETURNS in features:
        scene = scene._replace(duplicates=np.union1d(scene.duplicates, bodies.keys[are_background(bodies.features)]))
    return replace(belief, state=state, scene=_with_coverage(scene, bodies, scan, own.coverage, interval)), scan


def _with_completeness(belief: Belief, scan: TransformedScan, sizes: Floats) -> tuple[Belief, TransformedScan]:
    """All of a scan's boxes are parts, if its sensor's have proved so beside those of another."""
    if len(belief.histories) < 2 or not belief.knowledge.given.settings.learn:
        return belief, scan
    history, others = belief.histories[scan.sensor], (h for name, h in belief.histories.items() if name != scan.sensor)
    own = history.completeness.after(scan, sizes, (other.completeness for other in others))
    belief = replace(belief, histories={**belief.histories, scan.sensor: history._replace(completeness=own)})
    return belief, replace(scan, are_parts=np.ones(len(sizes), bool)) if own.sees_parts else scan


def _with_gross_errors_undone(
    history: SensorHistory, scan: TransformedScan, bodies: Bodies, sigma: float, interval: float
) -> tuple[SensorHistory, TransformedScan]:
    long_ranges, scan = history.long_ranges.corrected(scan, bodies, sigma, interval)
    unresolved = history.unresolved
    if scan.sizes is None:  # a box round two shows by its size
        unresolved, scan = unresolved.resolved(scan, bodies, sigma, interval)
    return history._replace(long_ranges=long_ranges, unresolved=unresolved), scan


def _with_coverage(scene: Scene, bodies: Bodies, scan: TransformedScan, coverage: Coverage, interval: float) -> Scene:
    """With the bodies that the sensor has been missing, of which those in its blind cells are out of its view,
    unless another body explains the misses."""
    rows = (bodies.unseen > 1.5 * interval).nonzero()[0]
    if not len(rows):
        return scene
    missed = (bodies.boxes.centre.take(rows, 0) - scan.origin)[:, :2] @ scan.rotation[:2]
    missed[:, 2], occlusion = bodies.existence[rows], scene.occlusion
    if np.count_nonzero(is_blind := coverage.is_blind_at(missed)):
        covered = occlusion.of_keys(bodies.keys)
        covered[rows[is_blind & (covered[rows] <= HIDDEN)]] = OUT_OF_VIEW
        occlusion = Occlusion(bodies.keys, covered)
    return Scene(occlusion, scene.duplicates, scene.border, missed)

"""From a scan as it came to one that the filter can take: checked, sorted, and in the tracking frame."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints, known_or, widened
from glmb_ros.densities.kalman import identity
from glmb_ros.kernels import _kernels
from glmb_ros.models.view import FieldOfView
from glmb_ros.records import cached, record, replace
from glmb_ros.scans.attributes import Attributes, ClassNames, shaped
from glmb_ros.scans.footprints import enclosing_boxes
from glmb_ros.scans.jumps import Anchor
from glmb_ros.scans.mounting import Mounting
from glmb_ros.scans.scan import Scan, ScanError, checked_stamp
from glmb_ros.scans.sweeps import Sweep
from glmb_ros.scans.transforms import Pose
from glmb_ros.settings.sensor import SensorSettings

MAX_DETECTIONS = 100_000
MAX_COORDINATE = 1e9
_EACH = (
    "points",
    "covariances",
    "scores",
    "log_odds",
    "noise_factors",
    "classes",
    "sizes",
    "yaws",
    "dopplers",
    "turned",
    "outlines",
    "range_errors",
    "cores",
    "slides",
    "widths",
    "fits",
    "birth_factors",
    "velocities",
    "frame_velocities",
    "axes_only",
    "footprints",
    "are_parts",
    "slack",
)


@record
class TransformedScan:
    """A scan in the tracking frame. NaN marks what a detection does not carry, and None what none of them does."""

    stamp: int
    sensor: str
    points: Floats
    origin: Floats
    """(3,) where the sensor is."""
    rotation: Floats
    """(3, 3) how it is turned."""
    view: FieldOfView | None
    covariances: Floats | None
    scores: Floats | None
    classes: Floats | None
    """(n, k) distributions over the tracker's classes."""
    sizes: Floats | None
    yaws: Floats | None
    """(n, 2) cosine and sine."""
    dopplers: Floats | None
    """As the sensor measures them, positive when receding."""
    velocity: Floats
    """(3,) the sensor's own, where there are `dopplers`."""
    skipped: int
    ignored: int
    in_pixels: bool
    placeholders: int
    """How many positions only stood in for an unknown one, and are left out."""
    anchor: Anchor | None
    axes_only: Bools | None
    """Which yaws are no headings. That is all if all boxes lie along the x of their frame, as a clusterer's do."""
    given: tuple[bytes, bytes]
    """The floats of x and y, and of any scores, as the sensor gave them. By these a repeat is known."""
    below_min_score: int = 0
    received: int | None = None
    mounting: Mounting = Mounting()
    is_flat: bool = False
    """Whether every z was 0 in its own frame, as that of a sensor which measures no heights is."""
    velocities: Floats | None = None
    """(n, 2) as the sensor states them."""
    frame_velocities: Floats | None = None
    """(n, 2) that each point would have if it moved with the sensor, where there are `velocities`."""
    sweep: Sweep | None = None
    cells: NDArray[Any] | None = None
    """What features/returns.py takes of each detection that has been made of returns."""
    footprints: Floats | None = None
    """(n, k, 2) corners of polygons, from the centres of their boxes."""
    are_parts: Bools | None = None
    """Which boxes are round what could be seen of a body, and not round all of it."""
    slack: Floats | None = None
    """(n, 2, 2) the covariance that a part adds to its body's place."""
    has_places: bool = True
    """False if each point only stands for a bearing, a range or another part of a place."""
    implied: bool = False
    """Whether the sensor never sent it, and it stands for a part of its silence."""
    log_odds: Floats | None = None
    """Of each score, over those of the neutral score."""
    noise_factors: Floats | None = None
    """How much rougher each detection is than an ordinary one."""
    turned: Bools | None = None
    """Which boxes have been turned to the left by a right angle, and had their sides swapped."""
    outlines: Floats | None = None
    """(n, 4) left, top, right and bottom in the image of a camera, which is then the `view`."""
    range_errors: Floats | None = None
    """The relative error that a camera will make in each one's range again and again."""
    cores: Floats | None = None
    """(n, 3) the sizes that each outline's body has at least, whichever way it is turned."""
    slides: Floats | None = None
    """(n, 3) how far the ground moves each outline's place along its ray, for each metre that the ray is raised."""
    widths: Floats | None = None
    """The log of each outline's width over that of the upright, measured body that it is on."""
    fits: Floats | None = None
    """Each outline's intersection over the union with that of the measured body which has placed it; else 0."""
    birth_factors: Floats | None = None
    """On the odds that each is a new object, by what other sensors have seen there."""

    @cached
    def class_indices(self) -> Ints:
        """For each detection, one more than the number of its likeliest class; 0 if it has none."""
        if self.classes is None:
            return np.zeros(len(self.points), np.int64)
        return _kernels.likeliest(self.classes)

    @cached
    def has_heights(self) -> bool:
        """Whether any z is given and is not 0."""
        return bool(self.points.shape[1] > 2 and np.count_nonzero(self.points[:, 2]))

    def take(self, detections: Ints) -> TransformedScan:
        """With only these detections."""
        chosen: dict[str, Any] = {name: x[detections] for name in _EACH if (x := getattr(self, name)) is not None}
        chosen |= {name: None for name, x in chosen.items() if name not in ("points", "outlines") and np.isnan(x).all()}
        return replace(self, **chosen, cells=None if self.cells is None else self.cells[detections])

    def looking_along(self, rotation: Floats, settings: SensorSettings) -> TransformedScan:
        """The same scan of a sensor that looks along the x axis of this rotation."""
        return replace(self, rotation=rotation, view=_view(settings, self.origin, rotation))


def to_tracking_frame(
    scan: Scan,
    pose: Pose | None,
    settings: SensorSettings,
    dimensions: int,
    classes: ClassNames,
    mounting: Mounting,
) -> TransformedScan:
    """Raises ScanError. `pose` is None for a scan in the tracking frame. New class names are added to `classes`.

    Detections are sorted, so that their order in the scan changes nothing.
    """
    points = _points(scan, dimensions)
    order, skipped = _kernels.sorted_points(points, MAX_COORDINATE)
    usable = len(order)
    if scan.scores is not None and settings.min_score:
        order = order[~(shaped(scan.scores, "scores", (len(points),))[order] < settings.min_score)]
    placeholders, below_min_score = _placeholders(points, scan), usable - len(order)
    if len(placeholders):
        order = order[~np.isin(order, placeholders)]
    carried = Attributes(scan, order, identity(3) if pose is None else pose.rotation)
    given, is_flat = points[:, :2].tobytes(), points.shape[1] < 3 or not np.count_nonzero(points[:, 2])
    points, origin = points.take(carried.order, 0), np.array((*settings.origin, 0, 0, 0)[:3], float)
    own_velocity: Floats | None = np.zeros(3)
    velocities, frame_velocities = carried.velocities(), None
    if pose is not None and pose.motion is not None and velocities is not None:
        frame_velocities = widened(points, 3) @ pose.motion[:2, :3].T + pose.motion[:2, 3]
    if pose is not None:
        own_velocity = None if pose.motion is None else pose.motion @ np.append(origin, 1)
        points = (widened(points, 3) @ pose.rotation.T + pose.translation)[:, : points.shape[1]]
        origin = pose.rotation @ origin + pose.translation
    scores = carried.scores()
    is_aligned = scan.headings is not None and not np.count_nonzero(abs(np.asarray(scan.headings)[..., 1:]) > 0)
    ready = TransformedScan(
        scan.stamp,
        scan.sensor,
        points,
        origin,
        carried.rotation,
        _view(settings, origin, carried.rotation),
        carried.covariances(dimensions),
        scores,
        carried.classes(classes),
        carried.sizes(),
        carried.yaws(),
        None if own_velocity is None else carried.dopplers(settings),  # unused until the sensor's motion is known
        np.zeros(3) if own_velocity is None else own_velocity,
        scan.skipped + skipped,
        carried.ignored,
        scan.in_pixels,
        len(placeholders),
        pose.anchor if pose else None,
        np.ones(len(points), bool) if is_aligned else carried.axes_only(),
        (given, b"" if scores is None else np.asarray(scan.scores, float).tobytes()),
        below_min_score,
        scan.received,
        mounting,
        is_flat,
        velocities,
        frame_velocities,
        None if scan.beams is None else Sweep.of(scan.beams, origin, carried.rotation, pose.motion if pose else None),
    )
    return ready if (footprints := carried.footprints()) is None else _with_footprints(ready, footprints)


def _with_footprints(scan: TransformedScan, footprints: Floats) -> TransformedScan:
    """Each polygon has the box round it, and is taken for a part."""
    n, polygons = len(footprints), ~np.isnan(footprints[:, 0, 0])
    centres, axes, sides = enclosing_boxes(footprints[polygons])
    points, sizes = scan.points.copy(), np.full((n, 3), np.nan) if scan.sizes is None else scan.sizes
    yaws = np.full((n, 2), np.nan) if scan.yaws is None else scan.yaws
    points[polygons, :2] += centres
    footprints[polygons] -= centres[:, None]
    sizes[polygons], yaws[polygons] = np.column_stack([sides, known_or(sizes[polygons, 2])]), axes
    axes_only = polygons if scan.axes_only is None else polygons | scan.axes_only
    return replace(
        scan, points=points, sizes=sizes, yaws=yaws, axes_only=axes_only, footprints=footprints, are_parts=polygons
    )


def _points(scan: Scan, dimensions: int) -> Floats:
    checked_stamp(scan.stamp)
    if len(scan.class_names) and scan.class_scores is None:
        raise ScanError("class_names needs class_scores, with a row for each detection and a column for each name")
    points = np.asarray(scan.points, float)
    if points.shape[:1] == (0,):
        return np.zeros((0, dimensions))
    if points.ndim != 2 or not dimensions <= points.shape[1] <= 3:
        shapes = "(n, 2) or (n, 3)" if dimensions == 2 else "(n, 3) when dimensions is 3"
        raise ScanError(f"the points have the shape {points.shape}, but must be {shapes}")
    if len(points) > MAX_DETECTIONS:
        raise ScanError(f"the scan has {len(points)} detections, and the limit is {MAX_DETECTIONS}; is it a raw cloud?")
    return points


def _placeholders(points: Floats, scan: Scan) -> Ints:
    """Positions whose coordinates are all 0, all -1, or all one huge number, as drivers give for want of a depth."""
    if scan.in_pixels or (points.shape[1] < 3 and not scan.frame):
        return NO_INTS
    if not len(level := (points[:, 0] == points[:, 1]).nonzero()[0]):
        return level
    x = points[level, 0]
    return np.asarray(level[(x == points[level, -1]) & ((x == 0) | (x == -1) | (np.abs(x) >= 999))])


def _view(settings: SensorSettings, origin: Floats, rotation: Floats) -> FieldOfView | None:
    view = settings.view
    if not view.limited:
        return None
    x, y, _ = rotation @ (math.cos(view.direction), math.sin(view.direction), 0)
    return FieldOfView(
        origin, math.atan2(y, x), view.min_range, view.max_range or math.inf, min(view.angle or math.tau, math.tau)
    )

"""A scan's detections, read in the light of the bodies that are tracked."""

from __future__ import annotations

from glmb_ros.arrays import NO_INTS
from glmb_ros.filters.state import Glmb
from glmb_ros.models.camera import Camera
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.bodies.duplicates import second_boxes, second_tracks
from glmb_ros.tracker.bodies.footprints import Bodies, Boxes, Pairs
from glmb_ros.tracker.bodies.hulls import with_returns_merged
from glmb_ros.tracker.bodies.in_a_camera import on_bodies
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.bodies.partial_boxes import as_whole_bodies

_UPRIGHT = 0.9  # a sensor whose z leans further is mounted so, and its boxes do not lean with it


def in_an_image(scan: TransformedScan, settings: Settings) -> bool:
    """Whether boxes are outlines that may hide each other, and not footprints on the ground."""
    return scan.in_pixels or settings.relative_to_size


def with_bodies(belief: Belief, scan: TransformedScan, settings: Settings) -> tuple[Belief, TransformedScan]:
    """The belief and the scan as the update is to take them."""
    state, models, d = belief.state, settings.bodies, settings.dimensions
    if not isinstance(state, Glmb):
        return belief, scan
    if "merge_radius" in settings.learnt_for[scan.sensor]:
        belief, scan = with_returns_merged(belief, state, scan, d)
    if not (models or scan.outlines is not None) or (
        scan.sizes is None and scan.outlines is None and not state.tracks.features.size
    ):
        return belief, scan
    bodies, image = (
        Bodies.of(state, (scan.stamp - (belief.stamp or 0)) / NANOSECONDS, scan.stamp, d),
        in_an_image(scan, settings),
    )
    occlusion, border = Occlusion(), belief.border
    if "occlusion" in models and len(bodies.keys) > 1 and bodies.boxes.size.any():
        occlusion = Occlusion.of(bodies, None if image else scan.origin)
    if isinstance(scan.view, Camera) and scan.outlines is not None and len(scan.points):
        ups = (tuple(last.up) for last in belief.sensors.values() if last.up is not None and last.up[2] > _UPRIGHT)
        camera = replace(scan.view, up=next(ups, scan.view.up))
        scan = on_bodies(replace(scan, view=camera), camera, scan.outlines, bodies, "duplicates" in models)
    if scan.sizes is not None:
        boxes = Boxes.of(scan, scan.sizes)
        pairs = Pairs.of(bodies, boxes)
        if "duplicates" in models and (second := second_boxes(scan, boxes, bodies, pairs, image)).any():
            kept = (~second).nonzero()[0]
            scan, boxes = scan.take(kept), Boxes(*(part[kept] for part in boxes))
            pairs = Pairs.of(bodies, boxes)
        border = border.after(boxes) if scan.in_pixels and "partial_boxes" in models else border
        if "partial_boxes" in models and len(pairs.mutual):
            gap = LastScan.of(scan, belief.sensors.get(scan.sensor)).gap
            state, scan = as_whole_bodies(state, scan, boxes, bodies, pairs, gap, d, border if image else None)
    doubles = second_tracks(bodies) if "duplicates" in models and not image else NO_INTS
    return replace(belief, state=state, occlusion=occlusion, second_tracks=doubles, border=border), scan

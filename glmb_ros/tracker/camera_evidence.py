"""What lasts of a camera's evidence from scan to scan, which the filter's white noise cannot hold."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities.interface import MISSED
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.learning.associations import at_or_zero, label_keys, places_of
from glmb_ros.learning.knowledge import SensorKnowledge
from glmb_ros.models.camera import Camera
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.features import range_errors_of, sizes_of, slots_of

_SMALLEST = 20.0  # px, of an object that a detector is expected to find
_OPEN = 0.6  # the share of it that may be covered
_RECENT = 1.0  # s
_BEARING_ERROR = 0.005  # rad


def votes(tracks: TrackTable, detection: Ints, camera: Camera, known: SensorKnowledge, occlusion: Occlusion) -> Floats:
    """1 for each measured body that the camera confirms, -1 for each that it should have seen, and else NaN.

    What a lidar's detector mistakes for an object it mistakes again, so the filter is sure of it. A camera is not.
    """
    places, height = tracks.densities.moments()[0][:, :2], sizes_of(tracks.features)[:, 2]
    large = camera.calibration.fy * height > _SMALLEST * np.hypot(*(places - camera.origin[:2]).T)
    of_its_classes = np.isin(slots_of(tracks.features), known.noise.usual.sums[:, 0, 0].nonzero()[0])
    in_the_open = (camera.depth(places) > 1) & (occlusion.of_keys(label_keys(tracks.identities)) < _OPEN)
    return np.where(detection != MISSED, 1.0, np.where(large & of_its_classes & in_the_open, -1.0, np.nan))


def with_lasting_errors(table: TrackTable, belief: Belief, mean: Floats, P: Floats, d: int) -> Floats:
    """The covariances, widened by the error of scale in what only cameras have seen of late.

    An object that is taller than its class seems nearer and slower in every scan, and no averaging cures that. A second
    camera's bearing does, as far as it crosses the first's.
    """
    keys, error, n = label_keys(table.identities), range_errors_of(table.features), len(table)
    information, pull, cameras, others = np.zeros((n, 2, 2)), np.zeros((n, 2)), np.zeros(n), np.zeros(n, bool)
    for name, sightings in belief.sightings.items():
        place, view = places_of(keys, sightings.keys), belief.sensors[name].view
        recent = (place >= 0) & (
            table.tags[:, LAST_DETECTED] - at_or_zero(sightings.stamps, place) < _RECENT * NANOSECONDS
        )
        if not isinstance(view, Camera):
            others |= recent
            continue
        ray = mean[:, :2] - view.origin[:2]
        squared = np.maximum((ray * ray).sum(1), 1e-6)
        for vector, sigma in ((ray, np.maximum(error, 1e-3)), (ray[:, ::-1] * [-1, 1], _BEARING_ERROR)):
            scaled = vector * (recent / (sigma * squared))[:, None]
            information += scaled[:, :, None] * scaled[:, None, :]
        pull, cameras = pull + ray * (recent / (np.maximum(error, 1e-3) * squared))[:, None], cameras + recent
    shift, rows = np.zeros_like(mean), (~others & (cameras > 0)).nonzero()[0]
    shift[rows, :2] = np.linalg.solve(information[rows], pull[rows, :, None])[:, :, 0]
    shift[rows, d : d + 2] = mean[rows, d : d + 2] * (error / cameras.clip(1) ** 2)[rows, None]
    return P + shift[:, :, None] * shift[:, None, :]

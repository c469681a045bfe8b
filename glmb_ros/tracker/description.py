"""From rows of the track table to what users read of a track: its motion, body and class."""

from __future__ import annotations

from typing import Any

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.angles import wrapped
from glmb_ros.models.camera import Camera
from glmb_ros.models.motion import ConstantAcceleration, CoordinatedTurn
from glmb_ros.scans.camera_boxes import CLASS_ERROR
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.settings.class_sizes import usual_sizes
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.bodies.heading import along_heading, are_vehicles
from glmb_ros.tracker.bodies.standing import Courses, Rest
from glmb_ros.tracker.camera_evidence import with_lasting_errors
from glmb_ros.tracker.features import beyond_heights, heights_of
from glmb_ros.tracker.motion_model import entries_of
from glmb_ros.tracker.object_model import ObjectModel
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.track_attributes import TrackAttributes

_KNOWN_COURSE = 0.02  # rad²
ANY_DIRECTION = np.pi**2 / 3  # the variance of one


class Describer:
    """Gives the fields of `Tracks` that describe each object. Positions have `width` coordinates."""

    def __init__(self, intake: ScanIntake) -> None:
        self._intake, self._courses, self._rest, self.width = intake, Courses(), Rest(), 2

    def configure(self, recursion: Recursion) -> None:
        """Take on new settings."""
        self._d, self._bodies = recursion.settings.dimensions, recursion.settings.bodies
        self._class_sizes = recursion.settings.class_sizes
        self._acceleration = entries_of(recursion.models.motion, ConstantAcceleration, self._d)
        self._turn = entries_of(recursion.models.motion, CoordinatedTurn, self._d)

    def described(
        self, table: TrackTable, ids: Ints, belief: Belief, objects: ObjectModel, remember: bool
    ) -> dict[str, Any]:
        """For the rows of a table, which have these ids. A prediction is not to be remembered."""
        (mean, P), n, d, densities = table.densities.moments(), len(ids), self._d, table.densities
        if isinstance(densities, GaussianMixtures) and (standing := objects.standing(densities)) is not None:
            mean = self._rest.means(ids, densities, standing, mean, remember)
        yaws, variances = _kernels.courses(mean, P, d, ANY_DIRECTION)
        if "standing" in self._bodies:
            yaws = self._courses.held(ids, yaws, variances, remember)
        if beyond_heights(table.features):
            heading = "heading" in self._bodies and not objects.relative
            seen = TrackAttributes(table.features, list(self._intake.classes), mean[:, d : d + 2] if heading else None)
            yaws, variances = np.where(seen.has_yaw, [seen.yaws, seen.yaw_variances], [yaws, variances])
            if heading and (vehicles := are_vehicles(seen.sizes) & seen.has_front).any():
                mean, P, yaws, variances = along_heading(mean, P, yaws, variances, vehicles, d)
                yaws = wrapped(yaws)
            if camera := next((last.view for last in belief.sensors.values() if isinstance(last.view, Camera)), None):
                P, unmeasured = with_lasting_errors(table, belief, mean, P, d), ~seen.sizes.any(1)
                seen.sizes[unmeasured] = usual_sizes(seen.class_ids, self._class_sizes)[unmeasured]
                seen.size_variances[unmeasured] = (CLASS_ERROR * seen.sizes[unmeasured]) ** 2
                # With no course to go by, a vehicle is reported as it was placed: along the camera's axis.
                yaws[unmeasured & are_vehicles(seen.sizes) & (variances > _KNOWN_COURSE)] = camera.direction
            fields = {name: getattr(seen, name) for name in _ATTRIBUTES}
        else:
            fields = {"sizes": np.zeros((n, 3)), "size_variances": np.zeros((n, 3)), "has_yaw": np.zeros(n, bool)}
            fields |= {"class_probabilities": np.zeros(n), "class_ids": [""] * n}
        motion, covariances = _kernels.in_space(mean, P, d)
        if d == 2 and table.features.shape[1]:
            motion[:, 0, 2] = heights_of(table.features)
        if len(self._acceleration):
            motion[:, 2, :d] = mean[:, self._acceleration]
        return fields | {
            "positions": motion[:, 0, : self.width],
            "velocities": motion[:, 1, : self.width],
            "accelerations": motion[:, 2],
            "covariances": covariances,
            "yaws": yaws,
            "yaw_variances": variances,
            "yaw_rates": mean[:, self._turn[0]] if len(self._turn) else np.zeros(n),
        }


_ATTRIBUTES = "sizes", "size_variances", "has_yaw", "class_probabilities", "class_ids"

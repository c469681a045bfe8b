"""From rows of the track table to what users read of a track: its motion, body and class."""

from __future__ import annotations

from typing import Any

import numpy as np

from glmb_ros.arrays import Floats, Ints, pairs_of, places_of
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.heading import along_heading, are_vehicles
from glmb_ros.features import classes, height
from glmb_ros.features.footprint import FOOTPRINT, footprints_of
from glmb_ros.features.heading import HEADING, Headings
from glmb_ros.features.outline import WIDTH, width_factors_of
from glmb_ros.features.path import PATH
from glmb_ros.features.returns import RETURNS, rates_of
from glmb_ros.features.size import SIZE, LogSizes, sizes_of
from glmb_ros.filters.state import TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.angles import wrapped
from glmb_ros.models.camera import Camera
from glmb_ros.scans.camera_boxes import CLASS_ERROR
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.sensors.camera import lasting_errors
from glmb_ros.settings.class_sizes import usual_sizes
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.reporting.standing import KNOWN_COURSE, Courses, Rest
from glmb_ros.tracker.reporting.trends import Trends
from glmb_ros.tracker.step.object_model import ObjectModel
from glmb_ros.tracker.tracks import Outlook

_UNDER_WAY = 0.5  # m/s
ANY_DIRECTION = np.pi**2 / 3  # the variance of one


class Describer:
    """Gives the fields of `Tracks` that describe each object. Positions have `width` coordinates."""

    def __init__(self, intake: ScanIntake) -> None:
        self._intake, self._courses, self._rest, self.width = intake, Courses(), Rest(), 2

    def described(
        self, table: TrackTable, ids: Ints, belief: Belief, objects: ObjectModel, remember: bool
    ) -> dict[str, Any]:
        """For the rows of a table, which have these ids. A prediction is not to be remembered."""
        (mean, P), features, n, d = table.moments, table.features, len(ids), belief.geometry.dimensions
        standing = objects.standing(belief.knowledge, table.densities)
        if standing is not None and isinstance(table.densities, GaussianMixtures):
            mean = self._rest.means(ids, table.densities, standing, mean, remember)
        yaws, variances = _kernels.courses(mean, P, d, ANY_DIRECTION)
        if standing is not None:
            yaws = self._courses.held(ids, yaws, variances, remember)
        sizes, size_variances, has_yaw = np.zeros((n, 3)), np.zeros((n, 3)), np.zeros(n, bool)
        if SIZE in features:
            sizes = sizes_of(features)
            if WIDTH in features:
                sizes[:, :2] *= width_factors_of(features)
            size_variances = sizes**2 * LogSizes.of(features).variance
        if HEADING in features:
            has_yaw, has_front, seen, seen_variances, turned = Headings.of(
                features, mean[:, d : d + 2] * belief.geometry.solid
            )
            yaws, variances = np.where(has_yaw, seen, yaws), np.where(has_yaw, seen_variances, variances)
            if RETURNS in features:  # Returns show a body's axes, but not which of them is ahead.
                course = places_of(mean[:, d:])
                quarters = np.round(np.angle(course * np.exp(-1j * yaws)) / (np.pi / 2))
                quarters *= has_yaw & ~has_front & (np.abs(course) > _UNDER_WAY) & (rates_of(features) > 0)
                yaws, turned = wrapped(yaws + quarters * np.pi / 2), turned ^ (quarters % 2 == 1)
            if np.count_nonzero(turned):
                for values in sizes, size_variances:
                    values[turned] = values[turned][:, [1, 0, 2]]
            if belief.geometry.solid and np.count_nonzero(vehicles := are_vehicles(sizes) & has_front):
                mean, P, yaws, variances = along_heading(mean, P, yaws, variances, vehicles, d)
                yaws = wrapped(yaws)
        names, probabilities = [""] * n, np.zeros(n)
        if classes.CLASS in features:
            names, probabilities = classes.named(classes.weights_of(features), self._intake.classes.names)
        if camera := next((last.view for last in belief.sensors.values() if isinstance(last.view, Camera)), None):
            P, unmeasured = P + lasting_errors(table, mean, belief.sightings, belief.sensors, d), ~sizes.any(1)
            sizes[unmeasured] = usual_sizes(names, self._intake.settings.class_sizes)[unmeasured]
            size_variances[unmeasured] = (CLASS_ERROR * sizes[unmeasured]) ** 2
            # With no course to go by, a vehicle is reported as it was placed: along the camera's axis.
            yaws[unmeasured & are_vehicles(sizes) & (variances > KNOWN_COURSE)] = camera.direction
        fields = in_space(mean, P, objects, d, height.states_of(features) if height.HEIGHT in features else None)
        if PATH in features:
            _add_trends(fields, Trends.of(features, fields["velocities"]), objects)
        return fields | {
            "footprints": footprints_of(features) if FOOTPRINT in features else None,
            "positions": fields["positions"][:, : self.width],
            "velocities": fields["velocities"][:, : self.width],
            "sizes": sizes,
            "size_variances": size_variances,
            "yaws": yaws,
            "yaw_variances": variances,
            "has_yaw": has_yaw,
            "class_ids": names,
            "class_probabilities": probabilities,
        }


def _add_trends(fields: dict[str, Any], trends: Trends, objects: ObjectModel) -> None:
    """Unless the motion model has its own. What stands still has none."""
    course = places_of(fields["velocities"])
    speed = np.abs(course)
    fields["outlook"] = Outlook(trends.lags * (speed > 0)[:, None], trends.variances * (speed > 0), np.ones(len(speed)))
    if not len(objects.turn):
        fields["yaw_rates"] = trends.yaw_rates * (speed > 0)
    if not len(objects.acceleration):
        acceleration = course * (trends.along / np.maximum(speed, 1e-300) + 1j * fields["yaw_rates"])
        fields["accelerations"][:, :2] = pairs_of(acceleration)


def in_space(
    mean: Floats, P: Floats, objects: ObjectModel, d: int, heights: tuple[Floats, Floats] | None
) -> dict[str, Any]:
    """The fields of motion in three dimensions, from states of d and any heights with their covariances."""
    motion, covariances = _kernels.in_space(mean, P, d)
    if heights:
        motion[:, :2, 2], covariances[:, 2::3, 2::3] = heights
    if len(objects.acceleration):
        motion[:, 2, :d] = mean[:, objects.acceleration]
    return {
        "positions": motion[:, 0],
        "velocities": motion[:, 1],
        "accelerations": motion[:, 2],
        "covariances": covariances,
        "yaw_rates": mean[:, objects.turn[0]] if len(objects.turn) else np.zeros(len(mean)),
    }

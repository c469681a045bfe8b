"""From smoothed steps, in the order of time, to the tracks that users see."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints
from glmb_ros.filters.estimate import cardinality
from glmb_ros.filters.state import BIRTH_INDEX, BIRTH_STAMP
from glmb_ros.kernels import _kernels
from glmb_ros.learning.associations import at_or_zero, places_of
from glmb_ros.models.angles import wrapped
from glmb_ros.models.motion import ConstantAcceleration, CoordinatedTurn
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.scans.optical import TO_BODY
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.tracker.bodies.heading import along_heading, are_vehicles
from glmb_ros.tracker.bodies.standing import Courses
from glmb_ros.tracker.description import ANY_DIRECTION
from glmb_ros.tracker.ids import Ids
from glmb_ros.tracker.motion_model import entries_of
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.smoothing.bodies import Bodies
from glmb_ros.tracker.smoothing.heights import Levels, Undersides
from glmb_ros.tracker.smoothing.history import Context
from glmb_ros.tracker.smoothing.lives import Lives
from glmb_ros.tracker.smoothing.states import States
from glmb_ros.tracker.tracks import Tracks


class Smoothed(NamedTuple):
    """One step after the pass backwards."""

    stamp: int
    tags: Ints
    states: States
    detected: Bools
    bodies: Bodies
    undersides: Undersides
    lives: Lives
    context: Context


class Trajectories:
    """Shows each label from its first detection to its last, with what holds for its whole life."""

    def __init__(self, recursion: Recursion, intake: ScanIntake) -> None:
        self._settings, self._motion, self._names = recursion.settings, recursion.models.motion, [*intake.classes, ""]
        self._ids, self._courses = Ids(), Courses()
        self._serials, self._lives, self._last_detected = NO_INTS, Lives.none(), NO_INTS
        self._levels = Levels()

    def at(self, step: Smoothed) -> Tracks:
        """The next step's tracks."""
        serials = step.states.serials
        if step.context.fields["restarted"]:
            self._serials = NO_INTS
            self._ids.keep_only(NO_INTS)
        # Where a label first appears, its sums are over all its life.
        place = places_of(serials, self._serials)
        lives = self._lives.followed_by(step.lives).take(
            np.where(place < 0, len(self._lives.detections) + np.arange(len(place)), place)
        )
        self._last_detected = np.where(
            step.detected, step.stamp, np.where(place < 0, step.stamp, at_or_zero(self._last_detected, place))
        )
        undersides = self._levels.of(step.undersides, place)
        self._serials, self._lives = serials, lives
        self._ids.keep_only(serials)
        within = (lives.first <= step.stamp) & (step.stamp <= lives.last)
        rows = (within & lives.are_real(self._settings.report_score)).nonzero()[0]
        ids = self._ids.of(serials[rows])
        order = ids.argsort()
        return self._described(step, rows[order], ids[order], undersides[rows[order]])

    def _described(self, step: Smoothed, rows: Ints, ids: Ints, undersides: Floats) -> Tracks:
        settings, states, context, d = self._settings, step.states, step.context, self._settings.dimensions
        mean, P, bodies, lives = (
            states.mean[rows],
            states.covariance[rows],
            step.bodies.take(rows),
            self._lives.take(rows),
        )
        # A solid body has one size, but its box in an image grows as it comes nearer.
        sizes = bodies.size if context.in_an_image else lives.size[:, 1:] / np.maximum(lives.size[:, :1], 1e-300)
        mean[:, 1] -= context.pivot * sizes[:, 1]
        yaws, variances = _kernels.courses(mean, P, d, ANY_DIRECTION)
        if "standing" in settings.bodies:
            yaws = self._courses.held(ids, yaws, variances, True)
        yaws, variances = np.where(bodies.has_yaw, [bodies.yaw, bodies.yaw_variance], [yaws, variances])
        if "heading" in settings.bodies and not context.in_an_image:
            mean, P, yaws, variances = along_heading(mean, P, yaws, variances, are_vehicles(sizes) & bodies.has_yaw, d)
        motion, covariances = _kernels.in_space(mean, P, d)
        if d == 2:
            motion[:, 0, 2] = np.where(np.isnan(undersides), bodies.height, undersides + sizes[:, 2] / 2)
        if len(acceleration := entries_of(self._motion, ConstantAcceleration, d)):
            motion[:, 2, :d] = mean[:, acceleration]
        turn, classes = entries_of(self._motion, CoordinatedTurn, d), np.c_[np.zeros(len(rows)), lives.classes]
        existence = np.minimum(states.existence[rows], 1.0)
        tracks = Tracks(
            stamp=step.stamp,
            ids=ids,
            birth_stamps=step.tags[rows, BIRTH_STAMP],
            birth_indices=step.tags[rows, BIRTH_INDEX],
            last_detected=self._last_detected[rows],
            existences=existence,
            positions=motion[:, 0, : context.width],
            velocities=motion[:, 1, : context.width],
            accelerations=motion[:, 2],
            covariances=covariances + bodies.lasting_error if bodies.lasting_error.size else covariances,
            sizes=sizes,
            size_variances=bodies.size_variance,
            yaws=wrapped(yaws),
            yaw_variances=variances,
            has_yaw=bodies.has_yaw,
            yaw_rates=mean[:, turn[0]] if len(turn) else np.zeros(len(rows)),
            class_ids=[self._names[number - 1] for number in classes.argmax(1)],
            class_probabilities=classes.max(1) / np.maximum(classes.sum(1), 1e-300),
            count_objects=counter(existence),
            **context.fields,
        )
        return tracks.turned(TO_BODY.inverse()) if context.in_body_axes else tracks


def counter(existence: Floats) -> Callable[[], Floats]:
    """`Tracks.count_objects` for tracks that exist independently."""
    return partial(cardinality, Hypotheses.independent(existence.clip(1e-12, 1 - 1e-12)))

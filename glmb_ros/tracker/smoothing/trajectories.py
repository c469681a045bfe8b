"""From smoothed steps, in the order of time, to the tracks that users see."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints, known_or
from glmb_ros.densities.heading import along_heading, are_vehicles
from glmb_ros.features.classes import named
from glmb_ros.filters.estimate import cardinality
from glmb_ros.filters.state import BIRTH_INDEX, BIRTH_STAMP
from glmb_ros.kernels import _kernels
from glmb_ros.models.angles import wrapped
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.scans.optical import TO_BODY
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.lookup import at_or_zero, index_of
from glmb_ros.tracker.attribution import no_sources
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.reporting.description import ANY_DIRECTION, in_space
from glmb_ros.tracker.reporting.ids import Ids
from glmb_ros.tracker.reporting.standing import Courses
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
    sources: NDArray[Any]
    bodies: Bodies
    undersides: Undersides
    lives: Lives
    context: Context


class Trajectories:
    """Shows each label from its first detection to its last, with what holds for its whole life."""

    def __init__(self, recursion: Recursion, intake: ScanIntake, without_phantoms: float) -> None:
        """`without_phantoms` is how sure it is that the detectors have none."""
        self._phantoms = (1 - without_phantoms) * bool(recursion.settings.report_score)
        self._settings, self._objects, self._names = recursion.settings, recursion.models.objects, intake.classes.names
        self._ids, self._courses = Ids(), Courses()
        self._serials, self._lives, self._last_detected = NO_INTS, Lives.none(), NO_INTS
        self._levels, self._sources = Levels(), no_sources(0)

    def at(self, step: Smoothed) -> Tracks:
        """The next step's tracks."""
        serials = step.states.serials
        if step.context.fields["restarted"]:
            self._serials = NO_INTS
            self._ids.keep_only(NO_INTS)
        # Where a label first appears, its sums are over all its life.
        place = index_of(serials, self._serials)
        lives = self._lives.followed_by(step.lives).take(
            np.where(place < 0, len(self._lives.detections) + np.arange(len(place)), place)
        )
        self._last_detected = np.where(
            step.detected, step.stamp, np.where(place < 0, step.stamp, at_or_zero(self._last_detected, place))
        )
        self._sources = np.where(step.detected, step.sources, np.append(self._sources, no_sources(1))[place])
        undersides = self._levels.of(step.undersides, place)
        self._serials, self._lives = serials, lives
        self._ids.keep_only(serials)
        within = (lives.first <= step.stamp) & (step.stamp <= lives.last)
        rows = (within & lives.are_real(self._settings.report_score)).nonzero()[0]
        ids = self._ids.of(serials[rows])
        order = ids.argsort()
        return self._described(step, rows[order], ids[order], undersides[rows[order]])

    def _described(self, step: Smoothed, rows: Ints, ids: Ints, undersides: Floats) -> Tracks:
        states, context, d = step.states, step.context, self._settings.dimensions
        mean, P, bodies, lives = (
            states.mean[rows],
            states.covariance[rows],
            step.bodies.take(rows),
            self._lives.take(rows),
        )
        # A solid body has one size, but its box in an image grows as it comes nearer.
        sizes = lives.size[:, 1:] / np.maximum(lives.size[:, :1], 1e-300) if context.solid else bodies.size
        mean[:, 1] -= context.pivot * sizes[:, 1]
        yaws, variances = _kernels.courses(mean, P, d, ANY_DIRECTION)
        if context.stands:
            yaws = self._courses.held(ids, yaws, variances, True)
        yaws, variances = np.where(bodies.has_yaw, [bodies.yaw, bodies.yaw_variance], [yaws, variances])
        if context.solid:
            mean, P, yaws, variances = along_heading(mean, P, yaws, variances, are_vehicles(sizes) & bodies.has_yaw, d)
        heights = None
        if d == 2:
            z = np.where(np.isnan(undersides[:, 0]), bodies.height, undersides[:, 0] + sizes[:, 2] / 2)
            heights = np.c_[z, known_or(undersides[:, 1]) * bodies.climbs], np.zeros((len(rows), 2, 2))
        motion, (names, probabilities) = in_space(mean, P, self._objects, d, heights), named(lives.classes, self._names)
        motion |= {name: motion[name][:, : context.width] for name in ("positions", "velocities")}
        if bodies.lasting_error.size:
            motion["covariances"] += bodies.lasting_error
        is_phantom = self._phantoms * (1 - lives.chances_of_an_object(bodies.log_odds, step.detected[rows]))
        existence = np.minimum(states.existence[rows], 1.0) * (1 - is_phantom)
        tracks = Tracks(
            stamp=step.stamp,
            ids=ids,
            birth_stamps=step.tags[rows, BIRTH_STAMP],
            birth_indices=step.tags[rows, BIRTH_INDEX],
            last_detected=self._last_detected[rows],
            last_sources=self._sources[rows],
            existences=existence,
            sizes=sizes,
            size_variances=bodies.size_variance,
            yaws=wrapped(yaws),
            yaw_variances=variances,
            has_yaw=bodies.has_yaw,
            class_ids=names,
            class_probabilities=probabilities,
            **motion,
            count_objects=counter(existence),
            **context.fields,
        )
        return tracks.turned(TO_BODY.inverse()) if context.in_body_axes else tracks


def counter(existence: Floats) -> Callable[[], Floats]:
    """`Tracks.count_objects` for tracks that exist independently."""
    return partial(cardinality, Hypotheses.independent(existence.clip(1e-12, 1 - 1e-12)))

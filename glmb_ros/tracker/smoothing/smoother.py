"""Records a tracker's steps, and gives the tracks of every scan in the light of all of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from glmb_ros.filters.state import SERIAL, Glmb, TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.models.camera import Camera
from glmb_ros.models.switching import Switching
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import at_or_zero, index_of, label_keys
from glmb_ros.sensors.camera import lasting_errors
from glmb_ros.sensors.pivot import tracks_at
from glmb_ros.settings.parameters import sensor_of
from glmb_ros.tracker.belief import Belief, StepTrace
from glmb_ros.tracker.reporting.description import Describer
from glmb_ros.tracker.smoothing.bodies import Bodies
from glmb_ros.tracker.smoothing.heights import Undersides
from glmb_ros.tracker.smoothing.history import Alternatives, Context, Step, Transition, by_label
from glmb_ros.tracker.smoothing.joins import joined
from glmb_ros.tracker.smoothing.lives import Lives
from glmb_ros.tracker.smoothing.spool import Spool
from glmb_ros.tracker.smoothing.states import smoothed
from glmb_ros.tracker.smoothing.trajectories import Smoothed, Trajectories
from glmb_ros.tracker.tracker import Tracker
from glmb_ros.tracker.tracks import Tracks


class Smoother:
    """Make it before the tracker's first scan. The history goes to a temporary file, and not to memory."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._steps = tracker, Spool[Step]()
        self._labels: TrackTable | None = None
        self._failure: Exception | None = None
        self._describer = Describer(tracker.intake)
        tracker.record(self._settle)

    def tracks(self) -> Iterator[Tracks]:
        """Those of each scan that has been used so far, in the order of their stamps.

        Raises OSError if the history could not be written.
        """
        if self._failure:
            raise self._failure
        recent, labels = [], self._labels
        for scan, belief in self._tracker.unsettled():
            step, labels = self._step(scan, belief, labels)
            recent.append(step)
        backwards = Spool[Smoothed]()
        for result in self._backwards(step for steps in (recent, self._steps) for step in reversed(steps)):
            backwards.push(result)
        scores = [known.estimators.scores for known in self._tracker.assessment().knowledge.sensors.values()]
        without_phantoms = min((each.without_phantoms for each in scores if each.scale.counts.any()), default=0.0)
        trajectories = Trajectories(self._tracker.recursion, self._tracker.intake, without_phantoms)
        results = ((trajectories.at(step), step.context) for step in reversed(backwards))
        if delay := self._tracker.delay:
            results = ((tracks.caught_up(delay), context) for tracks, context in results)
        return joined((tracks, not context.solid) for tracks, context in results if not context.implied)

    def _settle(self, scan: TransformedScan, belief: Belief) -> None:
        try:
            step, self._labels = self._step(scan, belief, self._labels)
            self._steps.push(step)
        except Exception as error:  # The tracker must go on, and would take it for a failure of some later scan.
            self._failure = self._failure or error

    def _step(self, scan: TransformedScan, belief: Belief, before: TrackTable | None) -> tuple[Step, TrackTable]:
        recursion, trace, state, intake = self._tracker.recursion, belief.trace, belief.state, self._tracker.intake
        assert trace is not None
        assert belief.attribution is not None
        settings, (table, existence) = recursion.settings, by_label(tracks_at(trace.pivot, state))
        self._describer.width = max(self._describer.width, settings.dimensions, scan.points.shape[1])
        described = self._describer.described(table, table.tags[:, SERIAL], belief, recursion.models.objects, False)
        lasting = np.zeros((len(table), 0, 0))
        if any(isinstance(last.view, Camera) for last in belief.sensors.values()):
            mean = table.moments[0]
            lasting = _kernels.in_space(
                mean,
                lasting_errors(table, mean, belief.sightings, belief.sensors, settings.dimensions),
                settings.dimensions,
            )[1]
        has_modes = recursion.models.objects.has_levels or isinstance(recursion.models.objects.motion, Switching)
        restarted = belief.scans == 1
        about = {
            "frame": intake.frame,
            "sensor": sensor_of(scan.sensor),
            "skipped": scan.skipped,
            "ignored": scan.ignored,
            "in_pixels": belief.kind.in_pixels,
            "restarted": restarted and before is not None,
            "views": {name: view for name, view in belief.views().items() if view},
            "hypothesis_count": max(1, len(state.hypotheses)) if isinstance(state, Glmb) else len(state.tracks),
            "prediction_error": belief.statistics.prediction_error,
            "update_error": belief.statistics.update_error,
            "split_error": belief.statistics.split_error,
        }
        step = Step(
            scan.stamp,
            table.tags,
            existence,
            belief.attribution.sources(label_keys(table.identities)),
            Alternatives.of(table.tags[:, SERIAL], trace, has_modes),
            None if restarted or before is None else Transition.of(before, trace, belief.knowledge.heights),
            Bodies.of(table, described, lasting, trace, settings.features.yaw_memory, belief.knowledge.sizes),
            Context(
                about,
                self._describer.width,
                belief.geometry.solid,
                recursion.models.objects.stands(belief.knowledge),
                bool(intake.in_body_axes),
                trace.pivot,
                scan.implied,
                *_pace(belief, trace),
            ),
        )
        return step, table

    def _backwards(self, steps: Iterable[Step]) -> Iterator[Smoothed]:
        later: Smoothed | None = None
        onward: Transition | None = None
        for step in steps:
            states = smoothed(step, later and later.states, onward, self._tracker.recursion.models.objects.motion)
            bodies, place, lives = step.bodies.take(states.rows), np.full(len(states.rows), -1), Lives.none()
            context, undersides = step.context, Undersides.unknown(len(place))
            if later and onward:
                place, lives = index_of(states.serials, later.states.serials), later.lives
                # What only may have gone on says nothing of a body: its later values are this step's, or an error's.
                sure = at_or_zero(later.states.existence, place) > states.existence / 2
                body = np.where(sure, place, -1)
                bodies = bodies.before(later.bodies, body, not onward.dt)
                climbing = onward.dt * (bodies.height != 0)  # A slope is not carried back to before the first z.
                undersides = later.undersides.earlier(body, climbing, onward.rise[states.rows], onward.roughness)
                if step.context.period > later.context.period:  # as at the first scan, whose gap is unknown
                    context = context._replace(period=later.context.period)
            detected = states.existence * states.detected > 0.5
            lives = lives.take(place).with_earlier(step.stamp, context, detected, bodies)
            undersides, tags = undersides.updated(np.where(detected, bodies.undersides, np.nan)), step.tags[states.rows]
            sources = step.sources[states.rows]
            later = Smoothed(step.stamp, tags, states, detected, sources, bodies, undersides, lives, step.context)
            onward = step.transition
            yield later


def _pace(belief: Belief, trace: StepTrace) -> tuple[float, float]:
    """`Context.period` and `Context.share`, of the sensors that have not fallen silent."""
    now = max(last.stamp for last in belief.sensors.values())
    gaps = [last.interval for last in belief.sensors.values() if now - last.stamp <= 3 * last.interval * NANOSECONDS]
    return max(gaps), (not trace.passed_over) / sum(max(gaps) / gap for gap in gaps)

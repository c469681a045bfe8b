"""From the filter's belief to the tracks that users see."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats
from glmb_ros.features import height
from glmb_ros.features.height import HEIGHT
from glmb_ros.features.returns import RETURNS, chances_of_no_background
from glmb_ros.features.score import SCORE, chances_of_an_object
from glmb_ros.filters import estimate
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import BIRTH_INDEX, BIRTH_STAMP, LAST_DETECTED, SERIAL, Glmb, TrackTable
from glmb_ros.records import made
from glmb_ros.scans.intake import ScanIntake
from glmb_ros.scans.optical import TO_BODY
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import index_of
from glmb_ros.search.neighbours import pairs_within
from glmb_ros.settings.parameters import sensor_of
from glmb_ros.tracker.belief import Belief
from glmb_ros.tracker.forecasts import ForecastScales
from glmb_ros.tracker.recursion import Recursion
from glmb_ros.tracker.reporting.description import Describer
from glmb_ros.tracker.reporting.following import Follower
from glmb_ros.tracker.reporting.ids import Ids
from glmb_ros.tracker.reporting.presence import are_present, while_silent
from glmb_ros.tracker.timing.sequencer import Used
from glmb_ros.tracker.timing.timeline import Timeline
from glmb_ros.tracker.tracks import Followed, Tracks

_MAY_RETURN = 0.01  # the existence down to which a hidden track is followed


class Reporter:
    """Estimates tracks, and keeps their ids from scan to scan."""

    def __init__(self, recursion: Recursion, intake: ScanIntake) -> None:
        self.ids, self._intake, self._describer = Ids(), intake, Describer(intake)
        self.follower, self._scales = Follower(), ForecastScales()
        self.configure(recursion)
        self.reset()

    def configure(self, recursion: Recursion) -> None:
        """Take on new settings."""
        self._recursion, self._settings = recursion, recursion.settings

    def reset(self) -> None:
        """Forget whether detections have a z."""
        self._describer.width = self._settings.dimensions

    def after(self, used: Used, timeline: Timeline) -> Tracks:
        """The tracks once the timeline has taken a scan."""
        scan, belief = used.scan, timeline.belief
        if used.before.stamp is None:  # a fresh start, whose prior has the serial numbers of the last one's
            self.ids.keep_only(NO_INTS)
            self._scales = ForecastScales()
        late = scan.stamp != belief.stamp
        if timeline.last_scan is not scan:
            self._carry_ids(used.before, belief)
        oldest, newest = timeline.base.state.tracks.tags, belief.state.tracks.tags
        if len(self.ids) > 2 * (len(oldest) + len(newest)):
            self.ids.keep_only(np.concatenate([oldest[:, SERIAL], newest[:, SERIAL]]))
        self._describer.width = max(self._describer.width, scan.points.shape[1])
        explained = timeline.after(scan).statistics.explained
        held = {
            "min_score": scan.below_min_score,
            "duplicate": max(len(scan.points) - len(explained), 0),
            "unconfirmed": int(np.count_nonzero(explained < 0.5)),
        }
        about = {"sensor": sensor_of(scan.sensor), "skipped": scan.skipped, "ignored": scan.ignored}
        return self.tracks(belief, belief.stamp or 0, held, late=late, restarted=used.restarted, **about)

    def tracks(self, belief: Belief, stamp: int, held: Mapping[str, int] = {}, **about_the_scan: Any) -> Tracks:
        """The estimated tracks, predicted to `stamp` if that is later. `held` are the scan's unused detections."""
        table, existence, held_back = self._shown(belief, stamp)
        if belief.stamp is not None and stamp > belief.stamp:
            table, existence = self._predicted(table, existence, belief, stamp)
        about_the_scan["held_back"] = {**held, **held_back}
        tracks = self._described(table, existence, belief, stamp, stamp == belief.stamp, about_the_scan)
        if "sensor" not in about_the_scan:
            return tracks
        if tracks.outlook:
            tracks = replace(tracks, outlook=tracks.outlook._replace(scales=self._scales.of(tracks)))
            self._scales.test(tracks)
        return (
            replace(tracks, followed=self._followed(tracks, belief)) if "followed" in self._settings.outputs else tracks
        )

    def _described(
        self, table: TrackTable, existence: Floats, belief: Belief, stamp: int, remember: bool, about: Mapping[str, Any]
    ) -> Tracks:
        numbers, objects = self.ids.of(table.tags[:, SERIAL]), self._recursion.models.objects
        rows, state = numbers.argsort(), belief.state
        table, numbers = table.take(rows), numbers[rows]
        tags = table.tags
        tracks = made(
            Tracks,
            stamp=stamp,
            frame=self._intake.frame,
            ids=numbers,
            birth_stamps=tags[:, BIRTH_STAMP],
            birth_indices=tags[:, BIRTH_INDEX],
            last_detected=tags[:, LAST_DETECTED],
            existences=existence[rows],
            **self._describer.described(table, numbers, belief, objects, remember),
            hypothesis_count=max(1, len(state.hypotheses)) if isinstance(state, Glmb) else len(state.tracks),
            prediction_error=belief.statistics.prediction_error,
            update_error=belief.statistics.update_error,
            split_error=belief.statistics.split_error,
            count_objects=partial(estimate.cardinality, state.hypotheses) if isinstance(state, Glmb) else state.count,
            views={name: view for name, view in belief.views().items() if view},
            in_pixels=belief.kind.in_pixels,
            attribution=belief.attribution,
            **about,
        )
        tracks = tracks.caught_up(delay) if (delay := belief.knowledge.delay) else tracks
        return tracks.turned(TO_BODY.inverse()) if self._intake.in_body_axes else tracks

    def _followed(self, tracks: Tracks, belief: Belief) -> Followed:
        """A hidden track is followed for as long as it may well come back under its id."""
        origin = max(belief.sensors.values(), key=lambda last: last.stamp).origin
        self.follower.choose(tracks.levelled(), origin, self._settings.follow)
        if not 0 < self.follower.id <= self.ids.last:
            return Followed("waiting")
        state, is_shown = belief.state, self.follower.id in tracks.ids
        table, existence = estimate.existing(state, 0) if isinstance(state, Glmb) else state.estimate(0)
        rows = (table.tags[:, SERIAL] == self.ids.serial_of(self.follower.id)).nonzero()[0][:1]
        if not len(rows) or not (is_shown or existence[rows[0]] > _MAY_RETURN):
            return Followed("lost")
        track = self._described(table.kept(rows), existence[rows], belief, tracks.stamp, False, {"held_back": {}})
        return Followed("seen" if is_shown else "hidden", track)

    def _carry_ids(self, before: Belief, after: Belief) -> None:
        """A late scan may show that an object was born earlier, under another label. It keeps its id all the same."""
        old, new, d = self._estimate(before.state)[0], self._estimate(after.state)[0], self._settings.dimensions
        was, now = old.tags[:, SERIAL], new.tags[:, SERIAL]
        gone = (self.ids.known(was) & (index_of(was, now) < 0)).nonzero()[0]
        fresh = (~self.ids.known(now) & (index_of(now, was) < 0)).nonzero()[0]
        if not len(gone) or not len(fresh):
            return
        (mean, P), places = old.densities.take(gone).moments(), new.densities.take(fresh).moments()[0][:, :d]
        i, j = pairs_within(mean[:, :d], self._settings.gate * np.sqrt(P[:, :d, :d].trace(0, 1, 2)), places)
        heirs: dict[int, int] = {}
        taken = set()
        for pair in np.linalg.norm(mean[i, :d] - places[j], axis=1).argsort():
            if i[pair] not in heirs and j[pair] not in taken:
                heirs[i[pair]] = j[pair]
                taken.add(j[pair])
        self.ids.hand_over(was[gone[list(heirs)]], now[fresh[list(heirs.values())]])

    def _shown(self, belief: Belief, stamp: int) -> tuple[TrackTable, Floats, dict[str, int]]:
        """The estimated tracks that are present and no phantoms, each one's probability of being an object, and how
        many others are held back."""
        settings, state = self._settings, belief.state
        if settings.report_within and "p_d_by_absence" in settings.learn and isinstance(state, Glmb):
            table, existence = estimate.existing(state, 0)  # a track that has an id is shown, however doubtful by now
            doubt = self.ids.known(table.tags[:, SERIAL]) & (table.tags[:, LAST_DETECTED] < (belief.stamp or 0))
            judged = np.where(doubt, 1.0, existence)
            rows = (judged > settings.existence_threshold).nonzero()[0]
            table, existence, judged = table.kept(rows), existence[rows], judged[rows]
        else:
            table, existence = self._estimate(state)
            judged = existence
        if settings.report_within:
            due = max(stamp - min((last.lag for last in belief.sensors.values()), default=0), belief.stamp or 0)
            present = (min(due, stamp) - table.tags[:, LAST_DETECTED]) / NANOSECONDS <= settings.report_within
        else:
            present = are_present(table, belief)
        shown = present
        if SCORE in table.features or RETURNS in table.features:
            real = chances_of_an_object(table.features, settings.report_score) if SCORE in table.features else 1.0
            if RETURNS in table.features:
                real = real * chances_of_no_background(table.features, settings.report_within > 0)
            by_threshold, existence = settings.estimator == "existence", existence * real
            shown = present & (judged * real > settings.existence_threshold if by_threshold else real > 0.5)
        rows, count = shown.nonzero()[0], int(np.count_nonzero(present))
        return table.kept(rows), existence[rows], {"hidden": len(table) - count, "phantom": count - len(rows)}

    def _predicted(self, table: TrackTable, existence: Floats, belief: Belief, stamp: int) -> estimate.Estimate:
        known, start, views = belief.knowledge, belief.stamp or 0, list(belief.views().values())
        dynamics = self._recursion.models.objects.dynamics(known, start, stamp, table, views)
        table, survival = table.predict(dynamics)
        if HEIGHT in table.features:
            table = table.with_features(height.predicted(table.features, dynamics.dt, known.heights))
        if "p_s" in known.given.learnt:
            survival = survival * while_silent(belief, stamp, self._settings.max_lateness)
        rows = (existence * survival >= np.minimum(self._settings.existence_threshold, existence / 2)).nonzero()[0]
        return table.kept(rows), (existence * survival)[rows]

    def _estimate(self, state: Glmb | Intensity) -> estimate.Estimate:
        settings = self._settings
        if isinstance(state, Intensity):
            return state.estimate(settings.existence_threshold)
        if settings.estimator == "existence":
            return estimate.existing(state, settings.existence_threshold)
        return (estimate.best_hypothesis if settings.estimator == "best_hypothesis" else estimate.map_cardinality)(
            state
        )

"""Warnings that the scans contradict a value which is held, or something that a detector states."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from glmb_ros.learning.knowledge import Knowledge, SensorKnowledge
from glmb_ros.learning.summary import sensor_values
from glmb_ros.settings.settings import Settings


class Finding(NamedTuple):
    """A contradiction. It is `sure` once there are samples enough to rule out chance."""

    name: str
    message: str
    sure: bool


def warnings_of(knowledge: Knowledge, settings: Settings) -> dict[str, str]:
    """The sure findings of all sensors, by a name for each kind."""
    return {
        f"fit {sensor} {finding.name}": f"{sensor}: {finding.message}" if sensor else finding.message
        for sensor, known in knowledge.sensors.items()
        for finding in findings(sensor, known, settings)
        if finding.sure
    }


def findings(sensor: str, known: SensorKnowledge, settings: Settings) -> list[Finding]:
    """All that looks wrong with one sensor's model."""
    check = _Check(sensor, known, settings)
    held = [*check.noise(), *check.misses(), *check.clutter(), *check.scores(), *check.motion(), *check.others()]
    cause_is_named = known.vague.shown or any(finding.sure for finding in held)
    return [*check.statements(), *held, *check.untracked(cause_is_named)]


class _Check:
    def __init__(self, sensor: str, known: SensorKnowledge, settings: Settings) -> None:
        self._known, self._settings, self._means = known, settings, known.misfit.means
        self._name, self._sensor = sensor, settings.sensor_settings[sensor]
        # With several returns from one object, the assumed error covers its extent, and some returns are left over.
        self._extended = bool(self._sensor.merge_radius or self._sensor.birth_clearance)
        self._learnt = settings.learnt_for[sensor] | known.start.replaced

    def statements(self) -> Iterator[Finding]:
        """What the detector says, against how its detections behave."""
        known = self._known
        if known.placeholders:
            cure = "They are left out" if self._settings.learn else "The preset auto would leave them out"
            text = "Some detections are at (0, 0, 0) or a like placeholder, as drivers give when they have no depth."
            yield Finding("placeholders", f"{text} {cure}", known.placeholders >= 3 and known.noise.has_jitter)
        count, total = known.noise.understated.sums[0, 0]
        if total > count * math.log(2):
            cure = "They are widened" if "position_sigma" in self._learnt else "The preset auto would widen them"
            text = f"The stated covariances are too small: the errors are {math.exp(total / count):.2g} times theirs."
            yield Finding("covariances", f"{text} {cure}", count > 15)
        if known.vague.shown:
            cure = "They are set aside" if "position_sigma" in self._learnt else "The preset auto would set them aside"
            text = f"The stated covariances are far too large: the positions jitter by {known.noise.typical:.2g}."
            yield Finding("vague covariances", f"{text} {cure}", True)
        if known.doppler.sign != 1:
            opposite = "approaching" if self._sensor.doppler_sign == "receding" else "receding"
            fault = "have the wrong sign" if known.doppler.sign else "disagree with the positions"
            right = opposite if known.doppler.sign else "none"
            cure = (
                f"doppler_sign is taken as {right}"
                if "doppler_sign" in self._learnt
                else f"Set doppler_sign to {right}, as the preset auto would"
            )
            yield Finding("doppler", f"The Doppler velocities {fault}. {cure}", known.doppler.fits.weight[0] > 15)

    def noise(self) -> Iterator[Finding]:
        """Exact positions, as a simulator gives, contradict nothing that matters."""
        log_ratio, count = self._means.log_noise
        ratio, stated = math.exp(log_ratio), self._known.noise.understated.weight[0] > count / 2
        if not stated and (ratio > 1.8 or (0.02 < ratio < 0.2 and not self._extended)):
            given, sure = self._sensor.position_sigma, count > (15 if ratio > 1 else 60)
            yield from self._wrong("position_sigma", given, given * ratio, "the detections' errors", sure)

    def others(self) -> Iterator[Finding]:
        """Each pair of sensors is named once."""
        for other, each in self._known.disagreements.items():
            if other < self._name and each.pairs and each.ratio > 2.5:
                adapts = any("position_sigma" in self._settings.learnt_for[name] for name in (self._name, other))
                cure = (
                    "Meanwhile it is allowed for" if adapts else "If they are right, raise position_sigma or use auto"
                )
                text = (
                    f"Its detections lie {each.distance:.2g} m from those of {other or 'the first sensor'}, which is"
                    " more than noise explains. Check the transforms and stamps of both."
                )
                yield Finding(f"disagreement {other}", f"{text} {cure}", each.pairs > 15)

    def misses(self) -> Iterator[Finding]:
        (found, count), p_d = self._known.visibility.usual, self._sensor.p_d
        if abs(found - p_d) > 0.2 and not self._sensor.p_d_by_range:
            sure = abs(found - p_d) * math.sqrt(count) > 4 * math.sqrt(max(p_d * (1 - p_d), 0.05))
            yield from self._wrong("p_d", p_d, found, "the tracks' misses", sure)

    def clutter(self) -> Iterator[Finding]:
        """Less clutter than expected only delays a start, and is common, so it is not named."""
        known, given = self._known, self._sensor.clutter_intensity
        # What is unexplained may be objects without tracks, and with scores its count rests on the neutral one.
        unsure = self._sensor.clutter_by_range or self._means.untracked.value > 0.2 or known.scale.counts.any()
        if "clutter_intensity" not in self._learnt and known.clutter.per_scan >= 2 and not unsure:
            found = sensor_values(known, self._sensor.measurement == "range_bearing").get("clutter_intensity", 0.0)
            if found > 8 * given:
                yield from self._wrong("clutter_intensity", given, found, "the false detections", known.scans >= 20)

    def scores(self) -> Iterator[Finding]:
        known, sensor = self._known, self._sensor
        if "neutral_score" in self._learnt or not (sensor.score_weight and known.misfit.scores_contradict(0)):
            return
        name = "neutral_score_by_range" if sensor.neutral_score_by_range else "neutral_score"
        found = sensor_values(known, False)["neutral_score"]
        if sensor.neutral_score_by_range or abs(found - sensor.neutral_score) > 0.1:
            sure = known.misfit.scores_contradict(8) and known.scans >= 15
            yield from self._wrong(name, getattr(sensor, name), found, "the scores of lasting detections", sure)

    def motion(self) -> Iterator[Finding]:
        means, settings = self._means, self._settings
        if means.too_fast.value > 0.04 and settings.birth.model == "detections":
            found, sure = math.sqrt(means.squared_speed.value / 2), means.too_fast.value * means.too_fast.samples > 0.8
            yield from self._wrong(
                "birth.velocity_sigma", settings.birth.velocity_sigma, found, "the speeds of new objects", sure
            )
        given, (squared, count), restarts = settings.acceleration_sigma, means.squared_residual, means.restarted
        if squared > 1.2 and means.lagged_residual.value > 0.4 * squared:
            found = 4 * given * squared / math.sqrt(max(squared - means.lagged_residual.value, 0.05))
            yield from self._wrong("acceleration_sigma", given, found, "tracks that lag behind", count > 20)
        elif restarts.value > 0.04:
            sure = restarts.value * restarts.samples > 2.5
            yield from self._wrong("acceleration_sigma", given, 10 * given, "tracks that keep breaking", sure)

    def untracked(self, cause_is_named: bool) -> Iterator[Finding]:
        """With fixed sites, or a sensor that starts no tracks, such detections are as the user wants them."""
        (share, count), settings = self._means.untracked, self._settings
        if share > 0.3 and settings.birth.model == "detections" and self._sensor.starts_tracks and not self._extended:
            text = f"{share:.0%} of the detections that follow each other like an object's get no track"
            if not cause_is_named:
                text += ". Raise acceleration_sigma or birth.velocity_sigma, or lower clutter_intensity"
            cure = "" if settings.learn else ". The preset auto would learn the values that they need"
            yield Finding("untracked", text + cure, count > (50 if settings.learn else 15))

    def _wrong(self, name: str, given: object, found: float, evidence: str, sure: bool) -> Iterator[Finding]:
        if name not in self._learnt:
            cure = (
                "Leave it unset, and auto will learn it" if self._settings.learn else "The preset auto would learn it"
            )
            shown = np.array(given).tolist()
            yield Finding(name, f"{name} is {shown}, but {evidence} suggest about {found:.2g}. {cure}", sure)

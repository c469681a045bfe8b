"""Which other sensor a scan is compared with, to learn how far the two disagree, and when."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from glmb_ros.learning.counterparts import Counterparts, Sighted
from glmb_ros.learning.disagreement import Disagreement, compared
from glmb_ros.learning.knowledge import Knowledge, SensorKnowledge
from glmb_ros.models.camera import Camera
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.stamps import LastScan
from glmb_ros.settings.settings import Settings

_SILENCE = 10  # seconds, or scans of a slow sensor
_NOT_YET = Disagreement()


def with_comparison(
    knowledge: Knowledge, name: str, last: LastScan, sensors: Mapping[str, LastScan], settings: Settings
) -> Knowledge:
    """After one sensor's scan, `last`. Of those that have sent one since its scan before, the most overdue is taken."""
    known = knowledge.sensors[name]
    if (current := _current(known.disagreements, last.stamp, sensors)) is not known.disagreements:
        known = replace(known, disagreements=current)
        knowledge = knowledge.with_sensor(name, known)
    due = [
        (each.stamp, other)
        for other, scan in sensors.items()
        if other != name and other in knowledge.sensors and last.stamp - scan.stamp <= last.gap * NANOSECONDS
        if _can_be_compared(knowledge.sensors[other], scan)
        if _is_due(each := known.disagreements.get(other, _NOT_YET), last.stamp)
    ]
    if not (due and _can_be_compared(known, last)):
        return knowledge
    other = min(due)[1]
    peer = knowledge.sensors[other]
    learn = "position_sigma" in settings.learnt_for[name], "position_sigma" in settings.learnt_for[other]
    new, old = _sighted(known, last, learn[0]), _sighted(peer, sensors[other], learn[1])
    sides = known.disagreements.get(other, _NOT_YET), peer.disagreements.get(name, _NOT_YET)
    if len(new.keys) and len(old.keys):
        pairs = Counterparts.of(new, old, settings.dimensions)
        ours, theirs = compared(sides, pairs, learn, settings.dimensions)
    else:
        ours, theirs = (Disagreement(side.tally, last.stamp) for side in sides)
    knowledge = knowledge.with_sensor(name, replace(known, disagreements={**known.disagreements, other: ours}))
    return knowledge.with_sensor(other, replace(peer, disagreements={**peer.disagreements, name: theirs}))


def _current(
    disagreements: Mapping[str, Disagreement], stamp: int, sensors: Mapping[str, LastScan]
) -> Mapping[str, Disagreement]:
    """Without twins that no comparison has confirmed, and without sensors that have fallen silent."""
    for other, each in disagreements.items():
        last = sensors.get(other)
        if last is None or stamp - last.stamp > _SILENCE * max(last.gap, 1.0) * NANOSECONDS:
            disagreements = {name: kept for name, kept in disagreements.items() if name != other}
        elif len(each.twins) and _is_due(each, stamp):
            disagreements = {**disagreements, other: Disagreement(each.tally, each.stamp)}
    return disagreements


def _is_due(disagreement: Disagreement, stamp: int) -> bool:
    return abs(stamp - disagreement.stamp) >= disagreement.pause * NANOSECONDS


def _can_be_compared(known: SensorKnowledge, last: LastScan) -> bool:
    """A camera's boxes are placed with the help of the tracks, so they are no second opinion."""
    return len(known.chains.keys) > 0 and not (known.start.relative or isinstance(last.view, Camera))


def _sighted(known: SensorKnowledge, last: LastScan, learns: bool) -> Sighted:
    """The errors that a sensor which learns has assumed include the disagreement, so its own take their place."""
    sighted = Sighted.of(known.chains, last)
    if not learns:
        return sighted
    jitter = np.sqrt((known.noise.usual.sigmas(sighted.links) ** 2).mean(1)) * known.noise.widening
    return sighted._replace(sigma=np.fmax(jitter, sighted.links.stated_sigma))

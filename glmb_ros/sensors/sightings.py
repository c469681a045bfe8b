"""Which of several sensors on one topic is looking at each track, where their views are not given.

A sensor's miss counts only if it saw the object about as recently as any other did.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Floats, Ints
from glmb_ros.filters.state import LAST_DETECTED, TrackTable
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.search.lookup import at_or_zero, index_of, label_keys
from glmb_ros.settings.parameters import IN_FRAME, sensor_of

_ELSEWHERE = 0.02  # the chance that an object which others are watching comes into this one's view, and is detected
_SCANS = 1.5
_LATELY = NANOSECONDS


class Sightings(NamedTuple):
    """The keys of the labels that one sensor has detected, and when it last did."""

    keys: Ints = NO_INTS
    stamps: Ints = NO_INTS

    def after(self, detected: Ints, stamp: int, living: TrackTable) -> Sightings:
        """With the keys of a scan's detected labels, and without those that have ended."""
        keys = label_keys(living.identities[living.labels.first])
        old, now = index_of(keys, self.keys), index_of(keys, detected) >= 0
        kept = now | (old >= 0)
        return Sightings(keys[kept], np.where(now, stamp, at_or_zero(self.stamps, old))[kept])

    def since(self, keys: Ints, stamps: Ints) -> Bools:
        """Whether each label has been detected after its stamp."""
        index = index_of(keys, self.keys)
        return np.asarray((index >= 0) & (at_or_zero(self.stamps, index) > stamps))

    def limited(self, p_d: Probability, interval: float) -> Probability:
        """The sensor's p_D, which is small for the objects that it is not looking at."""

        def own_p_d(states: Floats, labels: Ints) -> Floats:
            place = index_of(label_keys(labels), self.keys)
            looking = (place >= 0) & (labels[:, 2] - at_or_zero(self.stamps, place) <= _SCANS * interval * NANOSECONDS)
            usual = evaluated(p_d, states, labels, "p_d")
            return np.where(looking, usual, np.minimum(usual, _ELSEWHERE))

        return own_p_d


def with_sensor(
    sightings: Mapping[str, Sightings], scan: TransformedScan, sensors: Collection[str], tracks: TrackTable
) -> Mapping[str, Sightings]:
    """Sightings are kept once a camera, or a second sensor, is met. Until then, each saw all tracks."""
    if scan.sensor in sightings or not (any(name != scan.sensor for name in sensors) or scan.outlines is not None):
        return sightings
    first = tracks.labels.first
    so_far = Sightings(label_keys(tracks.identities[first]), tracks.tags[first, LAST_DETECTED])
    return {**dict.fromkeys(sensors, so_far), **sightings, scan.sensor: Sightings()}


def seen_alone_by(name: str, tracks: TrackTable, sightings: Mapping[str, Sightings]) -> Bools:
    """Which rows a sensor has detected, and no other has of late."""
    keys, lately = label_keys(tracks.identities), tracks.tags[:, LAST_DETECTED] - _LATELY
    alone = index_of(keys, sightings[name].keys) >= 0
    for other, own in sightings.items():
        alone &= (other == name) | ~own.since(keys, lately - 1)
    return alone


def shares_a_topic(name: str, sightings: Mapping[str, Sightings]) -> bool:
    """Whether a sensor is one of several on its topic."""
    return any(IN_FRAME in other and sensor_of(other) == sensor_of(name) for other in sightings)

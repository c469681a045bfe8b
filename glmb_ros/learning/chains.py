"""Chains of one sensor's detections from scan to scan, which are what learning looks at.

A link comes from the posterior where that is sure. Other detections are linked by geometry alone, when each is far
nearer to the other than to any rival. So a model that is too wrong to hold a track still meets its own errors, and a
weak score is judged by whether detections follow it, not by whether the filter believed in it.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, known_or
from glmb_ros.learning.associations import Associations, at_or_zero, places_of
from glmb_ros.learning.links import Links
from glmb_ros.search.neighbours import two_nearest

_CONFIRMING_RUN = 3
OLD = 100  # the count of a chain that begins on an object which was there before
_RIVAL_RATIO = 0.45  # a link's length over the distance to the nearest rival, at most
_MOST_UNEXPLAINED = 500  # in a scan with more, geometry links none: a flood says nothing, and would cost much
_MOST_FOREIGN = 200  # new to a sensor in one scan
_DOPPLER_MEMORY = 0.9


@dataclass(frozen=True, eq=False)
class Chains:
    """The last link of each chain that may go on, and the key of its label."""

    keys: Ints = field(default_factory=lambda: NO_INTS)
    links: Links = field(default_factory=lambda: Links.blank(0))

    def extended(self, found: Links, gap: float, posterior: Associations, d: int) -> tuple[Chains, Links]:
        """After a scan, whose detections `found` are given their history in place.

        Also returns the links from before it, with what became of each: `close` is then that of its successor, or 0.
        """
        old = Links(self.links.values.copy())
        old.values[:, 0:24:8] += gap
        made = posterior.maker >= 0
        keys = np.where(made, at_or_zero(posterior.keys, posterior.maker), posterior.new_keys)
        own = np.where(made, places_of(keys, self.keys), -1)
        # Under too tight a model, several labels take turns on one object. So one that was missed yields to geometry.
        previous = np.where(at_or_zero(old.missed == 0, own), own, -1)
        expected, positions = _extrapolated(old, d), found.position[:, :d]
        _link_by_geometry(old, expected, positions, previous)
        previous = np.where(previous < 0, own, previous)
        linked = (previous >= 0).nonzero()[0]
        _inherit(found, linked, old[previous[linked]], positions[linked] - expected[previous[linked]])
        found.existence = at_or_zero(posterior.existence, posterior.maker)
        found.restarted = (found.confirmed > 0) & (found.existence > 0.5) & (at_or_zero(old.existence, previous) < 0.5)
        found.confirmed += (found.confirmed > 0) | ((found.close >= _CONFIRMING_RUN) & (found.existence > 0.8))

        label = places_of(self.keys, posterior.keys)
        old.posterior = existence = at_or_zero(posterior.existence, label)
        old.detected = np.where(at_or_zero(posterior.in_view, label) > 0, at_or_zero(posterior.detected, label), np.nan)
        old.covered, old.close = at_or_zero(posterior.covered, label), 0.0
        old.close[previous[linked]] = found.close[linked]

        coasting = (label >= 0) & (places_of(self.keys, keys) < 0)
        coasting[previous[linked]] &= existence[previous[linked]] > 0.5
        waiting = old[coasting]
        waiting.missed, waiting.run, waiting.existence = waiting.missed + 1, 0.0, waiting.posterior
        # Labels that other sensors keep alive, and this one has never seen.
        keys = np.concatenate([keys, self.keys[coasting]])
        foreign = ((posterior.existence > 0.5) & (places_of(posterior.keys, keys) < 0)).nonzero()[0][:_MOST_FOREIGN]
        unseen = Links.blank(len(foreign))
        unseen.slot = unseen.run = unseen.count = 0.0
        unseen.missed, unseen.confirmed, unseen.existence = 1.0, 1.0, posterior.existence[foreign]
        links = Links(np.concatenate([found.values, waiting.values, unseen.values]))
        return Chains(np.concatenate([keys, posterior.keys[foreign]]), links), old

    def moved(self, rotation: Floats, translation: Floats) -> Chains:
        """The same chains after a jump of the tracking frame."""
        links = Links(self.links.values.copy())
        for detection in (links.now, links.before, links.earlier):
            place = detection[:, 1:4]
            shift = known_or(place) @ rotation.T + translation - known_or(place)
            place += shift
            detection[:, 7] += shift[:, 2]
        return Chains(self.keys, links)


def _link_by_geometry(old: Links, expected: Floats, positions: Floats, previous: Ints) -> None:
    """Add to `previous` the pairs of a free detection and a free chain from the last scan that have no near rival."""
    free = old.missed == 0
    recent = free.nonzero()[0]
    free[previous[previous >= 0]] = False
    loose = (previous < 0).nonzero()[0]
    if not free.any() or not 0 < len(loose) <= _MOST_UNEXPLAINED:
        return
    expected = expected[recent]
    nearest, length, rival = two_nearest(positions[loose], expected)
    clear = (length <= _RIVAL_RATIO * rival) & free[recent[nearest]]
    loose, nearest = loose[clear], nearest[clear]
    if len(loose):
        back, length, rival = two_nearest(expected[nearest], positions)
        mutual = (back == loose) & (length <= _RIVAL_RATIO * rival)
        previous[loose[mutual]] = recent[nearest[mutual]]


def _extrapolated(links: Links, d: int) -> Floats:
    """Where each chain would be now: moving on if it has two detections in a row, and else where it was."""
    onward = links.now[:, :1] / (links.before[:, :1] - links.now[:, :1])
    step = (links.position[:, :d] - links.before[:, 1 : 1 + d]) * onward
    return np.asarray(links.position[:, :d] + np.where(links.run[:, None] > 1, step, 0.0))


def _inherit(found: Links, rows: Ints, last: Links, miss: Floats) -> None:
    """Give some detections the history of their `last` links, which expected them `miss` away."""
    found.run = found.count = found.close = 1.0
    found.missed = found.confirmed = found.travelled = found.claimed = 0.0
    new = found[rows]
    new.before, new.earlier, new.run, new.confirmed = last.now, last.before, last.run + 1, last.confirmed
    new.count = np.where(last.count > 0, last.count + 1, OLD)
    new.last_residual = np.where(last.run[:, None] > 0, last.residual, np.nan)
    within = ((miss * miss).sum(1) <= last.reach**2) | (new.explained > 0.5)
    new.close = 1 + np.where(within & (last.run > 0), last.close, 0)
    if not np.isnan(new.doppler).all():
        in_a_row, mean_doppler = last.run > 0, (new.doppler + last.doppler) / 2
        new.travelled = np.where(in_a_row, _DOPPLER_MEMORY * last.travelled + new.distance - last.distance, 0)
        new.claimed = np.where(in_a_row, _DOPPLER_MEMORY * known_or(last.claimed) + mean_doppler * last.age, 0)
    found.values[rows] = new.values

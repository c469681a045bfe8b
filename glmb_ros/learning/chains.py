"""Chains of one sensor's detections from scan to scan, which are what learning looks at.

A link comes from the posterior where that is sure. Other detections are linked by geometry alone, when each is far
nearer to the other than to any rival. So a model that is too wrong to hold a track still meets its own errors, and a
weak score is judged by whether detections follow it, not by whether the filter believed in it.
"""

from __future__ import annotations

from dataclasses import field

from glmb_ros.arrays import NO_INTS, Floats, Ints, known_or
from glmb_ros.kernels import _kernels
from glmb_ros.learning.associations import Associations
from glmb_ros.learning.links import SURE_RUN, Links
from glmb_ros.records import record

OLD = 100  # the count of a chain that begins on an object which was there before


@record
class Chains:
    """The last link of each chain that may go on, and the key of its label."""

    keys: Ints = field(default_factory=lambda: NO_INTS)
    links: Links = field(default_factory=lambda: Links.blank(0))

    def extended(self, found: Links, gap: float, posterior: Associations, d: int) -> tuple[Chains, Links, Links]:
        """After a scan, whose detections `found` are given their history in place.

        Also returns the links from before it that have a score or had lasted, with what became of each: `close` is then
        that of its successor, or 0. Last come those of `found` that end a run of SURE_RUN.
        """
        keys, links, old, in_runs = _kernels.extended(
            *(self.keys, self.links.values, found.values, gap, d, OLD, SURE_RUN),
            *(posterior.keys, posterior.existence, posterior.detected, posterior.in_view, posterior.covered),
            *(posterior.maker, posterior.new_keys),
        )
        return Chains(keys, Links(links)), Links(old), Links(in_runs)

    def moved(self, rotation: Floats, translation: Floats) -> Chains:
        """The same chains after a jump of the tracking frame."""
        links = Links(self.links.values.copy())
        for detection in (links.now, links.before, links.earlier):
            place = detection[:, 1:4]
            shift = known_or(place) @ rotation.T + translation - known_or(place)
            place += shift
            detection[:, 7] += shift[:, 2]
        return Chains(self.keys, links)

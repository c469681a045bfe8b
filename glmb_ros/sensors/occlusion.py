"""How much of each body the others hide from a sensor."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Floats, Ints
from glmb_ros.models.probability import Probability, evaluated
from glmb_ros.search.lookup import at_or_zero, index_of, label_keys

HIDDEN = 0.7
"""An object is taken to be hidden where other bodies cover more than this share of it."""
OUT_OF_VIEW = 2.0
"""In place of the share, for an object in a place where the sensor detects nothing."""
_SEEN_THROUGH = 0.2  # the factor on p_D behind another body, where that is not learnt


class Occlusion(NamedTuple):
    """The share that is covered of each label, by its key."""

    keys: Ints = NO_INTS
    covered: Floats = NO_FLOATS

    def of_keys(self, keys: Ints) -> Floats:
        """The share of each; 0 for one that has no body."""
        return at_or_zero(self.covered, index_of(keys, self.keys)) if len(self.keys) else np.zeros(len(keys))

    @property
    def in_shadow(self) -> Ints:
        """The keys of those that are mostly behind something."""
        return self.keys[(self.covered > 0.5) & (self.covered < OUT_OF_VIEW)]

    @property
    def hides(self) -> bool:
        """Whether any body is covered."""
        return len(self.covered) > 0 and bool(np.count_nonzero(self.covered))

    def lowered(self, p_d: Probability) -> Probability:
        """A p_D that holds in the open, less what is hidden. A detector still finds most of what is half covered."""

        def behind_others(states: Floats, labels: Ints) -> Floats:
            usual = evaluated(p_d, states, labels, "p_d")
            return usual * (1 - (1 - _SEEN_THROUGH) * np.minimum(self.of_keys(label_keys(labels)), 1) ** 3)

        return behind_others if self.hides else p_d

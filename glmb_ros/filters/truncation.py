"""What a stage keeps of its children, and the L1 error of dropping the rest (section III of the paper)."""

from __future__ import annotations

import math

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.records import record
from glmb_ros.search.batch import Solutions
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Runs, total


@record
class Truncated:
    """A normalised density, and the log of the share of its weight that each truncation on the way to it kept."""

    state: Glmb
    log_kept: Floats

    @classmethod
    def heaviest(cls, tracks: TrackTable, children: Hypotheses, budget: Budget, kinds: Ints = NO_INTS) -> Truncated:
        """The heaviest children, with only the tracks that they list. `kinds` is as for `Hypotheses.condensed`."""
        hypotheses, used, log_kept = budget.keep(children, len(tracks), kinds)
        return cls(Glmb(tracks.kept(used), hypotheses), log_kept)

    def beside(self, other: Truncated) -> Truncated:
        """The union of two independent sets of objects."""
        if not (len(other.log_kept) or len(other.state.tracks.tags)):
            return self
        return Truncated(self.state.beside(other.state), np.concatenate([other.log_kept, self.log_kept]))

    @property
    def error(self) -> float:
        """The L1 error of all the truncations together."""
        return lost_weight(self.log_kept)


def children_of(parents: Hypotheses, found: Solutions) -> Hypotheses:
    """Solutions as hypotheses, not yet normalised, each in its parent's group."""
    groups = Runs(found.problem.searchsorted(parents.groups.start))  # the problems are in order group by group
    return Hypotheses(groups, found.lists, -found.cost)


def lost_weight(log_kept: Floats) -> float:
    """The L1 truncation error of the whole density, given the log of the share of weight that each group kept."""
    return max(0.0, -math.expm1(min(0.0, total(log_kept))))

"""How many hypotheses a stage may make, and which."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Floats, Ints
from glmb_ros.densities.interface import Reduction
from glmb_ros.filters.state import Glmb
from glmb_ros.records import cached
from glmb_ros.search.batch import Options, Queues
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Runs

_PAIRS, _LEAST_PAIRS = 20_000, 8  # of a row and a detection: in a scan, and for each row
_MOST_PRUNED = 0.5  # of the weight of a row's heaviest Gaussian


@dataclass(frozen=True)
class Budget:
    """The filter's approximations. The defaults make none but the paper's truncation to `j_max`."""

    j_max: int
    best_first: bool = False
    """Keep exactly the heaviest children of a group, rather than share `j_max` out among the parents."""
    grouping: bool = False
    prune_weight: float = 0.0
    birth_mass: float = 1.0
    gate: float = 1000.0
    split_error: float = 0.0
    merge_distance: float = 0.0
    max_components: int = 1000
    threads: int = 1
    update_look_ahead: str = "none"
    prediction_look_ahead: bool = False
    look_ahead_mass: float = 1.0
    prunes_gaussians: bool = False
    """Whether `prune_weight` is held against a Gaussian's whole probability, and not only its share of its row."""

    def reduction(self, state: Glmb) -> Reduction:
        """How far the mixture of each of a state's rows may be simplified."""
        least: Floats | float = self.prune_weight
        if self.prunes_gaussians and self.prune_weight:
            least = self.prune_weight / np.maximum(state.row_weight, min(self.prune_weight / _MOST_PRUNED, 1.0))
        return Reduction(self.merge_distance, self.max_components, least)

    def detections_each(self, rows: int) -> int:
        """How many of the detections in its gate each row is paired with.

        After a gap the gates hold the whole scene, and all the pairs would cost the square of its size. But a track
        that is so vague cannot tell its own detection from the others.
        """
        return max(_PAIRS // max(rows, 1), _LEAST_PAIRS) if self.grouping and self.prune_weight else 2**31

    def least_eta(self, state: Glmb) -> Floats:
        """For each row, the η_Z below which a detection is so light beside its label's absence as to be pruned."""
        if not (self.prune_weight and len(state.hypotheses.groups) > 1):
            return NO_FLOATS
        return self.prune_weight * (1 - state.existence[state.tracks.labels.owner]) / (state.row_weight + 1e-300)

    @cached
    def window(self) -> float:
        """`prune_weight` as a difference of costs."""
        return -math.log(self.prune_weight) if self.prune_weight else math.inf

    @cached
    def _all_alike(self) -> Ints:
        return np.array([self.j_max])

    def queues(self, parents: Hypotheses, options: Options, share: Callable[[], Floats] | None = None) -> Queues:
        """How the parents' children are to be ranked. `share` gives a look-ahead's scores in place of weights.

        The paper gives a parent ⌈ω·j_max⌉ children. A group all of whose children fit in `j_max` gets them all.
        """
        if self.best_first:
            return Queues(parents.groups, self._all_alike, self.window)
        quota = np.ceil(share() * self.j_max).astype(np.int64) if share else self.shared_out(parents.weight)
        if 2 * parents.groups.lengths.min(initial=self.j_max) <= self.j_max:
            log_children = parents.rows.runs.sum(np.log(options.of_row.lengths)[parents.rows.items])
            fits = parents.groups.log_sum(log_children) <= math.log(self.j_max) + 1e-9
            quota[fits[parents.groups.owner]] = self.j_max
        return Queues(Runs.uniform(len(parents)), quota, self.window)

    def shared_out(self, share: Floats) -> Ints:
        """⌈share·j_max⌉, which is 1 however small the share."""
        return np.maximum(np.ceil(share * self.j_max), 1).astype(np.int64)

    def keep(self, children: Hypotheses, row_count: int, kinds: Ints = NO_INTS) -> tuple[Hypotheses, Ints, Floats]:
        """`Hypotheses.condensed` within this budget."""
        return children.condensed(row_count, kinds, self.j_max, self.window, self.threads)

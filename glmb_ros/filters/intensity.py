"""The GM-PHD and GM-CPHD filters (Vo and Ma, 2006; Vo, Vo and Cantoni, 2007): the paper's baselines.

They have no labels. Each component carries the tag of its heaviest ancestor, which serves as one.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.densities.interface import MISSED, Reduction
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.convergence import Alike, leaders
from glmb_ros.filters.estimate import Estimate, cardinality
from glmb_ros.filters.phd import cphd_gains, phd_gains
from glmb_ros.filters.state import SERIAL, Glmb, TrackTable
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.sensor import Observation
from glmb_ros.records import record
from glmb_ros.search.ragged import Lists, Runs

_NEGLIGIBLE = 1e-14  # a count less likely than this, beyond all likelier ones, is cut off


@record
class Intensity:
    """A PHD as weighted components, and for the CPHD filter a cardinality distribution."""

    tracks: TrackTable
    weight: Floats
    rho: Floats | None

    @property
    def row_weight(self) -> Floats:
        """The weights, by the name that a δ-GLMB has for its own."""
        return self.weight

    @classmethod
    def of(cls, state: Glmb, with_cardinality: bool) -> Intensity:
        """The first moment of a δ-GLMB."""
        return cls(state.tracks, state.row_weight, cardinality(state.hypotheses) if with_cardinality else None)

    def beside(self, births: Glmb) -> Intensity:
        """With independent new objects added."""
        rho = None if self.rho is None else np.convolve(self.rho, cardinality(births.hypotheses))
        return Intensity(self.tracks.followed_by(births.tracks), np.concatenate([self.weight, births.row_weight]), rho)

    def count(self) -> Floats:
        """The cardinality distribution, which the PHD filter takes to be Poisson."""
        if self.rho is not None:
            return self.rho.copy()
        mean = self.weight.sum()
        n = np.arange(int(mean + 10 * np.sqrt(mean)) + 11)
        return np.asarray(np.exp(xlogy(n, mean) - mean - gammaln(n + 1)))

    def estimate(self, threshold: float) -> Estimate:
        """The CPHD's most probable number of heaviest components, or the PHD's components above the threshold."""
        count = (self.weight > threshold).sum() if self.rho is None else self.rho.argmax()
        heaviest = np.argsort(-self.weight, kind="stable")[:count]
        return self.tracks.take(heaviest), np.minimum(self.weight[heaviest], 1.0)

    def repeated_tags(self) -> Ints:
        """The components that share their tag with a heavier one."""
        order = np.lexsort((-self.weight, self.tracks.tags[:, SERIAL]))
        return np.delete(order, Runs.of_equal(self.tracks.tags[order, SERIAL]).first)


def predict(state: Intensity, dynamics: Dynamics, births: Glmb) -> Intensity:
    """v₊ = p_S v, moved, plus the births. Each of n objects survives with the mean p_S."""
    tracks, eta_s = state.tracks.predict(dynamics)
    weight, rho = state.weight * eta_s, state.rho
    if rho is not None:
        p_s = min(1.0, weight.sum() / state.weight.sum()) if len(weight) else 0.0
        n = np.arange(len(rho))
        left, dead = n[:, None], np.maximum(n - n[:, None], 0)
        log_binomial = gammaln(n + 1) - gammaln(left + 1) - gammaln(dead + 1) + xlogy(left, p_s) + xlog1py(dead, -p_s)
        rho = np.exp(np.where(left <= n, log_binomial, -np.inf)) @ rho
    return Intensity(tracks, weight, rho).beside(births)


def update(state: Intensity, observation: Observation, stamp: int, budget: Budget) -> tuple[Intensity, Ints, Floats]:
    """The updated intensity, the detection that each component took, and each detection's chance of being an object."""
    outcomes, rho = state.tracks.observe(observation, budget.gate), state.rho
    if rho is None:
        gains = phd_gains(state.weight, outcomes)
    else:
        gains, rho = cphd_gains(state.weight, outcomes, rho)
        rho = rho[: np.flatnonzero(rho > _NEGLIGIBLE)[-1] + 1]
    weight = state.weight[outcomes.row] * gains
    kept = np.flatnonzero(weight > budget.prune_weight)
    explained = sums(outcomes.detection - MISSED, weight, len(observation.z) + 1)[1:]
    return Intensity(state.tracks.after(outcomes, kept, stamp), weight[kept], rho), outcomes.detection[kept], explained


def reduce(state: Intensity, budget: Budget, alike: Alike | None = None) -> Intensity:
    """Merge components that are close, and keep the heaviest `j_max`. Each keeps a Gaussian for each motion model."""
    leader = leaders(state.tracks, state.weight, np.zeros(len(state.weight), np.int64), budget.merge_distance, alike)
    close = Lists.by_key(leader)
    close = close.take(np.argsort(-close.runs.sum(state.weight[close.items]), kind="stable")[: budget.j_max])
    tracks = state.tracks.mix(close, state.weight).reduce(Reduction(1000.0, budget.max_components, 0.0))
    return Intensity(tracks, close.runs.sum(state.weight[close.items]), state.rho)

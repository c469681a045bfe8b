"""What the smoother keeps of each step: every label's alternatives of association, and how it got there."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import NO_FLOATS, Bools, Floats, Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import MISSED, Densities
from glmb_ros.features import height
from glmb_ros.features.size import sizes_of
from glmb_ros.filters.intensity import Intensity
from glmb_ros.filters.state import SERIAL, Glmb, TrackTable
from glmb_ros.models.probability import evaluated
from glmb_ros.search.lookup import index_of
from glmb_ros.search.ragged import Lists
from glmb_ros.tracker.belief import StepTrace
from glmb_ros.tracker.smoothing.bodies import Bodies
from glmb_ros.tracker.smoothing.heights import roughness

_NEGLIGIBLE = 1e-4  # of a label's weight


class Alternatives(NamedTuple):
    """The c Gaussians of an updated density, before the filter merged them."""

    label: Ints
    """Each one's place among the step's labels."""
    weight: Floats
    """Summing to 1 for each label."""
    detected: Bools
    """Whether it took a detection in this step."""
    mode: Ints
    """The level of noise or the motion model that it came by; 0 if there is no choice, or it is too new for one."""
    mean: Floats
    covariance: Floats

    @classmethod
    def of(cls, serials: Ints, trace: StepTrace, has_modes: bool) -> Alternatives:
        """Of the labels with these serial numbers."""
        born = trace.newborn
        table = trace.updated.followed_by(born.tracks)
        weight = np.concatenate([trace.weight, born.row_weight])
        detected = np.concatenate([trace.detection != MISSED, np.ones(len(born.tracks), bool)])
        mixtures = _as_mixtures(table.densities)
        row = mixtures.components.owner
        label, weight = index_of(table.tags[:, SERIAL], serials)[row], weight[row] * mixtures.weight + 1e-300
        weight /= np.bincount(label + 1, weight)[label + 1]
        heaviest = np.zeros(len(serials) + 1)
        np.maximum.at(heaviest, label, weight)
        c = ((label >= 0) & (weight >= _NEGLIGIBLE * heaviest[label])).nonzero()[0]
        s, weight = mixtures.mean.shape[1] - has_modes, weight[c] / np.bincount(label[c], weight[c])[label[c]]
        mode = (mixtures.mean[c, -1] * has_modes).round().clip(0).astype(np.int64)
        return cls(label[c], weight, detected[row[c]], mode, mixtures.mean[c, :s], mixtures.covariance[c, :s, :s])

    def where(self, chosen: Bools) -> Alternatives:
        """Some of them."""
        return Alternatives._make(part[chosen] for part in self)


class Transition(NamedTuple):
    """From the step before. The arrays with an entry for each label are in the order of that step's."""

    dt: float
    survival: Floats
    noise_scale: Floats
    shift: Floats
    """What a jump of the frame, or a body's new size, added to each state."""
    rise: Floats
    """The same for the underside of each body."""
    roughness: Floats
    """Of each spline through the undersides."""
    F: Floats
    """With Q: the matrices of each level of noise, if there is a bank of them."""
    Q: Floats
    switching: float
    """The chance that a level or a model is drawn anew."""

    @classmethod
    def of(cls, before: TrackTable, trace: StepTrace, heights: height.HeightNoise) -> Transition:
        """`before` has a row for each label of the step before."""
        dynamics, prior = trace.dynamics, by_label(trace.prior)[0]
        place = index_of(before.tags[:, SERIAL], prior.tags[:, SERIAL])
        mean, rows = (
            prior.densities.moments()[0][place],
            index_of(before.tags[:, SERIAL], trace.prior.tracks.tags[:, SERIAL]),
        )
        scale = np.ones(len(place)) if dynamics.noise_scale is None else dynamics.noise_scale[rows]
        F = Q = NO_FLOATS
        switching = -np.expm1(-getattr(dynamics.bank or dynamics.motion, "rate", 0.0) * dynamics.dt)
        if dynamics.bank:
            F, Q = (matrices[:, :-1, :-1] for matrices in dynamics.bank.matrices(dynamics.dt))
        survival = evaluated(dynamics.p_s, mean, before.identities, "p_s")
        moved_on = before.with_features(height.predicted(before.features, dynamics.dt, heights))
        shift, rise = mean - before.moments[0], _undersides(prior)[place] - _undersides(moved_on)
        rough = roughness(float(heights.memory[-1]), heights.interval)
        return cls(dynamics.dt, survival, scale, shift, rise, rough, F, Q, float(switching))


class Context(NamedTuple):
    """What holds for a whole scan."""

    fields: dict[str, Any]
    """Those of `Tracks`."""
    width: int
    """The number of coordinates of a position."""
    solid: bool
    """As the geometry has it."""
    stands: bool
    """Whether objects may stand quite still."""
    in_body_axes: bool
    pivot: float
    """As in `StepTrace`."""
    implied: bool
    """Whether the scan only stands for a silence, so that no tracks are wanted for it."""
    period: float
    """Seconds between two scans of the slowest sensor."""
    share: float
    """The part of all sensors' scans in that time that one scan is."""


class Step(NamedTuple):
    """One step of the filter, for its n labels."""

    stamp: int
    tags: Ints
    existence: Floats
    sources: NDArray[Any]
    """Of the detection that each most likely took."""
    alternatives: Alternatives
    transition: Transition | None
    """None at the start, and after a restart."""
    bodies: Bodies
    context: Context


def by_label(state: Glmb | Intensity) -> tuple[TrackTable, Floats]:
    """A row for each label, and its existence probability."""
    sets = Lists.by_key(state.tracks.tags[:, SERIAL])
    return state.tracks.mix(sets, state.row_weight), np.minimum(sets.runs.sum(state.row_weight[sets.items]), 1.0)


def _undersides(table: TrackTable) -> Floats:
    return height.heights_of(table.features) - sizes_of(table.features)[:, 2] / 2


def _as_mixtures(densities: Densities) -> GaussianMixtures:
    return densities if isinstance(densities, GaussianMixtures) else GaussianMixtures.single(*densities.moments())

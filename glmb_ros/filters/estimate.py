"""From the filtering density to a set of tracks: Table 3 of the paper and its two alternatives.

Each estimator works group by group, since groups are independent.
"""

from __future__ import annotations

import numpy as np
from scipy import fft

from glmb_ros.arrays import Floats, Ints
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.kernels import _kernels
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, total

_MOST_CONVOLVED_DIRECTLY = 3000  # entries; with more, Fourier transforms are faster

Estimate = tuple[TrackTable, Floats]
"""A row for each track reported, and its existence probability."""


def map_cardinality(state: Glmb) -> Estimate:
    """The heaviest hypothesis among those with the most probable number of objects."""
    return _tracks_of(state, state.hypotheses.rows_of_the_likeliest_number())


def best_hypothesis(state: Glmb) -> Estimate:
    """The heaviest hypothesis."""
    hypotheses = state.hypotheses
    return _tracks_of(state, hypotheses.rows.take(hypotheses.groups.argmax(hypotheses.log_weight)).items)


def existing(state: Glmb, threshold: float) -> Estimate:
    """The multi-Bernoulli estimator: each label likelier than `threshold`, with its density over all hypotheses."""
    labels = (state.existence > threshold).nonzero()[0]
    return state.tracks.mix(Lists(*state.tracks.labels.take(labels)), state.row_weight), state.existence[labels]


def cardinality(hypotheses: Hypotheses) -> Floats:
    """ρ(n), the probability of exactly n objects: the convolution of the groups' distributions."""
    counts, rho = hypotheses.cardinalities()
    if len(rho) <= _MOST_CONVOLVED_DIRECTLY:
        whole = _kernels.convolved(counts.start, rho)
    else:
        whole = np.ones(1)
        for alike in Lists.by_key(counts.lengths):
            whole = np.convolve(whole, _convolved(rho[counts.take(alike)[1]].reshape(len(alike), -1)))
    return whole / total(whole)


def _convolved(rows: Floats) -> Floats:
    """The convolution of the rows of a matrix, taken in pairs so that many thousands cost little."""
    size = len(rows) * (rows.shape[1] - 1) + 1
    while len(rows) > 1:
        width = 2 * rows.shape[1] - 1
        if len(rows) % 2:
            rows = np.concatenate([rows, np.eye(1, rows.shape[1])])
        padded = fft.next_fast_len(width, real=True)
        spectra = fft.rfft(rows, padded)
        rows = fft.irfft(spectra[0::2] * spectra[1::2], padded)[:, :width]
    return np.maximum(rows[0, :size], 0.0)


def _tracks_of(state: Glmb, rows: Ints) -> Estimate:
    return state.tracks.take(rows), state.existence[state.tracks.labels.owner[rows]]

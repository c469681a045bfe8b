"""One step backwards for each label's existence, association and state.

It is the smoother of a Bernoulli filter. The later state says which of a step's alternatives led to it, as in Barber's
expectation correction (2006), and each of them takes a Rauch-Tung-Striebel step.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints, sums
from glmb_ros.filters.state import SERIAL
from glmb_ros.models.motion import LinearMotion, Motion
from glmb_ros.models.switching import Switching
from glmb_ros.search.lookup import at_or_zero, index_of
from glmb_ros.tracker.smoothing.history import Alternatives, Step, Transition

_NEGLIGIBLE = 1e-3  # a probability of existence, or of a mode
_SUREST_SURVIVAL = 1 - 1e-4  # the filter also ends labels by pruning, which its p_S knows nothing of


class States(NamedTuple):
    """The labels of a step that may have existed then, given all scans."""

    rows: Ints
    """Their places among the step's labels."""
    serials: Ints
    existence: Floats
    detected: Floats
    """The probability that each took a detection in this step, if it existed."""
    modes: Floats
    """(n, K) the probability of each mode."""
    mean: Floats
    covariance: Floats


def smoothed(step: Step, later: States | None, onward: Transition | None, motion: Motion | Switching) -> States:
    """Given those of the next step and the transition to it, if there is one."""
    serials, r, own = step.tags[:, SERIAL], step.existence, step.alternatives
    if later is None or onward is None:
        return _collapsed(serials, r, own._replace(weight=own.weight * r[own.label]))
    place = index_of(serials, later.serials)
    goes_on, p_s = at_or_zero(later.existence, place), np.minimum(onward.survival, _SUREST_SURVIVAL)
    ends = (1 - goes_on) * r * (1 - p_s) / (1 - r * p_s)
    parts = [own._replace(weight=own.weight * ends[own.label])]
    for mode in np.flatnonzero(later.modes.max(0, initial=0) > _NEGLIGIBLE):
        chance = at_or_zero(later.modes[:, mode], place)
        sources = own.where(chance[own.label] > _NEGLIGIBLE)
        led = _leading_to(sources, later, place[sources.label], int(mode), onward, motion)
        parts.append(led._replace(weight=led.weight * (goes_on * chance)[led.label]))
    return _collapsed(serials, goes_on + ends, Alternatives(*map(np.concatenate, zip(*parts, strict=True))))


def _leading_to(
    own: Alternatives, later: States, place: Ints, mode: int, onward: Transition, motion: Motion | Switching
) -> Alternatives:
    """The alternatives, given that each one's label went on to the later state at its `place` by one mode."""
    m, P = own.mean, own.covariance
    predicted, F, Q = _linearised(m + onward.shift[own.label, : m.shape[1]], mode, onward, motion)
    FP, Q = F @ P, Q * onward.noise_scale[own.label, None, None] ** 2
    S, apart, later_P = FP @ F.swapaxes(-1, -2) + Q, later.mean[place] - predicted, later.covariance[place]
    slack = (1e-13 * S + 1e-30) * np.eye(m.shape[1])  # for entries that a model holds fixed
    G = np.linalg.solve(S + slack, FP).swapaxes(1, 2)
    both = S + later_P + slack
    distance = (apart * np.linalg.solve(both, apart[:, :, None])[:, :, 0]).sum(1)
    stays = (own.mode == mode) | (own.mode == 0) | (mode == 0)
    log_weight = (
        np.log(own.weight * np.where(stays, 1.0, onward.switching / 4 + 1e-9))
        - (distance + np.linalg.slogdet(both)[1]) / 2
    )
    most = np.full(own.label.max(initial=0) + 1, -np.inf)
    np.maximum.at(most, own.label, log_weight)
    weight = np.exp(log_weight - most[own.label])
    return own._replace(
        weight=weight / np.bincount(own.label, weight)[own.label],
        mean=m + (G @ apart[:, :, None])[:, :, 0],
        covariance=P + G @ (later_P - S) @ G.swapaxes(1, 2),
    )


def _linearised(
    mean: Floats, mode: int, onward: Transition, motion: Motion | Switching
) -> tuple[Floats, Floats, Floats]:
    """Where the states go in one mode, the Jacobian F of that, and the noise Q."""
    (n, s), dt = mean.shape, onward.dt
    if not dt:
        return mean, np.eye(s), np.zeros((s, s))
    if onward.F.size:
        return mean @ onward.F[mode].T, onward.F[mode], onward.Q[mode]
    if isinstance(motion, Switching):
        (model, used), moved, F = motion.parts[max(mode - 1, 0)], np.zeros((n, s)), np.zeros((n, s, s))
        Q = np.diag(motion.idle_variance[:s])
        moved[:, used], F[:, used[:, None], used], Q[used[:, None], used] = _linearised(mean[:, used], 0, onward, model)
        return moved, F, Q
    if isinstance(motion, LinearMotion):
        return motion.move(mean, dt), motion.matrix(dt), motion.noise(dt)
    slopes = [(motion.move(mean + h, dt) - motion.move(mean - h, dt)) / 2e-4 for h in 1e-4 * np.eye(s)]
    return motion.move(mean, dt), np.stack(slopes, 2), motion.noise(dt)


def _collapsed(serials: Ints, existence: Floats, parts: Alternatives) -> States:
    rows = (existence > _NEGLIGIBLE).nonzero()[0]
    label, weight, detected, mode, m, P = parts.where((existence[parts.label] > _NEGLIGIBLE) & (parts.weight > 0))
    n, label, s = len(rows), rows.searchsorted(label), m.shape[1]
    share = weight / sums(label, weight, n)[label]
    mean, covariance, modes = np.zeros((n, s)), np.zeros((n, s, s)), np.zeros((n, mode.max(initial=0) + 1))
    np.add.at(mean, label, share[:, None] * m)
    apart = m - mean[label]
    np.add.at(covariance, label, share[:, None, None] * (P + apart[:, :, None] * apart[:, None, :]))
    np.add.at(modes, (label, mode), share)
    covariance = (covariance + covariance.swapaxes(1, 2)) / 2
    return States(rows, serials[rows], existence[rows], sums(label, share * detected, n), modes, mean, covariance)

"""Particles through a motion model."""

from __future__ import annotations

from typing import cast

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.densities import kalman
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import CoordinatedTurn, Motion, substeps
from glmb_ros.models.proposal import TransitionProposal
from glmb_ros.models.switching import Switching
from glmb_ros.records import replace


def transition_samples(
    dynamics: Dynamics, states: Floats, scale: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws from the proposal, and their ratios f / q. Only the last substep, next to the scan, is guided."""
    motion = dynamics.motion
    count = motion.substeps(dynamics.dt) if isinstance(motion, Switching) else substeps(motion, dynamics.dt)
    step, last = _switched if isinstance(motion, Switching) else _moved, replace(dynamics, dt=dynamics.dt / count)
    for _ in range(count - 1):
        states, _ = step(replace(last, proposal=TransitionProposal()), states, scale, rng)
    return step(last, states, scale, rng)


def _moved(dynamics: Dynamics, states: Floats, scale: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    motion = cast(Motion, dynamics.motion)
    Q = motion.noise(dynamics.dt)
    if isinstance(motion, CoordinatedTurn):
        early = motion.early_noise(dynamics.dt)
        states, Q = states + np.outer(scale * rng.standard_normal(len(states)), np.sqrt(early.diagonal())), Q - early
    variance, axes = np.linalg.eigh(Q)
    G, states = axes * np.sqrt(variance.clip(0)), motion.move(states, dynamics.dt)
    noise, ratio = dynamics.proposal.draw(states, G, rng)
    return states + scale[:, None] * kalman.applied(G, noise), ratio


def _switched(dynamics: Dynamics, states: Floats, scale: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Each particle moves by the model that it follows halfway through the step."""
    motion = cast(Switching, dynamics.motion)

    def modes_after_half_a_step(before: Floats) -> Ints:
        below = motion.chances(before, dynamics.dt / 2).cumsum(1)[:, :-1] < rng.random((len(before), 1))
        return np.asarray(below.sum(1) + 1)

    modes = modes_after_half_a_step(states[:, -1])
    moved, ratio = np.sqrt(motion.idle_variance) * rng.standard_normal(states.shape), np.empty(len(states))
    for k, (model, used) in enumerate(motion.parts, 1):
        block = np.ix_(modes == k, used)
        moved[block], ratio[modes == k] = _moved(replace(dynamics, motion=model), states[block], scale[modes == k], rng)
    moved[:, -1] = modes_after_half_a_step(modes.astype(float))
    return moved, ratio

"""Probabilities of detection and survival, which may depend on an object's state and label."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Floats, Ints, filled
from glmb_ros.search.ragged import Runs

StateFunction = Callable[[Floats, Ints], Floats]
"""Takes (n, s) states and (n, 3) labels, and gives (n,) probabilities.

A label is the birth stamp and index, followed by the stamp of the last detection. Stamps are in nanoseconds.
"""

Probability = float | StateFunction

NEARLY_ONE = 1 - 1e-12
"""A detection is never quite certain, so that some hypothesis always explains the scan."""


class ByLabel:
    """A function of the label alone, which is then evaluated once for a track and not for each of its states."""

    def __init__(self, of_labels: Callable[[Ints], Floats]) -> None:
        self.of_labels = of_labels

    def __call__(self, _: Floats, labels: Ints) -> Floats:
        return self.of_labels(labels)


def of_states(probability: Probability, states: Floats, labels: Ints, of_label: Runs, name: str) -> Floats | float:
    """The probability, for runs of states that each have one of the labels."""
    if isinstance(probability, ByLabel):
        return probability.of_labels(labels)[of_label.owner]
    return evaluated(probability, states, labels[of_label.owner], name) if callable(probability) else probability


def evaluated(probability: Probability, states: Floats, labels: Ints, name: str) -> Floats:
    """The probability for each state. A function's values are checked, since it may be a user's."""
    if not callable(probability):
        return filled(len(states), probability)
    values = np.asarray(probability(states, labels), float)
    values = values if values.shape == (len(states),) else np.broadcast_to(values, len(states))
    wrong = ~((values >= 0) & (values <= 1))
    if wrong.any():
        raise ValueError(f"the model gives {name} = {values[wrong][0]}, but it must be from 0 to 1")
    return values

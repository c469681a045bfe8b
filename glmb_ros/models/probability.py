"""Probabilities of detection and survival, which may depend on an object's state and label."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from glmb_ros.arrays import Floats, Ints

StateFunction = Callable[[Floats, Ints], Floats]
"""Takes (n, s) states and (n, 3) labels, and gives (n,) probabilities.

A label is the birth stamp and index, followed by the stamp of the last detection. Stamps are in nanoseconds.
"""

Probability = float | StateFunction

NEARLY_ONE = 1 - 1e-12
"""A detection is never quite certain, so that some hypothesis always explains the scan."""


def evaluated(function: StateFunction, states: Floats, labels: Ints, name: str) -> Floats:
    """The function's values, checked, since it may be a user's."""
    values = np.asarray(function(states, labels), float)
    values = values if values.shape == (len(states),) else np.broadcast_to(values, len(states))
    wrong = ~((values >= 0) & (values <= 1))
    if wrong.any():
        raise ValueError(f"the model gives {name} = {values[wrong][0]}, but it must be from 0 to 1")
    return values

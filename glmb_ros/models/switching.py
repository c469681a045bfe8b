"""Objects that switch among several motion models: a jump Markov system."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.models.motion import SUBSTEP, Motion, steps_within
from glmb_ros.records import record

_MODE_VARIANCE = 1e-12  # sets models a million standard deviations apart, beyond any distance that merges Gaussians


@record
class Switching:
    """The state is position, velocity, what each model adds to those, and last the model's number.

    Models are numbered from 1. A new object's is 0, which stands for any of them.
    """

    parts: Sequence[tuple[Motion, Ints]]
    """Each model, and the entries of the state that are its own state."""
    idle_variance: Floats
    """The entries that a model does not use start afresh from 0, with this variance."""
    rate: float

    @classmethod
    def among(cls, models: Sequence[Motion], dimensions: int, rate: float) -> Switching:
        """Switching among the models, `rate` times a second on average."""
        parts, variance = [], [0.0] * (2 * dimensions)
        for model in models:
            added = model.noise(1.0).diagonal()[2 * dimensions :]
            parts.append((model, np.r_[: 2 * dimensions, len(variance) : len(variance) + len(added)]))
            variance += list(added)
        return cls(parts, np.array([*variance, _MODE_VARIANCE]), rate)

    def substeps(self, dt: float) -> int:
        """How many equal steps a gap takes, so that two switches within one are rare."""
        if any(getattr(model, "discrete", False) for model, _ in self.parts):
            return 1
        return steps_within(dt, SUBSTEP / max(1.0, self.rate))

    def chances(self, modes: Floats, dt: float) -> Floats:
        """(n, K): the probability of following each model `dt` seconds after following those numbered `modes`."""
        count, mode = len(self.parts), modes[:, None].round()
        kept = np.exp(-self.rate * dt * count / (count - 1)) * (mode > 0)
        return (1 - kept) / count + kept * (mode.clip(1, count) == np.arange(1, count + 1))

"""Statistics that contradict a model which does not fit, and that stay small under one which does."""

from __future__ import annotations

from dataclasses import field
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats
from glmb_ros.learning.links import Links
from glmb_ros.learning.noise import LOG_LENGTH
from glmb_ros.learning.start import Start
from glmb_ros.learning.tally import NO_CLASS, Tally
from glmb_ros.records import cached, record

_LONG_RUN = 6  # detections in a row, which no clutter makes by chance
_MEMORY = 400.0


class Mean(NamedTuple):
    """A mean, and the number of samples behind it."""

    value: float
    samples: float


class Means(NamedTuple):
    """All the statistics."""

    log_noise: Mean
    """The log of the second differences over what the model expects."""
    too_fast: Mean
    """The share of new objects that are too fast: wholly beyond five standard deviations, and partly beyond three."""
    squared_speed: Mean
    untracked: Mean
    """The share of the detections in long runs that no track explains."""
    restarted: Mean
    """The share of them at which a new track takes over from one that was lost."""
    squared_residual: Mean
    lagged_residual: Mean
    """The product of successive residuals, which are independent if the motion model fits."""
    doubted: Mean
    """The share of the detections in runs of over a second whose score is below the neutral one of the settings."""
    trusted: Mean
    """The share of the detections above that score which nothing precedes or follows."""


@record
class Misfit:
    """One sensor's."""

    tally: Tally = field(default_factory=lambda: Tally.empty(len(Means._fields)))

    def after(self, sure: Links, old: Links, start: Start) -> Misfit:
        """With some scans' sure links, and what became of the detections before them."""
        last = old.where((old.missed == 0) & ~np.isnan(old.given_log_odds))
        if not (len(sure) or len(last)):
            return self
        seconds, sigma = sure.earlier[:, 0], sure.assumed_sigma
        bend = np.hypot(*sure.second_differences()[:, :2].T)
        expected = np.sqrt(sigma**2 + (start.acceleration_sigma * sure.unit) ** 2 * (seconds / 2) ** 3 / 9)
        speed = np.hypot(*(sure.position[:, :2] - sure.earlier[:, 1:3]).T) / seconds
        spread = start.velocity_sigma**2 + start.acceleration_sigma**2 * _LONG_RUN * seconds / 2
        deviations = speed / np.sqrt(spread * sure.unit**2 + 2 * (sigma / seconds) ** 2)
        new, long = (sure.count == _LONG_RUN) & (sure.run == _LONG_RUN), sure.run >= _LONG_RUN
        (x, y), (last_x, last_y) = sure.residual.T, sure.last_residual.T
        tracked = long & ~np.isnan(last_x)
        samples: list[Floats] = [
            np.log((bend / expected)[bend > 1e-6 * expected]) - LOG_LENGTH[2],
            (deviations[new] - 3).clip(0, 2) / 2,
            (speed / sure.unit)[new] ** 2,
            (sure.explained[long & ~(sure.given_log_odds < 0) & ~(sure.log_odds < 0)] < 0.5).astype(float),
            sure.restarted[long],
            (x * x + y * y)[tracked] / 2,
            (x * last_x + y * last_y)[tracked] / 2,
        ]
        if len(last):
            samples += [
                (last.given_log_odds[last.close >= np.clip(1.2 / last.age, 4, 12)] < 0).astype(float),
                ((last.close == 0) & (last.count == 1))[last.given_log_odds >= 0].astype(float),
            ]
        bins = np.arange(len(samples)).repeat([len(values) for values in samples])
        return Misfit(self.tally.added(NO_CLASS, bins, np.concatenate(samples), 1.0, _MEMORY))

    @cached
    def means(self) -> Means:
        """As they stand."""
        return Means(*(Mean(total / max(count, 1e-9), count) for count, total in self.tally.sums[0].tolist()))

    def scores_contradict(self, samples: float) -> bool:
        """Whether the settings' neutral score rejects most of what persists, or accepts mostly what does not."""
        means = self.means
        return any(mean.value > 0.8 and mean.samples > samples for mean in (means.doubted, means.trusted))

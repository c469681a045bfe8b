"""Where a new object is, if each sensor measures only a part of a place: a bearing, a range, or the like.

One sensor's measurement is tried with each choice among the others' that no track explains. Gauss and Newton's method
solves each choice from several starts, so that mirror images are all found, and Laplace's method weighs them.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints, widened
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import Reduction
from glmb_ros.models.sensor import Observation
from glmb_ros.records import replace
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.ragged import Runs

_OTHERS, _LEADS, _MOST_CHOICES = 3, 4, 500  # sensors that are asked, measurements of each, and choices in all
_RANGES, _ALONE = np.array([0.4, 1.0, 4.0]), 10.0  # of the starts, in distances between sensors; m, for want of one
_STEPS, _STRIDE = 10, 0.6  # a step is at most this share of the range, which is also the spread of what is unmeasured
_MISSED = 0.1  # the chance that another sensor has no measurement of the object
_FIT = 12.0  # the chi-square beyond which measurements are not of one place
_REDUCTION = Reduction(1.0, 4, 1e-3)


class Leads(NamedTuple):
    """The measurements in a sensor's last scan that no track explains."""

    stamp: int
    observation: Observation
    rows: Ints

    @classmethod
    def of(cls, stamp: int, observation: Observation, explained: Floats) -> Leads:
        """Given the probability that a track made each."""
        rows = explained.argsort(kind="stable")[:_LEADS]
        return cls(stamp, replace(observation, p_d=1.0, feature_likelihood=None), rows[explained[rows] < 0.5])


def triangulated(own: Leads, others: Sequence[Leads], speed: float, size: int) -> tuple[GaussianMixtures, Bools]:
    """The density of the place of each of `own`, and whether other sensors have fixed that.

    Objects have about this `speed`, and states have `size` entries.
    """
    origin, d = _origin(own), own.observation.dimensions
    baselines = [distance for each in others if (distance := np.linalg.norm(_origin(each) - origin))]
    starts = _starts(d) * (np.mean(baselines) if baselines else _ALONE) + origin
    sensors = [own, *sorted((each for each in others if len(each.rows)), key=lambda each: -each.stamp)[:_OTHERS]]
    while len(sensors) > 2 and len(own.rows) * np.prod([len(each.rows) + 1 for each in sensors[1:]]) > _MOST_CHOICES:
        sensors.pop()
    choices = np.array(list(itertools.product(own.rows, *([-1, *each.rows] for each in sensors[1:]))))
    x, choices = np.tile(starts, (len(choices), 1)), choices.repeat(len(starts), 0)
    for _ in range(_STEPS):
        reach = _STRIDE * np.maximum(np.linalg.norm(x - origin, axis=1), 1e-6)
        precision, pull, squared, log_weight = _linearised(sensors, choices, x, reach, speed, size)
        P = np.linalg.inv(precision + np.eye(d) / reach[:, None, None] ** 2)
        step = (P @ pull[:, :, None])[:, :, 0]
        x = x + step * np.minimum(reach / np.maximum(np.linalg.norm(step, axis=1), 1e-12), 1)[:, None]
    is_fixed = (squared < _FIT) & (np.sqrt(P.trace(0, 1, 2)) < reach / 2)
    # A new object is taken to be as likely in each ring round the sensor as in one twice as large.
    log_weight += (np.linalg.slogdet(P)[1] - squared) / 2 - d * np.log(reach)
    runs = Runs.uniform(len(own.rows), len(x) // len(own.rows))
    fixed = runs.sum(is_fixed.astype(float)) > 0
    log_weight[fixed[runs.owner] & ~is_fixed] = -np.inf
    weight = np.maximum(np.exp(log_weight - runs.log_sum(log_weight)[runs.owner]), 1e-100)
    return GaussianMixtures(runs, weight, x, (P + P.swapaxes(1, 2)) / 2).reduce(_REDUCTION), fixed


def _origin(leads: Leads) -> Floats:
    return np.zeros(leads.observation.dimensions) if leads.observation.origin is None else leads.observation.origin


def _starts(d: int) -> Floats:
    turns = np.pi / 3 * (np.arange(6) + 0.3)
    directions = np.column_stack([np.cos(turns), np.sin(turns), 0.4 * (-1) ** np.arange(6)])[:, :d]
    return (_RANGES[:, None, None] * directions).reshape(-1, d)


def _linearised(
    sensors: Sequence[Leads], choices: Ints, x: Floats, reach: Floats, speed: float, size: int
) -> tuple[Floats, Floats, Floats, Floats]:
    """At places x: Σ Hᵀ R⁻¹ H, Σ Hᵀ R⁻¹ e and Σ eᵀ R⁻¹ e over the chosen measurements, and the log of all else that
    their likelihood ratios against clutter hold."""
    (n, d), h = x.shape, 1e-5 * reach[:, None, None]
    states = widened((x[:, None] + h * np.eye(d + 1, d, -1)).reshape(-1, d), size)
    precision, pull, squared, log_weight = np.zeros((n, d, d)), np.zeros((n, d)), np.zeros(n), np.zeros(n)
    for (stamp, Z, _), j in zip(sensors, choices.T, strict=True):
        measured = Z.measure(states).reshape(n, d + 1, -1)
        slopes, error = Z.difference(measured[:, 1:], measured[:, :1]) / h, Z.difference(Z.z[j], measured[:, 0])
        R = Z.R[j] + (speed * (stamp - sensors[0].stamp) / NANOSECONDS) ** 2 * slopes.swapaxes(1, 2) @ slopes
        W = np.linalg.inv(R) * (j >= 0)[:, None, None]
        weighted = (W @ error[:, :, None])[:, :, 0]
        precision += slopes @ W @ slopes.swapaxes(1, 2)
        pull, squared = pull + (slopes * weighted[:, None]).sum(2), squared + (error * weighted).sum(1)
        log_weight += np.where(j >= 0, -np.linalg.slogdet(2 * np.pi * R)[1] / 2 - Z.log_clutter[j], np.log(_MISSED))
    return precision, pull, squared, log_weight

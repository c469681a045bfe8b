"""Registration: the shift, turn and delay that bring each sensor's detections onto those of the others.

A poor calibration or a late stamp moves a sensor's detections steadily, so its own tracklets do not show it. Pairs of
sensors show only their differences. Faults are rare, so they are laid on as few sensors as can be: on the odd one of
three, and of two on the one that is trusted less. What no correction explains, such as a view of another side, is
allowed for as a part of the noise.
"""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import field

import numpy as np

from glmb_ros.arrays import NO_INTS, Floats, Ints, of_classes
from glmb_ros.learning.comparison import BANDS, Comparison, Fit
from glmb_ros.learning.consensus import FAULTS
from glmb_ros.learning.counterparts import Neighbours, Sighted
from glmb_ros.learning.given import Given
from glmb_ros.learning.samples import Samples
from glmb_ros.records import cached, record, replace
from glmb_ros.scans.mounting import DELAY, SHIFT, TURN, Correction
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.search.lookup import index_of
from glmb_ros.settings.parameters import sensor_of

_NAME = "position_sigma"
_KINDS = np.array([0, 0, 0, 1, 1, 1, 2])  # of a correction's values
_SAME_KIND = (_KINDS[:, None] == _KINDS).astype(float)
_TRUST, _FINER = 0.6, 4.0  # the first sensor's prior variance over the last's; a ratio of noise
_REWEIGHINGS = 2
_SURE, _WORTH = 25.0, 0.05  # the chi-square that a correction must gain: in all, and for each pair of points
_DRAWN = 0.1, 1.0  # the same for each pair of boxes and each body, since detectors draw boxes each in its own way
_KEPT = 0.4  # of that, for one that is in force, so that it does not come and go
_NONE = Correction()


@record
class Registration:
    """That of all sensors. Each pair of them is named in alphabetical order."""

    given: Given
    comparisons: Mapping[tuple[str, str], Comparison] = field(default_factory=dict)
    ranks: tuple[str, ...] = ()
    """The sensors, from the one that is most trusted."""
    corrections: Mapping[str, Correction] = field(default_factory=dict)
    company: frozenset[str] = frozenset()
    """The sensors that have sent a scan of late."""
    duplicates: Mapping[tuple[str, str], Ints] = field(default_factory=dict)
    """The keys of the labels that follow one sensor alone, beside an older label of the same object."""

    def after(
        self, name: str, sighted: Mapping[str, Sighted], noise: Mapping[str, float], late: Mapping[str, int]
    ) -> Registration:
        """With the objects in each recent sensor's last scan, of which that of `name` is new.

        `noise` has each one's usual error, and `late` the nanoseconds by which tf has shown its stamps to be late.
        """
        comparisons = dict(self.comparisons)
        duplicates = {
            pair: keys for pair, keys in self.duplicates.items() if name not in pair and sighted.keys() >= {*pair}
        }
        for other in sighted.keys() - {name} if name in sighted else ():
            pair = min(name, other), max(name, other)
            first, second = sighted[pair[0]], sighted[pair[1]]
            if len(first.samples) and len(second.samples):
                near = Neighbours.of(first, second)
                comparisons[pair] = comparisons.get(pair, Comparison()).after(first, second, near)
                duplicates[pair] = self._younger(pair, sighted, near)
        known = Registration(
            self.given,
            dict(sorted(comparisons.items())),
            self._ranked(noise),
            self.corrections,
            frozenset(sighted),
            duplicates,
        )
        return replace(known, corrections=known._solved(noise, late))

    def correction(self, name: str) -> Correction:
        """That in force for a sensor."""
        return self.corrections.get(name, _NONE)

    def variances(self, name: str, found: Samples) -> Floats | None:
        """What to add to the variance of each of a sensor's detections on every axis, if anything."""
        if not (tables := self._excesses.get(name)):
            return None
        return np.maximum.reduce([of_classes(table, BANDS.searchsorted(found.distance)) for table in tables])

    @cached
    def all_duplicates(self) -> Ints:
        """Those of all pairs of sensors."""
        return np.concatenate([NO_INTS, *self.duplicates.values()])

    @cached
    def known(self) -> dict[tuple[str, str], Fit]:
        """Those of the pairs of sensors that are to be believed."""
        return {pair: each.fit for pair, each in self.comparisons.items() if each.fit}

    def distances(self, pair: tuple[str, str], side: int, corrected: bool = True) -> Floats:
        """`Fit.distances` of two sensors."""
        first, second = (self.correction(name) if corrected else _NONE for name in pair)
        return self.known[pair].distances(first.values + second.values, side)

    def widens(self, name: str) -> bool:
        """Whether a sensor's noise may be raised."""
        return _NAME in self.given.settings.learnt_for[name]

    @cached
    def _excesses(self) -> dict[str, list[Floats]]:
        """Tables by band. The rougher sensor allows for most, so that the tracks keep the precision of the finer."""
        tables: dict[str, list[Floats]] = {}
        for pair, fit in self.known.items():
            for side, name in enumerate(pair):
                if self.company >= {*pair} and self.widens(name):
                    distance, explained = self.distances(pair, side).T
                    ratio = fit.noise_ratio ** (1 - 2 * side)
                    share = 1 / (1 + ratio**4 * self.widens(pair[1 - side]))
                    tables.setdefault(name, []).append(share * np.maximum(distance**2 - explained**2, 0))
        return tables

    def _ranked(self, noise: Mapping[str, float]) -> tuple[str, ...]:
        """In the order of the parameter `sensors`, except that one which is plainly finer moves ahead."""
        listed = list(self.given.settings.sensor_settings)
        ranks = [*self.ranks, *(name for name in noise if name not in self.ranks)]
        if len(ranks) > len(self.ranks) or not self.corrections:
            ranks.sort(key=lambda name: listed.index(sensor_of(name)))
        for _ in ranks:
            for k, (one, other) in enumerate(itertools.pairwise(list(ranks))):
                if ranks[k] == one and noise.get(one, 0.0) > _FINER * noise.get(other, np.inf):
                    ranks[k : k + 2] = other, one
        return tuple(ranks)

    def _solved(self, noise: Mapping[str, float], late: Mapping[str, int]) -> dict[str, Correction]:
        """Each sensor in turn is taken to be right, and then none is. The reading with the fewest faults holds."""
        settings, compared = self.given.settings, {name for pair in self.known for name in pair}
        corrections = {name: Correction((0.0,) * 6 + (ns / NANOSECONDS,)) for name, ns in late.items() if ns}
        if not (compared and settings.learn):
            return corrections
        names = [name for name in self.ranks if name in compared]
        mean = np.array([corrections.get(name, _NONE).values for name in names])
        free = np.array(
            [[not settings.sensor_settings[name].is_surveyed] * 6 + [name not in corrections] for name in names]
        )
        wide = FAULTS**2 * free * np.linspace(_TRUST, 1, len(names))[:, None]
        A, b, worth = self._normal_equations(names, None)
        for _ in range(_REWEIGHINGS):
            A, b, worth = self._normal_equations(names, mean + _least_squares(A, b + A @ mean.ravel(), wide))
        in_force = np.array([self.correction(name).values for name in names]) != mean
        needed = np.maximum(_SURE, worth[:, None]) * np.where(in_force @ _SAME_KIND, _KEPT, 1)
        readings: list[Floats] = []
        for right in np.eye(len(names) + 1, len(names), dtype=bool):
            held = right[:, None] & (_KINDS < 2) & free[:, 0].all()
            readings.append(_sparse(A, b + A @ mean.ravel(), wide * ~held, needed))
            if _count(readings[0]) < 2:
                break
        values = mean + min(readings, key=_count)
        if not corrections:  # Stamps are late far more often than early, but a rough sensor shows neither well.
            sigmas = np.array([noise[name] for name in names])
            values[:, DELAY] = np.maximum(
                values[:, DELAY] - values[sigmas <= _FINER / 2 * sigmas.min(), DELAY].min(), 0
            )
        found = {name: Correction(tuple(each.tolist())) for name, each in zip(names, values, strict=True) if each.any()}
        return corrections | found

    def _normal_equations(self, names: list[str], values: Floats | None) -> tuple[Floats, Floats, Floats]:
        """Those of all sensors together, and the chi-square that a correction of each must gain."""
        A, b, worth = np.zeros((7 * len(names),) * 2), np.zeros(7 * len(names)), np.zeros(len(names))
        for pair, fit in self.known.items():
            sensors = np.array([names.index(name) for name in pair])
            rows = (7 * sensors[:, None] + np.arange(7)).ravel()
            own_A, own_b = fit.normal_equations(None if values is None else values[sensors].ravel())
            A[rows[:, None], rows] += own_A
            b[rows] += own_b
            worth[sensors] += np.where(fit.are_boxes, _DRAWN[0] + _DRAWN[1] * fit.shares, _WORTH).sum()
        return A, b, worth

    def _younger(self, pair: tuple[str, str], sighted: Mapping[str, Sighted], near: Neighbours) -> Ints:
        """Of each two labels that are on one object, as far as the errors in force tell, the key of the younger."""
        if (sighted[pair[0]].labels.keys[near.i] == sighted[pair[1]].labels.keys[near.j]).all():
            return NO_INTS
        a, b = sighted[pair[0]].take(near.i), sighted[pair[1]].take(near.j)
        variance = near.noise**2
        for name, own in zip(pair, (a, b), strict=True):
            variance = variance + (0.0 if (added := self.variances(name, own.samples)) is None else added)
        one = near.same & (near.distance**2 < 9 * variance) & (pair in self.known) & bool(self.given.settings.learn)
        one &= np.minimum(a.labels.existence, b.labels.existence) > 0.5
        for each in sighted.values():
            one &= (index_of(a.labels.keys, each.lately) < 0) | (index_of(b.labels.keys, each.lately) < 0)
        return np.where(a.labels.births > b.labels.births, a.labels.keys, b.labels.keys)[one]


def _sparse(A: Floats, b: Floats, variance: Floats, needed: Floats) -> Floats:
    """The shifts, turns and delays that are beyond doubt. The least needed goes, by Wald's test, until all are."""
    n = len(variance)
    while variance.any():
        sigma = np.sqrt(variance.ravel())
        P = np.linalg.inv(sigma[:, None] * A * sigma + np.eye(7 * n))
        scaled = -(P @ (sigma * b)).reshape(n, 7)
        own = np.linalg.inv(P.reshape(n, 7, n, 7).diagonal(0, 0, 2).transpose(2, 0, 1) * _SAME_KIND) - np.eye(7)
        margin = np.where(variance > 0, (scaled * (own @ scaled[:, :, None])[:, :, 0]) @ _SAME_KIND / needed, np.inf)
        if margin.min() > 1:
            return np.asarray(sigma.reshape(n, 7) * scaled)
        sensor, value = divmod(int(margin.argmin()), 7)
        variance = variance * (1 - np.outer(np.arange(n) == sensor, _SAME_KIND[value]))
    return variance


def _count(faults: Floats) -> int:
    return int(faults[:, SHIFT].any(1).sum() + faults[:, TURN].any(1).sum())


def _least_squares(A: Floats, b: Floats, variance: Floats) -> Floats:
    """The likeliest values, under a prior of mean zero whose variances may be zero too."""
    sigma = np.sqrt(variance.ravel())
    return np.asarray(-sigma * np.linalg.solve(sigma[:, None] * A * sigma + np.eye(len(b)), sigma * b)).reshape(-1, 7)

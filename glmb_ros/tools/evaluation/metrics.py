"""How far estimates are from the truth: OSPA and GOSPA between sets, OSPA(2) and id switches between tables.

A set is an (n, d) array of positions. A table has a row (t, id, x, y, …) for each track and time, in any order.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from glmb_ros.arrays import Floats, Ints
from glmb_ros.tools.evaluation.pairing import PairSums, best_pairs

SAME_TIME = 1e-6
"""Rows within these seconds are of one instant: a time that has been through a table may differ in its last bit."""


class _Parts(NamedTuple):
    localisation: float
    cardinality: float


class Ospa(_Parts):
    """The two parts of an OSPA distance, in the unit of the positions. At order 1 they add up to it."""

    order: float

    def __new__(cls, localisation: float, cardinality: float, order: float = 1.0) -> Ospa:
        parts = super().__new__(cls, localisation, cardinality)
        parts.order = order
        return parts

    @property
    def total(self) -> float:
        """The distance itself."""
        return _norm(np.array(self), self.order)


class Gospa(NamedTuple):
    """A GOSPA distance, and the three costs that add up to its power `order`."""

    total: float
    localisation: float
    missed: float
    false: float


class Instant(NamedTuple):
    """What two tables hold at one time. Each table's ids are renumbered from 0, in rising order."""

    t: float
    truth_ids: Ints
    truth: Floats
    track_ids: Ints
    tracks: Floats


def ospa(truth: ArrayLike, estimates: ArrayLike, cutoff: float = 100.0, order: float = 1.0) -> Ospa:
    """OSPA between two sets (Schuhmacher, Vo and Vo, 2008), which is 0 if both are empty.

    Its power p is (min over pairings of Σ min(distance, c)^p + c^p |n - m|) / max(n, m).
    """
    distance = _distances(truth, estimates)
    return _ospa_of(_best_pairing(distance, cutoff, order), len(distance), distance.shape[1], cutoff, order)


def gospa(truth: ArrayLike, estimates: ArrayLike, cutoff: float = 100.0, order: float = 1.0) -> Gospa:
    """GOSPA with α = 2 between two sets (Rahmathullah, García-Fernández and Svensson, 2017).

    Its power p is Σ distance^p over the pairs closer than c, plus c^p / 2 for each point of either set left over.
    """
    distance = _distances(truth, estimates)
    paired = _best_pairing(distance, cutoff, order)
    paired = paired[paired < cutoff]
    missed, false = (cutoff**order / 2 * (count - len(paired)) for count in distance.shape)
    localisation = float((paired**order).sum())
    return Gospa((localisation + missed + false) ** (1 / order), localisation, missed, false)


def ospa2(truth: ArrayLike, tracks: ArrayLike, cutoff: float = 100.0, order: float = 1.0) -> Ospa:
    """OSPA(2) between two tables (Beard, Vo and Vo, 2020): OSPA between whole tracks. For a window, pass its rows.

    Two tracks are as far apart as the mean, over the times at which either exists, of min(distance, c). A time at
    which only one exists counts as c.
    """
    _check(cutoff, order)
    truth, tracks = _table(truth), _table(tracks)
    truth_lengths, track_lengths = (np.unique(table[:, 1], return_counts=True)[1] for table in (truth, tracks))
    together, near = PairSums(len(track_lengths)), PairSums(len(track_lengths))
    for now in instants(truth, tracks):
        nearness = 1 - _distances(now.truth, now.tracks).clip(max=cutoff) / cutoff
        together.add(now.truth_ids, now.track_ids, np.ones(nearness.shape, bool))
        near.add(now.truth_ids, now.track_ids, nearness)
    (met, times), (pairs, nearness) = together.totals(), near.totals()
    objects, found = near.ids(pairs)
    either = truth_lengths[objects] + track_lengths[found] - times[met.searchsorted(pairs)]
    distance, (n, m) = (1 - nearness / either).clip(0), (len(truth_lengths), len(track_lengths))
    paired = distance[best_pairs(objects, found, 1 - distance**order)]
    return _ospa_of(cutoff * np.pad(paired, (0, min(n, m) - len(paired)), constant_values=1), n, m, cutoff, order)


def id_switches(truth: ArrayLike, tracks: ArrayLike, cutoff: float = 100.0) -> int:
    """How often a true object is matched to another id than at its last match, as in CLEAR MOT.

    A match of the instant before holds while it is closer than `cutoff`. The rest are paired as OSPA pairs them.
    """
    _check(cutoff)
    switches = 0
    last: dict[int, int] = {}
    matches: dict[int, int] = {}
    for now in instants(truth, tracks):
        matches = _matches(now, matches, cutoff)
        switches += sum(last.get(true_id, track_id) != track_id for true_id, track_id in matches.items())
        last |= matches
    return switches


def instants(truth: ArrayLike, tracks: ArrayLike) -> Iterator[Instant]:
    """The times at which either table has a row, in order."""
    tables = _table(truth), _table(tracks)
    times = np.unique(np.concatenate([table[:, 0] for table in tables]))
    times = times[np.diff(times, prepend=-np.inf) > SAME_TIME]
    for t, true_rows, track_rows in zip(times, _at(times, tables[0]), _at(times, tables[1]), strict=True):
        yield Instant(float(t), *true_rows, *track_rows)


def _at(times: Floats, table: Floats) -> Iterator[tuple[Ints, Floats]]:
    """The renumbered ids and the positions from each time up to the next."""
    table = table[table[:, 0].argsort(kind="stable")]
    names, ids = np.unique(table[:, 1], return_inverse=True)
    edges = np.append(table[:, 0].searchsorted(times), len(table))
    for t, start, end in zip(times, edges[:-1], edges[1:], strict=True):
        present, counts = np.unique(ids[start:end], return_counts=True)
        if counts.max(initial=0) > 1:
            raise ValueError(f"the id {names[present[counts.argmax()]]:.0f} has more than one row at t = {t}")
        yield ids[start:end], table[start:end, 2:]


def _matches(now: Instant, before: dict[int, int], cutoff: float) -> dict[int, int]:
    distance = _distances(now.truth, now.tracks)
    former = np.array([before.get(true_id, -1) for true_id in now.truth_ids.tolist()], np.int64)
    held = (former[:, None] == now.track_ids) & (distance < cutoff)
    distance[(held.any(1)[:, None] | held.any(0)) & ~held] = cutoff
    rows, columns = linear_sum_assignment(distance.clip(max=cutoff))
    near = distance[rows, columns] < cutoff
    return dict(zip(now.truth_ids[rows[near]].tolist(), now.track_ids[columns[near]].tolist(), strict=True))


def _ospa_of(paired: Floats, n: int, m: int, cutoff: float, order: float) -> Ospa:
    count = max(n, m, 1)
    return Ospa(_norm(paired, order) / count ** (1 / order), cutoff * (abs(n - m) / count) ** (1 / order), order)


def _best_pairing(distance: Floats, cutoff: float, order: float) -> Floats:
    """The distances, cut off, of the pairing whose sum of their powers is least."""
    _check(cutoff, order)
    distance = distance.clip(max=cutoff)
    return np.asarray(distance[linear_sum_assignment((distance / cutoff) ** order)])


def _norm(values: Floats, order: float) -> float:
    """(Σ values^order)^(1 / order), scaled so that a high order does not overflow."""
    largest = values.max(initial=0.0) or 1.0
    return float(values.sum() if order == 1 else largest * np.linalg.norm(values / largest, order))


def _distances(truth: ArrayLike, estimates: ArrayLike) -> Floats:
    x, y = _rows(truth, "a set", 1), _rows(estimates, "a set", 1)
    if not len(x) or not len(y):
        return np.zeros((len(x), len(y)))
    if x.shape[1] != y.shape[1]:
        raise ValueError(f"the truth has {x.shape[1]} coordinates, but the estimates have {y.shape[1]}")
    return np.asarray(cdist(x, y))


def _table(rows: ArrayLike) -> Floats:
    return _rows(rows, "a table of t, id and position", 3)


def _rows(values: ArrayLike, kind: str, least_columns: int) -> Floats:
    rows = np.asarray(values, dtype=np.float64)
    if rows.shape[:1] == (0,):
        return np.zeros((0, least_columns))
    if rows.ndim != 2 or rows.shape[1] < least_columns:
        raise ValueError(f"{kind} must have rows of {least_columns} or more numbers, but its shape is {rows.shape}")
    if not np.isfinite(rows).all():
        raise ValueError(f"{kind} must be finite, but holds {rows[~np.isfinite(rows)][0]}")
    return rows


def _check(cutoff: float, order: float = 1.0) -> None:
    if not 0 < cutoff < math.inf:
        raise ValueError(f"the cutoff is {cutoff}, but must be a finite number above 0")
    if not 1 <= order < math.inf:
        raise ValueError(f"the order is {order}, but must be a finite number of 1 or more")

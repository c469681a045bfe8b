"""The ragged arrays that hold hypotheses and mixtures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels


class Runs:
    """Consecutive runs of the items of some array: run i is the items from `start[i]` up to `start[i + 1]`."""

    __slots__ = ("_lengths", "_owner", "start")

    def __init__(self, start: Ints, lengths: Ints | None = None) -> None:
        self.start = start
        self._lengths = lengths
        self._owner: Ints | None = None

    @classmethod
    def of_lengths(cls, lengths: Ints) -> Runs:
        """Runs with the given lengths."""
        start = np.zeros(len(lengths) + 1, np.int64)
        np.add.accumulate(lengths, out=start[1:])
        return cls(start, lengths)

    @classmethod
    def of_equal(cls, keys: Ints) -> Runs:
        """The runs in which `keys` stays the same, or if it is a matrix, its first column."""
        return cls(_kernels.equal_runs(keys))

    @classmethod
    def uniform(cls, count: int, length: int = 1) -> Runs:
        """`count` runs of one length."""
        return cls(np.arange(0, count * length + 1, length) if length else np.zeros(count + 1, np.int64))

    def __len__(self) -> int:
        return len(self.start) - 1

    @property
    def first(self) -> Ints:
        """Each run's first item."""
        return self.start[:-1]

    @property
    def lengths(self) -> Ints:
        """Each run's number of items."""
        if self._lengths is None:
            self._lengths = self.start[1:] - self.first
        return self._lengths

    @property
    def owner(self) -> Ints:
        """Each item's run."""
        if self._owner is None:
            self._owner = _kernels.owners(self.start)
        return self._owner

    def sum(self, values: Floats) -> Floats:
        """Each run's sum of a value per item."""
        return _kernels.run_sums(self.start, values)

    def log_sum(self, log_values: Floats) -> Floats:
        """Each run's log Σ exp."""
        return _kernels.run_log_sums(self.start, log_values)

    def argmax(self, values: Floats) -> Ints:
        """Each run's first item with the greatest value. No run may be empty."""
        return _kernels.run_argmax(self.start, values)

    def take(self, runs: Ints) -> tuple[Runs, Ints]:
        """The chosen runs laid end to end, and the old place of each of their items."""
        start, places = _kernels.taken_runs(self.start, runs)
        return Runs(start), places


class Lists:
    """Lists of integers in compressed sparse row form."""

    __slots__ = ("items", "runs")

    def __init__(self, runs: Runs, items: Ints) -> None:
        self.runs = runs
        self.items = items

    @classmethod
    def in_order(cls, runs: Runs) -> Lists:
        """Each run as the list of its own items: 0, 1, 2, …"""
        return cls(runs, np.arange(runs.start[-1]))

    @classmethod
    def each_itself(cls, count: int) -> Lists:
        """[0], [1], [2], …"""
        start = np.arange(count + 1)
        return cls(Runs(start), start[:-1])

    @classmethod
    def by_key(cls, keys: Ints) -> Lists:
        """For each distinct key, in rising order, the places that hold it."""
        start, order = _kernels.by_key(keys)
        return cls(Runs(start), order)

    def __len__(self) -> int:
        return len(self.runs.start) - 1

    def __getitem__(self, i: int) -> Ints:
        return self.items[self.runs.start[i] : self.runs.start[i + 1]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[i] for i in range(len(self)))

    def take(self, lists: Ints) -> Lists:
        """The chosen lists."""
        runs, places = self.runs.take(lists)
        return Lists(runs, self.items[places])


def total(values: Floats) -> float:
    """Their sum. For a few hundred values, NumPy's takes four times as long."""
    return _kernels.total(values)

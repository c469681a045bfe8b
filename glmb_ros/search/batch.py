"""Many ranking problems at once, which share their rows as hypotheses share tracks."""

from __future__ import annotations

import math
from dataclasses import field

from glmb_ros.arrays import NO_INTS, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.records import record
from glmb_ros.search.ragged import Lists, Runs

NO_COLUMN = -1
MAX_STEPS = 1_000_000_000
"""Of all the searches of one set of problems: a few seconds."""


@record
class Options:
    """What each row can do. A solution takes one option in each row of its problem."""

    of_row: Runs
    cost: Floats
    """Of any sign; +inf forbids."""
    meaning: Lists
    """What a solution lists when it takes the option."""
    column: Ints = field(default_factory=lambda: NO_INTS)
    """What the option claims, so that no other row can have it, or NO_COLUMN. Empty if no option claims any."""

    @classmethod
    def listed_or_not(cls, chance: Floats) -> Options:
        """Each row is left out of a solution at the cost -log(1 - chance), or listed in it at -log(chance)."""
        of_row, cost, start, rows = _kernels.listed_or_not(chance)
        return cls(Runs(of_row), cost, Lists(Runs(start), rows), NO_INTS)


@record
class Queues:
    """Which problems are ranked together, and how many solutions each such queue may give."""

    problems: Runs
    quota: Ints
    """For each queue, or one for all."""
    window: float = math.inf
    """Solutions that cost this much more than their queue's cheapest are left out."""


@record
class Solutions:
    """Solutions queue by queue. A ranking search gives each queue's cheapest first."""

    problem: Ints
    cost: Floats
    lists: Lists


class Problems:
    """Problems, each a list of rows and a cost to start from. The searches run without the GIL.

    They raise TooLargeError past their limit of memory, or after `most_steps` simple steps in all.
    """

    def __init__(
        self, rows: Lists, base_cost: Floats, options: Options, threads: int = 1, most_steps: int = MAX_STEPS
    ) -> None:
        self._compiled = _kernels.Problems(
            rows.runs.start,
            rows.items,
            base_cost,
            options.of_row.start,
            options.cost,
            options.column,
            most_steps,
            threads,
        )
        self._meaning = options.meaning
        self._threads = threads

    def shortest_paths(self, queues: Queues) -> Solutions:
        """The cheapest solutions when columns are ignored: K shortest paths, or the K best products of the rows."""
        return _solutions(*self._compiled.shortest_paths(*self._arguments(queues)))

    def ranked_assignments(self, queues: Queues) -> Solutions:
        """The cheapest solutions, by Murty's algorithm."""
        return _solutions(*self._compiled.ranked_assignments(*self._arguments(queues)))

    def sampled_assignments(self, queues: Queues, seed: int) -> Solutions:
        """The distinct solutions that `quota` Gibbs sweeps visit. Each row needs an option with no column."""
        return _solutions(*self._compiled.sampled_assignments(*self._arguments(queues), seed))

    def log_totals(self) -> Floats:
        """Each problem's log Σ exp(-cost) over all its solutions.

        It is an upper bound where more than eight rows, or dozens of columns, are tangled, and exact otherwise.
        """
        return self._compiled.log_totals(self._threads)

    def count_fits(self) -> tuple[Floats, Floats]:
        """For each problem, the mean of its updated PHD's count, and the probability that the count is its own.

        The options' weights, exp(-cost), are taken as η_Z, and the prior count as Poisson.
        """
        return self._compiled.count_fits(self._threads)

    def _arguments(self, queues: Queues) -> tuple[Ints, Ints, Ints, Ints, float, int]:
        meaning = self._meaning
        return meaning.runs.start, meaning.items, queues.problems.start, queues.quota, queues.window, self._threads


def _solutions(problem: Ints, cost: Floats, start: Ints, items: Ints) -> Solutions:
    return Solutions(problem, cost, Lists(Runs(start), items))

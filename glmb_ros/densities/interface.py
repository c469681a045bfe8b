"""What the filter asks of a batch of single-object densities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

from glmb_ros.arrays import NO_FLOATS, Floats, Ints
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.sensor import Observation
from glmb_ros.records import record
from glmb_ros.search.ragged import Lists, Runs

MISSED = -1


@record
class Outcomes:
    """What a scan can have done to each row: missed it, or given it one of the detections in its gate.

    Outcomes are sorted by row, and each row's first is its miss.
    """

    row: Ints
    detection: Ints
    """MISSED for a miss."""
    log_eta: Floats
    """log η_Z, the factor by which the outcome weighs a hypothesis."""
    posterior: Callable[[Ints], Densities]
    """The densities after the chosen outcomes. Only those that a hypothesis keeps are ever computed."""
    of_row: Runs
    """The outcomes of each row."""

    @classmethod
    def of(cls, row: Ints, detection: Ints, log_eta: Floats, posterior: Callable[[Ints], Densities]) -> Outcomes:
        """With `of_row` found from `row`."""
        return cls(row, detection, log_eta, posterior, Runs.of_equal(row))


@record
class Reduction:
    """How far a mixture may be simplified."""

    distance: float
    most: int
    least_share: Floats | float
    """Of the heaviest Gaussian's weight: for each row, or for all."""


class Densities(Protocol):
    """One density for each row of the track table."""

    def __len__(self) -> int: ...

    def take(self, rows: Ints) -> Densities:
        """The chosen rows."""

    def followed_by(self, other: Any) -> Densities:
        """These rows, then those of another batch of the same kind."""

    def predict(self, dynamics: Dynamics, labels: Ints) -> tuple[Densities, Floats]:
        """Each row's density if it survives, and its survival probability η_S. `labels` is as for a StateFunction."""

    def observe(self, observation: Observation, labels: Ints, gate: float, least_eta: Floats = NO_FLOATS) -> Outcomes:
        """Each row's outcomes, with detections up to `gate` standard deviations away.

        Detections whose η_Z is below their row's `least_eta`, if there is one, may be left out.
        """

    def transformed(self, A: Floats, offset: Floats) -> Densities:
        """The densities of A x + b, with a row of `offset` as each one's b."""

    def mix(self, sets: Lists, share: Floats) -> Densities:
        """For each set of rows, their mixture. `share` has a weight for each member, summing to 1 in each set."""

    def reduce(self, reduction: Reduction) -> Densities:
        """Nearly the same densities, cheaper to carry on."""

    def is_finite(self) -> bool:
        """Whether no number is NaN or infinite."""

    def moments(self) -> tuple[Floats, Floats]:
        """Each row's mean and covariance."""

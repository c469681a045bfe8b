"""What all estimators have in common, and the evidence that they take."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

from glmb_ros.arrays import Floats, Ints
from glmb_ros.learning.given import Finding, Given
from glmb_ros.learning.samples import Samples
from glmb_ros.records import record
from glmb_ros.scans.transformed import TransformedScan

Same = TypeVar("Same")


class ScanEvidence(NamedTuple):
    """What one scan shows."""

    samples: Samples
    false: Floats
    """How much each detection counts as clutter."""
    places: Floats
    """Where the sensor saw each, in its own frame."""
    returns: Floats | None
    """The points as they came, before any were merged; None if they are boxes."""
    missed: Floats
    """Of each track that the sensor has been missing: x and y in its frame, and the existence."""
    scan: TransformedScan
    noise: Floats
    """The covariance of each detection, by its sensor's own errors."""


class Levels(NamedTuple):
    """The posterior of the level of process noise, in the tracks that a scan has surely detected."""

    class_indices: Ints
    shares: Floats
    """(n, K + 1), the last for standing still."""
    weight: Floats


@record
class Evidence:
    """What a batch of one sensor's scans shows."""

    scans: Sequence[ScanEvidence]
    sure: Samples
    """Those that end a run too long for chance."""
    outcomes: Samples
    """The samples before each scan, with what that scan made of their tracks."""
    number: int
    """The sensor's scans so far."""
    interval: float
    """The seconds between two of them."""
    noise: float
    """The error of an ordinary detection, in its unit of length."""
    slowest: float
    roughest: float
    """With `slowest`, the same two of whichever sensor has the greatest."""
    speed: float
    """That of an ordinary object."""
    levels: Levels | None


class Shown(Protocol):
    """Something that has been learnt, as users see it."""

    def values(self, class_index: int) -> dict[str, Any]:
        """The figures that it has learnt for one class. Those that parameters stand for have their names."""

    def findings(self) -> Iterator[Finding]:
        """What the scans contradict: a value that is held, or something that a detector states."""


class Estimator(Shown, Protocol):
    """An immutable estimate of a part of the model, which its further methods give.

    It gathers statistics whether or not its values are held, so that it can tell when the scans contradict them.
    """

    @property
    def given(self) -> Given:
        """What the settings say to it."""

    def after(self: Same, evidence: Evidence) -> Same:
        """With further evidence."""

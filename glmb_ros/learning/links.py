"""The links of chains of detections, as the rows of one matrix, so that many are chosen or joined in one call."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.kernels import _kernels

SURE_RUN = 4  # detections in a row; chance makes runs of three, and without a track now and then one of four


class _Column:
    """A name for one column, or for several."""

    def __init__(self, first: int, count: int = 1) -> None:
        self._place = first if count == 1 else slice(first, first + count)

    def __get__(self, links: Links, _: Any = None) -> Floats:
        return links.values[:, self._place]

    def __set__(self, links: Links, values: ArrayLike) -> None:
        links.values[:, self._place] = values


class Links:
    """Detections, each with the two before it in its chain. NaN is unknown.

    kernels/learning/samples.hpp numbers the columns in the same way.
    """

    # The last three detections, each as its age, position and shape.
    now, before, earlier = _Column(0, 8), _Column(8, 8), _Column(16, 8)
    age = _Column(0)  # seconds
    position = _Column(1, 3)
    shape = _Column(4, 4)  # the logarithm of each extent, then the height

    # The newest detection.
    slot = _Column(24)  # of its class
    logit = _Column(25)  # of its score
    log_odds = _Column(26)  # over the neutral score in use
    given_log_odds = _Column(27)  # over the neutral score of the settings
    unit = _Column(28)  # of length
    distance = _Column(29)  # from the sensor
    sight = _Column(30, 2)  # the direction from the sensor
    doppler = _Column(32)
    stated_sigma = _Column(33)  # its error, by its own covariance
    assumed_sigma = _Column(34)  # its error, by the model in use
    explained = _Column(35)  # the probability that a track made it
    residual = _Column(36, 2)  # from that track's updated position, in units of assumed_sigma
    last_residual = _Column(38, 2)  # the same of the detection before

    # The chain.
    count = _Column(40)  # detections in all; 0 for a label that only other sensors have seen
    run = _Column(41)  # detections in consecutive scans
    close = _Column(42)  # those of them in a row that were within reach
    reach = _Column(43)  # how far from where it is expected the next may be
    missed = _Column(44)  # scans since the last
    existence = _Column(45)  # of its label
    confirmed = _Column(46)  # detections since it was first sure to be an object's
    restarted = _Column(47)  # whether a new label has just taken over from one that was lost
    travelled = _Column(48)  # the recent growth of its range, by the positions
    claimed = _Column(49)  # the same by Doppler

    # What the next scan made of its label.
    detected = _Column(50)  # the probability that it was detected
    posterior = _Column(51)  # and that it existed

    covered = _Column(52)  # the share of it that other bodies hid
    WIDTH = 53

    def __init__(self, values: Floats) -> None:
        self.values = values

    @classmethod
    def blank(cls, count: int) -> Links:
        """With nothing known."""
        return cls(np.full((count, cls.WIDTH), np.nan))

    @classmethod
    def joined(cls, parts: Iterable[Links]) -> Links:
        """One after another."""
        return cls(np.concatenate([part.values for part in parts]))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> Links:
        return Links(self.values[rows])

    def where(self, chosen: Bools) -> Links:
        """Those that are chosen. If that is all of them, it is no copy."""
        rows = chosen.nonzero()[0]
        return self if len(rows) == len(self) else Links(self.values.take(rows, 0))

    @property
    def slots(self) -> Ints:
        """The class slots, as integers."""
        return self.slot.astype(np.int64)

    def sure(self, strays: bool) -> Links:
        """Those that end a run too long for chance. With `strays`, those out of reach count too, if most are such."""
        least = SURE_RUN + (self.explained < 0.5)
        long, close = self.run >= least, self.close >= least
        return self.where(long if strays and 2 * np.count_nonzero(close) < np.count_nonzero(long) else close)

    def second_differences(self) -> Floats:
        """Of the last three positions and shapes, scaled so that with steady motion each has a detection's error."""
        return _kernels.second_differences(self.values)


class Lesson(NamedTuple):
    """What one scan has to teach."""

    found: Links
    false: Floats
    """How much each detection counts as clutter."""
    places: Floats
    """Where the sensor saw each, in its own frame."""

    def first(self, count: int) -> Lesson:
        """What the first detections have to teach."""
        return Lesson(self.found[:count], self.false[:count], self.places[:count])

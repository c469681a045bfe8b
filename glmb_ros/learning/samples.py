"""Tracklet samples, as the rows of one matrix, so that many are chosen or joined in one call."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.geometry.interface import Geometry
from glmb_ros.kernels import _kernels
from glmb_ros.scans.transformed import TransformedScan

SURE_RUN = 4  # detections in a row; chance makes runs of three, and without a track now and then one of four
RUN_SECONDS = 0.4  # that a detector's passing mistakes last, however fast it runs


class _Column:
    """A name for one column, or for several."""

    def __init__(self, first: int, count: int = 1) -> None:
        self._place = first if count == 1 else slice(first, first + count)

    def __get__(self, samples: Samples, _: Any = None) -> Floats:
        return samples.values[:, self._place]

    def __set__(self, samples: Samples, values: ArrayLike) -> None:
        samples.values[:, self._place] = values


class Samples:
    """Detections, each with the two before it in its tracklet. NaN is unknown.

    kernels/learning/samples.hpp numbers the columns in the same way.
    """

    # The last three detections, each as its age, position and shape.
    now, before, earlier = _Column(0, 8), _Column(8, 8), _Column(16, 8)
    age = _Column(0)  # seconds
    position = _Column(1, 3)
    shape = _Column(4, 4)  # the logarithm of each extent, then the height

    # The newest detection.
    class_index = _Column(24)
    logit = _Column(25)  # of its score
    log_odds = _Column(26)  # over the neutral score
    unit = _Column(27)  # of length
    distance = _Column(28)  # from the sensor
    sight = _Column(29, 2)  # the direction from the sensor
    doppler = _Column(31)
    stated_sigma = _Column(32)  # its error, by its own covariance
    explained = _Column(33)  # the probability that a track made it
    residual = _Column(34, 2)  # from that track's updated position, in errors of position
    last_residual = _Column(36, 2)  # the same of the detection before

    # The tracklet.
    count = _Column(38)  # detections in all; 0 for a label that only other sensors have seen
    run = _Column(39)  # detections in consecutive scans
    close = _Column(40)  # those of them in a row that were within reach
    reach = _Column(41)  # how far from where it is expected the next may be
    missed = _Column(42)  # scans since the last
    existence = _Column(43)  # of its label
    confirmed = _Column(44)  # detections since it was first sure to be an object's
    restarted = _Column(45)  # whether a new label has just taken over from one that was lost
    travelled = _Column(46)  # the recent growth of its range, by the positions
    claimed = _Column(47)  # the same by Doppler

    # What the next scan made of its label.
    detected = _Column(48)  # the probability that it was detected
    posterior = _Column(49)  # and that it existed

    covered = _Column(50)  # the share of it that other bodies hid
    WIDTH = 51

    def __init__(self, values: Floats) -> None:
        self.values = values

    @classmethod
    def blank(cls, count: int) -> Samples:
        """With nothing known."""
        return cls(np.full((count, cls.WIDTH), np.nan))

    @classmethod
    def of(cls, scan: TransformedScan, geometry: Geometry) -> tuple[Samples, Floats]:
        """A scan's detections, with no history yet; and their places in the sensor's own frame."""
        d, solid = geometry.dimensions, geometry.solid
        values, places = _kernels.first_samples(scan.points, scan.origin, scan.rotation, d, solid, solid and d == 2)
        samples = cls(values)
        if scan.is_flat:
            samples.shape[:, 3] = np.nan
        if scan.classes is not None:
            samples.class_index = scan.class_indices
        if scan.sizes is not None:
            samples.shape[:, :3] = np.log(np.where(scan.sizes > 0, scan.sizes, np.nan))
            if geometry.relative:
                samples.unit = cast(Floats, geometry.units(np.fmax(scan.sizes, 0.0)))
        if scan.dopplers is not None:
            samples.doppler = scan.dopplers
        if scan.covariances is not None:
            (xx, xy), (_, yy) = scan.covariances[:, :2, :2].transpose(1, 2, 0)
            samples.stated_sigma = np.abs(xx * yy - xy * xy) ** 0.25
        return samples, places

    @classmethod
    def joined(cls, parts: Iterable[Samples]) -> Samples:
        """One after another."""
        return cls(np.concatenate([part.values for part in parts]))

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> Samples:
        return Samples(self.values[rows])

    def where(self, chosen: Bools) -> Samples:
        """Those that are chosen. If that is all of them, it is no copy."""
        rows = chosen.nonzero()[0]
        return self if len(rows) == len(self) else Samples(self.values.take(rows, 0))

    @property
    def class_indices(self) -> Ints:
        """`class_index`, as integers."""
        return self.class_index.astype(np.int64)

    def sure(self, strays: bool) -> Samples:
        """Those that end a run too long for chance. With `strays`, those out of reach count too, if most are such."""
        least = SURE_RUN + (self.explained < 0.5)
        long, close = self.run >= least, self.close >= least
        return self.where(long if strays and 2 * np.count_nonzero(close) < np.count_nonzero(long) else close)

    def second_differences(self) -> Floats:
        """Of the last three positions and shapes, scaled so that with steady motion each has a detection's error."""
        return _kernels.second_differences(self.values)

"""How alike each true object and each track are at each time, from 0 to 1: by distance, or by the overlap of boxes."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from glmb_ros.arrays import Floats, Ints
from glmb_ros.kernels import _kernels

Similarity = Callable[[Floats, Floats], Floats]
"""Takes n and m boxes as rows of x, y, z, size_x, size_y, size_z and yaw, and gives an (n, m) matrix."""


class Frame(NamedTuple):
    """The objects of one time, each side's numbered from 0, and the similarity of every pair."""

    t: float
    truth_ids: Ints
    track_ids: Ints
    similarity: Floats


class Sequence:
    """Two tables with rows of t, id and a box, in order of time. Its frames are made anew at each pass."""

    def __init__(self, truth: Floats, tracks: Floats, similarity: Similarity) -> None:
        self._truth, self._tracks, self._similarity = truth, tracks, similarity
        _, self._truth_ids, self.truth_lengths = np.unique(truth[:, 1], return_inverse=True, return_counts=True)
        _, self._track_ids, self.track_lengths = np.unique(tracks[:, 1], return_inverse=True, return_counts=True)

    def __iter__(self) -> Iterator[Frame]:
        """The times at which both tables have a row. At the others nothing can be matched."""
        times = np.intersect1d(self._truth[:, 0], self._tracks[:, 0])
        for t, true, found in zip(
            times.tolist(), rows_at(times, self._truth), rows_at(times, self._tracks), strict=True
        ):
            similarity = self._similarity(self._truth[true, 2:], self._tracks[found, 2:])
            yield Frame(t, self._truth_ids[true], self._track_ids[found], similarity)


def rows_at(times: Floats, table: Floats) -> Iterator[slice]:
    """The rows of each time, in a table whose first column is the time, in order."""
    return map(slice, table[:, 0].searchsorted(times).tolist(), table[:, 0].searchsorted(times, "right").tolist())


def nearness(truth: Floats, tracks: Floats, cutoff: float, dimensions: int = 2) -> Floats:
    """max(0, 1 - distance / (2 cutoff)), which passes the usual threshold of 0.5 at the cutoff."""
    return np.asarray(1 - cdist(truth[:, :dimensions], tracks[:, :dimensions]) / (2 * cutoff)).clip(min=0)


def overlap(truth: Floats, tracks: Floats, upright: bool, dimensions: int = 2) -> Floats:
    """Intersection over union of areas, or in 3 dimensions of volumes. Upright boxes are not turned by their yaws."""
    common = (
        shared_length(truth, tracks, 0) * shared_length(truth, tracks, 1) if upright else _shared_area(truth, tracks)
    )
    if dimensions == 3:
        common *= shared_length(truth, tracks, 2)
    union = truth[:, 3 : 3 + dimensions].prod(1)[:, None] + tracks[:, 3 : 3 + dimensions].prod(1) - common
    return np.divide(common, union, out=np.zeros_like(common), where=common > 0)


def shared_length(ones: Floats, others: Floats, axis: int) -> Floats:
    """(n, m) how far along one axis each pair of upright boxes overlaps."""
    (a, half_a), (b, half_b) = ((boxes[:, axis], boxes[:, 3 + axis] / 2) for boxes in (ones, others))
    return np.asarray(np.minimum.outer(a + half_a, b + half_b) - np.maximum.outer(a - half_a, b - half_b)).clip(min=0)


def _shared_area(ones: Floats, others: Floats) -> Floats:
    rectangles = (np.c_[b[:, :2], np.cos(b[:, 6]), np.sin(b[:, 6]), b[:, 3:5]] for b in (ones, others))
    common = np.zeros((len(ones), len(others)))
    rows, columns, areas = _kernels.overlaps(next(rectangles), next(rectangles), common.size)
    common[rows, columns] = areas
    return common

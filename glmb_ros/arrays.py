"""Array types, and a few small operations that many layers need."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

NO_INTS: Ints = np.zeros(0, np.int64)
NO_FLOATS: Floats = np.zeros(0)
NO_BOOLS: Bools = np.zeros(0, bool)


def sums(index: Ints, values: NDArray[Any], count: int) -> Floats:
    """The sum of the values at each index below `count`."""
    return np.bincount(index, values, count).astype(float, copy=False)  # of nothing, bincount gives integers


def widened(matrix: Floats, width: int) -> Floats:
    """The matrix, with columns of zeros added if it has fewer than `width`."""
    missing = width - matrix.shape[1]
    return np.concatenate([matrix, np.zeros((len(matrix), missing))], 1) if missing > 0 else matrix


def known_or(values: Floats, other: float = 0.0) -> Floats:
    """The values, with another in place of each NaN. It is many times faster than `np.nan_to_num`."""
    return np.where(np.isnan(values), other, values)


def largest_of(sizes: Floats) -> Floats:
    """The greatest in each row of three. `max(1)` takes many times as long."""
    return np.maximum(np.maximum(sizes[:, 0], sizes[:, 1]), sizes[:, 2])


def clipped(values: Floats, least: float, most: float) -> Floats:
    """`np.clip`, in half its time."""
    return np.minimum(np.maximum(values, least), most)


def filled(count: int, value: float) -> Floats:
    """`np.full`, in a third of its time."""
    values = np.empty(count)
    values.fill(value)
    return values


def of_classes(table: Floats, class_indices: Ints) -> Floats:
    """The rows of a table by class. A class that is too new to have one gets the last, which is of all together."""
    return table.take(class_indices, 0, mode="clip")


def with_classes(table: Floats, count: int) -> Floats:
    """The table, with rows of zeros added if it has fewer than `count`."""
    return np.concatenate([table, np.zeros((count - len(table), *table.shape[1:]))]) if count > len(table) else table


def pairs_of(places: Complexes) -> Floats:
    """(n, 2) coordinates of places that are written as x + iy."""
    return np.column_stack([places.real, places.imag])


def places_of(points: Floats) -> Complexes:
    """The first two coordinates of each, as x + iy."""
    return np.asarray(points[..., 0] + 1j * points[..., 1])


def corners_of(sizes: Floats) -> Complexes:
    """(n, 4) those of boxes with these lengths and widths, anticlockwise, as x + iy along their own axes."""
    return np.asarray(sizes[:, :1] * [0.5, -0.5, -0.5, 0.5] + 1j * sizes[:, 1:2] * [0.5, 0.5, -0.5, -0.5])

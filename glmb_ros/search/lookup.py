"""Finding labels in other tables, by one integer key for each."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from glmb_ros.arrays import Ints
from glmb_ros.kernels import _kernels


def label_keys(labels: Ints) -> Ints:
    """One number for each label, given as a row of its birth stamp and index."""
    return _kernels.label_keys(labels)


def index_of(keys: Ints, among: Ints) -> Ints:
    """Where each key first stands among others; -1 if it does not."""
    return _kernels.index_of(keys, among)


def at_or_zero(values: NDArray[Any], indices: Ints) -> NDArray[Any]:
    """The values at the indices that `index_of` gives, and 0 where it gives none."""
    return np.where(indices < 0, 0, values[indices]) if len(values) else np.zeros(len(indices), values.dtype)

"""What is reported of objects that stand still: no velocity, a steady place, and the yaw that they last had."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_FLOATS, NO_INTS, Floats, Ints
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.search.lookup import at_or_zero, index_of

_STRAY_SPEED = 2.0  # m/s
_LIKELY = 0.4
KNOWN_COURSE = 0.1  # rad²


class Rest:
    """Which tracks stood still at the last scan. One stray detection looks like a start, so a slow one needs two."""

    def __init__(self) -> None:
        self._ids = NO_INTS

    def means(self, ids: Ints, mixtures: GaussianMixtures, standing: Floats, mean: Floats, remember: bool) -> Floats:
        """The rows' means, but for those that likely stand still: there, the mean of the components that do."""
        rows, d = mixtures.components, mean.shape[1] // 2
        total = rows.sum(standing)
        stands = total > _LIKELY
        if not (len(self._ids) or np.count_nonzero(stands)):
            return mean
        starting = (index_of(ids, self._ids) >= 0) & (np.hypot(mean[:, d], mean[:, d + 1]) < _STRAY_SPEED)
        still = np.add.reduceat(standing[:, None] * mixtures.mean, rows.first) if len(ids) else mean
        mean = np.divide(still, total[:, None], out=mean.copy(), where=stands[:, None])
        mean[starting, d : 2 * d] = 0
        if remember:
            self._ids = ids[stands]
        return mean


class Courses:
    """The direction in which each track last clearly moved. That of a velocity near zero would spin."""

    def __init__(self) -> None:
        self._ids, self._courses = NO_INTS, NO_FLOATS

    def held(self, ids: Ints, courses: Floats, variances: Floats, remember: bool) -> Floats:
        """The courses that are known, and for the others the last that was, or 0."""
        courses = np.where(variances < KNOWN_COURSE, courses, at_or_zero(self._courses, index_of(ids, self._ids)))
        if remember:
            self._ids, self._courses = ids, courses
        return courses

"""Track ids: small numbers, given to labels when they are first reported."""

from __future__ import annotations

import numpy as np

from glmb_ros.arrays import NO_INTS, Bools, Ints


class Ids:
    """Most labels die unreported, so numbering them all would make ids long and hard to read."""

    def __init__(self) -> None:
        self._serials, self._ids = NO_INTS, NO_INTS
        self._next = 1

    def __len__(self) -> int:
        return len(self._serials)

    def of(self, serials: Ints) -> Ints:
        """The ids of distinct labels, by their serial numbers."""
        known = self.known(serials)
        if not known.all():
            new = np.sort(serials[~known])
            place = self._serials.searchsorted(new)
            self._serials = np.insert(self._serials, place, new)
            self._ids = np.insert(self._ids, place, self._next + np.arange(len(new)))
            self._next += len(new)
        return self._ids[self._serials.searchsorted(serials)]

    def known(self, serials: Ints) -> Bools:
        """Which labels have an id."""
        return self._serials.searchsorted(serials, "right") > self._serials.searchsorted(serials)

    def hand_over(self, old: Ints, new: Ints) -> None:
        """Give the ids of some labels to others that have none."""
        self._serials[self._serials.searchsorted(old)] = new
        order = self._serials.argsort()
        self._serials, self._ids = self._serials[order], self._ids[order]

    def keep_only(self, serials: Ints) -> None:
        """Forget the labels that have ended. Their ids are not given again."""
        alive = np.isin(self._serials, serials)
        self._serials, self._ids = self._serials[alive], self._ids[alive]

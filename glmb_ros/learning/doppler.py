"""Whether a sensor's Doppler velocities agree with how its detections move."""

from __future__ import annotations

from dataclasses import field

import numpy as np

from glmb_ros.learning.links import Links
from glmb_ros.learning.tally import Tally
from glmb_ros.records import cached, record

_SHORTEST_RUN, _FEWEST = 5, 6.0


@record
class DopplerCheck:
    """Of the chains that move, by either account: the shares where Doppler fits as it is, and with the other sign."""

    fits: Tally = field(default_factory=lambda: Tally.empty(2))

    def after(self, found: Links, noise: float) -> DopplerCheck:
        """With further detections, whose positions have about this error."""
        if np.isnan(found.doppler).all():
            return self
        found = found[
            (found.run >= _SHORTEST_RUN) & (np.maximum(np.abs(found.travelled), np.abs(found.claimed)) > 4 * noise)
        ]
        travelled, claimed = found.travelled[:, None], found.claimed[:, None] * [1, -1]
        fits = np.abs(travelled - claimed) < 2.5 * noise + 0.25 * np.abs(travelled)
        return DopplerCheck(self.fits.added(0 * found.slots[:, None], np.arange(2), fits.astype(float), 1.0, 100.0))

    @cached
    def sign(self) -> int:
        """What to multiply Doppler velocities by: 1, or -1 if they fit only so, or 0 if they do not fit at all."""
        as_it_is, turned = self.fits.pooled(np.array([1.0, 0.0]), _FEWEST)
        return 1 if as_it_is >= 0.5 else -1 if turned > 1 - as_it_is - 0.25 else 0

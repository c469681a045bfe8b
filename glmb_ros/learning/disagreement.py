"""A sensor's registration in words and figures, for the diagnostics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from glmb_ros.learning.comparison import FEWEST
from glmb_ros.learning.consensus import FAULTS
from glmb_ros.learning.given import Finding
from glmb_ros.learning.registration import Registration
from glmb_ros.learning.statistics import POOLED
from glmb_ros.records import record
from glmb_ros.scans.mounting import DELAY, SHIFT, TURN
from glmb_ros.scans.scan import NANOSECONDS

_NAME = "position_sigma"
_PLAIN = 2.5  # a distance over that by noise alone, which is warned of


@record
class Disagreement:
    """That of one sensor with the others."""

    registration: Registration
    name: str

    def values(self, class_index: int) -> dict[str, Any]:
        """As an `Estimator`'s."""
        values: dict[str, Any] = {}
        correction = self.registration.correction(self.name)
        if apart := [distance for _, distance, _, _ in self._others()]:
            values["disagreement_m"] = max(apart)
        if any(correction.values[: DELAY.start]):
            values |= dict(zip(("correction_xyz", "correction_rpy"), self._origin(), strict=True))
        return values | ({"delay_s": correction.delay / NANOSECONDS} if correction.delay else {})

    def findings(self) -> Iterator[Finding]:
        """A fault is laid on the sensor that is corrected more, or else each pair is named once."""
        known, correction = self.registration, self.registration.correction(self.name)
        for other, distance, left, explained in self._others():
            own, others = (np.linalg.norm(known.correction(name).values / FAULTS) for name in (self.name, other))
            pair = min(self.name, other), max(self.name, other)
            if (
                distance > _PLAIN * explained
                and known.comparisons[pair].count > 5 * FEWEST
                and (own, self.name) > (others, other)
            ):
                text = f"Its detections lie {distance:.2g} m from those of {other or 'the first sensor'}, which is"
                text += " more than noise explains. Check the transforms and stamps of both."
                if any(correction.values[: DELAY.start]):
                    xyz, rpy = self._origin()
                    text += (
                        f' Its frame is corrected as by a further joint in the URDF: <origin xyz="{xyz}" rpy="{rpy}"/>.'
                    )
                if correction.delay:
                    text += f" Its stamps are taken to be {correction.delay / NANOSECONDS:.2f} s late."
                if left > _PLAIN * explained:
                    adapts = known.widens(self.name) or known.widens(other)
                    text += (
                        f" {left:.2g} m is allowed for as noise"
                        if adapts
                        else f" If they are right, raise {_NAME} or leave it unset"
                    )
                yield Finding(f"disagreement {other}", text.rstrip("."))

    def _others(self) -> Iterator[tuple[str, float, float, float]]:
        """Each other sensor, with the usual distance as given, as corrected, and by noise alone."""
        known = self.registration
        for pair in known.known:
            if self.name in pair and known.company >= {*pair}:
                side = pair.index(self.name)
                given, corrected = (known.distances(pair, side, each)[POOLED].tolist() for each in (False, True))
                yield pair[1 - side], given[0], corrected[0], corrected[1]

    def _origin(self) -> tuple[str, str]:
        values = self.registration.correction(self.name).values
        xyz, rpy = np.round(values[SHIFT], 3), Rotation.from_rotvec(values[TURN]).as_euler("xyz").round(4)
        return " ".join(f"{x:g}" for x in xyz + 0.0), " ".join(f"{x:g}" for x in rpy + 0.0)

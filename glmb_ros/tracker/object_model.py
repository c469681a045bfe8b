"""From the settings to what objects do: how they move, how long they last, and how new ones start."""

from __future__ import annotations

from collections.abc import Sequence

from glmb_ros.arrays import Floats
from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import Densities
from glmb_ros.filters.state import TrackTable
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import Motion
from glmb_ros.models.switching import Switching
from glmb_ros.models.view import FieldOfView
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.settings import Settings
from glmb_ros.tracker.bodies.occlusion import Occlusion
from glmb_ros.tracker.custom import Models
from glmb_ros.tracker.features import sizes_of, units_of
from glmb_ros.tracker.motion_model import survival


class ObjectModel:
    """That of all objects, as the settings give it. `spread` is a new object's covariance but for its position."""

    def __init__(self, settings: Settings, models: Models, motion: Motion | Switching, spread: Floats) -> None:
        self.settings, self.models, self.motion, self.spread = settings, models, motion, spread
        self.relative = settings.relative_to_size

    def dynamics(
        self, start: int, end: int, tracks: TrackTable, views: Sequence[FieldOfView | None], occlusion: Occlusion
    ) -> Dynamics:
        """What happens to the tracks between two stamps."""
        dt = (end - start) / NANOSECONDS
        p_s = survival(self.settings, self.models, end, dt, views)
        return Dynamics(self.motion, dt, p_s, noise_scale=self.units(tracks))

    def standing(self, densities: Densities) -> Floats | None:
        """Each component's weight if it stands still, and else 0; None if standing is not modelled."""
        return None

    def units(self, tracks: TrackTable) -> Floats | None:
        """Each track's unit of length, if that is not the frame's."""
        return units_of(sizes_of(tracks.features)) if self.relative else None

    def born(self, scan: TransformedScan, covariances: Floats, units: Floats | None) -> GaussianMixtures:
        """The density of a new object at each detection, at rest."""
        return GaussianMixtures.at_rest(scan.points[:, : self.settings.dimensions], covariances, self.spread, units)

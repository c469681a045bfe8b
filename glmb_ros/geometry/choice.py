"""Which geometry a tracker has, by its settings and the kind of scans that it gets."""

from __future__ import annotations

from typing import NamedTuple

from glmb_ros.geometry.ground import Ground
from glmb_ros.geometry.image import Image
from glmb_ros.geometry.interface import Geometry
from glmb_ros.scans.transformed import TransformedScan
from glmb_ros.settings.settings import Settings


class ScanKind(NamedTuple):
    """What the scans so far have been."""

    in_pixels: bool = False
    image_boxes: bool = False

    def after(self, scan: TransformedScan) -> ScanKind:
        """With a further scan."""
        return ScanKind(True, self.image_boxes or scan.sizes is not None) if scan.in_pixels else self

    def geometry(self, settings: Settings) -> Geometry:
        """That of such scans."""
        if settings.relative_to_size or (self.image_boxes and "relative_to_size" in settings.learn):
            return Image.in_box_sizes(settings.dimensions)
        return Image(settings.dimensions) if self.in_pixels else Ground(settings.dimensions)

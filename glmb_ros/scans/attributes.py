"""What a scan's detections carry beside their positions, checked and turned into the tracking frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from glmb_ros.arrays import Bools, Floats, Ints
from glmb_ros.kernels import _kernels
from glmb_ros.scans.footprints import MOST_CORNERS
from glmb_ros.scans.scan import Scan, ScanError
from glmb_ros.settings.sensor import SensorSettings

MAX_CLASSES = 256


def shaped(values: Floats | Bools, name: str, shape: tuple[int, ...]) -> Floats:
    """The values as an array. Raises ScanError if it has another shape."""
    array = np.asarray(values, float)
    if array.shape == shape:
        return array
    if array.size or shape[0]:
        raise ScanError(f"the {name} have the shape {array.shape}, but must have {shape}")
    return array.reshape(shape)


class ClassNames:
    """A number for each class. Names that differ only in case are one class, spelt as it first came."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}

    def number(self, name: str) -> int | None:
        """None for a blank name, and for a new one beyond MAX_CLASSES."""
        key = name.casefold()
        if key and key not in self._numbers and len(self.names) < MAX_CLASSES:
            self._numbers[key] = len(self.names)
            self.names.append(name)
        return self._numbers.get(key)

    def rename(self, old: str, new: str) -> None:
        """Give a class another name, so that its tracks keep it; unless there is a class of that name already."""
        if new.casefold() not in self._numbers and old.casefold() in self._numbers:
            number = self._numbers[new.casefold()] = self._numbers.pop(old.casefold())
            self.names[number] = new


@dataclass
class Attributes:
    """Reads what the usable detections carry, and counts the values that are given but cannot be right."""

    scan: Scan
    order: Ints
    rotation: Floats
    ignored: int = 0

    def covariances(self, d: int) -> Floats | None:
        if (given := self._read(self.scan.covariances, "covariances", 3, 3)) is None:
            return None
        bounded = np.where(np.abs(given) < 1e12, given, np.nan)
        turned = (self.rotation @ np.nan_to_num(bounded + bounded.swapaxes(1, 2)) @ self.rotation.T)[:, :d, :d] / 2
        axes = np.linalg.eigvalsh(turned)
        sound = (axes[:, 0] > 1e-12) & (axes[:, 0] > 1e-9 * axes[:, -1]) & ~np.isnan(bounded[:, :d, :d]).any((1, 2))
        return self._where(sound, turned, given)

    def scores(self) -> Floats | None:
        given = self._read(self.scan.scores, "scores")
        return None if given is None else self._where(np.abs(given) < 1e12, given, given)

    def classes(self, known: ClassNames) -> Floats | None:
        names = self.scan.class_names
        if (given := self._read(self.scan.class_scores, "class_scores", len(names))) is None:
            return None
        numbers = np.array([-1 if (number := known.number(name)) is None else number for name in names], np.int64)
        shares, sound = _kernels.class_shares(given, numbers, len(known.names))
        if np.count_nonzero(sound) < len(sound):  # Only a score for a class that has a name is worth a warning.
            given = np.where((given > 0) & (given < 1e12), given, 0) * [bool(name) for name in names]
        return self._where(sound, shares, given)

    def sizes(self) -> Floats | None:
        given = self._read(self.scan.sizes, "sizes", 3)
        if given is None:
            return None
        if self.scan.up_axes is not None and self.scan.headings is not None:
            axes = np.array(
                [self._read(self.scan.up_axes, "up_axes", 3), self._read(self.scan.headings, "headings", 3)]
            )
            # A box that is square to an optical frame lies on its side: its y is its height.
            on_its_side = (np.abs(axes @ self.rotation[2]) < 0.5).all(0)
            given[on_its_side] = given[on_its_side][:, [0, 2, 1]]
        return self._where(_kernels.sound_sizes(given), given, given)

    def yaws(self) -> Floats | None:
        if (given := self._read(self.scan.headings, "headings", 3)) is None:
            return None
        yaws, sound = _kernels.level_yaws(given, self.rotation)
        return self._where(sound, yaws, given)

    def dopplers(self, settings: SensorSettings) -> Floats | None:
        given = self._read(self.scan.dopplers, "dopplers")
        if given is None or settings.doppler_sign == "none":
            return None
        return self._where(np.abs(given) < 1e6, given * (1 if settings.doppler_sign == "receding" else -1), given)

    def velocities(self) -> Floats | None:
        """Along the level axes."""
        if self.scan.velocities is None:
            return None
        width = 2 if np.shape(self.scan.velocities)[-1:] == (2,) else 3
        given = shaped(self.scan.velocities, "velocities", (len(self.scan.points), width))[self.order]
        level = np.where(np.abs(given) < 1e6, given, np.nan) @ self.rotation[:2, :width].T
        return self._where(~np.isnan(level.sum(1)), level, given)

    def footprints(self) -> Floats | None:
        """Along the level axes. One whose first corner is not sound is none."""
        if self.scan.footprints is None:
            return None
        corners = min(np.shape(self.scan.footprints)[1:2] or [1])
        given = shaped(self.scan.footprints, "footprints", (len(self.scan.points), corners, 2))[self.order]
        if not 0 < corners <= MOST_CORNERS:
            raise ScanError(f"the footprints have {corners} corners, but must have 1 to {MOST_CORNERS}")
        level = np.where(np.abs(given) < 1e6, given, np.nan) @ self.rotation[:2, :2].T
        return self._where(~np.isnan(level[:, 0, 0]), level, given)

    def axes_only(self) -> Bools | None:
        given = self._read(self.scan.axes_only, "axes_only")
        return given != 0 if given is not None and given.any() else None

    def _read(self, values: Floats | Bools | None, name: str, *shape: int) -> Floats | None:
        return None if values is None else shaped(values, name, (len(self.scan.points), *shape)).take(self.order, 0)

    def _where(self, sound: Bools, values: Floats, given: Floats) -> Floats | None:
        """The values with NaN where they are not sound. Zeros and NaN say "unknown", so they are no fault."""
        if np.count_nonzero(sound) == len(sound):
            return values if len(values) else None
        self.ignored += int(np.nan_to_num(given[~sound]).any(tuple(range(1, given.ndim))).sum())
        values[~sound] = np.nan
        return values if sound.any() else None

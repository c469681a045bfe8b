"""Boxes in the pixels of a detector's network, for which the camera's image was resized, mapped back into that image.

Objects of a known height stand on the ground, so their boxes show where the horizon is, and their shapes show any
stretch. A camera that is mounted a little wrong moves the horizon too, so it also counts where boxes never go.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.models.calibration import Calibration
from glmb_ros.models.camera import LOWEST, Camera
from glmb_ros.scans.scan import ScanError

# The prior shares of pictures, of the ways to fit an image in, and of a picture that is not listed.
_SIDES = {640: 0.1, **dict.fromkeys((300, 320, 416, 512, 960, 1024, 1280), 0.02)}
_SIDES |= dict.fromkeys((224, 256, 384, 480, 608, 768, 800), 0.005)
_OBLONGS = dict.fromkeys(((512, 288), (640, 384), (640, 480), (960, 544)), 0.004)
_FITS = {"letterbox": 0.45, "stretch": 0.3, "crop": 0.15, "corner": 0.1}
_SCALED, _UNLISTED = 0.01, 0.03
_PITCHES = np.linspace(-0.4, 0.4, 101, dtype=np.float64)  # rad, by which the camera's transform may be wrong
_CAUCHY = 1 / (1 + (_PITCHES / 0.009) ** 2)
_PITCH_SHARES = 0.98 * _CAUCHY / _CAUCHY.sum() + 0.02 / len(_PITCHES)
_LIKELY_PITCHES = slice(44, 57)
_SCALES, _SCALE_SHARES = np.log([0.6, 0.8, 1.0, 1.25, 1.6]), np.array([0.03, 0.07, 0.8, 0.07, 0.03])
_NO_GROUND = 0.1  # the chance that z = 0 is not the ground
_HEIGHT_ERROR, _ASPECT_ERROR, _LIMBS = 0.1, 0.25, 1.15
_ODD, _SPAN = 0.1, 3.0  # the share of boxes that are of something else, and the range of their log heights
_MOST_SIGHTINGS, _INDEPENDENT = 24, 3  # in all, and as evidence of where in the picture objects can be
_STEP = 0.15  # in the log height of a box: closer sightings say the same
_STRAYS = 0.02  # the share of scans in which a box may leave the picture
_ODDS = 3.0  # at which another reading is taken


class Resize(NamedTuple):
    """How an image became a picture of this width and height."""

    width: float
    height: float
    fit: str

    def mapping(self, lens: Calibration) -> tuple[Floats, Floats]:
        """The scale and the offset, in x and y, from the image's pixels to the picture's."""
        image, picture = np.array([lens.width, lens.height]), np.array([self.width, self.height], float)
        scale = picture / image
        if self.fit != "stretch":
            scale[:] = scale.max() if self.fit == "crop" else scale.min()
        return scale, (picture - scale * image) / 2 * (self.fit != "corner")


class _Readings(NamedTuple):
    """The image itself comes first."""

    resizes: list[Resize]
    shares: Floats
    scales: Floats
    offsets: Floats
    bounds: Floats
    """(r, 4) left, top, right and bottom of what the picture shows of the image."""
    slack: Floats
    """How far a box may stray beyond each."""


@lru_cache(maxsize=16)
def _readings(lens: Calibration) -> _Readings:
    shares = {Resize(lens.width, lens.height, "stretch"): 0.8, Resize(1, 1, "stretch"): _SCALED}
    shares |= {Resize(k * lens.width, k * lens.height, "stretch"): _SCALED for k in (1 / 4, 1 / 3, 1 / 2, 1.5, 2, 3)}
    for (width, height), share in ({(side, side): share for side, share in _SIDES.items()} | _OBLONGS).items():
        for fit, part in _FITS.items():
            resize = Resize(width, height, fit if width != 300 or fit == "stretch" else "crop")  # SSD pads nothing
            shares[resize] = shares.get(resize, 0) + share * part
    scales, offsets = np.array([resize.mapping(lens) for resize in shares]).swapaxes(0, 1)
    far = np.minimum(offsets + scales * (lens.width, lens.height), [resize[:2] for resize in shares])
    bounds = np.c_[np.maximum(offsets, 0), far]
    slack = 0.02 * np.tile(far - bounds[:, :2], 2)
    return _Readings(list(shares), np.array(list(shares.values())), scales, offsets, bounds, slack)


class NetworkPixels:
    """What one camera's boxes have shown of their picture."""

    def __init__(self, lens: Calibration) -> None:
        self.lens, self._readings = lens, _readings(lens)
        self.chosen: int | None = 0
        """The number of the reading in force; None if there is none."""
        self.pitch = 0.0
        """By how much the camera must be tilted against its transform, if the boxes are in its image."""
        self._scans, self._outside, self._rightmost = 0, np.zeros(len(self._readings.shares)), 0.0
        self._possible = np.ones(len(self._outside), bool)
        self._sightings: dict[tuple[int, int], tuple[Floats, Floats, Floats]] = {}
        """By class and size: a box's outline, the camera's pitch and height, and the sizes that its object may have."""

    def resize(self) -> Resize | None:
        """None for the image itself. Raises ScanError if the boxes fit no reading."""
        if self.chosen is None:
            raise ScanError(
                f"the boxes contradict the calibration of {self.lens.width:g} × {self.lens.height:g} pixels, and no "
                "usual resizing explains them, so they are not placed. If the detector gets a resized image or a "
                "letterbox, give network_size and network_fit; if not, check the camera's transform"
            )
        return self._readings.resizes[self.chosen] if self.chosen else None

    def weigh(self, camera: Camera, outlines: Floats, classes: Sequence[int], sizes: Callable[[int], Floats]) -> None:
        """Take a scan's boxes. `sizes` gives the usual ones that each class may have."""
        bounds, low, high = self._readings.bounds, outlines[:, :2], outlines[:, 2:]
        if not len(outlines) or np.count_nonzero(high > low) < low.size:
            return
        inset = 0.2 * (high - low)
        beyond = (bounds - np.concatenate([(low + inset).min(0), (high - inset).max(0)])) * (1, 1, -1, -1)
        outside = np.minimum((beyond > self._readings.slack) @ np.ones(4), 1.0)
        # Some detectors guess at what lies beyond the image, so only boxes that are all outside speak against that.
        outside[0] = np.count_nonzero((low[:, 0] > bounds[0, 2]) | (low[:, 1] > bounds[0, 3])) / len(low)
        self._scans, self._outside = self._scans + 1, self._outside + outside
        self._rightmost, known = max(self._rightmost, high[:, 0].max()), len(self._sightings)
        possible = self._outside <= _STRAYS * self._scans
        possible[0] = self._outside[0] <= 2 + 5 * _STRAYS * self._scans
        if self.chosen == 0 and possible[0] and self._rightmost > 0.8 * self.lens.width and self._scans > 100:
            return
        if camera.origin[2] > LOWEST and known < _MOST_SIGHTINGS:
            steps = (np.log(np.maximum(high[:, 1] - low[:, 1], 1e-9)) // _STEP).astype(int).tolist()
            for row, (kind, step) in enumerate(zip(classes, steps, strict=True)):
                is_new = (kind, step) not in self._sightings and len(self._sightings) < _MOST_SIGHTINGS
                if is_new and len(usual := sizes(kind)):
                    self._sightings[kind, step] = outlines[row], np.append(camera.rotation[2], camera.origin[2]), usual
        if len(self._sightings) > known or (possible != self._possible).any() or self._scans % 50 == 1:
            self._possible = possible
            self._choose()

    def _choose(self) -> None:
        readings, lens, count = self._readings, self.lens, min(max(len(self._sightings), 1), _INDEPENDENT)
        rows, odds = self._possible.nonzero()[0], np.zeros(len(self._possible) + 1)
        widths = np.append(readings.bounds[:, 2] - readings.bounds[:, 0], max(self._rightmost, 300))
        by_pitch = self._fit(np.zeros(1, int), _PITCHES)[0]
        best = (by_pitch * _PITCH_SHARES).argmax()
        self.pitch = float(_PITCHES[best]) * (count == _INDEPENDENT and by_pitch[best] > 10)
        odds[rows] = self._fit(rows, _PITCHES[_LIKELY_PITCHES]) @ _PITCH_SHARES[_LIKELY_PITCHES]
        odds[0], odds[-1] = by_pitch @ _PITCH_SHARES, by_pitch.mean()
        odds = ((1 - _NO_GROUND) * odds + _NO_GROUND) * np.append(readings.shares * self._possible, _UNLISTED)
        odds *= (lens.width / widths) ** count
        if not self._sightings and self._possible[0]:  # Then only a picture of next to no pixels is plain.
            odds[2:] = 0
        elif not self._sightings:
            odds[:-1] = 0
        elif count < _INDEPENDENT and self._possible[0]:
            odds[-1] = 0
        odds[-1 if self.chosen is None else self.chosen] *= _ODDS
        self.chosen = chosen if (chosen := int(odds.argmax())) < len(readings.shares) else None

    def _fit(self, rows: Ints, pitches: Floats) -> Floats:
        """For readings and errors of pitch: the likelihood of the sightings, over that of boxes of anything."""
        lens, readings = self.lens, self._readings
        total = np.zeros((len(rows), len(pitches), len(_SCALES)))
        for outline, pose, sizes in self._sightings.values():
            corners = (outline.reshape(2, 2) - readings.offsets[rows, None]) / readings.scales[rows, None]
            (left, top), (right, foot) = ((corners - (lens.cx, lens.cy)) / (lens.fx, lens.fy)).transpose(1, 2, 0)
            rise, fall = (_elevations((left + right) / 2, y, pose)[:, None] + pitches for y in (top, foot))
            fall = np.minimum(fall, -1e-6)
            height = np.log(np.maximum(pose[3] * (1 - np.tan(rise) / np.tan(fall)), 1e-9))[:, :, None, None]
            error = np.hypot(_HEIGHT_ERROR, np.minimum(0.004 / -fall, 1))[:, :, None, None]
            fits = _normal(height - np.log(sizes[:, 2]) - _SCALES[:, None], error)
            aspect = np.log((right - left) / (foot - top))[:, None] - np.log(_LIMBS)
            excess = aspect - aspect.clip(*np.log(sizes[:, 1::-1] / sizes[:, 2:]).T)
            shapes = 0.1 + 0.9 * np.exp(-0.5 * (excess / _ASPECT_ERROR) ** 2)
            total += np.log(_ODD + (1 - _ODD) * _SPAN * (fits * shapes[:, None, None]).mean(3))
        return np.asarray(np.exp(total) @ _SCALE_SHARES)


def _elevations(x: Floats, y: Floats, pose: Floats) -> Floats:
    return np.asarray(np.arcsin(((pose[0] * x + pose[1] * y + pose[2]) / np.sqrt(1 + x * x + y * y)).clip(-1, 1)))


def _normal(error: Floats, sigma: Floats) -> Floats:
    return np.asarray(np.exp(-0.5 * (error / sigma) ** 2) / (np.sqrt(2 * np.pi) * sigma))

"""Tracks as the result files of MOTChallenge and of KITTI's tracking benchmark."""

from collections.abc import Mapping
from typing import TextIO

import numpy as np

from glmb_ros.arrays import Floats, widened
from glmb_ros.models.angles import wrapped
from glmb_ros.printing import printable
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.tables.benchmarks import to_camera
from glmb_ros.tools.tables.detections import DetectionTable
from glmb_ros.tools.tables.tracks import RowsByScan
from glmb_ros.tracker import Tracks

FIRST_FRAME = {"mot": 1, "kitti": 0}
_SAME_OBJECT = 2.0  # m between a track and the detection whose box in the image it takes
_NO_BODY = (-1, -1, -1, -1000, -1000, -1000, -10)
_NO_BOX = (-1.0, -1.0, -1.0, -1.0)


class FrameNumbers:
    """The frame of each stamp: by the input's own counter, or else by the rate, or else by counting the scans."""

    def __init__(self, layout: str, table: DetectionTable | None, rate: float | None) -> None:
        self._first, self._rate = FIRST_FRAME[layout], rate
        self._origin: int | None = None
        self._numbers: dict[int, int] = {}
        if table and table.frame_numbers:
            lowest = min(table.frame_numbers.values())
            shift = max(self._first - FIRST_FRAME.get(table.layout, self._first), self._first - lowest)
            counted = [table.frame_numbers[stamp] for stamp in sorted(table.frame_numbers)]
            if counted == sorted(counted):  # One that wraps, or that each sensor keeps for itself, would repeat frames.
                self._numbers = {stamp: number + shift for stamp, number in table.frame_numbers.items()}

    def of(self, stamp: int) -> int:
        """Ask for every scan in turn, used or not, so that one which is dropped does not shift the others."""
        if stamp in self._numbers:
            return self._numbers[stamp]
        if not self._rate:
            return self._numbers.setdefault(stamp, self._first + len(self._numbers))
        self._origin = stamp if self._origin is None else self._origin
        return self._first + round((stamp - self._origin) * self._rate / NANOSECONDS)


class MotResults:
    """Rows of frame, id, left, top, width, height, existence, x, y and z.

    A flat box fills left to height, a point or a body fills x to z, and the others are -1.
    """

    def __init__(self, file: TextIO, frames: FrameNumbers) -> None:
        self._rows, self._frames = RowsByScan(file), frames

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows, in place of the last one's if its frame is the same. A late scan adds none."""
        if tracks.late:
            return
        frame, positions, sizes = self._frames.of(tracks.stamp), widened(tracks.positions, 3), tracks.sizes
        flat = ((sizes[:, :2] > 0).all(axis=1) & (sizes[:, 2] == 0))[:, None]
        boxes = np.where(flat, np.c_[positions[:, :2] - sizes[:, :2] / 2, sizes[:, :2]], -1)
        rows = zip(tracks.ids.tolist(), np.c_[boxes, tracks.existences, np.where(flat, -1, positions)], strict=True)
        self._rows.write(frame, "".join(f"{frame},{number},{_joined(row, ',')}\n" for number, row in rows))


class KittiResults:
    """Rows of frame, id, type, truncation, occlusion, alpha, the box in the image, that in space, and existence.

    A track in space takes the box in the image of its nearest detection, and keeps it while it is not detected.
    """

    def __init__(self, file: TextIO, frames: FrameNumbers, in_pixels: bool, image_boxes: Mapping[int, Floats]) -> None:
        self._rows, self._frames, self._in_pixels = RowsByScan(file), frames, in_pixels
        self._detected, self._latest = image_boxes, dict[int, Floats]()

    def write(self, tracks: Tracks) -> None:
        """Add one scan's rows, in place of the last one's if its frame is the same. A late scan adds none."""
        if tracks.late:
            return
        frame = self._frames.of(tracks.stamp)
        values = np.c_[self._flat(tracks) if self._in_pixels else self._solid(tracks), tracks.existences]
        types = [printable("_".join(name.split())) or "Misc" for name in tracks.class_ids]
        rows = zip(tracks.ids.tolist(), types, values, strict=True)
        self._rows.write(frame, "".join(f"{frame} {id_} {name} -1 -1 {_joined(row, ' ')}\n" for id_, name, row in rows))

    def _flat(self, tracks: Tracks) -> Floats:
        centres, half = tracks.positions[:, :2], tracks.sizes[:, :2] / 2
        return np.c_[np.full(len(tracks), -10), centres - half, centres + half, np.tile(_NO_BODY, (len(tracks), 1))]

    def _solid(self, tracks: Tracks) -> Floats:
        forward, left, up = widened(tracks.positions, 3).T
        x, y, z, rotation = to_camera(forward, left, up, tracks.sizes[:, 2], tracks.yaws)
        alpha = wrapped(rotation - np.arctan2(x, z))
        return np.c_[alpha, self._image_boxes(tracks), tracks.sizes[:, ::-1], x, y, z, rotation]

    def _image_boxes(self, tracks: Tracks) -> Floats:
        from scipy.optimize import linear_sum_assignment  # Slow to load, and no other output needs it.

        found = self._detected.get(tracks.stamp, np.zeros((0, 6)))
        found = found[np.isfinite(found).all(axis=1)]
        distances = np.hypot(*(tracks.positions[:, None, :2] - found[:, :2]).transpose(2, 0, 1))
        for track, detection in zip(*linear_sum_assignment(distances.clip(max=_SAME_OBJECT)), strict=True):
            if distances[track, detection] < _SAME_OBJECT:
                self._latest[int(tracks.ids[track])] = found[detection, 2:]
        return np.array([self._latest.get(number, _NO_BOX) for number in tracks.ids.tolist()]).reshape(-1, 4)


def _joined(values: Floats, separator: str) -> str:
    return separator.join(f"{value:.6f}".rstrip("0").rstrip(".") for value in values.tolist())

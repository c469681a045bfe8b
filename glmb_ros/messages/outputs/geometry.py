"""The values of the small messages that every writer needs: stamps, headers, vectors and poses."""

from itertools import product

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.outputs.encoding import Values
from glmb_ros.scans.rigid import Vector
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tracker import Tracks

UNTURNED = {"w": 1.0}


def time(nanoseconds: int | Ints) -> Values:
    """Times or Durations."""
    seconds, rest = divmod(nanoseconds, NANOSECONDS)
    return {"sec": seconds, "nanosec": rest}


def header(stamp: int, frame: str) -> Values:
    """A Header."""
    return {"stamp": time(int(stamp)), "frame_id": frame}


def xyz(vectors: Floats) -> Values:
    """Points or Vector3s from an array (n, 2) or (n, 3), or Quaternions from one (n, 4)."""
    width = vectors.shape[1]
    values = {"x": vectors[:, 0], "y": vectors[:, 1], "z": vectors[:, 2] if width > 2 else 0.0}
    return values | {"w": vectors[:, 3]} if width > 3 else values


def pose(positions: Floats, quaternions: Floats) -> Values:
    """Poses."""
    return {"position": xyz(positions), "orientation": xyz(quaternions)}


def linear_covariances(blocks: Floats) -> Floats:
    """(n, 3, 3) blocks as ROS's row-major 6×6 matrices, shape (n, 36), whose angular part is left at zero."""
    full = np.zeros((len(blocks), 6, 6))
    full[:, :3, :3] = blocks
    return full.reshape(-1, 36)


def upright(tracks: Tracks) -> Vector:
    """The axis that the tracks' yaws are about, in their frame."""
    return tracks.level.applied((0.0, 0.0, 1.0))


def pose_with_covariance(tracks: Tracks) -> Values:
    """Each track's pose, with its position's covariance, and its yaw's variance about the upright axis."""
    full, up = linear_covariances(tracks.covariances[:, :3, :3]), upright(tracks)
    for i, j in product([axis for axis in range(3) if up[axis]], repeat=2):
        full[:, 21 + 6 * i + j] = tracks.yaw_variances * (up[i] * up[j])
    return {"pose": pose(tracks.positions, tracks.orientations), "covariance": full}

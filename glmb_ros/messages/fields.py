"""What every conversion shares: message classes by name, stamps, headers and vectors."""

import importlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from glmb_ros.tracker.scan import NANOSECONDS

Message = Any
# Takes a name such as "geometry_msgs/Point", and gives what makes a blank message of that type.
MessageTypes = Callable[[str], Callable[[], Message]]


@cache
def ros_type(name: str) -> Callable[[], Message]:
    """The generated class for "package/Type". Its package is imported on first use."""
    package, _, kind = name.partition("/")
    found: Callable[[], Message] = getattr(importlib.import_module(f"{package}.msg"), kind)
    return found


def read_stamp(time: Message) -> int:
    """A Time or Duration in nanoseconds."""
    return int(time.sec) * NANOSECONDS + int(time.nanosec)


def write_stamp(time: Message, nanoseconds: int) -> None:
    """Fill a Time or Duration."""
    time.sec, time.nanosec = divmod(int(nanoseconds), NANOSECONDS)


def write_header(header: Message, stamp: int, frame: str) -> None:
    """Fill a Header."""
    write_stamp(header.stamp, stamp)
    header.frame_id = frame


def write_xyz(vector: Message, xyz: Sequence[float]) -> None:
    """Fill a Point or Vector3 from one row of `xyz_rows`."""
    vector.x, vector.y, vector.z = xyz


def write_quaternion(quaternion: Message, xyzw: Sequence[float]) -> None:
    """Fill a Quaternion from four Python floats."""
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = xyzw


def xyz_rows(vectors: NDArray[np.float64]) -> list[list[float]]:
    """(n, 2) or (n, 3) vectors as rows of three Python floats.

    Any other number type in a float field raises on Humble, and can abort the process on later releases.
    """
    padded = np.zeros((len(vectors), 3))
    padded[:, : vectors.shape[1]] = vectors
    rows: list[list[float]] = padded.tolist()
    return rows


def yaw_quaternions(yaws: NDArray[np.float64]) -> list[list[float]]:
    """(n,) rotations about z as rows (x, y, z, w) of Python floats."""
    quaternions = np.zeros((len(yaws), 4))
    quaternions[:, 2], quaternions[:, 3] = np.sin(yaws / 2), np.cos(yaws / 2)
    rows: list[list[float]] = quaternions.tolist()
    return rows

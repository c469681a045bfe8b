"""The UUIDs by which Autoware tells tracked objects apart."""

import uuid
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from glmb_ros.settings.files import NODE_NAME
from glmb_ros.tracker import Tracks

OBJECTS_TOPIC = "tracked_objects"


class ObjectIds:
    """Those of one run of one tracker.

    Every run counts its track ids from 1, so a UUID also stands for the node's full name, the topic and the stamp of
    the run's first result. Nothing in it is random, so a replay gives the same ones.
    """

    def __init__(self, node: str = f"/{NODE_NAME}", topic: str = f"/{OBJECTS_TOPIC}") -> None:
        self._tracker = f"glmb_ros {node} {topic}"
        self._run: uuid.UUID | None = None

    def start(self, stamp: int) -> uuid.UUID:
        """The run's own UUID. The first call fixes it, and must not wait for a subscriber."""
        self._run = self._run or uuid.uuid5(uuid.NAMESPACE_OID, f"{self._tracker} {stamp}")
        return self._run

    def of(self, tracks: Tracks) -> NDArray[np.uint8]:
        """(n, 16) bytes."""
        run = self.start(tracks.stamp).bytes
        uuids = b"".join([_uuid(run, track_id) for track_id in tracks.ids.tolist()])
        return np.frombuffer(uuids, np.uint8).reshape(-1, 16)


@lru_cache(maxsize=16_384)
def _uuid(run: bytes, track_id: int) -> bytes:
    return uuid.uuid5(uuid.UUID(bytes=run), str(track_id)).bytes

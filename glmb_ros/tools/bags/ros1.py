"""ROS 1 bags. They are always walked: `rosbags` refuses one without an index, and holds an entry for each message."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from glmb_ros.tools.bags.storage import Channel, Record, channel
from glmb_ros.tools.bags.unindexed import decompressed, read_sized, read_up_to

MAGIC = b"#ROSBAG V2.0\n"
MESSAGE, BAG_HEADER, CHUNK, CHUNK_INFO, CONNECTION = b"\x02", b"\x03", b"\x05", b"\x06", b"\x07"
UNFINISHED_CHUNK_BYTES = 1 << 28


class Ros1Layout:
    """The `Layout` of version 2.0 of the bag format."""

    def __init__(self) -> None:
        self.start, self.whole = len(MAGIC), False
        self.channels: dict[int, Channel] = {}

    def piece(self, file: BinaryIO) -> Iterator[Record]:
        """The messages of one record."""
        header = _fields(read_sized(file))
        if not header:
            file.seek(0, io.SEEK_END)  # Zeros are space that was set aside, and never written.
        if header["op"] == CHUNK:
            yield from self._chunk(file, header["compression"].decode())
            return
        data = read_sized(file)
        if header["op"] == MESSAGE:
            seconds, nanoseconds = struct.unpack("<II", header["time"])
            yield Record(seconds * 10**9 + nanoseconds, self.channels[_number(header["conn"])], data)
        elif header["op"] == CONNECTION:
            about = _fields(data)
            texts = header["topic"], about["type"], about["message_definition"], b"ros1"
            self.channels[_number(header["conn"])] = channel(*(text.decode(errors="replace") for text in texts))
        elif header["op"] == BAG_HEADER:
            self.whole = bool(_number(header["index_pos"]) and not _number(header["chunk_count"]))
        elif header["op"] == CHUNK_INFO:
            self.whole = True

    def _chunk(self, file: BinaryIO, method: str) -> Iterator[Record]:
        (size,) = struct.unpack("<I", file.read(4))
        if method != "none":  # The records of a plain chunk follow as pieces of their own.
            # The size is filled in when the chunk ends, so the one that a crash cut short has none.
            data = decompressed(read_up_to(file, size or UNFINISHED_CHUNK_BYTES), method)
            records = io.BytesIO(data)
            while records.tell() < len(data):
                yield from self.piece(records)


def _number(data: bytes) -> int:
    return int.from_bytes(data, "little")


def _fields(data: bytes) -> dict[str, bytes]:
    fields, file = {}, io.BytesIO(data)
    while file.tell() < len(data):
        name, _, value = read_sized(file).partition(b"=")
        fields[name.decode()] = value
    return fields

"""MCAP files: through their index if they have one, and record by record if not."""

import io
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from rosbags.rosbag2.storage_mcap import McapReader

from glmb_ros.tools.bags.storage import Channel, Record, channel
from glmb_ros.tools.bags.unindexed import decompressed, read_sized, read_up_to

MAGIC = b"\x89MCAP0\r\n"
FOOTER, SCHEMA, CHANNEL, MESSAGE, CHUNK, METADATA_INDEX = 2, 3, 4, 5, 6, 13
_FOOTER = struct.Struct("<Q12x8s")  # where the summary starts, and the closing magic


class IndexedMcap:
    """A `Storage` that reads only the chunks that it needs. It raises for a file without a sound index."""

    def __init__(self, path: Path) -> None:
        self._reader = McapReader(path)
        self.counts: Counter[Channel] = Counter()
        self._reader.open()
        try:
            indexed = sum(sum(chunk.channel_count.values()) for chunk in self._reader.chunks)
            for connection in self._reader.connections:
                self.counts[_channel(connection)] += connection.msgcount
            if not indexed or indexed != self.counts.total():
                raise ValueError("the index does not cover the messages")
        finally:
            self._reader.close()

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        """The messages of these channels, in the order of their times."""
        reader = McapReader(self._reader.path)
        reader.open()
        try:
            wanted = {each.id: _channel(each) for each in reader.connections if _channel(each) in channels}
            for connection, time, data in reader.messages([each for each in reader.connections if each.id in wanted]):
                yield Record(time, wanted[connection.id], data)
        finally:
            reader.close()


def _channel(connection: Any) -> Channel:
    return channel(connection.topic, connection.msgtype, connection.msgdef.data, connection.ext.serialization_format)


def metadata_record(path: Path) -> bytes:
    """The first metadata record that a file's index lists, or nothing if it lists none or is damaged."""
    with path.open("rb") as file, suppress(struct.error, OSError, ValueError, OverflowError):
        file.seek(-_FOOTER.size, io.SEEK_END)
        summary, magic = _FOOTER.unpack(file.read())
        file.seek(summary)
        while summary and magic == MAGIC:
            kind, size = struct.unpack("<BQ", file.read(9))
            body = read_up_to(file, size)
            if kind == METADATA_INDEX:
                start, length = struct.unpack_from("<QQ", body)
                file.seek(start)
                return read_up_to(file, length)
    return b""


class McapLayout:
    """The `Layout` of https://mcap.dev/spec."""

    def __init__(self) -> None:
        self.start, self.whole = len(MAGIC), False
        self.channels: dict[int, Channel] = {}
        self._schemas = {0: ("", "")}

    def piece(self, file: BinaryIO) -> Iterator[Record]:
        """The messages of one record."""
        kind, size = struct.unpack("<BQ", file.read(9))
        data = read_up_to(file, size)
        body = io.BytesIO(data)
        if kind == CHUNK:
            yield from self._chunk(body, complete=len(data) == size)
        elif len(data) < size or not kind:
            file.seek(0, io.SEEK_END)  # Zeros are space that was set aside, and never written.
            raise EOFError
        elif kind == MESSAGE:
            number, _, time = struct.unpack_from("<HIQ", data)
            yield Record(time, self.channels[number], data[22:])
        elif kind == SCHEMA:
            (number,) = struct.unpack("<H", body.read(2))
            name, _, definition = (read_sized(body).decode(errors="replace") for _ in range(3))
            self._schemas[number] = name, definition
        elif kind == CHANNEL:
            number, schema = struct.unpack("<HH", body.read(4))
            topic, encoding = (read_sized(body).decode() for _ in range(2))
            self.channels[number] = channel(topic, *self._schemas[schema], encoding)
        elif kind == FOOTER:
            self.whole = file.read(len(MAGIC)) == MAGIC

    def _chunk(self, body: BinaryIO, complete: bool) -> Iterator[Record]:
        (checksum,) = struct.unpack("<24xI", body.read(28))
        method = read_sized(body).decode()
        (size,) = struct.unpack("<Q", body.read(8))
        data = decompressed(read_up_to(body, size), method)
        if complete and checksum and zlib.crc32(data) != checksum:
            raise ValueError("a chunk does not have its checksum")
        records = io.BytesIO(data)
        while records.tell() < len(data):
            yield from self.piece(records)

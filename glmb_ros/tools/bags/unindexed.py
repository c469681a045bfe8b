"""Reading a file without its index, which a crash leaves out."""

import bz2
import heapq
import io
import os
import struct
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import lz4.frame  # type: ignore[import-untyped]

from glmb_ros.tools.bags.storage import Channel, Record

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BLOCK_BYTES = 1 << 20
MAX_UNPACKED = 1 << 29  # bytes from one compressed chunk or message
DAMAGE = (ValueError, LookupError, EOFError, RuntimeError, struct.error, zstd.ZstdError)
_DECOMPRESSORS: dict[str, Callable[[], Any]] = {
    "bz2": bz2.BZ2Decompressor,
    "lz4": lz4.frame.LZ4FrameDecompressor,
    "zstd": zstd.ZstdDecompressor,
}


class Layout(Protocol):
    """A format whose file is a row of pieces, each of which can be read by itself."""

    start: int
    channels: dict[int, Channel]
    whole: bool
    """Whether the walk has found the file to be complete."""

    def piece(self, file: BinaryIO) -> Iterator[Record]:
        """The messages of the piece at the file's position, which moves to the next piece even if this one is bad."""


class UnindexedFile:
    """A `Storage` that walks the file once to count, and keeps only a time and a place for each megabyte."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout, self._size = path, layout, path.stat().st_size
        self._damaged = False
        self._blocks: list[tuple[int, int]] = []
        self.counts: Counter[Channel] = Counter()
        with path.open("rb") as file:
            file.seek(layout.start)
            while (place := file.tell()) < self._size:
                if records := self._block(file):
                    self._blocks.append((min(record.time for record in records), place))
                    self.counts.update(record.channel for record in records)
        self.counts.update(dict.fromkeys(layout.channels.values(), 0))
        self.whole = layout.whole and not self._damaged

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        """The messages of these channels, in the order of their times. A block is read when its first is due."""
        due: list[tuple[int, int, int, Record]] = []
        with self._path.open("rb") as file:
            for first, place in sorted(self._blocks):
                while due and due[0][:2] < (first, place):
                    yield heapq.heappop(due)[-1]
                file.seek(place)
                for number, record in enumerate(self._block(file)):
                    if record.channel in channels:
                        heapq.heappush(due, (record.time, place, number, record))
        yield from (entry[-1] for entry in sorted(due))

    def _block(self, file: BinaryIO) -> list[Record]:
        records: list[Record] = []
        end = min(file.tell() + BLOCK_BYTES, self._size)
        while file.tell() < end:
            try:
                records.extend(self._layout.piece(file))
            except DAMAGE:
                self._damaged = True
        return records


def read_up_to(file: BinaryIO, size: int) -> bytes:
    """As `read`, which would first set aside memory for a size that damage has made absurd."""
    if size > BLOCK_BYTES:
        place = file.tell()
        size = min(size, file.seek(0, os.SEEK_END) - place)
        file.seek(place)
    return file.read(size)


def read_sized(file: BinaryIO) -> bytes:
    """Bytes after their length as a uint32. Raises EOFError or struct.error if they are cut short."""
    (size,) = struct.unpack("<I", file.read(4))
    data = read_up_to(file, size)
    if len(data) < size:
        raise EOFError
    return data


def decompressed(data: bytes, method: str) -> bytes:
    """As much as the data give, even if their end is missing."""
    if not method:
        return data
    decompressor, unpacked = _DECOMPRESSORS[method](), io.BytesIO()
    try:
        while not decompressor.eof and unpacked.write(decompressor.decompress(data, BLOCK_BYTES)):
            data = b""
            if unpacked.tell() > MAX_UNPACKED:
                raise ValueError(f"it unpacks to more than the limit of {MAX_UNPACKED} bytes")
    except OSError as error:  # bz2's way of saying that the data are bad
        raise ValueError(str(error)) from error
    return unpacked.getvalue()

"""A bag of any format as one stream of messages."""

from __future__ import annotations

import sqlite3
import tempfile
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path

from glmb_ros.messages.fields import Message
from glmb_ros.tools.bags import mcap, ros1, sqlite
from glmb_ros.tools.bags.files import ZSTD_MAGIC, magic, plain_file, storage_files
from glmb_ros.tools.bags.storage import Channel, Record, Storage
from glmb_ros.tools.bags.types import types_of
from glmb_ros.tools.bags.unindexed import Layout, UnindexedFile, decompressed
from glmb_ros.tools.errors import FileError, Warn, one_line

FORMATS = {mcap.MAGIC: "mcap", sqlite.MAGIC: "sqlite3", ros1.MAGIC: "ROS 1"}


class DecodeError(ValueError):
    """A message cannot be decoded. The text says why."""


class Bag:
    """A rosbag2 folder, a bare .mcap or .db3 file, compressed or not, or a ROS 1 bag. Raises FileError.

    Whatever is damaged is passed over with a warning.
    """

    def __init__(self, path: Path, warn: Warn = lambda kind, message: None) -> None:
        self.path, self._warn = path, warn
        self.counts: Counter[Channel] = Counter()
        self.formats: set[str] = set()
        self._scratch = ExitStack()
        self._parts: list[tuple[Path, Path, Storage]] = []
        try:
            self.files = storage_files(path, warn)
            self._open_files()
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise FileError(f"cannot read {error.filename or path}: {error.strerror or error}") from error
            raise

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Remove the decompressed copies."""
        self._scratch.close()

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        """The messages of these channels in the order of `ros2 bag play`: file by file, and by time within each."""
        for file, plain, storage in self._parts:
            given = 0
            try:
                for record in storage.records(channels):
                    yield record
                    given += 1
            except OSError as error:
                raise FileError(f"cannot read {file}: {error.strerror or error}") from error
            except Exception as error:  # Each library has its own errors for damage, and lets others through.
                self._warn("damaged", f"{file} is damaged ({one_line(error)}): using the rest of it")
                yield from islice(UnindexedFile(plain, _layout(file, plain)).records(channels), given, None)

    def _open_files(self) -> None:
        failures = []
        for file in self.files:
            plain, whole = plain_file(file, self._new_folder)
            try:
                storage = _storage(file, plain)
            except FileError as error:
                failures.append(error)
                continue
            if not whole or (isinstance(storage, UnindexedFile) and not storage.whole):
                held = sum(storage.counts.values())
                self._warn("cut_short", f"{file} is cut short or damaged: using the {held} messages that it holds")
            self._parts.append((file, plain, storage))
            self.counts.update(storage.counts)
            self.formats.add(_format(plain))
        if not self._parts:
            raise failures[0]
        if failures:
            self._warn("bad_files", f"Left out {len(failures)} of {len(self.files)} files: {failures[0]}")

    def _new_folder(self) -> Path:
        return Path(self._scratch.enter_context(tempfile.TemporaryDirectory(prefix="glmb-")))


def _format(path: Path) -> str:
    start = magic(path)
    return next((name for mark, name in FORMATS.items() if start.startswith(mark)), "")


def _storage(file: Path, plain: Path) -> Storage:
    kind = _format(plain)
    if kind in ("mcap", "sqlite3"):
        with suppress(Exception):  # Whatever is wrong with the index, the walk does without it.
            return mcap.IndexedMcap(plain) if kind == "mcap" else sqlite.SqliteFile(plain)
    return UnindexedFile(plain, _layout(file, plain))


def _layout(file: Path, plain: Path) -> Layout:
    kind = _format(plain)
    if not kind:
        cause = "it is not an MCAP file, an SQLite file or a ROS 1 bag" if magic(plain) else "it is empty"
        raise FileError(f"cannot read {file}: {cause}")
    if kind != "sqlite3":
        return mcap.McapLayout() if kind == "mcap" else ros1.Ros1Layout()
    try:
        return sqlite.SqliteLayout(plain)
    except sqlite3.Error as error:
        raise FileError(f"cannot read {file}: it has no readable table of topics ({error})") from error


def as_cdr(record: Record) -> bytes:
    """A message as ROS 2 sends it. Raises DecodeError."""
    channel, data = record.channel, record.data
    store = types_of(channel)
    try:
        if channel.encoding == "ros1" and store:
            return bytes(store.ros1_to_cdr(data, channel.type_name))
        if channel.encoding in ("cdr", ""):
            return decompressed(data, "zstd") if data.startswith(ZSTD_MAGIC) else data
    except Exception as error:
        raise DecodeError(f"it is not a valid {channel.type_name}: {one_line(error)}") from error
    raise DecodeError(f"{channel.type_name} in the encoding {channel.encoding!r} cannot be decoded")


def decode(record: Record) -> Message:
    """The message in a record. Raises DecodeError."""
    return deserialise(record.channel, as_cdr(record))


def deserialise(channel: Channel, data: bytes) -> Message:
    """The message in what `as_cdr` gave. Raises DecodeError."""
    name, store = channel.type_name, types_of(channel)
    if store is None:
        raise DecodeError(f"the bag has no definition of {name}")
    try:
        return store.deserialize_cdr(data, name)
    except Exception as error:  # The decoder is generated code, which lets IndexError and others through.
        guess = "" if channel.definition else " as Humble and later define it, and the bag has no definition"
        raise DecodeError(f"it is not a valid {name}{guess}") from error

"""Writing an MCAP bag that carries the definitions of its messages."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Final

from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys.store import Typestore

from glmb_ros.kernels._kernels import CdrEncoder
from glmb_ros.messages.fields import Message
from glmb_ros.messages.outputs.encoding import Values
from glmb_ros.tools.bags.files import METADATA
from glmb_ros.tools.bags.mcap import metadata_record
from glmb_ros.tools.bags.reader import as_cdr
from glmb_ros.tools.bags.storage import Record
from glmb_ros.tools.bags.types import known_types, store_layout, types_of
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.output import real_path, scratch_folder, swap_in

VERSION: Final = 8  # The last whose QoS profiles Humble can read.
MAKER = "written_by", "glmb_ros"
LATEST_TIME = 2**31 * 10**9  # A stamp's seconds are an int32.


class BagWriter:
    """Adds messages to a bag. A time is when the message counts as recorded, in nanoseconds."""

    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Connection] = {}

    def encode(self, topic: str, time: int, type_name: str, values: Values) -> None:
        """Add a message that a writer of `glmb_ros.messages` has given."""
        self._writer.write(self._connection(topic, type_name, known_types(), time), time, _encoder(type_name)(values))

    def write(self, topic: str, time: int, message: Message) -> None:
        """Add a message that was made from `bag_type`."""
        store, name = known_types(), message.__msgtype__
        connection = self._connection(topic, name, store, time)
        self._writer.write(connection, time, store.serialize_cdr(message, name))

    def copy(self, record: Record) -> None:
        """Add a message of another bag, which can be decoded."""
        store = types_of(record.channel) or known_types()
        connection = self._connection(record.channel.topic, record.channel.type_name, store, record.time)
        self._writer.write(connection, record.time, as_cdr(record))

    def _connection(self, topic: str, type_name: str, store: Typestore, time: int) -> Connection:
        if not 0 <= time < LATEST_TIME:
            raise FileError(f"a bag holds times from 0 to 2^31 s, and not {time / 1e9:g} s; write a .csv instead")
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                topic, type_name, typestore=store, offered_qos_profiles=[_qos(topic)]
            )
        connection = self._connections[topic]
        if connection.msgtype != type_name:
            raise FileError(f"{topic} would have two types, {connection.msgtype} and {type_name}; write a .csv instead")
        return connection


@cache
def _encoder(type_name: str) -> Callable[[Values], bytes]:
    return CdrEncoder(store_layout(known_types(), type_name)).encode


def _qos(topic: str) -> Qos:
    """Reliable, which every subscriber hears. tf2 hears /tf_static only from a publisher that is transient local."""
    durability = QosDurability.TRANSIENT_LOCAL if topic.endswith("/tf_static") else QosDurability.VOLATILE
    unset = QosTime(0, 0)
    return Qos(
        QosHistory.KEEP_LAST,
        100,
        QosReliability.RELIABLE,
        durability,
        unset,
        unset,
        QosLiveliness.AUTOMATIC,
        unset,
        False,
    )


@contextmanager
def new_bag(path: Path) -> Iterator[BagWriter]:
    """A bag that appears only if the block ends well: a bare file if `path` ends in .mcap, and else a folder.

    It replaces only an empty folder, or a bag that was written here and has nothing added. Raises FileError.
    """
    bare, target = path.suffix.lower() == ".mcap", real_path(path)
    if os.path.exists(target) and not _is_replaceable(target, bare):
        raise FileError(f"the output {path} exists, and is not a bag that glmb wrote; remove it or choose another name")
    with scratch_folder(path) as scratch:
        folder = scratch / "new" / target.name
        with Writer(folder, version=VERSION, storage_plugin=StoragePlugin.MCAP) as writer:
            writer.set_custom_data(*MAKER)
            yield BagWriter(writer)
        swap_in(folder / f"{folder.name}.mcap" if bare else folder, path, scratch / "old")


def _is_replaceable(target: Path, bare: bool) -> bool:
    try:
        if bare:
            return _has_our_mark(target)
        files, storage = set(target.iterdir()), target / f"{target.name}.mcap"
        return not files or (files == {target / METADATA, storage} and _has_our_mark(storage))
    except OSError:
        return False


def _has_our_mark(file: Path) -> bool:
    """An MCAP file carries a copy of its bag's metadata.yaml."""
    return ": ".join(MAKER).encode() in metadata_record(file)

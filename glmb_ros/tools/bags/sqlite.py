"""rosbag2's sqlite3 files: through SQLite if they are sound, and page by page if not."""

import sqlite3
import struct
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

from glmb_ros.tools.bags.storage import Channel, Record, channel

MAGIC = b"SQLite format 3\0"
TABLE_LEAF = 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type; 8 and 9 are the numbers 0 and 1


class SqliteFile:
    """A `Storage` that raises for a damaged file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.counts: Counter[Channel] = Counter()
        with closing(_connect(path)) as database:
            self._channels = _channels(database)
            counted = dict(database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
        if path.stat().st_size % _page_size(path):
            raise EOFError("the last page is cut short, and SQLite would fill it with zeros")
        for number, each in self._channels.items():
            self.counts[each] += counted.get(number, 0)

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        """The messages of these channels, in the order of their times."""
        numbers = ", ".join(str(int(number)) for number, each in self._channels.items() if each in channels)
        query = f"SELECT timestamp, topic_id, data FROM messages WHERE topic_id IN ({numbers}) ORDER BY timestamp, id"
        with closing(_connect(self._path)) as database:
            for time, number, data in database.execute(query):
                yield Record(time, self._channels[number], data)


class SqliteLayout:
    """The `Layout` of https://sqlite.org/fileformat.html.

    The inner pages of a table are written after the rows that they lead to, so SQLite may find no row at all in a file
    that is cut short. This looks at every page for rows of the shape (id, topic_id, timestamp, data).
    """

    def __init__(self, path: Path) -> None:
        self.start = self._page = _page_size(path)
        self.whole, self._size = False, path.stat().st_size
        with closing(_connect(path)) as database:
            database.execute("PRAGMA writable_schema = ON")  # Accepts a file that is shorter than its header says.
            self.channels = _channels(database)

    def piece(self, file: BinaryIO) -> Iterator[Record]:
        """The messages of one page."""
        page, after = file.read(self._page), file.tell()
        if len(page) < self._page or page[0] != TABLE_LEAF:
            return
        try:
            for (place,) in struct.iter_unpack(">H", page[8 : 8 + 2 * int.from_bytes(page[3:5], "big")]):
                if record := self._record(self._row(file, page, place)):
                    yield record
        finally:
            file.seek(after)

    def _row(self, file: BinaryIO, page: bytes, place: int) -> bytes:
        size, place = _varint(page, place)
        _, place = _varint(page, place)
        most, least = self._page - 35, (self._page - 12) * 32 // 255 - 23
        if size <= most:
            return page[place : place + size]
        local = least + (size - least) % (self._page - 4)
        local = local if local <= most else least
        row, link = bytearray(page[place : place + local]), page[place + local : place + local + 4]
        while len(row) < size:
            number = int.from_bytes(link, "big")
            if not number or size > self._size:  # Damaged links may run in a circle.
                raise EOFError
            file.seek((number - 1) * self._page)
            link = file.read(4)
            row += file.read(min(self._page - 4, size - len(row)))
        return bytes(row)

    def _record(self, row: bytes) -> Record | None:
        end, place = _varint(row, 0)
        kinds = []
        while place < end:
            kind, place = _varint(row, place)
            kinds.append(kind)
        if len(kinds) != 4 or kinds[0] or not set(kinds[1:3]) <= set(_INTEGER_BYTES) or kinds[3] < 12 or kinds[3] % 2:
            return None
        numbers = []
        for kind in kinds[1:3]:
            start, place = place, place + _INTEGER_BYTES[kind]
            numbers.append(int.from_bytes(row[start:place], "big", signed=True) + (kind == 9))
        return Record(numbers[1], self.channels[numbers[0]], row[place:])


def _varint(data: bytes, place: int) -> tuple[int, int]:
    """The number at a place, and the place after it."""
    value = 0
    for at in range(place, place + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    return value << 8 | data[place + 8], place + 9


def _page_size(path: Path) -> int:
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
    return size if size >= 512 else 65536


def _connect(path: Path) -> sqlite3.Connection:
    # Immutable, or SQLite would leave lock files beside the bag, and fail in a folder that is read-only.
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro&immutable=1", uri=True)


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    with suppress(sqlite3.DatabaseError):  # Bags from before Iron have none.
        definitions = dict(database.execute("SELECT topic_type, encoded_message_definition FROM message_definitions"))
    topics = database.execute("SELECT id, name, type, serialization_format FROM topics").fetchall()
    if not all(isinstance(text, str) for topic in topics for text in topic[1:]):
        raise sqlite3.DatabaseError("a topic has no name, type or format")
    return {number: channel(name, kind, definitions.get(kind, ""), encoding) for number, name, kind, encoding in topics}

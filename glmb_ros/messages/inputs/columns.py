"""The fields that a reader wants of a message, as arrays with a row for each item of a sequence.

A path has "." between nested messages and "/" after a sequence: "detections/results/pose.covariance" has a row for
each result of each detection. Its last part may list alternatives with "|", for the layouts of other releases.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np

from glmb_ros.arrays import Floats, Ints
from glmb_ros.messages.fields import Message

T = TypeVar("T")


class Column(NamedTuple):
    """Where the values are, and what is taken of them."""

    path: str
    parts: Sequence[str] | Sequence[int] = ()
    """Fields of the message at `path`, or indices into the array there. With k parts the shape is (n, k), else (n,)."""
    form: Literal["number", "text", "length", "span"] = "number"
    """A text is its place in `Columns.texts`. A span, which only bytes have, is where a sequence starts and ends."""

    @property
    def table(self) -> str:
        """The path of the sequence that gives the rows, or "" for the one row of the message itself."""
        return self.path.rpartition("/")[0]

    @property
    def alternatives(self) -> list[str]:
        """The paths from an item of that sequence, in order of preference."""
        return self.path.rpartition("/")[2].split("|")


Selection = Mapping[str, Column]


@dataclass(frozen=True)
class Columns:
    """The arrays of a `Selection` by its names, and the distinct texts."""

    arrays: Mapping[str, Floats]
    texts: Sequence[str]

    def __getitem__(self, name: str) -> Floats:
        return self.arrays[name]

    def integers(self, name: str) -> Ints:
        """A column of lengths, or of places in `texts`."""
        return self.arrays[name].astype(np.int64)

    def strings(self, name: str) -> list[str]:
        """A column of texts."""
        return [self.texts[int(place)] for place in self.arrays[name].tolist()]


@dataclass(frozen=True)
class Reader(Generic[T]):
    """The columns that are wanted of a message, and what is made of them. Call it with a message object."""

    selection: Selection
    conversion: Callable[[Columns], T]

    def __call__(self, message: Message) -> T:
        """An AttributeError says where the message's layout differs."""
        return self.convert(gather(message, self.selection))

    def convert(self, columns: Columns) -> T:
        """Without warnings: a message may hold any number, and the tracker counts those that are of no use."""
        with np.errstate(all="ignore"):
            return self.conversion(columns)


def gather(message: Message, selection: Selection) -> Columns:
    """The columns of a message object, from rclpy or from a bag. An AttributeError says where its layout differs."""
    tables: dict[str, list[Message]] = {"": [message]}
    places: dict[str, int] = {}
    arrays = {}
    for name, column in selection.items():
        items = _items(tables, column.table)
        try:
            values = _values(items, column, places) if items else []
            shape = (len(items), len(column.parts)) if column.parts else len(items)
            with np.errstate(invalid="ignore"):  # A signalling NaN warns as it is widened.
                arrays[name] = np.array(values, dtype=np.float64).reshape(shape)
        except (TypeError, ValueError, IndexError) as error:
            raise AttributeError(f"{column.path} has another type ({error})") from error
    return Columns(arrays, list(places))


def _items(tables: dict[str, list[Message]], table: str) -> list[Message]:
    if table not in tables:
        outer, _, path = table.rpartition("/")
        try:
            tables[table] = [item for items in map(attrgetter(path), _items(tables, outer)) for item in items]
        except TypeError as error:
            raise AttributeError(f"{table} is not a sequence") from error
    return tables[table]


def _values(items: Sequence[Message], column: Column, places: dict[str, int]) -> object:
    values = list(map(_getter(items[0], column), items))
    if column.form == "text":
        return [places.setdefault(str(value), len(places)) for value in values]
    if column.form == "length":
        return list(map(len, values))
    return np.array(values)[:, np.array(column.parts)] if column.parts and isinstance(column.parts[0], int) else values


def _getter(item: Message, column: Column) -> Callable[[Message], Message]:
    fields = [f".{part}" for part in column.parts if isinstance(part, str)] or [""]
    getters = [attrgetter(*(path + field for field in fields)) for path in column.alternatives]
    for getter in getters[:-1]:
        try:
            getter(item)
        except AttributeError:
            continue
        return getter
    return getters[-1]

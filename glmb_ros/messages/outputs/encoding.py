"""A message given as columns of values, turned into serialised bytes or into a library's objects.

A writer names each field once, whichever of the two is wanted:

    {"header": header(stamp, frame), "poses": [Rows("geometry_msgs/Pose", len(points), {"position": xyz(points)})]}

| Field | Value |
|---|---|
| A number | One for all rows, or an array (rows,) |
| An array or sequence of numbers | An array (length,) for all rows, or (rows, length) |
| A string | One for all rows, or a sequence of them |
| A message | `Values` |
| A sequence of messages | A list of `Rows`, which follow each other in it |

A field that is not named is zero or empty.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from glmb_ros.arrays import Ints
from glmb_ros.kernels._kernels import CdrEncoder, UnknownLayoutError
from glmb_ros.messages.fields import Message, MessageTypes, ros_type
from glmb_ros.messages.layouts import class_layout

Values = dict[str, Any]


class Rows(NamedTuple):
    """Messages of one type in a sequence."""

    type_name: str
    counts: int | Ints
    """How many each enclosing message takes, in turn."""
    values: Values


@cache
def class_encoder(message_class: Any) -> Callable[[Values], bytes] | None:
    """What serialises one of rclpy's types, or None if that has a kind of field or a default that is not known."""
    try:
        return None if _has_defaults(message_class) else CdrEncoder(class_layout(message_class)).encode
    except UnknownLayoutError:
        return None


def _has_defaults(message_class: Any) -> bool:
    nested = set(re.findall(r"\w+/\w+", " ".join(message_class.get_fields_and_field_types().values())))
    nested.discard("geometry_msgs/Quaternion")  # Every writer names its w.
    own = any(name.endswith("__DEFAULT") for name in dir(message_class))
    return own or any(_has_defaults(ros_type(name)) for name in nested)


def publishable(message_class: Any, values: Values) -> bytes | Message:
    """What an rclpy publisher takes: bytes if the layout is known, and else an object."""
    encode = class_encoder(message_class)
    return encode(values) if encode else filled([message_class()], values, ros_type)[0]


def filled(messages: list[Message], values: Values, types: MessageTypes) -> list[Message]:
    """Blank messages of one type, with the values put in. `types` makes the elements of their sequences."""
    if not messages:
        return messages
    for name, value in values.items():
        if isinstance(value, dict):
            filled([getattr(message, name) for message in messages], value, types)
        else:
            column = _column(getattr(messages[0], name), value, len(messages), types)
            for message, item in zip(messages, column, strict=True):
                setattr(message, name, item)
    return messages


def _column(blank: Any, value: Any, count: int, types: MessageTypes) -> Sequence[Any]:
    """A value for each message, of the blank field's type: another raises on Humble, and can abort later releases."""
    if isinstance(blank, str):
        return [value] * count if isinstance(value, str) else [str(text) for text in value]
    if isinstance(blank, int | float):
        return list(map(type(blank), np.broadcast_to(value, count).tolist()))
    if isinstance(blank, list):
        return _sequences(value, count, types)
    rows = np.broadcast_to(value, (count, np.shape(value)[-1]))
    # A bag library wants a NumPy array for a sequence of numbers, which rclpy refuses.
    return list(rows.astype(blank.dtype) if isinstance(blank, np.ndarray) else rows.astype(blank.typecode).tolist())


def _sequences(batches: list[Rows], count: int, types: MessageTypes) -> list[list[Message]]:
    sequences: list[list[Message]] = [[] for _ in range(count)]
    for batch in batches:
        counts, blank = np.broadcast_to(batch.counts, count).tolist(), types(batch.type_name)
        items = iter(filled([blank() for _ in range(sum(counts))], batch.values, types))
        for sequence, taken in zip(sequences, counts, strict=True):
            sequence.extend(islice(items, taken))
    return sequences

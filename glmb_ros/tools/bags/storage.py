"""What the storage formats have in common."""

from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple, Protocol


class Channel(NamedTuple):
    """A topic with its type, such as "geometry_msgs/msg/PoseArray", and that type's definition if the bag has it."""

    topic: str
    type_name: str
    definition: str = ""
    encoding: str = "cdr"


class Record(NamedTuple):
    """One serialised message, and when it was recorded, in nanoseconds."""

    time: int
    channel: Channel
    data: bytes


class Storage(Protocol):
    """One file of a bag. It is open only while it is being read, so a bag may have any number of them."""

    @property
    def counts(self) -> Mapping[Channel, int]:
        """The number of messages of each channel."""

    def records(self, channels: Collection[Channel]) -> Iterator[Record]:
        """The messages of these channels, in the order of their times."""


def channel(topic: str, type_name: str, definition: str, encoding: str) -> Channel:
    """A channel with its names spelt as ROS 2 spells them today, and with no line break that damage has put in them."""
    topic, type_name = ("".join(c if c.isprintable() else "?" for c in name) for name in (topic, type_name))
    if type_name.count("/") == 1:
        type_name = type_name.replace("/", "/msg/")
    return Channel("/" + topic.lstrip("/"), type_name, definition, encoding)

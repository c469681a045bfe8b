"""What reads the records of a channel as scans or transforms: from their bytes, if the layout is known."""

from collections.abc import Callable
from functools import partial

from glmb_ros.messages.inputs.transforms import transforms_reader
from glmb_ros.messages.inputs.types import layout_reader, read_scan
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tools.bags.reader import as_cdr, decode, deserialise
from glmb_ros.tools.bags.storage import Channel, Record
from glmb_ros.tools.bags.topics import KINDS
from glmb_ros.tools.bags.types import channel_layout
from glmb_ros.tracker import Scan, Transform


def scan_decoder(channel: Channel, settings: SensorSettings, sensor: str = "") -> Callable[[Record], Scan]:
    """It raises DecodeError or ScanError."""
    kind = KINDS[channel.type_name]
    read = layout_reader(channel_layout(channel), partial(deserialise, channel), kind, settings, sensor)
    if read is None:
        return lambda record: read_scan(decode(record), kind, settings, sensor, record.time)
    return lambda record: read(as_cdr(record), record.time)


def transforms_decoder(channel: Channel) -> Callable[[Record], list[Transform]]:
    """It raises DecodeError, or AttributeError for another layout."""
    read = transforms_reader(channel_layout(channel), partial(deserialise, channel))
    return lambda record: read(as_cdr(record))

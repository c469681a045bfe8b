"""tf2_msgs/TFMessage as the tracker's transforms."""

from collections.abc import Callable

from glmb_ros.messages.fields import Message, read_frame
from glmb_ros.messages.inputs.cdr_reader import Deserialise, column_reader
from glmb_ros.messages.inputs.columns import Column, Columns, gather
from glmb_ros.messages.inputs.detections import XYZ, XYZW, read_stamps
from glmb_ros.messages.layouts import Layout
from glmb_ros.tracker import Transform

COLUMNS = {
    "stamps": Column("transforms/header.stamp", ("sec", "nanosec")),
    "parents": Column("transforms/header.frame_id", form="text"),
    "children": Column("transforms/child_frame_id", form="text"),
    "translations": Column("transforms/transform.translation", XYZ),
    "rotations": Column("transforms/transform.rotation", XYZW),
}


def read_transforms(message: Message) -> list[Transform]:
    """Each gives the pose of its child frame in its parent frame."""
    return _transforms(gather(message, COLUMNS))


def transforms_reader(layout: Layout, deserialise: Deserialise) -> Callable[[bytes], list[Transform]]:
    """What gives `read_transforms(deserialise(data))`, and calls `deserialise` only for what is irregular."""
    read_columns = column_reader(layout, COLUMNS)

    def read(data: bytes) -> list[Transform]:
        columns = read_columns(data) if read_columns else None
        return read_transforms(deserialise(data)) if columns is None else _transforms(columns)

    return read


def _transforms(columns: Columns) -> list[Transform]:
    parents, children = map(read_frame, columns.strings("parents")), map(read_frame, columns.strings("children"))
    translations, rotations = map(tuple, columns["translations"].tolist()), map(tuple, columns["rotations"].tolist())
    return list(map(Transform, read_stamps(columns["stamps"]), parents, children, translations, rotations))

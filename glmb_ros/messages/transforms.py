"""tf2_msgs/TFMessage as the tracker's transforms."""

from glmb_ros.messages.fields import Message, read_frame, read_stamp
from glmb_ros.tracker import Transform


def read_transforms(message: Message) -> list[Transform]:
    """Each gives the pose of its child frame in its parent frame."""
    return [_read_transform(stamped) for stamped in message.transforms]


def _read_transform(stamped: Message) -> Transform:
    header, t, q = stamped.header, stamped.transform.translation, stamped.transform.rotation
    parent, child = read_frame(header.frame_id), read_frame(stamped.child_frame_id)
    return Transform(read_stamp(header.stamp), parent, child, (t.x, t.y, t.z), (q.x, q.y, q.z, q.w))

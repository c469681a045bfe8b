"""The message types that can be published beside TrackArray, by the names that the parameter `outputs` has for them."""

from dataclasses import dataclass
from typing import Protocol

from glmb_ros.messages.detection_arrays import write_detection_2d, write_detection_3d
from glmb_ros.messages.fields import Message, MessageTypes
from glmb_ros.messages.tracked_objects import write_tracked_objects
from glmb_ros.tracker import Tracks


class Writer(Protocol):
    """Makes one message of one scan's tracks, from rclpy's classes unless others are given."""

    def __call__(self, tracks: Tracks, types: MessageTypes = ...) -> Message: ...


@dataclass(frozen=True)
class Output:
    """One way of publishing tracks."""

    type_name: str
    topic: str
    write: Writer


OUTPUTS = {
    "detection_3d": Output("vision_msgs/msg/Detection3DArray", "tracks_3d", write_detection_3d),
    "detection_2d": Output("vision_msgs/msg/Detection2DArray", "tracks_2d", write_detection_2d),
    "tracked_objects": Output("autoware_perception_msgs/msg/TrackedObjects", "tracked_objects", write_tracked_objects),
}

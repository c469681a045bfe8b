"""The message types that the tracker takes in, by the names that the parameter `type` has for them."""

from typing import Any, Protocol

from glmb_ros.messages.fields import Message
from glmb_ros.messages.inputs import point_cloud
from glmb_ros.messages.inputs.autoware import read_detected_objects
from glmb_ros.messages.inputs.cdr_reader import Deserialise, column_reader
from glmb_ros.messages.inputs.pose_array import read_pose_array
from glmb_ros.messages.inputs.radar import read_radar_scan
from glmb_ros.messages.inputs.vision import read_detection_2d, read_detection_3d
from glmb_ros.messages.layouts import Layout, class_layout
from glmb_ros.records import replace
from glmb_ros.settings.sensor import SensorSettings
from glmb_ros.tracker import Scan, ScanError

TYPES = {
    "pose_array": "geometry_msgs/msg/PoseArray",
    "point_cloud": "sensor_msgs/msg/PointCloud2",
    "detection_3d": "vision_msgs/msg/Detection3DArray",
    "detection_2d": "vision_msgs/msg/Detection2DArray",
    "radar_scan": "radar_msgs/msg/RadarScan",
    "detected_objects": "autoware_perception_msgs/msg/DetectedObjects",
}
# A cloud holds its points in an array already, and is read by the sensor's settings.
READERS = {
    "pose_array": read_pose_array,
    "detection_3d": read_detection_3d,
    "detection_2d": read_detection_2d,
    "radar_scan": read_radar_scan,
    "detected_objects": read_detected_objects,
}


class SerialisedReader(Protocol):
    """Reads the scans of one sensor from bytes."""

    def __call__(self, data: bytes, received: int | None = None) -> Scan:
        """Raises ScanError, or what the message library raises for damaged data."""


def read_scan(
    message: Message, kind: str, sensor_settings: SensorSettings, sensor: str = "", received: int | None = None
) -> Scan:
    """The scan in a message of the type `TYPES[kind]`, from rclpy or from a bag. A ScanError says why there is none."""
    try:
        if kind == "point_cloud":
            scan = point_cloud.read_point_cloud(message, sensor_settings.doppler_field, sensor_settings.score_field)
        else:
            scan = READERS[kind](message)
    except AttributeError as error:  # A bag brings its own definitions, which may differ under the same name.
        raise ScanError(f"the message does not have the layout of {TYPES[kind]}: {error}") from error
    return replace(scan, sensor=sensor, received=received)


def serialised_reader(
    message_class: Any, deserialise: Deserialise, kind: str, sensor_settings: SensorSettings, sensor: str = ""
) -> SerialisedReader | None:
    """`layout_reader` for one of rclpy's classes. Making one takes up to a millisecond, so keep it."""
    return layout_reader(class_layout(message_class), deserialise, kind, sensor_settings, sensor)


def layout_reader(
    layout: Layout, deserialise: Deserialise, kind: str, sensor_settings: SensorSettings, sensor: str = ""
) -> SerialisedReader | None:
    """What gives `read_scan(deserialise(data), ...)`, and calls `deserialise` only for what is irregular.

    None if the layout is not known.
    """
    read_columns = column_reader(layout, point_cloud.COLUMNS if kind == "point_cloud" else READERS[kind].selection)
    if read_columns is None:
        return None

    def read(data: bytes, received: int | None = None) -> Scan:
        columns = read_columns(data)
        if columns is not None and kind in READERS:
            return replace(READERS[kind].convert(columns), sensor=sensor, received=received)
        message = deserialise(data) if columns is None else point_cloud.cloud_in(columns, data)
        return read_scan(message, kind, sensor_settings, sensor, received)

    return read

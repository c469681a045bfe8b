"""The message types that the tracker takes in, by the names that the parameter `type` has for them."""

from collections.abc import Callable
from dataclasses import replace

from glmb_ros.messages.autoware import read_detected_objects
from glmb_ros.messages.fields import Message
from glmb_ros.messages.point_cloud import read_point_cloud
from glmb_ros.messages.pose_array import read_pose_array
from glmb_ros.messages.radar import read_radar_scan
from glmb_ros.messages.vision import read_detection_2d, read_detection_3d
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


def read_scan(
    message: Message, kind: str, sensor_settings: SensorSettings, sensor: str = "", received: int | None = None
) -> Scan:
    """The scan in a message of the type `TYPES[kind]`, from rclpy or from a bag. A ScanError says why there is none."""
    readers: dict[str, Callable[[Message], Scan]] = {
        "pose_array": read_pose_array,
        "point_cloud": lambda cloud: read_point_cloud(
            cloud, sensor_settings.doppler_field, sensor_settings.score_field
        ),
        "detection_3d": read_detection_3d,
        "detection_2d": read_detection_2d,
        "radar_scan": read_radar_scan,
        "detected_objects": read_detected_objects,
    }
    try:
        scan = readers[kind](message)
    except AttributeError as error:  # A bag brings its own definitions, which may differ under the same name.
        raise ScanError(f"the message does not have the layout of {TYPES[kind]}: {error}") from error
    return replace(scan, sensor=sensor, received=received)

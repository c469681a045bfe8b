"""The message types that the tracker knows, each declared as the parameter `fields` would declare it."""

from glmb_ros.settings.message_fields import SHORT_NAMES, declared_fields, full_type_name
from glmb_ros.settings.sensor import SensorSettings

Fields = dict[str, str]

POSE_ARRAY, POINT_CLOUD, LASER_SCAN = (SHORT_NAMES[name] for name in ("pose_array", "point_cloud", "laser_scan"))
# By label. UNKNOWN has no name: as a class, it would keep a cluster from joining the track of a car.
AUTOWARE_CLASSES = (
    "", "car", "truck", "bus", "trailer", "motorcycle", "bicycle", "pedestrian",
    "animal", "hazard", "over_drivable", "under_drivable",
)  # fmt: skip
_AUTOWARE_NAMES = " ".join(f"{label}={name}" for label, name in enumerate(AUTOWARE_CLASSES))

# The alternatives are the layouts of Galactic, Foxy and ROS 1, which old bags hold.
_RESULTS = {
    "objects": "detections",
    "class": "results[].hypothesis.class_id | results[].hypothesis.id | results[].class_id | results[].id",
    "score": "results[].hypothesis.score | results[].score",
}
_DETECTION_2D = _RESULTS | {
    "box": "bbox.center.position | bbox.center",
    "box_size": "bbox.size_x, bbox.size_y",
    "box_angle": "bbox.center.theta",
    "position": "results[].pose.pose.position",
}
_DETECTION_3D = _RESULTS | {
    "position": "bbox.center.position",
    "orientation": "bbox.center.orientation",
    "size": "bbox.size",
    "other_position": "results[].pose.pose.position",
    "other_orientation": "results[].pose.pose.orientation",
    "covariance": "results[].pose.covariance",
}
_AUTOWARE = {
    "objects": "objects",
    "score": "existence_probability",
    "class": "classification[].label",
    "class_score": "classification[].probability",
    "class_names": _AUTOWARE_NAMES,
    "position": "kinematics.pose_with_covariance.pose.position",
    "orientation": "kinematics.pose_with_covariance.pose.orientation",
    "has_heading": "kinematics.orientation_availability",
    "covariance": "kinematics.pose_with_covariance.covariance",
    "has_covariance": "kinematics.has_position_covariance",
    "own_velocity": "kinematics.twist_with_covariance.twist.linear",
    "has_velocity": "kinematics.has_twist",
    "size": "shape.dimensions",
    "is_round": "shape.type = 1",
    "footprint": "shape.footprint.points",
    "has_footprint": "shape.type = 2",
}
_YOLO = {
    "objects": "detections",
    "class": "class_name",
    "score": "score",
    "position": "bbox3d.center.position",
    "position_frame": "bbox3d.frame_id",
    "size": "bbox3d.size",
    "box": "bbox.center.position",
    "box_size": "bbox.size",
    "box_angle": "bbox.center.theta",
}
_ZED = {
    "objects": "objects",
    "class": "label",
    "score": "confidence",
    "position": "position",
    "covariance": "position_covariance",
    "velocity": "velocity",
    "size": "dimensions_3d[2], dimensions_3d[0], dimensions_3d[1]",
    "is_predicted": "tracking_state = 2 3",
}
_RADAR_OBJECT = {"position": "position", "covariance": "position_covariance", "velocity": "velocity", "size": "size"}
_TI_POINT = {"position": "x, y, z", "doppler": "velocity"}
_TI_PACKAGES = "ti_mmwave_rospkg", "ti_mmwave_rospkg_msgs", "ti_mmwave_tracker_rospkg", "ti_mmwave_ros2_interfaces"

KNOWN: dict[str, Fields] = {
    POSE_ARRAY: {"objects": "poses", "position": "position", "orientation": "orientation"},
    POINT_CLOUD: {},  # It describes its fields itself.
    LASER_SCAN: {},
    "vision_msgs/msg/Detection3DArray": _DETECTION_3D,
    "vision_msgs/msg/Detection2DArray": _DETECTION_2D,
    "radar_msgs/msg/RadarScan": {
        "objects": "returns",
        "range": "range",
        "azimuth": "azimuth",
        "elevation": "elevation",
        "doppler": "doppler_velocity",
    },
    "radar_msgs/msg/RadarTracks": {
        **_RADAR_OBJECT,
        "objects": "tracks",
        "class": "classification",
        "class_names": "0= 1= 2= 32000= 32001=car 32002=truck 32003=bus 32004=trailer 32005=motorcycle "
        "32006=bicycle 32007=pedestrian",
    },
    "autoware_perception_msgs/msg/DetectedObjects": _AUTOWARE,
    "autoware_auto_perception_msgs/msg/DetectedObjects": _AUTOWARE,
    "tier4_perception_msgs/msg/DetectedObjectsWithFeature": _AUTOWARE | {"objects": "feature_objects[].object"},
    "autoware_sensing_msgs/msg/RadarObjects": {
        **_RADAR_OBJECT,
        "objects": "objects",
        "size": "size.x, size.y",
        "yaw": "orientation",
        "score": "existence_probability",
        "class": "classifications[].label",
        "class_score": "classifications[].probability",
        "class_names": _AUTOWARE_NAMES,
        "is_predicted": "measurement_status = 2",
    },
    "derived_object_msgs/msg/ObjectArray": {
        "objects": "objects",
        "position": "pose.position",
        "orientation": "pose.orientation",
        "velocity": "twist.linear",
        "size": "shape.dimensions",
        "has_size": "shape.type = 1",
        "class": "classification",
        "class_names": "0= 1= 2= 3= 4=pedestrian 5=bicycle 6=car 7=truck 8=motorcycle 9=vehicle 10=barrier 11=sign",
    },
    "depthai_ros_msgs/msg/SpatialDetectionArray": _RESULTS | {"position": "position", "axes": "optical_y_up"},
    "ultralytics_ros/msg/YoloResult": _DETECTION_2D | {"objects": "detections.detections"},
    "yolo_msgs/msg/DetectionArray": _YOLO,
    "yolov8_msgs/msg/DetectionArray": _YOLO,
    "zed_msgs/msg/ObjectsStamped": _ZED,
    "zed_interfaces/msg/ObjectsStamped": _ZED,
    **{f"{package}/msg/RadarScan": _TI_POINT for package in _TI_PACKAGES},
}
_POLAR = {"range": ["range"], "bearing": ["azimuth"]}


def fields_of(type_name: str, settings: SensorSettings) -> Fields:
    """Those that the type is known to have, with a sensor's own on top."""
    fields = KNOWN.get(type_name, {}) | declared_fields(settings.fields)
    return {quantity: place for quantity, place in fields.items() if place}


def is_readable(type_name: str, settings: SensorSettings) -> bool:
    """Whether a sensor takes messages of a type. One that declares where a place is takes any."""
    wanted = full_type_name(settings.type)
    is_declared = bool(places_in(declared_fields(settings.fields), settings))
    return type_name == wanted if wanted else type_name in KNOWN or is_declared


def places_in(fields: Fields, settings: SensorSettings) -> list[str]:
    """The quantities among them that say where a detection is, if any. Another release of a type may lack the rest."""
    kinds = ["box", "box_size"], ["position"], _POLAR.get(settings.measurement, ["range", "azimuth"])
    return next((kind for kind in kinds if all(map(fields.get, kind))), [])


def may_be_in_pixels(type_name: str, settings: SensorSettings) -> bool:
    """Whether a type has boxes in an image."""
    return "box" in fields_of(type_name, settings)


def wanted_in_words(settings: SensorSettings) -> str:
    """What a sensor's messages must be."""
    return full_type_name(settings.type) or "a type that docs/drivers.md lists, or one that `fields` declares"

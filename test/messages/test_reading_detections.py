import math

import numpy as np
import pytest
from as_objects import read_scan
from autoware_perception_msgs.msg import DetectedObject, DetectedObjects, ObjectClassification, Shape
from geometry_msgs.msg import Point, Point32, Pose, PoseArray, Quaternion, TransformStamped, Vector3
from made_up import START
from radar_msgs.msg import RadarReturn, RadarScan
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection2D, Detection2DArray, Detection3D, Detection3DArray, ObjectHypothesisWithPose
from wire import blank, both_libraries, header, typestore

from glmb_ros.messages.fields import MissingPackageError, ros_type
from glmb_ros.messages.inputs.transforms import read_transforms
from glmb_ros.settings.message_fields import SHORT_NAMES as TYPES
from glmb_ros.tracker import ScanError, Settings, Tracker

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
SENSOR = Settings().sensor_settings[""]
IDENTITY, QUARTER_TURN, ZERO = (0, 0, 0, 1), (0, 0, 0.5**0.5, 0.5**0.5), (0, 0, 0, 0)
UNKNOWN = [math.nan] * 3
MATRIX = np.arange(1.0, 37.0)
BLOCK = [[1, 2, 3], [7, 8, 9], [13, 14, 15]]


def same(actual, expected):
    np.testing.assert_allclose(actual, expected, atol=1e-6)


def filled(kind, values):
    return kind(**dict(zip("xyzw", map(float, values), strict=False)))


def pose(position, rotation=IDENTITY):
    return Pose(position=filled(Point, position), orientation=filled(Quaternion, rotation))


def result(name, score, position=(0, 0, 0), covariance=0 * MATRIX):
    message = ObjectHypothesisWithPose()
    message.hypothesis.class_id, message.hypothesis.score = name, float(score)
    message.pose.pose, message.pose.covariance = pose(position), covariance
    return message


def box(position, size=(0, 0, 0), rotation=IDENTITY, results=()):
    message = Detection3D(results=list(results))
    message.bbox.center, message.bbox.size = pose(position, rotation), filled(Vector3, size)
    return message


def pixel_box(x, y, width, height, theta=0.0, results=()):
    message = Detection2D(results=list(results))
    bbox = message.bbox
    bbox.center.position.x, bbox.center.position.y, bbox.center.theta = float(x), float(y), theta
    bbox.size_x, bbox.size_y = float(width), float(height)
    return message


def read_boxes(receive, *boxes):
    return read_scan(receive(Detection3DArray(header=header(), detections=list(boxes))), "detection_3d", SENSOR)


@both_libraries
@pytest.mark.parametrize("kind", TYPES)
def test_an_empty_message_is_an_empty_scan_that_the_tracker_takes(receive, kind):
    scan = read_scan(receive(ros_type(TYPES[kind])(header=header("/map"))), kind, SENSOR, received=5)
    assert (scan.stamp, scan.frame, scan.received, scan.points.shape) == (START, "map", 5, (0, 3))
    assert len(Tracker.from_config().process(scan)) == 0


def test_a_scan_names_its_sensor_and_another_layout_is_refused():
    assert read_scan(PoseArray(), "pose_array", SENSOR, "left").sensor == "left"
    with pytest.raises(ScanError, match=r"layout of radar_msgs/msg/RadarScan.*returns"):
        read_scan(PoseArray(), "radar_scan", SENSOR)


def test_an_absent_package_is_explained_in_one_line(monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    with pytest.raises(MissingPackageError, match=r"^[^\n]*install ros-jazzy-absent-msgs[^\n]*$"):
        ros_type("absent_msgs/msg/Thing")


@both_libraries
def test_a_pose_has_a_heading_unless_its_quaternion_is_blank(receive):
    turns = np.random.default_rng(0).normal(size=(5, 4))
    blanks = [IDENTITY, (0, 0, 0, -1), ZERO, (math.nan, 0, 0, 1), (math.inf, 0, 0, 1)]
    message = PoseArray(poses=[pose((1, 2, 3), turn) for turn in [*turns, *blanks]])
    headings = read_scan(receive(message), "pose_array", SENSOR).headings
    same(headings, [*Rotation.from_quat(turns).apply([1, 0, 0]), *[UNKNOWN] * 5])


@both_libraries
def test_a_box_takes_score_and_covariance_from_its_best_result_and_classes_from_all(receive):
    results = [result("van", 0.25), result("bus", math.nan), result("car", 0.5, (9, 9, 9), MATRIX)]
    scan = read_boxes(receive, box((1, 2, 3), (4, 2, 1), QUARTER_TURN, results), box((5, 6, 7), (1, 1, 1)))
    assert (scan.stamp, scan.frame, scan.class_names) == (START, "sensor", ("bus", "car", "van"))
    same(scan.points, [[1, 2, 3], [5, 6, 7]])
    same(scan.sizes, [[4, 2, 1], [1, 1, 1]])
    same(scan.headings, [[0, 1, 0], [1, 0, 0]])
    same(scan.scores, [0.5, math.nan])
    same(scan.class_scores, [[0, 0.5, 0.25], [0, 0, 0]])
    same(scan.covariances, [BLOCK, np.zeros((3, 3))])


@both_libraries
def test_a_blank_box_falls_back_on_its_result_and_a_blank_detection_is_counted(receive):
    scan = read_boxes(receive, Detection3D(), box((0, 0, 0), results=[result("cone", 0, (1, 2, 3))]))
    assert (scan.points.tolist(), scan.class_scores.tolist(), scan.skipped) == ([[1, 2, 3]], [[1]], 1)
    assert scan.scores is scan.sizes is scan.headings is scan.covariances is None


@both_libraries
def test_bad_boxes_do_not_spoil_a_good_one(receive):
    bad = [box((9, 0, 0)), box((math.nan, 0, 0), (1, 1, 1)), box((0, 9, 0), (1, 1, 1), ZERO)]
    scan = read_boxes(receive, *bad, box((1, 2, 0), (4, 2, 1)))
    same(scan.headings[[0, 2, 3]], [UNKNOWN, UNKNOWN, [1, 0, 0]])
    assert Tracker.from_config().process(scan).skipped == 1


def test_a_class_name_for_every_detection_cannot_exhaust_memory():
    with pytest.raises(ScanError, match="4000 classes"):
        read_boxes(lambda m: m, *[box((1, 0, 0), results=[result(str(i), 1)]) for i in range(4000)])


def test_more_detections_than_the_tracker_takes_are_refused():
    with pytest.raises(ScanError, match="200000 detections, and the limit is"):
        read_scan(PoseArray(poses=[Pose()] * 200_000), "pose_array", SENSOR)


@both_libraries
def test_pixel_boxes_of_no_area_are_counted_and_skipped(receive):
    boxes = [pixel_box(1, 1, 0, 5), pixel_box(1, 1, math.nan, 5), pixel_box(1, 1, -5, -5)]
    boxes += [pixel_box(320, 240, 40, 90, results=[result("person", 0.75, covariance=MATRIX)])]
    boxes += [pixel_box(10, 20, 3, 4, theta=math.pi / 2)]
    scan = read_scan(receive(Detection2DArray(detections=boxes)), "detection_2d", SENSOR)
    assert (scan.skipped, scan.class_names, scan.covariances) == (3, ("person",), None)
    same(scan.points, [[320, 240, 0], [10, 20, 0]])
    same(scan.sizes, [[40, 90, 0], [3, 4, 0]])
    same(scan.scores, [0.75, math.nan])
    same(scan.headings, [UNKNOWN, [0, 1, 0]])


@pytest.mark.parametrize(
    ("layout", "field", "value"),
    [
        ("int64 id\nfloat64 score", "id", 17),
        ("string id\nfloat64 score", "id", "17"),
        ("ObjectHypothesis hypothesis", "class_id", "17"),
    ],
    ids=["ROS 1", "Foxy", "Galactic"],
)
def test_the_layouts_in_old_bags_are_read(layout, field, value):
    definitions = {
        "ObjectHypothesis": "string class_id\nfloat64 score",
        "ObjectHypothesisWithPose": f"{layout}\ngeometry_msgs/PoseWithCovariance pose",
        "BoundingBox2D": "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
        "Detection2D": "std_msgs/Header header\nObjectHypothesisWithPose[] results\nBoundingBox2D bbox",
        "Detection2DArray": "std_msgs/Header header\nDetection2D[] detections",
    }
    store = typestore("ROS2_FOXY", {f"vision_msgs/msg/{name}": text for name, text in definitions.items()})
    _, found, _, detection, message = (blank(store, f"vision_msgs/msg/{name}") for name in definitions)
    vars(getattr(found, "hypothesis", found)).update({field: value, "score": 0.5})
    detection.bbox.center.x, detection.bbox.size_x, detection.bbox.size_y = 8.0, 2.0, 3.0
    detection.results, message.detections = [found], [detection]
    from glmb_ros.tools.bags.types import store_layout

    scan = read_scan(message, "detection_2d", SENSOR, layout=store_layout(store, TYPES["detection_2d"]))
    assert (scan.points.tolist(), scan.class_names, scan.scores.tolist()) == ([[8, 0, 0]], ("17",), [0.5])


@both_libraries
def test_radar_returns_become_points_with_azimuth_to_the_left_and_elevation_up(receive):
    returns = [
        RadarReturn(range=10.0, azimuth=math.pi / 2, doppler_velocity=-3.0),
        RadarReturn(),
        RadarReturn(range=2.0, elevation=-math.pi / 6, doppler_velocity=math.nan),
        RadarReturn(range=1.0, azimuth=math.inf),
    ]
    scan = read_scan(receive(RadarScan(returns=returns)), "radar_scan", SENSOR)
    same(scan.points, [[0, 10, 0], [3**0.5, 0, -1], [math.nan, math.nan, 0]])
    same(scan.dopplers, [-3, math.nan, 0])
    assert scan.skipped == 1


def detected(shape, size, labels, flagged, footprint=()):
    item = DetectedObject(existence_probability=0.5, shape=Shape(type=shape, dimensions=filled(Vector3, size)))
    item.shape.footprint.points = [filled(Point32, corner) for corner in footprint]
    item.classification = [ObjectClassification(label=label, probability=p) for label, p in labels.items()]
    kinematics = item.kinematics
    kinematics.pose_with_covariance.pose = pose((1, 2, 3), QUARTER_TURN)
    kinematics.pose_with_covariance.covariance = MATRIX
    kinematics.has_position_covariance, kinematics.orientation_availability = bool(flagged), flagged
    return item


@both_libraries
def test_autoware_objects_are_read_as_their_flags_and_shapes_say(receive):
    objects = [
        detected(Shape.BOUNDING_BOX, (4, 2, 1), {ObjectClassification.CAR: 0.75, 200: 0.25}, flagged=2),
        detected(Shape.CYLINDER, (0.5, 0, 2), {ObjectClassification.PEDESTRIAN: 1.0}, flagged=1),
        detected(Shape.POLYGON, (0, 0, 1), {ObjectClassification.UNKNOWN: 1.0}, 0, [(-1, 0), (2, 0), (0, 5)]),
    ]
    scan = read_scan(receive(DetectedObjects(objects=objects)), "detected_objects", SENSOR)
    assert scan.class_names == ("car", "label_200", "pedestrian")
    same(scan.class_scores, [[0.75, 0.25, 0], [0, 0, 1], [0, 0, 0]])
    same(scan.points, [[1, 2, 3]] * 3)
    same(scan.scores, [0.5] * 3)
    same(scan.sizes, [[4, 2, 1], [0.5, 0.5, 2], [0, 0, 1]])
    same(scan.footprints, [[[math.nan] * 2] * 3] * 2 + [[[0, -1], [0, 2], [-5, 0]]])
    same(scan.headings, [[0, 1, 0], [0, 1, 0], UNKNOWN])
    same(scan.covariances, [BLOCK, BLOCK, np.zeros((3, 3))])


@both_libraries
def test_transforms_keep_their_direction_and_lose_a_leading_slash(receive):
    stamped = TransformStamped(header=header("/odom"), child_frame_id="/base")
    stamped.transform.translation = filled(Vector3, (1, 2, 3))
    stamped.transform.rotation = filled(Quaternion, (0.1, 0.2, 0.4, 0.8))
    (transform,) = read_transforms(receive(TFMessage(transforms=[stamped])))
    assert (transform.stamp, transform.parent, transform.child) == (START, "odom", "base")
    same([*transform.translation, *transform.rotation], [1, 2, 3, 0.1, 0.2, 0.4, 0.8])


@pytest.mark.parametrize(
    ("measurement", "without", "point"), [("bearing", "range:", [0, 1, 0]), ("range", "azimuth:", [7, 0, 0])]
)
def test_a_bearing_or_a_range_may_be_all_that_a_message_has(measurement, without, point):
    sensor = Settings.from_values({"measurement": measurement, "fields": [without]}).sensor_settings[""]
    same(
        read_scan(RadarScan(returns=[RadarReturn(range=7.0, azimuth=math.pi / 2)]), "radar_scan", sensor).points,
        [point],
    )

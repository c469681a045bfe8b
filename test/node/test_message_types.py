"""Each input and output type over DDS. The object is a car that drives along y at 2 m/s."""

import math
import struct

import pytest
from geometry_msgs.msg import Pose, PoseArray
from made_up import START, STEP
from probe import positions, stamps
from sensor_msgs.msg import PointCloud2, PointField
from visualization_msgs.msg import MarkerArray

from glmb_ros.messages.fields import write_header, write_quaternion, write_xyz

vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is absent")
radar = pytest.importorskip("radar_msgs.msg", reason="radar_msgs is absent")
autoware = pytest.importorskip("autoware_perception_msgs.msg", reason="autoware_perception_msgs is absent")

SIZE, ALONG_Y = (4.0, 2.0, 1.5), (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))
X, SPEED, SCANS = 10.0, 2.0, 15
END = (X, SPEED * (SCANS - 1) / 10)


def pose(y):
    made = Pose()
    write_xyz(made.position, (X, y, 0.0))
    write_quaternion(made.orientation, ALONG_Y)
    return made


def car():
    return [vision.ObjectHypothesisWithPose(hypothesis=vision.ObjectHypothesis(class_id="car", score=0.9))]


def doppler(y):
    return SPEED * y / math.hypot(X, y)


def pose_array(y):
    return PoseArray(poses=[pose(y)])


def point_cloud(y):
    layout = [("doppler", 0, PointField.FLOAT32), ("y", 4, PointField.FLOAT64), ("x", 14, PointField.INT16)]
    fields = [PointField(name=name, offset=offset, datatype=kind, count=1) for name, offset, kind in layout]
    data = struct.pack("<fd2xh", doppler(y), y, int(X))
    return PointCloud2(height=1, width=1, fields=fields, point_step=16, row_step=16, data=data)


def box(y):
    detection = vision.Detection3D(results=car())
    detection.bbox.center = pose(y)
    write_xyz(detection.bbox.size, SIZE)
    return detection


def detection_3d(y):
    return vision.Detection3DArray(detections=[box(y)])


def detection_2d(y):
    detection = vision.Detection2D(results=car())
    detection.bbox.center.position.x, detection.bbox.center.position.y = X, y
    detection.bbox.size_x, detection.bbox.size_y = SIZE[:2]
    return vision.Detection2DArray(detections=[detection])


def radar_scan(y):
    found = radar.RadarReturn(range=math.hypot(X, y), azimuth=math.atan2(y, X), doppler_velocity=doppler(y))
    return radar.RadarScan(returns=[found])


def detected_objects(y):
    found = autoware.DetectedObject(existence_probability=0.9)
    found.classification = [autoware.ObjectClassification(label=autoware.ObjectClassification.CAR, probability=1.0)]
    found.kinematics.pose_with_covariance.pose = pose(y)
    found.kinematics.orientation_availability = autoware.DetectedObjectKinematics.AVAILABLE
    write_xyz(found.shape.dimensions, SIZE)
    return autoware.DetectedObjects(objects=[found])


MAKERS = {
    make.__name__: make for make in (pose_array, point_cloud, detection_3d, detection_2d, radar_scan, detected_objects)
}
OUTPUTS = {
    "tracks_3d": vision.Detection3DArray,
    "tracks_2d": vision.Detection2DArray,
    "tracked_objects": autoware.TrackedObjects,
}


@pytest.fixture(scope="module")
def shared(share_node):
    """No sensor is told its type."""
    values = {"sensors": list(MAKERS), "outputs": ["detection_3d", "detection_2d", "tracked_objects"]}
    probe = share_node(values, find=False, topic="unused")
    probe.outputs = {topic: probe.listen(message_type, topic) for topic, message_type in OUTPUTS.items()}
    probe.drawn = probe.listen(MarkerArray, "detection_markers")
    probe.inputs = {name: probe.create_publisher(type(make(0.0)), name, 100) for name, make in MAKERS.items()}
    probe.meet(*probe.inputs.values())
    return probe


@pytest.fixture
def probe(shared):
    return shared.afresh()


def follow(probe, sensor, make=None):
    """The last answer to a drive. Only the array's header is filled."""
    for number in range(SCANS):
        message = (make or MAKERS[sensor])(SPEED * number / 10)
        write_header(message.header, START + number * STEP, "map")
        probe.inputs[sensor].publish(message)
    probe.wait_for_tracks(SCANS)
    return probe.tracks[-1]


def output(probe, topic):
    """A drive's last message on an output topic, and the track that it must agree with."""
    probe.idle(0.1)
    messages = probe.outputs[topic]
    messages.clear()
    (track,) = follow(probe, "detection_3d").tracks
    probe.wait(lambda: stamps(messages[-SCANS:]) == stamps(probe.tracks), topic)
    return messages[-1], track


@pytest.mark.parametrize("sensor", MAKERS)
def test_each_input_type_is_found_in_the_graph_and_tracked_and_drawn(probe, sensor):
    answer = follow(probe, sensor)
    assert positions(answer) == [pytest.approx(END, abs=0.1)]
    assert answer.tracks[0].twist.twist.linear.y == pytest.approx(SPEED, abs=0.1)
    if sensor.startswith("detect"):
        (track,) = answer.tracks
        assert (track.class_id, track.size.x, track.size.y) == ("car", pytest.approx(4), pytest.approx(2))

    def last_scan():
        markers = [marker for array in probe.drawn for marker in array.markers if marker.ns == sensor]
        return markers[-1:] if stamps(markers[-1:]) == stamps([answer]) else []

    probe.wait(last_scan, "the detections' marker")
    assert [(point.x, point.y) for point in last_scan()[0].points] == [pytest.approx(END, abs=0.1)]
    assert "WARN" not in probe.log


def test_detection_3d_is_published_with_ids(probe):
    message, track = output(probe, "tracks_3d")
    (detection,) = message.detections
    assert (detection.id, detection.results[0].hypothesis.class_id) == (str(track.id), "car")
    assert (detection.bbox.center, detection.bbox.size) == (track.pose.pose, track.size)


def test_detection_2d_is_published_with_ids(probe):
    message, track = output(probe, "tracks_2d")
    (detection,) = message.detections
    assert (detection.id, detection.bbox.size_x) == (str(track.id), pytest.approx(4))
    assert (detection.bbox.center.position.x, detection.bbox.center.position.y) == pytest.approx(END, abs=0.1)


def test_tracked_objects_are_published_with_the_twist_in_the_objects_frame(probe):
    message, track = output(probe, "tracked_objects")
    (found,) = message.objects
    velocity = found.kinematics.twist_with_covariance.twist.linear
    assert (velocity.x, velocity.y) == pytest.approx((SPEED, 0), abs=0.1)
    assert found.kinematics.pose_with_covariance.pose == track.pose.pose
    assert found.classification[0].label == autoware.ObjectClassification.CAR


def test_the_arrays_header_is_used_when_each_detections_is_blank(probe):
    answer = follow(probe, "detection_3d")
    assert (stamps([answer]), answer.header.frame_id) == ([START + (SCANS - 1) * STEP], "map")


def test_a_good_detection_is_tracked_beside_a_zero_box_a_nan_and_a_zero_quaternion(probe):
    def mixed(y):
        flat, lost, unturned = box(y + 20), box(math.nan), box(y + 40)
        write_xyz(flat.bbox.size, (0.0, 0.0, 0.0))
        write_quaternion(unturned.bbox.center.orientation, (0.0, 0.0, 0.0, 0.0))
        return vision.Detection3DArray(detections=[flat, lost, unturned, box(y)])

    answer = follow(probe, "detection_3d", mixed)
    assert positions(answer).count(pytest.approx(END, abs=0.1)) == 1
    assert "=nan" not in str(answer)
    probe.status(until=lambda status: status.skipped_detections == SCANS)


def test_a_covariance_that_is_zero_or_not_positive_definite_gives_way_to_the_learnt_noise(probe):
    def variance_with(xx, xy):
        def make(y):
            message = detection_3d(y)
            message.detections[0].results[0].pose.covariance[[0, 1, 6, 7, 14]] = xx, xy, xy, xx, xx
            return message

        return follow(probe.afresh(), "detection_3d", make).tracks[0].pose.covariance[0]

    learnt = variance_with(0, 0)
    assert variance_with(1, 2) == learnt
    assert variance_with(1, 0) > 10 * learnt


def test_an_unreadable_message_is_counted_and_explained(probe):
    cloud = point_cloud(0.0)
    cloud.fields[2].name = "east"
    probe.inputs["point_cloud"].publish(cloud)
    assert probe.status(until=lambda status: status.dropped_unreadable == 1).level == "WARN"
    assert "on /point_cloud: the cloud has no field 'x'" in probe.log

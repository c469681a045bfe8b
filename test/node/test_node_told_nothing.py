"""A node with no parameters chooses its frame and its units from tf and camera_info, as a replay does."""

import numpy as np
import pytest
from filming import Film, at, boxes_message
from probe import LATCHED, ids, positions, stamps, tf_message
from scipy.spatial.transform import Rotation

from glmb_ros.messages.fields import ros_type
from glmb_ros.messages.inputs.transforms import read_transforms
from glmb_ros.tracker import Feed, Scan, Tracker

TF, INFO = ros_type("tf2_msgs/TFMessage"), ros_type("sensor_msgs/CameraInfo")
PEOPLE = np.array([[8.0, -2.0, 0.0], [10.0, 3.0, 0.0], [13.0, 0.5, 0.0]])
LASER = (0.3, 0.0, 0.4)
MOUNTING = tf_message(0, "base_link", "laser", LASER)
FILM = Film()


def drive(count):
    """Each odometry message and scan of a robot that drives a bend at 2 m/s among people who stand."""
    rng = np.random.default_rng(0)
    for t in np.arange(count) / 10:
        turn, place = Rotation.from_euler("z", t / 5), (10 * np.sin(t / 5), 10 - 10 * np.cos(t / 5), 0.0)
        seen = rng.normal(turn.inv().apply(PEOPLE - place) - LASER, [0.03, 0.03, 0])
        yield tf_message(at(t), "odom", "base_link", place, turn.as_quat()), Scan(at(t), seen, "laser")


class Robot:
    """Gives each message to the node and to a `Feed`, and waits until the node has answered as often as that."""

    def __init__(self, probe):
        self.probe, self.feed, self.replayed = probe, Feed(Tracker()), []

    def start_tf(self):
        self._moving = self.probe.create_publisher(TF, "/tf", 1000)
        self._static = self.probe.create_publisher(TF, "/tf_static", LATCHED)
        self.probe.meet(self._moving, self._static)
        self.feed.expects_transforms = True

    def send(self, *events):
        for event in events:
            if isinstance(event, Scan):
                self.probe.send(event)
                self.replayed += self.feed.add_scan(event)
            else:
                (self._static if event is MOUNTING else self._moving).publish(event)
                self.replayed += self.feed.add_transforms(read_transforms(event), static=event is MOUNTING)
            self.probe.wait_for_tracks(len(self.replayed))

    def answers(self):
        """The node's, which must be those of the replay."""
        for answer, tracks in zip(self.probe.tracks, self.replayed, strict=True):
            assert (stamps([answer]), answer.header.frame_id) == ([tracks.stamp], tracks.frame)
            assert ids(answer) == set(tracks.ids.tolist())
            assert positions(answer) == sorted(map(tuple, tracks.positions[:, :2].tolist()))
        return self.probe.tracks


@pytest.fixture
def robot(start_node, connect):
    return Robot(connect(start_node()).afresh())


def frames(answers):
    return [answer.header.frame_id for answer in answers]


def assert_people_stand(answer):
    assert np.array(positions(answer)) == pytest.approx(PEOPLE[:, :2], abs=0.1)
    assert max(np.hypot(track.twist.twist.linear.x, track.twist.twist.linear.y) for track in answer.tracks) < 0.2


@pytest.mark.parametrize("early", [0, 4], ids=["tf first", "scans first"])
def test_a_moving_robot_is_tracked_in_odom_from_its_first_scan(robot, early):
    odometry, scans = zip(*drive(30), strict=True)
    robot.start_tf()
    robot.send(*scans[:early])
    robot.probe.status(until=lambda status: status.waiting == early)
    robot.send(MOUNTING, *odometry[:early])
    for pair in zip(odometry[early:], scans[early:], strict=True):
        robot.send(*pair)
    answers = robot.answers()
    assert frames(answers) == ["odom"] * 30
    assert_people_stand(answers[-1])
    assert len(set().union(*map(ids, answers))) == 3
    assert robot.probe.log.count("The tracks are in the frame 'odom'") == 1
    assert "WARN" not in robot.probe.log


def test_without_tf_each_scan_is_answered_at_once_and_tf_that_starts_later_is_taken_up(robot):
    odometry, scans = zip(*drive(40), strict=True)
    robot.send(*scans[:10])
    assert frames(robot.answers()) == ["laser"] * 10
    assert len(robot.probe.tracks[-1].tracks) == 3
    robot.start_tf()
    robot.send(MOUNTING, odometry[9])
    robot.probe.idle(0.3)  # DDS keeps no order between topics.
    for pair in zip(odometry[10:], scans[10:], strict=True):
        robot.send(*pair)
    answers = robot.answers()
    assert frames(answers) == ["laser"] * 10 + ["odom"] * 30
    assert_people_stand(answers[-1])
    assert ids(answers[9]).isdisjoint(ids(answers[-1]))
    for words in "in the frame 'laser'", "tf now has 'odom' above 'laser'", "in the frame 'odom'":
        assert robot.probe.log.count(words) == 1


def test_tf_with_no_fixed_frame_delays_only_the_first_second_and_loses_no_scan(robot):
    robot.start_tf()
    robot.send(MOUNTING)
    scans = [scan for _, scan in drive(15)]
    robot.send(*scans[:12])
    assert len(robot.answers()) == 12
    robot.send(*scans[12:])
    assert frames(robot.answers()) == ["base_link"] * 15
    assert "The tracks are in the frame 'base_link'" in robot.probe.log
    assert "WARN" not in robot.probe.log


def boxes_at(number):
    outlines = [FILM.outline(person[:2]) for person in PEOPLE]
    return boxes_message(FILM.scan(number / 10, outlines, np.random.default_rng(number)))


def film(probe, publisher, numbers):
    for number in numbers:
        publisher.publish(boxes_at(number))
        probe.wait_for_tracks(number + 1)
    return probe.tracks[-1]


@pytest.fixture
def camera(start_node, connect):
    probe = connect(start_node(), find=False, topic="unused")
    mounting = tf_message(0, "odom", FILM.frame, FILM.place, FILM.mounting.rotation)
    probe.create_publisher(TF, "/tf_static", LATCHED).publish(mounting)
    boxes = probe.advertise(ros_type("vision_msgs/Detection2DArray"), "detections")
    return probe.afresh(), boxes


def test_a_camera_with_a_calibration_and_a_transform_is_tracked_in_metres(camera):
    probe, boxes = camera
    infos = probe.advertise(INFO, "camera_info", LATCHED)
    boxes.publish(boxes_at(0))  # The first boxes wait for a calibration that has a publisher.
    probe.status(until=lambda status: status.waiting == 1)
    infos.publish(FILM.info())
    probe.idle(0.3)
    last = film(probe, boxes, range(1, 20))
    assert frames(probe.tracks) == ["odom"] * 20
    assert np.array(positions(last)) == pytest.approx(PEOPLE[:, :2], abs=0.5)
    assert "The tracks are in the frame 'odom'" in probe.log
    assert "WARN" not in probe.log


def test_a_camera_is_tracked_in_pixels_until_it_has_a_calibration(camera):
    probe, boxes = camera
    last = film(probe, boxes, range(20))
    centres = sorted(FILM.outline(person[:2]).reshape(2, 2).mean(0).tolist() for person in PEOPLE)
    assert np.array(positions(last)) == pytest.approx(np.array(centres), abs=5)
    assert "The tracks are in pixels" in probe.log
    assert "WARN" not in probe.log
    probe.advertise(INFO, "camera_info", LATCHED).publish(FILM.info())
    probe.idle(0.3)
    last = film(probe, boxes, range(20, 40))
    assert frames(probe.tracks) == ["camera"] * 20 + ["odom"] * 20
    assert np.array(positions(last)) == pytest.approx(PEOPLE[:, :2], abs=0.5)
    assert "the tracks in pixels end" in probe.log

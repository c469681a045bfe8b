"""A sensor mounted 1 m ahead on a robot that drives along x at 1 m/s, past a post."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import START, STEP
from probe import LATCHED, ids, positions, stamps, tf_message
from visualization_msgs.msg import Marker, MarkerArray

from glmb_ros.messages.fields import ros_type
from glmb_ros.tracker import Scan

POST = (20.0, 3.0)


def robot_at(number):
    return tf_message(START + round(number * STEP), "map", "robot", (number / 10, 0.0, 0.0))


def scan_at(number):
    return Scan(START + round(number * STEP), np.array([[POST[0] - 1 - number / 10, POST[1]]]), "sensor")


def drive(probe, numbers):
    for number in numbers:
        probe.tf.publish(robot_at(number))
        probe.play([scan_at(number)])
    return probe.tracks[-1]


def mount(probe):
    probe.tf = probe.create_publisher(ros_type("tf2_msgs/TFMessage"), "/tf", 5000)
    static = probe.create_publisher(ros_type("tf2_msgs/TFMessage"), "/tf_static", LATCHED)
    static.publish(tf_message(0, "robot", "sensor", (1.0, 0.0, 0.0)))
    return probe.tf, static


@pytest.fixture(scope="module")
def shared(share_node):
    probe = share_node({"tracking_frame": "map"})
    probe.markers, probe.number = probe.listen(MarkerArray, "markers"), 0
    probe.meet(*mount(probe))
    return probe


@pytest.fixture
def probe(shared):
    """Each test drives on from `probe.number`, so that time never goes back between two."""
    shared.number += 100
    return shared.afresh()


def test_tf_that_was_published_long_before_the_first_scan_is_there_for_it(probe):
    """Two minutes of TF, far more than the tracker's buffer holds, and then the scans of that time."""
    for number in probe.number + np.arange(2400) / 2:
        probe.tf.publish(robot_at(number))
    numbers = range(probe.number, probe.number + 1200, 100)
    probe.number += 1200
    assert {answer.header.frame_id for answer in probe.play(map(scan_at, numbers))} == {"map"}
    assert "WARN" not in probe.log


def test_a_scan_ahead_of_tf_waits_and_is_used_when_the_next_tf_comes(probe):
    last = probe.number + 14
    before = drive(probe, range(probe.number, last + 1))
    probe.send(scan_at(last + 0.35))
    probe.status(until=lambda status: status.waiting == 1)
    assert probe.get("tracking_frame") == {"tracking_frame": "map"}
    assert len(probe.tracks) == 15
    probe.tf.publish(robot_at(last + 1))
    probe.wait_for_tracks(16)
    assert stamps(probe.tracks[15:]) == [scan_at(last + 0.35).stamp]
    assert ids(probe.tracks[-1]) == ids(before)
    assert positions(probe.tracks[-1]) == [pytest.approx(POST, abs=1e-6)]


def test_scans_in_a_frame_that_never_connects_are_bounded_and_a_throttled_warning_names_both_frames(probe):
    for number in range(probe.number, probe.number + 60):
        probe.send(replace(scan_at(number), frame="adrift"))
        drive(probe, [number])
    status = probe.status(until=lambda status: status.dropped_no_transform + status.waiting == 60)
    assert status.waiting < 30
    warnings = [line for line in probe.log.splitlines() if "adrift" in line and "map" in line]
    assert 1 <= len(warnings) < 5
    assert positions(probe.tracks[-1]) == [pytest.approx(POST, abs=1e-6)]


def test_stamps_and_tf_that_start_again_reset_once_and_keep_static_transforms(probe):
    numbers = range(probe.number, probe.number + 50)
    first = drive(probe, numbers)
    probe.wait(lambda: stamps(probe.markers[-1].markers[-1:]) == stamps([first]), "markers")
    probe.markers.clear()
    for number in [*range(numbers.stop, numbers.stop + 30), *numbers[:2]]:  # TF outlasts the scans of the first run.
        probe.tf.publish(robot_at(number))
    for number in numbers[:2]:
        probe.send(scan_at(number))
    probe.wait_for_tracks(52)
    second = drive(probe, numbers[2:])
    assert stamps(probe.tracks[50:]) == stamps(probe.tracks[:50])
    assert positions(second) == [pytest.approx(POST, abs=1e-6)]
    assert len(ids(first) | ids(second)) == 2
    assert {marker.action for marker in probe.markers[0].markers} == {Marker.DELETE}
    assert probe.log.count("WARN") == 1

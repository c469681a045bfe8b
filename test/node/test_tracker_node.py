from dataclasses import replace

import numpy as np
import pytest
from made_up import START, STEP, walkers
from rcl_interfaces.srv import GetParameters
from visualization_msgs.msg import Marker, MarkerArray

from glmb_ros.messages.fields import read_stamp
from glmb_ros.tracker import Scan


def ids(answer):
    return {track.id for track in answer.tracks}


def watch_markers(client):
    arrays = []
    client.create_subscription(MarkerArray, "markers", arrays.append, 100)
    client.connect()
    return arrays


def clears(array):
    return bool(array.markers) and all(marker.action == Marker.DELETE for marker in array.markers)


def test_every_scan_is_answered_with_its_stamp_as_tracks_come_and_go(start_node, connect):
    empty = [Scan(START + i * STEP, np.empty((0, 2)), "map") for i in [-1, *range(20, 70)]]
    scans = empty[:1] + walkers(20) + empty[1:]
    answers = connect(start_node()).play(scans)
    assert [(read_stamp(a.header.stamp), a.header.frame_id) for a in answers] == [(s.stamp, "map") for s in scans]
    assert [len(answers[i].tracks) for i in (0, 20, -1)] == [0, 2, 0]
    states = sorted(
        (t.pose.pose.position.x, t.pose.pose.position.y, t.twist.twist.linear.x) for t in answers[20].tracks
    )
    assert np.array(states) == pytest.approx(np.array([(-5, -1.9, 0), (1.9, 2, 1)]), abs=0.1)


def test_a_reset_clears_tracks_and_markers_and_reuses_no_id(start_node, connect):
    client = connect(start_node())
    arrays = watch_markers(client)
    before = client.play(walkers(15))[-1]
    assert client.reset().success
    client.wait(lambda: arrays and clears(arrays[-1]), "the markers to be deleted")
    assert {marker.ns for marker in arrays[-1].markers} == {"bodies", "ids", "velocities", "covariances", "trails"}
    after = client.play(walkers(15, first=15))
    assert not ids(after[0])
    assert len(ids(before) | ids(after[-1])) == 4


def test_nothing_is_drawn_while_nobody_subscribes(start_node, connect):
    client = connect(start_node())
    assert client.play(walkers(15))[-1].tracks
    arrays = watch_markers(client)
    client.reset()
    client.play(walkers(1, first=15))
    client.wait(lambda: arrays, "markers")
    assert not arrays[0].markers  # Had any been drawn, the reset would have deleted them.


def test_a_looping_bag_restarts_tracking_with_one_log_line(start_node, connect):
    node = start_node()
    client = connect(node)
    arrays = watch_markers(client)
    first, second = client.play(walkers(30))[-1], client.play(walkers(30))[-1]
    client.wait(lambda: any(map(clears, arrays)), "the markers to be deleted")
    assert len(ids(first) | ids(second)) == 4
    assert node.output.count("jumped back") == 1


def test_bad_scans_are_reported_and_leave_the_tracks_alone(start_node, connect):
    node = start_node()
    client = connect(node)
    before = client.play(walkers(15))[-1]
    (good,) = walkers(1, first=15)
    for _ in range(20):
        client.send(replace(good, frame="elsewhere"))
    client.send(walkers(1, first=12)[0])
    (after,) = client.play([replace(good, points=np.vstack([good.points, [np.nan, 0], [0, np.inf]]))])
    assert (read_stamp(after.header.stamp), ids(after)) == (good.stamp, ids(before))
    node.wait_for("Skipped 2 detections")
    assert 1 <= node.output.count("Refused a scan") < 20
    assert "elsewhere" in node.output


def test_a_slow_scan_blocks_neither_intake_nor_services_nor_the_exit(start_node, connect):
    """Any of 100 births may have made any of 100 detections: a search far longer than the rest of this test."""
    sites, points = np.random.default_rng(0).uniform(0, 30, (2, 100, 2))
    slow = {"j_max": 30_000, "birth.positions": sites.ravel().tolist(), "birth.existence": 0.9, "queue_size": 3}
    node = start_node(slow, "--config", "paper")
    client = connect(node)
    idle = node.cpu_seconds()
    client.send(Scan(START, points, "map"))
    node.wait_until(lambda: node.cpu_seconds() > idle + 0.2)

    for scan in walkers(4, first=1):
        client.send(scan)
    node.wait_for("dropped the oldest of 3")
    response = client.call(GetParameters, "get_parameters", GetParameters.Request(names=["j_max"]))
    assert response.values[0].integer_value == slow["j_max"]
    assert "3 waiting scans" in client.reset().message
    assert not client.tracks
    assert node.stop() == 0
    assert "Traceback" not in node.output

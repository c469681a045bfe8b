import re
from dataclasses import replace

import numpy as np
import pytest
from made_up import START, STEP, walkers
from probe import ids, positions, stamps
from visualization_msgs.msg import Marker, MarkerArray

from glmb_ros.messages.fields import read_stamp
from glmb_ros.tracker import Scan

YEAR = 365 * 86_400 * 10**9


@pytest.fixture(scope="module")
def shared(share_node):
    probe = share_node({"markers.scale": 2})
    probe.markers = probe.listen(MarkerArray, "markers")
    probe.connect()
    return probe


@pytest.fixture
def probe(shared):
    shared.afresh().play(empty_scans(-1))
    shared.wait(lambda: shared.markers and not shared.markers[-1].markers, "the markers of the test before")
    shared.markers.clear()
    return shared.afresh()


def empty_scans(*numbers):
    return [Scan(START + i * STEP, np.empty((0, 2)), "map") for i in numbers]


def clears(array):
    return bool(array.markers) and all(marker.action == Marker.DELETE for marker in array.markers)


def test_a_frame_that_was_left_to_the_first_scan_is_logged_once(probe):
    probe.play(walkers(3, frame="laser"))
    assert probe.log.count("The tracks are in the frame 'laser'") == 1


def test_an_empty_array_first_then_hits_then_fifty_empty_arrays_are_all_answered(probe):
    scans = empty_scans(-1) + walkers(20) + empty_scans(*range(20, 70))
    answers = probe.play(scans)
    assert [(read_stamp(a.header.stamp), a.header.frame_id) for a in answers] == [(s.stamp, "map") for s in scans]
    assert [len(answers[i].tracks) for i in (0, 20, -1)] == [0, 2, 0]
    states = sorted(
        (t.pose.pose.position.x, t.pose.pose.position.y, t.twist.twist.linear.x) for t in answers[20].tracks
    )
    assert np.array(states) == pytest.approx(np.array([(-5, -1.9, 0), (1.9, 2, 1)]), abs=0.1)


def test_any_marker_array_has_unique_keys_in_a_fixed_few_namespaces(probe):
    probe.play(walkers(15))
    probe.wait(lambda: len(probe.markers) >= 15, "markers")
    keys = [[(marker.ns, marker.id) for marker in array.markers] for array in probe.markers]
    assert all(len(set(each)) == len(each) for each in keys)
    assert {ns for each in keys for ns, _ in each} == {
        "bodies",
        "ids",
        "velocities",
        "forecasts",
        "covariances",
        "trails",
    }


def test_an_int_on_its_way_into_a_float_field_is_converted(probe):
    probe.play(walkers(15))
    probe.wait(lambda: len(probe.markers) >= 15, "markers")
    assert [marker.scale.x for marker in probe.markers[-1].markers if marker.ns == "bodies"] == [2.0]


def test_the_markers_of_a_track_that_ends_are_deleted_and_those_of_a_killed_node_expire(probe):
    probe.play(walkers(15) + empty_scans(*range(15, 40)))
    probe.wait(lambda: any(map(clears, probe.markers)), "the markers to be deleted")
    shown = set()
    for marker in (marker for array in probe.markers for marker in array.markers):
        assert marker.header.frame_id == "map"
        assert marker.action == Marker.DELETE or read_stamp(marker.lifetime) > 0
        (shown.remove if marker.action == Marker.DELETE else shown.add)((marker.ns, marker.id))
    assert not shown


def test_a_reset_clears_tracks_and_markers_and_reuses_no_id(probe):
    before = probe.play(walkers(15))[-1]
    assert probe.reset().success
    probe.wait(lambda: probe.markers and clears(probe.markers[-1]), "the markers to be deleted")
    after = probe.play(walkers(15, first=15))
    assert not ids(after[0])
    assert len(ids(before) | ids(after[-1])) == 4


def test_a_late_stamp_keeps_the_ids_and_ends_as_in_order(probe):
    scans = walkers(18)
    in_order = probe.play(scans)[-1]
    answers = probe.afresh().play([*scans[:15], scans[16], scans[15], scans[17]])
    assert stamps(answers[-3:]) == [scans[i].stamp for i in (16, 16, 17)]
    assert ids(answers[-1]) == ids(answers[14])
    assert positions(answers[-1]) == positions(in_order)
    assert "WARN" not in probe.log


def test_one_scan_stamped_a_year_ahead_is_dropped_with_a_warning(probe):
    before, later = probe.play(walkers(15))[-1], walkers(3, first=15)
    for scan in [replace(later[0], stamp=START + YEAR), *later]:
        probe.send(scan)
    probe.wait_for_tracks(18)
    assert stamps(probe.tracks[15:]) == [scan.stamp for scan in later]
    assert ids(probe.tracks[-1]) == ids(before)
    assert probe.log.count("WARN") == 1
    status = probe.status(until=lambda status: status.dropped_future == 1)
    assert status.level == "WARN"
    assert re.fullmatch("Dropping scans: (.*, )?future(, .*)?", status.message)


def test_every_stamp_zero_takes_the_time_of_receipt_with_one_warning(probe):
    start = probe.get_clock().now().nanoseconds
    times = stamps(probe.play(replace(scan, stamp=0) for scan in walkers(5)))
    assert [start, *times] == sorted({start, *times})
    assert times[-1] < probe.get_clock().now().nanoseconds
    assert probe.log.count("WARN") == 1


def test_old_scans_and_absurd_points_are_counted_and_leave_the_tracks_alone(probe):
    before = probe.play(walkers(40))[-1]
    (good,) = walkers(1, first=40)
    probe.send(walkers(1, first=2)[0])
    (after,) = probe.play([replace(good, points=np.vstack([good.points, [np.nan, 0], [0, np.inf]]))])
    assert (read_stamp(after.header.stamp), ids(after)) == (good.stamp, ids(before))
    assert probe.status(until=lambda status: status.skipped_detections == 2).dropped_too_late == 1


def test_no_marker_is_built_for_200_tracks_while_nobody_subscribes(start_node, connect):
    probe, grid = connect(start_node()), 10.0 * (1 + np.indices((20, 10))).reshape(2, -1).T
    assert len(probe.play(Scan(START + i * STEP, grid, "map") for i in range(6))[-1].tracks) == 200
    probe.status()  # Markers follow tracks, so a subscriber that came at once could still get the last scan's.
    arrays = probe.listen(MarkerArray, "markers")
    probe.connect()
    probe.reset()
    probe.play(walkers(1, first=15))
    probe.wait(lambda: arrays, "markers")
    assert not arrays[0].markers  # Had any been drawn, the reset would have deleted them.

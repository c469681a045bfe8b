from made_up import walkers
from probe import ids, stamps
from visualization_msgs.msg import Marker, MarkerArray

from glmb_ros.msg import TrackArray


def endpoints(probe):
    return probe.count_subscribers("/detections") + probe.count_publishers("/tracks") + probe.count_subscribers("/tf")


def test_a_managed_node_goes_through_every_transition(start_node, connect):
    node = start_node({"autostart": False, "tracking_frame": "map"})
    probe = connect(node, find=False)
    assert (probe.state(), endpoints(probe)) == ("unconfigured", 0)
    assert probe.transition("activate") == (False, "unconfigured")

    seen = set()
    for _ in range(2):
        assert probe.transition("configure") == (True, "inactive")
        probe.connect()
        assert probe.transition("activate") == (True, "active")
        answers = probe.play(walkers(15))
        assert not ids(answers[0])
        seen |= ids(answers[-1])
        assert probe.transition("configure") == (False, "active")
        assert probe.transition("deactivate") == (True, "inactive")
        assert probe.transition("cleanup") == (True, "unconfigured")
        probe.wait(lambda: not endpoints(probe), "the node to withdraw")
    assert len(seen) == 4

    assert probe.transition("unconfigured_shutdown") == (True, "finalized")
    assert node.output.count("not possible from the present state") == 3
    assert node.stop() == 0
    assert "Traceback" not in node.output


def test_an_inactive_node_publishes_nothing_and_queues_nothing_and_keeps_its_tracks(start_node, connect):
    probe = connect(start_node({"publish_rate": 50}), find=False)
    markers, predicted = probe.listen(MarkerArray, "markers"), probe.listen(TrackArray, "predicted_tracks")
    probe.connect()
    assert probe.state() == "active"
    before = probe.play(walkers(15))[-1]
    probe.wait(lambda: predicted, "a prediction")

    assert probe.transition("deactivate") == (True, "inactive")
    probe.wait(lambda: markers and {m.action for m in markers[-1].markers} == {Marker.DELETE}, "deleted markers")
    probe.idle(0.2)
    heard = [probe.tracks, markers, predicted, probe.reports]
    counts = list(map(len, heard))
    for scan in walkers(5, first=15):
        probe.send(scan)
    probe.idle(1.1)
    assert list(map(len, heard)) == counts

    assert probe.transition("activate") == (True, "active")
    (scan,) = walkers(1, first=20)
    assert ids(probe.play([scan])[0]) == ids(before)
    assert stamps(probe.tracks[15:]) == [scan.stamp]
    status = probe.status(until=lambda status: status.used == 16)
    assert (status.dropped, status.dropped_inactive, status.level) == (5, 5, "OK")

    assert probe.transition("active_shutdown") == (True, "finalized")
    probe.wait(lambda: not endpoints(probe), "the node to withdraw")


def test_a_configuration_that_fails_says_why_and_leaves_nothing_behind(start_node, connect):
    probe = connect(start_node({"autostart": False, "topic": "two words"}), find=False)
    assert probe.transition("configure") == (False, "unconfigured")
    assert "two words" in probe.log
    probe.wait(lambda: not endpoints(probe), "the node to withdraw")

from rough_ride import JUMPS, VALUES, RoughRide


def test_every_scan_is_accounted_for_through_a_dying_sensor_clock_jumps_changes_and_resets(start_node, connect):
    node = start_node(VALUES)
    probe = connect(node, topic="front")
    ride = RoughRide(probe)
    for _ in JUMPS:
        # Both sensors report the same false alarms, and so confirm each other's for a scan.
        assert 7 <= sum(track.last_detected != track.birth_stamp for track in ride.lap().tracks) <= 13
    status = ride.account()
    assert status.received == status.used + status.dropped == ride.sent
    assert (status.dropped_failed, status.last_failure) == (0, "")
    assert node.stop() == 0
    assert "Traceback" not in node.output

"""`use_sim_time` and `predicted_tracks`."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import START, STEP, walkers
from probe import ids, positions, stamps
from rosgraph_msgs.msg import Clock

from glmb_ros.messages.fields import write_stamp
from glmb_ros.msg import TrackArray

MILLISECOND = 1_000_000


@pytest.fixture(scope="module")
def shared(share_node):
    probe = share_node({"use_sim_time": True, "publish_rate": 10})
    probe.predicted = probe.listen(TrackArray, "predicted_tracks")
    probe.clock = probe.advertise(Clock, "/clock")
    return probe


@pytest.fixture
def probe(shared):
    tell(shared, START)
    shared.status(until=lambda _: stamps(shared.reports[-1:]) == [START])  # Diagnostics go on while /clock stalls.
    shared.afresh().predicted.clear()
    return shared


def tell(probe, stamp):
    message = Clock()
    write_stamp(message.clock, stamp)
    probe.clock.publish(message)


def test_tracks_are_predicted_to_the_simulated_now_and_not_while_it_stands_still(probe):
    last = probe.play(walkers(30))[-1]
    tell(probe, now := START + 39 * STEP)
    probe.wait(lambda: probe.predicted, "a prediction")
    probe.idle(0.3)
    (predicted,) = probe.predicted
    assert (stamps([predicted]), ids(predicted)) == ([now], ids(last))
    assert np.array(positions(predicted)) == pytest.approx(np.array([(-5, -3.9), (3.9, 2)]), abs=0.05)

    (unstamped,) = probe.play([replace(walkers(1, first=39)[0], stamp=0)])
    assert stamps([unstamped]) == [now]


def test_clock_at_1_khz_leaves_scans_and_timers_their_rate_and_spins_no_core(probe):
    scans, spent = walkers(20), probe.process.cpu_seconds()
    for tick in range(2000):
        tell(probe, START + tick * MILLISECOND)
        if tick % 100 == 0:
            probe.send(scans[tick // 100])
        probe.spin(0.001)
    probe.wait_for_tracks(20)
    assert probe.process.cpu_seconds() - spent < 1  # A spinning core would have spent more than 2.
    assert stamps(probe.tracks) == [scan.stamp for scan in scans]
    assert 10 <= len(probe.predicted) <= 20


def test_use_sim_time_changes_at_run_time(probe):
    wall = probe.get_clock().now().nanoseconds
    assert probe.set({"use_sim_time": False}).successful
    (answer,) = probe.play([replace(walkers(1)[0], stamp=0)])
    probe.wait(lambda: len(probe.predicted) >= 2, "predictions")
    assert [wall] < stamps([answer]) < stamps(probe.predicted[1:])
    assert probe.set({"use_sim_time": True}).successful
    probe.meet(probe.clock)
    tell(probe, START + STEP)
    probe.status(until=lambda _: stamps(probe.reports[-1:]) == [START + STEP])

"""Parameters that change while the node runs."""

import numpy as np
import pytest
from made_up import START, STEP, walkers
from probe import ids
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from glmb_ros.tracker import Scan, Settings

SENSORS = {"sensors": ["lidar", "radar"], "radar.p_d": 0.6}
NAMES = [*Settings.from_values(SENSORS).declared(), "use_sim_time"]


@pytest.fixture(scope="module")
def shared(share_node):
    return share_node(SENSORS | {"estimator": "existence", "existence_threshold": 0.01}, topic="lidar")


@pytest.fixture
def probe(shared):
    return shared.afresh()


def test_a_change_keeps_the_tracks(probe):
    before = probe.play(walkers(15))[-1]
    change = {"clutter_intensity": 0.02, "birth.existence": [0.05], "j_max": 20, "existence_threshold": 0.2}
    assert probe.set(change).successful
    assert ids(probe.play(walkers(1, first=15))[0]) == ids(before) != set()
    assert probe.get(*change) == change
    probe.status(until=lambda status: status.j_max == 20)


def test_a_top_level_change_reaches_the_sensors_that_do_not_override_it(probe):
    probe.play(walkers(15))
    assert probe.set({"p_d": 0.2, "p_s": 0.01, "report_within": 1.0}).successful
    assert probe.get("p_d", "lidar.p_d", "radar.p_d") == {"p_d": 0.2, "lidar.p_d": 0.2, "radar.p_d": 0.6}
    (missed,) = probe.play([Scan(START + 15 * STEP, np.empty((0, 2)), "map")])
    survival = 0.01**0.1
    bayes = survival * (1 - 0.2) / (1 - survival * 0.2)
    assert [track.existence for track in missed.tracks] == pytest.approx([bayes, bayes], abs=0.01)

    assert probe.set({"lidar.p_d": 0.2}).successful
    assert probe.set({"p_d": 0.8, "p_s": 0.95}).successful
    assert probe.get("lidar.p_d") == {"lidar.p_d": 0.2}
    assert probe.set({"lidar.p_d": 0.9}).successful


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"p_d": 1.5}, ["p_d", "1.5", "below 1"]),
        ({"radar.p_d": "high"}, ["radar.p_d", "high"]),
        ({"jmax": 10}, ["jmax", "did you mean j_max"]),
        ({"birth.model": "fixed"}, ["birth."]),
        ({"radar.topic": "elsewhere"}, ["radar.topic", "start"]),
        ({"p_d": None}, ["p_d", "deleted"]),
        ({"use_sim_time": 3}, ["type"]),
    ],
    ids=str,
)
def test_a_bad_change_is_rejected_whole_with_its_reason(probe, bad, words):
    before = probe.get(*NAMES)
    result = probe.set({"gate": 3.0, **bad})
    assert not result.successful
    assert all(word in result.reason for word in words), result.reason
    assert probe.set({"max_components": before["max_components"] + 1}).successful
    assert probe.get(*NAMES) == before | {"max_components": before["max_components"] + 1}


def test_changes_made_one_by_one_are_judged_one_by_one_and_shown_as_they_are_used(probe):
    changes = [Parameter("j_max", value=40.0), Parameter("p_s", value=-1), Parameter("position_sigma", value="2e-1")]
    request = SetParameters.Request(parameters=[change.to_parameter_msg() for change in changes])
    results = probe.call(SetParameters, "set_parameters", request).results
    assert [result.successful for result in results] == [True, False, True]
    assert list(map(repr, probe.get("j_max", "radar.position_sigma").values())) == ["40", "0.2"]

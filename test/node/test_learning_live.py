"""The node's learning, and its check of the fit, over DDS."""

from dataclasses import replace

import numpy as np
from probe import ids, positions
from random_scenes import Scene

from glmb_ros.tracker import Tracker


def scans_of(scene, count):
    return [
        replace(scan, frame="map", points=np.c_[scan.points, 0 * scan.points[:, 0]])
        for scan, _ in scene.scans(count, first=1)
    ]


def test_live_learning_equals_the_replay_and_shows_in_the_diagnostics(start_node, connect):
    probe, tracker = connect(start_node({"p_d": 0.8})), Tracker.from_config("default", {"p_d": 0.8})
    scans = scans_of(Scene(sigma=0.5, p_d=0.8, side=100), 60)
    for answer, tracks in zip(probe.play(scans), map(tracker.process, scans), strict=True):
        assert ids(answer) == set(tracks.ids.tolist())
        assert positions(answer) == sorted(map(tuple, tracks.positions[:, :2].tolist()))
    sigma = float(f"{tracker.learnt()['sensor']['position_sigma']:.4g}")
    status = probe.status("model", lambda status: vars(status).get("sensor: position_sigma") == sigma)
    assert (status.level, status.message, "sensor: p_d" in vars(status)) == ("OK", "Learning", False)

    assert probe.set({"position_sigma": 0.5}).successful
    assert "position_sigma" not in probe.get("learn")["learn"]


def test_a_model_that_does_not_fit_is_named_in_the_log_and_the_diagnostics(start_node, connect):
    probe = connect(start_node({"birth.velocity_sigma": 1.5}))
    probe.play(scans_of(Scene(speed=12, side=300), 30))
    probe.wait_for_log("birth.velocity_sigma is 1.5, but")
    assert "Leave it unset, and it is learnt" in probe.status("model", lambda status: status.level == "WARN").message

"""Covariances that only say `unknown` are set aside, and large ones that may be meant are believed."""

from dataclasses import replace

import numpy as np
import pytest
from made_up import FIXED
from random_scenes import Scene, after, scans_of

from glmb_ros.tracker import Tracker

SCENE = Scene(sigma=0.08, life=1e6, p_d=0.99, false_alarms=2)


def tracked(variances, config="default", **overrides):
    """`variances` gives those along x and y, for a detection's place in its scan."""
    tracker = Tracker.from_config(config, overrides)
    scans = [
        replace(scan, covariances=np.array([np.diag([*variances(i), 1]) for i in range(len(scan.points))], float))
        for scan in scans_of(SCENE, 80)
    ]
    return after(tracker, scans), [warning for warning in tracker.warnings() if "far too large" in warning]


@pytest.mark.parametrize("variance", [100, 1e6])
def test_they_are_set_aside_and_named(variance):
    tracks, (warning,) = tracked(lambda _: [variance] * 2)
    plain = after(Tracker(), scans_of(SCENE, 80))
    np.testing.assert_allclose(np.sort(tracks.positions, 0), np.sort(plain.positions, 0), atol=0.1)
    assert warning.endswith("They are set aside")


def test_an_object_whose_covariance_is_unknown_is_tracked_beside_those_that_have_one():
    assert len(tracked(lambda i: [1e6] * 2 if i > 3 else [0.01] * 2)[0]) == 8


@pytest.mark.parametrize("arguments", [{"config": FIXED}, {"position_sigma": 0.08}], ids=[FIXED, "held"])
def test_a_tracker_that_does_not_learn_the_noise_believes_them_and_warns(arguments):
    tracks, (warning,) = tracked(lambda _: [1e6] * 2, **arguments)
    assert not len(tracks)
    assert warning.endswith("to be learnt, and they are set aside")


@pytest.mark.parametrize(
    ("variances", "count", "least_variance"),
    [
        (lambda _: [1, 1], 8, 0.1),
        (lambda _: [400, 0.01], 8, 10),
    ],
    ids=["errors that last", "one axis unknown"],
)
def test_others_are_believed(variances, count, least_variance):
    tracks, warnings = tracked(variances)
    assert not warnings
    assert len(tracks) == count
    assert tracks.covariances[:, 0, 0].min() > least_variance

"""Whole scenes: these fail when tracking gets worse."""

import numpy as np
import pytest
from made_up import FIXED
from scipy.spatial import cKDTree

from glmb_ros.tools.evaluation.scenes import BIRTHS, crowd, scene
from glmb_ros.tools.metrics import ospa
from glmb_ros.tracker import Tracker


def mean_ospa(preset, family, seeds, overrides=None):
    sites, existence = BIRTHS[family]
    births, scores = {"birth.positions": np.ravel(sites), "birth.existence": existence}, []
    for seed in seeds:
        truth, scans = scene(family, seed)
        tracker = Tracker.from_config(preset, births | (overrides or {}))
        scores += [sum(ospa(truth[truth[:, 0] == t, 2:], tracker.update(t, points).positions)) for t, points in scans]
    return np.mean(scores)


@pytest.mark.parametrize(("family", "limit"), [("paper", 14.8), ("twelve", 15.5)])
def test_paper_fast_reaches_its_published_accuracy(family, limit):
    assert mean_ospa("paper_fast", family, range(20)) <= limit


def test_paper_preset_follows_the_papers_scene():
    assert mean_ospa("paper", "paper", range(2)) <= 19.5


@pytest.mark.parametrize("recursion", ["two_stage", "joint", "gibbs"])
def test_birth_from_detections_finds_the_papers_targets_without_their_sites(recursion):
    overrides = {"birth.model": "detections", "birth.existence": 0.005, "recursion": recursion}
    assert mean_ospa("paper_fast", "paper", [0], overrides) < 30


def test_default_preset_follows_a_crowd():
    tracker, followed, extra = Tracker.from_config(overrides={"position_sigma": 0.1}), [], []
    for t, truth, points in crowd(500, 0):
        tracks = tracker.update(t, points)
        near = (cKDTree(tracks.positions).query(truth)[0] < 0.5).sum() if len(tracks) else 0
        followed.append(near / 500)
        extra.append((len(tracks) - near) / 500)
    assert np.mean(followed) >= 0.95
    assert np.mean(extra) <= 0.05
    assert abs(tracks.cardinality @ np.arange(len(tracks.cardinality)) - 500) < 15


@pytest.mark.parametrize("recursion", ["two_stage", "joint"])
def test_a_weak_birth_is_the_same_alone_and_among_many_strong_tracks(recursion):
    def existence_after_two_detections(strong):
        overrides = {"j_max": 10, "recursion": recursion, "estimator": "existence", "existence_threshold": 0}
        tracker = Tracker.from_config(FIXED, overrides)
        for k in range(8):
            tracks = tracker.update(k / 10, [[10.0 * i, 0] for i in range(strong)] + [[0, 50]] * (k >= 6))
        return tracks.existences[tracks.positions[:, 1] > 25].max()

    assert existence_after_two_detections(300) == pytest.approx(existence_after_two_detections(0))
    assert existence_after_two_detections(300) > 0.5


@pytest.mark.parametrize("recursion", ["two_stage", "joint", "gibbs"])
def test_j_max_bounds_a_crowd_that_is_one_group(recursion):
    rng = np.random.default_rng(0)
    truth = 0.3 * np.indices((10, 20)).reshape(2, -1).T
    tracker = Tracker.from_config(overrides={"j_max": 50, "recursion": recursion})
    for k in range(10):
        tracker.update(k / 10, truth + 0.1 * rng.normal(size=truth.shape))
        assert tracker._sequencer.timeline.belief.state.hypotheses.groups.lengths.max() <= 50

"""Smoothing gives one id to an object in an image that the filter followed under two labels."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from glmb_ros.tracker import Scan, Smoother, Tracker

FRAME = 10**9 // 30


def scans_of(centres, seed=0):
    """Of boxes of 200 by 400 px. Each scan's centres are a list of x and y."""
    rng = np.random.default_rng(seed)
    for k, own in enumerate(centres):
        points, n = np.insert(rng.normal(np.reshape(own, (-1, 2)), 1.0), 2, 0, 1), len(own)
        yield Scan(k * FRAME, points, sizes=np.tile([200.0, 400, 0], (n, 1)), scores=np.full(n, 0.9), in_pixels=True)


def with_a_jump(gap, jump):
    """A walker is unseen for `gap` frames from frame 60, and comes back `jump` px further right and down."""
    return scans_of(
        [[(400 + k + jump * (k >= 60), 400 + jump * (k >= 60))] * (not 60 <= k < 60 + gap) for k in range(120)]
    )


def both(scans, config="camera_boxes"):
    """A process noise that is held allows for no kick, so a jump ends a label, as a second unseen does."""
    smoother = Smoother(tracker := Tracker.from_config(config, {"acceleration_sigma": 0.3, "p_s": 0.01}))
    return [tracker.process(scan) for scan in scans], list(smoother.tracks())


def ids(results):
    return {track.id for tracks in results for track in tracks}


@pytest.mark.parametrize(("config", "gap"), [("default", 0), ("camera_boxes", 0), ("camera_boxes", 3)])
def test_a_box_that_jumps_further_than_the_filter_allows_keeps_its_id(config, gap):
    live, smoothed = both(with_a_jump(gap, 70), config)
    assert len(ids(live)) == 2
    assert [tracks.ids.tolist() for tracks in smoothed] == [[1]] * 120
    assert {tracks.birth_stamps[0] for tracks in smoothed} == {smoothed[0].birth_stamps[0]}
    heights = [tracks.positions[0, 1] for tracks in smoothed]
    assert_allclose(heights, np.interp(range(120), [59, 60 + gap], [400, 470]), atol=3)
    assert all(tracks.cardinality.argmax() == 1 for tracks in smoothed)


@pytest.mark.parametrize(("gap", "jump"), [(0, 150), (30, 50)], ids=["elsewhere", "a second later"])
def test_one_that_begins_elsewhere_or_much_later_is_another_object(gap, jump):
    _, smoothed = both(with_a_jump(gap, jump))
    assert [tracks.ids.tolist() for tracks in smoothed] == [[1]] * 60 + [[]] * gap + [[2]] * (60 - gap)


def test_one_of_another_class_is_another_object():
    scans = [
        replace(scan, class_names=["person" if k < 60 else "door"], class_scores=np.array([[0.9]]))
        for k, scan in enumerate(with_a_jump(0, 70))
    ]
    assert len(ids(both(scans)[1])) == 2


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from(["default", "camera_boxes"]))
def test_however_boxes_jump_each_track_is_unbroken_and_in_a_scan_once(seed, config):
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 70, (90, 3, 2)) * (rng.random((90, 3, 1)) < 0.06)
    places, seen = steps.cumsum(0) + np.c_[[500, 700, 900], [500] * 3], np.repeat(rng.random((30, 3)) < 0.9, 3, 0)
    _, smoothed = both(scans_of([own[found] for own, found in zip(places, seen, strict=True)], seed), config)
    assert [tracks.stamp for tracks in smoothed] == [k * FRAME for k in range(90)]
    assert all((np.diff(tracks.ids) > 0).all() for tracks in smoothed)
    for number in ids(smoothed):
        assert (np.diff([k for k, tracks in enumerate(smoothed) if number in tracks.ids]) == 1).all()

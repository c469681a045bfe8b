"""Boxes in an image whose height jumps about one level, as a dancer's does about the feet."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from glmb_ros.tracker import Scan, Smoother, Tracker

WITHOUT = {"motion.pivot": 0}


def boxes(pivots, level, seed, stretch=0.1):
    """Scans at 20 Hz of boxes whose pivots are at (scans, objects, 2), and their true centres."""
    rng, log_height, scans, centres = np.random.default_rng(seed), np.zeros(pivots.shape[1]), [], []
    for k, (x, y) in enumerate(pivots.transpose(0, 2, 1)):
        log_height = 0.7 * log_height + rng.normal(0, stretch, len(x))
        sizes = np.c_[np.full(len(x), 100.0), 300 * np.exp(log_height), 0 * x]
        centres.append(np.c_[x, y - level * sizes[:, 1]])
        points = rng.normal(centres[-1], 1.5)
        scans.append(Scan(k * 5 * 10**7, points, sizes=sizes, scores=np.full(len(x), 0.9), in_pixels=True))
    return scans, centres


def in_a_row(count=60):
    return np.broadcast_to([[300.0 + 400 * i, 600.0] for i in range(4)], (count, 4, 2))


def learnt_level(scans):
    tracker = Tracker()
    for scan in scans:
        tracker.process(scan)
    return tracker.assessment().learnt["objects"].get("motion.pivot", 0.0)


@settings(max_examples=8)
@given(st.sampled_from([-0.5, -0.3, 0.0, 0.2, 0.5]), st.integers(0, 2**32 - 1))
def test_the_level_that_stays_put_is_learnt(level, seed):
    assert learnt_level(boxes(in_a_row(), level, seed)[0]) == pytest.approx(level, abs=0.06)


def test_a_box_that_grows_steadily_as_it_moves_down_keeps_the_velocity_of_its_centre():
    rng, tracker = np.random.default_rng(0), Tracker()
    for k in range(80):
        top, bottom = rng.normal([200, 300 + 4 * k], 1)
        sizes = np.array([[bottom - top, bottom - top, 0]])
        tracks = tracker.process(
            Scan(k * 5 * 10**7, np.array([[600, (top + bottom) / 2]]), sizes=sizes, in_pixels=True)
        )
    assert tracks.velocities[0, 1] == pytest.approx(40, rel=0.15)


@pytest.mark.parametrize(("config", "overrides"), [("default", {}), ("default", {"motion.pivot": 0.5})])
def test_live_and_smoothed_tracks_stand_on_the_pivot_and_do_not_move(config, overrides):
    tracker = Tracker.from_config(config, overrides)
    smoother = Smoother(tracker)
    live = [tracker.process(scan) for scan in boxes(in_a_row(), 0.5, 0, stretch=0.04)[0]]
    for results in (live, list(smoother.tracks())):
        feet = np.array([tracks.positions[:, 1] + tracks.sizes[:, 1] / 2 for tracks in results[20:]])
        assert_allclose(feet, 600, atol=5)
        assert np.abs([tracks.velocities[:, 1] for tracks in results[20:]]).mean() < 4


def error_of_edges(overrides):
    (scans, centres), tracker, errors = boxes(in_a_row(), 0.5, 0), Tracker.from_config("default", overrides), []
    for scan, centre in zip(scans, centres, strict=True):
        if len(tracks := tracker.process(scan)) == 4:
            order = tracks.positions[:, 0].argsort()
            off, longer = tracks.positions[order, 1] - centre[:, 1], tracks.sizes[order, 1] - scan.sizes[:, 1]
            errors.append([off - longer / 2, off + longer / 2])
    return np.abs(errors[-40:]).mean()


def test_the_reported_boxes_are_as_exact():
    assert error_of_edges({}) < 1.05 * error_of_edges(WITHOUT)


def swaps(overrides, seed):
    """Pairs of dancers meet, dance for a second with one a step behind the other, and part at random."""
    rng, k = np.random.default_rng(seed), np.arange(90)[:, None]
    sides = np.kron(rng.choice([-1, 1], 4), [1, -1])
    apart = np.where(k < 50, np.maximum(40 - k, 0) * np.tile([1, -1], 4), np.maximum(k - 60, 0) * sides)
    x = 400 + 800 * (np.arange(8) // 2) + 5.0 * apart
    scans = boxes(np.stack([x, 600 + 25 * (np.arange(8) % 2) + 0 * x], 2), 0.5, seed)[0]
    tracker = Tracker.from_config("default", overrides)
    results = [tracker.process(scan) for scan in scans]
    before, after = (
        [results[i].ids[np.abs(results[i].positions[:, 0] - place).argmin()] for place in x[i]] for i in (15, 89)
    )
    return np.count_nonzero(np.not_equal(before, after))


def test_dancers_who_meet_are_told_apart_by_where_their_feet_are():
    with_it, without = (sum(swaps(overrides, seed) for seed in range(3)) for overrides in ({}, WITHOUT))
    assert with_it == 0
    assert without >= 6


def test_turned_boxes_and_ones_without_a_size_are_followed_by_their_centres():
    (scans, centres), turned = boxes(in_a_row(), 0.5, 0, stretch=0.04), np.tile([0.6, 0.8, 0.0], (4, 1))
    for changes in ({"headings": turned}, {"sizes": None}):
        tracker = Tracker()
        for scan in scans[:-1]:
            tracker.process(scan)
        tracks = tracker.process(replace(scans[-1], **changes))
        assert tracks.last_detected.tolist() == [scans[-1].stamp] * 4
        assert_allclose(tracks.positions[tracks.positions[:, 0].argsort()], centres[-1], atol=10)

"""A smoothed track's z in two dimensions, against a smoothing spline by least squares, and on slopes."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import FIXED, STEP
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from glmb_ros.tracker import Scan, Smoother, Tracker
from glmb_ros.tracker.smoothing.heights import roughness


def heights(scans, memory=3.0):
    """The near object's z in each scan, or NaN: live, and smoothed."""
    tracker = Tracker.from_config(FIXED, {"features.height_memory": memory, "clutter_intensity": 1e-9})
    smoother = Smoother(tracker)
    live = [tracker.process(scan) for scan in scans]
    return [
        [next((track.position[2] for track in t if track.position[0] < 9), np.nan) for t in found]
        for found in (live, smoother.tracks())
    ]


def scan(k, z, extent=None):
    """A z of NaN is a miss, and None a detection in the plane."""
    points = np.array([[1.0, 2.0]]) if z is None else np.array([[1.0, 2.0, z]])[: int(not np.isnan(z))]
    return Scan(k * STEP, points, sizes=extent and np.tile([0.7, 0.7, extent], (len(points), 1)))


def smoothing_spline(times, values, penalty):
    """The natural cubic spline with the least squared error plus `penalty` times its integrated squared curvature."""
    curvature, steps = CubicSpline(times, np.eye(len(times)), bc_type="natural")(times, 2), np.diff(times)[:, None]
    middle, change = (curvature[1:] + curvature[:-1]) / 2, np.diff(curvature, axis=0)
    K = middle.T @ (steps * middle) + change.T @ (steps * change) / 12
    return CubicSpline(times, np.linalg.solve(np.eye(len(times)) + penalty * K, values), bc_type="natural")


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.floats(1.2, 6))
def test_each_spline_is_the_cubic_smoothing_spline(seed, memory):
    times = np.arange(30) / 10
    z = np.random.default_rng(seed).normal(np.sin(2 * times) + 3, 0.1)
    z[[8, 15, 16]] = np.nan
    seen = ~np.isnan(z)
    supple, stiff = (smoothing_spline(times[seen], z[seen], 1 / q)(times) for q in roughness(memory, 0.1))
    for reach, spline in (1.0, supple), (4.0, stiff):
        with mock.patch("glmb_ros.tracker.smoothing.heights._REACHES", np.full(2, reach)):
            assert_allclose(heights([scan(*entry) for entry in enumerate(z)], memory)[1], spline, atol=1e-3)


@pytest.mark.parametrize(("amplitude", "most"), [(0.0, 0.008), (0.5, 0.045)], ids=["level", "bobbing"])
def test_level_ground_is_smoothed_hard_but_real_motion_is_kept(amplitude, most):
    """The supple spline alone errs by 0.011 on the first, and the stiff one by 0.3 on the second."""
    z = 1 + amplitude * np.sin(np.arange(200) / 5)
    _, smoothed = heights([scan(*entry) for entry in enumerate(np.random.default_rng(0).normal(z, 0.03))])
    assert np.sqrt(np.mean((smoothed - z) ** 2)) < most


def test_a_long_memory_does_not_lag_on_a_slope_even_at_its_ends():
    z = 1 + np.arange(40) / 10
    _, smoothed = heights([scan(*entry) for entry in enumerate(z)], memory=8.0)
    assert_allclose(smoothed, z, atol=1e-3)


def test_a_memory_of_one_follows_every_detection():
    z = 1 + np.abs(np.sin(np.arange(30) / 2))
    assert_allclose(heights([scan(*entry) for entry in enumerate(z)], memory=1.0)[1], z, atol=0.01)


def test_a_box_stays_on_the_ground_while_its_top_is_misjudged():
    extents = [1.8] * 20 + [1.6] * 20
    _, smoothed = heights([scan(k, extent / 2, extent) for k, extent in enumerate(extents)])
    assert_allclose(smoothed, 1.7 / 2, atol=0.02)


def test_a_slope_is_not_carried_back_to_before_the_first_z():
    z = [None] * 30 + list(1 + np.arange(20) / 10) + [None] * 30
    far_away = Scan(0, np.full((1, 3), 50.0))  # so that positions have a z from the start
    live, smoothed = heights([far_away, *(scan(*entry) for entry in enumerate(z) if entry[0])])
    assert_allclose(smoothed[1:30], 1, atol=0.01)
    assert_allclose(smoothed[50], live[50], atol=0.01)

"""Each parameter of the filter moves the result the way that its meaning says."""

import numpy as np
import pytest
from made_up import FIXED

from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tracker import Tracker

EVERY_LABEL = {"estimator": "existence", "existence_threshold": 0}


def after(scans, overrides, preset=FIXED):
    tracker = Tracker.from_config(preset, EVERY_LABEL | overrides)
    return [tracker.update(t, points) for t, points in scans][-1]


def existence_after_a_miss(overrides):
    return after([(0, [[0, 0]]), (0.1, [[0, 0]]), (0.2, [])], overrides).existences[0]


def position_variance(overrides):
    return after([(0, [[0, 0]]), (0.1, [[0, 0]]), (0.3, [])], overrides).covariances[0, 0, 0]


def site_variance(overrides):
    return after([(0, [])], overrides, "paper").covariances[0, 0, 0]


def takes_a_far_detection(overrides):
    return after([(0, [[0, 0]]), (0.1, [[0.9, 0]])], overrides).positions[0, 0]


def hypotheses(overrides):
    return after(
        scene("paper", 0)[1][:20], {"j_max": 300, "merge_distance": 1} | overrides, "paper_fast"
    ).hypothesis_count


def hypotheses_in_one_table(overrides):
    return after(scene("paper", 0)[1][:6], overrides | {"prune_weight": 1e-3}, "paper").hypothesis_count


def shift_of_an_ambiguous_track(overrides):
    """Only a mixture can go back to the one of two detections that the next scan bears out."""
    scans = [(0, [[0, 0]]), (0.1, [[0, 0]]), (0.2, [[0.4, 0], [-0.4, 0]]), (0.3, [[0.45, 0]])]
    return after(scans, overrides).velocities[0, 0]


def update_error(overrides):
    return after(scene("paper", 0)[1][:1], {"j_max": 4} | overrides, "paper").truncation_error


@pytest.mark.parametrize(
    ("name", "gives_less", "gives_more", "figure"),
    [
        ("p_d", 0.99, 0.5, existence_after_a_miss),
        ("p_s", 0.1, 1, existence_after_a_miss),
        ("clutter_intensity", 1, 1e-4, existence_after_a_miss),
        ("birth.existence", 0.01, 0.5, existence_after_a_miss),
        ("birth_factor", 0.1, 2, existence_after_a_miss),
        ("position_sigma", 0.05, 0.5, position_variance),
        ("acceleration_sigma", 0, 10, position_variance),
        ("process_noise", "discrete", "continuous", position_variance),
        ("birth.velocity_sigma", 0.1, 5, position_variance),
        ("birth.position_sigma", 1, 20, site_variance),
        ("gate", 3, 5, takes_a_far_detection),
        ("j_max", 2, 300, hypotheses),
        ("prune_weight", 0.01, 1e-5, hypotheses),
        ("split_error", 2, 0.01, hypotheses),
        ("grouping", True, False, hypotheses),
        ("merge_distance", 2, 0, hypotheses_in_one_table),
        ("max_components", 1, 20, shift_of_an_ambiguous_track),
        ("truncation", "best_first", "proportional", update_error),
        ("recursion", "joint", "two_stage", lambda o: after([(0, [])], o, "paper").prediction_error),
    ],
)
def test_parameter_has_its_effect(name, gives_less, gives_more, figure):
    assert figure({name: gives_less}) < figure({name: gives_more})


def test_each_site_has_its_own_position_and_existence():
    tracks = after(
        [(0, [])], {"birth.positions": [1, 2, 300, 4], "birth.existence": [0.1, 0.5], "birth.mass": 1}, "paper"
    )
    np.testing.assert_allclose(tracks.positions, [[1, 2], [300, 4]])
    np.testing.assert_allclose(tracks.existences, [r * 0.12 / (1 - r * 0.88) for r in (0.1, 0.5)])


def test_survival_is_per_second():
    overrides = {"p_d": 1e-9, "p_s": 0.8, "birth.existence": 0.5}
    assert after([(0, [[0, 0]]), (0.5, []), (3, [])], overrides).existences == pytest.approx([0.5 * 0.8**3])


def test_a_rare_birth_at_a_fixed_site_is_not_cut_by_birth_mass_at_a_high_rate():
    scans = [(k / 100, [[0, 100]] * (k > 50)) for k in range(60)]
    assert len(after(scans, {"estimator": "map_cardinality", "j_max": 200}, "paper")) == 1

"""Models beyond the paper's example, each against a closed form."""

import numpy as np
import pytest
from enumeration import EXACT
from made_up import FIXED
from scipy.stats import multivariate_normal, poisson

from glmb_ros.tracker import Models, SettingsError, Tracker

QUIET = EXACT | {"estimator": "existence", "existence_threshold": 0, "birth.positions": [0, 0], "birth.existence": 0.3}
TWO_SITES = {"birth.positions": [100, 0, 300, 0], "birth.position_sigma": 0.01}
BLIND = {"p_d": 1e-12}
DENSITIES = ["gaussian", "particles"]


def first(overrides, points=(), models=None):
    return Tracker.from_config("paper", QUIET | overrides, models).update(0, points)


def after_a_miss(r, p_d):
    return r * (1 - p_d) / (1 - r * p_d)


@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize(
    ("overrides", "models"),
    [
        ({"p_d": 0.8, "p_d_by_range": [0, 1, 400, 0]}, None),
        ({"p_d": 0.8, "p_d_by_range": [0, 0, 400, 1], "origin": [400, 0]}, None),
        ({}, Models(p_d=lambda states, _: 0.8 - states[:, 0] / 500)),
        ({}, Models(p_d=lambda _, labels: np.where(labels[:, 1] == 0, 0.6, 0.2))),
    ],
)
def test_detection_probability_may_depend_on_state_and_label(overrides, models, density):
    tracks = first(TWO_SITES | overrides | {"density": density}, models=models)
    np.testing.assert_allclose(tracks.existences, after_a_miss(0.3, np.array([0.6, 0.2])), atol=1e-4)


@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize("recursion", ["two_stage", "joint"])
def test_survival_may_depend_on_state_and_label(density, recursion):
    models = Models(p_s=lambda states, labels: np.where(states[:, 0] > 200, 0.5, 0.9) - 0.1 * labels[:, 1])
    overrides = {"prior.positions": [100, 0, 300, 0], "density": density, "recursion": recursion}
    np.testing.assert_allclose(first(BLIND | overrides, models=models).existences, [0.9, 0.4, 0.3])


def test_survival_by_age():
    tracker = Tracker.from_config("paper", QUIET | BLIND | {"p_s": 1, "p_s_by_age": [0, 0.5, 2, 1]})
    np.testing.assert_allclose([tracker.update(t, []).existences[0] for t in range(4)], [0.3, 0.15, 0.1125, 0.1125])


@pytest.mark.parametrize(
    ("overrides", "models"),
    [
        ({"clutter_intensity": 1e-3, "clutter_by_range": [100, 1, 300, 3]}, None),
        ({}, Models(clutter_intensity=lambda z: 1e-5 * z[:, 0])),
    ],
)
def test_clutter_may_vary_over_the_measurement_space(overrides, models):
    tracks = first(TWO_SITES | overrides, [[100, 0], [300, 0]], models)
    odds = 0.3 / 0.7 * (0.12 + 0.88 / (2 * np.pi * 100) / np.array([1e-3, 3e-3]))
    np.testing.assert_allclose(tracks.existences, odds / (1 + odds), rtol=1e-5)


@pytest.mark.parametrize("density", DENSITIES)
def test_sites_of_one_term_are_one_birth_with_a_mixture(density):
    sites = {"birth.positions": [0, 0, 60, 0], "birth.velocities": [1, 0, 5, 0], "birth.existence": [0.1, 0.3]}
    (track,) = first(sites | {"birth.terms": [7, 7], "density": density, "particles.count": 100_000}, [[25, 0]])
    hits = [r * 0.88 * multivariate_normal.pdf([25, 0], [x, 0], 200) / 1.65e-5 for r, x in ((0.1, 0), (0.3, 60))]
    weights = np.array([0.1 * 0.12, 0.3 * 0.12, *hits])
    assert track.existence == pytest.approx(weights.sum() / (0.6 + weights.sum()), abs=0.01)
    assert track.position[0] == pytest.approx(np.average([0, 60, 12.5, 42.5], weights=weights), abs=0.5)
    assert track.velocity[0] == pytest.approx(np.average([1, 5, 1, 5], weights=weights), abs=0.5)


@pytest.mark.parametrize("mode", [{}, {"grouping": True}, {"recursion": "joint"}])
def test_poisson_birth_has_a_poisson_count_and_may_start_two_objects_at_one_site(mode):
    birth = {"birth.distribution": "poisson", "birth.existence": 0.5} | mode
    np.testing.assert_allclose(first(birth).cardinality[:6], poisson.pmf(range(6), 0.5 * 0.12), atol=1e-9)
    assert first(birth, [[0, 0], [5, 5]]).cardinality.argmax() == 2


def test_the_prior_of_the_papers_example():
    prior = {"prior.positions": [0, 0, 500, 0], "prior.velocities": [0, 0, 3, 0], "prior.hypotheses": ["1", "0 1"]}
    spread = {"prior.weights": [0.3, 0.7], "prior.position_sigma": 2, "prior.velocity_sigma": 3}
    tracks = first(prior | spread | BLIND | {"p_s": 1, "acceleration_sigma": 0, "birth.existence": 1e-12})
    np.testing.assert_allclose(tracks.cardinality[:3], [0, 0.3, 0.7], atol=1e-9)
    np.testing.assert_allclose(tracks.existences[:2], [0.7, 1])
    assert (tracks[1].position[0], tracks[1].covariance[0, 0]) == pytest.approx((503, 2**2 + 3**2))


class Falling:
    def move(self, states, dt):
        return states + np.c_[dt * states[:, 2:], np.zeros((len(states), 2))] + [0, -5 * dt**2, 0, -10 * dt]

    def noise(self, dt):
        return 1e-6 * dt * np.eye(4)


FALLING = Models(motion=Falling())


@pytest.mark.parametrize("density", DENSITIES)
def test_a_motion_of_ones_own_can_be_named_by_a_parameter(density):
    prior = {"prior.positions": [0, 100], "prior.velocity_sigma": 0.01, "prior.position_sigma": 0.01}
    track = first(BLIND | prior | {"models": f"{__name__}:FALLING", "density": density})[0]
    np.testing.assert_allclose([track.position, track.velocity], [[0, 95], [0, -10]], atol=0.01)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"models": "no_such_module:x"}, "No module named 'no_such_module'"),
        ({"models": "math:pi"}, "must be a Models"),
        ({"prior.positions": [1, 2, 3]}, "2 numbers for each"),
        ({"prior.positions": [1, 2], "prior.hypotheses": ["0 1"], "prior.weights": 1}, "numbers below 1"),
        ({"prior.positions": [1, 2], "prior.hypotheses": ["0", ""], "prior.weights": [0.5, 0.2]}, "summing to 1"),
        ({"birth.terms": [0, 0], "birth.existence": 0.6} | TWO_SITES, "sum to below 1"),
        ({"measurement": "range_bearing"}, "bearing_sigma is 0.0"),
        ({"p_d_by_range": [5, 1, 2, 1]}, "places rising"),
    ],
)
def test_models_that_do_not_fit_are_refused(overrides, message):
    with pytest.raises(SettingsError, match=message):
        first(overrides)


def test_a_users_probability_out_of_range_is_named():
    with pytest.raises(ValueError, match=r"p_d = 1\.5"):
        first({}, models=Models(p_d=lambda states, labels: 1.5))


def test_a_track_ends_however_near_to_one_a_users_survival_is():
    tracker = Tracker.from_config(FIXED, models=Models(p_s=lambda states, labels: 0.9995))
    counts = [len(tracker.update(k / 10, [[0, 0]] * (k < 20))) for k in range(40)]
    assert (counts[19], counts[-1]) == (1, 0)


def test_the_priors_tracks_get_new_ids_after_a_reset():
    tracker = Tracker.from_config(FIXED, overrides={"prior.positions": [0, 0]})
    before = tracker.update(0, [[0, 0]])
    tracker.reset()
    assert (before.ids.tolist(), tracker.update(0, [[0, 0]]).ids.tolist()) == ([1], [2])


@pytest.mark.parametrize("recursion", ["two_stage", "joint", "gibbs"])
def test_without_grouping_every_recursion_has_one_table(recursion):
    tracker = Tracker.from_config("paper", {"recursion": recursion, "birth.existence": 0.5})
    tracker.update(0, [])
    assert len(tracker._sequencer.timeline.belief.state.hypotheses.groups) == 1

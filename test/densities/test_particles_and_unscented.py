"""Particles converge to the Gaussian answer, and both forms follow non-linear models."""

import numpy as np
import pytest
from enumeration import EXACT
from made_up import FIXED
from scipy.integrate import solve_ivp

from glmb_ros.densities.gaussian import GaussianMixtures
from glmb_ros.densities.interface import Reduction
from glmb_ros.densities.particles import Particles, Sampling
from glmb_ros.densities.prediction import moved
from glmb_ros.models.dynamics import Dynamics
from glmb_ros.models.motion import ConstantVelocity, CoordinatedTurn
from glmb_ros.models.proposal import GuidedProposal
from glmb_ros.models.sensor import RangeBearingSensor
from glmb_ros.tracker import Tracker

SCANS = [[(4, -6)], [(12, 3), (-15, 9)], [], [(25, 11), (2, -3)]]
LABELS = np.zeros((1, 2), int)


def last(overrides):
    model = {"birth.positions": [0, 0], "birth.existence": 0.3, "estimator": "existence", "existence_threshold": 0}
    tracker = Tracker.from_config("paper", EXACT | model | {"grouping": True, "split_error": 2} | overrides)
    return [tracker.update(t, points) for t, points in enumerate(SCANS)][-1]


@pytest.mark.parametrize("proposal", ["transition", "guided"])
def test_particles_converge_to_the_gaussian_answer(proposal):
    exact = last({})

    def errors(count, seed):
        found = last({"density": "particles", "particles.count": count, "particles.proposal": proposal, "seed": seed})
        return np.abs(found.existences - exact.existences).max(), np.abs(found.positions - exact.positions).max()

    few, some, many = (np.mean([errors(count, seed) for seed in range(3)], 0) for count in (50, 500, 40_000))
    assert (many < some).all()
    assert (some < few).all()
    assert (many < [0.01, 0.4]).all()


def test_particles_repeat_for_a_seed_and_each_of_their_parameters_matters():
    changes = [{}, {}, {"seed": 1}, {"particles.regularisation": 0}, {"particles.resample_below": 1}]
    same, *others = (
        last({"density": "particles", "grouping": False} | change).positions.tobytes() for change in changes
    )
    assert same == others[0]
    assert len(set(others)) == len(others)


def one_gaussian(count, **sampling):
    gaussian = GaussianMixtures.single(np.array([[1.0, 2, 3, 4]]), np.diag([4.0, 1, 2, 3])[None])
    return gaussian, Particles.drawn_from(gaussian, Sampling(count, **sampling), np.random.default_rng(0))


def test_a_guided_proposal_moves_particles_but_not_the_weighted_density():
    gaussian, particles = one_gaussian(100_000)
    motion, guide = ConstantVelocity(2, 4.0, discrete=True), GuidedProposal(np.array([[8.0, 6]]), 0.5 * np.eye(2)[None])
    predicted, _ = particles.predict(Dynamics(motion, 1.0, 1.0, guide), LABELS)
    mean, P = moved(motion, 1.0, gaussian.mean, gaussian.covariance)
    assert predicted.states[0, :, 0].mean() > mean[0, 0] + 1
    np.testing.assert_allclose(predicted.moments()[0], mean, atol=0.06)
    np.testing.assert_allclose(predicted.moments()[1], P, atol=0.4)


@pytest.mark.parametrize("regularisation", [0, 1])
def test_resampling_keeps_the_moments_and_regularisation_parts_the_copies(regularisation):
    _, particles = one_gaussian(50_000, regularisation=regularisation)
    weight = np.exp(-2 * particles.states[..., 0] ** 2)
    thin = Particles(particles.states, weight / weight.sum(), particles.sampling, 0)
    renewed = thin.reduce(Reduction(0, 1, 0))
    assert np.ptp(renewed.weight) == 0
    assert (len(np.unique(renewed.states[0, :, 0].round(12))) > 49_900) == bool(regularisation)
    for before, after in zip(thin.moments(), renewed.moments(), strict=True):
        np.testing.assert_allclose(after, before, atol=0.04)


@pytest.mark.parametrize("rate", [0, 1e-9, -0.4])
def test_coordinated_turn_solves_its_differential_equation(rate):
    start = np.array([1.0, 2, 3, 4, -5, 6, rate])
    path = solve_ivp(lambda _, x: [*x[3:6], -rate * x[4], rate * x[3], 0, 0], (0, 2.5), start, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(CoordinatedTurn(3, 1, 1).move(start[None], 2.5)[0], path.y[:, -1], atol=1e-7)


def test_unscented_prediction_agrees_with_sampling():
    motion, mean, P = CoordinatedTurn(2, 0.5, 0.01), np.array([0, 0, 10, 0, 0.3]), np.diag([1, 1, 1, 1, 0.01])
    samples = motion.move(np.random.default_rng(0).multivariate_normal(mean, P, 200_000), 2.0)
    found_mean, found_P = moved(motion, 2.0, mean[None], P[None])
    np.testing.assert_allclose(found_mean[0], samples.mean(0), atol=0.03)
    np.testing.assert_allclose(found_P[0], np.cov(samples.T) + motion.noise(2.0), atol=0.25)


@pytest.mark.parametrize("d", [2, 3])
def test_polar_noise_is_that_of_sampled_points(d):
    sensor, point, C = RangeBearingSensor(d), np.array([30.0, 40, 20])[:d], np.diag([0.01, 0.04, 0.09][:d])
    samples = sensor.measure(np.random.default_rng(0).multivariate_normal(point, C, 200_000))
    R = sensor.observed(point[None], C[None])[1][0]
    scale = np.sqrt(np.outer(R.diagonal(), R.diagonal()))
    np.testing.assert_allclose(R / scale, np.cov(samples.T) / scale, atol=0.02)


@pytest.mark.parametrize("density", ["gaussian", "particles"])
def test_turning_targets_seen_in_range_and_bearing_are_all_followed_across_the_back_bearing(density):
    rng, origin = np.random.default_rng(1), np.array([50.0, -20])
    centres, rates = origin + np.array([[-600, 0], [300, 500], [-400, -100]]), np.array([0.1, -0.08, 0.06])
    model = {"motion.model": "coordinated_turn", "motion.turn_sigma": 0.03, "acceleration_sigma": 0.5, "p_s": 0.99}
    sensor = {"measurement": "range_bearing", "origin": origin, "position_sigma": 5, "bearing_sigma": 0.015}
    birth = {"birth.velocity_sigma": 12, "birth.existence": 0.02, "clutter_intensity": 5 / (2 * np.pi * 1000)}
    tracker = Tracker.from_config(FIXED, model | sensor | birth | {"density": density, "particles.count": 2000})
    ids, errors, behind = [], [], set()
    for t in range(70):
        truth = centres + 150 * np.c_[np.cos(rates * t), np.sin(rates * t)]
        z = RangeBearingSensor(2).measure(truth - origin) + [5, 0.015] * rng.standard_normal((3, 2))
        z = np.vstack([z[rng.random(3) < 0.95], rng.uniform([0, -np.pi], [1000, np.pi], (rng.poisson(5), 2))])
        tracks = tracker.update(t, origin + z[:, :1] * np.c_[np.cos(z[:, 1]), np.sin(z[:, 1])])
        if t >= 10:
            distance = np.linalg.norm(truth[:, None] - tracks.positions, axis=2)
            ids.append(tuple(tracks.ids[distance.argmin(1)]))
            errors.append(distance.min(1))
            behind.add(truth[0, 1] > origin[1])
    assert behind == {True, False}
    assert len(set(ids)) == 1
    assert np.max(errors) < 30
    assert np.mean(errors) < 7

"""The PHD and CPHD updates and the look-ahead's scores, against enumeration and closed forms."""

import itertools
from math import comb, factorial, log

import numpy as np
import pytest
from enumeration import EXACT
from scipy.stats import binom, poisson

from glmb_ros.densities.interface import Outcomes
from glmb_ros.filters import look_ahead
from glmb_ros.filters.budget import Budget
from glmb_ros.filters.phd import cphd_gains, log_symmetric_functions, phd_gains
from glmb_ros.filters.state import Glmb, TrackTable
from glmb_ros.search.batch import Options, Problems
from glmb_ros.search.hypotheses import Hypotheses
from glmb_ros.search.ragged import Lists, Runs
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tools.metrics import ospa
from glmb_ros.tracker import Tracker

# η_Z of three rows: missed, then each of two detections.
ETA = np.array([[0.1, 30.0, 0.5], [0.2, 4.0, 9.0], [0.3, 0.01, 0.2]])
LISTED = [[], [0], [0, 1], [1, 2], [0, 1, 2]]
OMEGA = np.array([0.4, 0.3, 0.2, 0.09, 0.01])


def outcomes_of(eta):
    row, column = np.indices(eta.shape).reshape(2, -1)
    return Outcomes.of(row, column - 1, np.log(eta).ravel(), None)


def test_cphd_update_equals_bayes_rule_on_an_iid_cluster():
    weight, rho = np.array([0.9, 0.5, 0.4]), np.array([0.1, 0.3, 0.3, 0.3])
    assert weight.sum() == pytest.approx(rho @ np.arange(4))
    posterior_rho, phd = np.zeros(4), np.zeros(ETA.shape)
    for n in range(4):
        for objects in itertools.product(np.ndindex(ETA.shape), repeat=n):
            taken = [column for _, column in objects if column]
            if len(taken) == len(set(taken)):
                mass = rho[n] * np.prod([weight[row] / weight.sum() * ETA[row, column] for row, column in objects])
                posterior_rho[n] += mass
                for outcome in objects:
                    phd[outcome] += mass
    gains, found_rho = cphd_gains(weight, outcomes_of(ETA), rho)
    np.testing.assert_allclose(found_rho, posterior_rho / posterior_rho.sum())
    np.testing.assert_allclose(weight[:, None] * gains.reshape(ETA.shape), phd / posterior_rho.sum())


@pytest.mark.parametrize("detections", [0, 2, 200])
def test_cphd_update_of_a_poisson_prior_is_the_phd_update(detections):
    rng = np.random.default_rng(0)
    eta = np.c_[np.full(50, 0.1), np.exp(rng.uniform(-30, 12, (50, detections)))]
    weight = rng.uniform(0.5, 3, 50)
    gains, rho = cphd_gains(weight, outcomes_of(eta), poisson.pmf(np.arange(400), weight.sum()))
    np.testing.assert_allclose(gains, phd_gains(weight, outcomes_of(eta)), rtol=1e-8)
    assert rho @ np.arange(400) == pytest.approx(weight @ gains.reshape(eta.shape).sum(1))


@pytest.mark.parametrize("log_x", [-200.0, 0.0, 200.0])
def test_symmetric_functions_of_200_equal_values_are_binomial(log_x):
    expected = [log(comb(200, j)) + j * log_x for j in range(201)]
    np.testing.assert_allclose(log_symmetric_functions(np.full(200, log_x), 201)[-1], expected, rtol=1e-12, atol=1e-10)


def test_cphd_prediction_thins_the_count_and_adds_the_births():
    prior = {"prior.positions": [0, 0, 500, 0, 0, 500], "birth.positions": [900, 900], "birth.existence": 0.2}
    tracks = Tracker.from_config("paper", prior | {"filter": "cphd", "p_s": 0.7, "p_d": 1e-12}).update(0, [])
    np.testing.assert_allclose(tracks.cardinality, np.convolve(binom.pmf(range(4), 3, 0.7), [0.8, 0.2]), atol=1e-9)


@pytest.mark.parametrize(("kind", "limit"), [("phd", 32), ("cphd", 27)])
@pytest.mark.parametrize("birth", [{}, {"birth.model": "detections", "birth.existence": 0.002}])
def test_baselines_follow_the_papers_scene_with_distinct_ids(kind, limit, birth):
    truth, scans = scene("paper", 0)
    tracker = Tracker.from_config("paper", {"filter": kind, "merge_distance": 2, "prune_weight": 1e-5} | birth)
    found = [tracker.update(t, points) for t, points in scans]
    assert all(len(set(tracks.ids)) == len(tracks) for tracks in found)
    distances = [ospa(truth[truth[:, 0] == t, 2:], tracks.positions).total for t, tracks in enumerate(found, 1)]
    assert np.mean(distances) < limit + 8 * bool(birth)


@pytest.fixture
def state():
    rows = Lists(Runs.of_lengths(np.array([len(h) for h in LISTED])), np.concatenate(LISTED).astype(int))
    return Glmb(TrackTable(np.zeros((3, 4), int), None, None), Hypotheses(Runs.uniform(1, 5), rows, np.log(OMEGA)))


@pytest.fixture
def problems(state):
    outcomes = outcomes_of(ETA)
    options = Options(Runs.uniform(3, 3), -outcomes.log_eta, Lists(Runs.uniform(9), np.arange(9)), outcomes.detection)
    return Problems(state.hypotheses.rows, np.zeros(5), options)


def assert_proportional(shares, scores):
    np.testing.assert_allclose(shares, np.array(scores) / sum(scores), atol=1e-15)
    assert shares[0] > 0, "the empty hypothesis must keep its child"


def test_constituent_updated_phd_mass(state):
    claims = 1 + sum(w * ETA[h, 1:].sum(0) for h, w in zip(LISTED, OMEGA, strict=True))
    masses = [w * (ETA[h, 0].sum() + (ETA[h, 1:] / claims).sum()) for h, w in zip(LISTED, OMEGA, strict=True)]
    assert_proportional(look_ahead.updated_phd_mass(state, outcomes_of(ETA), Budget(9)), masses)
    selected = look_ahead.updated_phd_mass(state, outcomes_of(ETA), Budget(9, look_ahead_mass=0.95))
    assert masses[4] < 0.05 * sum(masses) < masses[3] + masses[4]
    assert_proportional(selected, [*masses[:4], 0])


def test_constituent_updated_cphd_mass(state):
    gains, _ = cphd_gains(np.array([0.51, 0.3, 0.1]), outcomes_of(ETA), np.array([0.4, 0.3, 0.29, 0.01]))
    masses = [w * gains.reshape(3, 3)[h].sum() for h, w in zip(LISTED, OMEGA, strict=True)]
    assert_proportional(look_ahead.updated_cphd_mass(state, outcomes_of(ETA), Budget(9)), masses)


def test_constituent_predicted_phd_mass(state):
    eta_s = np.array([0.9, 0.5, 0.1])
    masses = [w * (eta_s[h].sum() + 0.91) for h, w in zip(LISTED, OMEGA, strict=True)]
    assert_proportional(look_ahead.predicted_mass(state.hypotheses, eta_s, state, Budget(9)), masses)


def test_relative_cardinality_error(state, problems):
    def error(h):
        claims = ETA[h, 1:].sum(0)
        return abs(ETA[h, 0].sum() + (claims / (1 + claims)).sum() - len(h)) / len(h) if h else 0

    assert_proportional(
        look_ahead.cardinality_error(state.hypotheses, problems), OMEGA * np.exp([-error(h) for h in LISTED])
    )


def test_cphd_divergence_is_that_of_a_cphd_update_of_each_hypothesis(state, problems):
    def chance_of_its_own_count(h):
        prior = np.array([len(h) ** n / factorial(n) for n in range(60)])
        return cphd_gains(np.ones(len(h)), outcomes_of(ETA[h]), prior)[1][len(h)] if h else 1

    assert_proportional(
        look_ahead.cphd_divergence(state.hypotheses, problems), OMEGA * [*map(chance_of_its_own_count, LISTED)]
    )


LOOK_AHEADS = [
    *({"look_ahead.update": name} for name in ("phd_mass", "cphd_mass", "cardinality_error", "cphd_divergence")),
    {"look_ahead.prediction": True},
    {"look_ahead.update": "phd_mass", "look_ahead.mass": 0.5},
]


def test_each_look_ahead_spends_the_budget_in_its_own_way():
    def errors(overrides):
        tracker = Tracker.from_config("paper", {"j_max": 200, "look_ahead.update": "none"} | overrides)
        return tuple(tracker.update(t, points).truncation_error for t, points in scene("paper", 0).scans[:8])

    assert len({errors(overrides) for overrides in [{}, *LOOK_AHEADS]}) == 1 + len(LOOK_AHEADS)


@pytest.mark.parametrize("overrides", LOOK_AHEADS)
def test_a_look_ahead_keeps_the_empty_hypothesis_of_an_empty_scene(overrides):
    tracker = Tracker.from_config("paper", EXACT | {"j_max": 5, "birth.mass": 0.99} | overrides)
    assert min(tracker.update(t, []).cardinality[0] for t in range(10)) > 0.97

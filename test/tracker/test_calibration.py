"""On data drawn from its own model, the posterior is the truth's distribution. Tolerances are sampling errors."""

from functools import cache

import numpy as np
import own_model
import pytest
from made_up import FIXED
from own_model import EVIDENCE, GAP, LAYOUTS, MOTIONS, P_S, SCANS, SITES

from glmb_ros.tracker import Scan, Tracker

run = cache(own_model.run)
PARTICLES = {"density": "particles", "particles.count": 1000}
CASES = [
    *({"motion": motion} for motion in MOTIONS),
    *({"layout": layout} for layout in LAYOUTS if layout != "one"),
    *({"evidence": (kind,)} for kind in EVIDENCE),
    {"motion": "switching", "layout": "halves", "evidence": tuple(EVIDENCE)},
    {"motion": "coordinated_turn", "layout": "overlap", "evidence": tuple(EVIDENCE), "recursion": "two_stage"},
    {"motion": "constant_acceleration", "layout": "edge", "evidence": tuple(EVIDENCE)},
    {"motion": "switching", "layout": "halves", "evidence": ("dopplers", "scores"), **PARTICLES},
]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(map(str, case.values())))


@each_case
def test_the_mean_posterior_existence_is_the_prior(case):
    outcome = run(**case)
    prior = 0.5 * P_S ** (GAP * (SCANS - 1))
    assert outcome.existence.mean() == pytest.approx(prior, abs=3 * outcome.existence.std() / np.sqrt(SITES))
    assert outcome.existence.mean() == pytest.approx(outcome.exists.mean(), abs=3 * np.sqrt(outcome.brier / SITES))


@each_case
def test_of_the_tracks_with_an_existence_r_a_share_r_exist(case):
    outcome = run(**case)
    band = np.digitize(outcome.existence, [0.1, 0.5, 0.9])
    for r, exists in ((outcome.existence[band == b], outcome.exists[band == b]) for b in range(4)):
        assert exists.sum() == pytest.approx(r.sum(), abs=3 * np.sqrt((r * (1 - r)).sum()) + 1)


@each_case
def test_nees_is_near_its_dimension(case):
    entries = 2 if case.get("motion") in ("constant_position", "switching") else 4  # at rest, a velocity has no error
    assert run(**case).nees(entries) == pytest.approx(entries, rel=0.25)


@pytest.mark.parametrize("kind", EVIDENCE)
def test_true_evidence_makes_existence_and_position_better(kind):
    told, untold = run(evidence=(kind,)), run(unequal_noise=kind == "covariances")
    assert told.brier < untold.brier
    assert told.squared_error < untold.squared_error


def test_a_further_sensor_makes_existence_and_position_better():
    for less, more in (("edge", "halves"), ("one", "overlap")):
        assert run(layout=more).brier < run(layout=less).brier
        assert run(layout=more).squared_error < run(layout=less).squared_error


@pytest.mark.parametrize("sensors", [["a"], ["a", "b"]])
def test_births_from_detections_expect_as_many_objects_as_there_are(sensors):
    """One scan of each sensor at one stamp, with scores and Doppler, where the clutter grows tenfold with range."""
    rng, side, kappa, odds, p_d = np.random.default_rng(0), 1000.0, 0.003, 0.25, 0.6
    values = {"sensors": sensors, "p_d": p_d, "clutter_intensity": kappa, "clutter_by_range": [0, 1, side, 10]}
    values |= {"birth.existence": odds / (1 + odds), "estimator": "existence", "existence_threshold": 0}
    tracker = Tracker.from_config(FIXED, overrides=values)
    places = rng.uniform(0, side, (rng.poisson(odds * kappa / p_d * side**2), 2))
    speeds, ever_seen = rng.normal(0, 1.5, len(places)), np.zeros(len(places), bool)
    for sensor in sensors:
        seen, false = rng.random(len(places)) < p_d, rng.uniform(0, side, (rng.poisson(10 * kappa * side**2), 2))
        false = false[10 * rng.random(len(false)) < np.interp(np.hypot(*false.T), [0, side], [1, 10])]
        scores = np.r_[rng.beta(2, 1, seen.sum()), rng.beta(1, 2, len(false))]
        dopplers = np.r_[rng.normal(speeds[seen], 0.5), rng.uniform(-10, 10, len(false))]
        points = np.r_[rng.normal(places[seen], 0.15), false]
        tracks = tracker.process(Scan(0, points, sensor=sensor, scores=scores, dopplers=dopplers))
        ever_seen |= seen
    assert tracks.existences.sum() == pytest.approx(ever_seen.sum(), rel=0.07)

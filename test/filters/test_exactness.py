"""With nothing truncated, every mode is the Bayes filter; with something truncated, it says how much."""

import importlib.util
import itertools
from functools import cache

import numpy as np
import pytest
from enumeration import EXACT, posteriors

from glmb_ros.tracker import Tracker

ONE_SITE = ((0, 0),), (((4, -6),), ((12, 3), (-15, 9)), (), ((25, 11), (-20, 22), (2, -3)))
TWO_SITES = ((0, 0), (40, 0)), (((4, -6), (33, 5)), ((20, 3), (52, -9)), ((18, 0),))
FAR_SITES = ((0, 0), (900, 0)), (((4, -6), (905, 5)), ((20, 3),), ((18, 0), (890, 4)))


@cache
def enumerated(scene):
    return list(posteriors(scene[1], scene[0], 0.3))


def run(scene, overrides):
    sites, scans = scene
    births = {"birth.positions": np.ravel(sites), "birth.existence": 0.3}
    tracker = Tracker.from_config("paper", births | {"estimator": "existence", "existence_threshold": 0} | overrides)
    return [tracker.update(k, points) for k, points in enumerate(scans)]


def by_label(tracks):
    return {(track.birth_stamp // 10**9, track.birth_index): track for track in tracks}


def difference(tracks, exact):
    """The largest error in an existence probability or in the cardinality distribution."""
    found, rho = by_label(tracks), exact.cardinality()
    errors = [abs((found[label].existence if label in found else 0) - r) for label, r in exact.existence().items()]
    errors += [abs(a - b) for a, b in itertools.zip_longest(tracks.cardinality, rho, fillvalue=0)]
    return max(errors)


@pytest.mark.parametrize("scene", [ONE_SITE, TWO_SITES, FAR_SITES])
@pytest.mark.parametrize("grouping", [False, True])
@pytest.mark.parametrize("truncation", ["proportional", "best_first"])
@pytest.mark.parametrize("recursion", ["two_stage", "joint"])
def test_untruncated_filter_equals_enumeration(scene, grouping, truncation, recursion):
    mode = {"grouping": grouping, "truncation": truncation, "recursion": recursion}
    for tracks, exact in zip(run(scene, EXACT | mode), enumerated(scene), strict=True):
        assert difference(tracks, exact) < 1e-9
        assert tracks.truncation_error < 1e-9
        for label, track in by_label(tracks).items():
            np.testing.assert_allclose(np.r_[track.position, track.velocity], exact.mean(label), atol=1e-7)


def test_paper_preset_is_exact_whenever_j_max_has_room():
    for tracks, exact in zip(run(ONE_SITE, {"j_max": 100_000}), enumerated(ONE_SITE), strict=True):
        assert difference(tracks, exact) < 1e-9


def test_untruncated_filter_equals_the_reference_filter(shared_data):
    spec = importlib.util.spec_from_file_location("exact", shared_data.parent / "tools" / "exact.py")
    reference = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(reference)
    for tracks, (existence, rho) in zip(run(ONE_SITE, EXACT), reference.posteriors(ONE_SITE[1], 0.3), strict=True):
        assert {k: t.existence for (k, _), t in by_label(tracks).items()} == pytest.approx(existence, abs=1e-9)
        np.testing.assert_allclose(tracks.cardinality, rho, atol=1e-9, rtol=0)


@pytest.mark.parametrize("grouping", [False, True])
def test_gibbs_sampling_nears_enumeration_with_more_sweeps(grouping):
    def error(j_max):
        mode = {"recursion": "gibbs", "j_max": j_max, "grouping": grouping}
        return difference(run(TWO_SITES, EXACT | mode)[-1], enumerated(TWO_SITES)[-1])

    assert error(200_000) < min(0.01, error(30) / 5)


def test_gibbs_sampling_repeats_for_a_seed_and_differs_for_another():
    first, again, other = (run(TWO_SITES, {"recursion": "gibbs", "j_max": 30, "seed": s})[-1] for s in (1, 1, 2))
    assert first.existences.tolist() == again.existences.tolist() != other.existences.tolist()


@pytest.mark.parametrize("tolerance", [1e-3, 0.05, 0.5, 2])
def test_splitting_stays_within_its_reported_error(tolerance):
    scene = TWO_SITES[0], TWO_SITES[1][:1]
    (tracks,), (exact,) = run(scene, EXACT | {"grouping": True, "split_error": tolerance}), enumerated(scene)
    assert difference(tracks, exact) <= tracks.split_error / 2 + 1e-12
    assert tracks.split_error <= tolerance
    assert (tracks.split_error > 0) == (tolerance >= 0.05)


@pytest.mark.parametrize("j_max", [4, 6, 9])
@pytest.mark.parametrize("recursion", ["two_stage", "joint"])
def test_best_first_keeps_the_heaviest_children_and_reports_the_rest(j_max, recursion):
    scene = TWO_SITES[0], TWO_SITES[1][:1]
    (tracks,) = run(scene, EXACT | {"j_max": j_max, "truncation": "best_first", "recursion": recursion})
    weights = sorted(enumerated(scene)[0].hypotheses.values(), reverse=True)
    assert tracks.hypothesis_count == j_max
    assert tracks.update_error == pytest.approx(sum(weights[j_max:]), abs=1e-12)


@pytest.mark.parametrize("j_max", [4, 6, 9])
def test_proportional_update_gives_each_parent_its_share_and_reports_the_rest(j_max):
    scene = TWO_SITES[0], TWO_SITES[1][:1]
    (tracks,), (exact,) = run(scene, EXACT | {"j_max": j_max, "look_ahead.update": "none"}), enumerated(scene)
    kept = []
    for parent, weight in exact.predicted.items():
        children = [w for child, w in exact.hypotheses.items() if tuple(t[:-1] for t in child) == parent]
        kept += sorted(children, reverse=True)[: int(np.ceil(weight * j_max))]
    assert tracks.update_error == pytest.approx(1 - sum(sorted(kept, reverse=True)[:j_max]), abs=1e-12)


def test_prediction_reports_the_weight_of_the_hypotheses_that_it_drops():
    # The first scan has 14 children, so it is exact with 14, and the second prediction is the first to be cut.
    tracks = run(TWO_SITES, EXACT | {"j_max": 14, "truncation": "best_first"})
    predicted = enumerated(TWO_SITES)[1].predicted
    assert tracks[0].truncation_error < 1e-12
    # K shortest paths cuts the survivor sets before equal ones are summed, so it loses a little more than the least.
    least = sum(sorted(predicted.values(), reverse=True)[14:])
    assert least <= tracks[1].prediction_error <= least + 0.02


def test_birth_mass_chooses_the_birth_sets_and_the_rest_is_the_prediction_error():
    sites = ((0, 0), (40, 0), (80, 0))
    errors = [run((sites, ((),)), EXACT | {"birth.mass": mass})[0].prediction_error for mass in (0.5, 0.8, 0.95, 1)]
    pair, triple = 0.3**2 * 0.7, 0.3**3
    assert errors == pytest.approx([3 * pair + triple, 2 * pair + triple, triple, 0], abs=1e-12)


def test_estimators_choose_as_table_3_and_its_alternatives_say():
    scene = ((0, 0), (0, 1), (1, 0)), (((39, 0),),)
    (exact,) = enumerated(scene)
    assert exact.cardinality().argmax() == 1
    assert max(exact.hypotheses, key=exact.hypotheses.get) == ()
    assert len(run(scene, EXACT | {"estimator": "best_hypothesis"})[0]) == 0

    (winner,) = max((h for h in exact.hypotheses if len(h) == 1), key=exact.hypotheses.get)
    (track,) = run(scene, EXACT | {"estimator": "map_cardinality"})[0]
    assert (0, track.birth_index) == winner[0]
    np.testing.assert_allclose(track.position, exact.gaussians[winner][0][:2])

    low, middle, _ = sorted(exact.existence().values())
    assert len(run(scene, EXACT | {"existence_threshold": (low + middle) / 2})[0]) == 2

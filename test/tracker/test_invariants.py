"""What holds for any scans and any mode."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up import FIXED

from glmb_ros.filters.state import SERIAL
from glmb_ros.tracker import Feed, Models, Scan, SettingsError, Tracker
from glmb_ros.tracker.recursion import Recursion

SEEDED = settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.too_slow])
MODES = st.fixed_dictionaries(
    {
        "recursion": st.sampled_from(["two_stage", "joint", "gibbs"]),
        "truncation": st.sampled_from(["best_first", "proportional"]),
        "grouping": st.booleans(),
        "j_max": st.sampled_from([1, 7, 100]),
        "p_s": st.sampled_from([0.5, 1]),
        "estimator": st.sampled_from(["map_cardinality", "existence", "best_hypothesis"]),
        "look_ahead.update": st.sampled_from(["none", "phd_mass", "cphd_mass", "cardinality_error", "cphd_divergence"]),
        "motion.model": st.sampled_from(
            ["constant_velocity", "coordinated_turn", ["constant_position", "constant_acceleration"]]
        ),
    }
)
SEEDS = st.integers(0, 10**6)


def scans_of(seed):
    """Four objects close together in clutter, with uneven gaps, some of them zero."""
    rng = np.random.default_rng(seed)
    start, velocity = rng.uniform(0, 2, (4, 2)), rng.normal(size=(4, 2))
    for t in rng.choice([0, 0.05, 0.3], 8).cumsum():
        seen = (start + t * velocity)[rng.random(4) < 0.8]
        yield t, np.vstack([rng.normal(seen, 0.1), rng.uniform(-3, 5, (rng.poisson(2), 2))]).round(3)


def run(overrides, scans, config="default"):
    tracker = Tracker.from_config(config, overrides)
    return [tracker.update(t, points) for t, points in scans][-1]


@SEEDED
@given(MODES, SEEDS)
def test_the_state_is_always_a_delta_glmb(mode, seed):
    tracker = Tracker.from_config(overrides=mode)
    for t, points in scans_of(seed):
        tracks, state = tracker.update(t, points), tracker._sequencer.timeline.belief.state
        hypotheses, labels = state.hypotheses, state.tracks.tags[:, SERIAL]
        np.testing.assert_allclose(hypotheses.groups.sum(hypotheses.weight), 1)
        assert all(len(set(labels[rows])) == len(rows) for rows in hypotheses.rows)
        assert len(set(zip(labels, state.row_group, strict=True))) == len(set(labels)) == len(state.tracks.labels)
        assert (np.linalg.eigvalsh(state.tracks.densities.covariance) > 0).all()
        assert len(set(tracks.ids)) == len({(k.birth_stamp, k.birth_index) for k in tracks}) == len(tracks)
        assert tracks.cardinality @ np.arange(len(tracks.cardinality)) == pytest.approx(state.existence.sum())


@SEEDED
@given(MODES, SEEDS)
def test_no_detection_is_used_twice_in_a_hypothesis_or_by_two_groups(mode, seed):
    updates = []

    class Watched(Recursion):
        def _glmb(self, prior, model):
            updates.append(super()._glmb(prior, model))
            return updates[-1]

    tracker = Tracker.from_config(overrides=mode)
    tracker._sequencer.recursion = Watched(tracker.settings, Models())
    for t, points in scans_of(seed):
        tracker.update(t, points)
    assert len(updates) >= 8
    for *_, update in updates:
        for rows in update.state.hypotheses.rows:
            taken = update.detection[rows][update.detection[rows] >= 0]
            assert len(set(taken)) == len(taken)
        claims = {(z, group) for z, group in zip(update.detection, update.state.row_group, strict=True) if z >= 0}
        assert len(claims) == len({z for z, _ in claims})


@SEEDED
@given(MODES, SEEDS)
def test_the_order_of_detections_and_the_thread_count_change_nothing(mode, seed):
    rng = np.random.default_rng(seed)
    plain = run(mode, scans_of(seed))
    shuffled = run(mode | {"threads": 3}, [(t, rng.permutation(points)) for t, points in scans_of(seed)])
    assert shuffled.ids.tolist() == plain.ids.tolist()
    for name in ("positions", "covariances", "existences", "cardinality"):
        np.testing.assert_allclose(getattr(shuffled, name), getattr(plain, name), rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("recursion", ["two_stage", "joint"])
@pytest.mark.parametrize("model", ["constant_velocity", "coordinated_turn"])
@pytest.mark.parametrize("seed", [*range(9), 595])
def test_utm_coordinates_move_the_tracks_and_nothing_else(recursion, model, seed):
    mode, offset = {"recursion": recursion, "motion.model": model}, np.array([570_000.0, 7_035_000.0])
    # A learnt noise lies along the line of sight from the frame's origin, so here nothing is learnt.
    here, there = (run(mode, [(t, points + by) for t, points in scans_of(seed)], FIXED) for by in (0, offset))
    assert there.ids.tolist() == here.ids.tolist()
    np.testing.assert_allclose(there.positions - offset, here.positions, atol=1e-5)
    for name in ("velocities", "covariances"):
        np.testing.assert_allclose(getattr(there, name), getattr(here, name), atol=1e-5)
    # Rounding can tip a truncation, which moves as much weight as pruning does.
    np.testing.assert_allclose(there.existences, here.existences, atol=Tracker().settings.prune_weight)


NASTY = st.one_of(st.floats(-3, 3), st.floats(), st.sampled_from([0.0, 1e9, -1e-300]))


@st.composite
def nasty_scans(draw):
    n = draw(st.integers(0, 4))

    def values(*shape):
        count = n * int(np.prod(shape))
        return np.reshape(draw(st.lists(NASTY, min_size=count, max_size=count)), (n, *shape))

    shapes = {
        "covariances": (3, 3),
        "scores": (),
        "sizes": (3,),
        "headings": (3,),
        "dopplers": (),
        "class_scores": (2,),
    }
    carried = {name: values(*shapes[name]) for name in draw(st.sets(st.sampled_from(sorted(shapes))))}
    stamp = draw(st.one_of(st.integers(0, 2 * 10**9), st.integers(-(2**64), 2**64)))
    return Scan(stamp, values(3), class_names=("a", ""), **carried)


@SEEDED
@given(st.lists(nasty_scans(), max_size=6), st.sampled_from([FIXED, "camera_boxes", "paper_fast"]))
def test_no_scan_corrupts_the_state(scans, preset):
    feed = Feed(Tracker.from_config(preset))
    for scan in scans:
        for tracks in feed.add_scan(scan):
            for array in (tracks.positions, tracks.covariances, tracks.existences, tracks.sizes, tracks.yaws):
                assert np.isfinite(array).all()
        assert feed.received == feed.used + feed.waiting + sum(feed.dropped.values())
    assert not feed.dropped["failed"], feed.last_failure
    good = [
        tracks for k in range(30) for tracks in feed.add_scan(Scan(10**12 + k * 10**9 // 4, np.array([[0.0, 100]])))
    ]
    assert np.linalg.norm(good[-1].positions[:, :2] - [0, 100], axis=1).min() < 1


def test_a_step_that_fails_leaves_the_last_good_state_and_says_why():
    def p_d(states, labels):
        if len(calls) == 5:
            raise RuntimeError("the map server is away")
        return 0.9

    calls, feed, untouched = [], Feed(Tracker(models=Models(p_d=p_d))), Tracker()
    for k in range(8):
        calls.append(k)
        results = feed.add_scan(Scan(k * 10**8, np.zeros((1, 2))))
        expected = untouched.update(k / 10, [[0, 0]]) if k != 4 else None
        assert [t.existences.tolist() for t in results] == ([] if k == 4 else [pytest.approx(expected.existences)])
    assert (feed.dropped["failed"], feed.used) == (1, 7)
    assert "the map server is away" in feed.last_failure


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data())
def test_any_value_of_any_parameter_is_refused_or_works(data):
    declared = Tracker().settings.declared()
    plain = st.one_of(
        NASTY, st.integers(-2, 3), st.booleans(), st.none(), st.text(max_size=3), st.sampled_from([1e-6, 1e6, 0.999999])
    )
    names = data.draw(st.lists(st.sampled_from(sorted(set(declared) - {"models", "j_max"})), min_size=1, max_size=2))
    try:
        tracker = Tracker.from_config(
            overrides={n: data.draw(st.one_of(plain, st.lists(plain, max_size=4))) for n in names}
        )
    except SettingsError:
        return
    feed = Feed(tracker)
    for t, points in scans_of(0):
        feed.add_scan(
            Scan(round(t * 1e9), np.c_[points, points[:, 0]], sensor=next(iter(tracker.settings.sensor_settings)))
        )
    assert (feed.used, feed.last_failure) == (8, "")


@settings(
    max_examples=200, deadline=None, derandomize=True, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(
    st.lists(
        st.one_of(
            st.binary(max_size=3),
            st.sampled_from(
                [
                    b"p_d",
                    b": ",
                    b"\n",
                    b"  ",
                    b"[",
                    b"]",
                    b"{",
                    b"}",
                    b"0.5",
                    b"/**",
                    b"ros__parameters",
                    b"birth",
                    b"- ",
                    b"!!",
                    b"2024-13-45",
                    b"? ",
                    b"<<",
                    b"!!set ",
                ]
            ),
        )
    )
)
def test_any_parameter_file_is_read_or_refused_in_one_line(tmp_path, pieces):
    (tmp_path / "p.yaml").write_bytes(b"".join(pieces))
    try:
        found = Tracker.from_config(tmp_path / "p.yaml").settings.p_d
    except SettingsError as error:
        found = len(str(error).splitlines())
    assert found in (0.5, 0.9, 1)

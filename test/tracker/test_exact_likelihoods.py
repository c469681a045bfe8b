"""Situations in which a likelihood that is only nearly right gives plainly wrong tracks."""

import numpy as np
import pytest
from made_up import FIXED

from glmb_ros.densities.view_edge import ViewEdge
from glmb_ros.models.view import FieldOfView
from glmb_ros.tracker import Feed, Models, Scan, Tracker, Transform

EVERY_LABEL = {"estimator": "existence", "existence_threshold": 0}
STEP, NOTHING = 10**8, np.zeros((0, 2))
HALVES = {"sensors": ["l", "r"], "view.angle": np.pi, "l.view.direction": np.pi / 2, "r.view.direction": -np.pi / 2}


def make(overrides, models=None):
    return Tracker.from_config(FIXED, overrides=overrides, models=models)


def odds(tracks):
    return tracks.existences / (1 - tracks.existences)


def first_scan_with_a_track(seed, false_alarms, kind, spread):
    rng, tracker = np.random.default_rng(seed), make({"clutter_intensity": 0.1})
    tracker.process(Scan(-STEP, NOTHING))
    for k in range(30):
        points = np.r_[rng.normal(0, 0.15, (1, 2)), rng.uniform(5, 19, (false_alarms, 2))]
        sizes = np.exp(rng.normal(np.r_[np.zeros((1, 3)), rng.normal(0, spread, (false_alarms, 3))], 0.3))
        classes = np.eye(3)[np.r_[0, rng.integers(3 if spread else 1, size=false_alarms)]]
        carried = {"sizes": {"sizes": sizes}, "classes": {"class_names": "abc", "class_scores": classes}}.get(kind, {})
        if (np.abs(tracker.process(Scan(k * STEP, points, **carried)).positions) < 1).all(1).any():
            break
    return k


@pytest.mark.parametrize("kind", ["sizes", "classes"])
@pytest.mark.parametrize(("false_alarms", "spread"), [(0, 0), (20, 0), (20, 0.6)])
def test_sizes_and_classes_hardly_delay_a_track_and_hasten_it_if_the_clutter_differs(kind, false_alarms, spread):
    told, untold = (
        np.mean([first_scan_with_a_track(s, false_alarms, k, spread) for s in range(40)]) for k in (kind, "")
    )
    assert told <= untold + (-0.1 if spread else 0.25), "sizes are taken to err in runs, and these do not"


def pass_a_pole(seed, with_doppler, density):
    """The NEES and the squared errors of a pole's track, from a radar (1°, 0.1 m/s) at 25 m/s."""
    values = {"tracking_frame": "map", "position_sigma": 0.1, "bearing_sigma": np.radians(1), "doppler_sigma": 0.1}
    rng, feed, found = np.random.default_rng(seed), Feed(make(values | {"density": density})), []
    feed.add_transforms([Transform(k * STEP, "map", "radar", (2.5 * k, 0, 0), (0, 0, 0, 1)) for k in range(50)])
    for k in range(1, 45):
        sight = np.array([60 - 2.5 * k, 8])
        r, bearing = rng.normal(np.hypot(*sight), 0.1), rng.normal(np.arctan2(*sight[::-1]), np.radians(1))
        doppler = rng.normal([-25 * sight[0] / np.hypot(*sight)], 0.1)
        point = r * np.array([[np.cos(bearing), np.sin(bearing)]])
        (tracks,) = feed.add_scan(Scan(k * STEP, point, "radar", dopplers=doppler if with_doppler else None))
        if k > 5:
            (track,) = tracks
            error, plane = np.r_[track.position - (60, 8), track.velocity], np.ix_(*[[0, 1, 3, 4]] * 2)
            found.append([error @ np.linalg.solve(track.covariance[plane], error), *(error.reshape(2, 2) ** 2).sum(1)])
    return np.mean(found, 0)


@pytest.mark.parametrize(("density", "runs"), [("gaussian", 10), ("particles", 3)])
def test_doppler_from_a_fast_radar_is_consistent_and_lowers_the_error(density, runs):
    told, untold = (np.mean([pass_a_pole(seed, use, density) for seed in range(runs)], 0) for use in (True, False))
    assert told[0] <= 4
    assert (told[1:] < untold[1:]).all()


def test_the_parts_of_a_gaussian_at_a_straight_edge_are_truncated_normals():
    from scipy.stats import norm, truncnorm

    view, P = FieldOfView(np.zeros(3), np.pi / 2, 0, np.inf, np.pi), np.array([[[3.0, 1.0], [1.0, 4.0]]])
    for y in (-2.0, 0.3, 3.0):
        edge, inside = ViewEdge(view, np.array([[50.0, y]]), P), truncnorm(-y / 2, np.inf, y, 2)
        (mean,), (covariance,) = edge.part(1.0, 0.0)
        assert edge.share[0] == pytest.approx(norm.cdf(y / 2), abs=0.02)
        assert mean == pytest.approx([50 + (inside.mean() - y) / 4, inside.mean()], abs=0.15)
        assert covariance[1, 1] == pytest.approx(inside.var(), rel=0.25)


@pytest.mark.parametrize("density", ["gaussian", "particles"])
def test_an_object_that_vanishes_on_the_seam_of_two_views_goes_as_soon_as_from_one(density):
    def scans_kept(values, sensors):
        tracker, counts = make(values | {"density": density}), []
        for k in range(60):
            for name in sensors:
                own = k < 30 and name == sensors[k % len(sensors)]
                tracks = tracker.process(Scan(k * STEP, np.array([[10.0, 0]]) if own else NOTHING, sensor=name))
            counts.append(len(tracks))
        assert counts[10:30] == [1] * 20
        return sum(counts[30:])

    assert scans_kept(HALVES, "lr") == scans_kept({}, [""]) == 2


def test_detections_beyond_a_view_that_is_set_too_narrow_are_still_followed():
    tracker = make({"view.max_range": 5})
    tracks = [tracker.process(Scan(k * STEP, np.array([[4 + k / 10, 0]]))) for k in range(50)][-1]
    assert (tracks.ids.tolist(), tracks.positions[0, 0]) == ([1], pytest.approx(8.9, abs=0.1))


@pytest.mark.parametrize("kind", ["classes", "sizes"])
def test_a_dog_and_a_person_that_meet_unrecognised_have_their_own_ids_afterwards(kind):
    known = {"sizes": np.array([[0, 0, 0.5], [0, 0, 1.8]])}
    known = known if kind == "sizes" else {"class_names": ["dog", "person"], "class_scores": np.eye(2)}
    for seed in range(20):
        rng, tracker = np.random.default_rng(seed), make({})
        for k, x in enumerate(np.interp(np.arange(60), [0, 18, 36, 60], [1.8, 0, 0, 2.4])):
            points = rng.normal([[-x, 0], [x, 0]], 0.1)
            tracks = tracker.process(Scan(k * STEP, points, **({} if x < 1 else known)))
            if k == 6:
                before = tracks.ids[tracks.positions[:, 0].argsort()].tolist()
        assert tracks.ids[tracks.positions[:, 0].argsort()].tolist() == before, seed


def test_birth_odds_fall_where_the_clutter_is_denser():
    scan = Scan(0, np.array([[5.0, 0], [50.0, 0]]))
    by_range = make(EVERY_LABEL | {"clutter_by_range": [10, 1, 20, 50]})
    by_function = make(EVERY_LABEL, Models(clutter_intensity=lambda z: np.where(z[:, 0] > 20, 0.5, 0.01)))
    for tracker in (by_range, by_function):
        assert odds(tracker.process(scan)) == pytest.approx([1 / 9, 1 / 450])


def test_an_object_can_start_in_the_densest_clutter():
    tracker = make({"clutter_intensity": 1e-4, "clutter_by_range": [10, 1, 20, 5000]})
    assert len([tracker.process(Scan(k * STEP, np.array([[50.0, 0]]))) for k in range(15)][-1]) == 1


def test_birth_odds_follow_the_doppler_likelihood():
    from scipy.stats import norm

    dopplers = np.array([0, 3, 9, np.nan])
    tracks = make(EVERY_LABEL).process(Scan(0, np.c_[100.0 * np.arange(1, 5), np.zeros(4)], dopplers=dopplers))
    ratio = np.nan_to_num(0.02 + 0.98 * 20 * norm.pdf(dopplers, 0, np.hypot(1.5, 0.5)), nan=1)
    assert odds(tracks) == pytest.approx(ratio / 9, rel=1e-3)


@pytest.mark.parametrize("unlike", [{}, {"b.p_d": 0.5}, {"b.clutter_intensity": 0.1}, {"b.starts_tracks": False}])
@pytest.mark.parametrize("seen_by", ["a", "b", "ab"])
def test_the_order_of_scans_with_one_stamp_changes_no_existence(unlike, seen_by):
    def expected_counts(order):
        tracker, counts = make(EVERY_LABEL | {"sensors": ["a", "b"], "prune_weight": 1e-9} | unlike), []
        for k in range(3):
            for name in order:
                points = np.array([[0.1 * (name == "a"), 0.0]]) if name in seen_by else NOTHING
                tracks = tracker.process(Scan(k * STEP, points, sensor=name))
            counts.append(tracks.existences.sum())
        return counts

    assert expected_counts("ab") == pytest.approx(expected_counts("ba"), rel=0.02)


def test_ids_stay_when_scans_with_one_stamp_are_put_in_order():
    tracker = make({"sensors": ["a", "b"], "a.clutter_intensity": 0.02, "birth.existence": 0.9})
    results = [tracker.process(Scan(k * STEP, np.zeros((1, 2)), sensor=name)) for k in range(5) for name in "ba"]
    assert [(tracks.ids.tolist(), tracks.late) for tracks in results] == [([1], False)] * 10


def spread_after(seconds, steps, models, **overrides):
    """The standard deviations of x, y, vx and vy of an object at 10 m/s that nobody looks for."""
    prior = {"positions": [0, 0], "velocities": [10, 0], "position_sigma": 0.1, "velocity_sigma": 0.1}
    tracker = make({"motion.model": models, "prior": prior, "p_s": 1, "p_d": 1e-9} | overrides)
    for t in np.linspace(0, seconds, steps + 1):
        tracks = tracker.update(t, NOTHING)
    return np.sqrt(tracks.covariances[0].diagonal()[[0, 1, 3, 4]])


@pytest.mark.parametrize("seconds", [0.5, 3, 6])
@pytest.mark.parametrize(
    "models",
    [
        ["coordinated_turn"],
        ["constant_velocity", "coordinated_turn"],
        ["constant_position", "constant_velocity", "constant_acceleration"],
    ],
    ids="-".join,
)
def test_a_prediction_does_not_depend_on_the_scan_rate(models, seconds):
    assert spread_after(seconds, 1, models) == pytest.approx(spread_after(seconds, 100, models), rel=0.05)


@pytest.mark.parametrize("models", [["coordinated_turn"], ["constant_position", "coordinated_turn"]], ids="-".join)
def test_nor_does_that_of_particles(models):
    particles = {"density": "particles", "particles.count": 10_000, "motion.switch_rate": 0.5}
    assert spread_after(3, 1, models, **particles) == pytest.approx(spread_after(3, 60, models, **particles), rel=0.05)


def test_a_gap_of_a_week_takes_a_bounded_number_of_steps():
    from glmb_ros.models.motion import MOST_SUBSTEPS, CoordinatedTurn, substeps

    assert substeps(CoordinatedTurn(2, 1, 0.1), 6e5) == MOST_SUBSTEPS
    assert np.isfinite(spread_after(6e5, 1, ["constant_velocity", "coordinated_turn"])).all()


@pytest.mark.parametrize("kind", ["phd", "cphd"])
def test_the_baselines_keep_motion_models_apart(kind):
    models = ["constant_position", "constant_velocity", "coordinated_turn"]
    trackers = [make({"filter": name, "motion.model": models}) for name in (kind, "glmb")]
    for k in range(40):
        ours, glmb = (tracker.update(k / 10, [[max(k - 20, 0) / 5, 0]]) for tracker in trackers)
    state = trackers[0]._sequencer.timeline.belief.state
    modes = state.tracks.densities.take(np.array([state.weight.argmax()])).mean[:, -1]
    assert sorted(modes) == pytest.approx([1, 2, 3])
    assert ours.velocities == pytest.approx(glmb.velocities, abs=0.1)

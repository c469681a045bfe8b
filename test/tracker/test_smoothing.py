"""The smoother against the Rauch-Tung-Striebel equations, and what it makes of whole trajectories."""

import gc
import tempfile
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import FIXED, START, STEP, short_lived, walkers
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import logit

from glmb_ros.settings.files import presets
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tools.metrics import ospa, ospa2
from glmb_ros.tracker import Feed, Models, Scan, Smoother, Tracker, Transform
from glmb_ros.tracker.smoothing.lives import _with_earlier

PLANE = [0, 1, 3, 4]


def both(scans, *config):
    """The filter's tracks and the smoother's."""
    tracker = Tracker.from_config(*config)
    smoother = Smoother(tracker)
    return [tracker.process(scan) for scan in scans], list(smoother.tracks())


def rauch_tung_striebel(times, points, sigma, q, speed):
    """Of one object that starts at rest at its first point. A point of None is a miss."""
    m, P, H = np.r_[points[0], 0, 0], np.diag([sigma, sigma, speed, speed]) ** 2, np.eye(2, 4)
    filtered, moves = [(m, P)], []
    for dt, z in zip(np.diff(times), points[1:], strict=True):
        F = np.kron([[1, dt], [0, 1]], np.eye(2))
        m, P = F @ m, F @ P @ F.T + q * q * np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2))
        moves.append((F, m, P))
        if z is not None:
            K = P @ H.T @ np.linalg.inv(H @ P @ H.T + sigma**2 * np.eye(2))
            m, P = m + K @ (z - H @ m), P - K @ H @ P
        filtered.append((m, P))
    result = [filtered[-1]]
    for (m, P), (F, ahead, S) in zip(filtered[-2::-1], moves[::-1], strict=True):
        G = P @ F.T @ np.linalg.inv(S)
        result.append((m + G @ (result[-1][0] - ahead), P + G @ (result[-1][1] - S) @ G.T))
    return result[::-1]


class Straight:
    """Constant velocity as a user would write it, so that the smoother does not know it to be linear."""

    def move(self, states, dt):
        return np.c_[states[:, :2] + dt * states[:, 2:], states[:, 2:]]

    def noise(self, dt):
        return np.kron([[dt**3 / 3, dt**2 / 2], [dt**2 / 2, dt]], np.eye(2))


@settings(max_examples=12)
@given(
    st.integers(0, 2**32), st.sampled_from(["two_stage", "joint"]), st.sampled_from([None, Models(motion=Straight())])
)
def test_with_sure_associations_it_is_the_rauch_tung_striebel_smoother(seed, recursion, models):
    rng = np.random.default_rng(seed)
    times, origins = rng.integers(5, 30, 20).cumsum() / 100, np.array([[0.0, 0.0], [100.0, 50.0]])
    points = origins + times[:, None, None] * rng.normal(0, 1, (2, 2)) + rng.normal(0, 0.05, (20, 2, 2))
    seen = np.ones((20, 2), bool)
    seen[[6, 7, 12], [0, 0, 1]] = False
    scans = [Scan(round(t * 1e9), z[found]) for t, z, found in zip(times, points, seen, strict=True)]
    values = {"clutter_intensity": 1e-12, "p_s": 1 - 1e-9, "recursion": recursion, "gate": 8.0}
    _, smoothed = both(scans, FIXED, values, models)
    for k in range(2):
        own = [z if found else None for z, found in zip(points[:, k], seen[:, k], strict=True)]
        for tracks, (m, P) in zip(smoothed, rauch_tung_striebel(times, own, 0.15, 1.0, 1.5), strict=True):
            assert_allclose(np.r_[tracks.positions[k], tracks.velocities[k]], m, atol=1e-6)
            assert_allclose(tracks.covariances[k][np.ix_(PLANE, PLANE)], P, atol=1e-6)


@pytest.mark.parametrize(
    "config",
    [
        (FIXED,),
        ("default",),
        (FIXED, {"motion.model": ["constant_velocity", "coordinated_turn", "constant_position"]}),
        (FIXED, {"motion.model": ["constant_acceleration"], "measurement": "range_bearing", "bearing_sigma": 0.01}),
        (FIXED, {"density": "particles"}),
    ],
    ids=[FIXED, "default", "switching", "polar", "particles"],
)
def test_a_track_runs_from_its_first_detection_to_its_last_across_a_gap(config):
    rng, lives = np.random.default_rng(0), range(8, 40)
    points = [
        [[5 + k / 10, 3.0]] * (k in lives and k not in (20, 21)) + [[20.0 + k, -30.0]] * (k == 5) for k in range(55)
    ]
    scans = [Scan(START + k * STEP, rng.normal(np.reshape(own, (-1, 2)), 0.03)) for k, own in enumerate(points)]
    online, smoothed = both(scans, *config)
    assert [tracks.ids.tolist() for tracks in online] != [tracks.ids.tolist() for tracks in smoothed]
    assert [tracks.ids.tolist() for tracks in smoothed] == [[1] * (k in lives) for k in range(55)]
    assert_allclose([smoothed[k].positions[0] for k in lives], [[5 + k / 10, 3] for k in lives], atol=0.15)
    assert smoothed[8].velocities[0, 0] > 0.6
    assert [smoothed[k].last_detected[0] for k in (8, 21, 22)] == [START + k * STEP for k in (8, 19, 22)]


def test_what_later_proved_false_is_left_out():
    """In dense clutter a second detection makes a track, which the misses after it disprove."""
    scans = [Scan(k * STEP, np.full((int(k in (3, 4)), 2), 1.0)) for k in range(15)]
    online, smoothed = both(scans, FIXED, {"clutter_intensity": 0.005})
    assert sum(map(len, online)) > 0
    assert sum(map(len, smoothed)) == 0


@pytest.mark.parametrize(
    ("seen", "shown"),
    [
        ([*range(20), 26], range(20)),
        ([0, 1, 2, *range(9, 30)], range(9, 30)),
        ([*range(10), *range(16, 30)], range(30)),
    ],
    ids=["last", "first", "neither"],
)
def test_a_long_gap_is_not_bridged_for_stray_detections(seen, shown):
    scans = [Scan(k * STEP, np.full((int(k in seen), 2), 1.0)) for k in range(40)]
    online, smoothed = both(scans, FIXED, {"p_d": 0.6, "clutter_intensity": 1e-4})
    assert len({track.id for tracks in online for track in tracks}) == 1
    assert [k for k, tracks in enumerate(smoothed) if len(tracks)] == list(shown)


@pytest.mark.parametrize(("score", "last"), [(0.7, 19), (0.97, 31)])
def test_a_few_detections_after_a_long_gap_are_no_stray_ones_if_they_score_well(score, last):
    seen = [*range(20), 29, 30, 31]
    points = [np.full((int(k in seen), 2), 1.0) for k in range(40)]
    scans = [Scan(k * STEP, own, scores=np.full(len(own), score)) for k, own in enumerate(points)]
    online, smoothed = both(scans, FIXED, {"p_d": 0.4, "clutter_intensity": 1e-4})
    assert len({track.id for tracks in online for track in tracks}) == 1
    assert [k for k, tracks in enumerate(smoothed) if len(tracks)] == list(range(last + 1))


def boxes(count=40, step=0.5, **fixed):
    rng = np.random.default_rng(1)
    for k in range(count):
        values = {
            "scores": np.array([0.95]),
            "sizes": rng.normal([[4.5, 1.8, 1.5]], 0.1),
            "headings": np.array([[-1.0 if k < 3 else 1.0, rng.normal(0, 0.02), 0]]),
            "class_names": ("car", "van"),
            "class_scores": np.array([[0.3, 0.7] if k < 6 else [0.9, 0.1]]),
        }
        yield Scan(START + k * STEP, rng.normal([[10 + k * step, 5, 0.8]], 0.05), **(values | fixed))


def test_a_body_keeps_one_size_one_class_and_one_front():
    online, smoothed = both(list(boxes()), "default")
    assert len({track.class_id for tracks in online for track in tracks}) == 2
    assert [tracks.class_ids for tracks in smoothed] == [["car"]] * 40
    assert_allclose([tracks.sizes[0] for tracks in smoothed], [smoothed[0].sizes[0]] * 40)
    assert_allclose(smoothed[0].sizes[0], [4.5, 1.8, 1.5], atol=0.06)
    assert_allclose([tracks.yaws[0] for tracks in smoothed], 0, atol=0.05)
    assert_allclose([tracks.positions[0, 2] for tracks in smoothed], 0.8, atol=0.1)


def test_a_box_in_an_image_still_grows_and_does_not_lag():
    sizes = [np.array([[40.0, 100.0, 0.0]]) * (1 + k / 50) for k in range(40)]
    scans = [
        Scan(k * STEP, np.array([[300.0, 200.0]]), scores=np.array([0.95]), sizes=size, in_pixels=True)
        for k, size in enumerate(sizes)
    ]
    online, smoothed = (
        [tracks.sizes[0, 1] for tracks in found[10:30]]
        for found in both(scans, "camera_boxes", {"features.size_memory": 4.0})
    )
    errors = np.abs(np.array([online, smoothed]) - [size[0, 1] for size in sizes[10:30]]).mean(1)
    assert errors[1] < errors[0] / 2


def test_report_score_leaves_out_what_stands_still_and_never_scores_well():
    scans = list(boxes(step=0, scores=np.array([0.4])))
    values = {"birth.velocity_sigma": 5.0}
    assert sum(map(len, both(scans, FIXED, values)[1])) == 40
    assert sum(map(len, both(scans, FIXED, values | {"report_score": 0.45})[1])) == 0


@pytest.mark.parametrize(("count", "least", "shown"), [(6, 0.45, 0), (25, 0.45, 25), (25, 0.9, 25), (25, 0.97, 0)])
def test_a_scored_track_is_shown_whole_or_not_at_all(count, least, shown):
    scans = [replace(scan, stamp=k * STEP // 3) for k, scan in enumerate(boxes(count))]
    assert sum(map(len, both(scans, FIXED, {"report_score": least, "birth.velocity_sigma": 20.0})[1])) == shown


def _shown(scores):
    scans = [replace(scan, scores=np.array([score])) for scan, score in zip(boxes(len(scores), 0), scores, strict=True)]
    return sum(map(len, both(scans, FIXED, {"report_score": 0.5, "birth.velocity_sigma": 5.0})[1]))


def test_an_object_that_scores_well_only_while_it_is_near_is_shown_from_its_first_detection():
    assert _shown([0.3] * 50 + [0.85] * 10) == 60
    assert _shown([0.85] * 10 + [0.3] * 50) == 60


def test_a_good_stretch_counts_for_less_in_a_long_weak_life():
    assert _shown([0.3] * 10 + [0.85] * 6 + [0.3] * 10) == 26
    assert _shown([0.3] * 100 + [0.85] * 6 + [0.3] * 100) == 0


@given(st.lists(st.floats(0.05, 0.95), min_size=1, max_size=12))
def test_the_best_stretch_is_the_best_of_all(scores):
    evidence, log_odds = np.zeros((1, 3, 2)), logit(scores)
    for own in log_odds[::-1]:
        evidence = _with_earlier(evidence, np.array([own]), np.array([0.1]))
    stretches = [log_odds[start:end].sum() for end in range(len(scores) + 1) for start in range(end + 1)]
    assert_allclose(evidence[0, :2, 0], 0.1 * np.array([log_odds.sum(), max(stretches)]), atol=1e-12)


@pytest.mark.parametrize("preset", presets())
def test_every_preset_is_smoothed(preset):
    tracker = Tracker.from_config(preset)
    sensor = next(iter(tracker.settings.sensor_settings))
    scans = [replace(scan, sensor=sensor) for scan in boxes(12, scores=np.array([0.999]))]
    if preset.startswith("paper"):
        scans = [Scan(k * 10**9, np.array([[10.0 * k, 100.0]])) for k in range(12)]
    online, smoothed = both(scans, preset)
    assert [tracks.stamp for tracks in smoothed] == [scan.stamp for scan in scans]
    assert sum(map(len, smoothed)) >= sum(map(len, online)) > 0
    assert len({track.id for tracks in smoothed for track in tracks}) == 1


def test_on_the_papers_scene_it_lowers_ospa_and_ospa2():
    truth, scans = scene("paper", 0)
    scores = []
    for found in both([Scan(round(t * 1e9), points) for t, points in scans], "paper", {"j_max": 1000}):
        rows = np.array([[tracks.stamp / 1e9, track.id, *track.position] for tracks in found for track in tracks])
        each = [ospa(truth[truth[:, 0] == t, 2:], rows[rows[:, 0] == t, 2:]).total for t, _ in scans]
        scores.append([np.mean(each), ospa2(truth, rows).total])
    assert (np.array(scores[1]) < 0.9 * np.array(scores[0])).all(), scores


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([FIXED, "default", "camera_boxes", "radar_lidar", "paper_cphd"]))
def test_whatever_the_scans_each_track_is_unbroken_and_sound(seed, preset):
    rng, feed = np.random.default_rng(seed), Feed(tracker := Tracker.from_config(preset))
    smoother, stamp, places = Smoother(tracker), START, rng.uniform(0, 8, (4, 3))
    for _ in range(25):
        stamp += int(rng.choice([0, 1, STEP, -STEP, 50 * STEP], p=[0.1, 0.05, 0.7, 0.1, 0.05]))
        points = rng.normal(places, 0.1)[rng.random(4) < rng.choice([0, 0.9, 0.9, 1]), : rng.integers(2, 4)]
        n = len(points)
        extras = {"scores": rng.uniform(0.5, 1, n), "sizes": rng.uniform(1, 2, (n, 3)), "dopplers": np.zeros(n)}
        given = {name: values for name, values in extras.items() if rng.random() < 0.5}
        feed.add_scan(Scan(stamp, points, sensor=str(rng.choice(list(tracker.settings.sensor_settings))), **given))
    smoothed = list(smoother.tracks())
    assert len(smoothed) == feed.used
    for number in {track.id for tracks in smoothed for track in tracks}:
        assert (np.diff([k for k, tracks in enumerate(smoothed) if number in tracks.ids]) == 1).all()
    for tracks in smoothed:
        assert np.isfinite(np.c_[tracks.positions, tracks.velocities, tracks.sizes, tracks.yaws]).all()
        assert (np.linalg.eigvalsh(tracks.covariances) > -1e-6).all()


def test_late_scans_of_a_second_sensor_give_what_scans_in_order_do():
    values = {"sensors": ["a", "b"], "a.topic": "a", "b.topic": "b"}
    scans = [replace(scan, sensor="ab"[k % 2]) for k, scan in enumerate(short_lived(30))]
    swapped = [scans[k + 1 if k % 4 == 2 else k - 1 if k % 4 == 3 else k] for k in range(28)]
    for one, other in zip(both(scans[:28], FIXED, values)[1], both(swapped, FIXED, values)[1], strict=True):
        assert (one.stamp, one.sensor) == (other.stamp, other.sensor)
        assert_allclose(np.sort(one.positions, 0), np.sort(other.positions, 0))


def test_a_bag_that_loops_is_smoothed_lap_by_lap():
    feed = Feed(tracker := Tracker.from_config())
    smoother = Smoother(tracker)
    for scan in walkers(30) * 2:
        feed.add_scan(scan)
    smoothed = list(smoother.tracks())
    assert [tracks.ids.tolist() for tracks in smoothed] == [[1, 2]] * 30 + [[3, 4]] * 30
    assert [k for k, tracks in enumerate(smoothed) if tracks.restarted] == [30]


def test_a_jump_of_the_frame_is_not_smoothed_into_motion():
    feed = Feed(tracker := Tracker.from_config("default", {"tracking_frame": "map"}))
    smoother, level = Smoother(tracker), (0, 0, 0, 1)
    for k in range(30):
        stamp, jump = START + k * STEP, 2.0 * (k >= 15)
        feed.add_transforms(
            [
                Transform(stamp, "map", "odom", (jump, 0, jump), level),
                Transform(stamp, "odom", "base", (0, 0, 0), level),
            ]
        )
        feed.add_scan(Scan(stamp, np.array([[5.0, 1.0, 5.0]]), "base"))
    assert_allclose(
        [tracks.positions[0, ::2] for tracks in smoother.tracks()], [[5, 5]] * 15 + [[7, 7]] * 15, atol=0.01
    )


def test_it_changes_nothing_in_the_tracker_and_can_be_asked_on_the_way():
    plain, tracker = Tracker(), Tracker()
    smoother = Smoother(tracker)
    for k, scan in enumerate(scans := list(short_lived(25))):
        assert_array_equal(tracker.process(scan).positions, plain.process(scan).positions)
        assert k % 10 or len(list(smoother.tracks())) == k + 1
    for one, other in zip(smoother.tracks(), both(scans, "default")[1], strict=True):
        assert_array_equal(one.positions, other.positions)
    with pytest.raises(ValueError, match="before its first scan"):
        Smoother(plain)


def test_memory_does_not_grow_with_the_recording_though_one_track_lasts_throughout():
    def peak(count):
        tracker = Tracker.from_config()
        smoother = Smoother(tracker)
        for scan in short_lived(count):
            tracker.process(replace(scan, points=np.r_[scan.points, [[-9.0, -9.0]]]))
        gc.collect()
        tracemalloc.start()
        assert sum(map(len, smoother.tracks())) > 8 * count
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    # A step's history is over 10 kB. Python's lists of spare tuples fill up over the first thousands of steps.
    assert (peak(240) - peak(80)) / 160 < 2000


def test_a_full_disk_is_an_error_and_not_a_hole(monkeypatch):
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: open("/dev/full", "w+b", buffering=0))  # noqa: SIM115
    smoother = Smoother(tracker := Tracker.from_config())
    assert len([tracker.process(scan) for scan in walkers(30)][-1]) == 2
    with pytest.raises(OSError, match="No space"):
        smoother.tracks()


def test_smoothed_existence_rises_with_the_score_where_the_detector_has_phantoms():
    """Posts are detected now and then with weak scores. Of two walkers, one scores only a little better."""
    rng, posts, scans = np.random.default_rng(0), np.c_[3.0 * np.arange(8), np.full(8, -9.0)], []
    for k in range(200):
        seen = posts[(rng.random(8) < 0.6) & ((k + 7 * np.arange(8)) % 40 < 20)]
        points, scores = np.r_[[[k / 10, 0], [k / 10, 5]], seen], np.r_[0.95, 0.6, np.full(len(seen), 0.3)]
        scans.append(Scan(START + k * STEP, rng.normal(points, 0.05), scores=rng.normal(scores, 0.015)))
    strong, weak = (
        [track.existence for tracks in both(scans)[1] for track in tracks if abs(track.position[1] - y) < 1]
        for y in (0, 5)
    )
    assert min(len(strong), len(weak)) > 190
    assert 0.5 < np.mean(weak) < 0.9 < np.mean(strong)

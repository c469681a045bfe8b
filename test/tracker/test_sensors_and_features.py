"""Several sensors, what detections carry, motion models, and changes at run time."""

import numpy as np
import pytest
from made_up import FIXED

from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tracker import Scan, ScanError, Settings, SettingsError, Tracker

EVERY_LABEL = {"estimator": "existence", "existence_threshold": 0}
TWO = {"sensors": ["radar", "lidar"]}


def see(tracker, k, points=((0, 0),), **carried):
    arrays = {name: np.array(v, float) if name not in ("sensor", "class_names") else v for name, v in carried.items()}
    return tracker.process(Scan(k * 10**8, np.array(points, float).reshape(-1, np.shape(points)[-1] or 2), **arrays))


def make(**overrides):
    return Tracker.from_config(FIXED, overrides={name.replace("__", "."): value for name, value in overrides.items()})


def test_each_sensor_overrides_the_top_level():
    settings = Settings.from_values(
        TWO | {"p_d": 0.7, "radar.p_d": 0.5, "lidar.view.max_range": 30, "lidar.topic": "/l"}
    )
    radar, lidar = settings.sensor_settings.values()
    assert (radar.p_d, radar.topic, radar.view.max_range) == (0.5, "radar", 0)
    assert (lidar.p_d, lidar.topic, lidar.view.max_range) == (0.7, "/l", 30)
    assert [sensor.p_d for sensor in settings.changed({"p_d": 0.6}).sensor_settings.values()] == [0.5, 0.6]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (TWO | {"radar.pd": 0.5}, "did you mean radar.p_d"),
        (TWO | {"radar.p_d": 2}, "radar.p_d is 2"),
        ({"sensors": ["birth"]}, "not the name of a parameter"),
        ({"sensors": ["a", "a"]}, "distinct"),
        (TWO | {"radar.view.min_range": 9, "view.max_range": 5}, "radar.view.max_range is 5.0"),
        ({"starts_tracks": False}, "some sensor must start tracks"),
    ],
)
def test_wrong_sensor_settings_are_refused(values, message):
    with pytest.raises(SettingsError, match=message):
        Settings.from_values(values)


def test_a_scan_must_name_one_of_several_sensors():
    with pytest.raises(ScanError, match="radar"):
        make(**TWO).update(0, [])


def test_equal_stamps_from_two_sensors_fuse_by_their_noise():
    tracker = make(**TWO, radar__position_sigma=0.4, lidar__position_sigma=0.2, acceleration_sigma=0.1)
    for k in range(60):
        see(tracker, k, [[0.5, 0]], sensor="radar")
        tracks = see(tracker, k, [[0, 0]], sensor="lidar")
    assert tracks.positions[:, 0] == pytest.approx([0.1], abs=0.005)


@pytest.mark.parametrize("birth", [{}, {"birth__model": "fixed", "birth__positions": [0, 0]}])
def test_a_sensor_that_may_not_start_tracks_only_follows_them(birth):
    tracker = make(**TWO, radar__starts_tracks=False, **birth)
    assert [len(see(tracker, k, sensor="radar")) for k in range(10)] == [0] * 10
    see(tracker, 10, sensor="lidar")
    assert len([see(tracker, k, sensor="radar") for k in range(11, 20)][-1]) == 1


@pytest.mark.parametrize("density", ["gaussian", "particles"])
@pytest.mark.parametrize(
    "view", [{"max_range": 5}, {"min_range": 15}, {"angle": 3, "direction": np.pi}, {"angle": 1, "direction": 1}]
)
def test_an_object_outside_one_sensors_view_loses_no_existence_to_it(view, density):
    tracker = make(**TWO, **{f"lidar__view__{name}": value for name, value in view.items()}, density=density)
    for k in range(5):
        before = see(tracker, k, [[10, 0]], sensor="radar")
        after = see(tracker, k, [], sensor="lidar")
    assert after.existences == pytest.approx(before.existences, abs=1e-6)
    assert list(after.views) == ["lidar"]


@pytest.mark.parametrize(("p_s_unseen", "seconds"), [(0.8, 3.1), (0.5, 1)])
def test_an_object_outside_every_view_coasts_and_then_fades(p_s_unseen, seconds):
    tracker = make(view__max_range=10, p_s_unseen=p_s_unseen, acceleration_sigma=0.1)
    results = [see(tracker, k, [[0.2 * k, 0]] if k < 50 else []) for k in range(120)]
    last = max(k for k, tracks in enumerate(results) if len(tracks))
    assert (last - 50) / 10 == pytest.approx(seconds, abs=0.4)
    assert results[last].positions[0] == pytest.approx([0.2 * last, 0], abs=0.25)  # a miss says that it has left


def test_an_object_that_comes_back_into_view_keeps_its_id():
    tracker = make(view__max_range=10, p_s_unseen=0.95)
    path = 9.4 + 0.8 * np.cos(np.arange(80) / 10 + np.pi)
    results = [see(tracker, k, [[x, 0]] if x < 10 else []) for k, x in enumerate(path)]
    assert (path > 10).sum() > 10
    assert results[5].ids.tolist() == results[-10].ids.tolist() == [1]


@pytest.mark.parametrize(("within", "count"), [(0, 1), (0.15, 0), (0.25, 1)])
def test_report_within_hides_tracks_that_were_not_just_detected(within, count):
    tracker = make(report_within=within, p_d=0.5)
    assert len([see(tracker, k, [[0, 0]] if k < 10 else []) for k in range(12)][-1]) == count


def test_a_detections_covariance_is_used_unless_it_is_unsound():
    def variance(covariance):
        tracks = see(make(**EVERY_LABEL), 0, covariances=[covariance])
        return tracks.covariances[0, 0, 0], tracks.ignored

    assert variance(np.diag([4, 4, 0])) == (4, 0)
    assert variance(np.zeros((3, 3))) == (0.15**2, 0)
    assert variance(-np.eye(3)) == variance(np.ones((3, 3))) == variance(np.diag([np.inf, 1, 1])) == (0.15**2, 1)


def test_bearing_sigma_widens_the_noise_across_the_line_of_sight():
    (track,) = see(make(**EVERY_LABEL, bearing_sigma=0.1, origin=[0, 20]), 0)
    assert track.covariance.diagonal()[:2] == pytest.approx([4 + 0.15**2, 0.15**2])


@pytest.mark.parametrize(
    ("overrides", "ratio"), [({}, 4), ({"score_weight": 2}, 16), ({"score_weight": 0}, 1), ({"neutral_score": 0.2}, 16)]
)
def test_a_score_is_a_likelihood_ratio_against_clutter(overrides, ratio):
    def odds(tracks):
        return tracks.existences[0] / (1 - tracks.existences[0])

    assert odds(see(make(**EVERY_LABEL, **overrides), 0, scores=[0.8])) == pytest.approx(ratio / 9)
    scored, plain = make(**EVERY_LABEL, **overrides), make(**EVERY_LABEL, clutter_intensity=0.01 / ratio)
    for tracker in (scored, plain):
        see(tracker, 0)
        tracker.reconfigure(tracker.settings.changed({"birth.existence": 1e-9}))  # no new object as a rival
    assert odds(see(scored, 1, scores=[0.8])) == pytest.approx(odds(see(plain, 1)))


def test_min_score_leaves_out_weak_detections():
    tracks = see(make(**EVERY_LABEL, min_score=0.5), 0, [[0, 0], [9, 0], [19, 0]], scores=[0.4, 0.6, np.nan])
    assert (tracks.positions[:, 0].tolist(), tracks.skipped) == ([9, 19], 0)


def test_class_is_a_distribution_over_all_the_detections():
    tracker = make()
    for k in range(8):
        tracks = see(tracker, k, class_names=["truck" if k in (3, 7) else "car"], class_scores=[[0.7]])
    assert (tracks.class_ids[0], tracks.class_probabilities[0]) == ("car", pytest.approx(0.75, abs=0.01))


def classed(first):
    return {"class_names": ["a", "b"], "class_scores": np.eye(2)[[first, 1 - first]]}


def sized(first):
    return {"sizes": np.array([[0, 0, 1], [0, 0, 3]])[[first, 1 - first]]}


@pytest.mark.parametrize(
    ("carried", "off"), [(classed, {"features__class_confusion": 1}), (sized, {"features__size_sigma": 0})]
)
def test_class_and_size_weigh_association(carried, off):
    def left_track_after_a_swap(**overrides):
        tracker = make(acceleration_sigma=5, **overrides)
        for k in range(10):
            see(tracker, k, [[-0.5, 0], [0.5, 0]], **carried(0))
        return see(tracker, 14, [[-0.3, 0], [0.3, 0]], **carried(1)).positions[0, 0]

    assert left_track_after_a_swap(**off) < 0 < left_track_after_a_swap()


@pytest.mark.parametrize("memory", [1, 4])
def test_size_yaw_and_class_each_have_a_memory(memory):
    tracker = make(**{f"features__{name}_memory": memory for name in ("size", "yaw", "class")})
    for k in range(31):
        new = k == 30
        carried = {
            "sizes": [[2 + 0.2 * new, 1, 1]],
            "headings": [[1, 0.01 * new, 0]],
            "class_scores": [[1, 0.25 * new]],
        }
        (track,) = see(tracker, k, [[k / 10, 0]], class_names=["a", "b"], **carried) or [None]
    found = [track.size[0] - 2, track.yaw, 1 - track.class_probability]
    assert found == pytest.approx([0.2 / memory, 0.01 / memory, 0.2 / memory], rel=0.05)


def test_yaw_wraps_and_is_proof_against_flips():
    tracker, rng = make(), np.random.default_rng(0)
    for k in range(40):
        yaw = np.pi + rng.normal(0, 0.02) + np.pi * (k % 4 == 0)
        tracks = see(tracker, k, headings=[[np.cos(yaw), np.sin(yaw), 0]])
        assert k < 3 or (tracks.has_yaw[0] and np.pi - abs(tracks.yaws[0]) < 0.06)


def test_what_cannot_be_used_is_counted_and_the_good_detection_tracked():
    tracker = make()
    for k in range(5):
        carried = {
            "sizes": [[0, 0, 0], [1, 1, 1], [-1, 1, 1], [4, 2, 1]],
            "headings": [[1, 0, 0]] * 2 + [[0, 0, 0], [0, 1, 0]],
        }
        tracks = see(tracker, k, [[0, 0], [np.nan, 0], [20, 0], [30, 0]], scores=[0.9, 0.9, 0.9, 0.9], **carried)
    assert (tracks.skipped, tracks.ignored) == (1, 1)
    assert tracks.sizes[tracks.positions[:, 0].argsort()].round(9).tolist() == [[0, 0, 0], [0, 0, 0], [4, 2, 1]]


PATHS = {
    "constant_position": lambda t: (3, 4),
    "constant_velocity": lambda t: (2 * t, -t),
    "constant_acceleration": lambda t: (0.5 * t * t, t),
    "coordinated_turn": lambda t: (5 * np.sin(0.5 * t), 5 * np.cos(0.5 * t)),
}
CALM = {"acceleration_sigma": 0.1, "motion__jerk_sigma": 0.1, "motion__drift_sigma": 0.01, "motion__turn_sigma": 0.1}


def forecast_error(model, path, **overrides):
    tracker, rng = make(motion__model=model, birth__velocity_sigma=3, **CALM | overrides), np.random.default_rng(0)
    errors = []
    for k in range(100):
        see(tracker, k, [PATHS[path](k / 10) + 0.1 * rng.standard_normal(2)])
        if k >= 60 and k % 4 == 0:
            forecast = tracker.predicted((k + 20) * 10**8).positions
            errors.append(np.linalg.norm(forecast - PATHS[path](k / 10 + 2), axis=1).min(initial=99))
    return np.mean(errors)


@pytest.mark.parametrize("path", PATHS)
def test_each_motion_model_forecasts_its_own_path_and_switching_forecasts_all(path):
    other = "constant_acceleration" if path in ("constant_position", "constant_velocity") else "constant_velocity"
    own = forecast_error(path, path, motion__jerk_sigma=0.3)
    assert own < min(0.8, forecast_error(other, path, motion__jerk_sigma=1))
    assert forecast_error(list(PATHS), path, motion__switch_rate=0.02, motion__jerk_sigma=0.3) < 1


@pytest.mark.parametrize("density", ["gaussian", "particles"])
def test_switching_follows_an_object_that_stops_and_goes(density):
    tracker = make(motion__model=["constant_position", "constant_velocity"], acceleration_sigma=2, density=density)
    results = [see(tracker, k, [[np.clip(k - 30, 0, 30) / 10, 0]]) for k in range(90)]
    assert [results[k].velocities[0, 0] for k in (29, 59, 89)] == pytest.approx([0, 1, 0], abs=0.3)
    assert results[-1].ids.tolist() == [1]


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("constant_position", "drift_sigma"),
        ("constant_velocity", "jitter_sigma"),
        ("constant_acceleration", "jerk_sigma"),
        ("coordinated_turn", "turn_sigma"),
        (["constant_position", "constant_velocity"], "switch_rate"),
    ],
)
def test_each_motion_parameter_widens_the_forecast(model, name):
    def variance(value):
        tracker = make(motion__model=model, **{f"motion__{name}": value})
        for k in range(20):
            see(tracker, k, [[k / 10 * (name == "turn_sigma"), 0]])
        return tracker.predicted(4 * 10**9).covariances[0, 1, 1]

    assert variance(0.01) < variance(0.5)


def test_acceleration_and_turn_rate_are_reported():
    for model, figure in (("constant_acceleration", [1, 0, 0, 0]), ("coordinated_turn", [0, 0, 0, -0.5])):
        tracker = make(motion__model=model, motion__turn_sigma=0.3)
        tracks = [see(tracker, k, [PATHS[model](k / 10)]) for k in range(80)][-1]
        assert [*tracks.accelerations[0], *tracks.yaw_rates] == pytest.approx(figure, abs=0.05)


def test_a_change_at_run_time_keeps_the_tracks_and_takes_effect():
    tracker, untouched = make(), make()
    for k in range(10):
        see(tracker, k), see(untouched, k)
    tracker.reconfigure(tracker.settings.changed({"p_d": 0.5, "j_max": 20, "birth.existence": 0.2}))
    changed, same = see(tracker, 10, []), see(untouched, 10, [])
    assert changed.ids.tolist() == [1]
    assert changed.existences[0] > same.existences[0]
    with pytest.raises(SettingsError, match="dimensions is set at start-up, and cannot change to 3"):
        tracker.reconfigure(Settings.from_values({"dimensions": 3}))


def test_a_time_budget_lowers_j_max_only_while_it_cannot_be_kept():
    def j_max_after_some_scans(budget):
        tracker = Tracker.from_config("paper", {"time_budget": budget, "j_max": 500})
        counts = [tracker.update(t, points).hypothesis_count for t, points in scene("paper", 0).scans[:12]]
        return tracker.j_max, counts[-1] <= 5

    assert j_max_after_some_scans(1e-9) == (5, True)
    assert j_max_after_some_scans(3600) == (500, False)


def test_a_fast_sensor_does_not_end_a_track_just_outside_its_view():
    tracker = make(**TWO, lidar__view__max_range=20, radar__position_sigma=0.5)
    counts = [
        len(see(tracker, k, [[21, 0]], sensor="radar") if k % 10 == 0 else see(tracker, k, [], sensor="lidar"))
        for k in range(80)
    ]
    assert set(counts[30:]) == {1}


def test_size_and_height_from_one_doubtful_detection_do_not_shrink():
    tracker = make(**TWO, lidar__p_d=0.5)
    for k in range(10):
        see(tracker, k, sensor="radar")
    see(tracker, 9, [[0.6, 0, 300]], sensor="lidar", sizes=[[4, 2, 1.5]])
    (track,) = see(tracker, 10, sensor="radar")
    assert [*track.size, track.position[2]] == pytest.approx([4, 2, 1.5, 300])


def test_a_class_is_the_same_in_any_case_and_keeps_its_first_spelling():
    tracker = Tracker()
    for k in range(10):
        tracks = see(tracker, k, class_names=[("Car", "car", "CAR")[k % 3]], class_scores=[[1]])
    assert (tracks.class_ids, tracks.class_probabilities.tolist()) == (["Car"], [1])


def test_a_height_follows_a_step_the_sooner_the_shorter_its_memory():
    def after_a_step(memory):
        tracker = make(features__height_memory=memory)
        return [see(tracker, k, [[0, 0, 1 + 0.03 * (k == 30)]]) for k in range(31)][-1].positions[0, 2] - 1

    assert 0.03 > after_a_step(1.01) > after_a_step(2) > after_a_step(10) > 0

"""Every configuration says which of its values the scans contradict, and says nothing when none is."""

import re
from dataclasses import replace

import numpy as np
import pytest
from made_up import FIXED
from random_scenes import Scene

from glmb_ros.tools.commands.track import track
from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tracker import Feed, Models, Scan, Tracker

STEP = 10**8


def warnings_after(scans, config=FIXED, overrides=None):
    """All that a log would have had."""
    said = []
    feed = Feed(Tracker.from_config(config, overrides), lambda kind, message: said.append(message))
    for scan in scans:
        feed.add_scan(scan)
    assert not any(feed.dropped.values())
    return said


def suggestion(warnings, name):
    (message,) = [message for message in warnings if message.startswith(f"{name} is ")]
    assert message.endswith("it is learnt")
    return float(re.search(r"about (\S+)\. ", message)[1])


def walker(count=60, **carried):
    rng = np.random.default_rng(0)
    arrays = {name: np.array(value, float) for name, value in carried.items()}
    return [Scan(k * STEP, rng.normal([[2 + 0.14 * k, 0, 1]], 0.08), **arrays) for k in range(count)]


@pytest.mark.parametrize(
    ("truth", "name", "wrong"),
    [
        (Scene(sigma=0.6), "position_sigma", 0.15),
        (Scene(sigma=0.05, side=200), "position_sigma", 0.5),
        (Scene(p_d=0.55), "p_d", 0.9),
        (Scene(p_d=0.95), "p_d", 0.5),
        (Scene(false_alarms=40), "clutter_intensity", 2e-4),
        (Scene(speed=12, side=300), "birth.velocity_sigma", 1.5),
        (Scene(acceleration=3, side=100), "acceleration_sigma", 0.3),
    ],
)
def test_a_wrong_value_is_named_with_what_the_data_suggest(truth, name, wrong):
    values = truth.true_values()
    warnings = warnings_after([scan for scan, _ in truth.scans(150)], overrides=values | {name: wrong})
    assert abs(np.log(suggestion(warnings, name) / values[name])) < np.log(1.3 if name == "p_d" else 2.5)


def test_a_value_that_is_held_while_others_are_learnt_is_checked_too():
    warnings = warnings_after([scan for scan, _ in Scene(sigma=0.6).scans(80)], "default", {"position_sigma": 0.1})
    assert suggestion(warnings, "position_sigma") == pytest.approx(0.6, rel=0.35)


@pytest.mark.parametrize("seed", range(3))
def test_a_model_that_fits_gets_no_warning(seed):
    paper = [Scan(round(t * 1e9), points) for t, points in scene("paper", seed).scans]
    assert warnings_after(paper, "paper_fast") == warnings_after(paper, "paper", {"j_max": 1000}) == []
    assert (
        warnings_after([Scan(round(t * 1e9), z) for t, _, z in crowd(100, seed)], overrides={"position_sigma": 0.1})
        == []
    )
    for truth in (Scene(), Scene(1.5, 10, 15, 0.6, side=600, life=3), Scene(sigma=0.02, objects=1, life=1e6)):
        scans = [scan for scan, _ in truth.scans(220, seed)]
        assert warnings_after(scans, overrides=truth.true_values()) == []
    assert warnings_after(scans, "default") == []


@pytest.mark.parametrize("first_car", [0, 60])
def test_cars_under_values_for_walkers_are_pointed_out_even_beside_parked_ones(tmp_path, capsys, first_car):
    rng = np.random.default_rng(0)
    rows = [(k / 10, 10.0 * i, 40) for k in range(100) for i in range(4)]
    rows += [(k / 10, 1.4 * k, 8.0 * i) for k in range(first_car, 100) for i in range(2)]
    np.savetxt(tmp_path / "cars.csv", rng.normal(rows, [0, 0.1, 0.1]), delimiter=",", header="t,x,y", comments="")
    track.main(
        [str(tmp_path / "cars.csv"), "--config", FIXED, "-o", str(tmp_path / "tracks.csv")], standalone_mode=False
    )
    assert re.search(r"Warning: birth.velocity_sigma is 1.5, but .* it is learnt", capsys.readouterr().err)


def test_detections_that_follow_each_other_and_get_no_track_are_pointed_out():
    (warning,) = warnings_after(walker(), overrides={"clutter_intensity": 100})
    assert "100% of the detections that follow each other" in warning


def test_scores_that_the_neutral_one_rejects_are_pointed_out():
    assert suggestion(warnings_after(walker(scores=[0.4]), overrides={"neutral_score": 0.95}), "neutral_score") < 0.4


@pytest.mark.parametrize("config", [FIXED, "default"])
@pytest.mark.parametrize(
    ("carried", "named"),
    [
        ({"dopplers": [0]}, "disagree with the positions"),
        ({"dopplers": [-1.3]}, "have the wrong sign"),
        ({"covariances": [1e-4 * np.eye(3)]}, "covariances are too small"),
    ],
)
def test_what_a_detector_states_wrongly_is_named(config, carried, named):
    assert any(named in warning for warning in warnings_after(walker(**carried), config))


def test_what_it_states_rightly_is_believed():
    scans = walker(dopplers=[1.3], covariances=[0.08**2 * np.eye(3)])
    assert warnings_after(scans, "default") == []


def test_a_doppler_with_the_wrong_sign_is_turned_round():
    def speed_variance(doppler):
        tracker = Tracker.from_config("default", {"doppler_sigma": 0.1})
        return [tracker.process(scan) for scan in walker(dopplers=[doppler])][-1].covariances[-1, 3, 3]

    assert speed_variance(-1.35) < 0.5 * speed_variance(np.nan)


@pytest.mark.parametrize("config", [FIXED, "default"])
def test_a_placeholder_is_named_and_left_out(config, caplog):
    tracker = Tracker.from_config(config)
    for scan in walker():
        tracks = tracker.process(replace(scan, points=np.r_[scan.points, np.zeros((1, 3))]))
    assert len(tracks) == 1
    assert "placeholder" in tracker.warnings()[0]
    assert [record.message for record in caplog.records] == tracker.warnings()


@pytest.mark.parametrize(
    ("config", "overrides", "named"),
    [
        (FIXED, {"neutral_score": 0.3, "neutral_score_by_range": [0, 0.5]}, "neutral_score_by_range replaces it"),
        ("radar_lidar", {"p_d": 0.5}, "set radar.p_d"),
        (FIXED, {"birth.positions": [0, 0]}, "unless birth.model is fixed"),
    ],
)
def test_a_value_that_is_set_but_overridden_is_pointed_out(config, overrides, named):
    assert Tracker.from_config(config).warnings() == []
    assert named in Tracker.from_config(config, overrides).warnings()[0]


def test_a_motion_model_so_stiff_that_tracks_keep_breaking_is_named():
    turns, rng = 0.067 * np.arange(200), np.random.default_rng(0)
    scans = [Scan(k * STEP, rng.normal([[10 * np.cos(a), 10 * np.sin(a)]], 0.1)) for k, a in enumerate(turns)]
    assert (
        suggestion(
            warnings_after(scans, overrides={"acceleration_sigma": 0.2, "birth.velocity_sigma": 7}),
            "acceleration_sigma",
        )
        > 0.9
    )


def test_a_parameter_that_a_model_of_the_users_replaces_is_not_blamed():
    truth = Scene(p_d=0.5)
    tracker = Tracker.from_config(FIXED, truth.true_values() | {"p_d": 0.9}, Models(p_d=lambda states, _: 0.5))
    for scan, _ in truth.scans(100):
        tracker.process(scan)
    assert tracker.warnings() == []


def test_a_large_scene_is_checked_on_a_part_of_it():
    scans = [Scan(round(t * 1e9), z) for t, _, z in crowd(600, 0)][:14]
    assert warnings_after(scans, overrides={"position_sigma": 0.1}) == []
    assert suggestion(warnings_after(scans, overrides={"position_sigma": 1.0}), "position_sigma") == pytest.approx(
        0.1, rel=0.3
    )

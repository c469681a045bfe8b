"""`glmb fit` recovers the parameters of simulated scenes."""

import re

import numpy as np
import pytest
from click.testing import CliRunner

from glmb_ros.records import replace
from glmb_ros.scans.collector import ScanCollector
from glmb_ros.tools.commands.fit import fit
from glmb_ros.tools.commands.track import track
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tracker import Scan, Tracker
from glmb_ros.tracker.fitting import ranges_of_several


def fitted(tmp_path, rows, *arguments, header="t,x,y"):
    (tmp_path / "in.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    arguments = [str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.yaml"), *arguments]
    CliRunner().invoke(fit, arguments, catch_exceptions=False)
    return Tracker.from_config(tmp_path / "out.yaml").settings


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_the_papers_scene_is_recovered_from_a_start_three_times_off(tmp_path, factor):
    start = {"clutter_intensity": 1.65e-5, "position_sigma": 10, "acceleration_sigma": 5, "birth.existence": 0.04}
    options = [f"--set={name}={value * factor}" for name, value in start.items()]
    rows = [(t, *point) for t, points in scene("paper", 0).scans for point in points]
    settings = fitted(tmp_path, rows, "--config=paper", "--set=p_d=0.6", *options)
    assert settings.p_d == pytest.approx(0.88, abs=0.04)
    assert settings.clutter_intensity == pytest.approx(1.65e-5, rel=0.1)
    assert settings.position_sigma == pytest.approx(10, rel=0.15)
    assert settings.birth.existence == pytest.approx([12 / 300], rel=0.3)
    assert (settings.j_max, settings.birth.model) == (10000, "fixed"), "what is not fitted stays as given"
    assert re.search(r"# Probability that a scan detects.*\s+# Likely from 0.8", (tmp_path / "out.yaml").read_text())


def test_each_of_two_sensors_gets_its_own_values_and_the_process_noise_is_found(tmp_path):
    rng, rows = np.random.default_rng(0), []
    truth = {"near": (0.9, 0.001, 0.1), "far": (0.7, 0.003, 0.3)}
    position, velocity = rng.uniform(20, 80, (30, 2)), rng.normal(0, 1, (30, 2))
    for k in range(300):
        position, velocity = position + 0.1 * velocity, velocity + 0.8 * np.sqrt(0.1) * rng.normal(size=(30, 2))
        name = list(truth)[k % 2]
        p_d, clutter, sigma = truth[name]
        seen = position[rng.random(30) < p_d]
        points = np.vstack([rng.normal(seen, sigma), rng.uniform(0, 100, (rng.poisson(clutter * 1e4), 2))])
        rows += [(k / 10, *point, name) for point in points]
    settings = fitted(tmp_path, rows, "--set=p_d=0.6", "--set=acceleration_sigma=2.4", header="t,x,y,sensor")
    for name, (p_d, clutter, sigma) in truth.items():
        sensor = settings.sensor_settings[name]
        assert sensor.p_d == pytest.approx(p_d, abs=0.04)
        assert sensor.clutter_intensity == pytest.approx(clutter, rel=0.25)
        assert sensor.position_sigma == pytest.approx(sigma, rel=0.15)
    assert settings.acceleration_sigma == pytest.approx(0.8, rel=0.25)


@pytest.mark.parametrize("options", [[], ["--config=lidar_pedestrians", "--set=learn=[]", "--set=tracking_frame=''"]])
def test_sensors_that_disagree_give_one_track_with_the_fitted_file(tmp_path, options):
    rng = np.random.default_rng(0)
    scans = [rng.normal([[k / 20 + 0.6 * (k % 2), 5 * i] for i in range(4)], 0.03) for k in range(100)]
    rows = [(k / 20, *point, "ab"[k % 2]) for k, points in enumerate(scans) for point in points]
    tracker = Tracker(fitted(tmp_path, rows, *options, header="t,x,y,sensor"))
    for k, points in enumerate(scans):
        tracks = tracker.process(Scan(k * 5 * 10**7, points, sensor="ab"[k % 2]))
    assert len(tracks) == 4
    assert "transforms" in (tmp_path / "out.yaml").read_text()


def test_the_objects_that_a_recording_begins_with_are_not_fitted_as_births(tmp_path):
    rng = np.random.default_rng(0)
    rows = [(k / 10, *rng.normal([k / 10, 3 * i], 0.1)) for k in range(60) for i in range(20)]
    rows += [(k / 10, *rng.uniform(0, 60, 2)) for k in range(60) for _ in range(5)]
    assert fitted(tmp_path, sorted(rows)).birth.existence[0] < 0.1, "twenty births would give over 0.3"


def test_the_weight_of_scores_in_a_narrow_range_is_in_the_file(tmp_path):
    rng = np.random.default_rng(0)
    rows = [(k / 10, *rng.normal([k / 10, 3 * i, 0.65], [0.1, 0.1, 0.03])) for k in range(30) for i in range(5)]
    rows += [(k / 10, *rng.uniform(0, 60, 2), rng.normal(0.45, 0.03)) for k in range(30) for _ in range(5)]
    assert fitted(tmp_path, sorted(rows), header="t,x,y,score").score_weight > 4


def test_too_few_scans_are_refused(tmp_path):
    with pytest.raises(FileError, match="at least 20 scans"):
        fitted(tmp_path, [(t, 0, 0) for t in range(5)])
    assert not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize(("furthest", "ranges"), [(100, [0, 10.2]), (11, [0, 0])])
def test_only_a_near_sighted_sensor_gets_a_range_and_objects_beyond_the_recordings_are_tracked(
    tmp_path, furthest, ranges
):
    rows = [(k / 10, x, 0, name, 0.9) for k in range(20) for name, x in (("near", 10), ("far", 5), ("far", furthest))]
    settings = fitted(tmp_path, rows, "--scans=20", header="t,x,y,sensor,score")
    assert [sensor.view.max_range for sensor in settings.sensor_settings.values()] == ranges
    tracker = Tracker(settings)
    for k in range(20):
        tracker.process(Scan(k * 10**8, np.zeros((0, 2)), sensor="near"))
        tracks = tracker.process(Scan(k * 10**8, np.array([[150.0, 0]]), sensor="far"))
    assert tracks.ids.tolist() == [1]


def test_sensors_that_stand_far_apart_each_get_a_range():
    settings = Tracker.from_config("auto", {"sensors": ["a", "b"]}).settings
    collector = ScanCollector(settings)
    for k, name in enumerate("abab"):
        collector.submit(Scan(k, np.array([[30.0, 0]]), sensor=name))
    shifts = [np.array([100.0 * (scan.sensor == "b"), 0, 0]) for scan in collector.scans]
    scans = [
        replace(scan, origin=shift, points=scan.points[:, :2] + shift[:2])
        for scan, shift in zip(collector.scans, shifts, strict=True)
    ]
    assert ranges_of_several(scans, settings) == {"a.view.max_range": 30.6, "b.view.max_range": 30.6}


def test_scores_sizes_and_classes_are_fitted_and_the_file_goes_on_learning(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for k in range(60):
        rows += [
            (k / 10, *rng.normal([k, 9 * i], 0.1), 40 + i, "car", *rng.lognormal([1.5, 0.6], 0.1)) for i in range(4)
        ]
        rows += [(k / 10, *rng.uniform(0, 60, 2), rng.uniform(5, 20), "car", 4, 2) for _ in range(6)]
    settings = fitted(tmp_path, rows, header="t,x,y,score,class,size_x,size_y")
    assert 0.2 < settings.neutral_score < 0.4
    assert settings.features.size_sigma[:2] == pytest.approx([0.1, 0.1], rel=0.3)
    assert set(settings.learn) == set(Tracker.from_config("auto").settings.learn)
    assert "Learnt of class car" in (tmp_path / "out.yaml").read_text()


def test_a_value_that_is_set_beside_auto_is_held_in_the_file(tmp_path):
    settings = fitted(tmp_path, [(k / 10, k / 10, 0) for k in range(30)], "--config=auto", "--set=p_d=0.6")
    assert (settings.p_d, "p_d" in settings.learn, "p_s" in settings.learn) == (0.6, False, True)


@pytest.mark.parametrize("config", ["default", "paper_fast"])
def test_a_calm_recording_does_not_rule_out_braking(tmp_path, config):
    rng, sites = np.random.default_rng(0), ["--set=birth.model=detections", "--set=birth.positions=[]"]
    calm = [(k / 10, *rng.normal([1.5 * k, 8 * i], 0.05)) for k in range(200) for i in range(3)]
    continuous = ["--set=process_noise=continuous", "--set=position_sigma=0.1"]
    tracker = Tracker(fitted(tmp_path, calm, f"--config={config}", *sites, *continuous))
    for t in np.arange(70) / 10:
        braking = np.clip(t - 3, 0, 3)
        tracks = tracker.update(t, rng.normal([[15 * (min(t, 3) + braking) - 2.5 * braking**2, 0]], 0.05))
    assert tracks.ids.tolist() == [1]


def boxes_in_an_image(path, seed=0, scores=(0.9, 0.9)):
    """Three objects and one false box in each frame, with a score for each kind."""
    rng, rows = np.random.default_rng(seed), []
    for k in range(1, 61):
        boxes = [(*rng.normal([100 + 2 * k, 300 * i, 50, 100], 1), scores[0]) for i in range(3)]
        rows += [(k, -1, *box, -1, -1, -1) for box in [*boxes, (*rng.uniform(0, 900, 2), 50, 100, scores[1])]]
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return [str(path), "--rate=10"]


@pytest.mark.parametrize(("config", "fits_clutter"), [("default", False), ("camera_boxes", True)])
def test_a_file_for_image_boxes_is_in_box_sizes_and_has_clutter_only_if_it_must_hold_it(tmp_path, config, fits_clutter):
    arguments = [*boxes_in_an_image(tmp_path / "det.txt"), f"--config={config}", "-o", str(tmp_path / "out.yaml")]
    CliRunner().invoke(fit, arguments + ["--set=learn=[]"] * fits_clutter, catch_exceptions=False)
    text = re.sub(r"\n *#", "", (tmp_path / "out.yaml").read_text())
    given, found = (Tracker.from_config(each).settings for each in (config, tmp_path / "out.yaml"))
    assert (found.clutter_intensity != given.clutter_intensity) == fits_clutter
    assert "(box size/s²)" in text
    assert "(m)" not in text
    if not fits_clutter:
        assert found.position_sigma == pytest.approx(0.011, rel=0.3), "a pixel in a box of 100"
        assert re.search(r"the fit started at 0.025.\s+position_sigma", text)


@pytest.mark.parametrize(("scores", "helps"), [((0.9, 0.3), False), ((0.2, 0.05), True)], ids=["usual", "low scores"])
def test_a_file_for_image_boxes_starts_from_its_values_only_if_that_gives_tracks_sooner(tmp_path, scores, helps):
    file, arguments = tmp_path / "out.yaml", boxes_in_an_image(tmp_path / "first.txt", 0, scores)
    said = CliRunner().invoke(fit, [*arguments, "-o", str(file)], catch_exceptions=False).output
    assert ("scans sooner" in said, "learns them afresh" in said) == (helps, not helps)
    assert Tracker.from_config(file).settings.warm_start == helps

    def rows(config):
        arguments = [*boxes_in_an_image(tmp_path / "second.txt", 1, scores), "-o", str(tmp_path / "tracks.csv")]
        CliRunner().invoke(track, [*arguments, f"--config={config}"], catch_exceptions=False)
        return (tmp_path / "tracks.csv").read_text().splitlines()

    assert len(rows(file)) >= len(rows("auto")) + 3 if helps else rows(file) == rows("auto")

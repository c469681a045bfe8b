"""`glmb fit` saves the parameters of simulated scenes, in a file that tracks as well as learning did."""

import re

import numpy as np
import pytest
from click.testing import CliRunner
from random_scenes import TEN_TIMES_OFF

from glmb_ros.features.size import LASTING
from glmb_ros.tools.commands.fit import fit
from glmb_ros.tools.commands.track import track
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.evaluation.scenes import scene
from glmb_ros.tracker import Scan, Tracker


def fitted(tmp_path, rows, *arguments, header="t,x,y"):
    (tmp_path / "in.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    arguments = [str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.yaml"), *arguments]
    CliRunner().invoke(fit, arguments, catch_exceptions=False)
    return Tracker.from_config(tmp_path / "out.yaml").settings


@pytest.mark.parametrize("factor", [3, 1 / 3])
def test_the_papers_scene_is_recovered_from_a_start_three_times_off(tmp_path, factor):
    start = {"clutter_intensity": 1.65e-5, "position_sigma": 10, "acceleration_sigma": 5}
    options = [f"--set={name}={value * factor}" for name, value in start.items()]
    rows = [(t, *point) for t, points in scene("paper", 0).scans for point in points]
    settings = fitted(tmp_path, rows, "--config=paper_fast", "--set=p_d=0.6", *options)
    assert settings.p_d == pytest.approx(0.88, abs=0.04)
    assert settings.clutter_intensity == pytest.approx(1.65e-5, rel=0.1)
    assert settings.position_sigma == pytest.approx(10, rel=0.2)
    assert (settings.j_max, settings.birth.model) == (100, "fixed"), "what is not fitted stays as given"
    assert re.search(r"# Probability that a scan detects.*\s+(#.*\s+)*p_d: 0", (tmp_path / "out.yaml").read_text())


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
    settings = fitted(tmp_path, rows, header="t,x,y,sensor")
    for name, (p_d, clutter, sigma) in truth.items():
        sensor = settings.sensor_settings[name]
        assert sensor.p_d == pytest.approx(p_d, abs=0.04)
        assert sensor.clutter_intensity == pytest.approx(clutter, rel=0.25)
        assert sensor.position_sigma == pytest.approx(sigma, rel=0.15)
    assert 0.4 < settings.acceleration_sigma < 1.6, "the levels of process noise are a factor of four apart"


@pytest.mark.parametrize("options", [[], ["--set=learn=[]"]])
def test_sensors_that_disagree_give_one_track_with_the_fitted_file(tmp_path, options):
    rng = np.random.default_rng(0)
    scans = [rng.normal([[k / 20 + 0.6 * (k % 2), 5 * i] for i in range(4)], 0.03) for k in range(100)]
    rows = [(k / 20, *point, "ab"[k % 2]) for k, points in enumerate(scans) for point in points]
    tracker = Tracker(fitted(tmp_path, rows, *options, header="t,x,y,sensor"))
    for k, points in enumerate(scans):
        tracks = tracker.process(Scan(k * 5 * 10**7, points, sensor="ab"[k % 2]))
    assert len(tracks) == 4
    assert "disagreement_m 0." in (tmp_path / "out.yaml").read_text()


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
    with pytest.raises(FileError, match="needs 20 scans"):
        fitted(tmp_path, [(t, 0, 0) for t in range(5)])
    assert not (tmp_path / "out.yaml").exists()


@pytest.mark.parametrize("options", [[], ["--set=learn=[]"]], ids=["goes on learning", "holds"])
@pytest.mark.parametrize("name", ["all lengths larger", "more misses"])
def test_the_file_tracks_another_recording_about_as_well_as_learning_does(tmp_path, name, options):
    truth = TEN_TIMES_OFF[name]
    rows = [(scan.stamp / 1e9, *point) for scan, _ in truth.scans(150) for point in scan.points]
    settings = fitted(tmp_path, rows, *options)
    assert bool(settings.learn) != bool(options)
    assert settings.position_sigma == pytest.approx(truth.sigma, rel=0.25)
    assert truth.late_ospa(Tracker(settings), 150, seed=1) < 1.15 * truth.late_ospa(Tracker(), 150, seed=1)


def test_scores_sizes_and_classes_are_fitted_and_the_file_goes_on_learning(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for k in range(60):
        rows += [
            (k / 10, *rng.normal([k, 9 * i], 0.1), 40 + i, "car", *rng.lognormal([1.5, 0.6], 0.1)) for i in range(4)
        ]
        rows += [(k / 10, *rng.uniform(0, 60, 2), rng.uniform(5, 20), "car", 4, 2) for _ in range(6)]
    settings = fitted(tmp_path, rows, header="t,x,y,score,class,size_x,size_y")
    assert 0.2 < settings.neutral_score < 0.4
    assert settings.features.size_sigma == pytest.approx([LASTING * 0.1], rel=0.3)
    assert set(settings.learn) == set(Tracker().settings.learn)
    assert "Learnt of class car" in (tmp_path / "out.yaml").read_text()


def test_a_value_that_is_set_is_held_in_the_file(tmp_path):
    settings = fitted(tmp_path, [(k / 10, k / 10, 0) for k in range(30)], "--set=p_d=0.6")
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


def rows_in_an_image(tmp_path, config, scores):
    arguments = [*boxes_in_an_image(tmp_path / "second.txt", 1, scores), "-o", str(tmp_path / "tracks.csv")]
    CliRunner().invoke(track, [*arguments, f"--config={config}"], catch_exceptions=False)
    return len((tmp_path / "tracks.csv").read_text().splitlines()) - 1


@pytest.mark.parametrize("options", [[], ["--set=learn=[]"]], ids=["goes on learning", "holds"])
@pytest.mark.parametrize("scores", [(0.9, 0.3), (0.2, 0.05)], ids=["usual", "low scores"])
def test_a_file_for_image_boxes_is_in_box_sizes_and_gives_tracks_no_later(tmp_path, scores, options):
    file, arguments = tmp_path / "out.yaml", boxes_in_an_image(tmp_path / "first.txt", 0, scores)
    CliRunner().invoke(fit, [*arguments, *options, "-o", str(file)], catch_exceptions=False)
    settings = Tracker.from_config(file).settings
    assert settings.relative_to_size
    assert settings.position_sigma == pytest.approx(0.011, rel=0.3), "a pixel in a box of 100"
    assert rows_in_an_image(tmp_path, "default", scores) - 3 <= rows_in_an_image(tmp_path, file, scores) <= 3 * 60 + 3

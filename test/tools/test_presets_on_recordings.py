"""The default and the presets on real detections: these fail when tracking on real data gets worse."""

import json
import runpy
from pathlib import Path

import pytest

from glmb_ros.tools.commands.score import score
from glmb_ros.tools.commands.track import track

SCORERS = Path(__file__).resolve().parents[2] / "benchmarks" / "recorded"
pytestmark = pytest.mark.needs("rosbags")


@pytest.mark.parametrize(
    ("options", "followed", "extra", "ids", "switches"),
    [
        (["--config", "radar_lidar"], 0.82, 0.12, 110, 6),
        (["--topic", "/radar", "--topic", "/lidar"], 0.76, 0.5, 170, 22),
    ],
    ids=["radar_lidar", "default"],
)
def test_the_vessels_are_followed(options, followed, extra, ids, switches, shared_data, tmp_path, monkeypatch):
    for folder in (shared_data / "ferry").iterdir():
        track.main([str(folder / "bag"), *options, "-o", str(tmp_path / f"{folder.name}.csv")], standalone_mode=False)
    monkeypatch.syspath_prepend(SCORERS)
    scores = runpy.run_path(str(SCORERS / "ferry.py"))["score"](shared_data / "ferry", tmp_path)
    assert scores["followed"] >= followed
    assert scores["extra"] <= extra
    assert scores["ids"] <= ids
    assert scores["id_switches"] <= switches


@pytest.mark.parametrize("config", ["default", "camera_boxes"])
@pytest.mark.parametrize(("sequence", "floor"), [("02", 43.0), ("05", 61.0), ("10", 56.5)])
def test_the_hota_of_people_in_images_keeps_above_a_floor(config, sequence, floor, shared_data, tmp_path, capsys):
    """One swap of two long tracks costs a sequence a point or two, so each floor leaves that much room."""
    folder, output = shared_data / "mot17" / sequence, str(tmp_path / "tracks.csv")
    track.main([str(folder / "bag"), "--config", config, "-o", output], standalone_mode=False)
    capsys.readouterr()
    truth = ["--truth", str(folder / "gt.txt"), "--detections", str(folder / "bag")]
    score.main([output, *truth, "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["hota"]["total"] >= floor


def test_a_value_that_every_sensor_overrides_is_pointed_out(shared_data, tmp_path, capsys):
    shadowed = ["--config", "radar_lidar", "--set", "p_d=0.5", "-o", str(tmp_path / "tracks.csv")]
    track.main([str(shared_data / "ferry" / "22" / "bag"), *shadowed], standalone_mode=False)
    assert "set radar.p_d" in capsys.readouterr().err

"""The presets for real detectors, through `glmb track`: these fail when tracking on real data gets worse."""

import csv
import runpy
from pathlib import Path

import pytest

from glmb_ros.tools.commands.track import track

SCORERS = Path(__file__).resolve().parents[2] / "benchmarks" / "recorded"
pytestmark = pytest.mark.needs("rosbags")


def test_radar_lidar_follows_the_vessels(shared_data, tmp_path, monkeypatch):
    for folder in (shared_data / "ferry").iterdir():
        output = tmp_path / f"{folder.name}.csv"
        track.main([str(folder / "bag"), "--config", "radar_lidar", "-o", str(output)], standalone_mode=False)
    monkeypatch.syspath_prepend(SCORERS)
    scores = runpy.run_path(str(SCORERS / "ferry.py"))["score"](shared_data / "ferry", tmp_path)
    assert scores["followed"] >= 0.82
    assert scores["extra"] <= 0.12
    assert scores["ids"] <= 110
    assert scores["id_switches"] <= 6


def test_camera_boxes_finds_about_as_many_people_as_were_labelled(shared_data, tmp_path):
    sequence, output = shared_data / "mot17" / "05", tmp_path / "tracks.csv"
    track.main([str(sequence / "bag"), "--config", "camera_boxes", "-o", str(output)], standalone_mode=False)
    truth = [row for row in csv.reader((sequence / "gt.txt").read_text().splitlines()) if row[6:8] == ["1", "1"]]
    rows = list(csv.DictReader(output.read_text().splitlines()))
    assert 0.7 < len(rows) / len(truth) < 1.1
    assert 0.6 < len({row["id"] for row in rows}) / len({row[1] for row in truth}) < 1.4


def test_parameters_that_do_not_suit_or_do_nothing_are_pointed_out(shared_data, tmp_path, capsys):
    output = ["-o", str(tmp_path / "tracks.csv")]
    track.main([str(shared_data / "mot17" / "05" / "bag"), *output], standalone_mode=False)
    assert "try --config auto" in capsys.readouterr().err
    shadowed = ["--config", "radar_lidar", "--set", "p_d=0.5"]
    track.main([str(shared_data / "ferry" / "22" / "bag"), *shadowed, *output], standalone_mode=False)
    assert "set radar.p_d" in capsys.readouterr().err

"""The default and the presets on real detections: these fail when tracking on real data gets worse."""

import json
import runpy
from pathlib import Path

import numpy as np
import pytest
from common import START, read_rows
from scipy.optimize import linear_sum_assignment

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


@pytest.mark.parametrize(
    ("config", "sequence", "floor"),
    [("default", "02", 40.5), ("default", "05", 61.0), ("default", "10", 55.0), ("camera_boxes", "05", 61.0)],
)
def test_the_hota_of_people_in_images_keeps_above_a_floor(config, sequence, floor, shared_data, tmp_path, capsys):
    """One swap of two long tracks costs a sequence a point or two, so each floor leaves that much room."""
    folder, output = shared_data / "mot17" / sequence, str(tmp_path / "tracks.csv")
    track.main([str(folder / "bag"), "--config", config, "-o", output], standalone_mode=False)
    capsys.readouterr()
    truth = ["--truth", str(folder / "gt.txt"), "--detections", str(folder / "bag")]
    score.main([output, *truth, "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["hota"]["total"] >= floor


def are_real(boxes, labels):
    """Which of one frame's (left, top, right, bottom) are paired with a label."""
    low, high = np.maximum(boxes[:, None, :2], labels[:, :2]), np.minimum(boxes[:, None, 2:], labels[:, 2:])
    shared, (own, other) = (high - low).clip(0).prod(2), ((b[:, 2:] - b[:, :2]).prod(1) for b in (boxes, labels))
    overlap = shared / (own[:, None] + other - shared)
    i, j = linear_sum_assignment(overlap * (overlap > 0.4), maximize=True)
    return np.isin(np.arange(len(boxes)), i[overlap[i, j] > 0.4])


def test_the_published_existence_is_about_the_share_of_boxes_that_are_real(shared_data, tmp_path):
    existence, real = [], []
    for sequence, rate in ("02", 30), ("05", 14), ("10", 30):
        folder, output = shared_data / "mot17" / sequence, tmp_path / f"{sequence}.csv"
        track.main([str(folder / "bag"), "-o", str(output)], standalone_mode=False)
        names, labels = ("t", "existence", "x", "y", "size_x", "size_y"), np.loadtxt(folder / "gt.txt", delimiter=",")
        rows = np.array([[float(row[name]) for name in names] for row in read_rows(output)])
        frames = ((rows[:, 0] - START) * rate).round() + 1
        for frame in np.unique(frames):
            own, true = rows[frames == frame], labels[labels[:, 0] == frame]
            boxes = np.c_[own[:, 2:4] - own[:, 4:] / 2, own[:, 2:4] + own[:, 4:] / 2]
            existence += own[:, 1].tolist()
            real += are_real(boxes, np.c_[true[:, 2:4], true[:, 2:4] + true[:, 4:6]]).tolist()
    bands = np.digitize(existence, [0.7, 0.9, 0.99])
    stated, found = (np.bincount(bands, each) / np.bincount(bands) for each in (existence, real))
    np.testing.assert_allclose(found, stated, atol=0.15, err_msg=f"{stated=} {found=}")


def test_a_value_that_every_sensor_overrides_is_pointed_out(shared_data, tmp_path, capsys):
    shadowed = ["--config", "radar_lidar", "--set", "p_d=0.5", "-o", str(tmp_path / "tracks.csv")]
    track.main([str(shared_data / "ferry" / "22" / "bag"), *shadowed], standalone_mode=False)
    assert "set radar.p_d" in capsys.readouterr().err

"""The manual's recipes that run on a recording, each given one like the user's own."""

import json
from pathlib import Path

import numpy as np
import pytest
from common import START, new_bag, read_rows
from recipes import DOCS, blocks, run_offline
from trial import Camera, box, ids

from glmb_ros.tools.evaluation import street

pytestmark = pytest.mark.needs("rosbags")


@pytest.fixture
def follow(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: run_offline("".join(blocks(DOCS / f"{name}.md", "sh")))


def test_fixed_cameras(trial, follow):
    cameras = Camera("north", (0, 8, 3), -np.pi / 2, 0.3), Camera("south", (0, -8, 3), np.pi / 2, 0.3)
    with new_bag(Path("room")) as bag:
        for camera in cameras:
            camera.mount(bag, "map")
        for k in range(60):
            for turn, camera in enumerate(cameras):
                camera.write(bag, START + (k + turn / 2) / 10, camera.sees(trial, [(k / 10 - 3, 2), (3 - k / 10, -2)]))
    follow("fixed-cameras")
    rows = read_rows(Path("people.csv"))
    assert (ids(rows), {row["sensor"] for row in rows} - {""}) == (2, {"north_detections", "south_detections"})
    assert np.median([abs(float(row["y"])) for row in rows]) == pytest.approx(2, abs=0.2)
    assert "Suspect moments: 0" in Path("output.txt").read_text("utf-8")


def test_things_that_fly(trial, follow):
    """One drone climbs at 0.5 m/s, straight above another."""
    n = trial.noise
    scans = [[{"x": k / 50 + n(0.003), "y": n(0.003), "z": z + n(0.003)} for z in (1, 2 + k / 100)] for k in range(150)]
    trial.table(scans, 50).rename("flight.csv")
    follow("flying")
    rows = read_rows(Path("drones.csv"))
    assert ids(rows) == 2
    assert sorted(float(row["vz"]) for row in rows[-2:]) == pytest.approx([0, 0.5], abs=0.1)


def test_a_conveyor(trial, follow):
    """Twelve parts pass, of which one in ten is missed in each image."""
    places = [[x for i in range(12) if 50 < (x := 12 * k - 150 * i) < 1200] for k in range(250)]
    frames = [[box(trial, "part", x, 300, 80, 80) for x in row if trial.rng.random() < 0.9] for row in places]
    trial.images(frames).rename("belt")
    follow("conveyor")
    assert int(Path("count.txt").read_text("utf-8")) == 12


@pytest.mark.needs("plotly")
def test_labelling(follow, monkeypatch):
    monkeypatch.setattr(street, "SCANS", 40)
    follow("labelling")
    assert {row["detected"] for row in read_rows(Path("labels.csv"))} == {"0", "1"}
    assert '"suspects": [' in Path("review.html").read_text("utf-8")


def test_research(follow):
    follow("research")
    assert json.loads(Path("scores.json").read_text("utf-8"))["ospa"]["total"] < 20
    assert Path("tracks.png").stat().st_size > 10_000

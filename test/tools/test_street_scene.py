"""The street's sensors agree with its truth, as the tracker reads them from the bag."""

import json

import pytest
from made_up_bags import rows_of, run

from glmb_ros.tools.evaluation import street


@pytest.fixture(autouse=True)
def short_street(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(street, "SCANS", 40)


@pytest.mark.parametrize(("sensor", "cutoff", "recall"), [("lidar", 0.3, 75), ("camera", 1.5, 30), ("radar", 0.5, 30)])
def test_each_sensors_tracks_lie_on_the_truth(sensor, cutoff, recall):
    """The camera and the radar see only what is ahead."""
    options = run("simulate", "street", "-o", "street", "--truth", "truth.csv").output.split("with: ")[1]
    tracked = run("track", "street", *options.replace("lidar", sensor).split(), "-o", "t.csv")
    assert "Warning" not in tracked.output  # as of a Doppler that disagrees with the change of range
    scores = json.loads(run("score", "t.csv", "--truth", "truth.csv", "--cutoff", cutoff, "--json").output)["idf1"]
    assert scores["precision"] > 85
    assert scores["recall"] > recall


def test_a_radars_echoes_from_the_ground_make_few_tracks_and_what_is_parked_keeps_its_own(monkeypatch):
    """The echoes all have the Doppler velocity of something at rest, as the parked cars do."""
    monkeypatch.setattr(street, "SCANS", 100)
    run("simulate", "street", "--seed", 5, "-o", "street")
    run("track", "street", "--topic", "/radar/detections", "-o", "t.csv")
    rows = rows_of("t.csv")
    assert len({row["id"] for row in rows}) < 20
    assert sum(abs(float(row["x"]) - 24) + abs(float(row["y"]) + 5.5) < 1 for row in rows) > 80


def test_a_table_is_refused_since_it_has_no_transforms():
    result = run("simulate", "street", "-o", "street.csv")
    assert result.exit_code == 1
    assert "write the bag street" in result.output

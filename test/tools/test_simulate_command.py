import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from glmb_ros.tools.cli import glmb
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tracker import Settings


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    return CliRunner().invoke(glmb, shlex.split(line), catch_exceptions=False)


def test_the_tables_hold_the_scene_of_that_seed():
    assert run("simulate twelve --seed 3 -o scene.csv --truth truth.csv").exit_code == 0
    truth, scans = scene("twelve", 3)
    assert np.loadtxt("truth.csv", delimiter=",", skiprows=1).tolist() == truth.tolist()
    assert np.loadtxt("scene.csv", delimiter=",", skiprows=1).tolist() == [[t, *xy] for t, z in scans for xy in z]


@pytest.mark.parametrize(
    "name", ["scene.csv", *(pytest.param(name, marks=pytest.mark.needs("rosbags")) for name in ("scene.mcap", "scene"))]
)
def test_every_form_holds_every_scan_even_an_empty_one(name):
    assert run(f"simulate crowd --objects 1 --scans 100 --seed 2 -o {name}").exit_code == 0
    with open_recording(Path(name), Settings.from_values({})) as recording:
        found = [(scan.stamp, scan.points[:, :2].tolist()) for scan in recording.events()]
    assert found == [(round(t * 10) * 10**8, points.tolist()) for t, _, points in crowd(1, 2, 100)]
    assert not all(points for _, points in found)


@pytest.mark.parametrize(("options", "cutoff"), [("paper", 100), ("twelve", 100), ("crowd --objects 20", 1)])
def test_the_parameters_that_it_prints_track_the_scene(options, cutoff):
    parameters = run(f"simulate {options} -o scene.csv --truth truth.csv").output.split("with: ")[1]
    run(f"track scene.csv {parameters} -o tracks.csv")
    result = json.loads(run(f"score tracks.csv --truth truth.csv --cutoff {cutoff} --json").output)
    assert result["ospa"]["total"] < 0.25 * cutoff


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o scene.txt", "must end in .csv or .mcap"),
        ("-o a.csv --truth ./a.csv", "are the same file"),
        ("-o bag --truth bag/a.csv", "is inside the output"),
        pytest.param("-o mine --truth truth.csv", "not a bag that glmb wrote", marks=pytest.mark.needs("rosbags")),
        ("-o a.csv --truth mine/notes/truth.csv", "cannot write"),
    ],
)
def test_a_bad_output_gives_one_line_and_leaves_no_file(options, cause):
    Path("mine").mkdir()
    Path("mine/notes").touch()
    result = run(f"simulate paper {options}")
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert cause in result.output
    assert sorted(map(str, Path().rglob("*"))) == ["mine", "mine/notes"]

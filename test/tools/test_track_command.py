import csv
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from made_up import walkers

from glmb_ros.tools.cli import glmb
from glmb_ros.tools.tables.stamps import format_stamp
from glmb_ros.tracker import Tracker

SCANS = walkers(15, frame="")
TABLE = "t,x,y\n" + "".join(f"{format_stamp(scan.stamp)},{x},{y}\n" for scan in SCANS for x, y in scan.points)


@pytest.fixture(autouse=True)
def folder_with_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(TABLE)


def track(line):
    return CliRunner().invoke(glmb, ["track", *line.split()], catch_exceptions=False)


def test_the_table_holds_the_librarys_tracks_to_the_last_digit():
    result = track("in.csv --set p_d=0.8 --set tracking_frame=map --output out.csv")
    *learnt, held, summary = result.output.splitlines()
    assert held == "Held back: 2 detections that were clutter or an object's first"
    assert (result.exit_code, summary) == (0, "2 tracks in 15 scans (15 used), written to out.csv")
    assert [line.partition(":")[0] for line in learnt] == ["Learnt of sensor", "Learnt of objects"]
    assert ("position_sigma" in learnt[0], "p_d" in learnt[0]) == (True, False)
    header, *rows = csv.reader(Path("out.csv").read_text().splitlines())
    assert ",".join(header) == "t,id,x,y,z,vx,vy,vz,existence,class,size_x,size_y,size_z,yaw,detected,sensor,score"
    assert rows[-1][0] == "1700000001.523456789"
    tracker = Tracker.from_config("default", {"p_d": 0.8})
    expected = [[t.id, *t.position, 0, *t.velocity, 0, t.existence] for scan in SCANS for t in tracker.process(scan)]
    assert [list(map(float, row[1:9])) for row in rows] == expected


def test_the_summary_counts_only_the_tracks_that_the_table_keeps():
    """The second sensor never sees what the first does, and its result stands for each stamp."""
    Path("in.csv").write_text("t,x,y,sensor\n" + "".join(f"{t},0,0,a\n{t},,,b\n" for t in range(1, 6)))
    line = "in.csv --set birth.existence=0.9 --set sensors=[a,b] --set b.p_d=0.999 --set p_s=0.5 --output out"
    assert track(f"{line}.csv --set learn=[]").output.splitlines()[-1].startswith("0 tracks")
    assert len(Path("out.csv").read_text().splitlines()) == 1
    assert len(Tracker.from_config(overrides={"birth.existence": 0.9, "learn": []}).update(1.0, [[0, 0]])) == 1


def test_unusable_detections_and_an_empty_result_are_reported():
    Path("in.csv").write_text("t,x,y\n1,nan,2\n")
    result = track("in.csv --output out.csv")
    assert result.exit_code == 0
    assert "skipped 1 detections" in result.output
    assert "no tracks" in result.output


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv --output out.csv", "cannot read absent.csv"),
        pytest.param(". --output out.csv", "cannot read .", marks=pytest.mark.needs("rosbags")),
        ("in.csv --output out.txt", "must end in .csv"),
        ("in.csv --output ./in.csv", "is also an input"),
        ("in.csv --output out.csv --config papr", "paper"),
        ("in.csv --output out.csv --set p_d=2", "p_d is 2"),
        ("in.csv --output out.csv --set pd=0.5", "p_d"),
        ("in.csv --output out.csv --set p_d", "NAME=VALUE"),
    ],
)
def test_bad_input_gives_one_line_and_touches_no_file(line, cause):
    result = track(line)
    assert result.exit_code == 1
    assert len(result.output.splitlines()) == 1
    assert cause in result.output
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"in.csv": TABLE}


def test_the_input_is_not_overwritten_through_a_link():
    Path("link.csv").symlink_to("in.csv")
    assert track("in.csv --output link.csv").exit_code == 1
    assert Path("in.csv").read_text() == TABLE


def test_an_empty_table_gives_one_line():
    Path("in.csv").write_text("")
    command = [sys.executable, "-m", "glmb_ros.tools.cli", "track", "in.csv", "-o", "out.csv"]
    (line,) = subprocess.run(command, capture_output=True, text=True, check=False).stderr.splitlines()
    assert "in.csv is empty" in line


def test_the_command_needs_neither_ros_nor_matplotlib():
    command = [sys.executable, "-X", "importtime", "-m", "glmb_ros.tools.cli", "track", "in.csv", "-o", "out.csv"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imports
    assert not [name for name in ("rclpy", "matplotlib", "_msgs", "glmb_ros.msg") if name in imports]

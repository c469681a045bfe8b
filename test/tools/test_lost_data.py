"""No command loses a file of the user's, or leaves one of its own behind."""

import os
import shutil
import signal
import stat
import time
from pathlib import Path

import pytest
from made_up_bags import drive, run, write_bag
from running import executable

TABLE = "t,x,y\n" + "".join(f"{k / 10},{k / 10},2\n" for k in range(1, 60))
RELEASES = Path(__file__).resolve().parents[1] / "release"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("d.csv", "e.csv", "d.txt", "table.png"):
        Path(name).write_text(TABLE)
    Path("mine.yaml").write_text("p_d: 0.8\n")
    write_bag("bag", drive(3))
    shutil.copy("bag/bag.mcap", "monday.mcap")


def contents():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def assert_refused(line, cause):
    before, result = contents(), run(*line.split())
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1), result.output
    assert cause in result.output
    assert contents() == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("track d.csv -o absent/../d.csv", "is also an input"),
        ("track d.txt --format mot -o absent/../d.txt", "is also an input"),
        ("track d.csv e.csv -o absent/..", "is also an input"),
        ("track bag -o absent/../bag", "is also an input"),
        ("track bag -o absent/../bag/bag.mcap", "is also an input"),
        ("fit d.csv --config mine.yaml -o absent/../mine.yaml", "is also an input"),
        ("fit bag/bag.mcap -o bag/metadata.yaml", "is also an input"),
        ("plot table.png -o absent/../table.png", "is also an input"),
        ("track bag -o bag/tracks.mcap", "would become part of the bag"),
        ("track d.csv -o absent/../bag", "not a bag that glmb wrote"),
        ("track d.csv -o absent/..", "not a bag that glmb wrote"),
        ("simulate paper -o absent/../bag", "not a bag that glmb wrote"),
        ("track d.csv -o monday.mcap", "not a bag that glmb wrote"),
        ("track d.csv -o bag/bag.mcap", "not a bag that glmb wrote"),
        ("simulate paper -o monday.mcap", "not a bag that glmb wrote"),
        ("simulate paper -o a.csv/b.csv --truth a.csv", "is inside the output"),
    ],
)
def test_an_output_that_would_cost_a_file_is_refused_however_its_path_is_written(line, cause):
    assert_refused(line, cause)


def test_a_link_is_judged_by_where_it_leads():
    Path("link.csv").symlink_to("absent/../d.csv")
    assert_refused("track d.csv -o link.csv", "is also an input")


def test_two_jobs_do_not_write_one_file():
    Path("out").mkdir()
    Path("out/d.csv").symlink_to("e.csv")
    assert_refused("track d.csv e.csv -o out", "are the same file")


def test_a_job_does_not_read_what_another_is_about_to_write():
    assert_refused("track d.csv out/d_tracks.mcap --format mcap -o out", "is also an input")


def test_a_table_may_be_kept_in_the_folder_of_its_bag():
    assert run("track", "bag", "-o", "bag/tracks.csv").exit_code == 0
    assert sorted(os.listdir("bag")) == ["bag.mcap", "metadata.yaml", "tracks.csv"]


@pytest.mark.parametrize("length", [0, 20, 1000, -1])
def test_a_recording_that_was_cut_short_is_not_replaced(length):
    Path("monday.mcap").write_bytes(Path("monday.mcap").read_bytes()[:length])
    assert_refused("track d.csv -o monday.mcap", "not a bag that glmb wrote")


@pytest.mark.parametrize("stored", sorted(RELEASES.glob("*/*/*.mcap")), ids=lambda path: path.parts[-3])
def test_a_bag_file_of_an_earlier_release_is_replaced(stored):
    shutil.copyfile(stored, "old.mcap")
    assert run("track", "d.csv", "-o", "old.mcap").exit_code == 0
    assert "/detections: 59," in run("info", "old.mcap").output


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("track d.csv -o out.csv", "out.csv"),
        ("track d.csv -o out.mcap", "out.mcap"),
        ("track d.csv -o out", "out out/out.mcap out/metadata.yaml"),
        ("fit d.csv -o out.yaml", "out.yaml"),
        ("plot d.csv -o out.svg", "out.svg"),
        ("simulate crowd --objects 1 -o out.csv --truth truth.csv", "out.csv truth.csv"),
    ],
)
def test_a_replaced_output_keeps_its_mode(line, names):
    assert run(*line.split()).exit_code == 0
    modes = {path: 0o710 if path.is_dir() else 0o604 for path in map(Path, names.split())}
    inodes = {path: path.stat().st_ino for path in modes}
    for path, mode in modes.items():
        path.chmod(mode)
    assert run(*line.split()).exit_code == 0
    assert {path: stat.S_IMODE(path.stat().st_mode) for path in modes} == modes
    assert all(path.stat().st_ino != inode for path, inode in inodes.items())


def start_writing(start, line, *wrapper):
    """A command that is in the middle of an output in `out`."""
    Path("long.csv").write_text("t,x,y\n" + "".join(f"{k},0,0\n" for k in range(1, 30_000)))
    process = start(*wrapper, executable("glmb"), *line.split())
    process.wait_until(lambda: any(path.is_file() for path in Path("out").rglob("*")))
    return process


@pytest.mark.parametrize(
    ("line", "send"),
    [
        ("track long.csv -o out/tracks.csv", os.kill),
        ("simulate crowd --scans 1000000 -o out/crowd", os.kill),
        ("track long.csv d.csv -o out", os.kill),
        ("track long.csv d.csv -o out", os.killpg),  # as a terminal that closes does
    ],
)
def test_a_hang_up_leaves_no_temporary_file(start, line, send):
    process = start_writing(start, line)
    send(process.pid, signal.SIGHUP)
    assert process.status() == 128 + signal.SIGHUP
    deadline = time.monotonic() + 10  # A worker may outlive the command by a moment.
    while os.listdir("out") and time.monotonic() < deadline:
        time.sleep(0.02)
    assert os.listdir("out") == []


def test_a_command_under_nohup_outlasts_a_hang_up(start):
    process = start_writing(start, "simulate crowd --scans 2000 -o out/crowd.csv", "nohup")
    os.killpg(process.pid, signal.SIGHUP)
    assert (process.status(), os.listdir("out")) == (0, ["crowd.csv"])

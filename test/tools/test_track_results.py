"""`glmb track` from exported tables, to the benchmarks' text and to the standard output."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from made_up_bags import drive, write_bag
from made_up_tables import need

from glmb_ros.tools.cli import glmb

FRAMES = [n for n in range(3, 16) if n != 9]
POINTS = "t,x,y\n" + "".join(f"{n / 10},{n / 10},2\n" for n in FRAMES)
MOT = "".join(f"{n},-1,{100 + 2 * n},50,40,90,0.95,-1,-1,-1\n" for n in FRAMES)
KITTI = "".join(f"{n} -1 Car 0 0 0 {300 + n} 160 450 290 1.5 1.8 4.4 -4 1.7 {10 + n / 2} -1.5 0.999\n" for n in FRAMES)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.csv").write_text(POINTS)


def run(line, status=0):
    result = CliRunner().invoke(glmb, line.split(), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def test_the_standard_output_gets_the_table_alone(capfd):
    run("track in.csv -o out.csv")
    glmb.main(["track", "in.csv", "-o", "-"], standalone_mode=False)
    out, err = capfd.readouterr()
    assert out == Path("out.csv").read_text()
    assert err.endswith("\n1 tracks in 12 scans (12 used), written to the standard output\n")
    assert not Path("-").exists()


def test_motchallenge_results_keep_the_frames_and_the_name_of_the_sequence():
    Path("MOT17-02/det").mkdir(parents=True)
    Path("MOT17-02/det/det.txt").write_text(MOT)
    run("track MOT17-02/det/det.txt --rate 29.97 --config camera_boxes --format mot -o results")
    rows = np.loadtxt("results/MOT17-02.txt", delimiter=",")
    assert (rows[-1, 0], len(set(rows[:, 1])), set(rows[:, 7:].flat)) == (15, 1, {-1})
    np.testing.assert_allclose(rows[-1, 2:7], [130, 50, 40, 90, 1], atol=0.5)
    run("track MOT17-02/det/det.txt --rate 29.97 --config camera_boxes --format kitti -o kitti.txt")
    last = Path("kitti.txt").read_text().splitlines()[-1].split()
    assert (last[0], last[13:17]) == ("14", ["-1000", "-1000", "-1000", "-10"])
    np.testing.assert_allclose(np.array(last[6:10], float), [130, 50, 170, 140], atol=0.5)


def test_smoothed_results_have_every_frame_from_the_first_detection():
    Path("det.txt").write_text("".join(f"{n},-1,{100 + 2 * n},50,40,90,0.95\n" for n in range(3, 45) if n != 9))
    run("track det.txt --rate 30 --config camera_boxes --smooth --format mot -o out.txt")
    assert np.loadtxt("out.txt", delimiter=",")[:, 0].tolist() == list(range(3, 45))


def test_kitti_results_are_in_the_cameras_axes_with_the_detections_box_in_the_image():
    Path("0001.txt").write_text(KITTI)
    run("track 0001.txt --config lidar_cars --format kitti -o out.txt")
    last = Path("out.txt").read_text().splitlines()[-1].split()
    assert last[:3] == ["15", "1", "Car"]
    expected = [-1.5 + np.arctan(4 / 17.5), 315, 160, 450, 290, 1.5, 1.8, 4.4, -4, 1.7, 17.5, -1.5, 1]
    np.testing.assert_allclose(np.array(last[5:], float), expected, atol=0.1)


@pytest.mark.parametrize(("option", "frame"), [("", 12), ("--rate 10", 13)])
def test_without_a_counter_the_frames_follow_the_rate_or_else_the_scans(option, frame):
    run(f"track in.csv --format mot {option} -o out.txt")
    np.testing.assert_allclose(
        np.loadtxt("out.txt", delimiter=",")[-1], [frame, 1, -1, -1, -1, -1, 1, 1.5, 2, 0], atol=0.2
    )


def test_a_bag_gives_results_too_but_takes_no_options_for_tables():
    bag = write_bag("bag", drive(8))
    assert "no boxes in the image" in run(f"track {bag} --set tracking_frame=map --format kitti -o out.txt")
    assert Path("out.txt").read_text().splitlines()[-1].split()[0] == "7"
    assert "are for tables" in run(f"track {bag} --time-unit ms -o out.csv", 1)


def test_tracks_of_latitude_and_longitude_have_those_too():
    need("pyproj")
    Path("in.csv").write_text("t,lat,lon\n" + "".join(f"{n},{63.4 + n * 1e-5},10.4\n" for n in range(10)))
    assert "UTM zone 32N" in run("track in.csv -o out.csv")
    last = list(csv.DictReader(io.StringIO(Path("out.csv").read_text())))[-1]
    np.testing.assert_allclose([float(last["latitude"]), float(last["longitude"])], [63.40009, 10.4], atol=2e-6, rtol=0)
    assert np.hypot(float(last["vx"]), float(last["vy"])) == pytest.approx(1.115, abs=0.05)


@pytest.mark.parametrize("command", ["track in.csv -o out.csv", "fit in.csv -o out.yaml"])
def test_losing_most_scans_is_a_failure(command):
    Path("in.csv").write_text("t,x,y,frame\n" + "".join(f"{n},0,0,image{n}.png\n" for n in range(30)))
    assert "only 1 of" in run(command, 1).splitlines()[-1]
    assert [path.name for path in Path().iterdir()] == ["in.csv"]
    run("track in.csv --columns frame= -o out.csv")


def test_ignored_columns_are_listed_by_track_and_info():
    Path("in.csv").write_text("frame,x,y,rcs\n1,2,3,4\n")
    for command in ("track in.csv -o out.csv", "info in.csv"):
        assert "ignored the column 'rcs'" in run(f"{command} --rate 10")


@pytest.mark.parametrize(
    "options",
    [
        "in.csv -o -",
        "--format bag -o -",
        "--rate 0 -o -",
        "--rate nan -o -",
        "--columns t=a,x -o -",
        "--columns w=a -o -",
    ],
)
def test_options_that_cannot_work_are_refused(options):
    run(f"track in.csv {options}", 2)

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from PIL import Image

from glmb_ros.messages.outputs.colours import track_colour
from glmb_ros.tools.cli import glmb
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.plots import Layers, draw_picture, draw_tracks
from glmb_ros.tools.plots.detections import by_sensor, in_one_frame
from glmb_ros.tools.recording import Transforms
from glmb_ros.tools.tables import read_paths
from glmb_ros.tracker import Scan, Settings, Transform

# Track 4 goes right and up for 2 s, and is lost from 0.8 s to 1.2 s.
TRACKS = "t,id,x,y\n" + "".join(f"{5000 + i / 10},4,{i},{i}\n" for i in range(21) if not 8 <= i <= 12)
SCANS = "t,x,y\n" + "".join(f"{5000 + i / 10},{i},{20 - i}\n" for i in range(21)) + "5001,nan,1e300\n"


@pytest.fixture(autouse=True)
def folder_with_tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tracks.csv").write_text(TRACKS)
    Path("scans.csv").write_text(SCANS)


def plot(line):
    return CliRunner().invoke(glmb, ["plot", *line.split()], catch_exceptions=False)


def track_pixels(image):
    """The rows and columns that have the colour of track 4."""
    return np.nonzero(np.abs(np.asarray(image.convert("RGB")) / 255 - track_colour(4)).max(2) < 0.1)


@pytest.mark.parametrize(("name", "start"), [("a.pdf", b"%PDF"), ("a.SVG", b"<?xml")])
def test_the_name_chooses_the_format(name, start):
    result = plot(f"tracks.csv --detections scans.csv --truth tracks.csv --title $\\x$ -o {name}")
    assert result.output == f"1 tracks, written to {name}\n"
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(("option", "sign"), [("", -1), ("--pixels", 1)])
def test_y_points_up_unless_it_is_in_pixels(option, sign):
    plot(f"tracks.csv {option} -o a.png")
    with Image.open("a.png") as image:
        rows, columns = track_pixels(image.crop((0, 0, image.width // 2, image.height)))
    assert sign * np.corrcoef(rows, columns)[0, 1] > 0.95


def test_an_animation_shows_the_window_and_a_track_only_while_it_is_reported():
    plot("tracks.csv --detections scans.csv --start +0.5 --end 5001.5 --fps 2 -o a.gif")
    with Image.open("a.gif") as image:
        assert (image.n_frames, image.info["duration"]) == (3, 500)
        before, lost, after = (image.seek(frame) or track_pixels(image)[1] for frame in range(3))
    assert (len(lost), before.max() < 440 < after.max()) == (0, True)


def test_an_mp4_is_written_where_there_is_ffmpeg_and_refused_elsewhere():
    result = plot("tracks.csv --fps 2 -o a.mp4")
    if shutil.which("ffmpeg"):
        decode = "ffmpeg -loglevel error -i a.mp4 -f rawvideo -pix_fmt gray -"
        assert len(subprocess.run(decode.split(), capture_output=True, check=True).stdout) == 5 * 880 * 720
    else:
        assert "install it, or write a .gif" in result.output


def test_a_failure_of_ffmpeg_is_reported_and_leaves_no_file(monkeypatch, tmp_path):
    Path("ffmpeg").write_text("#!/bin/sh\necho Unknown encoder >&2\nexit 3\n")
    Path("ffmpeg").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert plot("tracks.csv -o a.mp4").output == "Error: ffmpeg failed with status 3: Unknown encoder\n"
    assert not list(Path().glob("*.mp4"))


@pytest.mark.parametrize(("pixels", "corner"), [(False, [11, 22]), (True, [12, 21])])
def test_a_box_turns_with_its_yaw_except_in_an_image(pixels, corner):
    Path("boxes.csv").write_text(f"t,id,x,y,size_x,size_y,yaw\n1,1,10,20,4,2,{np.pi / 2}\n1,2,0,0,0,0,0\n")
    plane = draw_picture(Layers({}, read_paths(Path("boxes.csv")), pixels=pixels)).axes[0]
    (box,) = (path.vertices for drawn in plane.collections for path in drawn.get_paths() if len(path) == 5)
    assert box.max(0) == pytest.approx(corner)


@pytest.mark.parametrize("source", ["scans.csv", "--detections scans.csv"])
def test_detections_are_drawn_alone(source):
    assert plot(f"{source} -o a.png").output == "21 detections, written to a.png\n"
    assert plot(f"{source} --fps 1 -o a.gif").output.startswith("21 detections in 3 frames")


def test_an_image_is_framed_from_its_corner_and_fills_the_pictures_width():
    """People walk along a band of a 1920 by 1080 image, and a detector has completed one box far outside it."""
    rows = "".join(f"{t},{i},{100 + 85 * t},{500 + 20 * i},120,{200 + 200 * i}\n" for t in range(21) for i in range(4))
    Path("people.csv").write_text(f"t,id,x,y,size_x,size_y\n{rows}")
    stray = by_sensor([Scan(0, np.array([[900.0, 9000.0]]))])
    figure = draw_picture(Layers(stray, read_paths(Path("people.csv")), pixels=True))
    figure.savefig("a.png")
    plane = figure.axes[0]
    assert [*plane.get_xlim(), *plane.get_ylim()] == pytest.approx([0, 1860, 960, 0], abs=50)
    assert plane.get_position().width > 0.8
    assert "give --pixels" in plot("people.csv --end 1 -o a.svg").output


def test_the_count_of_tracks_is_zero_while_there_are_no_rows():
    rows = np.loadtxt("tracks.csv", delimiter=",", skiprows=1)
    (count,) = (axes for axes in draw_tracks([], rows).axes if axes.get_ylabel() == "objects")
    assert count.lines[0].get_ydata().tolist() == [1] * 8 + [0] * 5 + [1] * 8


def test_detections_wait_for_their_transform_and_are_moved_by_it():
    def boat_at(stamp, x):
        return Transforms([Transform(stamp, "map", "boat", (x, 0, 0), (0, 0, 0.5**0.5, 0.5**0.5))], False)

    def scan(stamp):
        return Scan(stamp, np.array([[1.0, 0.0]]), "/boat", headings=np.array([[1.0, 0, 0]]))

    warnings, events = {}, [boat_at(10, 0), scan(20), boat_at(30, 8), scan(40)]
    scans, sensor_path = in_one_frame(events, Settings.from_values({"tracking_frame": "map"}), warnings.__setitem__)
    found = by_sensor(scans)[""]
    assert (sensor_path.stamps.tolist(), sensor_path.positions.tolist()) == ([20], [[4, 0, 0]])
    assert [*found.positions.ravel(), *found.yaws] == pytest.approx([4, 1, 0, np.pi / 2])
    assert warnings["no_transform"].startswith("1 scans are not drawn")
    with pytest.raises(FileError, match="no transform from 'boat' to 'moon'"):
        in_one_frame(events, Settings.from_values({"tracking_frame": "moon"}), warnings.__setitem__)


@pytest.mark.needs("rosbags")
def test_a_bags_detections_are_drawn_even_if_there_are_no_tracks():
    CliRunner().invoke(glmb, ["simulate", "crowd", "--objects", "3", "--scans", "3", "-o", "bag"])
    Path("none.csv").write_text("t,id,x,y\n")
    assert plot("none.csv --detections bag -o a.png").output == "0 tracks, written to a.png\n"
    assert "'map' to 'odom'" in plot("none.csv --detections bag --frame odom -o a.png").output
    assert "nothing to draw" in plot("none.csv -o a.png").output


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("tracks.csv -o a.bmp", "must end in one of .png"),
        ("tracks.csv -o link.png", "is also an input"),
        ("scans.csv --detections scans.csv -o a.png", "has no column id"),
        ("tracks.csv --end 1 -o a.png", "from 5000 to 5002 s"),
        ("tracks.csv --area 0 0 1 2 -o a.png", "the least x"),
        ("tracks.csv --speed 0.01 -o a.gif", "2001 frames, and the limit is 1000"),
    ],
)
def test_bad_input_gives_one_line_and_touches_no_file(line, cause):
    Path("link.png").symlink_to("tracks.csv")
    result = plot(line)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert cause in result.output
    assert {path.read_text() for path in Path().iterdir()} == {TRACKS, SCANS}

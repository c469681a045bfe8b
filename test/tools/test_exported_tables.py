"""Tables as tools export them: other names, units, times and kinds of file."""

import gzip
import math
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up_tables import KITTI, MOT, ROSTOPIC, ROSTOPIC_HEADER, need, parquet, workbook

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables import read_paths
from glmb_ros.tools.tables.detections import read_detections
from glmb_ros.tools.tables.options import TableOptions

EPOCH = 1_700_000_000
POINTS = [[[1.5, 2], [3, 4]], [[5, 6]], [[7, 8]]]
ROWS = [(scan, place, x, y) for scan, points in enumerate(POINTS) for place, (x, y) in enumerate(points)]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(content, **options):
    Path("in").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_detections(Path("in"), TableOptions(**options))


def scans(content, **options):
    return [(scan.stamp, scan.points.tolist()) for scan in read(content, **options).scans]


def scene(start):
    return [(start * 10**9 + scan * 10**8, points) for scan, points in enumerate(POINTS)]


def table(header, time):
    return header + "\n" + "".join(f"{time(scan, place)},{x},{y}\n" for scan, place, x, y in ROWS)


TIMES = {
    "time": ("Time,x,y", lambda n, _: n / 10, 0, {}),
    "dotted names": ("header.stamp,position.x,position.y", lambda n, _: n / 10, 0, {}),
    "epoch ms": ("timestamp,x,y", lambda n, _: EPOCH * 10**3 + n * 100, EPOCH, {}),
    "epoch us": ("t,x,y", lambda n, _: EPOCH * 10**6 + n * 10**5, EPOCH, {}),
    "epoch ns": ("t,x,y", lambda n, _: EPOCH * 10**9 + n * 10**8, EPOCH, {}),
    "unit in brackets": ("t [µs],x,y", lambda n, _: n * 10**5, 0, {}),
    "unit at the end": ("time_ms,x_m,y_m", lambda n, _: n * 100, 0, {}),
    "camel case": ("timeStampMs,posX,posY", lambda n, _: n * 100, 0, {}),
    "unit alone": ("millis,x,y", lambda n, _: n * 100, 0, {}),
    "unit as an option": ("t,x,y", lambda n, _: 12_000 + n * 100, 12, {"time_unit": "ms"}),
    "sec and nanosec": ("stamp.sec,stamp.nanosec,x,y", lambda n, _: f"{EPOCH},{n * 10**8}", EPOCH, {}),
    "t and usec": ("t,usec,x,y", lambda n, _: f"7,{n * 10**5}", 7, {}),
    "nanosec that t has already": ("t,nanosec,x,y", lambda n, _: f"7.{n},{n * 10**8}", 7, {}),
    "seconds chosen among times": ("time,sec,nsec,x,y", lambda n, _: f"9,7,{n * 10**8}", 7, {"columns": "t=sec"}),
    "the time twice": ("t,t_ms,x,y", lambda n, _: f"7,{7000 + n * 100}", 7, {}),
    "counter beside the time": ("frame,t,x,y", lambda n, _: f"{n},{n / 10}", 0, {}),
    "counter that joins rows": ("frame_id,t,x,y", lambda n, row: f"{n},{n / 10 + row / 50}", 0, {}),
    "counter alone": ("frame,x,y", lambda n, _: 10 + n, 1, {"rate": 10}),
    "stamped by row": ("t,x,y", lambda n, row: f"{EPOCH}.{n}000{row * 7}", EPOCH, {}),
    "a window": ("t,x,y", lambda n, row: n / 10 + row / 50, 0, {"scan_window": 0.03}),
    "no header": ("# a log", lambda n, _: f"{n / 10},a", 0, {"columns": "t,_,x,y"}),
    "own names": ("t,Zeit (ms),a,y", lambda n, _: f"9,{n * 100}", 0, {"columns": "t=zeit,x=a"}),
}


@pytest.mark.parametrize("form", TIMES)
def test_each_form_of_time_gives_the_same_scans(form):
    header, time, start, options = TIMES[form]
    found = read(table(header, time), **options).scans
    assert [(scan.stamp, scan.points.tolist()) for scan in found] == scene(start)
    assert {scan.frame for scan in found} == {""}


@settings(max_examples=30, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.integers(10**9, 4 * 10**9), st.sampled_from([1, 10**3, 10**6]), st.integers(2, 5000), st.integers(0, 999))
def test_a_unix_time_in_any_unit_is_read_exactly(start, unit, period_ms, odd):
    stamps = [start * 10**9 + n * period_ms * 10**6 + odd * unit for n in range(4)]
    assert [stamp for stamp, _ in scans("t,x,y\n" + "".join(f"{t // unit},1,2\n" for t in stamps))] == stamps


@pytest.mark.parametrize(
    ("times", "options"),
    [
        ([n / 2000 for n in range(20)], {}),
        ([0, 0, 0.05, 0.05, 0.1, 0.1, 0.1002, 0.1002, 0.15, 0.15, 0.2, 0.2], {}),
        ([0, 0.0002, 0.1, 0.1002], {"scan_window": 0}),
        ([EPOCH, EPOCH + 600, EPOCH + 1200], {}),
        ([0, 100, 200], {"time_unit": "s"}),
    ],
    ids=["a fast sensor", "scans that coincide", "no window", "slow and dated", "slow and stated"],
)
def test_seconds_that_are_scans_of_their_own_stay_so(times, options):
    found = scans("t,x,y\n" + "".join(f"{t},1,2\n" for t in times), **options)
    assert [stamp for stamp, _ in found] == sorted({round(t * 10**9) for t in times})


def test_a_duration_beside_whole_seconds_is_not_their_fraction():
    assert scans("t,x,y,elapsed_ms\n1,2,3,12\n") == [(10**9, [[2, 3]])]


def test_rows_in_longer_bursts_are_pointed_out():
    text = "t,x,y\n" + "".join(f"{n + row / 200},1,2\n" for n in range(5) for row in range(3))
    assert "--scan-window" in read(text).notes["bursts"]


def test_a_number_that_each_sensor_keeps_is_the_name_of_its_frame():
    found = read("t,x,y,sensor,frame\n1,0,0,a,1\n1,0,0,b,2\n2,0,0,a,1\n").scans
    assert [scan.frame for scan in found] == ["1", "2", "1"]


def test_frames_without_a_row_are_empty_scans_at_the_detectors_stride():
    text = "frame,x,y\n" + "".join(f"{n},1,2\n" for n in (0, 5, 10, 20, 25, 30))
    assert scans(text, rate=5) == [(n * 10**9, [] if n == 3 else [[1, 2]]) for n in range(7)]


@pytest.mark.parametrize(
    ("header", "cells", "sizes"),
    [
        ("confidence,label,width,height,yaw", f"0.5,car,4,2,{math.pi / 2}", [4, 2, 0]),
        ("conf,category,h,w,l,yaw_deg", "0.5,car,1.5,2,4,90", [4, 2, 1.5]),
        ("score (%),class_id,class_name,Length [cm],width_mm,yaw (°)", "50,3,car,400,2000,90", [4, 2, 0]),
        ("prob,score,label,class,width,height,size_x,yaw", f"1,0.5,7,car,9,9,4,{math.pi / 2}", [4, 0, 0]),
    ],
)
def test_usual_names_and_units_of_the_other_columns(header, cells, sizes):
    (scan,) = read(f"t,x (km),y,{header}\n1,0.5,2,{cells}\n").scans
    assert (scan.points.tolist(), scan.scores.tolist(), scan.class_names) == ([[500, 2]], [0.5], ("car",))
    np.testing.assert_allclose(np.r_[scan.sizes[0], scan.headings[0]], [*sizes, 0, 1, 0], atol=1e-12)


def test_ignored_columns_are_listed_and_those_that_only_sound_right_are_among_them():
    found = read("t,x,y,confidence,height,frame_id,lat,lon,label\n1,2,3,high,80,lidar,60,10,car\n")
    assert "'confidence', 'height', 'frame_id', 'lat', 'lon';" in found.notes["ignored_columns"]
    assert found.notes["aliases"] == "read 'label' as class"
    assert (found.scans[0].scores, found.scans[0].sizes, found.scans[0].frame) == (None, None, "")


def test_corners_give_boxes_in_pixels():
    (scan,) = read("t,x1,y1,x2,y2\n1,10,20,40,60\n").scans
    assert (scan.points.tolist(), scan.sizes.tolist(), scan.in_pixels) == ([[25, 40, 0]], [[30, 40, 0]], True)


def test_motchallenge_takes_its_rate_from_the_sequence():
    Path("seqinfo.ini").write_text("[Sequence]\nframeRate=25\n")
    first, empty, last = read(MOT).scans
    assert [scan.stamp for scan in (first, empty, last)] == [40_000_000, 80_000_000, 120_000_000]
    assert (first.points.tolist(), first.sizes.tolist(), first.skipped) == ([[25, 40, 0]], [[30, 40, 0]], 1)
    assert scans(MOT.replace("\n", ",\n")) == scans(MOT)
    assert scans("frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z\n" + MOT, rate=25) == scans(MOT)
    assert (last.scores.tolist(), last.in_pixels, len(empty.points)) == ([0.8], True, 0)


def test_kitti_is_turned_into_ros_axes():
    found = read(KITTI).scans
    assert [(scan.stamp, len(scan.points), scan.skipped) for scan in found] == [(n * 10**8, n % 2, 0) for n in range(4)]
    assert (found[1].points.tolist(), found[1].sizes.tolist()) == ([[13.4, 4.5, -1]], [[4.4, 1.8, 1.5]])
    # A rotation of 0 faces the camera's right, and one of -90° faces away from it.
    np.testing.assert_allclose([found[1].headings[0], found[3].headings[0]], [[0, -1, 0], [1, 0, 0]], atol=1e-12)
    assert read_paths(Path("in"), 3).positions.tolist() == [[13.4, 4.5, -1], [13.5, 4.6, -1]]


def test_kitti_without_boxes_in_space_is_in_pixels():
    (scan,) = read("0 -1 Car -1 -1 -10 10 20 40 60 -1 -1 -1 -1000 -1000 -1000 -10 0.7\n").scans
    assert (scan.points.tolist(), scan.sizes.tolist(), scan.in_pixels) == ([[25, 40, 0]], [[30, 40, 0]], True)


def test_rostopic_rows_may_be_longer_or_shorter_than_the_header():
    expected = [(10**9, [[1, 2, 0]]), (1_100_000_000, []), (1_250_000_000, [[3, 4, 0], [5, 6, 0]])]
    first, _, last = read(ROSTOPIC).scans
    assert (scans(ROSTOPIC), first.frame, first.headings) == (expected, "map", None)
    np.testing.assert_allclose(last.headings, [[np.nan, np.nan, np.nan], [0, 1, 0]], atol=1e-12)
    first_is_empty = ROSTOPIC_HEADER + "\n" + ROSTOPIC.split("\n", 2)[2]
    assert scans(first_is_empty, columns="x,y,z,_,_,_,_") == expected[1:]


def test_rostopic_saved_again_by_a_spreadsheet():
    header, rows = ROSTOPIC.replace("1.0,2.0", "1.019,2.0").replace(",", ";").split("\n", 1)
    assert [points for _, points in scans(f"{header.upper()}\n{rows.replace('.', ',')}")][:2] == [[[1.019, 2, 0]], []]
    text = f"{ROSTOPIC_HEADER},field.point.x,field.point.y\n9,0,5,map,1,2\n".replace(",", ";").replace("1;2", "1,019;2")
    assert scans(text) == [(5, [[1.019, 2]])]


def test_rostopic_of_one_point_and_of_boxes():
    point = f"{ROSTOPIC_HEADER},field.point.x,field.point.y,field.point.z\n9,0,5,map,1,2,3\n"
    assert scans(point) == [(5, [[1, 2, 3]])]
    fields = ["header.stamp", "results0.id", "results0.score", "results0.pose.pose.position.x"]
    fields += ["bbox.center.x", "bbox.center.y", "bbox.size_x", "bbox.size_y"]
    header = ROSTOPIC_HEADER + "".join(f",field.detections0.{name}" for name in fields)
    (scan,) = read(f"{header}\n9,0,5,camera,0,3,0.5,0,25,40,30,40\n").scans
    assert (scan.points.tolist(), scan.sizes.tolist(), scan.in_pixels) == ([[25, 40, 0]], [[30, 40, 0]], True)
    assert (scan.scores.tolist(), scan.class_names) == ([0.5], ("3",))


def test_gzip_is_told_by_its_bytes_and_may_have_several_members():
    text = table("t,x,y", lambda n, _: n / 10).encode("utf-16")
    assert scans(gzip.compress(text[:20]) + gzip.compress(text[20:])) == scene(0)


def test_a_workbook_with_a_title_dates_and_other_sheets():
    rows = [[None, datetime(2023, 11, 14, 22, 13, 20, n * 10**5), x, y] for n, _, x, y in ROWS]
    sheet = [["Radar"], [], [None, "Time", "x", "y"], *rows]
    assert scans(workbook(notes=[["by the harbour"]], radar=sheet)) == scene(EPOCH)
    both = workbook(lidar=[["t", "x", "y"], [1, 2, 3]], radar=sheet)
    assert scans(both, sheet="radar") == scene(EPOCH)
    with pytest.raises(FileError, match=r"sheets 'lidar', 'radar'; .* --sheet"):
        read(both)


def test_a_formula_without_a_result_is_no_empty_cell():
    with pytest.raises(FileError, match="line 3: x is '=B2'"):
        read(workbook(radar=[["t", "x", "y"], [1, 2, 3], [2, "=B2", "=C2"]]))


@pytest.mark.parametrize("kind", ["timestamp", "duration", "int64"])
def test_parquet_keeps_every_nanosecond(kind):
    pa = need("pyarrow")
    times = pa.array(
        [EPOCH * 10**9 + 1, EPOCH * 10**9 + 10**8], pa.int64() if kind == "int64" else getattr(pa, kind)("ns")
    )
    columns = {"time": times, "position": [{"x": 0.1, "y": 2.0}, None], "label": ['a,"b', None], "mask": [[1], []]}
    found = read(parquet(columns))
    assert [(scan.stamp, scan.points.tolist()) for scan in found.scans] == [
        (EPOCH * 10**9 + 1, [[0.1, 2]]),
        (EPOCH * 10**9 + 10**8, []),
    ]
    assert found.scans[0].class_names == ('a,"b',)
    assert "'mask'" in found.notes["ignored_columns"]


def test_latitude_and_longitude_become_utm():
    """On a zone's central meridian x is 500 km, and y is 0.9996 of the meridian's arc: 4,984,944.378 m at 45°."""
    need("pyproj")
    found = read("t,lat,lon,alt\n1,45,9,30\n2,,,\n")
    np.testing.assert_allclose(found.scans[0].points, [[500_000, 0.9996 * 4_984_944.378, 30]], atol=1e-3, rtol=0)
    assert (found.crs, len(found.scans[1].points)) == ("EPSG:32632", 0)
    with pytest.raises(FileError, match="line 4: 0, 0 is too far"):
        read("t,lat,lon\n1,45,100\n2,45,100\n3,0,0\n")


@pytest.mark.parametrize(("latitude", "longitude"), [(63.4, 10.4), (-33.9, 151.2), (-17, 179.9999), (88, -40)])
def test_distances_on_the_globe_are_kept(latitude, longitude):
    other_longitude, other_latitude, _ = need("pyproj").Geod(ellps="WGS84").fwd(longitude, latitude, 60, 100)
    (scan,) = read(f"t,Latitude,Longitude\n1,{latitude},{longitude}\n1,{other_latitude},{other_longitude}\n").scans
    assert math.dist(*scan.points) == pytest.approx(100, rel=0.006 if latitude > 84 else 0.001)


@pytest.mark.parametrize(
    ("library", "make"),
    [
        ("pyproj", lambda: "t,lat,lon\n1,-45,-70\n"),
        ("openpyxl", lambda: workbook(radar=[["t", "x", "y"]])),
        ("pyarrow", lambda: b"PAR1"),
    ],
)
def test_a_missing_library_is_named_with_its_extra(library, make, monkeypatch):
    content = make()
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(FileError, match=rf"pip install '{library}'.*\[tables\]"):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table("t,x,y", lambda n, _: 12_000 + 33 * n), {}, "33 apart.*since boot.*--time-unit"),
        (table("t,x,y", lambda n, _: 10**9 + 10**8 * n), {}, "since boot.*--time-unit"),
        (table("t,x,y", lambda n, _: 2 * 10**12 + 10**8 * n), {}, "unit is not evident.*--time-unit"),
        ("t,x,y\n" + "".join(f"{n // 3 * 10**5 + n % 3},1,2\n" for n in range(30)), {}, "since boot"),
        ("t (ms),x,y\n1,2,3\n", {"time_unit": "s"}, "header says that t is in ms"),
        ("time,stamp,x,y\n1,2,3,4\n", {}, "both 'time' and 'stamp' could be t; .* --columns t=NAME"),
        ("sec,nsec,x,y\n5,2000000000,3,4\n", {}, "line 2: .* no fraction of a second"),
        ("frame,x,y\n1,2,3\n", {}, "--rate HZ"),
        ("frame,x,y\nmap,2,3\n", {"rate": 1}, "line 2: the frame is 'map'"),
        ("frame,x,y\n1,2,3\n99999999,2,3\n", {"rate": 1}, "limit of 200000"),
        ("0.5,2,3\n", {}, "no header.*--columns t,x,y"),
        ("a,b,c\n0.5,2,3\n", {}, "line 1: 'a,b,c' has no column t, x, y.* --columns t=NAME"),
        ("0.5,2,3,4\n", {"columns": "t,x,y"}, "4 cells, but --columns names 3"),
        ("0.5,2,3\n", {"columns": "t,x,_"}, "names no column y"),
        ("0.5,2,3\n", {"columns": "kitti"}, "3 cells, but a row of KITTI has 17 or 18"),
        ("t,x,y\n1,2,3\n", {"columns": "score=p"}, "no column 'p'"),
        ("t,x,y\n1,2,3\n", {"sheet": "radar"}, "no workbook"),
        ("t,lat,lon\n1,6325.1,1024.3\n", {}, "line 2: latitude is '6325.1'"),
        (MOT, {}, "--rate HZ"),
        (MOT + "4,-1,12,20,30,40", {"rate": 1}, "line 4: .* cut short"),
        (ROSTOPIC[:-30], {}, "line 4: .* cut short"),
        (ROSTOPIC_HEADER + "\n1,0,1,map\n", {}, "first message is empty; .* --columns"),
        (gzip.compress(b"t,x,y\n1,2,3\n", mtime=0)[:-5], {}, "damaged gzip"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_an_ambiguous_or_wrong_form_is_refused_with_its_cause_and_remedy(content, options, message):
    with pytest.raises(FileError, match=message):
        read(content, **options)

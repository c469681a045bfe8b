import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables import TrackTable, read_paths, read_scans
from glmb_ros.tracker import Scan, Smoother, Tracker


@pytest.fixture(scope="module")
def boxes():
    tracker = Tracker.from_config("default")
    carried = {"class_names": ["car"], "class_scores": [[1.0]], "sizes": [[4.0, 2.0, 1.5]], "headings": [[0, 1.0, 0]]}
    return [tracker.process(Scan(i * 10**8, np.array([[1.0, 2.0, 3.0]]), **carried)) for i in range(1, 9)][-1]


def written(*results):
    file = io.StringIO()
    table = TrackTable(file)
    for tracks in results:
        table.write(tracks)
    return list(csv.DictReader(io.StringIO(file.getvalue())))


def test_a_row_has_the_tracks_height_size_yaw_and_class(boxes):
    (row,) = written(boxes)
    assert row["class"] == "car"
    numbers = [float(row[name]) for name in ("z", "size_x", "size_y", "size_z", "yaw")]
    assert numbers == pytest.approx([3, 4, 2, 1.5, np.pi / 2])


@pytest.mark.parametrize("smoothed", [False, True])
def test_a_row_ends_with_whether_it_was_detected_by_which_sensor_and_with_what_score(smoothed):
    """Two sensors take turns, and both miss the second object for a while."""
    smoother, results = Smoother(tracker := Tracker.from_config("default", {"sensors": ["left", "right"]})), []
    for k in range(40):
        seen = slice(1 if k in (30, 31) else 2)
        points, scores = np.array([[k / 20, 0.0], [9.0, k / 20]]), np.array([0.9, 0.8]) + k / 1000
        results.append(
            tracker.process(Scan(k * 5 * 10**7, points[seen], "", ["left", "right"][k % 2], scores=scores[seen]))
        )
    rows = written(*(smoother.tracks() if smoothed else results))
    assert list(rows[0])[-3:] == ["detected", "sensor", "score"]
    ends = {(round(20 * float(row["t"])), float(row["x"]) > 5): list(row.values())[-3:] for row in rows}
    assert ends[29, False] == ["1", "right", repr(0.9 + 0.029)]
    assert ends[30, False] == ["1", "left", repr(0.9 + 0.030)]
    assert ends[29, True] == ["1", "right", repr(0.8 + 0.029)]
    assert ends[30, True] == ["0", "", ""]


def test_a_late_scan_adds_no_rows_and_the_last_result_of_a_stamp_stands(boxes):
    def at(seconds, existence, **changes):
        return replace(boxes, stamp=seconds * 10**9, existences=np.array([existence]), **changes)

    none = Tracker.from_config("default").process(Scan(3 * 10**9, np.zeros((0, 3))))
    rows = written(at(1, 0.1), at(2, 0.22222), at(2, 0.3), at(2, 0.4, late=True), at(3, 0.5), none)
    assert [(float(row["t"]), row["existence"]) for row in rows] == [(1, "0.1"), (2, "0.3")]


RISKY = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "007", "1-2", "1e5", "1.50", "TRUE", "Mar1", "sept 2", "#N/A", "'a"]
AWKWARD = ["a;=1", "a\t=1", "a\r\n=1", 'a,"b"', " a ", "50%20", "a\0", "Ba\u0308r"]


@pytest.mark.parametrize("name", [*RISKY, *AWKWARD])
def test_a_class_name_stays_text_in_a_spreadsheet_and_reads_back(boxes, name, tmp_path):
    path = tmp_path / "tracks.csv"
    with path.open("w", encoding="utf-8", newline="") as file:
        TrackTable(file).write(replace(boxes, class_ids=[name]))
    (cell,) = (row["class"] for row in csv.DictReader(path.read_text("utf-8").splitlines()))
    assert cell.startswith("'")
    assert not set(cell) & set(";\t\r\n")
    assert read_paths(path).classes == list(read_scans(path)[0].class_names) == [name]


@pytest.mark.parametrize("name", ["", "car", "traffic cone", "vehicle.bus_2", "Fußgänger", "marker", "0", "17"])
def test_an_ordinary_class_name_is_written_as_it_is(boxes, name):
    assert written(replace(boxes, class_ids=[name]))[0]["class"] == name


def test_a_truth_table_may_have_names_for_ids_and_times_without_objects(tmp_path):
    path = tmp_path / "truth.csv"
    path.write_text("Boats\nID;T;X;Y\nHavfruen;2;1,5;2\n;3;;\nGunnerus;2;3;4\nHavfruen;1;5;6\n", "utf-16")
    paths = read_paths(path)
    assert paths.names == {1: "Gunnerus", 2: "Havfruen"}
    assert paths.rows(0).tolist() == [[1, 2, 5, 6], [2, 1, 3, 4], [2, 2, 1.5, 2]]
    assert paths.times.tolist() == [10**9, 2 * 10**9, 3 * 10**9]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,7,0,0\n1.0,7.0e+00,1,1", "line 3: the id .* already, on line 2"),
        ("1,,0,0", "line 2: id is empty"),
        ("1,7,,", "line 2: x is empty"),
        ("1,7,0,nan", "line 2: y is 'nan'"),
    ],
)
def test_a_faulty_truth_table_is_refused_with_line_and_cause(tmp_path, rows, message):
    path = tmp_path / "truth.csv"
    path.write_text("t,id,x,y\n" + rows)
    with pytest.raises(FileError, match=message):
        read_paths(path)

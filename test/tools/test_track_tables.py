import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from glmb_ros.tools.tables import TrackTable
from glmb_ros.tracker import Scan, Tracker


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


def test_a_late_scan_adds_no_rows_and_the_last_result_of_a_stamp_stands(boxes):
    def at(seconds, existence, **changes):
        return replace(boxes, stamp=seconds * 10**9, existences=np.array([existence]), **changes)

    rows = written(
        at(1, 0.1), at(2, 0.22222), at(2, 0.3), at(2, 0.4, late=True), at(3, 0.5), at(3, 0, ids=boxes.ids[:0])
    )
    assert [(float(row["t"]), row["existence"]) for row in rows] == [(1, "0.1"), (2, "0.3")]

"""Fuzzing: a damaged file or message is read or refused in one line, under a cap on memory and time.

The examples are the same in every run, unless `make fuzz` asks for more and new ones.
"""

import gzip
import io
import os
import struct
import zipfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from capped import capped
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from made_up_bags import Messages, drive, store_of, write_bag
from made_up_tables import KITTI, MOT, ROSTOPIC, need, parquet, workbook

from glmb_ros.messages.inputs.point_cloud import read_point_cloud
from glmb_ros.settings.files import config_path
from glmb_ros.tools.bags import Bag
from glmb_ros.tools.bags.mcap import CHUNK, MAGIC
from glmb_ros.tools.bags.unindexed import zstd
from glmb_ros.tools.commands.sources import open_recording
from glmb_ros.tools.errors import FileError
from glmb_ros.tools.recording import replay
from glmb_ros.tools.tables import read_paths, read_scans
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tracker import Feed, ScanError, Settings, SettingsError, Tracker

EXAMPLES = int(os.environ.get("GLMB_FUZZ_EXAMPLES", "0"))
WORDS = [*b', ; " \t # - . : { } [ ] & * ! | e T Z / % nan inf 1e999 1e-999 \xff\xfe \xef\xbb\xbf'.split(b" "), b" "]
NUMBERS = [
    b"\n",
    b"\r",
    b"9" * 30,
    b"9" * 5000,
    bytes(1),
    bytes(8),
    b"\x01",
    b"\xff" * 4,
    b"\xff" * 8,
    b"\xff\xff\xff\x7f",
]
TABLE = """# a comment
t,id,x,y,z,score,class,size_x,size_y,size_z,yaw,sensor
{0}1.5,1,1.25,-2,0,0.9,car,4,2,1.5,0.1,front
{0}1.5,2,3e1,4,1,0.5,"a, b",1,1,1,-3,front
{0}2.5,1,1.5,-2,0,0.8,car,4,2,1.5,0.1,rear
{0}3.5,,,,,,,,,,,front
"""
EXPORTS = [
    MOT,
    KITTI,
    ROSTOPIC,
    "frame,sec,nanosec,x_mm,y_mm,conf,label,w,h\n0,5,0,1,2,0.5,car,4,2\n0,5,200,3,4,0.5,car,4,2\n1,6,0,1,2,1,a,1,1\n",
    "time,x1,y1,x2,y2\n1700000000000,1,2,3,4\n1700000000100,1,2,3,4\n1700000000200,1,2,3,4\n",
]
SHEET = "xl/worksheets/sheet1.xml"
COLUMNS = {"t": [1.0, 2.0, 3.0], "x": [1, 2, None], "y": [0.5, 1.5, None], "class": ["car", "car", None]}
EXTRAS = ("openpyxl", "pyarrow", "pyproj")


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        place = rng.randrange(len(data) + 1)
        # SQLite's pages are mostly zeros, so look for a place that holds something.
        while place < len(data) - 8 and not any(data[place : place + 8]):
            place = rng.randrange(len(data))
        new = rng.choice([rng.choice(WORDS), rng.choice(NUMBERS), rng.randbytes(1), data[place // 2 :][:20]])
        data[place : place + rng.choice([len(new), len(new), len(new), 0, 5])] = new
    return bytes(data[: rng.randrange(len(data) + 1)] if rng.random() < 0.2 else data)


def read_table(data):
    Path("in.csv").write_bytes(data)
    read_scans(Path("in.csv"))
    read_paths(Path("in.csv"))


def read_export(data):
    Path("in.csv").write_bytes(in_workbook(data) if data.startswith(b"<") else data)
    read_scans(Path("in.csv"), TableOptions(rate=10))


def in_workbook(sheet):
    """A sound archive round a sheet's XML, since a checksum would stop damage to the archive at the door."""
    with zipfile.ZipFile(io.BytesIO(small_workbook())) as old, zipfile.ZipFile(file := io.BytesIO(), "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, sheet if name == SHEET else old.read(name))
    return file.getvalue()


@cache
def small_workbook():
    return workbook(radar=[["t", "x", "y", "class"], *([n, 1.5, 2, "car"] for n in range(20))])


def read_parameters(data):
    Path("in.yaml").write_bytes(data)
    Tracker.from_config("in.yaml")


def read_bag(data):
    Path("in.bag").write_bytes(data)
    with open_recording(Path("in.bag"), Settings.from_values({"tracking_frame": "map"})) as recording:
        feed = Feed(Tracker(recording.settings))
        list(replay(recording, feed))
    assert feed.received == feed.used + sum(feed.dropped.values())


def read_cloud(data):
    try:
        message = store_of().deserialize_cdr(data, "sensor_msgs/msg/PointCloud2")
    except Exception:  # DDS would not have delivered it.
        return
    Feed(Tracker()).add_scan(read_point_cloud(message))


def cloud(count, names=("x", "y", "z", "doppler")):
    make, step = Messages(), 4 * len(names)
    fields = [make.new("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate(names)]
    data = np.arange(count * len(names), dtype="<f4").view(np.uint8)
    return make.new(
        "sensor_msgs/PointCloud2", make.header(1, "map"), 1, count, fields, False, step, step * count, data, True
    )


def bag(storage, compression="NONE"):
    messages = drive(3, ros1=storage == "ROS1")
    messages[1][2].poses *= 1 + 80 * (storage == "SQLITE3")  # A row that spills over into other pages.
    path = write_bag(Path(f"{storage}-{compression}.bag"), messages, storage, compression)
    return (path if path.is_file() else next(file for file in path.iterdir() if file.suffix != ".yaml")).read_bytes()


READERS = {
    "table": (
        read_table,
        lambda: [
            TABLE.format("").encode(),
            TABLE.format("2024-05-06T07:08:0").encode(),
            TABLE.format("").replace(",", ";").replace(".", ",").encode("utf-16"),
        ],
    ),
    "exports": (read_export, lambda: [*map(str.encode, EXPORTS), gzip.compress(TABLE.format("").encode(), mtime=0)]),
    "extras": (
        read_export,
        lambda: [
            b"A title, in which damage does no harm\n" * 3
            + b"t,lat,lon,alt\n1,63.4391,10.3982,5\n2,63.4392,10.3983,5\n",
            small_workbook(),
            zipfile.ZipFile(io.BytesIO(small_workbook())).read(SHEET),
            parquet(COLUMNS),
            parquet(COLUMNS, compression="none"),
        ],
    ),
    "parameters": (read_parameters, lambda: [config_path(name).read_bytes() for name in ("paper", "radar_lidar")]),
    "cloud": (read_cloud, lambda: [bytes(store_of().serialize_cdr(cloud(3), "sensor_msgs/msg/PointCloud2"))]),
    "mcap": (read_bag, lambda: [bag("MCAP"), bag("MCAP", "STORAGE"), bag("MCAP", "MESSAGE")]),
    "sqlite3": (read_bag, lambda: [bag("SQLITE3")]),
    "ros1": (read_bag, lambda: [bag("ROS1"), bag("ROS1", "LZ4"), bag("ROS1", "BZ2")]),
}


def outcome(read, data):
    try:
        read(data)
    except (FileError, ScanError, SettingsError) as error:
        return str(error)
    return ""


def fuzz(name):
    """Whether any damaged input was read, and whether any was refused."""
    read, make = READERS[name]
    originals, refused = make(), set()
    assert [outcome(read, data) for data in originals] == [""] * len(originals)

    @settings(
        max_examples=EXAMPLES or 60,
        derandomize=not EXAMPLES,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.sampled_from(range(len(originals))), st.randoms(use_true_random=True))
    def attempt(number, rng):
        said = outcome(read, damaged(originals[number], rng))
        assert "\n" not in said, said
        refused.add(bool(said))

    attempt()
    return False in refused, True in refused


@pytest.mark.parametrize("name", READERS)
def test_damaged_input_is_read_or_refused_in_one_line(name):
    for library in EXTRAS * (name == "extras"):
        need(library)
    assert capped(fuzz, name, seconds=60 + EXAMPLES / 10) == (True, True)


def test_a_line_break_in_the_name_of_a_type_stays_out_of_messages(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    said = outcome(read_bag, bag("MCAP").replace(b"msg/PoseArray", b"msg/Pose\nrray"))
    assert "has no detections" in said
    assert "\n" not in said


def oversized():
    tables = {
        "line": b"t,x,y\n" + b"1" * 50_000_000,
        "columns": b"t,x,y" + b",a" * 1000 + b"\n",
        "cell": b"t,x,y\n1,2," + b"3" * 1001 + b"\n",
        "quote": b't,x,y,note\n1,2,3,"' + b"a\n" * 1_000_000,
        "header": b"text\n" * 100 + b"t,x,y\n1,2,3\n",
    }
    said = {name: outcome(read_table, data) for name, data in tables.items()}
    return said | {"lidar": outcome(read_point_cloud, cloud(65_536, ("x", "y", "z", "intensity")))}


def test_tables_and_clouds_past_their_limits_are_refused():
    causes = {
        "line": "limit of 100000 characters",
        "columns": "limit is 1000",
        "cell": "limit of 1000 characters",
        "quote": "line 2",
        "header": "header",
        "lidar": "looks like a raw lidar cloud",
    }
    assert {name: text for name, text in capped(oversized).items() if causes[name] not in text} == {}


def sheet_of(rows):
    space = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return in_workbook(b'<worksheet xmlns="%s"><sheetData>%s</sheetData></worksheet>' % (space, rows))


def repeated_text():
    pa = need("pyarrow")
    text = pa.DictionaryArray.from_arrays(np.zeros(5000, np.int32), ["a" * 1_000_000])
    return parquet(dict.fromkeys("txy", np.zeros(5000)) | {"note": text}, compression="zstd", store_schema=False)


BOMBS = {
    "gzip": lambda: gzip.compress(b"t,x,y\n") + gzip.compress(b"1,2,3\n" * 1_000_000) * 100,
    "xlsx": lambda: sheet_of(b" " * 10_000_000),
    "xlsx of far rows": lambda: sheet_of(b'<row r="2000000000"><c><v>1</v></c></row>'),
    "parquet": lambda: parquet(dict.fromkeys("txy", np.zeros(2_000_000, np.int8))),
    "parquet of repeated text": repeated_text,
}


def with_bombs():
    with mock.patch("glmb_ros.tools.tables.workbook.MAX_ROWS", 1000):  # A million empty rows take seconds.
        return {name: outcome(read_export, make()) for name, make in BOMBS.items()}


def test_a_small_file_that_unpacks_to_a_huge_table_is_refused():
    for library in EXTRAS:
        need(library)
    assert {name: said for name, said in capped(with_bombs).items() if "than the limit" not in said} == {}


def with_a_bomb():
    """The warnings and the message count of a bag whose first chunk unpacks to 4 GiB."""
    packer = zstd.ZstdCompressor(level=1)
    packed = b"".join(packer.compress(bytes(1 << 24)) for _ in range(256)) + packer.flush()
    chunk = struct.pack("<28xI4sQ", 4, b"zstd", len(packed)) + packed
    whole, said = bag("MCAP"), []
    Path("in.mcap").write_bytes(MAGIC + struct.pack("<BQ", CHUNK, len(chunk)) + chunk + whole[len(MAGIC) :])
    with Bag(Path("in.mcap"), lambda kind, message: said.append(message)) as found:
        return said, found.counts.total()


def test_a_chunk_that_unpacks_to_gigabytes_is_passed_over():
    (warning,), count = capped(with_a_bomb)
    assert "damaged" in warning
    assert count == len(drive(3))

import tracemalloc

import numpy as np
import pytest

from glmb_ros.tools.errors import FileError
from glmb_ros.tools.tables import read_scans
from glmb_ros.tools.tables.stamps import format_stamp, parse_stamp

CLEAN = "t,x,y\n1.5,1234.5,-2.25\n1.5,3,4\n2,,\n2.5,5,6\n"
SCANS = [(1_500_000_000, [[1234.5, -2.25], [3, 4]]), (2_000_000_000, []), (2_500_000_000, [[5, 6]])]
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [(scan.stamp, scan.points.tolist()) for scan in read_scans(path)]

    return read


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16")},
    "utf-16-be": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "code page": ("Målinger\n" + CLEAN).encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "padded": CLEAN.replace(",", " , "),
    "decimal commas": SEMICOLONS,
    "separator line": "sep=;\n" + SEMICOLONS,
    "quoted decimal commas": '"' + SEMICOLONS.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands with a point": SEMICOLONS.replace("1234", "1.234"),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "title": 'Radar "A, with t x y\n\n' + CLEAN,
    "header case and units": CLEAN.replace("t,x,y", " T [s],X (m), y"),
    "numpy header": "# " + CLEAN,
    "empty rows and comments": CLEAN.replace("\n2,", "\n\n,,\n# pause\n2,"),
    "repeated header": CLEAN.replace("\n2,", "\nt,x,y\n2,"),
    "rows out of order": "t,x,y\n2.5,5,6\n1.5,1234.5,-2.25\n2,,\n1.50,3,4",
    "other columns": 'y,note,t,x,z\n-2.25,"a,\nb",1.5,1234.5,\n4,,1.5,3,\n,,2,,\n6,,2.5,5,\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_however_it_was_saved(read, form):
    assert read(FORMS[form]) == SCANS


def test_aligned_columns_are_read(read):
    assert read("# t  x  y\n  1  2  3 \n") == [(10**9, [[2, 3]])]


def test_text_that_starts_with_a_hash_is_no_comment(read):
    assert read("name,t,x,y\n# a comment\n#1,1,2,3\n") == [(10**9, [[2, 3]])]


def test_z_is_read_when_it_is_filled(read):
    assert read("t,x,y,z\n1,2,3,4\n2,,,\n") == [(10**9, [[2, 3, 4]]), (2 * 10**9, [])]


def test_optional_columns_go_into_the_scans_and_an_empty_cell_is_unknown(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text(
        "t;x;y;z;score;class;Size X;size_y;size_z;yaw;doppler;sensor;frame\n"
        "1;7;8;;;;;;;;-2,5;radar;bow\n"
        "1;1;2;3;0,75;car;4;2;;0,5;;lidar;mast\n"
        "1;4;5;6;;;;;;;;lidar;\n"
        "1;;;;0,5;car;;;;;;lidar;\n"
        "2;;;;;;;;;;;radar;bow\n"
    )
    lidar, radar, empty = read_scans(path)
    assert [(scan.sensor, scan.frame) for scan in (lidar, radar, empty)] == [("lidar", "mast"), *[("radar", "bow")] * 2]
    assert (lidar.points.tolist(), lidar.sizes.tolist()) == ([[1, 2, 3], [4, 5, 6]], [[4, 2, 0], [0, 0, 0]])
    assert (lidar.class_names, lidar.class_scores.tolist(), lidar.skipped) == (("car",), [[0.75], [0]], 1)
    np.testing.assert_equal(lidar.scores, [0.75, np.nan])
    np.testing.assert_allclose(lidar.headings, [[0.87758256, 0.47942554, 0], [np.nan] * 3])
    assert (radar.points.tolist(), radar.dopplers.tolist(), len(empty.points)) == ([[7, 8]], [-2.5], 0)
    assert lidar.dopplers is radar.scores is radar.sizes is radar.headings is radar.class_scores is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", ["Bär", "vélo", "niño", "Fußgänger", "œuf", "båd", "É", "5 €"])
@pytest.mark.parametrize("plain_rows", [0, 1000])
def test_a_name_is_the_same_in_any_encoding_and_a_code_page_is_reported(tmp_path, caplog, encoding, name, plain_rows):
    path = tmp_path / "table.csv"
    path.write_text("t,x,y,class\n" + "1,2,3,car\n" * plain_rows + f"2,2,3,{name}\n" * 2, encoding)
    assert read_scans(path)[-1].class_names == (name,)
    assert caplog.text.count(f"line {plain_rows + 2} is not UTF-8") == len(caplog.records) == (encoding == "cp1252")


def test_an_accent_that_is_stored_apart_is_joined_to_its_letter(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("t,x,y,class\n1,2,3,Bär\n1,2,3,Ba\u0308r\n", "utf-8")
    assert read_scans(path)[0].class_names == ("Bär",)


def test_a_huge_file_that_is_no_text_is_refused_by_its_start(tmp_path):
    with (tmp_path / "film.mp4").open("wb") as file:
        file.truncate(1 << 28)
    tracemalloc.start()
    with pytest.raises(FileError, match="line 1: a NUL byte"):
        read_scans(tmp_path / "film.mp4")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1 << 24


def test_a_scan_without_detections_needs_no_cells_for_the_optional_columns(read):
    assert read("t,x,y,score,class\n2,,\n") == [(2 * 10**9, [])]


def test_a_unit_says_that_times_which_look_like_days_are_seconds(read):
    assert read("t (s),x,y\n45415.5,,\n45415.50001,,\n") == [(45_415_500_000_000, []), (45_415_500_010_000, [])]


def test_a_value_marked_as_missing_is_left_for_the_tracker_to_skip(read):
    assert np.isnan(read("t,x,y\n1,NaN,#N/A\n")[0][1]).all()


def test_other_numbers_settle_what_three_decimals_mean(read):
    assert read("t;x;y\n1;1.234;0.5\n")[0][1] == read("t\tx\ty\n1\t1,234\t0,5\n")[0][1] == [[1.234, 0.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("t,x,y\n", "no rows"),
        ("Title\nwhen,x,y\n1,2,3\n", "line 2: 'when,x,y' has no column t.* --columns t=NAME"),
        ("1,2,3\n", "line 1: .* has no column t, x, y"),
        ("t,x,y,X\n1,2,3,4\n", "line 1: two columns are called x"),
        ("t (weeks),x,y\n1,2,3\n", "line 1: .* unit that is not known"),
        ("t,x,y\n1,2,3\n\n1,2,5,3,5\n", "line 4: 5 cells .* decimal comma"),
        ("t,x,y\n1,2,3\n1,2", "line 3: .* cut short"),
        ("t,x,y\n1,2,\n", "line 2: y is empty"),
        ("t,x,y\n,2,3\n", "line 2: t is empty"),
        ("t,x,y\n1,two,3\n", "line 2: x is 'two'"),
        ("t,x,y\n#REF!,2,3\n", "line 2: t is '#REF!'"),
        ("t,x,y\nnan,2,3\n", "line 2: t is 'nan'"),
        ("t,x,y\n01/02/2024 10:00,2,3\n", "line 2: .* ISO time"),
        ("t,x,y\n2024-02-30T10:00:00,2,3\n", "line 2: .* no real time"),
        ("t,x,y\n17000000000,2,3\n", "line 2: .* --time-unit"),
        ("t;x;y\n1;1.234;3\n", "line 2: .* may mean 1234 or 1.234"),
        ('t,x,y\n1,"1,234",3.5\n', "line 2: .* may mean 1234 or 1.234"),
        ("t;x;y\n1;2,5;3\n2;2.5;3\n", "line 3: .* another decimal mark"),
        ('t,x,y\n1,"2,3\n2,3,4\n', "line 2: a quotation mark"),
        (b"t,x,y\n1,2,3\n\0\0", "line 3: a NUL byte"),
        ("t,x,y\n45415.5,2,3\n45415.50001157,2,3\n", "line 2: .* count of days"),
        ("t,x,y,z\n1,2,3,4\n1,2,3,\n", "line 3: z is empty"),
        ("t,x,y,yaw (gon)\n1,2,3,90\n", "line 1: .* unit that is not known"),
        ("t,x,y,score\n1,2,3,high\n", "line 2: score is 'high'"),
        ("t,x,y,score\n1,2,0.9\n", "line 2: .* cut short"),
        ("t,x,y,frame\n1,2,3,a\n1,2,3,b\n", "line 3: the frame is 'b', but 'a'"),
        pytest.param("t,x,y\n" + "1" * 200_000, "line 2: .* limit of 100000 characters", id="long line"),
        pytest.param("t,x,y" + ",a" * 1000, "line 1: 1003 columns, and the limit is 1000", id="many columns"),
        pytest.param("t,x,y\n1,2," + "3" * 1001, "line 2: y is longer than the limit of 1000", id="long cell"),
        pytest.param('t,x,y\n1,2,"3\n' + "1,2,3\n" * 30_000, "line 2: .* never closed", id="open quotation"),
        ("t,x,y\n1,2,3\n".encode("utf-16")[:-1], "is damaged"),
        ("t,x,y\n1,2,3\n".encode("utf-16-le"), "line 1: .* UTF-16 without a byte-order mark"),
        (b"PK\x03\x04", "save the sheet as CSV"),
    ],
)
def test_a_table_that_is_wrong_or_ambiguous_is_refused_with_line_and_cause(read, content, message):
    with pytest.raises(FileError, match=message):
        read(content)


@pytest.mark.parametrize(
    "text",
    [
        "1700000000.123456789",
        "1.700000000123456789e9",
        "1700000000.1234567891",
        "2023-11-14T22:13:20.123456789Z",
        "2023-11-14 22:13:20.123456789",
        "2023/11/14 22:13:20.123456789",
        "2023-11-14T18:43:20,123456789-03:30",
    ],
)
def test_a_stamp_keeps_every_nanosecond(text):
    assert parse_stamp(text) == 1_700_000_000_123_456_789


@pytest.mark.parametrize("stamp", [0, 1, -1, -1_500_000_000, 1_700_000_000_123_456_789])
def test_a_written_stamp_reads_back(stamp):
    assert parse_stamp(format_stamp(stamp)) == stamp

import struct
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import START
from sensor_msgs.msg import PointCloud2, PointField
from wire import both_libraries, header

from glmb_ros.messages.inputs.point_cloud import read_point_cloud
from glmb_ros.tracker import ScanError

CODES = dict(enumerate("bBhHiIfd", start=1))  # struct's letter for each PointField datatype
FUZZ = settings(max_examples=200, derandomize=True, deadline=None, database=None)


def field(name, offset, datatype=PointField.FLOAT32, count=1):
    return PointField(name=name, offset=offset, datatype=datatype, count=count)


def cloud(names, rows, **changes):
    values = np.array(rows, dtype="<f4").reshape(-1, len(names))
    layout = {"height": 1, "width": len(values), "point_step": 4 * len(names), "row_step": values.nbytes}
    layout |= {"fields": [field(name, 4 * i) for i, name in enumerate(names)], "data": values.tobytes()}
    return PointCloud2(header=header(), **(layout | changes))


def unpacked(message, name):
    """One field's values, point by point."""
    (found,) = (f for f in message.fields if f.name.lower() == name)
    code = "<>"[message.is_bigendian] + CODES[found.datatype]
    starts = (r * message.row_step + c * message.point_step for r, c in np.ndindex(message.height, message.width))
    return [struct.unpack_from(code, message.data, start + found.offset)[0] for start in starts]


@st.composite
def clouds(draw):
    names = draw(st.permutations(["x", "y", *draw(st.lists(st.sampled_from(["z", "doppler", "rgb"]), unique=True))]))
    fields, end = [], 0
    for name in names:
        fields.append(field(name, end + draw(st.integers(0, 3)), draw(st.integers(1, 8))))
        end = fields[-1].offset + struct.calcsize(CODES[fields[-1].datatype])
    height, width, step = draw(st.integers(1, 3)), draw(st.integers(1, 3)), end + draw(st.integers(0, 5))
    row_step = width * step + draw(st.integers(0, 5))
    layout = {"height": height, "width": width, "point_step": step, "row_step": row_step}
    data = draw(st.binary(min_size=height * row_step, max_size=height * row_step))
    return PointCloud2(fields=draw(st.permutations(fields)), is_bigendian=draw(st.booleans()), data=data, **layout)


@FUZZ
@given(clouds())
def test_any_layout_is_read_as_struct_reads_it(message):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        scan = read_point_cloud(message)
    columns = dict(zip("xyz", scan.points.T, strict=True)) | {"doppler": scan.dopplers}
    names = {f.name for f in message.fields}
    for name in names - {"rgb"}:
        np.testing.assert_array_equal(columns[name], unpacked(message, name))
    assert "z" in names or not columns["z"].any()
    assert "doppler" in names or scan.dopplers is None


@FUZZ
@given(clouds(), st.data())
def test_a_damaged_cloud_is_refused_in_one_line_or_read_as_it_says(message, data):
    places = [(message, name) for name in ("height", "width", "point_step", "row_step")]
    places += [(f, name) for f in message.fields for name in ("offset", "count", "datatype")]
    for i in data.draw(st.lists(st.integers(0, len(places) - 1), min_size=1, max_size=3)):
        large = 255 if places[i][1] == "datatype" else 2**32 - 1
        setattr(*places[i], data.draw(st.integers(0, 40) | st.just(large)))
    message.data = message.data[: data.draw(st.none() | st.integers(0, 40))]
    try:
        scan, refusal = read_point_cloud(message), ""
    except ScanError as error:
        scan, refusal = None, str(error)
    if scan is None:
        assert "cloud" in refusal
        assert "\n" not in refusal
    elif message.height * message.width:
        np.testing.assert_array_equal(scan.points[:, 0], unpacked(message, "x"))
    else:
        assert len(scan.points) == len(message.data) == 0


@both_libraries
def test_doppler_is_found_by_its_usual_names_and_a_score_only_when_named(receive):
    message = receive(cloud(["X", "Y", "Range_Rate", "p", "speed"], [[1, 2, -3, 0.5, 9]]))
    scan = read_point_cloud(message)
    assert (scan.stamp, scan.frame, scan.points.tolist()) == (START, "sensor", [[1, 2, 0]])
    assert (scan.dopplers.tolist(), scan.scores) == ([-3], None)
    scan = read_point_cloud(message, doppler_field="speed", score_field="p")
    assert (scan.dopplers.tolist(), scan.scores.tolist()) == ([9], [0.5])


def test_a_velocity_vector_is_not_taken_for_doppler():
    fields = [field("x", 0), field("y", 4), field("velocity", 8, count=3)]
    assert read_point_cloud(cloud("xyuvw", [[1, 2, 3, 4, 5]], fields=fields)).dopplers is None


def test_a_hand_made_cloud_may_leave_count_and_row_step_at_zero():
    message = cloud("xy", [[1, 2], [3, 4]], row_step=0, fields=[field("x", 0, count=0), field("y", 4, count=0)])
    assert read_point_cloud(message).points.tolist() == [[1, 2, 0], [3, 4, 0]]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"fields": [field("x", 0), field("why", 4)]}, "no field 'y'; its fields are 'x', 'why'"),
        ({"fields": [field("x", 0), field("x", 4)]}, "2 fields named 'x'"),
        ({"fields": [field("x", 0), field("y", 2)]}, "'x' and 'y' overlap"),
        ({"fields": [field("x", 0), field("y", 4, datatype=77)]}, "unknown datatype 77"),
        ({"fields": [field("x", 0), field("y", 4, count=2)]}, "holds 2 values"),
        ({"point_step": 6}, "past its point_step of 6"),
        ({"data": bytes(15)}, "15 bytes of data"),
        ({"data": bytes(24)}, "24 bytes of data"),
        ({"height": 0}, "0 rows"),
        ({"height": 2, "width": 1, "row_step": 4}, "row_step of 4"),
    ],
)
def test_a_malformed_cloud_is_refused_with_its_cause(changes, cause):
    with pytest.raises(ScanError, match=cause):
        read_point_cloud(cloud("xy", [[1, 2], [3, 4]], **changes))


def test_a_named_field_must_be_there():
    with pytest.raises(ScanError, match="no field 'speed'"):
        read_point_cloud(cloud("xy", [[1, 2]]), doppler_field="speed")


@pytest.mark.parametrize(("names", "count"), [(["x", "y", "z", "ring"], 30_000), ("xyz", 130_000)])
def test_a_raw_lidar_cloud_is_called_one(names, count):
    with pytest.raises(ScanError, match=f"{count} points looks like a raw lidar cloud, and the node wants detections"):
        read_point_cloud(cloud(names, np.zeros((count, len(names)))))


@pytest.mark.parametrize(("names", "count"), [(["x", "y", "intensity"], 2_000), ("xyz", 30_000)])
def test_many_detections_are_not_a_raw_cloud(names, count):
    assert len(read_point_cloud(cloud(names, np.zeros((count, 3)))).points) == count

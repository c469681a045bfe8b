from types import SimpleNamespace as Fields

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray
from made_up import START
from rclpy.serialization import deserialize_message, serialize_message

from glmb_ros.messages.pose_array import read_pose_array, write_pose_array
from glmb_ros.tracker import Scan


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int64])
def test_a_scan_survives_the_wire_whatever_its_number_type(kind):
    sent = write_pose_array(Scan(START, np.array([[1, 2], [3, -4]], dtype=kind), "radar"))
    scan = read_pose_array(deserialize_message(serialize_message(sent), PoseArray))
    assert (scan.stamp, scan.frame, scan.points.tolist()) == (START, "radar", [[1, 2, 0], [3, -4, 0]])


def test_an_empty_message_is_an_empty_scan():
    assert read_pose_array(PoseArray()).points.shape == (0, 3)


def test_any_object_with_the_right_fields_is_read():
    header = Fields(stamp=Fields(sec=np.int32(1_700_000_000), nanosec=np.uint32(5)), frame_id="map")
    scan = read_pose_array(Fields(header=header, poses=[Fields(position=Fields(x=1.0, y=2.0, z=3.0))]))
    assert (scan.stamp, scan.points.tolist()) == (1_700_000_000_000_000_005, [[1, 2, 3]])

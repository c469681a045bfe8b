import sys

import numpy as np
import pytest
from made_up_bags import POSTS, drive, run, write_bag

pytest.importorskip("launch_ros", reason="launch_ros comes only with a full ROS 2 install")

# What `ros2 launch glmb_ros replay.launch.py NAME:=VALUE ...` does.
LAUNCH = """
import sys
from ament_index_python.packages import get_package_share_path
from launch import LaunchDescription, LaunchService
from launch.actions import IncludeLaunchDescription

file = str(get_package_share_path("glmb_ros") / "launch" / "replay.launch.py")
arguments = [tuple(word.split(":=")) for word in sys.argv[1:]]
service = LaunchService(noninteractive=True)
service.include_launch_description(LaunchDescription([IncludeLaunchDescription(file, launch_arguments=arguments)]))
sys.exit(service.run())
"""


def test_a_bag_that_does_not_exist_is_named(start):
    launch = start(sys.executable, "-u", "-c", LAUNCH, "bag:=absent", "rviz:=false")
    assert launch.status() == 1
    assert "absent does not exist" in launch.output


def test_a_bag_of_tracks_is_played_into_the_tracker_on_its_own_clock(start, connect, tmp_path):
    pytest.importorskip("ros2bag", reason="ros2 bag comes only with a full ROS 2 install")
    from probe import positions

    # The recorded tracks are in the sensor's frame, and must not mix with the live ones.
    run("track", write_bag(tmp_path / "in", drive(30)), "-o", tmp_path / "my bag")
    (tmp_path / "robot.yaml").write_text("tracking_frame: map\n")
    arguments = [f"bag:={tmp_path / 'my bag'}", f"params_file:={tmp_path / 'robot.yaml'}", "topic:=/points"]
    launch = start(sys.executable, "-u", "-c", LAUNCH, *arguments, "rviz:=false", "loop:=true", "rate:=2")
    probe = connect(launch, find=False)
    probe.wait(lambda: len(probe.tracks) > 10 and len(probe.tracks[-1].tracks) == 2, "two tracks")
    np.testing.assert_allclose(positions(probe.tracks[-1]), POSTS[::-1], atol=0.2)
    assert {answer.header.frame_id for answer in probe.tracks} == {"map"}
    assert probe.get("use_sim_time") == {"use_sim_time": True}

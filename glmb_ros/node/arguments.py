"""The command line of a node, apart from what belongs to ROS."""

from collections.abc import Sequence


def without_ros_arguments(argv: Sequence[str]) -> list[str]:
    """Leave out each span from `--ros-args` to `--` or the end. Unlike rclpy's own, it needs no ROS to be installed."""
    own, inside = [], False
    for argument in argv:
        if argument == "--ros-args" or (inside and argument == "--"):
            inside = argument == "--ros-args"
        elif not inside:
            own.append(argument)
    return own

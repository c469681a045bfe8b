"""`glmb_node`: the tracker as a ROS 2 process."""

import argparse
import sys

from glmb_ros.node.arguments import without_ros_arguments
from glmb_ros.node.signals import catch_stop_signals


def main() -> None:
    """Run the node until SIGINT or SIGTERM."""
    stop = catch_stop_signals()
    options = _parser().parse_args(without_ros_arguments(sys.argv[1:]))
    try:
        # Imported only now, so that a signal during these slow imports is already caught.
        from glmb_ros.node.process import run
        from glmb_ros.node.tracker_node import TrackerNode
    except ModuleNotFoundError as error:
        sys.exit(f"glmb_node: {error}. Source a ROS 2 workspace that has glmb_ros, or pip install '.[ros]' in a clone.")
    run("glmb_node", lambda: TrackerNode(options.config), stop)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="glmb_node",
        usage="%(prog)s [--config PRESET_OR_FILE] [--ros-args ...]",
        description="Track what comes on `detections` or each sensor's topic, and publish `tracks` and `markers`.",
        epilog="Example: glmb_node --config default --ros-args -r detections:=/radar -p p_d:=0.8",
    )
    parser.add_argument(
        "--config", metavar="PRESET_OR_FILE", help="a preset's name or a parameter file; ROS parameters win over it"
    )
    return parser


if __name__ == "__main__":
    main()

"""`glmb_simulator`: publishes a simulated scene, over and over."""

import argparse
import sys

from glmb_ros.node.arguments import without_ros_arguments
from glmb_ros.node.signals import catch_stop_signals


def main() -> None:
    """Run the simulator until SIGINT or SIGTERM."""
    stop = catch_stop_signals()
    options = _parser().parse_args(without_ros_arguments(sys.argv[1:]))
    try:
        # Imported only now, so that a signal during these slow imports is already caught.
        from glmb_ros.demo.scene_node import SceneNode
        from glmb_ros.node.process import run
        from glmb_ros.tools.evaluation.scenes import scene
    except ModuleNotFoundError as error:
        sys.exit(
            f"glmb_simulator: {error}. Source a ROS 2 workspace that has glmb_ros, or pip install '.[ros]' in a clone."
        )
    run("glmb_simulator", lambda: SceneNode(scene(options.scene, options.seed).as_scans("map"), options.rate), stop)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="glmb_simulator",
        description="Publish a simulated scene as geometry_msgs/PoseArray on `detections`, in the frame `map`.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    parser.add_argument("--scene", default="paper", help="paper or twelve")
    parser.add_argument("--seed", type=int, default=0, help="draws the misses, the noise and the clutter")
    parser.add_argument("--rate", type=float, default=5.0, help="scans a second; their stamps are always 1 s apart")
    return parser


if __name__ == "__main__":
    main()

"""The real node, over DDS, on the paper's simulated scene: `python -m glmb_ros.demo --output demo.png`."""

import argparse
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy
from rclpy.context import Context

from glmb_ros.demo.client import TrackerClient
from glmb_ros.messages.fields import Message, read_stamp
from glmb_ros.node.leaving import last_work
from glmb_ros.scans.scan import NANOSECONDS
from glmb_ros.tools.evaluation import scenes
from glmb_ros.tools.evaluation.metrics import ospa
from glmb_ros.tools.plots import Rows, draw_tracks, save_figure
from glmb_ros.tracker import Scan


def main() -> None:
    """Run the demo, print its summary and save its picture."""
    parser = argparse.ArgumentParser(prog="python -m glmb_ros.demo", description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("demo.png"), metavar="PNG", help="where the picture goes")
    parser.add_argument("--config", default="paper_fast", metavar="PRESET_OR_FILE", help="the node's parameters")
    parser.add_argument("--seed", type=int, default=0, help="draws the misses, the noise and the clutter")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the node is ended too.
    try:
        _demonstrate(options.config, options.seed, options.output)
    except (OSError, ValueError) as error:
        sys.exit(f"demo: {error}")
    except KeyboardInterrupt:
        print("demo: stopped")


def _demonstrate(config: str, seed: int, output: Path) -> None:
    scene = scenes.scene("paper", seed)
    scans = scene.as_scans("map")
    with _running_tracker(config) as client:
        start = time.perf_counter()
        answers = client.play(scans)
        seconds = time.perf_counter() - start
        tracks = _rows(answers)
        print(_summary(scans, scene.truth, tracks, seconds))
        title = f"δ-GLMB tracks of {_count(scene.truth)} objects among {scenes.CLUTTER:.0f} false alarms a scan"
        save_figure(draw_tracks(scans, tracks, scene.truth, title), output)
        print(f"Picture:    {output}")


@contextmanager
def _running_tracker(config: str) -> Iterator[TrackerClient]:
    """A node in a process of its own, on this machine alone and in a namespace that nothing else uses."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    namespace = f"/glmb_demo_{os.getpid()}"
    context = Context()
    rclpy.init(args=[], context=context)
    client = TrackerClient(context, namespace)
    command = [sys.executable, "-m", "glmb_ros.node.main", "--config", config, "--ros-args", "-r", f"__ns:={namespace}"]
    try:
        with last_work(), subprocess.Popen(command) as node:
            try:
                client.check = lambda: _require_running(node)
                client.connect()
                yield client
            finally:
                node.terminate()
    finally:  # Only once the node has gone, since Fast DDS may hang if the two leave together.
        client.destroy_node()
        context.try_shutdown()


def _require_running(node: "subprocess.Popen[bytes]") -> None:
    if node.poll() is not None:
        raise ChildProcessError(f"glmb_node ended with status {node.returncode}")


def _rows(answers: list[Message]) -> Rows:
    rows = [
        (
            read_stamp(answer.header.stamp) / NANOSECONDS,
            track.id,
            track.pose.pose.position.x,
            track.pose.pose.position.y,
        )
        for answer in answers
        for track in answer.tracks
    ]
    return np.array(rows, dtype=np.float64).reshape(-1, 4)


def _count(rows: Rows) -> int:
    return len(np.unique(rows[:, 1]))


def _summary(scans: list[Scan], truth: Rows, tracks: Rows, seconds: float) -> str:
    times = [scan.stamp / NANOSECONDS for scan in scans]
    parts = [ospa(truth[truth[:, 0] == t, 2:], tracks[tracks[:, 0] == t, 2:]) for t in times]
    localisation, cardinality = np.mean(parts, axis=0)
    return (
        f"Scans:      {len(scans)} over DDS, with {sum(len(scan.points) for scan in scans)} detections\n"
        f"Tracks:     {_count(tracks)} for {_count(truth)} objects; "
        f"the count was right in {sum(part.cardinality == 0 for part in parts)} scans\n"
        f"Mean OSPA:  {localisation + cardinality:.1f} m "
        f"(localisation {localisation:.1f}, cardinality {cardinality:.1f}; cut-off 100 m)\n"
        f"Round trip: {1000 * seconds / len(scans):.0f} ms a scan"
    )


if __name__ == "__main__":
    main()

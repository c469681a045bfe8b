"""What the `glmb` command costs beside the filter: its start, and the reading and writing of a recording."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from glmb_ros.messages.fields import write_header, write_pose, write_xyz
from glmb_ros.tools.bags import bag_type, new_bag
from glmb_ros.tools.commands import job
from glmb_ros.tools.evaluation.scenes import crowd
from glmb_ros.tools.recording import Recording
from glmb_ros.tracker import Settings

SCANS = 200
SPEED = 1.0  # m/s, of the sensor along x


def command():
    help_seconds, imports = np.median([[_process_seconds(*words) for words in _STARTS] for _ in range(7)], 0)
    value = f"{help_seconds / imports:.2f} ({help_seconds:.2f} s against {imports:.2f} s)"
    yield "`glmb --help`", "share of the time to load every sub-command", value, "≤ 0.33"
    with tempfile.TemporaryDirectory() as folder:
        for walkers in (10, 50):
            bag = write_boxes(Path(folder, f"{walkers}.mcap"), walkers)
            for form, name in (("a table", "tracks.csv"), ("a bag", "tracks.mcap")):
                runs = [_outside_and_inside(bag, Path(folder, name)) for _ in range(3)]
                outside, inside = sorted(runs, key=lambda run: run[0] / run[1])[1]
                value = f"{outside / (outside + inside):.2f} ({1e3 * outside:.2f} ms, filter {1e3 * inside:.2f} ms)"
                yield f"`glmb track`, boxes of {walkers} walkers to {form}", "share outside the filter", value, "≤ 0.15"


_STARTS = (
    ("-m", "glmb_ros.tools.cli", "--help"),
    ("-c", "from glmb_ros.tools.cli import glmb; [glmb.get_command(None, name) for name in glmb.list_commands(None)]"),
)


def _process_seconds(*arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _outside_and_inside(bag, output):
    """CPU seconds a scan outside `Feed` and inside it, from when the bag is open until the output is closed."""
    inside, starts, feed_event, new_feed = [], [], job.feed_event, Recording.feed

    def started(*arguments):
        starts.append(time.process_time())
        return new_feed(*arguments)

    def timed(feed, event):
        start = time.process_time()
        results = feed_event(feed, event)
        inside.append(time.process_time() - start)
        return results

    with patch.object(Recording, "feed", started), patch.object(job, "feed_event", timed):
        job.run_job(job.Job(bag, output, Settings.from_values({})), lambda line: None)
    return (time.process_time() - starts[0] - sum(inside)) / SCANS, sum(inside) / SCANS


def write_boxes(path, walkers):
    """A crowd and as many false alarms, as scored boxes of two classes from a moving sensor, with its transforms."""
    rng = np.random.default_rng(0)
    with new_bag(path) as bag:
        for t, truth, points in crowd(walkers, 0, SCANS):
            stamp = round(t * 1e9)
            is_real = np.linalg.norm(points[:, None] - truth, axis=2).min(axis=1) < 0.5
            boxes = bag_type("vision_msgs/Detection3DArray")()
            write_header(boxes.header, stamp, "lidar")
            boxes.detections = [_box(x - SPEED * t, y, real, rng) for (x, y), real in zip(points, is_real, strict=True)]
            bag.write("/tf", stamp, _transform(stamp, SPEED * t))
            bag.write("/boxes", stamp, boxes)
    return path


def _box(x, y, is_real, rng):
    box, result = bag_type("vision_msgs/Detection3D")(), bag_type("vision_msgs/ObjectHypothesisWithPose")()
    half_yaw = rng.normal(0, 0.05)
    write_pose(box.bbox.center, (x, y, rng.normal(0.9, 0.05)), (0.0, 0.0, np.sin(half_yaw), np.cos(half_yaw)))
    write_xyz(box.bbox.size, rng.normal((0.8, 0.6, 1.7), 0.05))
    result.hypothesis.class_id = "pedestrian" if is_real or rng.random() < 0.5 else "bicycle"
    result.hypothesis.score = rng.beta(8, 2) if is_real else rng.beta(2, 5)
    box.results = [result]
    return box


def _transform(stamp, x):
    message, stamped = bag_type("tf2_msgs/TFMessage")(), bag_type("geometry_msgs/TransformStamped")()
    write_header(stamped.header, stamp, "odom")
    stamped.child_frame_id, stamped.transform.translation.x, stamped.transform.rotation.w = "lidar", x, 1.0
    message.transforms = [stamped]
    return message

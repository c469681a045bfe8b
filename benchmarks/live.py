"""The installed node over DDS: its whole process on a crowd, and then with no scans."""

import os
import struct
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import TransformStamped
from peer import SETTLING, norfair_scan
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from glmb_ros.demo.client import TrackerClient
from glmb_ros.tools.evaluation.scenes import crowd
from glmb_ros.tracker import Scan

SECONDS, IDLE = 20, 10
# Walkers, scans a second, whether markers are subscribed, and the goal in norfair scans
LOADS = ((100, 20, False, 4), (100, 20, True, 5.5), (1000, 10, True, 30))


def live():
    for load in LOADS:
        yield from _under_load(*load)
    with _node({"use_sim_time": True, "tracking_frame": "map"}) as (pid, client):
        idle = _share_of_a_core(pid, lambda: time.sleep(IDLE))
        flooded = _share_of_a_core(pid, lambda: _flood(client))
    yield "The node, idle", "share of a core", f"{idle:.1%}", "< 2%"
    yield "The node, with /clock and an unneeded /tf at 1 kHz each", "share of a core", f"{flooded:.1%}", "< 10%"


def _under_load(walkers, rate, with_markers, goal):
    """The CPU time is that of all the node's threads, DDS's among them. The unit is measured before and after it."""
    count, drawings, units = rate * SECONDS, [], [norfair_scan()]
    scans = [Scan(round(t * 1e9), points, "map") for t, _, points in crowd(walkers, 0, SETTLING + count)]
    with _node({}) as (pid, client):
        if with_markers:
            client.create_subscription(MarkerArray, "markers", lambda _: drawings.append(None), 10, raw=True)
            client.wait(lambda: client.count_publishers("markers"), "the markers")
        _play(client, scans[:SETTLING], rate)
        drawings.clear()
        before = _cpu_seconds(pid)
        latencies = _play(client, scans[SETTLING:], rate)
        seconds = (_cpu_seconds(pid) - before) / len(latencies)
    unit = np.mean([*units, norfair_scan()])
    work = f"The node, {walkers:,} walkers at {rate} Hz, {'with markers' if with_markers else '`tracks` alone'}"
    yield (
        work,
        "norfair scans",
        f"{seconds / unit:.1f} ({1e3 * seconds:.1f} ms, norfair {1e3 * unit:.2f} ms)",
        f"≤ {goal}",
    )
    yield work, "scans dropped", f"{count - len(latencies)} of {count} ({len(drawings)} marker arrays received)", "0"
    median, p99 = 1e3 * np.percentile(latencies, (50, 99))
    yield work, "p99 from publish to tracks", f"{p99:.1f} ms (median {median:.1f} ms)", f"< {1000 // rate} ms"


@contextmanager
def _node(parameters):
    """A running node's process id, and a client that has found it."""
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 101))
    context = rclpy.Context()
    context.init()
    overrides = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    with subprocess.Popen(["glmb_node", "--ros-args", *overrides], stderr=subprocess.DEVNULL) as node:
        client = TrackerClient(context, raw=True)
        try:
            client.connect()
            yield node.pid, client
        finally:
            client.destroy_node()  # First, since Fast DDS may hang if the two leave together.
            context.shutdown()
            node.terminate()


def _play(client, scans, rate):
    """Publish at a steady rate, answered or not, and give the seconds that each answer took."""
    sent, latencies, start = {}, [], time.perf_counter()
    for number, scan in enumerate(scans, start=1):
        sent[scan.stamp] = time.perf_counter()
        client.send(scan)
        due = start + number / rate + (number == len(scans))
        while (left := due - time.perf_counter()) > 0:
            client.spin(left)
            while client.tracks:
                seconds, nanoseconds = struct.unpack_from("=iI", client.tracks.pop(), 4)
                if (at := sent.get(seconds * 10**9 + nanoseconds)) is not None:
                    latencies.append(time.perf_counter() - at)
    return latencies


def _flood(client):
    clock, tf = client.create_publisher(Clock, "/clock", 10), client.create_publisher(TFMessage, "/tf", 100)
    transforms, start = TFMessage(transforms=[TransformStamped()]), time.perf_counter()
    for k in range(1000 * IDLE):
        clock.publish(Clock())
        tf.publish(transforms)
        time.sleep(max(0.0, start + k / 1000 - time.perf_counter()))


def _share_of_a_core(pid, activity):
    before, start = _cpu_seconds(pid), time.perf_counter()
    activity()
    return (_cpu_seconds(pid) - before) / (time.perf_counter() - start)


def _cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

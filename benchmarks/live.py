"""The installed node over DDS: 100 tracks at 20 Hz with markers subscribed, and then with no scans."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import TransformStamped
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from glmb_ros.demo.client import TrackerClient
from glmb_ros.tracker import Scan

RATE, SECONDS, OBJECTS, IDLE = 20, 60, 100, 10


def live():
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 101))
    context = rclpy.Context()
    context.init()
    command = ["glmb_node", "--ros-args", "-p", "use_sim_time:=true", "-p", "tracking_frame:=map"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as node:
        try:
            client = TrackerClient(context)
            latencies, tracks, markers = _play(client)
            idle = _share_of_a_core(node.pid, lambda: time.sleep(IDLE))
            flooded = _share_of_a_core(node.pid, lambda: _flood(client))
        finally:
            node.terminate()
            context.shutdown()
    work = f"The node, {tracks} tracks at {RATE} Hz for {SECONDS} s"
    yield work, "scans dropped", f"{RATE * SECONDS - len(latencies)} ({markers} marker arrays received)", "0"
    median, p99 = 1e3 * np.percentile(latencies, (50, 99))
    yield work, "p99 from publish to tracks", f"{p99:.1f} ms (median {median:.1f} ms)", f"< {1000 // RATE} ms"
    yield "The node, idle", "share of a core", f"{idle:.1%}", "< 2%"
    yield "The node, with /clock and an unneeded /tf at 1 kHz each", "share of a core", f"{flooded:.1%}", "< 10%"


def _play(client):
    sent, latencies, counts, markers = {}, [], [], []
    client.create_subscription(MarkerArray, "markers", lambda _: markers.append(None), 10, raw=True)
    client.connect()

    def note_arrivals():
        while client.tracks:
            message = client.tracks.pop(0)
            stamp = message.header.stamp
            latencies.append(time.perf_counter() - sent[stamp.sec * 10**9 + stamp.nanosec])
            counts.append(len(message.tracks))

    rng, start = np.random.default_rng(0), time.perf_counter()
    centres = 10.0 * np.indices((10, OBJECTS // 10)).reshape(2, -1).T
    for k in range(RATE * SECONDS):
        angle = 0.3 * k / RATE + np.arange(OBJECTS)
        points = centres + 3 * np.c_[np.cos(angle), np.sin(angle)] + 0.1 * rng.standard_normal((OBJECTS, 2))
        stamp = 10**9 + k * 10**9 // RATE
        sent[stamp] = time.perf_counter()
        client.send(Scan(stamp, points, "map"))
        due = start + (k + 1) / RATE + (k + 1 == RATE * SECONDS)
        while (left := due - time.perf_counter()) > 0:
            client.spin(left)
            note_arrivals()
    return latencies, int(np.median(counts)), len(markers)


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

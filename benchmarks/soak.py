"""Long runs of the library and of the live node, in which neither memory nor time may grow."""

import multiprocessing
import os
import resource
import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
import rclpy
from made_up import short_lived
from probe import Probe
from rough_ride import VALUES, RoughRide
from running import Process

from glmb_ros.tracker import Feed, Tracker

SCANS, PARTS, LAPS = 100_000, 10, 240


def soak():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        seconds, memory, ids = pool.apply(_library)
    work = f"The library, {SCANS:,} scans, {ids:,} tracks"
    yield work, "time a scan in the first tenth, the last, the slowest", _three(1e3 * seconds, "ms"), "flat"
    yield work, "peak memory after the first tenth, and at the end", f"{memory[0]:.1f}, {memory[-1]:.1f} MiB", "flat"


def _library():
    feed, scans, seconds, memory, ids = Feed(Tracker()), short_lived(SCANS), [], [], 0
    for _ in range(PARTS):
        start = time.process_time()
        for scan in islice(scans, SCANS // PARTS):
            (tracks,) = feed.add_scan(scan)
            ids = tracks.ids.max(initial=ids)
        seconds.append((time.process_time() - start) * PARTS / SCANS)
        memory.append(int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20)
    return np.array(seconds), np.maximum.accumulate(memory), ids


def soak_node():
    os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 101))
    context = rclpy.Context()
    context.init()
    command = ["glmb_node", "--ros-args", *(word for pair in VALUES.items() for word in ("-p", "{}:={}".format(*pair)))]
    with tempfile.TemporaryDirectory() as folder, Process(command, Path(folder, "log"), echo=False) as node:
        node.wait_for("]: Tracking ")
        probe = Probe(context, node, topic="front")
        probe.connect()
        ride, seconds, memory = RoughRide(probe), [], []
        for _ in range(PARTS):
            start, sent = node.cpu_seconds(), ride.sent
            for _ in range(LAPS // PARTS):
                ride.lap()
            seconds.append((node.cpu_seconds() - start) / (ride.sent - sent))
            memory.append(node.resident_bytes() / 2**20)
        status = ride.account()
    context.shutdown()
    work = f"The node, {LAPS} laps of trouble"
    account = f"{ride.sent}, {status.received:.0f}, {status.used:.0f} + {status.dropped:.0f}"
    yield work, "scans sent, received, used + dropped", account, "equal"
    yield work, "time a scan in the first tenth, the last, the slowest", _three(1e3 * np.array(seconds), "ms"), "flat"
    yield work, "memory after each tenth", ", ".join(f"{size:.1f}" for size in memory) + " MiB", "flat"


def _three(values, unit):
    return f"{values[0]:.2f}, {values[-1]:.2f}, {values.max():.2f} {unit}"

"""Time and memory at ten times the usual size of each job, and the time of a pile of identical points."""

import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
from made_up import STEP, short_lived

from glmb_ros.settings.files import presets
from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tools.tables import read_scans
from glmb_ros.tracker import Scan, Tracker


def pile():
    for preset in sorted(presets().keys() - {"auto"}):
        tracker, seconds = Tracker.from_config(preset), []
        settings = tracker.settings
        points = np.tile(settings.birth.positions[:2] or (10.0, 5.0), (300, 1))
        gap = 10 * STEP if settings.birth.model == "fixed" else STEP
        for k in range(1, 21):
            start = time.process_time()
            tracker.process(Scan(k * gap, points, sensor=next(iter(settings.sensor_settings))))
            seconds.append(time.process_time() - start)
        yield f"300 identical points, `{preset}`", "the slowest of 20 scans", f"{1e3 * max(seconds):.0f} ms", "< 1 s"


def scaling():
    jobs = {
        "walkers": (_detections, 500),
        "`j_max`, with `paper`": (_hypotheses, 10_000),
        "particles a track": (_particles, 1000),
        "scans of history, with a late one": (_history, 100),
        "rows of a table": (_table, 50_000),
    }
    # A new process for each, so that the peak memory is that job's.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, (job, usual) in jobs.items():
            small, large = pool.starmap(_cost, [(job, usual), (job, 10 * usual)], chunksize=1)
            work = f"From {usual:,} to {10 * usual:,} {name}"
            for figure, unit, before, after in zip(("time", "added memory"), ("s", "MiB"), small, large, strict=True):
                yield work, figure, f"× {after / before:.1f} ({before:.2f} to {after:.2f} {unit})", "about × 10 at most"


def _cost(job, size):
    """Each job is a generator that yields once when its input is ready."""
    steps = job(size)
    next(steps)
    Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
    memory, start = peak_memory(), time.process_time()
    next(steps, None)
    return time.process_time() - start, max(peak_memory() - memory, 0.01)


def peak_memory():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _following(tracker, scans):
    yield
    for t, points in scans:
        tracker.update(t, points)


def _detections(count):
    return _following(Tracker(), [(t, points) for t, _, points in crowd(count, 0)][:30])


def _hypotheses(count):
    return _following(Tracker.from_config("paper", {"j_max": count}), scene("paper", 0).scans[:40])


def _particles(count):
    tracker = Tracker.from_config(overrides={"density": "particles", "particles.count": count})
    return _following(tracker, [(scan.stamp / 1e9, scan.points) for scan in short_lived(30)])


def _history(count):
    tracker, scans = Tracker.from_config(overrides={"max_lateness": count / 10}), list(short_lived(count))
    yield
    for scan in [*scans, scans[1]]:
        tracker.process(scan)


def _table(rows):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.csv")
        with path.open("w") as file:
            file.write("t,x,y\n")
            file.writelines(f"{i // 10 / 10},{i % 97}.25,{i % 89}.5\n" for i in range(rows))
        yield
        read_scans(path)

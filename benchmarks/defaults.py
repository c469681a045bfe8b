"""What a scan costs when the tracker is told nothing, on each kind of sensor, with its 99th percentile."""

import logging
import time

import numpy as np
from filming import Film
from peer import bytetrack, norfair, norfair_scan

from glmb_ros.tools.evaluation.scenes import crowd
from glmb_ros.tools.evaluation.square import square
from glmb_ros.tracker import Feed, Scan, Tracker, Transform

SCANS, SETTLED = 120, 40
SIZES = np.array([(4.4, 1.8, 1.5), (0.6, 0.6, 1.7), (1.8, 0.6, 1.7)])
PIXELS = np.array([(120, 80, 0), (40, 110, 0), (60, 100, 0)])


def defaults():
    logging.disable(logging.WARNING)
    for count, goal in (30, 2), (100, 0.9):
        seconds = np.concatenate([_seconds(_tracker, _walkers(count, seed))[SETTLED:] for seed in range(3)])
        peer = np.mean([min(norfair(count, seed)[0] for _ in range(3)) for seed in range(3)])
        yield _row(f"{count} walkers", seconds, "norfair-rs's time", peer, goal)
    by_count = {}
    for count, goal in (10, 1.5), (100, 2.5), (1000, 12):
        seconds = by_count[count] = _seconds(_tracker, list(_boxes(count)))[SETTLED:]
        yield _row(f"{count:,} scored 3D boxes", seconds, "a norfair scan", norfair_scan(), goal)
    seconds = _seconds(_tracker, list(_boxes(10_000)), runs=1)[SETTLED:]
    yield _row("10,000 scored 3D boxes", seconds, "the time for 1,000", by_count[1000].mean(), 11)
    scans = list(_boxes(30, in_pixels=True))
    yield _row(
        "30 image boxes", _seconds(_tracker, scans)[SETTLED:], "ByteTrack's", bytetrack(scans)[SETTLED:].mean(), 1
    )
    seconds = _seconds(*_four_cameras())[2 * SETTLED :]
    yield _row("One of four cameras on 20 people", seconds, "a norfair scan", norfair_scan(), 2.5)
    yield from _raw_sensors()
    yield _worst("1,000 walkers, with a stall of 5 s", _seconds(_tracker, _walkers(1000, stall=5)))
    yield _worst("1,000 walkers, each on 1 m²", _seconds(_tracker, list(_dense_crowd(1000))))


def _row(work, seconds, unit, peer, goal):
    mean, p99 = np.mean(seconds), np.percentile(seconds, 99)
    value = f"{mean / peer:.2f} ({1e3 * mean:.2f} ms against {1e3 * peer:.2f} ms); p99 {p99 / peer:.2f}"
    return work, f"time over {unit}", value, f"≤ {goal}"


def _worst(work, seconds):
    median, p99 = np.percentile(seconds, (50, 99))
    value = f"{seconds.max() / median:.1f} (median {1e3 * median:.1f} ms); p99 {p99 / median:.1f}"
    return work, "the worst scan over the median", value, "≤ 8"


def _seconds(make_step, inputs, runs=3):
    """Each step's CPU time, in the best of some runs."""
    spent = np.zeros((runs, len(inputs)))
    for own in spent:
        step = make_step()
        for k, each in enumerate(inputs):
            start = time.process_time()
            step(each)
            own[k] = time.process_time() - start
    return spent.min(0)


def _tracker():
    return Tracker().process


def _walkers(count, seed=0, stall=0):
    return [Scan(round((t + stall * (t > 8)) * 1e9), points) for t, _, points in crowd(count, seed, SCANS)]


def _dense_crowd(count):
    rng, side = np.random.default_rng(0), np.sqrt(count)
    start, course = rng.uniform(0, side, (count, 2)), rng.uniform(0, 2 * np.pi, count)
    for k in range(SCANS):
        seen = (start + 0.15 * k * np.c_[np.cos(course), np.sin(course)])[rng.random(count) < 0.9]
        yield Scan((k + 1) * 10**8, np.r_[rng.normal(seen, 0.1), rng.uniform(0, side, (rng.poisson(count / 10), 2))])


def _boxes(count, in_pixels=False):
    """Scored boxes in three classes, with half as many weak false ones."""
    rng, (spacing, step, noise) = np.random.default_rng(count), (300, 3, 2) if in_pixels else (20, 0.15, 0.08)
    side = spacing * np.sqrt(count)
    start, course, kind = (
        rng.uniform(0, side, (count, 2)),
        rng.uniform(0, 2 * np.pi, count),
        rng.integers(3, size=count),
    )
    for k in range(SCANS):
        seen, false = rng.random(count) < 0.9, rng.poisson(count / 2)
        places = start + step * k * np.c_[np.cos(course), np.sin(course)] + rng.normal(0, noise, (count, 2))
        kinds = np.r_[kind[seen], rng.integers(3, size=false)]
        yaws = np.r_[course[seen], rng.uniform(0, 6, false)] + rng.normal(0, 0.03, len(kinds))
        sizes = (PIXELS if in_pixels else SIZES)[kinds] * rng.lognormal(0, 0.04, (len(kinds), 3))
        points = np.r_[places[seen], rng.uniform(0, side, (false, 2))]
        yield Scan(
            (k + 1) * 10**8,
            points if in_pixels else np.c_[points, sizes[:, 2] / 2],
            scores=np.r_[rng.uniform(0.7, 0.95, seen.sum()), rng.uniform(0.1, 0.5, false)],
            class_names=["car", "person", "cyclist"],
            class_scores=np.eye(3)[kinds],
            sizes=sizes,
            headings=None if in_pixels else np.c_[np.cos(yaws), np.sin(yaws), 0 * yaws],
            in_pixels=in_pixels,
        )


def _four_cameras():
    """Twenty people in a hall, seen from its corners."""
    rng, corners = np.random.default_rng(0), [(-14, -10), (14, -10), (14, 10), (-14, 10)]
    films = [Film((x, y, 4), np.arctan2(-y, -x), 0.25, sensor=f"c{i}") for i, (x, y) in enumerate(corners)]
    scans = [
        film.scan(
            k / 10, [film.outline((3 * (n % 5) - 6 + np.sin(k / 10 + n), 2.5 * (n // 5) - 4)) for n in range(20)], rng
        )
        for k in range(SCANS // 2)
        for film in films
    ]

    def feed():
        made = Feed(
            Tracker.from_config("default", {"sensors": [film.sensor for film in films], "tracking_frame": "odom"})
        )
        made.add_transforms([film.mounting for film in films], static=True)
        for film in films:
            made.add_calibration(film.calibration, film.sensor)
        return made.add_scan

    return feed, scans


def _raw_sensors():
    """On the simulated square, with the usual number of returns and with ten times as many."""
    scenes = [list(square(0, 1000 * k, 200 * k)) for k in (1, 10)]
    kinds = {
        "laser": lambda i: Scan(round(1e9 * i.t), i.laser.points(), "robot", beams=i.laser),
        "radar": lambda i: Scan(round(1e9 * i.t), i.radar[:, :3], "robot", dopplers=i.radar[:, 3]),
    }
    for name, scan_of in kinds.items():
        inputs = [[(scan_of(instant), instant.robot) for instant in scene] for scene in scenes]
        few, many = (np.mean([len(scan.points) for scan, _ in each]) for each in inputs)
        small, large = (_seconds(_moving_robot, each, runs=2)[SETTLED // 2 :] for each in inputs)
        yield _row(f"A {name}, {few:.0f} returns", small, "a norfair scan", norfair_scan(), 8)
        yield _row(f"A {name}, {many:.0f} returns", large, "that", small.mean(), 12)


def _moving_robot():
    feed = Feed(Tracker(), lambda *_: None)

    def step(given):
        scan, (place, yaw, *_) = given
        rotation = 0, 0, np.sin(yaw / 2), np.cos(yaw / 2)
        feed.add_transforms([Transform(scan.stamp, "odom", "robot", (place.real, place.imag, 0), rotation)])
        feed.add_scan(scan)

    return step

"""The filter's accuracy and time, each beside its peer. Every function yields rows: work, figure, value, goal."""

import multiprocessing
import time
from unittest.mock import patch

import numpy as np
from peer import crowd_figures, mean_ospa, measured, norfair, peer_scan
from scaling import peak_memory
from scipy.optimize import linear_sum_assignment
from scipy.spatial import cKDTree

from glmb_ros.search import ranked_assignments
from glmb_ros.tools.evaluation.scenes import BIRTHS, SCANS, crowd, scene
from glmb_ros.tools.metrics import ospa2
from glmb_ros.tracker import Smoother, Tracker
from glmb_ros.tracker.recursion import Recursion

TRUE_CROWD = {"learn": [], "p_d": 0.9, "clutter_intensity": 0.01, "position_sigma": 0.1}


def timed(tracker, scans):
    """The estimated positions at each scan, and the CPU seconds a scan."""
    start = time.process_time()
    found = [tracker.update(t, points).positions for t, points in scans]
    return found, (time.process_time() - start) / len(scans)


def on_scenes(preset, family, seeds, overrides=None):
    """Mean OSPA and CPU seconds a scan."""
    sites, existence = BIRTHS[family]
    overrides = {"birth.positions": np.ravel(sites), "birth.existence": existence} | (overrides or {})
    results = []
    for truth, scans in (scene(family, seed) for seed in seeds):
        found, seconds = timed(Tracker.from_config(preset, overrides), scans)
        results.append((mean_ospa(truth, found), seconds))
    return np.mean(results, 0)


def in_peer_scans(seconds):
    return f"{seconds / peer_scan():.2f} ({1e3 * seconds:.1f} ms)"


def paper_fast():
    for family, goal in (("paper", 14.8), ("twelve", 15.5)):
        peer_ospa, peer_seconds = measured(family, range(20))
        distance, seconds = on_scenes("paper_fast", family, range(20))
        work = f"`paper_fast` on `{family}`, seeds 0-19"
        yield work, "OSPA", f"{distance:.2f} (peer {peer_ospa:.2f})", f"≤ {goal}"
        times = f"{seconds / peer_seconds:.3f} ({1e3 * seconds:.2f} ms, peer {1e3 * peer_seconds:.1f} ms)"
        yield work, "share of the peer's time", times, "≤ 0.08"


def smoothing():
    scores = np.zeros((2, 2))
    for truth, scans in (scene("paper", seed) for seed in range(20)):
        smoother = Smoother(tracker := Tracker.from_config("paper"))
        live = [tracker.update(t, points) for t, points in scans]
        for own, found in zip(scores, (live, list(smoother.tracks())), strict=True):
            rows = [[tracks.stamp / 1e9, track.id, *track.position] for tracks in found for track in tracks]
            own[:] += mean_ospa(truth, [tracks.positions for tracks in found]) / 20, ospa2(truth, rows).total / 20
    for name, (live, smoothed) in zip(("OSPA", "OSPA(2)"), scores.T, strict=True):
        yield "`paper`, seeds 0-19", f"{name}, smoothed", f"{smoothed:.2f} (live {live:.2f})", "below live"


def small_scenes():
    """A machine's speed drifts, so ours are timed straight after the peer, and the figure is the median ratio."""
    for walkers in (30, 100):
        runs = [
            [norfair(walkers, seed), _on_a_crowd(walkers, seed, TRUE_CROWD), _on_a_crowd(walkers, seed, {})]
            for seed in range(15)
        ]
        (peer, held, learnt), distance = np.transpose(runs)[0], np.mean(runs, 0)[:, 1]
        work, times = f"`Tracker.update`, {walkers} walkers", 1e3 * np.median([peer, held, learnt], 1)
        value = f"{np.median(held / peer):.2f} ({times[1]:.2f} ms, peer {times[0]:.2f} ms)"
        yield work, "time with the true values over norfair-rs's", value, ""
        yield work, "time with learning over that", f"{np.median(learnt / held):.2f} ({times[2]:.2f} ms)", ""
        yield work, "OSPA of norfair-rs, the true values, learning", ", ".join(f"{x:.3f}" for x in distance), ""


def _on_a_crowd(walkers, seed, values):
    frames, tracker, seconds, found = list(crowd(walkers, seed)), Tracker.from_config("default", values), [], []
    for t, _, points in frames:
        start = time.process_time()
        found.append(tracker.update(t, points).positions)
        seconds.append(time.process_time() - start)
    return crowd_figures(frames, seconds, found)


def paper():
    distance, seconds = on_scenes("paper", "paper", range(20))
    yield "`paper`, seeds 0-19", "OSPA", f"{distance:.2f}", "≤ 19.5"
    yield "`paper`, seeds 0-19", "peer scans", in_peer_scans(seconds), "≤ 4"


def threads():
    one, two = np.median([[_stage_seconds(count, seed) for count in (1, 2)] for seed in range(7)], 0)
    value = f"{two / one:.2f} ({1e3 * two:.1f} ms against {1e3 * one:.1f} ms)"
    yield "`paper`, the two stages", "wall time with 2 threads over 1", value, "≤ 0.65"


def _stage_seconds(count, seed):
    spent, stages = [], Recursion._glmb

    def timed_stages(*arguments):
        start = time.perf_counter()
        result = stages(*arguments)
        spent.append(time.perf_counter() - start)
        return result

    with patch.object(Recursion, "_glmb", timed_stages):
        timed(Tracker.from_config("paper", {"threads": count}), scene("paper", seed).scans)
    return sum(spent) / SCANS


def assignments():
    """A processor learns the branches of a short solve that is repeated, so fresh matrices are the fair test."""
    for n, goal in ((10, 0.77), (30, 0.30), (100, 0.17)):
        matrices = np.random.default_rng(n).random((6000 // n, n, n))
        work = f"`ranked_assignments`, k = 200, n = {n}"
        yield work, "SciPy solves per solution", _against_scipy(matrices), f"≤ {goal:.2f}"
        yield work, "the same, each matrix 30 times running", _against_scipy(matrices[: 200 // n].repeat(30, 0)), ""


def _against_scipy(matrices):
    scipy = _least_seconds(linear_sum_assignment, matrices)
    ours = _least_seconds(lambda cost: ranked_assignments(cost, 200), matrices) / 200
    return f"{ours / scipy:.2f} ({1e6 * ours:.1f} µs, SciPy {1e6 * scipy:.1f} µs)"


def _least_seconds(function, arguments):
    rounds = []
    for _ in range(5):
        start = time.process_time()
        for argument in arguments:
            function(argument)
        rounds.append(time.process_time() - start)
    return min(rounds) / len(arguments)


def crowds():
    # A new process for each, so that the peak memory is that crowd's.
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, large = pool.map(_crowd, (1000, 10_000), chunksize=1)
    yield "1,000 walkers", "peer scans", in_peer_scans(small[0]), "≤ 4"
    yield "10,000 walkers", "times the 1,000", f"{large[0] / small[0]:.1f} ({1e3 * large[0]:.0f} ms)", "≤ 12"
    yield "10,000 walkers", "peak memory", f"{large[2]:.0f} MiB", "≤ 1024"
    for work, result in (("1,000 walkers", small), ("10,000 walkers", large)):
        yield work, "followed, extra", result[1], "≥ 95%, ≤ 5%"


def _crowd(count):
    seconds, quality = _follow(list(crowd(count, 0)), {})
    return seconds, quality, peak_memory()


def _follow(frames, overrides, within=0.5):
    """CPU seconds a scan; and the shares of objects with a track of their own nearby, and of the tracks left over."""
    tracker = Tracker.from_config("default", TRUE_CROWD | overrides)
    found, seconds = timed(tracker, [(t, points) for t, _, points in frames])
    followed = extra = 0
    for (_, truth, _), tracks in zip(frames, found, strict=True):
        distance, nearest = cKDTree(tracks).query(truth) if len(tracks) else (np.ones(0), np.ones(0))
        paired = len(set(nearest[distance < within]))
        followed, extra = followed + paired, extra + len(tracks) - paired
    total = sum(len(truth) for _, truth, _ in frames)
    return seconds, f"{followed / total:.1%}, {extra / total:.1%}"


def one_group():
    """200 walkers in step, 0.4 m apart: four times their position noise, so every gate holds its neighbours."""
    rng, grid, frames = np.random.default_rng(0), 0.4 * np.indices((10, 20)).reshape(2, -1).T, []
    for t in np.arange(1, 51) / 10:
        truth = grid + np.array([t, 0])
        seen = truth[rng.random(200) < 0.9]
        frames.append((t, truth, seen + 0.1 * rng.standard_normal(seen.shape)))
    for recursion in ("two_stage", "joint", "gibbs"):
        for j_max in (30, 300, 3000):
            seconds, quality = _follow(frames, {"recursion": recursion, "j_max": j_max}, within=0.2)
            work = f"200 in one group, `{recursion}`, `j_max` {j_max}"
            yield work, "peer scans; followed within 0.2 m, extra", f"{in_peer_scans(seconds)}; {quality}", ""

"""How well the tracker learns the values of simulated scenes, from a start that is far off."""

import logging
import time

import numpy as np
from random_scenes import TEN_TIMES_OFF

from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tracker import Tracker

SEEDS = range(4)
RUNS = 4  # by turns. A scan's least time counts, which is the one that other work disturbed least.


def recovery():
    cases = [
        ("`paper`", "paper_fast", lambda seed: scene("paper", seed).scans, (0.88, 1.65e-5, 10)),
        ("100 walkers", "default", lambda seed: [(t, z) for t, _, z in crowd(100, seed)], (0.9, 0.01, 0.1)),
    ]
    for name, preset, scans_of, truth in cases:
        found = np.array([_learnt(preset, scans_of(seed), truth, 3 ** (-1) ** seed) for seed in SEEDS])
        p_d, clutter, sigma = np.abs((found - truth) / [1, *truth[1:]]).max(0)
        errors = f"{p_d:.3f}, {clutter:.1%}, {sigma:.1%}"
        yield (
            f"What `glmb fit` saves of {name}, seeds 0-3",
            "worst error of p_D, clutter, noise",
            errors,
            "≤ 0.03, 10%, 15%",
        )


def learning():
    logging.disable(logging.WARNING)
    for name, truth in TEN_TIMES_OFF.items():
        ospa, seconds = np.zeros((2, 2))
        configurations = [["default"], ["default", truth.true_values() | {"learn": []}]]
        for seed in SEEDS:
            ospa += [truth.late_ospa(Tracker.from_config(*each), seed=seed) for each in configurations]
            scans = [scan for scan, _ in truth.scans(300, seed)]
            runs = [[_seconds(Tracker.from_config(*each), scans) for each in configurations] for _ in range(RUNS)]
            seconds += np.min(runs, 0).sum(1)
        work = f"Learning, {name}, seeds 0-3"
        yield work, "late OSPA, over the true model's", f"{ospa[0] / ospa[1]:.2f}", "≤ 1.1"
        yield work, "time, over the true model's", f"{seconds[0] / seconds[1]:.2f}", "≤ 2"


def _seconds(tracker, scans):
    """The CPU time of each scan."""
    clock = [time.process_time()]
    for scan in scans:
        tracker.process(scan)
        clock.append(time.process_time())
    return np.diff(clock)


def _learnt(preset, scans, truth, factor):
    settings = Tracker.from_config(preset).settings
    start = {"p_d": 0.6, "clutter_intensity": truth[1] * factor, "position_sigma": truth[2] * factor}
    start["acceleration_sigma"] = settings.acceleration_sigma * factor
    tracker = Tracker(settings.with_values(start).with_values({"learn": ["all"]}))
    for t, points in scans:
        tracker.update(t, points)
    found = tracker.learnt()["sensor"]
    return found["p_d"], found["clutter_intensity"], found["position_sigma"]

"""How well `glmb fit` and the preset `auto` find the values of simulated scenes from a start that is far off."""

import logging
import time

import numpy as np
from random_scenes import TEN_TIMES_OFF

from glmb_ros.scans.collector import ScanCollector
from glmb_ros.tools.evaluation.scenes import crowd, scene
from glmb_ros.tracker import Scan, Tracker
from glmb_ros.tracker.fitting import fit, settings_to_learn

SEEDS = range(4)
RUNS = 4  # by turns. A scan's least time counts, which is the one that other work disturbed least.


def recovery():
    cases = [
        ("`paper`", "paper", lambda seed: scene("paper", seed).scans, (0.88, 1.65e-5, 10)),
        ("100 walkers", "default", lambda seed: [(t, z) for t, _, z in crowd(100, seed)], (0.9, 0.01, 0.1)),
    ]
    for name, preset, scans_of, truth in cases:
        found = np.array([_fitted(preset, scans_of(seed), truth, 3 ** (-1) ** seed) for seed in SEEDS])
        p_d, clutter, sigma = np.abs((found - truth) / [1, *truth[1:]]).max(0)
        errors = f"{p_d:.3f}, {clutter:.1%}, {sigma:.1%}"
        yield f"`glmb fit` on {name}, seeds 0-3", "worst error of p_D, clutter, noise", errors, "≤ 0.03, 10%, 15%"


def learning():
    logging.disable(logging.WARNING)
    for name, truth in TEN_TIMES_OFF.items():
        ospa, seconds = np.zeros((2, 3))
        configurations = [["auto"], ["default", truth.true_values()], ["default"]]
        for seed in SEEDS:
            ospa += [truth.late_ospa(Tracker.from_config(*each), seed=seed) for each in configurations]
            scans = [scan for scan, _ in truth.scans(300, seed)]
            runs = [[_seconds(Tracker.from_config(*each), scans) for each in configurations] for _ in range(RUNS)]
            seconds += np.min(runs, 0).sum(1)
        work = f"`auto`, {name}, seeds 0-3"
        yield work, "late OSPA, over the true model's", f"{ospa[0] / ospa[1]:.2f}", "≤ 1.1"
        ratios = f"{seconds[0] / seconds[1]:.2f}, {seconds[0] / seconds[2]:.2f}"
        yield work, "time, over the true model's and over `default`'s", ratios, "the second ≤ 2"


def _seconds(tracker, scans):
    """The CPU time of each scan."""
    clock = [time.process_time()]
    for scan in scans:
        tracker.process(scan)
        clock.append(time.process_time())
    return np.diff(clock)


def _fitted(preset, scans, truth, factor):
    values = Tracker.from_config(preset).settings.values()
    start = {"p_d": 0.6, "clutter_intensity": truth[1] * factor, "position_sigma": truth[2] * factor}
    start |= {name: np.multiply(values[name], factor) for name in ("acceleration_sigma", "birth.existence")}
    settings = Tracker.from_config(preset, start).settings
    collector = ScanCollector(settings_to_learn(settings))
    for t, points in scans:
        collector.submit(Scan(round(t * 1e9), points))
    found = {estimate.name: estimate.value for estimate in fit(collector, settings).estimates}
    return found["p_d"], found["clutter_intensity"], found["position_sigma"]

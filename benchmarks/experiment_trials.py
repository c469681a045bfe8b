"""Monte Carlo trials on the paper's scene, and the small scene that shows the spooky effect."""

import multiprocessing
import os
import signal
import sys
import time
from typing import NamedTuple

import click
import numpy as np
from scipy.spatial.distance import cdist

from glmb_ros.filters.intensity import Intensity
from glmb_ros.tools.evaluation.scenes import SIGMA, scene
from glmb_ros.tools.metrics import gospa, id_switches, ospa, ospa2
from glmb_ros.tracker import Tracker

CORNERS = 600.0 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
MISSED_AT = 6


class Setup(NamedTuple):
    """A preset, and pairs of a name and a value that override it."""

    preset: str
    overrides: tuple = ()


class Scores(NamedTuple):
    """The scores of a trial. Those of several trials have one more axis, in front."""

    count: np.ndarray  # this and the next four have a value for each scan
    surplus: np.ndarray  # the count less the true one
    localisation: np.ndarray
    cardinality: np.ndarray
    gospa: np.ndarray
    hypotheses: np.ndarray  # this and the next have a value for each scan, which is NaN unless there is one table
    label_sets: np.ndarray  # distinct ones among those hypotheses
    ospa2: float
    switches: int
    undetected: int  # times that an object had no detection near it
    bridged: int  # of those, the times that it had an estimate near it
    lost: int  # objects with an estimate near them for less than half of their lives
    seconds: float  # CPU time a scan

    @property
    def ospa(self):
        return self.localisation + self.cardinality

    def of(self, trials):
        return Scores(*(values[trials] for values in self))


def run(trials, jobs):
    """Each setup's Scores, given its number of trials. Trial i has the seed i."""
    # Seed by seed, so that a change in the machine's load falls on all setups alike.
    work = [(setup, seed) for seed in range(max(trials.values())) for setup, count in trials.items() if seed < count]
    done = {setup: [] for setup in trials}
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool(jobs, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        results = pool.imap(trial, work)
        with click.progressbar(results, len(work), f"{len(work)} trials", show_pos=True, file=sys.stderr) as bar:
            for scores, (setup, _) in zip(bar, work, strict=True):
                done[setup].append(scores)
    return {setup: Scores(*map(np.array, zip(*scores, strict=True))) for setup, scores in done.items()}


def trial(work):
    setup, seed = work
    truth, scans = scene("paper", seed)
    tracker = Tracker.from_config(setup.preset, dict(setup.overrides))
    found, sizes, seconds = [], [], 0.0
    for scan in scans:
        start = time.process_time()
        tracks = tracker.update(*scan)
        found.append((tracks.ids, tracks.positions))
        seconds += (time.process_time() - start) / len(scans)
        sizes.append(_table_size(tracker))

    rows, each_scan = [], []
    detected, followed = np.zeros((2, len(truth)), bool)
    for (t, points), (ids, estimates) in zip(scans, found, strict=True):
        now = truth[:, 0] == t
        objects = truth[now, 2:]
        rows.append(np.c_[np.full(len(ids), t), ids, estimates])
        distances = *ospa(objects, estimates), gospa(objects, estimates).total
        each_scan.append((len(ids), len(ids) - len(objects), *distances))
        detected[now], followed[now] = _near(objects, points, 4 * SIGMA), _near(objects, estimates, 6 * SIGMA)
    table, bridged = np.vstack(rows), followed[~detected]
    lost = sum(followed[truth[:, 1] == number].mean() < 0.5 for number in np.unique(truth[:, 1]))
    whole = ospa2(truth, table).total, id_switches(truth, table), len(bridged), bridged.sum(), lost
    return Scores(*np.transpose(each_scan), *np.transpose(sizes), *whole, seconds)


def _table_size(tracker):
    """The number of hypotheses in the one table, and of the distinct sets of labels that they hold."""
    state = _state(tracker)
    if isinstance(state, Intensity) or tracker.settings.grouping:
        return np.nan, np.nan
    rows, labels = state.hypotheses.rows, state.tracks.labels
    holds = np.zeros((len(rows), len(labels)), bool)
    holds[rows.runs.owner, labels.owner[rows.items]] = True
    return len(rows), len(set(map(bytes, np.packbits(holds, axis=1))))


def _state(tracker):
    return tracker._sequencer.timeline.belief.state


def _near(points, others, radius):
    return (cdist(points, others) < radius).any(1)


def spooky(preset, scans=10):
    """The expected number of objects at each of four far corners, after each scan. The first is missed once."""
    prior = {"prior.positions": CORNERS.ravel(), "prior.position_sigma": SIGMA}
    tracker, expected = Tracker.from_config(preset, prior), []
    for t in range(1, scans + 1):
        tracker.update(t, CORNERS[1:] if t == MISSED_AT else CORNERS)
        state = _state(tracker)  # reports leave out light components, and cap a weight at 1
        weight = state.weight if isinstance(state, Intensity) else state.row_weight
        expected.append((cdist(CORNERS, state.tracks.densities.moments()[0][:, :2]) < 10 * SIGMA) @ weight)
    return np.array(expected)

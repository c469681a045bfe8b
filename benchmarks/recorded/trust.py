"""Whether `glmb report` finds real errors, and whether `existence` means what it says, on sets of the corpus.

    trust.py CLONES DATA [SET...]        as for corpus.py

Id switches are those of CLEAR MOT: at an overlap of 0.5 in an image, and within 2 m on the ground. A suspect holds one
if it names the ids from both before and after it, within a second of the time that the object went without either.
A row is real if it is paired one to one with a labelled object in the same way, and false if it is paired with none.
"""

import json
import math
import random
import sys
import tempfile
from functools import partial
from pathlib import Path

import corpus
import mot
import numpy as np
import nuscenes
from common import START

from glmb_ros.tools.evaluation.benchmark_rules import counted
from glmb_ros.tools.evaluation.mot_metrics import clear_matches
from glmb_ros.tools.evaluation.similarity import Sequence, nearness, overlap
from glmb_ros.tools.evaluation.timing import snapped_to
from glmb_ros.tools.tables import read_paths
from glmb_ros.tools.tables.options import TableOptions
from glmb_ros.tools.tables.results import FIRST_FRAME

SETS = "centerpoint", "one_car", "two_cars", "dashcam", "mot17", "dance"
BINS = 0.5, 0.7, 0.9, 0.99
SLACK = 1.0  # s


def compared(data, name, tracks):
    """The truth and the tracks that count, on one clock, and their similarity."""
    if (folder := data / "truth" / name).is_dir():
        rate = mot.rate_and_length(folder)[0]
        truth = read_paths(folder / "gt.txt", 2, TableOptions(rate=rate), in_image=True)
        truth = truth.retimed(truth.times + round(START * 1e9) - round(FIRST_FRAME[truth.layout] / rate * 1e9))
        tracks = snapped_to(tracks, truth.times, 10**6)
        return *counted(truth, tracks, "car" * (truth.layout == "kitti")), partial(overlap, upright=True)
    truth = read_paths(data / "truth" / f"{name}.csv")
    tracks = snapped_to(tracks, truth.times, 10**7)
    if (path := data / "truth" / f"{name}-ego.csv").exists():
        ego = np.loadtxt(path, delimiter=",", skiprows=1)
        truth, tracks = (each.only(_in_range(each, ego)) for each in (truth, tracks))
    return truth, tracks, partial(nearness, cutoff=2.0)


def _in_range(rows, ego):
    places = np.column_stack([np.interp(rows.stamps / 1e9, ego[:, 0], axis) for axis in ego[:, 1:].T])
    reach = [nuscenes.RANGE.get(name, 0) for name in rows.classes]
    return np.flatnonzero(np.hypot(*(rows.positions[:, :2] - places).T) < reach)


def judged(truth, tracks, similarity):
    """The id switches, each as two times and two ids; and which of the tracks' rows are real."""
    origin, ids = int(truth.times[0]), np.unique(tracks.ids)
    boxes, switches, seen, real = tracks.boxes(origin), [], {}, set()
    for t, objects, found, last in clear_matches(Sequence(truth.boxes(origin), boxes, similarity)):
        for own, now, before in zip(objects.tolist(), ids[found].tolist(), last.tolist(), strict=True):
            if before >= 0 and ids[before] != now:
                switches.append((origin / 1e9 + seen[own], origin / 1e9 + t, {int(ids[before]), now}))
            seen[own] = t
            real.add((t, now))
    return switches, np.array([(t, number) in real for t, number in boxes[:, :2].tolist()], bool)


def held(switches, suspects):
    """How many of the switches the suspects hold."""
    return sum(
        any(ids <= set(each["ids"]) and since - SLACK <= each["t"] <= t + SLACK for each in suspects)
        for since, t, ids in switches
    )


def run(data, folder):
    """The counts of switches: in all, and held by the top tenths of the lists, by random tenths and by the whole; the
    suspects' count; and for live and smoothed rows, each one's existence and whether it is real."""
    counts, rows = np.zeros(5), {"": [], "--smooth": []}
    for recording in corpus.recordings(data):
        for option, found in rows.items():
            corpus.run_glmb("track", recording, option.split(), table := folder / f"{recording.stem}{option}.csv")
            truth, tracks, similarity = compared(data, recording.stem, read_paths(table))
            switches, real = judged(truth, tracks, similarity)
            found.append(np.c_[tracks.details["existence"], real])
            if not option:
                corpus.run_glmb("report", recording, [], listed := folder / f"{recording.stem}.json")
                suspects = json.loads(listed.read_text())["suspects"]
                top = suspects[: math.ceil(len(suspects) / 10)]
                by_chance = np.mean([held(switches, random.Random(k).sample(suspects, len(top))) for k in range(20)])
                counts += len(switches), held(switches, top), by_chance, held(switches, suspects), len(suspects)
    return counts, [np.concatenate(each) for each in rows.values()]


def calibration(rows):
    """For each bin of existence: the share of the rows, their mean existence, and the share that is real."""
    bins = np.searchsorted(BINS, rows[:, 0], "right")
    return " | ".join(
        f"{len(own) / len(rows):.0%}: {own[:, 0].mean():.2f}, {own[:, 1].mean():.2f}" if len(own) else ""
        for own in (rows[bins == k] for k in range(len(BINS) + 1))
    )


def main(words):
    results = {}
    for name, data in corpus.chosen_folders(words if words[2:] else [*words, *SETS], __doc__).items():
        with tempfile.TemporaryDirectory() as folder:
            results[name] = run(data, Path(folder))
    counts, rows = zip(*results.values(), strict=True)
    results["all"] = sum(counts), [np.concatenate(each) for each in zip(*rows, strict=True)]
    print(
        "| Set | Id switches | Held by the top tenth | By a random tenth | By all | Suspects |",
        "\n|---|---|---|---|---|---|",
    )
    for name, ((switches, top, chance, whole, length), _) in results.items():
        print(
            f"| {name} | {switches:.0f} |", *(f"{x / switches:.0%} |" for x in (top, chance, whole)), f"{length:.0f} |"
        )
    print("\n| Share of the rows: their existence, and the share that is real | Under", *BINS, "|")
    for name, (_, both) in results.items():
        for kind, own in zip(("live", "smoothed"), both, strict=True):
            print(f"| {name}, {kind} | {calibration(own)} |")


if __name__ == "__main__":
    main(sys.argv[1:])

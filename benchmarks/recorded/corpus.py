"""Real detections from many detectors and scenes, tracked with one configuration and scored beside other trackers.

    corpus.py CLONES DATA [SET...] [-- ARGUMENTS OF glmb track]
    corpus.py clones data/corpus mot17 dance -- --smooth

It needs `pip install ".[tools]" trackeval`. A set is built in DATA/SET on first use. Each of its recordings,
DATA/SET/in/*, is tracked from a cold start by `glmb track`, which is told nothing about the set.
Times are the CPU time of the whole command, with reading and writing. The peers were run on the same detections with
the same scorers, outside this repository, and use only the past.

CLONES is a folder in which `git clone https://github.com/REPOSITORY` was run for each repository that the sets need.
Shallow and bare clones will do, and a clone may be named OWNER+NAME. The peers' figures are for these commits.

REPOSITORY                           Commit   Licence                  Sets
xinshuoweng/AB3DMOT                  61f3bd7  non-commercial research  pointrcnn, second, centerpoint, dashcam
bpwl0121/kitti-tracking-DyObjs       a982c81  MIT                      pointrcnn, second, dashcam
HCMUS-SC203/3D-Multi-Object-Tracker  c7b12c3  Apache-2.0               second
wangxiyang2022/DeepFusionMOT         8f4e2d7  MIT                      dashcam
xiaoxiao0725/fastbev21               1718ae5  none at its top level    centerpoint
eddyhkchiu/DMSTrack                  d3b9949  none at its top level    one_car, two_cars
GerardMaggiolino/Deep-OC-SORT        6bb51d0  MIT                      mot17, dance
corfyi/UCMCTrack                     7851a49  MIT                      mot17
Paulkie99/imm-jhse                   506ce0f  MIT                      dance

SET          Detections                           Labels
pointrcnn    PointRCNN, three classes             KITTI `train` (Geiger and others, CC BY-NC-SA)
second       SECOND-IoU                           the same
dashcam      RRC's image boxes of cars            the same
centerpoint  CenterPoint, seven classes at 2 Hz   nuScenes mini-val (Caesar and others)
one_car      One car's lidar, in a moving frame   V2V4Real (Xu and others)
two_cars     The lidars of two cars               the same
mot17        YOLOX's image boxes of pedestrians   MOT17 02, 05, 10 and 13, second halves (Milan and others)
dance        Image boxes of dancers               Ten sequences of DanceTrack (Sun and others)

The labels keep the terms of their data sets, whatever the licence of the repository that holds a copy. Most allow only
non-commercial use, and AB3DMOT's licence forbids passing its files on, so do not publish DATA.
"""

import contextlib
import importlib
import io
import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click
import image_boxes
import lidar_boxes
import nuscenes
import v2v
from clones import Clones

from glmb_ros.tools.cli import glmb

HEADINGS = ["Set", "HOTA", "The peer's", "Peer", "Lead", "Id switches", "CPU ms a scan"]
LINE = "| {:<21} | {:>5} | {:>10} | {:<24} | {:>5} | {:>11} | {:>13} |"


@dataclass(frozen=True)
class Row:
    """What scores a folder of tracks, `without` one recording if asked; the best peer; and any class scored apart."""

    score: Callable
    peer: str
    peer_hota: float
    objects: str = ""


@dataclass(frozen=True)
class Set:
    """What writes the recordings and their truth, and the rows of the table."""

    build: Callable
    rows: list[Row]


def kitti_row(name, peer, peer_hota):
    return Row(partial(lidar_boxes.score, name=name), peer, peer_hota, f"{name}s")


SETS = {
    "pointrcnn": Set(
        partial(lidar_boxes.build, detector=lidar_boxes.pointrcnn),
        [kitti_row("car", "AB3DMOT", 72.1), kitti_row("pedestrian", "AB3DMOT", 35.6)],
    ),
    "second": Set(partial(lidar_boxes.build, detector=lidar_boxes.second_iou), [kitti_row("car", "PC3T online", 71.3)]),
    "centerpoint": Set(nuscenes.build, [Row(nuscenes.score, "AB3DMOT", 70.1)]),
    "one_car": Set(partial(v2v.build, sensors=v2v.ONE_CAR), [Row(v2v.score, "AB3DMOT", 64.6)]),
    "two_cars": Set(partial(v2v.build, sensors=v2v.TWO_CARS), [Row(v2v.score, "AB3DMOT on fused boxes", 68.8)]),
    "dashcam": Set(image_boxes.build_dashcam, [Row(image_boxes.score_dashcam, "ByteTrack (`trackers`)", 80.0)]),
    "mot17": Set(image_boxes.build_mot17, [Row(image_boxes.score_people, "ByteTrack (its authors')", 54.4)]),
    "dance": Set(image_boxes.build_dance, [Row(image_boxes.score_people, "OC-SORT (`trackers`)", 62.2)]),
}


def built(clones, root, name):
    """The folder of a set, which appears only once it is whole."""
    data = root / name
    if not data.exists():
        root.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=root) as scratch:
            SETS[name].build(clones, Path(scratch) / name)
            (Path(scratch) / name).rename(data)
    elif not (data / "in").is_dir():
        sys.exit(f"{data} exists, and is not a set of the corpus: choose another folder for DATA")
    return data


def recordings(data):
    return sorted((data / "in").iterdir())


def run_glmb(command, recording, arguments, output):
    """Runs a command on one recording of a set, and gives what it printed."""
    with contextlib.redirect_stdout(io.StringIO()) as summary, contextlib.redirect_stderr(io.StringIO()):
        try:
            glmb([command, str(recording), *arguments, "--output", str(output)], standalone_mode=False)
        except click.ClickException as error:
            sys.exit(f"{recording}: {error.format_message()}")
    return summary.getvalue()


def results(data, chosen, arguments):
    """Each row of a set, with its scores and the set's CPU ms a scan."""
    with tempfile.TemporaryDirectory() as tracks:
        start, scans = time.process_time(), 0
        for recording in recordings(data):
            summary = run_glmb("track", recording, arguments, f"{tracks}/{recording.stem}.csv")
            scans += int(re.search(r"tracks in (\d+) scans", summary)[1])
        cost = 1e3 * (time.process_time() - start) / scans
        return [(row, row.score(data, Path(tracks)), cost) for row in chosen.rows]


def import_early():
    """Keeps imports out of the times, and TrackEval's remarks on its optional parts out of the table."""
    with contextlib.redirect_stdout(io.StringIO()):
        for module in ("trackeval", "glmb_ros.tools.bags", "glmb_ros.tools.commands.track"):
            importlib.import_module(module)


def print_table(folders, arguments):
    print(LINE.format(*HEADINGS), "|---" * len(HEADINGS) + "|", sep="\n", flush=True)
    leads = []
    for name, data in folders.items():
        for row, scores, cost in results(data, SETS[name], arguments):
            leads.append(scores["HOTA"] - row.peer_hota)
            cells = f"{scores['HOTA']:.1f}", row.peer_hota, row.peer, f"{leads[-1]:+.1f}", scores["IDSW"], f"{cost:.1f}"
            print(LINE.format(f"{name} {row.objects}", *cells), flush=True)
    print(f"\nLead: mean {statistics.mean(leads):+.1f}, worst {min(leads):+.1f}")


def chosen_folders(words, usage):
    """{set: its folder} for the words CLONES DATA [SET...]."""
    if len(words) < 2 or any(word.startswith("-") for word in words):
        sys.exit(usage)
    clones, root, *names = words
    if unknown := [name for name in names if name not in SETS]:
        sys.exit(f"{unknown[0]} is not a set: choose from {', '.join(SETS)}")
    import_early()
    return {name: built(Clones(Path(clones)), Path(root), name) for name in names or SETS}


def main(words):
    split = words.index("--") if "--" in words else len(words)
    print_table(chosen_folders(words[:split], __doc__), words[split + 1 :])


if __name__ == "__main__":
    main(sys.argv[1:])

"""The peers' figures, measured in this run. They need a newer Python than ROS 2 may have, and get their own venv."""

import os
import pickle
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from glmb_ros.tools.evaluation.scenes import BIRTHS, SCANS, crowd, scene
from glmb_ros.tools.metrics import ospa

HERE = Path(__file__).resolve().parent
VENV = HERE.parent / "build" / "peer"
PACKAGES = ("multisensor-lmb-filters-rs==0.3.2", "norfair-rs==0.4.3", "trackers==2.6.1", "numpy")
SETTLING = 20  # The scans of a crowd that are not scored, while its tracks are born.
ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "LD_LIBRARY_PATH")}


def mean_ospa(truth, estimates):
    """Over a scene's scans, which are at t = 1, 2, …"""
    return np.mean([ospa(truth[truth[:, 0] == t, 2:], points).total for t, points in enumerate(estimates, 1)])


@cache
def measured(family, seeds):
    """The peer's mean OSPA, and its CPU seconds a scan."""
    scenes = [scene(family, seed) for seed in seeds]
    runs = [
        (*BIRTHS[family], [(t, p.tolist()) for t, p in s.scans], seed) for s, seed in zip(scenes, seeds, strict=True)
    ]
    seconds, found = zip(*_ask("peer_lmb.py", runs), strict=True)
    return np.mean([mean_ospa(s.truth, f) for s, f in zip(scenes, found, strict=True)]), np.mean(seconds) / SCANS


def peer_scan():
    """The unit of time: the peer's CPU seconds a scan on the `paper` scene."""
    return measured("paper", range(20))[1]


def crowd_figures(frames, seconds, estimates):
    """From a crowd's frames and each scan's CPU seconds and positions: the mean seconds and OSPA (cut-off 1 m)."""
    distances = [
        ospa(truth, np.reshape(found, (-1, 2)), 1.0, 1).total
        for (_, truth, _), found in zip(frames, estimates, strict=True)
    ]
    return np.mean(seconds[SETTLING:]), np.mean(distances[SETTLING:])


def norfair(walkers, seed):
    """norfair-rs's `crowd_figures`, measured anew at each call."""
    frames = list(crowd(walkers, seed))
    return crowd_figures(
        frames, *zip(*_ask("peer_norfair.py", [points.tolist() for *_, points in frames]), strict=True)
    )


def norfair_scan():
    """The unit of time for the node: norfair-rs's CPU seconds a scan on 100 walkers, now."""
    return np.median([norfair(100, seed)[0] for seed in range(5)])


def bytetrack(scans):
    """ByteTrack's CPU seconds for each scan of boxes in an image."""
    corners = [np.c_[s.points - s.sizes[:, :2] / 2, s.points + s.sizes[:, :2] / 2].tolist() for s in scans]
    scores, classes = [s.scores.tolist() for s in scans], [s.class_scores.argmax(1).tolist() for s in scans]
    return np.array(_ask("peer_bytetrack.py", list(zip(corners, scores, classes, strict=True))))


def _ask(script, question):
    command = [_python(), HERE / script]
    done = subprocess.run(command, input=pickle.dumps(question), stdout=subprocess.PIPE, env=ENVIRONMENT, check=True)
    return pickle.loads(done.stdout)


def _python():
    ready = VENV / "ready"
    if not ready.exists() or tuple(ready.read_text().split()) != PACKAGES:
        subprocess.run([_new_python(), "-m", "venv", "--clear", VENV], env=ENVIRONMENT, check=True)
        subprocess.run([VENV / "bin/pip", "install", "-q", *PACKAGES], env=ENVIRONMENT, check=True)
        ready.write_text(" ".join(PACKAGES))
    return VENV / "bin/python"


def _new_python():
    pyenv = sorted(Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/3.1[23]*/bin/python"))
    on_path = map(shutil.which, ["python3.12", "python3.13"])
    for python in filter(None, [os.environ.get("PEER_PYTHON"), sys.executable, *on_path, *pyenv]):
        check = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        if subprocess.run(check, capture_output=True, check=False).returncode == 0:
            return python
    sys.exit("The peers need Python 3.12 or later. Name one in PEER_PYTHON.")

"""The peer's figures, measured in this run. It needs a newer Python than ROS 2 may have, so it gets its own venv."""

import os
import pickle
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from glmb_ros.tools.evaluation.scenes import BIRTHS, SCANS, scene
from glmb_ros.tools.metrics import ospa

HERE = Path(__file__).resolve().parent
VENV = HERE.parent / "build" / "peer"
PACKAGE = "multisensor-lmb-filters-rs==0.3.2"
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
    done = subprocess.run(
        [_python(), HERE / "peer_lmb.py"], input=pickle.dumps(runs), stdout=subprocess.PIPE, env=ENVIRONMENT, check=True
    )
    seconds, found = zip(*pickle.loads(done.stdout), strict=True)
    return np.mean([mean_ospa(s.truth, f) for s, f in zip(scenes, found, strict=True)]), np.mean(seconds) / SCANS


def peer_scan():
    """The unit of time: the peer's CPU seconds a scan on the `paper` scene."""
    return measured("paper", range(20))[1]


def _python():
    if not (VENV / "ready").exists():
        subprocess.run([_new_python(), "-m", "venv", "--clear", VENV], env=ENVIRONMENT, check=True)
        subprocess.run([VENV / "bin/pip", "install", "-q", PACKAGE, "numpy"], env=ENVIRONMENT, check=True)
        (VENV / "ready").touch()
    return VENV / "bin/python"


def _new_python():
    pyenv = sorted(Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/3.1[23]*/bin/python"))
    on_path = map(shutil.which, ["python3.12", "python3.13"])
    for python in filter(None, [os.environ.get("PEER_PYTHON"), sys.executable, *on_path, *pyenv]):
        check = [python, "-c", "import sys; sys.exit(sys.version_info < (3, 12))"]
        if subprocess.run(check, capture_output=True, check=False).returncode == 0:
            return python
    sys.exit("The peer needs Python 3.12 or later. Name one in PEER_PYTHON.")

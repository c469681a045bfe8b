"""Building with a virtual environment active. `check_installs.py` builds in one that sees ROS 2's packages."""

import os
import subprocess
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_one_that_hides_ros_stops_the_build_with_the_cure(tmp_path):
    venv.create(tmp_path / "venv", symlinks=True)
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    script = 'source venv/bin/activate && cmake -S "$0" -B build'
    done = subprocess.run(
        ["bash", "-c", script, ROOT], cwd=tmp_path, env=env, capture_output=True, text=True, check=False, timeout=120
    )
    assert done.returncode == 1
    assert f"{tmp_path}/venv/bin/python" in done.stderr
    assert "--system-site-packages" in done.stderr

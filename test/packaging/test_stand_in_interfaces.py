"""The stand-ins for message packages give way to real ones."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_a_package_that_ros_has_is_not_built_and_its_old_stand_in_goes(tmp_path):
    index = tmp_path / "ros/share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    (index / "vision_msgs").touch()
    (tmp_path / "site/glmb_ros_interfaces/vision_msgs").mkdir(parents=True)
    command = [sys.executable, ROOT / "interfaces/build.py", tmp_path / "site", "vision_msgs"]
    subprocess.run(command, env=os.environ | {"AMENT_PREFIX_PATH": str(tmp_path / "ros")}, check=True, timeout=60)
    assert not list(tmp_path.glob("site/**/vision_msgs"))


def test_a_package_on_the_python_path_comes_first(tmp_path):
    (tmp_path / "vision_msgs").mkdir()
    (tmp_path / "vision_msgs/__init__.py").write_text("print('real')")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", "import vision_msgs"], env=env, timeout=60).strip() == b"real"


def test_a_workspace_holds_no_second_manifest():
    assert not list(ROOT.glob("interfaces/**/package.xml"))

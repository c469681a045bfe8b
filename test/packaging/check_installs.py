"""Each way of installing, from a copy of the sources. Slow, so only `make test-install` runs this file."""

import csv
import os
import re
import runpy
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROBE = Path(__file__).with_name("probe_node.py")
WITHOUT_PIP = Path(__file__).with_name("without_pip")
ON_WHEELS = Path(sys.prefix, "share", "ament_index").is_dir()
STRAY = "stray.so"
# The wheels set the last of these once LD_LIBRARY_PATH suits their venv; a Python that inherits it skips that step.
PREFIX_VARIABLES = (
    "AMENT_PREFIX_PATH",
    "CMAKE_PREFIX_PATH",
    "COLCON_PREFIX_PATH",
    "LD_LIBRARY_PATH",
    "PYTHONPATH",
    "_ROS_WHEELS_BOOTSTRAP_COMPLETE",
)
WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
LOOPBACK = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_DOMAIN_ID": str(97 + WORKER % 5)}
BARE = {name: value for name, value in os.environ.items() if name not in PREFIX_VARIABLES} | LOOPBACK
BARE["CMAKE_BUILD_TYPE"] = "None"  # Unoptimised kernels compile three times as fast. The colcon build is optimised.

USE_LIBRARY = """
import importlib.util
import numpy as np
from glmb_ros.tracker import Tracker

assert importlib.util.find_spec("rclpy") is None
tracker = Tracker.from_config("default")
for step in range(20):
    tracks = tracker.update(0.1 * step, np.array([[1.0, 2.0]]))
(track,) = tracks
assert np.allclose(track.position[:2], [1, 2], atol=0.2), track
"""

USE_INTERFACES = """
import importlib.util
from rclpy.serialization import deserialize_message, serialize_message
from tf2_msgs.msg import TFMessage
from vision_msgs.msg import Detection3D, Detection3DArray

for message in (TFMessage(), Detection3DArray(detections=[Detection3D(id="7")])):
    assert deserialize_message(serialize_message(message), type(message)) == message
assert importlib.util.find_spec("radar_msgs") is None
"""


def run(*command, cwd, env=BARE):
    subprocess.run(command, cwd=cwd, env=env, check=True, timeout=900)


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the working tree as it would be committed, with a stale binary lying in it."""
    copy = tmp_path_factory.mktemp("source")
    listing = subprocess.check_output(["git", "ls-files", "-z", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    (copy / "glmb_ros" / "search" / STRAY).touch()
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in (["init", "-q"], ["add", "--force", "."], ["commit", "-qm", "Snapshot"]):
        run(*git, *arguments, cwd=copy)
    return copy


def install(requirement, folder, env=BARE):
    venv = folder / "venv"
    run(sys.executable, "-m", "venv", venv, cwd=folder)
    run(venv / "bin/pip", "install", "--no-compile", requirement, cwd=folder, env=env)
    check_package_files(venv)
    return venv


def check_package_files(prefix):
    (package,) = prefix.glob("lib/python*/*-packages/glmb_ros")
    assert (package / "py.typed").is_file()
    assert (package / "kernels/_kernels.pyi").is_file()
    assert not (package / "search" / STRAY).exists()


def check_venv_is_a_ros_prefix(venv):
    run(venv / "bin/python", "-c", USE_INTERFACES, cwd=venv)
    for executable in ("bin/glmb_node", "lib/glmb_ros/glmb_node"):
        run(venv / "bin/python", PROBE, venv / executable, cwd=venv)
    assert (venv / "share/ament_index/resource_index/packages/glmb_ros").is_file()
    for folder in ("config", "launch", "msg"):
        expected = {file.name for file in (ROOT / folder).iterdir() if file.is_file()}
        assert expected <= {file.name for file in (venv / "share/glmb_ros" / folder).iterdir()}


def path_without(folder, *hidden):
    """A PATH that has every command of the present one except the hidden ones."""
    folder.mkdir()
    commands = {file.name: file for entry in reversed(os.get_exec_path()) for file in Path(entry).glob("*")}
    for name in commands.keys() - set(hidden):
        (folder / name).symlink_to(commands[name])
    return str(folder)


def test_the_sdist_is_whole_and_gives_the_library_and_the_command_without_ros_or_build_tools(source, tmp_path):
    clone, without_ros = shutil.copytree(source, tmp_path / "clone"), BARE | {"GLMB_WITH_ROS": "0"}
    run(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, clone, cwd=tmp_path, env=without_ros)
    (sdist,) = tmp_path.glob("*.tar.gz")
    with tarfile.open(sdist) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    tracked = set(subprocess.check_output(["git", "ls-files"], cwd=source, text=True).splitlines())
    assert {name for name in tracked - packed if not name.startswith((".", "benchmarks/"))} == {
        f"glmb_ros/search/{STRAY}"
    }

    path = path_without(tmp_path / "bin", "cmake", "gmake", "make", "ninja")
    venv = install(sdist, tmp_path, without_ros | {"PATH": path})
    run(venv / "bin/python", "-c", USE_LIBRARY, cwd=tmp_path)
    (plots,) = venv.glob("lib/*/site-packages/glmb_ros/tools/plots")
    assert {file.suffix for file in plots.glob("page.*")} == {".py", ".html"}
    assert {file.stem for file in plots.glob("scripts/*.js")} == {"layer", "plane", "timeline", "lists", "player"}

    (tmp_path / "in.csv").write_text("t,x,y\n" + "".join(f"{step / 10},1,2\n" for step in range(20)))
    run(venv / "bin/glmb", "track", "in.csv", "--output", "out.csv", cwd=tmp_path)
    last = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))[-1]
    assert [float(last[column]) for column in "txy"] == pytest.approx([1.9, 1, 2], abs=0.05)


@pytest.mark.skipif(not ON_WHEELS, reason="needs a platform with ROS 2 wheels, and no ROS 2 sourced")
def test_pip_from_git_gives_a_working_node(source, tmp_path):
    # The pip that comes with Python 3.10 and 3.11 refuses a git URL that has no host.
    check_venv_is_a_ros_prefix(install(f"glmb-ros[all] @ git+file://localhost{source}", tmp_path))


def files_that_can_reach_pip_libraries():
    """The names of the test files that run a command, use bags or pages, or name such a library."""
    libraries = runpy.run_path(str(WITHOUT_PIP / "sitecustomize.py"))["PIP_ONLY"]
    uses = re.compile(
        rf"""tools\.(cli|commands|bags|plots)|executable\("glmb"\)|(import |from |")({"|".join(libraries)})\b"""
    )
    names = {file.name for file in ROOT.glob("test/**/test_*.py") if uses.search(file.read_text(encoding="utf-8"))}
    return sorted(names - {"test_fit_check.py"})  # It reads only CSV, and takes over half as long as all the others.


def test_plain_colcon_builds_a_working_node_and_passes_its_tests_without_pip_libraries(source, tmp_path):
    shutil.copytree(source, tmp_path / "src/glmb_ros")
    env = os.environ | LOOPBACK | {"PATH": f"{sys.prefix}/bin{os.pathsep}{os.environ['PATH']}"}
    if ON_WHEELS:
        env |= {"AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    colcon = [sys.executable, "-m", "colcon"]

    run(*colcon, "build", cwd=tmp_path, env=env)
    check_package_files(tmp_path / "install/glmb_ros")
    assert [folder.name for folder in (tmp_path / "install").iterdir() if folder.is_dir()] == ["glmb_ros"]
    assert [path for path in tmp_path.glob("install/**/*vision_msgs*") if "definitions" not in path.parts] == []
    assert "-O3" in (tmp_path / "build/glmb_ros/CMakeFiles/_kernels.dir/flags.make").read_text()
    probe = 'source install/local_setup.bash && python "$0" install/glmb_ros/lib/glmb_ros/glmb_node'
    run("bash", "-c", probe, PROBE, cwd=tmp_path, env=env)

    # The environment that the build ran in has rosbags, and the command keeps its Python when it is not active.
    bag = "source install/local_setup.bash && glmb simulate crowd --objects 1 --scans 2 --output bag"
    outside = [folder for folder in os.get_exec_path() if Path(folder) != Path(sys.prefix, "bin")]
    run("bash", "-c", bag, cwd=tmp_path, env=env | {"PATH": os.pathsep.join(outside)})

    # Every test file is imported, but running the others again would only repeat `make test`.
    env["PYTEST_ADDOPTS"] = f"-k '{' or '.join(files_that_can_reach_pip_libraries())}'"
    env["PYTHONPATH"] = os.pathsep.join(filter(None, [str(WITHOUT_PIP), env.get("PYTHONPATH")]))
    run(*colcon, "test", "--return-code-on-test-failure", "--event-handlers", "console_direct+", cwd=tmp_path, env=env)
    results = ElementTree.parse(tmp_path / "build/glmb_ros/test_results/glmb_ros/pytest.xunit.xml")
    assert any("test_package_layout" in case.get("classname") for case in results.iter("testcase"))
    assert any("rosbags" in skip.get("message") for skip in results.iter("skipped"))

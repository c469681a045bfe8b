"""What the build installs, and what package.xml declares."""

import ast
import os
import subprocess
import sys
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix, get_package_share_directory

ROOT = Path(__file__).resolve().parents[2]
ROSDEP_KEYS = {name: f"python3-{name}" for name in ("bs4", "click", "matplotlib", "numpy", "scipy", "yaml")} | {
    "PIL": "python3-pil"
}
# These come from pip, since `rosdep install` fails on a pip key wherever the system's Python is externally managed.
EXTRAS = {
    "backports": ("tools", "backports.zstd"),
    "distributed": ("cluster", "dask[distributed]"),
    "lz4": ("tools", "lz4"),
    "plotly": ("html", "plotly"),
    "rosbags": ("tools", "rosbags"),
    "openpyxl": ("tables", "openpyxl"),
    "pyarrow": ("tables", "pyarrow"),
    "pyproj": ("tables", "pyproj"),
}
STANDARD = sys.stdlib_module_names | {"compression"}  # from Python 3.14


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


def test_every_import_is_declared_in_package_xml_or_an_extra():
    files = [*ROOT.glob("glmb_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    imported = {name for file in files for name in imported_packages(file)} - STANDARD - {"glmb_ros"}
    imported.remove("typing_extensions")  # for the type checker alone, which brings it
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {element.text for element in manifest if element.tag in ("depend", "exec_depend")}
    assert "rclpy" in imported
    assert {ROSDEP_KEYS.get(name, name) for name in imported - set(EXTRAS)} - declared == set()
    assert not [key for key in declared if key.endswith("-pip")]
    for extra, requirement in EXTRAS.values():
        assert f"\n{requirement}" in (ROOT / "requirements" / f"{extra}.txt").read_text(encoding="utf-8")


def test_the_node_and_the_command_start_without_the_extras(tmp_path):
    # An entry of None makes Python take a package as absent.
    code = (
        "import sys; sys.modules |= dict.fromkeys(sys.argv[1:]); import glmb_ros.node.tracker_node, glmb_ros.tools.cli"
    )
    subprocess.run([sys.executable, "-c", code, *EXTRAS, "matplotlib", "PIL"], cwd=tmp_path, check=True, timeout=60)


def test_presets_are_installed_for_both_the_library_and_launch():
    presets = {file.name: file.read_bytes() for file in ROOT.glob("config/*.yaml")}
    assert "default.yaml" in presets
    for folder in (resources.files("glmb_ros"), Path(get_package_share_directory("glmb_ros"))):
        assert {name: (folder / "config" / name).read_bytes() for name in presets} == presets


@pytest.mark.parametrize("name", ["glmb", "glmb_node", "glmb_simulator"])
def test_executables_are_where_ros2_run_looks(name):
    assert os.access(Path(get_package_prefix("glmb_ros"), "lib", "glmb_ros", name), os.X_OK)

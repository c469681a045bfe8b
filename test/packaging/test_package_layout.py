"""What the build installs, and what package.xml declares."""

import ast
import os
import sys
from importlib import resources
from pathlib import Path
from xml.etree import ElementTree

import pytest
from ament_index_python import get_package_prefix, get_package_share_directory

ROOT = Path(__file__).resolve().parents[2]
ROSDEP_KEYS = {name: f"python3-{name}" for name in ("click", "matplotlib", "numpy", "scipy", "yaml")}


def imported_packages(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level == 0:
            yield node.module.partition(".")[0]


def test_every_import_is_declared_in_package_xml():
    files = [*ROOT.glob("glmb_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    imported = {name for file in files for name in imported_packages(file)} - sys.stdlib_module_names - {"glmb_ros"}
    manifest = ElementTree.parse(ROOT / "package.xml").getroot()
    declared = {element.text for element in manifest if element.tag in ("depend", "exec_depend")}
    assert "rclpy" in imported
    assert {ROSDEP_KEYS.get(name, name) for name in imported} - declared == set()


def test_presets_are_installed_for_both_the_library_and_launch():
    presets = {file.name: file.read_bytes() for file in ROOT.glob("config/*.yaml")}
    assert "default.yaml" in presets
    for folder in (resources.files("glmb_ros"), Path(get_package_share_directory("glmb_ros"))):
        assert {name: (folder / "config" / name).read_bytes() for name in presets} == presets


@pytest.mark.parametrize("name", ["glmb", "glmb_node", "glmb_simulator"])
def test_executables_are_where_ros2_run_looks(name):
    assert os.access(Path(get_package_prefix("glmb_ros"), "lib", "glmb_ros", name), os.X_OK)

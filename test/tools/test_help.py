import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from glmb_ros.tools.cli import COMMANDS, glmb


def run_without_large_libraries(*words, **variables):
    large = ["numpy", "scipy", "matplotlib", "rosbags", "yaml"]
    code = f"import sys; sys.modules |= dict.fromkeys({large}); from glmb_ros.tools.cli import main; main()"
    command = [sys.executable, "-c", code, *words]
    return subprocess.check_output(command, env=os.environ | variables, text=True, timeout=60)


def test_the_help_lists_the_commands_without_loading_a_large_library():
    lines = run_without_large_libraries("--help").partition("Commands:\n")[2].splitlines()
    assert [line.split()[0] for line in lines if line[2] != " "] == list(COMMANDS)


def test_the_commands_are_completed_without_loading_a_large_library():
    offered = run_without_large_libraries(_GLMB_COMPLETE="bash_complete", COMP_WORDS="glmb ", COMP_CWORD="1")
    assert offered.split() == [f"plain,{name}" for name in COMMANDS]


def test_the_version_is_that_of_package_xml():
    manifest = ElementTree.parse(Path(__file__).resolve().parents[2] / "package.xml")
    assert run_without_large_libraries("--version") == f"glmb {manifest.findtext('version')}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_summary_is_the_first_line_of_its_own_help(name):
    assert glmb.get_command(None, name).help.splitlines()[0] == COMMANDS[name]

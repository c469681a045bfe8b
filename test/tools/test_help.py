import subprocess
import sys

import pytest

from glmb_ros.tools.cli import COMMANDS, glmb


def test_the_help_lists_the_commands_without_loading_a_large_library():
    large = ["numpy", "scipy", "matplotlib", "rosbags", "yaml"]
    code = f"import sys; sys.modules |= dict.fromkeys({large}); from glmb_ros.tools.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, "--help"], capture_output=True, text=True, check=False, timeout=60
    )
    assert done.returncode == 0, done.stderr
    assert [line.split()[0] for line in done.stdout.partition("Commands:\n")[2].splitlines() if line[2] != " "] == list(
        COMMANDS
    )


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_summary_is_the_first_line_of_its_own_help(name):
    assert glmb.get_command(None, name).help.splitlines()[0] == COMMANDS[name]

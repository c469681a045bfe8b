"""What the README and the manual of each release show still works."""

import re
import shlex
from pathlib import Path

import pytest

from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Tracker

HERE = Path(__file__).resolve().parent
PAGES = sorted(page for page in HERE.glob("*/manual/*.txt") if page.stem != "commands")
COMMANDS = {line for file in HERE.glob("*/manual/commands.txt") for line in file.read_text("utf-8").splitlines()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parts[-3]}/{page.stem}")
def test_the_python_snippets_run(page, capsys):
    """Comments that start with `# ->` are the output. It must match unless it comes from the filter."""
    names = {"__name__": __name__}
    snippets = page.read_text(encoding="utf-8").split("# %%\n")[1:]
    assert snippets
    for code in snippets:
        exec(code, names)
        printed, stated = capsys.readouterr().out.splitlines(), re.findall(r"# -> (.*)", code)
        assert len(printed) == len(stated)
        if "tracker" not in code.lower():
            assert printed == stated


@pytest.mark.parametrize("line", sorted(COMMANDS))
def test_a_command_line_parses(line):
    _, name, *arguments = shlex.split(line, comments=True)
    assert glmb.get_command(None, name).make_context(name, arguments).args == []


def test_the_parameter_file_of_two_sensors_loads():
    values = Tracker.from_config(HERE / "release-1/manual/sensors.yaml").settings.values()
    assert (values["lidar.topic"], values["radar.p_d"], values["radar.starts_tracks"]) == ("/lidar/objects", 0.7, False)

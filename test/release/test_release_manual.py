"""What the README and the manual of release 1 show still works."""

import re
import shlex

import pytest
from public_surface import RELEASE

from glmb_ros.tools.cli import glmb
from glmb_ros.tracker import Tracker

MANUAL = RELEASE / "manual"


def snippets(page):
    return (MANUAL / f"{page}.txt").read_text(encoding="utf-8").split("# %%\n")[1:]


@pytest.mark.parametrize("page", ["README", "python", "paper"])
def test_the_python_snippets_run(page, capsys):
    """Comments that start with `# ->` are the output. It must match unless it comes from the filter."""
    names = {"__name__": __name__}
    assert snippets(page)
    for code in snippets(page):
        exec(code, names)
        printed, stated = capsys.readouterr().out.splitlines(), re.findall(r"# -> (.*)", code)
        assert len(printed) == len(stated)
        if "Tracker" not in code:
            assert printed == stated


@pytest.mark.parametrize("line", (MANUAL / "commands.txt").read_text(encoding="utf-8").splitlines())
def test_a_command_line_parses(line):
    _, name, *arguments = shlex.split(line, comments=True)
    glmb.get_command(None, name).make_context(name, arguments)


def test_the_parameter_file_of_two_sensors_loads():
    values = Tracker.from_config(MANUAL / "sensors.yaml").settings.values()
    assert (values["lidar.topic"], values["radar.p_d"], values["radar.starts_tracks"]) == ("/lidar/objects", 0.7, False)

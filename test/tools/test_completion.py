import os
import subprocess
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete
from running import executable

from glmb_ros.tools.cli import glmb


def offered(line):
    *words, typed = line.split(" ")
    items = ShellComplete(glmb, {}, "glmb", "_GLMB_COMPLETE").get_completions(words, typed)
    return [item.value if item.type == "plain" else f"<{item.type}>" for item in items]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("p", ["plot", "presets", "parameters"]),
        ("--v", ["--version"]),
        ("track ", ["<file>"]),
        ("track in.csv --config lidar", ["lidar_cars", "lidar_pedestrians"]),
        ("fit in.csv --config mine", ["<file>"]),
        ("presets a", ["auto", "autoware"]),
        ("parameters view.m", ["view.min_range", "view.max_range"]),
        ("parameters --config absent.yaml view.a", ["view.angle"]),
        ("track in.csv --set view.m", ["view.min_range=", "view.max_range="]),
        ("track in.csv --set starts_t", ["starts_tracks=", "starts_tracks=true", "starts_tracks=false"]),
        ("track in.csv --set measurement=r", ["measurement=range_bearing", "measurement=range"]),
        ("track in.csv --set p_d=", ["p_d=", "p_d=0.9"]),
        ("track in.csv --config radar_lidar --set radar.view.a", ["radar.view.angle=", "radar.view.angle=0.0"]),
    ],
)
def test_what_is_offered(line, expected):
    assert offered(line) == expected


def test_the_line_in_the_help_makes_bash_complete():
    line = glmb.help.strip().splitlines()[-1]
    press_tab = "COMP_WORDS=(glmb track --config au) COMP_CWORD=3; $(complete -p glmb | grep -o '_glmb\\w*') glmb"
    env = os.environ | {"PATH": f"{Path(executable('glmb')).parent}{os.pathsep}{os.environ['PATH']}"}
    script = f'{line}\n{press_tab}\necho "${{COMPREPLY[@]}}"'
    assert subprocess.check_output(["bash", "-c", script], env=env, text=True, timeout=60) == "auto autoware\n"

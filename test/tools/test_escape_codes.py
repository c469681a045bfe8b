"""Text from a user's file cannot drive the terminal."""

from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from glmb_ros.printing import printable
from glmb_ros.tools.cli import glmb

NAME = "a\x1b[31m\x1b]0;title\x07\x9bb"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    noise = np.random.default_rng(0).normal
    rows = [
        f"{k / 10},{noise(k / 10, 0.1)},{noise(y, 0.1)},{NAME}{y % 20}\n"
        for k in range(1, 100)
        for y in range(0, 50, 10)
    ]
    for column in ("class", "sensor"):
        Path(f"{column}.csv").write_text("".join([f"t,x,y,{column}\n", *rows]), encoding="utf-8")
    Path("frame.csv").write_text(f"t,x,y,frame\n1,2,3,{NAME}\n", encoding="utf-8")
    Path(f"{NAME}.csv").write_text("t,x,y\n1,2,3\n")


@pytest.mark.parametrize(
    "line",
    [
        "track class.csv -o out.csv",
        "track class.csv --rate 10 --format kitti -o -",
        f"track {NAME}.csv frame.csv -o out",
        f"track absent{NAME}.csv -o out.csv",
        "info frame.csv",
        "info sensor.csv",
        f"plot frame.csv -o {NAME}.svg",
        f"simulate crowd --objects 1 -o {NAME}.csv",
    ],
    ids=ascii,
)
def test_a_name_is_shown_without_its_escape_codes(line):
    output = CliRunner().invoke(glmb, line.split(" "), color=True, catch_exceptions=False).output
    assert "title" in output
    assert output.replace("\n", "").isprintable()


def test_letters_and_layout_stay_as_they_are():
    assert printable("Bär\t行人\u3000²\n") == "Bär\t行人\u3000²\n"
    assert printable("\x1b[2J\r\u202e\udcff") == r"\x1b[2J\r\u202e\udcff"

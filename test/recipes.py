"""Runs the commands that a page of the manual shows."""

import re
import shlex
import subprocess
from contextlib import redirect_stdout
from pathlib import Path

from glmb_ros.tools.cli import glmb

DOCS = Path(__file__).resolve().parents[1] / "docs"


def blocks(page, language):
    text = page.read_text(encoding="utf-8").replace("\\\n", "")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def run_offline(script):
    """Run `glmb` in this process, which saves importing it for each line, and anything else in a shell."""
    for command in re.findall(r"cat .*<<END\n(?s:.*?)END\n|.*\n", script):
        if not command.startswith("glmb "):
            subprocess.run(["bash", "-ec", command], check=True)
            continue
        line, _, file = command.strip().partition(" > ")
        with Path(file or "output.txt").open("a", encoding="utf-8") as output, redirect_stdout(output):
            assert not glmb.main(shlex.split(line)[1:], standalone_mode=False)

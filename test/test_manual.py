"""The manual says what the code does."""

import re
import runpy
import subprocess
from pathlib import Path

import pytest
from running import executable

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_parameter_page_is_what_the_declarations_give():
    page = runpy.run_path(str(ROOT / "scripts" / "parameter_page.py"))["page"]()
    assert (ROOT / "docs" / "parameters.md").read_text(encoding="utf-8") == page, "run `make docs`"


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text(encoding="utf-8")], ids=lambda p: p.name
)
def test_python_snippets_print_what_the_page_says(page, capsys):
    """A snippet's comments that start with `# ->` are its output."""
    code = "".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    exec(code, {"__name__": __name__})
    printed, stated = capsys.readouterr().out.splitlines(), re.findall(r"# -> (.*)", code)
    assert list(map(without_signs_of_zero, printed)) == list(map(without_signs_of_zero, stated))


def without_signs_of_zero(line):
    """A value that rounds to zero may get either sign, and NumPy pads a whole array for one minus."""
    return re.sub(r"-(?=0\.0*(?!\d))", "", line).replace("[ ", "[").split()


def test_the_tests_that_the_reliability_page_names_exist():
    named = re.findall(r"`(\S+\.py)`: `(test_\w+)", (ROOT / "docs" / "reliability.md").read_text(encoding="utf-8"))
    assert len(named) >= 19
    assert [name for file, name in named if f"def {name}" not in (ROOT / "test" / file).read_text("utf-8")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.needs("rosbags")
def test_the_commands_of_the_first_bag_run_and_track_well(tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "first-bag.md").read_text("utf-8"), re.DOTALL))
    script = f'glmb() {{ "{executable("glmb")}" "$@"; }}\n{script}'
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert float(re.search(r"OSPA +([\d.]+)", done.stdout)[1]) < 25, done.stdout
    assert (tmp_path / "tracks.png").stat().st_size > 10_000

"""The manual says what the code does."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
from recipes import DOCS, blocks, run_offline
from running import executable

from glmb_ros.tools.evaluation import square, street

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]
# What the listener must say of the first seconds. On the street, a car is parked at (9, -5.5).
HEARD = {"robot": r"person \d+ is at", "vehicle": r"car \d+ is at \((8\.[89]|9\.[0-2]), -5\.\d\)"}


def test_parameter_pages_are_what_the_declarations_give():
    for name, page in runpy.run_path(str(ROOT / "scripts" / "parameter_pages.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == page, "run `make docs`"


@pytest.mark.parametrize("page", [p for p in PAGES if "# ->" in p.read_text(encoding="utf-8")], ids=lambda p: p.name)
def test_python_snippets_print_what_the_page_says(page, capsys):
    """A snippet's comments that start with `# ->` are its output."""
    code = "".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    exec(code, {"__name__": __name__})
    printed, stated = capsys.readouterr().out.splitlines(), re.findall(r"# -> (.*)", code)
    assert list(map(without_signs_of_zero, printed)) == list(map(without_signs_of_zero, stated))


def without_signs_of_zero(line):
    """A value that rounds to zero may get either sign, and NumPy pads a whole array for one minus."""
    return re.sub(r"-(?=0\.0*(?!\d))", "", line).replace("[ ", "[").split()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)}


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_to_files_and_headings(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.fixture
def short_street(tmp_path, monkeypatch):
    """The first four seconds, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(street, "SCANS", 40)


@pytest.mark.needs("rosbags")
@pytest.mark.usefixtures("short_street")
@pytest.mark.parametrize("name", HEARD)
def test_a_recipe_runs_from_the_bag_to_the_listener(name, start, monkeypatch):
    pytest.importorskip("vision_msgs")
    monkeypatch.setattr(square, "SCANS", 30)
    offline, live, *more = blocks(DOCS / f"{name}.md", "sh")
    preparation, remainder = re.split("(?=glmb track)", offline)
    run_offline(preparation)
    Path("listener.py").write_text(*blocks(DOCS / "robot.md", "python"), encoding="utf-8")
    programs = {"glmb_node": executable("glmb_node"), "python3": sys.executable}
    node, listener, player = ((programs[first], *rest) for first, *rest in map(shlex.split, live.splitlines()))
    node, listener = start(*node), start(*listener)
    node.wait_until(lambda: re.search("]: (Tracking|Waiting) ", node.output))

    playing = start(*player)
    run_offline("".join([remainder, *more]))
    assert playing.status() == 0
    if not re.search(HEARD[name], listener.output):
        start(*player, "--delay", 8)  # On a busy machine, DDS may take longer to connect them than the player waits.
    assert Path(f"{name}.png").stat().st_size > 10_000
    listener.wait_until(lambda: re.search(HEARD[name], listener.output))


@pytest.mark.needs("rosbags")
@pytest.mark.usefixtures("short_street")
def test_the_readmes_first_commands_draw_its_animation(monkeypatch):
    monkeypatch.setattr(street, "SCANS", 10)
    run_offline(runpy.run_path(str(ROOT / "scripts" / "manual_pictures.py"))["offline_script"](PAGES[0]))
    assert Path("street.gif").stat().st_size > 10_000
    assert (ROOT / "docs" / "pictures" / "street.gif").stat().st_size < 1_500_000

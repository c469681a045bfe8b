"""The page of `glmb plot`, used with the mouse and the keys in a real browser."""

import os
from pathlib import Path

import numpy as np
import pytest
from browser import Browser, find_browser
from click.testing import CliRunner

from glmb_ros.tools.cli import glmb

pytest.importorskip("plotly", reason="plotly comes from pip")

MARKUP = '</script><b>x</b><img src=x onerror="window.ran=1">{{script}}&amp;'
TRACK = "#plane .trace:last-child .point"
SHOWN = "plane.data.filter(trace => trace.meta === '{}').flatMap(trace => trace.x)"
WIDTH = "(plane.layout.xaxis.range[1] - plane.layout.xaxis.range[0])"
EAST = 500_000.125  # as in UTM, beyond single precision


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_browser():
        (pytest.fail if os.environ.get("GLMB_REQUIRE_BROWSER") else pytest.skip)("no Chromium is on the PATH")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


def plot(*words):
    result = CliRunner().invoke(glmb, ["plot", *map(str, words)], catch_exceptions=False)
    assert result.exit_code == 0, result.output


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """Track 4 lives for all 10 s, and track 9 from 3 s to 6 s. A detection lies on track 4."""
    folder, cell = tmp_path_factory.mktemp("page"), '"' + MARKUP.replace('"', '""') + '"'
    rows = [f"{k / 10},4,{EAST + k / 100:.3f},0,0.1,{cell}\n" for k in range(101)]
    rows += [f"{k / 10},9,{EAST + 5},{k / 10},0,car\n" for k in range(30, 61)]
    (folder / "tracks.csv").write_text("t,id,x,y,vx,class\n" + "".join(rows))
    (folder / "scans.csv").write_text("t,x,y\n" + "".join(f"{k / 10},{EAST + k / 100:.3f},0\n" for k in range(101)))
    plot(folder / "tracks.csv", "--detections", folder / "scans.csv", "--title", MARKUP, "-o", folder / "a.html")
    return folder / "a.html"


@pytest.fixture
def page(browser, file):
    browser.open(file)
    yield browser
    assert (browser.requests, browser.errors) == ([file.resolve().as_uri()], [])


def wait_for_clock(page, text):
    page.wait_for(f"clock.textContent === '{text}'")


def test_hovering_gives_a_tracks_values_and_names_stay_text(page):
    page.mouse("mouseMoved", page.point_in(TRACK))
    page.wait_for("document.querySelector('#plane .hovertext') !== null")
    assert page.texts("#plane .hovertext .line") == ["track 4", MARKUP, "t 0 s", f"x {EAST}", "y 0", "vx 0.1"]
    assert page.texts("#plane .textpoint") == [f"4 {MARKUP[:20]}…"]
    assert [page.value("document.title"), *page.texts("h1")] == [MARKUP, MARKUP]
    assert page.texts("#events button")[0].endswith(MARKUP)
    assert page.value("[window.ran, document.querySelector('img, b')]") == [None, None]


def test_it_scrubs_steps_zooms_and_plays_to_the_end(page):
    page.click("#scrub", 0.45)
    page.wait_for("clock.textContent.endsWith('2 tracks')")
    page.press("ArrowRight")
    page.wait_for("/^4[.][3-7]00 s/.test(clock.textContent)")
    now = float(page.texts("#clock")[0].split()[0])
    page.wait_for(f"Math.abs({SHOWN.format('tracks')}[0] - {EAST + now / 10}) < 1e-6")
    assert page.value(SHOWN.format("detections")) == pytest.approx([EAST + now / 10], abs=1e-6, rel=0)
    whole = page.value(WIDTH)
    page.mouse("mouseWheel", page.point_in("#plane"), deltaX=0, deltaY=-300)
    zoomed = page.wait_for(f"{WIDTH} < 0.99 * {whole} && {WIDTH}")
    page.value("speed.value = 10")
    page.click("#play")
    wait_for_clock(page, "10.000 s, 1 tracks")
    page.wait_for("play.textContent === 'Play'")
    assert page.value(WIDTH) == pytest.approx(zoomed)


def test_it_jumps_to_where_ids_start_and_end(page):
    listed = [text.split()[:4] for text in page.texts("#events button")]
    assert [" ".join(words) for words in listed] == [
        "0.00 s 4 starts",
        "3.00 s 9 starts",
        "6.00 s 9 ends",
        "10.00 s 4 ends",
    ]
    page.click("#events button:nth-child(3)")
    wait_for_clock(page, "6.000 s, 2 tracks")
    page.click("#previous")
    wait_for_clock(page, "3.000 s, 2 tracks")
    page.click("#find")
    page.call("Input.insertText", text="4")
    page.wait_for("events.children.length === 2")
    page.click("#next")
    wait_for_clock(page, "10.000 s, 1 tracks")


def test_a_long_recording_puts_only_the_moment_into_the_document(browser, tmp_path):
    """An hour at 5 Hz, in which each of 3,600 ids lives for 2 s."""
    scans = np.arange(18_000)
    rows = np.vstack(
        [np.c_[scans / 5, 2 * (scans // 10) + lane, scans % 10, np.full(len(scans), lane)] for lane in (1, 2)]
    )
    np.savetxt(tmp_path / "long.csv", rows, "%g", ",", header="t,id,x,y")
    plot(tmp_path / "long.csv", "-o", tmp_path / "long.html")
    browser.open(tmp_path / "long.html")
    browser.click("#find")
    browser.call("Input.insertText", text="3001")
    browser.press("Enter")
    wait_for_clock(browser, "3000.000 s, 2 tracks")
    assert browser.texts("#plane .textpoint") == ["3001", "3002"]
    assert browser.value("document.querySelectorAll('*').length") < 1000


def test_detections_alone_have_a_page_too(browser, file):
    plot(file.with_name("scans.csv"), "-o", file.with_name("scans.html"))
    browser.open(file.with_name("scans.html"))
    assert browser.value(f"[ids.hidden, {SHOWN.format('detections')}]") == [True, [EAST]]


def test_too_many_rows_are_refused(file, monkeypatch):
    monkeypatch.setattr("glmb_ros.tools.plots.page.MAX_ROWS", 100)
    result = CliRunner().invoke(glmb, ["plot", str(file.with_name("tracks.csv")), "-o", str(file.with_name("b.html"))])
    assert "132 rows, and the limit is 100" in result.output
    assert not Path(file.with_name("b.html")).exists()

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
SPAN = "(timeline.layout.xaxis.range[1] - timeline.layout.xaxis.range[0])"
NAME = "document.getElementById('name').textContent"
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
    """Track 4 lives for all 10 s, and a detection lies on it. Track 9 lives from 3 s to 6 s: it is doubtful until 4 s,
    and not detected from 4.5 s to 5.2 s."""
    folder, cell = tmp_path_factory.mktemp("page"), '"' + MARKUP.replace('"', '""') + '"'
    rows = [f"{k / 10},4,{EAST + k / 100:.3f},0,0.1,{cell},1,1\n" for k in range(101)]
    rows += [
        f"{k / 10},9,{EAST + 5},{k / 10},0,truck,{0.51 if k < 40 else 1},{not 45 <= k <= 52:d}\n" for k in range(30, 61)
    ]
    rows += [f"{k / 10},12,{EAST + 9},9,0,car,1,1\n" for k in range(90, 101)]
    (folder / "tracks.csv").write_text("t,id,x,y,vx,class,existence,detected\n" + "".join(rows))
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
    assert page.texts("#plane .hovertext .line") == [
        *("track 4", MARKUP, "t 0 s", f"x {EAST} m", "y 0 m", "existence 1", "speed 0.1 m/s", "vx 0.1 m/s")
    ]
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
    wait_for_clock(page, "10.000 s, 2 tracks")
    page.wait_for("play.textContent === 'Play'")
    assert page.value(WIDTH) == pytest.approx(zoomed)


def test_it_jumps_to_where_ids_start_and_end(page):
    assert [text.split("   ")[:2] for text in page.texts("#events button")] == [
        ["0.00 s", "4 starts"],
        ["3.00 s", "9 starts"],
        ["6.00 s", "9 is lost: its detections stop"],
        ["9.00 s", "12 starts"],
        ["10.00 s", "4 lasts to the end of the recording"],
        ["10.00 s", "12 lasts to the end of the recording"],
    ]
    page.click("#events button:nth-child(3)")
    wait_for_clock(page, "6.000 s, 2 tracks")
    page.click("#previous")
    wait_for_clock(page, "3.000 s, 2 tracks")
    page.click("#find")
    page.press("4")
    page.wait_for("events.children.length === 2")
    page.click("#next")
    wait_for_clock(page, "10.000 s, 2 tracks")


def choose_the_truck(page):
    page.press("n", "n")
    page.wait_for(f"{NAME} === 'Track 9'")


def narrow_the_timeline(page, start, end):
    page.drag("#timeline .nsewdrag", start, end)
    page.wait_for(f"{SPAN} < 5")


def test_typing_filters_and_tab_moves_on(page):
    page.click("#find")
    page.press(*"truck")
    page.wait_for("found.textContent === '1 of 3 ids' && events.children.length === 2")
    assert page.value("document.activeElement.value") == "truck"
    page.press("Tab")
    assert page.value("document.activeElement.id") == "previous"
    page.press("n")
    wait_for_clock(page, "3.000 s, 2 tracks")


def test_a_double_click_shows_the_whole_timeline_and_changes_nothing_else(page):
    choose_the_truck(page)
    narrow_the_timeline(page, 0.7, 0.95)
    page.click("#timeline .nsewdrag", times=2)
    page.wait_for(f"{SPAN} > 10")
    page.value("new Promise(done => setTimeout(done, 2 * DOUBLE_CLICK))")
    assert page.texts("#clock, #name") == ["3.000 s, 2 tracks", "Track 9"]


def test_slider_clock_and_picture_agree_when_the_timeline_is_narrowed_elsewhere(page):
    narrow_the_timeline(page, 0.7, 0.95)
    assert page.value("Number(scrub.value)") == 0
    page.press(" ")
    page.wait_for("parseFloat(clock.textContent) > 0.5")
    page.press(" ")
    page.wait_for("Math.abs(scrub.value - parseFloat(clock.textContent)) < 1e-3 && !cursor.hidden")
    page.wait_for(f"Math.abs({SHOWN.format('tracks')}[0] - {EAST} - Math.floor(scrub.value * 10) / 100) < 1e-6")


def test_doubt_and_gaps_show(page):
    marker = "plane.data.findLast(trace => trace.meta === 'tracks').marker"
    choose_the_truck(page)
    assert page.wait_for(f"{marker}.opacity.length === 2 && {marker}.opacity") == pytest.approx([1, 0.36], abs=0.01)
    assert page.texts("#plane .textpoint")[1] == "9 truck 51%"
    page.press(*["ArrowRight"] * 20)
    page.wait_for(f"{marker}.symbol[1] === 'circle-open'")
    assert "not detected in this scan" in page.texts("#values span")
    for plot, axis in (("plane", "y"), ("timeline", "x")):
        dotted = f"{plot}.data.filter(trace => trace.line?.dash === '2px,4px').flatMap(trace => trace.{axis})"
        places = [value for value in page.value(dotted) if value is not None]
        assert (min(places), max(places)) == pytest.approx((4.4, 5.2), abs=0.11)


def test_a_track_chosen_on_the_timeline_shows_its_values_and_its_detection(page):
    line = "timeline._fullLayout"
    box = page.value("document.querySelector('#timeline .nsewdrag').getBoundingClientRect().toJSON()")
    x, y = page.value(f"[{line}.xaxis.l2p(7.05), {line}.yaxis.l2p(0)]")
    page.click_at({"x": box["x"] + x, "y": box["y"] + y})
    page.wait_for(f"{NAME} === 'Track 4'")
    assert {"speed 0.1 m/s", f"detected at ({EAST + 0.7}, 0), 0 m away"} <= set(page.texts("#values span"))
    page.wait_for("events.querySelector('.current')?.textContent.includes('4 starts')")
    assert page.value("plane.data.at(-1).meta") == "fed"


def test_space_plays_after_follow_is_ticked(page):
    page.click("#follow")
    page.press(" ")
    page.wait_for("parseFloat(clock.textContent) > 0")
    assert page.value("follow.checked")


def test_zooming_in_keeps_the_chosen_track_in_view(page):
    choose_the_truck(page)
    for _ in range(4):
        before = page.value(WIDTH)
        page.click("#plane [data-title='Zoom in']")
        page.wait_for(f"{WIDTH} < 0.6 * {before}")
    in_view = "([axis, at]) => plane.layout[axis].range[0] < at && at < plane.layout[axis].range[1]"
    page.wait_for(f"[['xaxis', {EAST + 5}], ['yaxis', 3]].every({in_view})")


def test_a_narrow_window_has_a_picture_and_the_zoom_comes_back(page):
    before = page.value(WIDTH)
    page.resize(500)
    assert page.wait_for("plane.layout.width <= 500 && plane.layout.width") > 450
    assert page.value("plane.layout.height") > 400
    page.resize(1280)
    page.wait_for(f"plane.layout.width > 900 && Math.abs({WIDTH} / {before} - 1) < 1e-3")


def test_a_key_goes_to_the_worst_suspect(page):
    assert page.texts("#suspects button") == ["3.00 s   Track 9 has a mean existence of 0.84"]
    page.press("s")
    page.wait_for(f"{NAME} === 'Track 9' && plane.data.at(-1).meta === 'suspect'")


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
    browser.press(*"3001", "Enter")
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
    assert "143 rows, and the limit is 100" in result.output
    assert not Path(file.with_name("b.html")).exists()

"""`glmb report` on runs whose faults are known."""

import json
from pathlib import Path

import numpy as np
import pytest
from made_up_bags import run

START = 1_700_000_000


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(name, header, rows):
    lines = [",".join([f"{START + k / 10:.1f}", *map(str, rest)]) for k, *rest in sorted(rows, key=lambda row: row[0])]
    Path(name).write_text("\n".join([header, *lines]) + "\n")
    return name


def walker(number, scans, y):
    """At 1 m/s, and half a metre across."""
    return [(k, number, k / 10, y, 0.5, 0.5) for k in scans]


def tracks(*rows):
    steady = [row for lane in (1, 2) for row in walker(lane, range(100), 20 * lane)]
    return table("tracks.csv", "t,id,x,y,size_x,size_y", steady + [row for each in rows for row in each])


def suspects(*words):
    result = run("report", *words, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.output.splitlines()[-1])["suspects"]


def brief(suspect):
    return suspect["kind"], sorted(suspect["ids"]), round(suspect["t"] - START, 1)


def test_clean_tracks_have_no_suspects():
    assert suspects(tracks()) == []
    assert "Tracks: 2 in 9.9 s. Suspect moments: 0" in run("report", "tracks.csv").output


def test_a_track_that_starts_where_another_was_going_is_worse_than_a_short_one():
    found = suspects(tracks(walker(5, range(40), 0), walker(6, range(45, 100), 0), walker(7, range(70, 72), 10)))
    assert list(map(brief, found)) == [("handover", [5, 6], 4.5), ("weak", [7], 7.0)]
    assert found[0]["severity"] > 0.5 > found[1]["severity"]


@pytest.mark.parametrize(("existence", "is_likely"), [(1, True), (0.55, False)])
def test_points_on_one_line_hand_over_as_surely_as_they_are_real(existence, is_likely):
    rows = [(k, 1 + (k > 25), k / 10, 0, existence) for k in range(60) if not 24 < k < 29]
    (found,) = (each for each in suspects(table("a.csv", "t,id,x,y,existence", rows)) if each["kind"] == "handover")
    assert (found["severity"] > 0.5) == is_likely


def test_detections_that_did_not_make_the_tracks_get_a_warning():
    other = table("other.csv", "t,x,y", [(k, k / 10, 20) for k in range(100)])
    assert "gives only 50% of the tracks" in run("report", tracks(), "--detections", other).output


def test_a_track_that_starts_elsewhere_is_no_heir():
    assert suspects(tracks(walker(5, range(40), 0), walker(6, range(45, 100), 8))) == []


def test_two_that_pass_through_each_other_may_have_swapped():
    oncoming = [(k, "bob", 10 - k / 10, 0.05, 0.5, 0.5) for k in range(100)]
    (found,) = suspects(tracks(walker("ann", range(100), 0), oncoming))
    assert brief(found) == ("swap", ["ann", "bob"], 5.0)


def test_the_filter_names_the_two_that_competed_for_detections():
    """Two walk side by side for a second, within their noise of each other. Two more keep apart."""
    rng, apart = np.random.default_rng(0), np.maximum(np.abs(np.arange(120) - 60) - 5, 0.5) / 12
    places = [(k, k / 10, y) for k in range(120) for y in (apart[k], -apart[k], 20, -20)]
    found = suspects(table("in.csv", "t,x,y", [(k, *rng.normal((x, y), 0.1)) for k, x, y in places]))
    assert (found[0]["kind"], abs(found[0]["y"]) < 1, 5 < found[0]["t"] - START < 7) == ("swap", True, True)
    assert "took the other's detection" in found[0]["cause"]
    assert all(abs(each["y"]) < 10 for each in found)


def test_steady_detections_that_were_held_back_are_listed_if_the_detections_are_given():
    rng = np.random.default_rng(1)
    rows = [(k, *rng.normal(at, 0.05), score) for k in range(80) for at, score in (((k / 10, 0), 0.9), ((5, 9), 0.1))]
    settings = "--set", "neutral_score=0.5"
    run("track", table("in.csv", "t,x,y,score", rows), *settings, "-o", "tracks.csv")
    assert "Add --detections" in run("report", "tracks.csv").output
    (found,) = suspects("tracks.csv", "--detections", "in.csv", *settings)
    assert (found["kind"], found["ids"], round(found["x"]), round(found["y"])) == ("held_back", [], 5, 9)
    assert suspects("in.csv", *settings) == [found]


def test_the_text_has_the_worst_and_counts_the_rest():
    tracks(walker(5, range(40), 0), walker(6, range(45, 100), 0), walker(7, range(70, 72), 10))
    assert run("report", "tracks.csv", "--top", 1, "-o", "report.txt").exit_code == 0
    lines = Path("report.txt").read_text().splitlines()
    (listed,) = (line for line in lines if "one object" in line)
    assert " ".join(listed.split()[1:8]) == "4.50 4.50 0.00 Tracks 5 and 6"
    assert "and 1 more; --top 2 shows all" in lines


@pytest.mark.needs("plotly")
def test_the_page_counts_time_as_the_text_does():
    run("report", tracks(walker(5, range(40), 0), walker(6, range(45, 100), 0)), "-o", "report.html")
    recording = json.loads(Path("report.html").read_text("utf-8").split('application/json">')[1].split("</")[0])
    assert (recording["origin"], [each["stamp"] for each in recording["suspects"]]) == (str(START), [4.5])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("tracks.csv -o a.png", "must end in .txt, .json, .html"),
        ("tracks.csv --json -o a.txt", "must end in .json"),
        ("empty.csv", "nothing to judge"),
        ("tracks.csv --detections other.csv", "at other times"),
    ],
)
def test_what_cannot_be_judged_gives_its_cause(words, cause):
    tracks()
    table("empty.csv", "t,id,x,y", [])
    table("other.csv", "t,x,y", [(k, k / 10, 0) for k in range(500, 520)])
    result = run("report", *words.split())
    assert (result.exit_code, cause in result.output) == (1, True), result.output

import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from glmb_ros.tools.cli import glmb

START = 1_700_000_000


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(name, rows, header="t,id,x,y"):
    lines = [",".join([f"{START + t:.6f}", *map(str, rest)]) for t, *rest in rows]
    Path(name).write_text("\n".join([header, *lines]) + "\n")


def walker(times, number=1, y=0):
    return [(t, number, 10 * t, y) for t in times]


def run(options=""):
    line = f"score tracks.csv --truth truth.csv --cutoff 10 {options}"
    return CliRunner().invoke(glmb, line.split(), catch_exceptions=False)


def scores(options=""):
    return json.loads(run(f"--json {options}").output.splitlines()[-1])


def test_the_scores_are_those_worked_out_by_hand():
    """Off by 3 twice, then missed, then off by 4 under a new id, and last a track where nothing is."""
    table("truth.csv", walker(range(4)))
    table("tracks.csv", walker([0, 1], 5, y=3) + walker([3, 4], 6, y=4))
    result = scores()
    assert result["ospa"] == pytest.approx({"total": 30 / 5, "localisation": 10 / 5, "cardinality": 20 / 5})
    assert result["gospa"] == pytest.approx({"total": 4, "localisation": 2, "missed": 1, "false": 1})
    assert result["ospa2"] == pytest.approx({"total": 8.25, "localisation": 26 / 4 / 2, "cardinality": 5})
    assert result["id_switches"] == 1
    assert scores("--order 2")["gospa"]["total"] == pytest.approx((3 + 3 + 4 + 2 * 50**0.5) / 5)
    assert scores("--start +1 --end 1700000002")["ospa"]["total"] == pytest.approx(13 / 2)
    text = run().output
    assert text.split()[:2] == ["OSPA", "6"]
    assert all(part in text for part in ("5 times: every time in either", "1 have no track", "1 have no true object"))


def test_no_tracks_at_all_score_the_cutoff():
    table("truth.csv", walker(range(4)))
    table("tracks.csv", [])
    assert scores()["ospa"]["total"] == scores()["ospa2"]["total"] == 10


def test_times_that_were_rounded_are_the_same():
    table("truth.csv", [(round(t / 30, 3), 1, t, 0) for t in range(9)])
    table("tracks.csv", [(t / 30, 1, t, 0) for t in range(9)])
    result = scores()
    assert (result["ospa"]["total"], result["times"]["rule"], result["times"]["scored"]) == (0, "both", 9)


def test_truth_at_other_times_is_interpolated_and_scans_without_tracks_still_count():
    table("truth.csv", walker(np.arange(0.7, 20.4, 0.4)))
    table("tracks.csv", walker([t for t in range(3, 20) if t not in (8, 9)], y=1))
    result = scores()
    assert (result["times"]["rule"], result["times"]["scored"], result["times"]["guessed"]) == ("scans", 20, 5)
    assert result["ospa"]["total"] == pytest.approx((15 * 1 + 5 * 10) / 20, abs=1e-4)
    table("scans.csv", [(t, "", "") for t in range(2, 20) if t != 8], "t,x,y")
    assert scores("--detections scans.csv")["ospa"]["total"] == pytest.approx((15 * 1 + 2 * 10) / 17, abs=1e-4)


def test_a_faster_truth_is_not_told_from_missing_tracks_without_a_word():
    table("truth.csv", walker(np.arange(21) / 4))
    table("tracks.csv", walker(range(6)))
    assert "use --at scans" in run().output
    assert scores()["ospa"]["total"] == pytest.approx(10 * 15 / 21)
    assert scores("--at scans")["ospa"]["total"] == 0


def test_a_sparse_truth_can_be_scored_at_its_own_times_or_not_bridged():
    table("truth.csv", walker([0, 2, 8]))
    table("tracks.csv", walker(range(9)))
    assert scores()["ospa"]["total"] == pytest.approx(0)
    assert (scores("--at truth")["times"]["left_out"], scores("--at truth")["ospa"]["total"]) == (6, 0)
    assert scores("--max-gap 3")["ospa"]["total"] == pytest.approx(10 * 5 / 9)


def test_height_counts_on_request():
    table("truth.csv", [(0, 1, 0, 0, 4)], "t,id,x,y,z")
    table("tracks.csv", [(0, 1, 3, 0, 0)], "t,id,x,y,z")
    assert (scores()["ospa"]["total"], scores("--3d")["ospa"]["total"]) == (3, 5)


@pytest.mark.parametrize(
    ("truth", "options", "cause"),
    [
        ([], "", "no rows"),
        ([(-START, 1, 0, 0)], "", "use one clock"),
        (walker([0, 1]), "--3d", "no column z"),
        (walker([0, 1]), "--end 5", "+5 means"),
        (walker([0, 1]), "--start noon", "--start is 'noon'"),
    ],
)
def test_what_cannot_be_scored_gives_one_line(truth, options, cause):
    table("truth.csv", truth)
    table("tracks.csv", walker([0, 1]))
    result = run(options)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert cause in result.output


def test_a_cutoff_must_be_a_number():
    assert run("--cutoff nan").exit_code == 2

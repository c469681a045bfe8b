"""Scoring needs memory for the rows, and not for every pair of a true object and a track."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_bags import run
from scipy.optimize import linear_sum_assignment

from glmb_ros.tools.evaluation.pairing import best_pairs
from glmb_ros.tools.tables.packed_cells import PackedCells


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(1, 12), st.floats(0.1, 1))
def test_the_best_pairs_gain_as_much_as_scipys(seed, n, m, share):
    rng = np.random.default_rng(seed)
    gains = rng.random((n, m)) * (rng.random((n, m)) < share)
    objects, tracks = gains.nonzero()
    chosen = best_pairs(objects, tracks, gains[objects, tracks])
    assert len(set(objects[chosen])) == len(set(tracks[chosen])) == len(chosen)
    assert gains[objects, tracks][chosen].sum() == pytest.approx(gains[linear_sum_assignment(-gains)].sum())


@settings(derandomize=True, max_examples=20, deadline=None)
@given(st.lists(st.text(max_size=5), min_size=1, max_size=7), st.integers(0, 9000))
def test_packed_cells_are_the_list(some, count):
    cells, packed = (some * 9000)[:count], PackedCells()
    for cell in cells:
        packed.append(cell)
    assert (len(packed), list(packed), packed[-3:], packed[5::997]) == (count, cells, cells[-3:], cells[5::997])


def test_memory_does_not_grow_with_the_square_of_the_ids(tmp_path):
    """A matrix of all pairs of these 3,000 ids would take 72 MB."""
    rows = np.arange(6000)
    np.savetxt(
        path := tmp_path / "a.csv",
        np.c_[rows // 10, rows // 20 * 10 + rows % 10, rows % 10 * 5, 0 * rows],
        "%d",
        ",",
        header="t,id,x,y",
    )
    run("score", "--help")  # for its imports
    tracemalloc.start()
    output = run("score", path, "--truth", path, "--cutoff", 1).output
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "3000 tracks for 3000 true objects" in output
    assert peak < 20e6


def test_running_out_of_memory_gives_one_line(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("t,id,x,y\n0,1,0,0\n")
    monkeypatch.setattr("glmb_ros.tools.evaluation.pairing.PairSums.totals", lambda _: np.zeros(2**58, bool))
    result = run("score", path, "--truth", path)
    assert (result.exit_code, result.output.count("\n"), "not enough memory" in result.output) == (1, 1, True)

"""A scan's work is bounded by counting it, whatever has happened before."""

import numpy as np
import pytest
from scipy.spatial import cKDTree

from glmb_ros.filters.state import TrackTable
from glmb_ros.tools.evaluation.scenes import crowd
from glmb_ros.tracker import Tracker


@pytest.mark.parametrize("values", [{}, {"view.max_range": 1000.0}], ids=["everywhere", "with a view"])
def test_after_a_stall_the_pairs_stay_in_proportion_and_most_ids_hold(values, monkeypatch):
    pairs, observe = [], TrackTable.observe

    def counted(table, *arguments):
        outcomes = observe(table, *arguments)
        pairs.append(len(outcomes.row))
        return outcomes

    monkeypatch.setattr(TrackTable, "observe", counted)
    tracker, frames, ids = Tracker.from_config("default", values), list(crowd(1000, 0, 90)), []
    for run in frames[:30], frames[80:]:
        for t, _, points in run:
            tracks = tracker.update(t, points)
        distance, nearest = cKDTree(tracks.positions).query(run[-1][1])
        assert np.mean(distance < 0.5) > 0.97
        ids.append(tracks.ids[nearest])
    assert np.mean(ids[0] == ids[1]) > 0.8
    assert max(pairs[30:]) < 100 * 1000  # of the ten million that there are

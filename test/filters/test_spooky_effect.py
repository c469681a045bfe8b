"""One of several far-apart objects is missed. The CPHD shares its weight out among them all; the δ-GLMB does not."""

import numpy as np
import pytest

from glmb_ros.tracker import Tracker

P_D, P_S = 0.88, 0.99
STILL_THERE = P_S * (1 - P_D) / (1 - P_S * P_D)  # Bayes' rule for one object that was certain, and is missed


def after_missing_the_first(preset, count):
    """The tracks of `count` certain objects, a kilometre apart, with next to no clutter or births."""
    places = np.c_[1000.0 * np.arange(1, count + 1), np.zeros(count)]
    overrides = {"prior.positions": places.ravel(), "clutter_intensity": 1e-15, "birth.existence": 1e-9}
    tracks = Tracker.from_config(preset, overrides | {"p_d": P_D, "p_s": P_S}).update(1, places[1:])
    assert sorted(tracks.positions[:, 0]) == pytest.approx(places[:, 0])
    return tracks


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_glmb_judges_a_missed_object_alone(count):
    tracks = after_missing_the_first("paper", count)
    assert tracks.existences[tracks.positions[:, 0].argmin()] == pytest.approx(STILL_THERE, rel=1e-6)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_cphd_has_the_right_count_but_moves_a_missed_objects_weight_to_distant_ones(count):
    tracks = after_missing_the_first("paper_cphd", count)
    assert tracks.cardinality[count] == pytest.approx(STILL_THERE, rel=1e-6)
    assert tracks.existences[tracks.positions[:, 0].argmin()] == pytest.approx(STILL_THERE / count, rel=1e-6)

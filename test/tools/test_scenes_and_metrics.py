import numpy as np
import pytest

from glmb_ros.tools.evaluation.scenes import CLUTTER, P_D, crowd, scene
from glmb_ros.tools.metrics import ospa


def test_ospa_pairs_optimally_cuts_off_and_charges_for_the_count():
    parts = ospa([[0, 0], [10, 0], [500, 0]], [[10, 4], [0, 3], [900, 0], [-900, 0]])
    assert parts == pytest.approx(((3 + 4 + 100) / 4, 100 / 4))
    assert parts.total == pytest.approx(51.75)


def test_ospa_of_empty_sets():
    assert (ospa([], []), ospa([[1, 2, 3]], [], cutoff=5)) == ((0, 0), (0, 5))


@pytest.mark.parametrize("family", ["paper", "twelve"])
def test_a_scene_has_twelve_objects_and_the_papers_sensor(family):
    truth, scans = scene(family, 0)
    assert len(np.unique(truth[:, 1])) == 12
    assert sum(len(points) for _, points in scans) == pytest.approx(100 * CLUTTER + P_D * len(truth), rel=0.04)


def test_the_papers_first_three_objects_cross_at_the_origin():
    truth = scene("paper", 0).truth
    assert truth[(truth[:, 0] == 20) & (truth[:, 1] <= 3), 2:] == pytest.approx(np.zeros((3, 2)), abs=1e-9)


def test_the_seed_alone_decides_a_crowd():
    first, again, other = (next(crowd(10, seed))[2] for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)

"""The axes of boxes, against SciPy's rotations."""

import numpy as np
from scipy.spatial.transform import Rotation

from glmb_ros.kernels._kernels import headings, up_axes


def test_the_axes_are_those_of_the_rotation_matrix():
    quaternions = np.random.default_rng(0).normal(size=(50, 4))
    rotations, known = Rotation.from_quat(quaternions), np.arange(50) % 3 > 0
    expected = np.where(known[:, None], rotations.apply([1, 0, 0]), np.nan)
    np.testing.assert_allclose(headings(quaternions, known), expected, atol=1e-14)
    np.testing.assert_allclose(up_axes(rotations.as_quat()), rotations.apply([0, 0, 1]), atol=1e-14)


def test_quaternions_that_are_no_rotation_give_no_headings():
    quaternions = np.array([[0, 0, 0, 0], [np.nan, 0, 0, 1], [np.inf, 0, 0, 1], [1e200, 0, 0, 1]])
    assert headings(quaternions, np.ones(4, bool)) is None

"""Motion and birth models against closed forms."""

import numpy as np
import pytest
from scipy.linalg import expm

from glmb_ros.models.birth import existence_over
from glmb_ros.models.motion import ConstantVelocity


def van_loan(A, density, dt):
    """F and Q of dx = A x dt + white noise, from one matrix exponential."""
    n = len(A)
    block = expm(np.block([[-A, density], [np.zeros((n, n)), A.T]]) * dt)
    return block[n:, n:].T, block[n:, n:].T @ block[:n, n:]


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("dt", [0, 0.013, 1, 47.5])
def test_continuous_noise_is_the_integral_of_white_acceleration(d, dt):
    F, Q = van_loan(np.eye(2 * d, k=d), np.diag([0] * d + [4.0] * d), dt)
    motion = ConstantVelocity(d, 2.0)
    np.testing.assert_allclose(motion.matrix(dt), F, atol=1e-9)
    np.testing.assert_allclose(motion.noise(dt), Q, atol=1e-9)


def test_discrete_noise_is_one_acceleration_held_over_the_gap():
    G = np.kron([[0.3**2 / 2], [0.3]], np.eye(2))
    np.testing.assert_allclose(ConstantVelocity(2, 5.0, discrete=True).noise(0.3), 25 * G @ G.T)


def test_births_over_ten_short_gaps_equal_those_over_one_long_gap():
    r = np.array([0.04])
    assert 1 - (1 - existence_over(r, 0.1)) ** 10 == pytest.approx(existence_over(r, 1.0))
    assert existence_over(r, 1.0) == pytest.approx(r)
    assert existence_over(r, 1e6) == 0.5

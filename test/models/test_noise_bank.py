"""The bank's matrices are those of its differential equations."""

import numpy as np
import pytest
from scipy.linalg import expm

from glmb_ros.models.motion import ConstantVelocity
from glmb_ros.models.noise_bank import NoiseBank


def by_van_loan(d, sigma, drag, jitter, upright, dt):
    A, scale = np.kron([[0, 1], [0, -drag]], np.eye(d)), np.where(np.arange(d) == 1, upright, 1.0)
    density = np.kron(np.diag([jitter**2, sigma**2]), np.diag(scale**2))
    both = expm(dt * np.block([[-A, density], [0 * A, A.T]]))
    F = both[2 * d :, 2 * d :].T
    return F, F @ both[: 2 * d, 2 * d :]


@pytest.mark.parametrize("dt", [0.03, 0.5])
@pytest.mark.parametrize("d", [2, 3])
def test_each_level_equals_van_loans_discretisation(d, dt):
    levels, drags = [0.1, 0.4, 1.6], (0.0, 1.5, 3.0)
    bank = NoiseBank(
        ConstantVelocity(d, 1.0, False, 0.2), np.array(levels), drags, np.ones((1, 4)), 0.5, 0.03, upright=0.7
    )
    F, Q = bank.matrices(dt)
    assert F.shape == Q.shape == (5, 2 * d + 1, 2 * d + 1)
    for k, (sigma, drag) in enumerate([(levels[0], 0.0), *zip(levels, drags, strict=True)]):
        np.testing.assert_allclose(
            [F[k, :-1, :-1], Q[k, :-1, :-1]], by_van_loan(d, sigma, drag, 0.2, 0.7, dt), atol=1e-12
        )
    np.testing.assert_array_equal(
        F[-1], np.diag([1] * d + [0] * (d + 1)), "what stands keeps its place and no velocity"
    )
    np.testing.assert_allclose(Q[-1, :d, :d], 0.03**2 * dt * np.eye(d))

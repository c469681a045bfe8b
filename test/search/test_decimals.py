"""Numbers as text, against Python's own."""

import numpy as np

from glmb_ros.kernels._kernels import decimal_rows


def test_numbers_are_written_as_repr_writes_them():
    rng, powers = np.random.default_rng(0), np.array([float(f"1e{power}") for power in range(-30, 31)])
    numbers = np.concatenate(
        [
            [0.0, np.nan, np.inf, 5e-324, np.finfo(float).max, 2.0**53 + 2],
            *(powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf)),
            np.frombuffer(rng.bytes(8 * 5000)),
            rng.random(5000) * rng.choice(powers, 5000),
            rng.integers(0, 10**17, 2000),
            rng.normal(0, 100, 2000).round(2),
        ]
    )
    matrix = np.column_stack([numbers, -numbers])
    assert decimal_rows(matrix) == [f"{a!r},{b!r}" for a, b in matrix.tolist()]

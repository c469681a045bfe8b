"""Tables of hypotheses against their definition."""

import numpy as np
import pytest
from twins.step import packed

from glmb_ros.search.hypotheses import Hypotheses


@pytest.mark.parametrize("existence", [[], [0.3], [0.03, 0.03, 0.9, 0.5, 0.5]])
def test_each_independent_row_is_absent_or_present_with_its_probability(existence):
    table = Hypotheses.independent(np.array(existence, float))
    expected = packed([[([], np.log(1 - r)), ([i], np.log(r))] for i, r in enumerate(existence)])
    found = table.groups.start, table.rows.runs.start, table.rows.items, table.log_weight
    for array, wanted in zip(found, expected, strict=True):
        np.testing.assert_allclose(array, wanted, rtol=1e-12)

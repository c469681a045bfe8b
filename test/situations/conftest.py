"""Each situation is tried with two seeds."""

import pytest
from trial import Trial


@pytest.fixture(params=[0, 1], ids="seed{}".format)
def trial(request, tmp_path):
    return Trial(tmp_path, request.param)

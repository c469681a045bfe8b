"""Each situation is tried with one seed, or with as many as GLMB_SEEDS says."""

import os

import pytest
from trial import Trial


@pytest.fixture(params=range(1, 1 + int(os.environ.get("GLMB_SEEDS", "1"))), ids="seed{}".format)
def trial(request, tmp_path):
    return Trial(tmp_path, request.param)

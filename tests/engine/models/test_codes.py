"""Sums by code are the same whatever the order of the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.models import weighted_counts


@pytest.mark.parametrize("run_length", [1, 50, 100_000])
@pytest.mark.parametrize("dtype", [float, bool])
def test_codes_that_come_in_runs_are_summed_as_any_others(run_length, dtype):
    random = np.random.default_rng(0)
    codes = np.repeat(random.integers(100, size=100_000 // run_length, dtype=np.int8), run_length)
    weights = random.poisson(1, len(codes)).astype(dtype)
    assert_allclose(weighted_counts(codes, weights, 120), np.bincount(codes, weights, 120))

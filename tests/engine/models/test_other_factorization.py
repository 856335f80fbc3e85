"""The factorization can be replaced: plain dense algebra, plugged in, gives the same fits and the same inference."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal

from engine.models import (
    Gamma,
    Gaussian,
    NegativeBinomial,
    Poisson,
    Tweedie,
    fit_model,
    parse_formula,
    standard_errors,
    wald_test,
)
from engine.progress import Progress
from tests.engine.models.dense import DenseInverse, DenseInverseWithSandwich, use_dense_algebra

VESSELS = 60  # enough to be absorbed
GAM = "year + s(vessel, bs='re') + s(depth)"


def simulate_hauls(count=900):
    random = np.random.default_rng(3)
    year = random.integers(6, size=count)
    vessel = random.integers(VESSELS, size=count)
    depth = random.uniform(0, 5, count)
    mean = np.exp(1.5 + 0.1 * year + random.normal(0, 0.4, VESSELS)[vessel] + 0.6 * np.sin(depth))
    weight = random.gamma(4, mean / 4)
    factors = pd.DataFrame({"year": year, "vessel": vessel, "fleet": vessel % 3}).astype(str).astype("category")
    return factors.assign(depth=depth, weight=weight, number=random.poisson(weight).astype(float))


HAULS = simulate_hauls()


def fit(formula, response, family, criterion="reml"):
    y = HAULS[response].to_numpy()
    return fit_model(parse_formula(formula), HAULS, y, family, Progress(), criterion=criterion)


def assert_same_fit(dense, usual, tolerance):
    assert dense.converged
    assert isinstance(dense._solver.information, DenseInverse)
    assert not isinstance(usual._solver.information, DenseInverse)
    assert_array_equal(dense.is_estimated, usual.is_estimated)
    assert_allclose(dense.coefficients, usual.coefficients, atol=tolerance)
    assert_allclose(standard_errors(dense), standard_errors(usual), atol=tolerance)
    assert dense.log_lambda == pytest.approx(usual.log_lambda, abs=tolerance)
    assert dense.family.shape == pytest.approx(usual.family.shape, abs=tolerance)
    for quantity in ("edf", "deviance", "dispersion", "log_likelihood"):
        assert getattr(dense, quantity) == pytest.approx(getattr(usual, quantity), rel=tolerance)
    for term in usual.terms[1:]:
        expected = wald_test(usual, term).statistic
        assert wald_test(dense, term).statistic == pytest.approx(expected, rel=tolerance, nan_ok=True)


def test_a_glm_is_the_same_and_agrees_with_statsmodels(monkeypatch):
    usual = fit("year + vessel + depth", "number", Poisson())
    use_dense_algebra(monkeypatch, DenseInverse)
    dense = fit("year + vessel + depth", "number", Poisson())
    assert_same_fit(dense, usual, 1e-9)

    peer = smf.glm("number ~ year + vessel + depth", HAULS, family=sm.families.Poisson()).fit(tol=1e-12)
    assert_allclose(dense.coefficients[dense.is_estimated], peer.params, atol=1e-8)
    assert_allclose(standard_errors(dense)[dense.is_estimated], peer.bse, rtol=1e-6)


def test_the_same_columns_are_aliased(monkeypatch):
    usual = fit("year + vessel + fleet", "weight", Gamma())
    use_dense_algebra(monkeypatch, DenseInverse)
    dense = fit("year + vessel + fleet", "weight", Gamma())
    assert sorted(dense.aliased_columns) == list(dense.terms[-1].columns[1:])
    assert_same_fit(dense, usual, 1e-9)


@pytest.mark.parametrize(
    ("formula", "response", "family", "criterion"),
    [
        (GAM, "weight", Gaussian(), "reml"),
        (GAM, "weight", Gamma(), "reml"),
        (GAM, "number", NegativeBinomial.from_theta(None), "reml"),
        (GAM, "number", Tweedie.from_power(None), "reml"),
        (GAM, "weight", Gamma(), "gcv"),
        ("year + vessel + s(depth, df=4)", "number", Poisson(), "reml"),
    ],
)
def test_a_gam_is_the_same(monkeypatch, formula, response, family, criterion):
    usual = fit(formula, response, family, criterion)
    use_dense_algebra(monkeypatch, DenseInverseWithSandwich)
    assert_same_fit(fit(formula, response, family, criterion), usual, 1e-6)


def test_gcv_is_refused_by_a_factorization_without_the_sandwich(monkeypatch):
    use_dense_algebra(monkeypatch, DenseInverse)
    with pytest.raises(TypeError, match="DenseInverse"):
        fit(GAM, "weight", Gamma(), "gcv")

"""Quantile residuals, and the distributions behind them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

from engine.diagnostics.residuals.residuals import compute_residuals
from engine.index.parts import DISTRIBUTIONS
from engine.models.families import families
from engine.models.families.distributions import cdf, log_density, simulate_responses
from tests.support.fishery import TERMS, caught, fitted, reviewed, trips

ETA = np.log([0.05, 0.7, 3.0, 40.0])
MEAN = np.exp(ETA)


def residuals(truth, family, count=6000):
    formula = f"catch ~ {TERMS} + offset(log(effort))" if family == "tweedie" else TERMS
    return compute_residuals(fitted(caught(trips(count), truth), formula, family)[1].fitted_series[0])


@pytest.mark.parametrize("family", [name for name in DISTRIBUTIONS if name != "quasi-poisson"])
def test_quantile_residuals_are_uniform_under_the_true_model(family):
    parts = residuals(family, family)
    assert len(parts) == 1 + family.startswith("delta")
    for part in parts:
        assert stats.kstest(stats.norm.cdf(part.values), "uniform").pvalue > 0.05


@pytest.mark.parametrize(
    ("truth", "family"), [("gamma", "lognormal"), ("negative-binomial", "poisson"), ("delta-lognormal", "tweedie")]
)
def test_they_are_not_under_a_wrong_one(truth, family):
    assert stats.kstest(residuals(truth, family)[0].values, "norm").pvalue < 1e-4


def test_they_are_the_same_each_time():
    assert_array_equal(*(residuals("poisson", "poisson", 300)[0].values for _ in range(2)))


@pytest.mark.parametrize(
    ("family", "dispersion", "peer"),
    [
        (families.Gaussian(), 2.0, stats.norm(ETA, np.sqrt(2))),
        (families.Gamma(), 0.4, stats.gamma(2.5, scale=0.4 * MEAN)),
        (families.Poisson(), 1.0, stats.poisson(MEAN)),
        (families.NegativeBinomial.from_theta(0.7), 1.0, stats.nbinom(0.7, 0.7 / (0.7 + MEAN))),
    ],
)
def test_distributions_agree_with_scipy(family, dispersion, peer):
    y = np.array([1.0, 2.0, 1.0, 55.0])
    assert_allclose(cdf(family, y, ETA, dispersion), peer.cdf(y), rtol=1e-10)
    expected = peer.logpmf(y) if hasattr(peer, "logpmf") else peer.logpdf(y)
    assert_allclose(log_density(family, y, ETA, dispersion), expected, rtol=1e-10)


@pytest.mark.parametrize(("power", "dispersion", "mean"), [(1.2, 2, 3), (1.5, 1, 0.4), (1.4, 0.05, 900), (1.7, 3, 20)])
def test_the_tweedie_s_distribution_is_the_integral_of_its_density_and_matches_its_draws(power, dispersion, mean):
    family, eta = families.Tweedie.from_power(power), np.log([mean])
    low, high = (cdf(family, np.array([y * mean]), eta, dispersion)[0] for y in (0.5, 1.1))
    area = integrate.quad(
        lambda y: np.exp(log_density(family, np.array([y]), eta, dispersion)[0]), mean / 2, 1.1 * mean
    )
    assert high - low == pytest.approx(area[0], rel=1e-6)
    draws = simulate_responses(family, eta.repeat(40_000), dispersion, np.random.default_rng(1))
    assert (draws <= 1.1 * mean).mean() == pytest.approx(high, abs=0.01)
    assert draws.var() == pytest.approx(dispersion * mean**power, rel=0.1)


def test_each_figure_of_a_delta_model_says_which_part_it_shows():
    frame = caught(trips(), "delta-gamma")
    frame = frame.assign(latitude=55 + frame.index % 37 / 20, longitude=3 + frame.index % 41 / 20)
    figures = reviewed(frame, "checks", TERMS, "delta-gamma").figures
    for part in ("presence", "positive"):
        for name in ("residuals", "residuals-terms", "residual-map"):
            assert f"({part} part)" in figures[f"{name}-{part}"].title
    assert "Both parts" in figures["implied-area"].caption


def test_a_quasi_poisson_has_deviance_residuals_and_says_so():
    report = reviewed(caught(trips(), "negative-binomial"), "checks", TERMS, "quasi-poisson")
    assert "deviance residuals" in report.figures["residuals"].caption

"""Score tests, against refits and against what chance gives."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import integrate, special, stats

from engine.index.marginal import MarginalProbability
from engine.models import (
    Binomial,
    Gamma,
    Gaussian,
    approximate_likelihood_ratio,
    fit_model,
    parse_formula,
    random_effect_sd,
    score_columns,
    score_groups,
)
from engine.progress import Progress

GROUPS = np.repeat(np.arange(80), 6)
FRAME = pd.DataFrame({"a": pd.Categorical((GROUPS % 8).astype(str)), "g": pd.Categorical(GROUPS.astype(str))})


def fit(y, formula="a", family=None):
    return fit_model(parse_formula(formula), FRAME, y, family or Gaussian(), Progress())


def test_one_step_gives_the_least_squares_fit_with_further_columns():
    random = np.random.default_rng(1)
    x = random.normal(size=480) + GROUPS % 8 / 4
    y = 0.4 * x + random.normal(size=480)
    model = fit(y)
    score = score_columns(model, np.column_stack([x, GROUPS % 8 == 3]))  # the model has the second already
    small, large = (smf.ols(formula, FRAME.assign(x=x, y=y)).fit() for formula in ("y ~ a", "y ~ a + x"))
    assert score.df == 1
    assert score.statistic == pytest.approx((small.ssr - large.ssr) / small.scale)
    assert score.coefficients[0] == pytest.approx(large.params["x"])
    moved = (model.coefficients + score.coefficient_changes)[model.is_estimated]
    assert moved == pytest.approx(large.params.drop("x").to_numpy(), abs=1e-6)


def test_heavy_tails_do_not_pass_for_groups():
    random = np.random.default_rng(2)
    p_values = [score_groups(fit(random.lognormal(0, 1.2, 480), family=Gamma()), GROUPS).p for _ in range(150)]
    assert np.mean(np.array(p_values) < 0.05) < 0.08
    assert np.median(p_values) == pytest.approx(0.5, abs=0.12)


def test_the_variance_of_groups_and_its_likelihood_ratio_are_those_of_the_analysis_of_variance():
    random = np.random.default_rng(3)
    y = random.normal(0, 0.35, 80)[GROUPS] + random.normal(size=480)
    means = y.reshape(80, 6).mean(axis=1)
    within = y.reshape(80, 6).var(axis=1, ddof=1).mean()
    between = 6 * means.reshape(10, 8).var(axis=0, ddof=1).mean()
    assert score_groups(fit(y), GROUPS).variance == pytest.approx((between - within) / 6, rel=0.25)
    mixed = fit(y, "a + (1 | g)")
    assert random_effect_sd(mixed, mixed.noise_terms[0]) ** 2 == pytest.approx((between - within) / 6, rel=1e-2)
    ratio = 6 * means.var(ddof=1) / within
    exact = 79 * (ratio - 1 - np.log(ratio))  # with the variance within groups known
    alone = fit(y, "(1 | g)")
    assert approximate_likelihood_ratio(alone, alone.noise_terms[0]) == pytest.approx(exact, rel=0.05)


def test_the_mean_probability_is_the_integral_over_the_noise():
    random = np.random.default_rng(4)
    model = fit((random.normal(0, 2, 80)[GROUPS] > random.logistic(size=480)) * 1.0, "a + (1 | g)", Binomial())
    sd = random_effect_sd(model, model.noise_terms[0])

    def exact(eta):
        return integrate.quad(lambda z: special.expit(eta + sd * z) * stats.norm.pdf(z), -12, 12)[0]

    etas = np.array([-7.3, -1.1, 2.6])
    marginal = MarginalProbability(model)
    assert marginal.mean(etas) == pytest.approx([exact(eta) for eta in etas], rel=1e-5)
    slopes = [np.log(exact(eta + 1e-3) / exact(eta - 1e-3)) / 2e-3 for eta in etas]
    assert marginal.log_slope(etas) == pytest.approx(slopes, rel=1e-3)
    assert list(marginal.mean(np.array([-np.inf, np.inf]))) == [0, 1]

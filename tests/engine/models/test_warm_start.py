"""An earlier fit saves steps, and changes no answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.models import Gamma, Gaussian, NegativeBinomial, Poisson, Tweedie, fit_model, parse_formula
from engine.models.fitting.irls import Problem
from engine.progress import Progress
from tests.engine.models.test_other_factorization import GAM, HAULS


def fit(formula, family, rows=HAULS, **earlier):
    y = rows["weight" if isinstance(family, Gamma | Gaussian) else "number"].to_numpy()
    y = np.log(y) if isinstance(family, Gaussian) else y
    return fit_model(parse_formula(formula), rows, y, family, Progress(), **earlier)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (Tweedie.from_power(None), Tweedie.from_power(None)),
        (Poisson(), NegativeBinomial.from_theta(None)),
        (Gaussian(), Gamma()),
        (Gamma(), Gaussian()),
    ],
)
def test_a_similar_model_to_start_from_moves_no_optimum(first, second):
    cold = fit(GAM, second)
    warm = fit(GAM, second, start=fit("s(vessel, bs='re') + s(depth)", first))
    assert warm.converged
    assert_allclose(warm.coefficients, cold.coefficients, atol=1e-3)
    assert warm.log_lambda == pytest.approx(cold.log_lambda, abs=0.01)
    assert warm.family.shape == pytest.approx(cold.family.shape, abs=1e-3)


def test_a_refit_starts_from_the_rows_that_it_shares(monkeypatch):
    model = fit(GAM, Poisson())
    rows = HAULS[HAULS.vessel != "7"]
    grams = []
    gram = Problem.gram
    monkeypatch.setattr(Problem, "gram", lambda self, weights: grams.append(1) or gram(self, weights))
    warm = fit(GAM, Poisson(), rows, like=model)
    assert len(grams) <= 4  # three steps, and the expected information

    # Labels that match the wrong rows, or none, only make a worse start.
    for labels in (rows.index[::-1], rows.index + len(HAULS)):
        assert_allclose(fit(GAM, Poisson(), rows.set_axis(labels), like=model).fitted_eta, warm.fitted_eta, atol=1e-7)

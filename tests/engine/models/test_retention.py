"""Fitted models share their splines and let go of their large matrices, and no number depends on either."""

import weakref
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from engine.models import (
    Binomial,
    Gamma,
    Gaussian,
    fit_model,
    one_blas_thread,
    parse_formula,
    retention,
    standard_errors,
    wald_test,
)
from engine.models.linalg import backend
from engine.models.linalg.nested import partition
from engine.progress import Progress
from tests.engine.models.test_nested_fit import HAULS, MIXED


def fit(response="weight", family=Gamma(), terms="year + vessel"):  # noqa: B008 - a family is frozen
    """The first vessel never catches anything, so that a model of presence leaves its rows out."""
    hauls = HAULS.assign(presence=HAULS.presence * (HAULS.vessel != "0"))
    formula = replace(parse_formula(terms), weights=parse_formula("offset(hours)").offsets[0])
    return fit_model(formula, hauls, hauls[response].to_numpy(), family, Progress())


@one_blas_thread
def infer(model):
    """An analysis runs on one thread throughout, and sums on several would be rounded otherwise."""
    ones = np.ones(len(model.fitted_y))
    tests = [wald_test(model, term).statistic for term in model.terms[1:]]
    return np.concatenate([standard_errors(model), model.project(model.fitted_y, ones), tests])


def watch_design(model):
    return weakref.ref(model._solver.matrices.get().design)


@pytest.mark.parametrize("is_nested", [False, True])
@pytest.mark.parametrize(
    ("response", "family"), [("log_weight", Gaussian()), ("weight", Gamma()), ("presence", Binomial())]
)
def test_matrices_that_are_built_again_give_the_very_same_numbers(monkeypatch, is_nested, response, family):
    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", 0 if is_nested else np.inf)
    monkeypatch.setattr(partition, "_COST_OF_PART", 0)
    model = fit(response, family, MIXED)
    assert model._solver.gram.is_costly == is_nested
    before = infer(model)
    design = watch_design(model)
    model._solver.matrices.release()
    assert design() is None
    assert_array_equal(infer(model), before)


def test_of_large_models_only_the_two_used_last_keep_their_matrices(monkeypatch):
    monkeypatch.setattr(retention, "_MAX_KEPT_BYTES", 0)
    first, second = fit(), fit()
    designs = [watch_design(second), watch_design(first)]
    third = fit()
    designs.append(watch_design(third))
    assert [design() is not None for design in designs] == [False, True, True]
    standard_errors(second)
    assert [design() is not None for design in designs[1:]] == [False, True]


def test_small_models_all_keep_their_matrices():
    models = [fit() for _ in range(3)]
    designs = [watch_design(model) for model in models]
    fit()
    assert all(design() for design in designs)


def test_models_share_a_spline_only_if_it_lies_on_the_same_values():
    def curve_of(hauls):
        model = fit_model(parse_formula("s(depth)"), hauls, hauls.weight.to_numpy(), Gamma(), Progress())
        return model.terms[1].curve

    first = curve_of(HAULS)
    assert curve_of(HAULS.assign(weight=HAULS.hours)) is first
    assert curve_of(HAULS[1:]) is not first
    assert curve_of(HAULS.assign(depth=2 * HAULS.depth)) is not first

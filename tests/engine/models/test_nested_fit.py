"""A model with several large random effects is the same under the nested factorization as under the arrowhead."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from engine.models import (
    Binomial,
    Gamma,
    Gaussian,
    NegativeBinomial,
    Tweedie,
    fit_model,
    parse_formula,
    refit_with_terms,
    standard_errors,
    wald_test,
)
from engine.models.fitting.criteria import likelihood_criterion
from engine.models.fitting.irls import Solution
from engine.models.linalg import backend
from engine.models.linalg.blocks import BlockOutline
from engine.models.linalg.nested import partition
from engine.progress import Progress

FIXED = "year + vessel + fleet + s(depth, bs='cr', k=5)"
MIXED = FIXED + " + s(year, vessel, bs='re') + (1 | trip) + (1 | date)"


def simulate_hauls(count=700, n_trips=70):
    """The fleet is aliased with the vessel, and some trips run over New Year."""
    random = np.random.default_rng(5)
    trip = random.integers(n_trips, size=count)
    vessel = trip % 6
    day = np.minimum(random.integers(60, size=n_trips)[trip] + random.integers(4, size=count), 59)
    year = day // 15
    depth = random.uniform(0, 5, count)
    eta = 0.1 * year + 0.6 * np.sin(depth)
    for codes in (trip, day, 6 * year + vessel):
        eta += random.normal(0, 0.5, codes.max() + 1)[codes]
    codes = {"year": year, "vessel": vessel, "fleet": vessel % 2, "trip": trip, "date": day, "skipper": vessel}
    frame = pd.DataFrame(codes).astype(str).astype("category")
    weight = random.gamma(4, np.exp(eta) / 4)
    return frame.assign(
        depth=depth,
        hours=random.uniform(0.5, 2, count),
        weight=weight,
        log_weight=np.log(weight),
        number=random.poisson(3 * weight) * 1.0,
        presence=(weight > 1) * 1.0,
        catch=random.gamma(2 * random.poisson(np.exp(eta / 2)), np.exp(eta / 2)),
    )


HAULS = simulate_hauls()


def fit_both_ways(monkeypatch, formula, response, family, **options):
    """A gamma model is given prior weights."""
    weights = parse_formula("offset(hours)").offsets[0] if isinstance(family, Gamma) else None
    weighted = replace(parse_formula(formula), weights=weights)

    def fit():
        return fit_model(weighted, HAULS, HAULS[response].to_numpy(), family, Progress(), **options)

    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", np.inf)
    arrowhead = fit()
    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", 0)
    monkeypatch.setattr(partition, "_COST_OF_PART", 0)
    nested = fit()
    assert len(nested._solver.gram.structure.fronts) > 1
    assert not arrowhead._solver.gram.is_costly
    assert nested.converged
    return nested, arrowhead


def reml(model):
    solver = model._solver
    solution = Solution(**vars(solver.solution), gram=solver.gram, hessian=solver.information)
    return likelihood_criterion(solver.problem, solution, np.log(model.dispersion), restricted=True)


@pytest.mark.parametrize(
    ("formula", "response", "family"),
    [
        (MIXED, "log_weight", Gaussian()),
        (MIXED, "weight", Gamma()),
        (MIXED, "presence", Binomial()),
        (MIXED, "number", NegativeBinomial.from_theta(None)),
        (MIXED, "catch", Tweedie.from_power(None)),
        ("year + s(depth, by=year, bs='cr', k=5) + (1 | trip) + (1 | date)", "weight", Gamma()),
    ],
)
def test_the_search_finds_the_same_optimum(monkeypatch, formula, response, family):
    nested, arrowhead = fit_both_ways(monkeypatch, formula, response, family)
    assert_array_equal(nested.is_estimated, arrowhead.is_estimated)
    errors = standard_errors(arrowhead)
    assert (np.abs(nested.coefficients - arrowhead.coefficients) <= 0.03 * errors).all()
    assert_allclose(standard_errors(nested), errors, rtol=0.02)
    assert nested.log_lambda == pytest.approx(arrowhead.log_lambda, abs=0.05)
    assert nested.family.shape == pytest.approx(arrowhead.family.shape, abs=0.01)


def test_at_the_same_smoothness_the_fit_and_its_tests_are_the_same(monkeypatch):
    like = fit_model(parse_formula(MIXED), HAULS, HAULS.weight.to_numpy(), Gamma(), Progress())
    nested, arrowhead = fit_both_ways(monkeypatch, MIXED, "weight", Gamma(), like=like)
    assert len(nested.aliased_columns) == 1
    assert_allclose(nested.coefficients, arrowhead.coefficients, atol=1e-8)
    assert_allclose(nested.column_edf, arrowhead.column_edf, atol=1e-8)
    assert reml(nested) == pytest.approx(reml(arrowhead), abs=1e-6)
    gradients = np.random.default_rng(0).normal(size=(3, len(like.coefficients)))
    assert_allclose(nested.covariance_of(gradients), arrowhead.covariance_of(gradients), rtol=1e-7)
    for term in [*like.terms[1:], *like.noise_terms]:
        found, expected = wald_test(nested, term), wald_test(arrowhead, term)
        assert (found.df, found.statistic) == pytest.approx((expected.df, expected.statistic), rel=1e-4, nan_ok=True)


def test_gcv_chooses_the_same_smoothness(monkeypatch):
    nested, arrowhead = fit_both_ways(monkeypatch, MIXED, "weight", Gamma(), criterion="gcv")
    assert nested.log_lambda == pytest.approx(arrowhead.log_lambda, abs=0.01)


def test_a_random_effect_that_a_fixed_one_explains_does_no_harm(monkeypatch):
    nested, arrowhead = fit_both_ways(monkeypatch, MIXED + " + (1 | skipper)", "weight", Gamma())
    assert_allclose(nested.fitted_eta, arrowhead.fitted_eta, atol=0.005)


def test_many_trips_and_days_are_split_by_year_and_one_large_factor_is_not():
    random = np.random.default_rng(0)
    trip = np.arange(100_000) // 2
    day = np.minimum(random.integers(6000, size=50_000)[trip] + np.arange(100_000) % 2, 5999)
    factors = [0 * trip, trip % 600, day % 300 // 25, day // 300, trip, day]
    outlines = [BlockOutline(codes, codes.max() + 1, k=1, is_factor=True) for codes in factors]
    plan = backend.plan_storage(outlines, len(trip), Progress())
    assert plan.partition.n_parts == 20
    assert 8 * plan.n_numbers < 200e6
    assert backend.plan_storage(outlines[:4], len(trip), Progress()).partition is None


def test_random_effects_that_separate_a_binary_response_do_not_converge(monkeypatch):
    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", 0)
    monkeypatch.setattr(partition, "_COST_OF_PART", 0)
    presence = (HAULS.trip.cat.codes.to_numpy() % 4 == 0) * 1.0
    model = fit_model(parse_formula(MIXED), HAULS, presence, Binomial(), Progress())
    assert model._solver.gram.is_costly
    assert not model.converged


def test_a_variance_that_runs_to_zero_takes_few_steps(monkeypatch):
    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", 0)
    monkeypatch.setattr(partition, "_COST_OF_PART", 0)
    # Every date has the same mean, which is less spread than chance alone would give.
    noise = pd.Series(np.random.default_rng(0).normal(size=len(HAULS)))
    y = (noise - noise.groupby(HAULS.date).transform("mean") + np.sin(HAULS.depth)).to_numpy()
    reports = []
    model = fit_model(parse_formula(MIXED), HAULS, y, Gaussian(), Progress(lambda *report: reports.append(report)))
    assert model.converged
    assert model.column_edf[model.noise_terms[-1].columns].sum() < 1e-3
    assert len(reports) <= 10  # one for each step, and one at the start


def test_a_refit_without_the_year_is_still_partitioned_by_it(monkeypatch):
    nested, _ = fit_both_ways(monkeypatch, "year + (1 | trip) + (1 | date)", "log_weight", Gaussian())
    refit = refit_with_terms(nested, [], Progress())
    assert len(refit._solver.gram.structure.fronts) == HAULS.year.nunique()
    monkeypatch.setattr(backend, "_MAX_CHEAP_COST", np.inf)
    assert_allclose(refit.fitted_eta, refit_with_terms(nested, [], Progress()).fitted_eta, atol=1e-9)

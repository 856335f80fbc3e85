"""The mathematics of search and handling, against direct simulation, quadrature and the almanac."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from engine.geo.sky import compute_day_length
from engine.methods.handling_time.estimators import paper
from engine.methods.handling_time.estimators.catching import expected_overrun, fleet_pmf, single_catcher_pmf
from engine.methods.handling_time.estimators.mixture import Mixture
from engine.methods.handling_time.estimators.profile import ProfileLikelihood
from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST_HANDLING, SHORTEST_HANDLING
from engine.methods.handling_time.estimators.season import Season
from engine.methods.handling_time.study.simulation import (
    Scenario,
    simulate_daily_catches,
    simulate_hunts,
    simulate_season,
)
from engine.progress import Progress

DAYS = 200_000
CASES = [(0.7, 2.0, 0.05), (0.7, 12.0, 0.15), (0.33, 80.0, 0.1), (1.0, 0.2, 0.1)]


def assert_frequencies(catches, pmf):
    seen = np.bincount(catches.astype(int), minlength=len(pmf))[: len(pmf)] / len(catches)
    assert (np.abs(seen - pmf) < 4.5 * np.sqrt(pmf / len(catches)) + 1e-5).all()


def hunted(daylight, rate, handling, cv):
    random = np.random.default_rng(3)
    rates = rate * random.gamma(cv**-2, cv**2, DAYS) if cv else np.full(DAYS, rate)
    return simulate_hunts(np.full(DAYS, daylight), rates, np.full(DAYS, handling), random)


@pytest.mark.parametrize(("daylight", "rate", "handling"), CASES)
def test_the_pmf_of_a_fleets_catch_is_that_of_direct_simulation(daylight, rate, handling):
    pmf = fleet_pmf(daylight, np.array([rate]), handling, np.array([7, 1]), 30)[:, 0]
    single = hunted(daylight, rate, handling, 0)[0]
    assert_frequencies(single, pmf[1])
    assert_frequencies(single[: DAYS - DAYS % 7].reshape(-1, 7).sum(axis=1), pmf[0])


def test_without_handling_a_fleets_catch_is_poisson_even_far_beyond_the_table():
    rates = np.array([0.01, 3, 40, 400])
    pmf = fleet_pmf(0.7, rates, 1e-12, np.array([9]), 25)[0]
    assert_allclose(pmf, stats.poisson.pmf(np.arange(26), 6.3 * rates[:, None]), atol=1e-9)


@pytest.mark.parametrize("cv", [0, 0.4])
@pytest.mark.parametrize(("daylight", "rate", "handling"), CASES)
def test_one_catchers_catch_and_handling_after_sunset_are_those_of_direct_simulation(daylight, rate, handling, cv):
    catch, overrun = hunted(daylight, rate, handling, cv)
    shape = np.array([cv**-2]) if cv else None
    pmf = single_catcher_pmf(np.arange(1, 16), np.array([daylight]), np.array([rate]), handling, shape)
    assert_frequencies(catch, np.r_[1 - pmf.sum(), pmf])
    expected = expected_overrun(np.array([daylight]), np.array([rate]), handling, shape)[0]
    assert expected == pytest.approx(overrun.mean(), abs=4 * stats.sem(overrun))


@pytest.mark.parametrize("shape", [None, 6.25])
def test_the_handling_after_sunset_is_the_integral_of_equation_6(shape):
    daylight = 0.7
    rate = 9.0
    handling = 0.15

    def term(count):
        search = stats.betaprime(count, shape, scale=shape / rate) if shape else stats.gamma(count, scale=1 / rate)
        shift = (count - 1) * handling
        start = max(daylight - handling, shift)
        return integrate.quad(lambda x: (x + handling - daylight) * search.pdf(x - shift), start, daylight)[0]

    found = expected_overrun(np.array([daylight]), np.array([rate]), handling, shape and np.array([shape]))
    assert found[0] == pytest.approx(sum(map(term, range(1, 6))), rel=1e-7)


@pytest.mark.parametrize(("cv", "rate"), [(0.05, 4.0), (0.2, 0.15), (0.4, 20.0)])
def test_the_mixtures_pmf_is_that_of_simulated_days_with_a_catch(cv, rate):
    catches = np.arange(1.0, 36)
    mixture = Mixture(Season(np.arange(35), np.full(35, 0.7), np.full(35, 7.0), catches))
    point = np.abs(mixture.grid - np.log(rate)).argmin()
    parameters = np.append(mixture.initial_parameters[:-1], cv**2)
    pmf = mixture._evaluate(mixture._day_types.pmf(0.15), parameters).pmf[:, point]
    daylight = np.full(60_000, 0.7)
    rates = np.full(60_000, np.exp(mixture.grid[point]))
    catchers = np.full(60_000, 7)
    seen = simulate_daily_catches(Scenario("", 0.15, cv), daylight, rates, catchers, np.random.default_rng(1))
    assert_frequencies(seen[seen > 0] - 1, pmf)


def test_the_mixtures_derivatives_are_those_of_its_penalized_likelihood():
    season = simulate_season(Scenario("1930s", 0.1, 0.2), 60, np.random.default_rng(2))[0]
    mixture = Mixture(season)
    pmf = mixture._day_types.pmf(0.1)

    def objective(parameters):
        return mixture._evaluate(pmf, parameters).objective

    def derivatives(parameters):
        scores, hessian = mixture._differentiate(pmf, mixture._evaluate(pmf, parameters))
        return scores.sum(axis=0) - mixture._penalty @ parameters, hessian

    start = mixture.initial_parameters
    gradient, hessian = derivatives(start)
    for position, step in enumerate(1e-5 * np.eye(len(start))):
        slope = (objective(start + step) - objective(start - step)) / 2e-5
        assert gradient[position] == pytest.approx(slope, rel=1e-4, abs=1e-6)
        curvatures = (derivatives(start + step)[0] - derivatives(start - step)[0]) / 2e-5
        assert_allclose(hessian[position], curvatures, rtol=1e-2, atol=1e-6)


def test_the_papers_rates_are_the_fixed_point_of_its_e_step():
    season = Season(np.array([0, 0, 1, 2]), np.full(4, 0.7), np.array([6.0, 8, 7, 7]), np.array([9.0, 14, 2, 1]))
    rates = paper._solve_e_step(season, season.raw_rates, 0.1, None)[0]
    for cell in (0, 1):
        catchers = season.catchers[season.cell == cell]
        catch = season.total(season.catch)[cell]
        rate = 1.0
        for _ in range(300):
            blank = np.exp(-rate * 0.7 * catchers).mean()
            working = catchers.sum() * (0.7 + expected_overrun(np.array([0.7]), np.array([rate]), 0.1)[0])
            rate = catch / (working + 0.7 * catchers.mean() * blank / (1 - blank) - 0.1 * catch)
        assert rates[cell] == pytest.approx(rate, rel=1e-4)
    assert rates[2] == pytest.approx(paper.MIN_RATE)  # one whale on one day


def test_the_papers_estimators_show_the_papers_pattern():
    def estimate(name, handling, cv):
        season = simulate_season(Scenario("1930s", handling, cv), 1000, np.random.default_rng(2))[0]
        found = ESTIMATORS[name](season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress())
        assert found.converged
        return found

    assert estimate("gamma", 0.05, 0).handling.estimate > 0.06
    assert 0.11 < estimate("gamma", 0.15, 0).handling.estimate < 0.14
    assert estimate("gamma", 0.05, 0.4).handling.is_at_bound
    steady = estimate("compound", 0.1, 0)
    varied = estimate("compound", 0.1, 0.4)
    assert varied.handling.estimate == pytest.approx(0.1, rel=0.15)
    assert varied.cv > 2 * steady.cv


def test_the_exact_estimator_notices_a_handling_time_that_varies():
    season = simulate_season(Scenario("1930s", 0.15, 0.2, has_random_handling=True), 600, np.random.default_rng(2))[0]
    found = ESTIMATORS["exact"](season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress())
    assert found.handling_log_sd > 0
    assert 0.11 < found.handling.estimate < 0.155  # it is 0.12 in the densest cells, and 0.153 in the poorest


def test_a_seasons_working_memory_is_freed_without_the_cycle_collector():
    season = simulate_season(Scenario("1930s", 0.15, 0.2), 60, np.random.default_rng(2))[0]
    gc.collect()
    gc.disable()  # as it is while the window has work running
    try:
        ESTIMATORS["exact"](season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress())
        assert not [each for each in gc.get_objects() if type(each) is Mixture]
    finally:
        gc.enable()


def test_likelihood_ratio_limits_are_the_known_ones():
    def poisson(mean):
        return stats.poisson.logpmf(9, mean)

    profile = ProfileLikelihood(poisson, 1, 40, 1e-6)
    peak = profile.find_limits(profile.maximize())
    ends = [
        optimize.brentq(lambda m: 2 * (poisson(9) - poisson(m)) - stats.chi2.ppf(0.95, 1), 9, end) for end in (1, 40)
    ]
    assert_allclose([peak.estimate, peak.lower, peak.upper], [9, *ends], atol=1e-4)
    assert not peak.is_open
    short = ProfileLikelihood(poisson, 1, 8, 1e-6)
    assert short.find_limits(short.maximize()).is_at_bound


@pytest.mark.parametrize(
    ("date", "latitude", "minutes"),
    [
        ("2020-06-21", 51.5, 16 * 60 + 38),
        ("2020-12-21", 51.5, 7 * 60 + 50),
        ("1935-03-21", 0, 12 * 60 + 7),
        ("1934-12-21", -70, 24 * 60),
        ("1935-06-21", -70, 0),
        ("1935-06-21", 90, 24 * 60),
    ],
)
def test_day_lengths_are_the_almanacs(date, latitude, minutes):
    assert 1440 * compute_day_length(np.array([date], "datetime64[s]"), np.array([latitude]))[0] == pytest.approx(
        minutes, abs=1
    )

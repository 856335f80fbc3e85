"""The mathematics of search and handling, against direct simulation, quadrature and the almanac."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats

from engine.geo.sky import day_length
from engine.methods.handling_time.estimators import paper
from engine.methods.handling_time.estimators.catching import after_sunset, fleet_chances, pooled_chance
from engine.methods.handling_time.estimators.mixture import Mixture
from engine.methods.handling_time.estimators.profile import ProfileLikelihood
from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST, SHORTEST
from engine.methods.handling_time.estimators.season import Season
from engine.methods.handling_time.study.simulation import Scenario, daily_catches, hunt, simulate_season
from engine.progress import Progress

DAYS = 200_000
CASES = [(0.7, 2.0, 0.05), (0.7, 12.0, 0.15), (0.33, 80.0, 0.1), (1.0, 0.2, 0.1)]


def assert_frequencies(catches, chances):
    seen = np.bincount(catches.astype(int), minlength=len(chances))[: len(chances)] / len(catches)
    assert (np.abs(seen - chances) < 4.5 * np.sqrt(chances / len(catches)) + 1e-5).all()


def hunted(daylight, rate, handling, cv):
    random = np.random.default_rng(3)
    rates = rate * random.gamma(cv**-2, cv**2, DAYS) if cv else np.full(DAYS, rate)
    return hunt(np.full(DAYS, daylight), rates, np.full(DAYS, handling), random)


@pytest.mark.parametrize(("daylight", "rate", "handling"), CASES)
def test_the_chances_of_a_fleets_catch_are_those_of_direct_simulation(daylight, rate, handling):
    chances = fleet_chances(daylight, np.array([rate]), handling, np.array([7, 1]), 30)[:, 0]
    single = hunted(daylight, rate, handling, 0)[0]
    assert_frequencies(single, chances[1])
    assert_frequencies(single[: DAYS - DAYS % 7].reshape(-1, 7).sum(axis=1), chances[0])


def test_without_handling_a_fleets_catch_is_poisson_even_far_beyond_the_table():
    rates = np.array([0.01, 3, 40, 400])
    chances = fleet_chances(0.7, rates, 1e-12, np.array([9]), 25)[0]
    assert_allclose(chances, stats.poisson.pmf(np.arange(26), 6.3 * rates[:, None]), atol=1e-9)


@pytest.mark.parametrize("cv", [0, 0.4])
@pytest.mark.parametrize(("daylight", "rate", "handling"), CASES)
def test_one_catchers_catch_and_handling_after_sunset_are_those_of_direct_simulation(daylight, rate, handling, cv):
    catch, overrun = hunted(daylight, rate, handling, cv)
    shape = np.array([cv**-2]) if cv else None
    chances = pooled_chance(np.arange(1, 16), np.array([daylight]), np.array([rate]), handling, shape)
    assert_frequencies(catch, np.r_[1 - chances.sum(), chances])
    expected = after_sunset(np.array([daylight]), np.array([rate]), handling, shape)[0]
    assert expected == pytest.approx(overrun.mean(), abs=4 * stats.sem(overrun))


@pytest.mark.parametrize("shape", [None, 6.25])
def test_the_handling_after_sunset_is_the_integral_of_equation_6(shape):
    daylight, rate, handling = 0.7, 9.0, 0.15

    def term(count):
        search = stats.betaprime(count, shape, scale=shape / rate) if shape else stats.gamma(count, scale=1 / rate)
        shift = (count - 1) * handling
        start = max(daylight - handling, shift)
        return integrate.quad(lambda x: (x + handling - daylight) * search.pdf(x - shift), start, daylight)[0]

    found = after_sunset(np.array([daylight]), np.array([rate]), handling, shape and np.array([shape]))
    assert found[0] == pytest.approx(sum(map(term, range(1, 6))), rel=1e-7)


@pytest.mark.parametrize(("cv", "rate"), [(0.05, 4.0), (0.2, 0.15), (0.4, 20.0)])
def test_the_mixtures_chances_are_those_of_simulated_days_with_a_catch(cv, rate):
    catches = np.arange(1.0, 36)
    mixture = Mixture(Season(np.arange(35), np.full(35, 0.7), np.full(35, 7.0), catches))
    point = np.abs(mixture.grid - np.log(rate)).argmin()
    chances = mixture._point(mixture._constant_chances(0.15), np.append(mixture.start[:-1], cv**2)).chances[:, point]
    days = (np.full(60_000, value) for value in (0.7, np.exp(mixture.grid[point]), 7))
    seen = daily_catches(Scenario("", 0.15, cv), *days, np.random.default_rng(1))
    assert_frequencies(seen[seen > 0] - 1, chances)


def test_the_papers_rates_are_the_fixed_point_of_its_e_step():
    season = Season(np.array([0, 0, 1, 2]), np.full(4, 0.7), np.array([6.0, 8, 7, 7]), np.array([9.0, 14, 2, 1]))
    rates = paper._expect(season, season.raw_rates, 0.1, None)[0]
    for cell in (0, 1):
        catchers, catch, rate = season.catchers[season.cell == cell], season.total(season.catch)[cell], 1.0
        for _ in range(300):
            blank = np.exp(-rate * 0.7 * catchers).mean()
            working = catchers.sum() * (0.7 + after_sunset(np.array([0.7]), np.array([rate]), 0.1)[0])
            rate = catch / (working + 0.7 * catchers.mean() * blank / (1 - blank) - 0.1 * catch)
        assert rates[cell] == pytest.approx(rate, rel=1e-4)
    assert rates[2] == pytest.approx(paper.RATES[0])  # one whale on one day


def test_the_papers_estimators_show_the_papers_pattern():
    def estimate(name, handling, cv):
        season = simulate_season(Scenario("1930s", handling, cv), 1000, np.random.default_rng(2))[0]
        found = ESTIMATORS[name](season, SHORTEST, LONGEST, Progress())
        assert found.converged
        return found

    assert estimate("gamma", 0.05, 0).handling.at > 0.06
    assert 0.11 < estimate("gamma", 0.15, 0).handling.at < 0.14
    assert estimate("gamma", 0.05, 0.4).handling.is_at_bound
    steady, varied = estimate("compound", 0.1, 0), estimate("compound", 0.1, 0.4)
    assert varied.handling.at == pytest.approx(0.1, rel=0.15)
    assert varied.cv > 2 * steady.cv


def test_the_exact_estimator_notices_a_handling_time_that_varies():
    season = simulate_season(Scenario("1930s", 0.15, 0.2, True), 600, np.random.default_rng(2))[0]
    found = ESTIMATORS["exact"](season, SHORTEST, LONGEST, Progress())
    assert found.spread > 0
    assert 0.11 < found.handling.at < 0.155  # it is 0.12 in the densest cells, and 0.153 in the poorest


def test_a_seasons_working_memory_is_freed_without_the_cycle_collector():
    season = simulate_season(Scenario("1930s", 0.15, 0.2), 60, np.random.default_rng(2))[0]
    gc.collect()
    gc.disable()  # as it is while the window has work running
    try:
        ESTIMATORS["exact"](season, SHORTEST, LONGEST, Progress())
        assert not [each for each in gc.get_objects() if type(each) is Mixture]
    finally:
        gc.enable()


def test_likelihood_ratio_limits_are_the_known_ones():
    def poisson(mean):
        return stats.poisson.logpmf(9, mean)

    profile = ProfileLikelihood(poisson, 1, 40, 1e-6)
    peak = profile.peak(profile.highest())
    ends = [
        optimize.brentq(lambda m: 2 * (poisson(9) - poisson(m)) - stats.chi2.ppf(0.95, 1), 9, end) for end in (1, 40)
    ]
    assert_allclose([peak.at, peak.lower, peak.upper], [9, *ends], atol=1e-4)
    assert not peak.is_open
    short = ProfileLikelihood(poisson, 1, 8, 1e-6)
    assert short.peak(short.highest()).is_at_bound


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
    assert 1440 * day_length(np.array([date], "datetime64[s]"), np.array([latitude]))[0] == pytest.approx(
        minutes, abs=1
    )

"""What a logbook cannot settle is named, its remedy brings back the truth, and look-alikes are left alone."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from engine import Recipe, run_recipe
from engine.diagnostics.checks.records.ceiling import check_ceiling
from engine.diagnostics.checks.records.hooks import check_hooks
from engine.diagnostics.checks.records.rate import check_catch_is_rate
from engine.diagnostics.checks.records.season import check_season
from engine.diagnostics.checks.records.series_records import SeriesRecords
from engine.diagnostics.checks.records.units import check_units
from engine.diagnostics.checks.records.zeros import check_zeros_recorded
from tests.support.analyses import codes_of, finding, index_of, read

YEARS = np.arange(2001, 2009)
FALL = np.linspace(0, np.log(0.35), len(YEARS))
CHECKS = (check_hooks, check_ceiling, check_zeros_recorded, check_units, check_catch_is_rate, check_season)


class Fishery:
    """Hauls of eight vessels, with the catch that each would make from a stock."""

    def __init__(self, seed=1, count=1200, stock=FALL):
        self.dice = dice = np.random.default_rng(seed)
        self.stock = stock
        self.year = dice.choice(YEARS, count)
        self.month = dice.integers(1, 13, count)
        self.vessel = dice.integers(8, size=count)
        self.effort = dice.uniform(2, 6, count).round(1)

    @property
    def density(self):
        return np.exp(self.stock[self.year - YEARS[0]] + (self.vessel - 3.5) / 10)

    def noise(self, sd=0.6):
        return self.dice.lognormal(-(sd**2) / 2, sd, len(self.year))

    def catch(self):
        return 100 * self.effort * self.density * self.noise()

    def logbook(self, catch, **columns):
        fixed = {"year": self.year, "month": self.month, "vessel": self.vessel, "effort": self.effort}
        return pd.DataFrame(fixed | {"catch": np.round(catch, 3)} | columns)


def full_hooks(f):
    f.effort = np.round(20 * f.effort)
    return f.logbook(f.dice.binomial(f.effort.astype(int), -np.expm1(-1.3 * f.density * f.noise(0.4)))).rename(
        columns={"effort": "hooks", "catch": "catch (number)"}
    )


def minutes(f, since=2006.0):
    return f.logbook(f.catch(), effort=f.effort * np.where(f.year + (f.month - 1) / 12 >= since, 60, 1))


def minutes_from_may(f):
    return minutes(f, 2005.3)


def tonnes_for_a_while(f):
    return f.logbook(f.catch() / np.where(np.isin(f.year, [2003, 2004]), 1000, 1))


def pounds_at_first(f):
    return f.logbook(f.catch() * np.where(f.year < 2004, 2.2046, 1))


def a_rate(f):
    rate = f.catch() / f.effort
    f.effort = (f.effort * 1.12 ** (f.year - 2001)).round(1)
    return f.logbook(rate)


def zeros_from(f, since=2005.0):
    is_empty = f.dice.random(len(f.year)) < 0.35
    return f.logbook(f.catch() * ~is_empty)[~is_empty | (f.year + (f.month - 1) / 12 >= since)]


def zeros_from_july(f):
    return zeros_from(f, 2004.5)


def zeros_stop(f):
    is_empty = f.dice.random(len(f.year)) < 0.3
    return f.logbook(f.catch() * ~is_empty)[~is_empty | (f.year < 2007)]


def summer_in_the_south(f):
    f.stock = FALL + 0.35 * (-1) ** YEARS
    f.month = f.dice.choice([10, 11, 12, 1, 2, 3], len(f.year))
    return f.logbook(f.catch(), year=f.year + (f.month < 10))


def trip_limit(f):
    return f.logbook(np.minimum(f.catch(), 450))


def changing_limit(f):
    return f.logbook(np.minimum(f.catch(), np.where(f.year < 2005, 300, 500)))


def just_under_a_limit(f):
    return f.logbook(np.minimum(f.catch(), 450 * f.dice.uniform(0.92, 1, len(f.year))))


def bag_limit(f):
    return f.logbook(np.minimum(f.dice.poisson(f.catch() / 100), 4))


def limit_for_each_angler(f):
    anglers = f.dice.integers(1, 7, len(f.year))
    return f.logbook(np.minimum(f.dice.poisson(anglers * f.catch() / 100), 4 * anglers), anglers=anglers * 1.0)


def limit_on_trips_of_hauls(f):
    trips = np.arange(len(f.year)) // 3
    f.year = f.year[3 * trips]
    f.vessel = f.vessel[3 * trips]
    so_far = pd.Series(f.catch()).groupby(trips).cumsum().clip(upper=1200).round()
    return f.logbook(so_far - so_far.groupby(trips).shift(fill_value=0), trip=trips)


def favourite_numbers(f):
    favourites = np.array([10, 20, 50, 100, 150, 200, 300, 500, 1000, 2000, 3000, 5000])
    return f.logbook(favourites[np.abs(np.log(f.catch()[:, None] / favourites)).argmin(axis=1)])


def small_counts(f):
    return f.logbook(f.dice.poisson(f.catch() / 400))


def whole_boxes(f):
    return f.logbook(250 * np.ceil(f.catch() / 250))


def collapse_with_more_zeros(f):
    f.stock = np.where(YEARS < 2005, 0, -2.0)
    return f.logbook(f.dice.poisson(f.catch() / 40))


def zeros_rise_by_degrees(f):
    return f.logbook(f.catch() * (f.dice.logistic(size=len(f.year)) < 4.5 - 0.65 * (f.year - 2001)))


def tows_grow_tenfold(f):
    f.effort = f.effort * np.where(f.year < 2005, 1, 10)
    return f.logbook(f.catch())


def good_and_bad_years(f):
    f.stock = f.dice.normal(0, 0.5, len(YEARS))
    return f.logbook(f.catch())


def fishing_stops_at_the_limit(f):
    catch = f.catch()
    return f.logbook(np.minimum(catch, 400), effort=f.effort * np.minimum(1, 400 / catch))


def summer_in_the_north(f):
    f.month = f.dice.integers(4, 11, len(f.year))
    return good_and_bad_years(f)


def busiest_at_new_year(f):
    f.month = np.where(f.dice.random(len(f.year)) < 0.3, f.dice.choice([12, 1], len(f.year)), f.month)
    return good_and_bad_years(f)


def few_hooks_taken(f):
    f.effort = np.round(300 * f.effort)
    catch = f.dice.poisson(f.catch() / 5000)
    return f.logbook(catch).rename(columns={"effort": "hooks", "catch": "catch (number)"})


@cache
def any_logbook():
    return read(Fishery(count=40).logbook(1.0))


def warnings_from_records(frame):
    """The warnings of all the checks, without a fit."""
    headers = {"effort": "hooks", "catch": "catch (number)"} if "hooks" in frame else {}
    frame = frame.rename(columns={header: role for role, header in headers.items()}).astype(float)
    units = {"effort": "hooks", "catch": "number"} if headers else {}
    records = SeriesRecords(frame, replace(any_logbook(), records=frame, headers=headers, units=units))
    return [each for check in CHECKS for each in check(records) if each.level == "warning"]


FAULTS = [
    (full_hooks, "hooks-full", {"year": 2001}),
    (minutes, "unit-jump", {"role": "effort", "year": 2006, "factor": 60}),
    (tonnes_for_a_while, "unit-jump", {"role": "catch", "years": ("2003 to 2004",), "factor": 1000}),
    (pounds_at_first, "unit-jump", {"role": "catch", "year": 2004, "factor": 2.205}),
    (a_rate, "catch-is-rate", {"header": "catch"}),
    (zeros_from, "zeros-start", {"years": ("2001 to 2004",), "share": 0}),
    (zeros_from_july, "zeros-start", {"years": ("2001 to 2003",)}),
    (zeros_stop, "zeros-start", {"years": ("2007 to 2008",)}),
    (summer_in_the_south, "season-spans-new-year", {"first_month": "October", "last_month": "March"}),
    (trip_limit, "catch-ceiling", {"limits": ("450 in 2001 to 2008",)}),
    (changing_limit, "catch-ceiling", {"most_year": 2001}),
    (just_under_a_limit, "catch-ceiling", {"limits": ("450 in 2001 to 2008",)}),
    (bag_limit, "catch-ceiling", {"limits": ("4 in 2001 to 2008",)}),
    (limit_for_each_angler, "catch-ceiling", {"limits": ("4 in 2001 to 2008",)}),
    (limit_on_trips_of_hauls, "catch-ceiling", {"subject": "The total catches of trips"}),
]
LOOK_ALIKES = [
    favourite_numbers,
    small_counts,
    whole_boxes,
    collapse_with_more_zeros,
    zeros_rise_by_degrees,
    tows_grow_tenfold,
    good_and_bad_years,
    fishing_stops_at_the_limit,
    summer_in_the_north,
    busiest_at_new_year,
    few_hooks_taken,
]


@pytest.mark.parametrize(("simulate", "code", "values"), FAULTS)
def test_a_fault_is_named_once_with_its_years_and_values(simulate, code, values):
    (warning,) = warnings_from_records(simulate(Fishery()))
    assert warning.code == code
    assert {name: warning.values[name] for name in values} == values


@pytest.mark.parametrize("simulate", LOOK_ALIKES)
def test_what_only_looks_like_a_fault_draws_no_warning(simulate):
    assert [each.message for each in warnings_from_records(simulate(Fishery()))] == []


def test_the_harm_of_a_limit_is_estimated_near_what_it_is():
    free = Fishery(count=4000)
    frame = free.logbook(free.catch())
    limited = frame.assign(catch=frame.catch.clip(upper=450))
    (warning,) = warnings_from_records(limited)
    lost = (frame.catch / frame.effort).groupby(frame.year).sum()
    lost /= (limited.catch / frame.effort).groupby(frame.year).sum()
    true_change = lost[warning.values["year"]] / lost[warning.values["against"]] - 1
    assert warning.values["change"] == pytest.approx(true_change, abs=0.08)


def recipe_for(frame, folder, **settings):
    frame.to_csv(folder / "hauls.csv", index=False)
    analysis = {"method": "regression", "formula": "year + vessel", "family": "tweedie", "power": 1.6, **settings}
    return Recipe.from_plain({"sources": [{"file": str(folder / "hauls.csv")}], "analyses": [analysis]})


def largest_error(report, stock):
    """In standard errors."""
    index = index_of(report)[: len(stock)]
    errors = index["log_index"].to_numpy() - stock
    return np.abs((errors - errors.mean()) / index["log_se"]).max()


@pytest.mark.parametrize(
    ("simulate", "code"),
    [
        (full_hooks, "hooks-full"),
        (minutes_from_may, "unit-jump"),
        (tonnes_for_a_while, "unit-jump"),
        (a_rate, "catch-is-rate"),
        (zeros_from, "zeros-start"),
        (summer_in_the_south, "season-spans-new-year"),
    ],
)
def test_the_remedy_clears_the_warning_and_brings_back_the_truth(simulate, code, tmp_path):
    fishery = Fishery()
    recipe = recipe_for(simulate(fishery), tmp_path)
    before = run_recipe(recipe)["Main"]
    assert not {"catch-is-rate", "effort-not-proportional"} <= set(codes_of(before))
    after = run_recipe(recipe.with_remedy(recipe.analyses[0], finding(before, code).remedies[0]))["Main"]
    assert code not in codes_of(after)
    assert not {"computed", "not-computable", "rescaled"} & {f.code for f in after.findings if f.level == "warning"}
    assert largest_error(after, fishery.stock) < 3 < largest_error(before, fishery.stock)


def test_a_new_series_where_zeros_start_clears_the_warning_and_keeps_other_breaks(tmp_path):
    recipe = recipe_for(zeros_from(Fishery()), tmp_path, breaks=["2007"])
    remedy = finding(run_recipe(recipe)["Main"], "zeros-start").remedies[1]
    assert remedy.settings == {"breaks": ("2005", "2007")}
    assert "zeros-start" not in codes_of(run_recipe(recipe.with_remedy(recipe.analyses[0], remedy))["Main"])

"""Each check is tripped by a logbook made to trip it, and passed by one that differs in nothing else."""

from functools import cache
from unittest.mock import ANY

import numpy as np
import pytest
import statsmodels.formula.api as smf

from engine.diagnostics.checks.effort import estimate_effort_effect
from engine.diagnostics.residuals.residuals import compute_residuals
from engine.diagnostics.stability.jackknife import approximate_jackknife
from engine.models.fitting import irls
from engine.progress import Progress
from tests.engine.diagnostics.named_values import names
from tests.support.analyses import analyse, finding, index_of
from tests.support.fishery import TERMS, caught, fitted, rated, reviewed, trips

SMOOTH = "year + vessel + area + s(depth, k={})"


def results(report, check):
    rows = report.tables["checklist"].frame.query("check == @check")
    return dict(zip(rows.code, rows.level, strict=True))


def checked(frame, *model, **settings):
    return reviewed(frame, "checks", *model, **settings)


@cache
def sound():
    return checked(caught(trips()), SMOOTH.format(10))


def with_effect(effect, frame=None):
    frame = trips() if frame is None else frame
    return frame.assign(rate=frame.rate + effect(frame))


def test_a_sound_logbook_passes_every_check_that_applies():
    rows = sound().tables["checklist"].frame
    assert list(rows.query("level != 'ok'").check) == [
        "Vessels as a random effect",
        "Zero catches",
        "Hooks stay free",
        "Zeros recorded throughout",
    ]
    assert len(rows) == 19
    assert {each.level for each in sound().findings} <= {"ok", "note"}


@pytest.mark.parametrize("family", ["gamma", "poisson", "negative-binomial", "tweedie", "delta-lognormal", "binomial"])
def test_the_true_family_raises_no_warning(family):
    rows = checked(caught(trips(), family), TERMS, family).tables["checklist"].frame
    assert not list(rows.query("level in ('warning', 'problem')").message)


def aliased():
    frame = caught(trips())
    return checked(frame.assign(gear=frame.area.map({"A": "net", "B": "net", "C": "line"})), TERMS + " + gear")


def one_vessel_links():
    frame = trips()
    return checked(caught(frame[(frame.number == 0) | ((frame.number < 6) == (frame.year < 2005))]))


def nothing_links():
    frame = trips()
    return checked(caught(frame[(frame.number < 6) == (frame.year < 2004)]))


def newcomers(gain=3):
    """The stock is steady. Each vessel makes a few hauls in three or four years."""
    frame = trips(1500, vessels=60)
    frame = frame.assign(number=frame.number + 15 * (frame.year - 2001))
    skill = np.random.default_rng(4).normal(0, 0.2, 165) + gain * np.arange(165) / 165
    return checked(caught(frame.assign(rate=skill[frame.number])), "year + s(vessel, bs='re')")


def thin():
    frame = trips()
    return checked(caught(frame[(frame.year != 2004) | (frame.index < 100)]))


def a_stray_year():
    frame = caught(trips())
    return checked(frame.assign(year=frame.year.where(frame.index > 1, 2010)))


def one_catch_in_grams():
    frame = caught(trips())
    return checked(frame.assign(catch=frame.catch * np.where(frame.index == 7, 1000, 1)))


def extra_zeros():
    frame = caught(with_effect(lambda _: 2), "poisson")
    return checked(frame.assign(catch=frame.catch * (frame.index % 4 > 0)), TERMS, "poisson")


def overdispersed():
    return checked(caught(trips(), "negative-binomial"), TERMS, "poisson")


def uneven():
    frame = trips()
    return checked(caught(frame, spread=0.9 * np.exp(-frame.rate.to_numpy())))


def skewed():
    frame = trips()
    slips = np.where(np.random.default_rng(3).random(len(frame)) < 0.1, -4, 0)
    return checked(caught(with_effect(lambda _: slips)))


def lucky_years():
    luck = np.random.default_rng(3).normal(0, 0.25, (12, 8))
    return checked(caught(with_effect(lambda frame: luck[frame.number, frame.year - 2001])))


def hauls_lengthen(power=0.5, growth=1.15, terms=TERMS):
    frame = trips()
    frame = frame.assign(effort=frame.effort * growth ** (frame.year - 2001))
    return checked(caught(with_effect(lambda frame: (power - 1) * np.log(frame.effort), frame)), terms)


def wiggly(k=4):
    return checked(caught(with_effect(lambda frame: np.sin(frame.depth / 20) + frame.depth**2 / 4e4)), SMOOTH.format(k))


def one_area_falls(terms=TERMS):
    return checked(caught(with_effect(lambda frame: -0.25 * (frame.year - 2001) * (frame.area == "B"))), terms)


def one_year_is_shallow():
    frame = trips()
    return checked(caught(rated(frame.assign(depth=frame.depth.where(frame.year != 2006, 50 + frame.depth / 10)))))


def one_vessel_misreports():
    return checked(caught(with_effect(lambda frame: 2.3 * ((frame.number == 7) & (frame.year == 2008)))))


@pytest.mark.parametrize(
    ("check", "make", "code", "values"),
    [
        ("Terms can be told apart", aliased, "aliased", {"term": "gear"}),
        ("Vessels link the periods", one_vessel_links, "weak-link", {"period": "2005", "count": 1}),
        ("Vessels link the periods", nothing_links, "periods-not-linked", {"periods": ("2001", "2002", "2003")}),
        ("Vessels as a random effect", newcomers, "fleet-drifts", {"fixed_trend": pytest.approx(0, abs=0.5)}),
        ("Enough records", thin, "few-records", {"period": "2004"}),
        ("Enough records", a_stray_year, "thin-period", {"periods": ("2010",)}),
        ("No vessel or record decides", one_catch_in_grams, "dominant-record", {"periods": ANY}),
        ("Zero catches", extra_zeros, "zeros-misfit", {"seen": pytest.approx(0.25, abs=0.005)}),
        ("Dispersion", overdispersed, "overdispersed", {"ratio": ANY}),
        ("Dispersion", uneven, "uneven-spread", {"low_over_high": ANY}),
        ("Distribution", skewed, "family-misfit", {"points": ANY}),
        ("Catch follows effort", hauls_lengthen, "effort-not-proportional", {"trend": ANY, "other_trend": ANY}),
        ("Independent records", lucky_years, "records-alike", {"factor": ANY}),
        ("Room in the smooths", wiggly, "basis-too-small", {"term": "s(depth, k=4)"}),
        ("One trend for all", one_area_falls, "trend-differs", {"group": "area"}),
        ("Extrapolation", one_year_is_shallow, "extrapolated", {"subject": "depth", "years": (2006,)}),
        ("No vessel or record decides", one_vessel_misreports, "vessel-decides", {"level": "V07", "period": "2008"}),
    ],
)
def test_a_fault_trips_its_check_and_is_named(check, make, code, values):
    report = make()
    assert code in results(report, check)
    assert "ok" not in results(report, check).values()
    assert names(finding(report, code), **values)
    assert finding(report, code).advice
    assert code not in results(sound(), check)


def test_the_approximate_jackknife_is_exact_for_years_and_vessels_that_come_and_go():
    frame = caught(trips())
    frame = frame[(frame.year - frame.year.min() - 0.7 * frame.vessel.str[1:].astype(int)).abs() < 3]

    def logs(rows):
        effects = smf.ols("np.log(catch / effort) ~ 0 + C(year) + vessel", rows).fit().params.filter(like="year")
        return (effects - effects.mean()).to_numpy()

    (fitted_series,) = fitted(frame, "year + vessel", "lognormal")[1].fitted_series
    _, vessels = fitted_series.factorize("vessel")
    expected = [logs(frame[frame.vessel != name]) - logs(frame) for name in vessels]
    changes = approximate_jackknife(fitted_series, compute_residuals(fitted_series), len(vessels), Progress())
    assert changes == pytest.approx(np.array(expected), abs=1e-8)


def test_a_fit_that_is_cut_short_fails_the_check_of_convergence(monkeypatch):
    frame = caught(trips(), "gamma")
    assert results(checked(frame, TERMS, "gamma"), "Convergence") == {"converged": "ok"}
    monkeypatch.setattr(irls, "_MAX_NEWTON_STEPS", 1)
    assert results(checked(frame, TERMS, "gamma"), "Convergence") == {"not-converged": "problem"}


def test_random_vessels_pass_where_newcomers_are_no_better():
    assert results(newcomers(gain=0), "Vessels as a random effect") == {"fleet-steady": "ok"}


def test_following_the_advice_clears_the_check():
    assert results(wiggly(k=25), "Room in the smooths") == {"basis-enough": "ok"}
    assert "trend-differs" not in results(one_area_falls(TERMS + " + year:area"), "One trend for all")


def test_catch_need_not_follow_effort_if_effort_is_steady_or_in_the_model():
    assert results(hauls_lengthen(growth=1), "Catch follows effort") == {"effort-harmless": "ok"}
    assert results(hauls_lengthen(power=1), "Catch follows effort") == {"effort-proportional": "ok"}
    report = hauls_lengthen(terms=TERMS + " + log(effort)")
    assert results(report, "Catch follows effort") == {"not-checked": "note"}
    assert np.polyfit(range(8), np.log(index_of(report)["index"]), 1)[0] == pytest.approx(np.log(0.95), abs=0.01)


def test_the_power_of_effort_is_that_of_least_squares():
    frame = caught(with_effect(lambda frame: -0.5 * np.log(frame.effort)))
    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + area + depth + np.log(effort)", frame).fit()
    effect = estimate_effort_effect(fitted(frame)[1].fitted_series[0])
    assert effect.power - 1 == pytest.approx(fit.params["np.log(effort)"])


def test_a_fleet_s_own_trend_shows_even_in_years_with_a_small_share_of_the_records():
    frame = trips(12_000).assign(fleet=lambda frame: np.where(frame.number < 6, "Home", "Foreign"))
    frame = frame[(frame.year < 2005) | (frame.index < 300)]
    report = checked(caught(with_effect(lambda f: (f.fleet == "Home") * (f.year > 2004) * (-1.0) ** f.year, frame)))
    assert "fleet" in [each.values["group"] for each in report.findings if each.code == "trend-differs"]


def test_implied_indices_recover_each_area_s_own_trend():
    implied = one_area_falls().tables["implied"].frame
    slopes = {area: np.polyfit(range(8), np.log(rows.implied), 1)[0] for area, rows in implied.groupby("level")}
    assert slopes == pytest.approx({"A": -0.051, "B": -0.301, "C": -0.051}, abs=0.02)


def test_the_default_delta_model_has_an_index_for_a_year_whose_vessels_always_or_never_had_a_catch():
    frame = caught(trips(), "delta-lognormal")
    is_sure = frame.vessel < "V03"
    is_luckless = frame.vessel > "V09"
    frame = frame.assign(catch=frame.catch.mask(is_sure & (frame.catch == 0), 5) * ~is_luckless)
    frame = frame[(frame.year != 2004) | is_sure | is_luckless]
    assert index_of(analyse(frame, "year + vessel"))["index"].isna()["2004"]
    assert index_of(analyse(frame))["index"].notna().all()


def test_one_unlinked_year_of_a_delta_model_leaves_the_others_their_index():
    """The two vessels of 2008 fished earlier too, but without a catch."""
    frame = caught(trips(), "delta-lognormal")
    is_new = frame.vessel > "V09"
    is_last = frame.year == 2008
    frame = frame.assign(catch=frame.catch * (is_last | ~is_new))[is_new | ~is_last]
    report = analyse(frame, "year + vessel", presence_formula="year + depth")
    assert finding(report, "periods-not-linked").values["periods"] == ("2008",)
    earlier = analyse(frame[frame.year < 2008], "year + vessel", presence_formula="year + depth")
    assert list(index_of(report)["index"])[:7] == pytest.approx(list(index_of(earlier)["index"]), rel=0.01)


def test_a_check_that_cannot_be_made_says_why_and_is_no_pass():
    report = checked(caught(trips()).drop(columns="vessel"), "year + depth")
    assert results(report, "Vessels link the periods") == {"not-checked": "note"}
    assert results(report, "No vessel or record decides") == {"not-checked": "note"}

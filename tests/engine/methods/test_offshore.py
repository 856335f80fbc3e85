"""Vessel-weeks with efficiency creep, against statsmodels, refits and a simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from engine import InputError
from engine.diagnostics.checks.basis import k_index
from engine.examples import fleets
from tests.support.analyses import analyse, assert_recovers, codes_of, finding, index_of, refused, run, statistics_of

SIMULATED = fleets.simulate()
HAULS = SIMULATED["logbook"]
CLIMATE = SIMULATED["climate"]


@pytest.fixture(scope="module")
def climate(tmp_path_factory):
    path = tmp_path_factory.mktemp("climate") / "oni.csv"
    CLIMATE.to_csv(path, index=False)
    return str(path)


@pytest.fixture(scope="module")
def report(climate):
    return run(HAULS, "offshore", climate=climate, diagnostics="all")


def weeks():
    keys = [
        HAULS.Fleet,
        HAULS.Vessel,
        HAULS.Date.dt.year.rename("year"),
        HAULS.Date.dt.month.rename("month"),
        (HAULS.Date.dt.day_of_year - 1).rename("week") // 7,
    ]
    frame = HAULS.groupby(keys).agg(
        catch=("Catch (t)", "sum"),
        effort=("Date", "nunique"),
        latitude=("Latitude", "mean"),
        longitude=("Longitude", "mean"),
    )
    frame = frame.reset_index().merge(CLIMATE)
    return frame.assign(ele=[f"phase {int(oni >= 0.5) - int(oni <= -0.5)}" for oni in frame.simulated_oni])


def test_the_glm_matches_statsmodels(report):
    frame = weeks().assign(latitude=lambda f: (f.latitude + 40) / 5, longitude=lambda f: (f.longitude + 90) / 5)
    model = smf.negativebinomial(
        "catch ~ C(year) + Fleet + C(month) + latitude * longitude + ele",
        frame,
        exposure=frame.effort * 1.025 ** (frame.year - 2008),
    )
    fit = model.fit(method="newton", start_params=model.fit(disp=0, maxiter=500).params, disp=0)
    glm = report.tables["glm_gam"].frame.query("run == 'GLM'")["index"].to_numpy()
    assert_allclose(np.log(glm[1:] / glm[0]), fit.params.filter(like="C(year)"), atol=1e-5)
    assert statistics_of(report)["theta"] == pytest.approx(1 / fit.params["alpha"], rel=1e-5)
    assert statistics_of(report)["records"] == len(frame)


def test_the_gam_is_that_of_the_general_method_with_theta_fixed(report):
    formula = "year + fleet + month + s(longitude, latitude) + ele"
    theta = statistics_of(report)["theta"]
    same = analyse(weeks(), formula, "negative-binomial", theta=theta, smoothness="gcv", creep=2.5)
    assert_allclose(index_of(report)[["index", "log_se"]], index_of(same)[["index", "log_se"]], rtol=1e-5)


def test_creep_changes_the_year_effects_and_their_test_and_nothing_else(report, climate):
    refit = run(HAULS, "offshore", climate=climate, creep=5)
    assert_allclose(report.tables["creep"].frame.query("run == '5%'")["index"], index_of(refit)["index"], rtol=1e-5)
    terms = report.tables["terms"].frame
    other = refit.tables["terms"].frame
    assert_allclose(terms.wald[1:], other.wald[1:], rtol=1e-3)
    tests = report.tables["creep_tests"].frame.set_index("rate").wald
    assert_allclose(tests[[2.5, 5]], [terms.wald[0], other.wald[0]], rtol=1e-4)


def test_a_table_of_factors_stands_in_for_the_rate(tmp_path):
    years = np.arange(2008, 2021)
    path = tmp_path / "creep.csv"
    pd.DataFrame({"Year": years, "Factor": 7 * 1.04 ** (years - 2008)}).to_csv(path, index=False)
    assert_allclose(
        index_of(run(HAULS, "offshore", creep_table=str(path)))["index"],
        index_of(run(HAULS, "offshore", creep=4))["index"],
        rtol=1e-5,
    )
    path.write_text("year,factor\n2008,1\n")
    with refused(years=tuple(str(year) for year in range(2009, 2021))):
        run(HAULS, "offshore", creep_table=str(path))


def test_it_recovers_a_fall_that_the_nominal_rate_shows_as_a_rise(report):
    assert_recovers(report, SIMULATED["truth"])


def test_the_table_by_fleet_adds_up_and_the_account_counts_hauls(report):
    total = report.tables["fleets"].frame.iloc[-1]
    assert (total.fleet, total.vessels, total.catch) == ("all", 11, HAULS["Catch (t)"].sum())
    assert total.days == len(HAULS.drop_duplicates(["Vessel", "Date"]))
    assert list(report.tables["account"].frame.records) == [len(HAULS)] * 2


def test_dropping_zeros_drops_empty_weeks_and_never_a_haul_in_another():
    frame = HAULS.copy()
    empty = (frame.Vessel == "SIM-B1") & (frame.Date.dt.month == 6)
    frame.loc[empty | (frame.index % 50 == 0), "Catch (t)"] = 0
    report = run(frame, "offshore", zeros="drop")
    week = ["Vessel", frame.Date.dt.to_period("M"), (frame.Date.dt.day_of_year - 1) // 7]
    sums = frame.groupby(week)["Catch (t)"].transform("sum")
    assert sorted(report.tables["set_aside"].frame.row) == list(frame.index[sums == 0] + 2)
    assert "no-climate" in codes_of(report)


def test_a_vessel_that_reports_kilograms_is_pointed_out(report):
    frame = HAULS.copy()
    frame.loc[frame.Vessel == "SIM-A2", "Catch (t)"] *= 1000
    (named,) = finding(run(frame, "offshore"), "wrong-units").values["vessels"]
    assert named.values["vessel"] == "SIM-A2"
    assert "wrong-units" not in codes_of(report)


def test_selection_keeps_real_terms_and_passes_over_noise(climate, tmp_path):
    noise = tmp_path / "noise.csv"
    CLIMATE.assign(simulated_oni=np.resize([1.0, -1, -1, 1, 0], len(CLIMATE))).to_csv(noise, index=False)
    table = run(HAULS, "offshore", climate=climate, other_climate=str(noise), stepwise=True).tables["selection"].frame
    added = set(table.term[table.added == "yes"])
    assert {"fleet", "month", "latitude * longitude"} <= added
    assert "climate" in set(table.term) - added


def test_the_k_index_is_one_for_noise_and_low_for_a_pattern():
    random = np.random.default_rng(0)
    positions = random.uniform(size=(1500, 2))
    noise = random.normal(size=1500)
    assert k_index(positions, noise)[0] == pytest.approx(1, abs=0.05)
    ratio, p = k_index(positions, noise + np.sqrt(2) * np.sin(20 * positions[:, 0]))
    assert (ratio, p) == (pytest.approx(0.53, abs=0.05), 0)


def test_a_logbook_without_dates_or_catches_is_refused():
    with pytest.raises(InputError, match="a vessel, a date and a catch"):
        run(HAULS.head(20).assign(**{"Catch (t)": None}), "offshore")
    with refused(needs=("date",)):
        run(HAULS.assign(Year=HAULS.Date.dt.year).drop(columns="Date"), "offshore")


def test_a_climate_file_that_stops_early_does_not_drop_the_last_year_quietly(tmp_path):
    path = tmp_path / "old.csv"
    CLIMATE.query("year < 2020").to_csv(path, index=False)
    report = run(HAULS, "offshore", climate=str(path))
    missing = finding(report, "climate-missing").values
    assert "old.csv" in missing["place"]
    assert all(month.startswith("2020-") for month in missing["months"])
    assert finding(report, "period-lost").values["periods"] == ("2020",)
    CLIMATE.assign(simulated_oni=27.0).to_csv(path, index=False)
    with refused(largest=27):
        run(HAULS, "offshore", climate=str(path))


def test_weeks_that_a_step_has_already_made_are_not_taken_for_single_days():
    with pytest.raises(InputError, match="already added them up"):
        run(HAULS, "offshore", [{"step": "aggregate"}])


def test_a_candidate_that_a_week_has_no_single_value_of_is_refused():
    with refused(name="time"):
        run(HAULS.assign(time="8:30"), "offshore", candidates="time")

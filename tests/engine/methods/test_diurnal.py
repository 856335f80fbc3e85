"""Hauls with a daily cycle, against statsmodels, closed forms and a simulated truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from engine.examples import prawns
from tests.support.analyses import assert_recovers, codes_of, finding, geometric, index_of, refused, run

SIMULATED = prawns.simulate()
SPRING = SIMULATED["logbook"].query("Area == 'North' and Date < '2021-05'").dropna().loc[lambda f: f["Catch (kg)"] > 0]
HAULS = SPRING.assign(
    rate=np.log(60 * SPRING["Catch (kg)"] / SPRING["Duration (min)"]),
    hour=SPRING.Time.str[:2].astype(int),
    month=SPRING.Date.dt.month.astype(str),
    square=(SPRING.Latitude // 0.5).astype(str) + (SPRING.Longitude // 1).astype(str),
).assign(
    cell=lambda f: f.month + f.square, a=lambda f: np.cos(np.pi * f.hour / 12), b=lambda f: np.cos(np.pi * f.hour / 6)
)
TERMS = ["Vessel", "cell", "month:a", "month:b"]


def ols(*terms, frame=HAULS):
    return smf.ols("rate ~ " + " + ".join(["1", *terms]), frame).fit()


@pytest.fixture(scope="module")
def report():
    return run(SPRING, "diurnal", diagnostics="all", reference_vessel="SIM-03", months="2021-02")


def test_both_kinds_of_sums_of_squares(report):
    table = report.tables["anova"].frame
    whole = ols(*TERMS)
    steps = [ols(*TERMS[:count]) for count in range(5)]
    assert list(table.term) == ["vessel", "cell", "cos 24 h", "cos 12 h", "error"]
    assert_allclose(table.sequential_ss, [*-np.diff([fit.ssr for fit in steps]), whole.ssr])
    assert list(table.df) == [*np.diff([fit.df_model for fit in steps]), whole.df_resid]
    tests = [whole.compare_f_test(ols(*(other for other in TERMS if other != term))) for term in TERMS]
    assert_allclose(table[["partial_f", "partial_p", "partial_df"]][:4], tests, rtol=1e-6)
    assert_allclose(report.tables["anova_summary"].frame[["f", "r_squared"]], [[whole.fvalue, whole.rsquared]])


def test_the_three_indices(report):
    cells = HAULS.drop_duplicates("cell").assign(Vessel="SIM-03", a=0.0, b=0.0)
    logs = ols(*TERMS).predict(cells)
    expected = {
        "mean": np.exp(logs.groupby(cells.month).mean()),
        "sum": np.exp(logs).groupby(cells.month).sum(),
        "pooled": np.exp(ols("Vessel", "month", *TERMS[2:]).predict(cells).groupby(cells.month).mean()),
    }
    for kind, months in report.tables["monthly"].frame.groupby("kind"):
        assert_allclose(months.per_hour, expected[kind])
        assert_allclose(index_of(run(SPRING, "diurnal", monthly_index=kind))["index"], geometric(expected[kind]))


def test_vessel_efficiencies_and_daily_cycles(report):
    fit = ols("C(Vessel, Treatment('SIM-03'))", *TERMS[1:])
    vessels = report.tables["vessels"].frame.query("vessel != 'SIM-03'")
    assert_allclose(np.log(vessels.upper), (fit.params + 1.96 * fit.bse).filter(like="Vessel"))
    assert_allclose(report.tables["daily_cycles"].frame.b_se, fit.bse.filter(like=":b"))
    curve = report.figures["daily-North, 2021-02"].layers[2]
    assert np.log(curve.y[curve.x == 12]) == pytest.approx(fit.params["month[2]:b"] - fit.params["month[2]:a"])


def test_the_tests_of_rectangles_and_of_sines(report):
    march = HAULS[HAULS.month == "3"]
    expected = ols("Vessel", "C(hour)", "square", frame=march).compare_f_test(ols("Vessel", "C(hour)", frame=march))
    assert_allclose(report.tables["rectangle_tests"].frame[["f", "p", "df"]].iloc[2], expected, rtol=1e-6)
    assert finding(report, "rectangles-differ").values["significant"] > 0
    sines = ols(*TERMS, "month:np.sin(np.pi * hour / 12)", "month:np.sin(np.pi * hour / 6)").compare_f_test(ols(*TERMS))
    others = report.tables["alternatives"].frame
    assert_allclose(others[["f", "p", "df"]].iloc[1], sines, rtol=1e-6)
    assert others.aic_change[2] > 0  # the simulation is multiplicative


def test_a_peak_away_from_noon_and_equal_rectangles_are_found():
    shifted = SPRING.assign(
        Time=[f"{(hour + 5) % 24}:00" for hour in HAULS.hour],
        Latitude=np.resize([60.1, 60.6], len(SPRING)),
        Longitude=0.5,
    )
    assert {"cycle-not-symmetric", "rectangles-equal"} <= set(codes_of(run(shifted, "diurnal", diagnostics="all")))


def test_it_recovers_a_fall_that_the_nominal_rate_hides():
    larger = prawns.simulate(hauls=20_000)
    assert_recovers(run(larger["logbook"], "diurnal"), larger["truth"])


def test_a_thin_design_gives_the_months_that_it_can_and_names_the_rest():
    frame = SPRING.assign(Vessel=SPRING.Vessel.where(HAULS.month != "4", "Loner"))
    report = run(frame, "diurnal")
    assert list(index_of(report)["index"].isna()) == [False, False, False, True]
    assert_allclose(index_of(report)["index"][:3], index_of(run(frame[frame.Vessel != "Loner"], "diurnal"))["index"])
    undetermined = finding(report, "thin-design").values
    assert undetermined["vessels"] == ("Loner",)
    assert len(undetermined["cells"]) == 9
    assert undetermined["cells"][0] == "2021-04 67N 58W"
    vessel = report.tables["anova"].frame.iloc[0]
    assert vessel.partial_df == vessel.df - 1


def test_a_month_fished_at_one_hour_cannot_be_freed_of_the_daily_cycle():
    report = run(SPRING.assign(Time=SPRING.Time.where(HAULS.month != "2", "06:30")), "diurnal")
    assert list(index_of(report)["index"].isna()) == [False, True, False, False]
    assert finding(report, "periods-not-linked").values["periods"] == ("2021-02",)


def test_recording_precision_as_in_the_paper():
    frame = SPRING.head(400).assign(
        **{
            "Catch (kg)": np.resize([400, 600, 300, 700], 400),
            "Duration (min)": np.resize([90, 105, 105, 90, 105, 105], 400),
        }
    )
    assert_allclose(run(frame, "diurnal").tables["precision"].frame.uncertainty, [0.1, 0.075, 0.175], rtol=1e-3)


@pytest.mark.parametrize("catchability", [1e-3, -1e-3])
def test_depletion_finds_a_closed_stock_and_gives_no_estimate_for_a_rising_one(catchability):
    count = 720
    random = np.random.default_rng(0)
    taken = -np.diff(1e6 * np.exp(-catchability * np.arange(count + 1))) * np.sign(catchability)
    frame = pd.DataFrame(
        {
            "year": 2020,
            "month": np.arange(count) // 120 + 1,
            "vessel": "A",
            "rectangle": "R",
            "hours": 1,
            "catch": taken,
        }
    )
    frame["time"] = [f"{hour}:00" for hour in random.integers(24, size=count)]
    frame["hours"] = frame.hours.where(frame.index % 10 > 0)  # their catches still left the stock
    table = run(frame, "diurnal", depletion="2020-01,2020-06", diagnostics="all").tables["depletion"].frame
    if catchability > 0:
        assert_allclose(table[["catchability", "initial_stock"]], [[1e-3, 1e6]] * 2, rtol=0.02)
    else:
        assert table.initial_stock.isna().all()
        assert table.remark.str.contains("does not fall").all()


def test_what_does_not_suit_is_refused():
    with refused(needs=("time of day", "rectangle or position")):
        run(SPRING.drop(columns=["Time", "Latitude"]), "diurnal")
    with refused(unit="hooks"):
        run(SPRING.rename(columns={"Duration (min)": "Effort (hooks)"}), "diurnal")


def test_a_month_fished_only_around_noon_does_not_upset_the_scale_of_the_others():
    report = run(SPRING[(HAULS.month != "2") | HAULS.hour.between(11, 14)], "diurnal")
    assert finding(report, "too-few-hours").values["months"] == ("2021-02",)
    assert_allclose(
        index_of(report)["index"].dropna(), index_of(run(SPRING[HAULS.month != "2"], "diurnal"))["index"], rtol=0.02
    )

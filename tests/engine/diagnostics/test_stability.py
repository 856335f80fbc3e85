"""The retrospective, leaving out, the bootstrap and the test on one's own fleet."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.stability.retrospective import Retrospective
from engine.messages import values_of
from engine.progress import Cancelled, Progress
from tests.engine.diagnostics.named_values import names
from tests.engine.diagnostics.test_influence import least_squares, year_effects
from tests.support.analyses import analyse, codes_of, finding, geometric, index_of
from tests.support.fishery import TERMS, caught, fitted, improving, reviewed, trips

HAULS = caught(improving())
REST = "+ vessel + area + depth"


def test_mohn_s_rho_is_that_of_least_squares_on_the_shorter_series():
    report = reviewed(HAULS, "retrospective", retrospective=3)
    full = year_effects(least_squares(REST))
    peels = (year_effects(least_squares(REST, HAULS[HAULS.year <= end])) for end in (2007, 2006, 2005))
    differences = [peel[-1] / geometric(full[: len(peel)])[-1] - 1 for peel in peels]
    assert_allclose(report.tables["mohn"].frame.difference, [*differences, np.mean(differences)], atol=1e-9)
    assert "retrospective-steady" in codes_of(report)


def test_newcomers_who_learn_make_a_retrospective_pattern():
    frame = improving()
    first_year = frame.groupby("number").year.transform("min")
    frame = frame.assign(rate=frame.rate - 3 * ((frame.year == first_year) & (frame.year > 2001)))
    report = reviewed(caught(frame), "retrospective", retrospective=3)
    assert finding(report, "retrospective-pattern").level == "warning"


def test_too_short_a_series_gives_a_finding_and_keeps_its_index():
    report = reviewed(HAULS[HAULS.year < 2003], "retrospective", retrospective=3)
    assert names(finding(report, "not-examined"), diagnostic=Retrospective.title, unit="year")
    assert index_of(report)["index"].notna().all()


def test_leaving_out_a_level_gives_the_index_of_the_other_records():
    frame = reviewed(HAULS, "leave_out", leave_out="area").tables["leave_out_indices"].frame
    assert set(frame.left_out) == {"A", "B", "C"}
    for area, rows in frame.groupby("left_out"):
        assert_allclose(rows["index"], year_effects(least_squares(REST, HAULS[HAULS.area != area])), rtol=1e-8)


def test_the_fleet_that_moves_the_index_comes_first_even_if_it_is_no_term():
    frame = trips().assign(fleet=lambda frame: np.array(["North", "South", "Foreign"])[frame.number % 3])
    assert "no-level-decides" in codes_of(reviewed(caught(frame), "leave_out", leave_out="fleet"))
    frame = frame.assign(rate=frame.rate + ((frame.fleet == "Foreign") & (frame.year == 2008)))
    report = reviewed(caught(frame), "leave_out", leave_out="fleet")
    assert tuple(report.tables["leave_out"].frame.loc[0, ["left_out", "period"]]) == ("Foreign", "2008")
    fall = pytest.approx(-0.245, abs=0.05)
    assert names(finding(report, "level-decides"), noun="fleet", level="Foreign", period="2008", change=fall)


def test_the_verdict_does_not_depend_on_the_scale():
    frame = caught(trips(600), spread=1.5)
    verdicts = {
        reviewed(frame, "leave_out", leave_out="vessel", scale=s).findings[-1] for s in ("mean", "first", "none")
    }
    assert [each.code for each in verdicts] == ["no-level-decides"]


@pytest.mark.parametrize(
    ("frame", "settings"),
    [
        (HAULS.head(14), {}),
        (HAULS[["year", "catch"]], {}),
        (HAULS.head(300).assign(catch=HAULS.effort), {}),
        (HAULS.head(300).assign(vessel=HAULS.year), {"formula": TERMS}),
        (HAULS.head(300).assign(area=HAULS.area.where(HAULS.index % 3 > 0)), {"series": "area", "period": "quarter"}),
    ],
)
def test_on_a_hopeless_logbook_each_review_gives_a_result_or_a_reason(frame, settings):
    asked = {"retrospective": 1, "bootstrap": 2, "fleet_test": 2, "suggest": "model", "folds": 2, "diagnostics": "all"}
    report = analyse(frame, **{"formula": "year", **asked, **settings})
    for table in ("checklist", "mohn", "bootstrap", "fleet_test", "suggestion"):
        assert table in report.tables or "not-examined" in codes_of(report)
    assert not [each for each in report.findings if re.search(r"\b(nan|inf)\b", each.message)]


def test_a_year_that_one_vessel_alone_fished_is_named():
    frame = caught(trips(vessels=4))
    report = reviewed(frame[(frame.year != 2004) | (frame.vessel == "V02")], "leave_out", leave_out="vessel")
    assert names(finding(report, "level-decides"), noun="vessel", level="V02", periods=("2004",))


def lucky(spread):
    frame = trips(vessels=30)
    luck = np.random.default_rng(3).normal(0, spread, (30, 8))
    return caught(frame.assign(rate=frame.rate + luck[frame.number, frame.year - 2001]))


@pytest.mark.parametrize(("spread", "code"), [(0, "bootstrap-agrees"), (0.4, "bootstrap-wider")])
def test_the_bootstrap_s_errors_are_those_of_statsmodels_clustered_by_vessel(spread, code):
    frame = lucky(spread)
    report = reviewed(frame, "bootstrap", bootstrap=60)
    fit = least_squares(REST, frame).model.fit(cov_type="cluster", cov_kwds={"groups": frame.vessel.factorize()[0]})
    years = fit.params.filter(like="C(year)").index
    centring = (np.eye(8) - 1 / 8)[:, 1:]
    errors = np.sqrt(np.diag(centring @ fit.cov_params().loc[years, years].to_numpy() @ centring.T))
    assert np.mean(report.tables["bootstrap"].frame.log_se / errors) == pytest.approx(1, abs=0.1)
    assert code in codes_of(report)


def test_the_seed_settles_the_draws():
    frame = caught(trips(300))
    one, same, other = (reviewed(frame, "bootstrap", bootstrap=10, seed=s).tables["bootstrap"].frame for s in (1, 1, 2))
    assert_frame_equal(one, same)
    assert not np.allclose(one.log_se, other.log_se)


@pytest.mark.parametrize("family", ["lognormal", "delta-gamma", "negative-binomial"])
def test_on_an_improving_fleet_the_model_finds_the_known_trend_and_the_nominal_rate_does_not(family):
    report = reviewed(caught(improving(), family), "fleet_test", TERMS, family, fleet_test=12, fleet_trend=-8)
    found = report.tables["fleet_test"].frame.set_index("estimate")
    assert found.trend["Standardized"] == pytest.approx(-0.08, abs=0.01)
    assert found.trend["Nominal"] > -0.04  # skill rises by 8% a year
    assert found.coverage["Standardized"] > 0.85
    assert "fleet-test-recovered" in codes_of(report)


def test_it_shows_that_random_vessels_with_few_hauls_each_pass_their_gains_to_the_index():
    frame = trips(500, vessels=100)
    frame = frame.assign(number=frame.number + 10 * (frame.year - 2001))
    frame = caught(frame.assign(rate=6 * frame.number / frame.number.max()), spread=0.6)
    report = reviewed(frame, "fleet_test", "year + s(vessel, bs='re')", fleet_test=10)
    assert "fleet-test-biased" in codes_of(report)


def test_it_shows_that_limits_are_too_narrow_where_vessels_have_lucky_years():
    assert "fleet-test-narrow" in codes_of(reviewed(lucky(0.4), "fleet_test", fleet_test=12))


def test_a_long_review_reports_its_progress_and_stops_when_told():
    method, fit = fitted(HAULS, bootstrap=1000)
    seen = []

    def listen(fraction, message):
        seen.append(values_of(message))
        if fraction > 0.002:
            progress.cancel()

    progress = Progress(listen)
    with pytest.raises(Cancelled):
        method.requests["bootstrap"].run(fit, progress)
    assert {"number": 3, "total": 1000} in seen
    assert {"number": 5, "total": 1000} not in seen


def with_shared_luck(column):
    """Hauls whose numbered trips or days have luck of their own. Each vessel has two trips a year."""
    frame = trips(1500, vessels=20)
    frame["trip"] = frame.groupby(["number", "year", frame.month > 6]).ngroup()
    frame["opening"] = frame.groupby(["year", frame.month // 2]).ngroup()
    return caught(frame.assign(rate=frame.rate + np.random.default_rng(5).normal(0, 0.6, 320)[frame[column]]))


def test_the_fleet_test_draws_the_noise_afresh():
    frame = with_shared_luck("opening")
    report = reviewed(frame, "fleet_test", "year + area + depth + (1 | opening)", fleet_test=20)
    by_period = report.tables["fleet_test_periods"].frame
    spread = np.log(by_period.index_high / by_period.index_low).mean() / (2 * 1.645)
    assert spread == pytest.approx(index_of(report).log_se.mean(), rel=0.25)
    assert "fleet-test-recovered" in codes_of(report)


def test_a_vessel_that_is_drawn_twice_has_its_own_trips_and_shares_the_days(monkeypatch):
    fleets = []
    refit = FittedSeries.refit

    def keep_records(fitted, records, *arguments, **changes):
        fleets.append(records)
        return refit(fitted, records, *arguments, **changes)

    monkeypatch.setattr(FittedSeries, "refit", keep_records)
    frame = with_shared_luck("trip")
    report = reviewed(frame, "bootstrap", "year + vessel + (1 | trip) + (1 | opening)", bootstrap=10)
    for records in fleets:
        assert records.vessel.nunique() == 20
        assert records.groupby("trip").vessel.nunique().max() == 1
        assert records.opening.nunique() <= frame.opening.nunique()
    assert finding(report, "bootstrap-agrees").values["shared"] == ("(1 | opening)",)

"""The review of a fitted model: each fault is named, and its remedy clears it and finds the truth."""

from functools import cache

import numpy as np
import pytest

from engine import Recipe, run_recipe
from tests.engine.methods.test_default import assert_holds_the_truth, simulated, with_column
from tests.support import traits
from tests.support.analyses import codes_of, finding, index_of
from tests.support.fishery import fitted, reviewed
from tests.support.traits import PROGRESS, STOCK, fish, gamma, lognormal, written

USUAL = "year + vessel + month"


def warnings_of(report):
    return {each.code for each in report.findings if each.level in ("warning", "problem")}


def warmer():
    return with_column("SST", lambda random, t: random.normal(15 + 2 * t).round(1), lambda sst: sst / 4 - 4), STOCK


def baits():
    def draw(random, t):
        return np.where(random.random(len(t)) < 0.1 + 0.8 * t, 2, random.choice([1, 3], len(t)))

    return with_column("Bait type", draw, lambda code: code == 2), STOCK


@cache
def two_areas():
    """The areas are of one size, and most hauls are in the one that holds up."""
    random = np.random.default_rng(4)
    frame = fish(random, 1200)
    is_far = random.random(len(frame)) < 0.2
    frame["rate"] -= 2 * PROGRESS[frame.t] * is_far
    frame["Area"] = np.where(is_far, "Far", "Near")
    return written(frame, lognormal(random, frame, 0.5), "Area"), STOCK + np.log1p(np.exp(-2 * PROGRESS))


def another_target():
    random = np.random.default_rng(4)
    frame = fish(random, 1200)
    is_aimed = random.random(len(frame)) < 0.15 + 0.7 * PROGRESS[frame.t]
    frame["rate"] += is_aimed
    frame["Crab (kg)"] = (frame.hours * np.exp(4 - 3 * is_aimed + random.normal(0, 0.4, len(frame)))).round(1)
    return written(frame, lognormal(random, frame), "Crab (kg)"), STOCK


def of(fishery):
    return lambda: simulated(fishery)


@pytest.mark.parametrize(
    ("make", "key", "code", "model"),
    [
        (warmer, "choices", "column-in-question", {"formula": USUAL}),
        (another_target, "choices", "other-species-shifts", {"formula": USUAL}),
        (baits, "choices", "column-left-out", {"formula": USUAL}),
        (baits, "choices", "codes-as-numbers", {"formula": USUAL + " + `Bait type`"}),
        (of(traits.patchier), "choices", "family-follows-median", {"formula": USUAL}),
        (two_areas, "choices", "weighted-by-records", {"formula": USUAL + " + year * area"}),
        (two_areas, "checks", "trend-differs", {"formula": USUAL + " + area"}),
        (
            of(traits.longer_tows),
            "choices",
            "effort-counted-twice",
            {"formula": "", "family": "auto", "automatic": "rules"},
        ),
        (of(traits.shared_days), "checks", "records-alike", {"formula": USUAL, "cluster": "vessel"}),
        (of(traits.better_boats), "checks", "fleet-drifts", {"formula": "year + s(vessel, bs='re')"}),
    ],
)
def test_a_fault_is_a_warning_whose_remedy_clears_it_and_finds_the_truth(make, key, code, model):
    logbook, truth = make()
    warning = finding(reviewed(logbook, key, **model), code)
    assert warning.level == "warning"
    mended = reviewed(logbook, key, **warning.remedies[0].settings)
    assert code not in warnings_of(mended)
    assert_holds_the_truth(mended, truth)


@pytest.mark.parametrize("fishery", [traits.idle_columns, traits.trips, traits.few_areas, traits.patchier])
def test_what_the_default_has_mended_or_rightly_left_draws_no_warning(fishery, tmp_path):
    simulated(fishery)[0].to_csv(path := tmp_path / "logbook.csv", index=False)
    report = run_recipe(Recipe.from_plain({"sources": [{"file": str(path)}]}))["Main"]
    assert not warnings_of(report)
    runs = report.tables["other_choices"].frame.pivot(index="period", columns="run", values="index")
    assert len(runs.columns) > 2
    assert list(runs["This model"]) == pytest.approx(list(index_of(report)["index"]))
    assert "other-choices" in report.figures


def test_a_question_has_two_answers_and_the_index_both_ways():
    report = reviewed(warmer()[0], "choices", USUAL)
    question = finding(report, "column-in-question")
    assert (question.topic, len(question.remedies), bool(question.acceptance)) == ("SST", 1, True)
    assert question.values["other_trend"] == pytest.approx(np.expm1(STOCK[-1] - STOCK[0]), abs=0.15)
    assert "Allowing for SST" in set(report.tables["other_choices"].frame.run)


def test_a_column_worked_out_from_the_catch_is_no_question():
    random = np.random.default_rng(8)
    frame = fish(random)
    catch = gamma(random, frame)
    frame["q7"] = (catch * random.lognormal(0, 0.9, len(frame))).round(1)
    report = reviewed(written(frame, catch, "q7"), "choices", USUAL, "gamma")
    assert not warnings_of(report)
    assert finding(report, "column-follows-catch").topic == "q7"


def test_areas_of_unknown_size_are_a_question_until_their_sizes_are_given():
    model = {"formula": USUAL + " + year * area", "average_over": "areas"}
    assert finding(reviewed(two_areas()[0], "choices", **model), "area-sizes-assumed").acceptance
    assert not warnings_of(reviewed(two_areas()[0], "choices", **model, area_weights="Far=1, Near=3"))


def test_random_swings_by_area_can_be_had_as_noise():
    logbook, _ = simulated(traits.few_areas)
    logbook = logbook.assign(Area=logbook.groupby(logbook.Date.dt.year).Area.transform(lambda a: a.factorize()[0]))
    report = reviewed(logbook, "choices", USUAL + " + area + s(year, area, bs='re')")
    warning = finding(report, "swings-taken-as-real")
    assert "(1 | year:area)" in warning.remedies[0].settings["formula"]
    assert warning.values["factor"] > 1.5


def test_two_fleets_that_part_are_named_though_noise_hides_it_from_the_residuals():
    random = np.random.default_rng(9)
    frame = fish(random).assign(Fleet=lambda frame: np.where(frame.boat < 7, "Inshore", "Offshore"))
    frame["rate"] += PROGRESS[frame.t] * (frame.boat < 7)
    report = reviewed(written(frame, gamma(random, frame), "Fleet"), "checks", USUAL + " + (1 | year:vessel)", "gamma")
    warning = finding(report, "trend-differs")
    assert (warning.topic, warning.remedies[0].settings) == ("fleet", {"series": "fleet"})


def test_a_model_of_the_fixed_rules_is_offered_an_update():
    logbook, _ = simulated(traits.small)
    update = finding(reviewed(logbook, "choices", USUAL), "earlier-default").remedies[0]
    method, _ = fitted(logbook, **update.settings)
    assert method.leaves_choice
    assert "earlier-default" not in codes_of(reviewed(logbook, "choices", **update.settings))


def test_a_thin_year_can_be_left_out():
    logbook, _ = simulated(traits.ordinary)
    logbook = logbook[(logbook.Date.dt.year != 2010) | (logbook.index % 50 == 0)]
    _, fit = fitted(logbook, USUAL)
    thin = finding(fit.report, "thin-period")
    assert "2010" not in index_of(fitted(logbook, USUAL, **thin.remedies[0].settings)[1].report).index


def test_a_fleet_too_small_for_an_index_is_not_offered_a_series_of_its_own():
    random = np.random.default_rng(9)
    frame = fish(random).assign(Fleet=lambda frame: np.where(frame.boat < 7, "Inshore", "Offshore"))
    frame["rate"] += PROGRESS[frame.t] * (frame.boat < 7)
    frame.loc[::150, "Fleet"] = "Visitors"
    report = reviewed(written(frame, gamma(random, frame), "Fleet"), "checks", USUAL, "gamma")
    offered = [remedy.settings for remedy in finding(report, "trend-differs").remedies[:2]]
    assert offered == [{"subset": "fleet = Inshore"}, {"subset": "fleet = Offshore"}]

"""The model that Leadline chooses, on fisheries whose true index is known."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from engine import Recipe
from engine.methods import METHODS
from engine.methods.base.fitting import fit_method
from engine.progress import Cancelled, Progress
from tests.support import traits
from tests.support.analyses import analyse, codes_of, finding, index_of, read, refused
from tests.support.fishery import reviewed
from tests.support.traits import PROGRESS, STOCK, fish, gamma, lognormal, luck, written


@cache
def simulated(fishery):
    return fishery(np.random.default_rng(9))


@cache
def chosen(fishery):
    return analyse(simulated(fishery)[0])


def assert_holds_the_truth(report, truth):
    index = index_of(report)
    errors = (index.log_index - (truth - truth.mean())) / index.log_se
    assert np.sqrt((errors**2).mean()) < 1.6


def with_column(name, values, effect):
    """A fishery in which a column shifts with the years, and acts on the catch rate."""
    random = np.random.default_rng(3)
    frame = fish(random, 900)
    frame[name] = values(random, PROGRESS[frame.t])
    frame["rate"] += effect(frame[name])
    return written(frame, lognormal(random, frame), name)


@pytest.mark.parametrize(
    ("fishery", "settings", "terms"),
    [
        (traits.ordinary, {"family": "gamma", "formula": "year + vessel + month", "weights": "none"}, []),
        (traits.idle_columns, {"formula": "year + vessel + month"}, []),
        (traits.trips, {"family": "tweedie"}, ["(1 | trip)"]),
        (traits.shared_days, {"family": "lognormal"}, ["(1 | date)"]),
        (traits.vessel_years, {}, ["(1 | year:vessel)"]),
        (traits.vessel_years_with_zeros, {"family": "delta-lognormal", "random_effects": "averaged"}, []),
        (traits.counts, {"family": "negative-binomial", "cluster": "record"}, []),
        (traits.better_boats, {}, ["vessel"]),
        (traits.changing_target, {}, ["vessel", "target"]),
        (traits.longer_tows, {"family": "tweedie"}, []),
        (traits.patchier, {"family": "gamma", "cluster": "record"}, []),
        (traits.totals, {"weights": "effort"}, []),
        (traits.few_areas, {"average_over": "areas"}, ["s(year, area, bs='re')"]),
        (traits.moving_stock, {"average_over": "cells"}, ["s(easting, northing, by=year, k=12, id=1)"]),
    ],
)
def test_the_choice_meets_the_trait_and_holds_the_truth(fishery, settings, terms):
    report = chosen(fishery)
    assert settings.items() <= report.chosen_settings.items()
    assert set(terms) <= set(report.chosen_settings["formula"].split(" + "))
    assert_holds_the_truth(report, simulated(fishery)[1])


@pytest.mark.parametrize("fishery", [traits.vessel_years_with_zeros, traits.few_areas, traits.patchier])
def test_the_written_settings_give_the_same_report_without_a_choice(fishery):
    report = chosen(fishery)
    again = analyse(simulated(fishery)[0], **report.chosen_settings)
    assert not again.chosen_settings
    for name in ("index", "covariance", "model", "findings"):
        pd.testing.assert_frame_equal(again.tables[name].frame, report.tables[name].frame, rtol=1e-10)


def test_the_order_of_the_records_does_not_change_the_model():
    logbook, _ = simulated(traits.shared_days)
    assert analyse(logbook.sample(frac=1, random_state=1)).chosen_settings == chosen(traits.shared_days).chosen_settings


def test_limits_for_shared_days_are_those_of_the_closed_form():
    """A year has 15 days of variance 0.16, and 150 hauls of variance 0.49, and the index is centred on 12 years."""
    expected = np.sqrt((0.16 / 15 * 1.1 + 0.49 / 150) * 11 / 12)
    assert index_of(chosen(traits.shared_days)).log_se.mean() == pytest.approx(expected, rel=0.15)


def test_what_the_user_set_is_kept():
    logbook, _ = simulated(traits.few_areas)
    settings = analyse(logbook, family="lognormal", weights="effort", average_over="records").chosen_settings
    assert (settings["family"], settings["weights"], settings["average_over"]) == ("lognormal", "effort", "records")
    assert "(1 | year:area)" in settings["formula"]
    typed = analyse(simulated(traits.patchier)[0], "year + vessel", automatic="records").chosen_settings
    assert (typed["family"], typed["formula"]) == ("gamma", "year + vessel")


def test_format_1_and_a_given_formula_keep_the_fixed_rules():
    for plain in ({"format": 1}, {"format": 1, "analyses": [{}]}, {"format": 2, "analyses": [{"formula": "year"}]}):
        assert Recipe.from_plain(plain).analyses[0].method.automatic == "rules"
    assert Recipe.from_plain({"format": 2}).analyses[0].method.leaves_choice


def test_a_small_logbook_gets_a_stiff_month_and_few_positions_a_small_surface():
    logbook = simulated(traits.small)[0][::2]
    squares = np.arange(len(logbook)) % 9
    formula = analyse(logbook.assign(Latitude=2.5 + squares // 3, Longitude=60.5 + squares % 3)).chosen_settings[
        "formula"
    ]
    assert "s(month, bs='cc', k=5" in formula
    assert "s(easting, northing, k=6)" in formula


def test_codes_that_describe_the_fishing_enter_as_a_factor_but_the_sea_s_temperature_does_not_enter():
    bait = with_column("Bait type", lambda random, t: 1 + random.binomial(2, 0.2 + 0.6 * t), lambda code: code % 2)
    assert "factor(`Bait type`)" in analyse(bait).chosen_settings["formula"]
    warmer = with_column("SST", lambda random, t: random.normal(15 + 2 * t).round(1), lambda sst: sst / 4 - 4)
    assert "SST" not in analyse(warmer).chosen_settings["formula"]


def test_blanks_are_set_aside_or_kept_as_a_level_or_rule_the_column_out():
    deeper = with_column("Depth", lambda random, t: random.normal(150 + 100 * t, 40).round(), lambda depth: depth / 150)
    is_blank = np.arange(len(deeper)) % 10 < 3
    report = analyse(deeper.assign(Depth=deeper.Depth.mask(is_blank)))
    assert report.account.set_aside == {"depth is missing": is_blank.sum()}
    assert finding(report, "unusable-records").level == "note"
    assert_holds_the_truth(report, STOCK)

    report = analyse(
        deeper.assign(Depth=deeper.Depth.mask(is_blank), **{"Catch (kg)": deeper["Catch (kg)"] * ~is_blank})
    )
    assert report.account.used == len(deeper)

    lights = with_column(
        "Light sticks", lambda random, t: np.where(random.random(len(t)) < 0.8 * t, "yes", ""), lambda v: v == "yes"
    )
    report = analyse(lights)
    assert (report.chosen_settings["blanks_kept"], report.account.used) == (("Light sticks",), len(lights))
    assert_holds_the_truth(report, STOCK)


def test_a_haul_s_effort_is_allowed_for_but_a_trip_s_is_put_to_the_user():
    random = np.random.default_rng(5)
    frame = fish(random, 900)
    frame["hours"] = (frame.hours * (1 + 1.5 * PROGRESS[frame.t])).round(1)
    frame["rate"] -= 0.5 * np.log(frame.hours)
    logbook = written(frame, lognormal(random, frame, 0.5))
    assert_holds_the_truth(analyse(logbook), STOCK)
    report = analyse(logbook.rename(columns={"Hours": "Days fished"}), diagnostics="all")
    assert "effort" not in report.chosen_settings["formula"]
    assert finding(report, "effort-not-proportional").acceptance


def test_clusters_replace_small_groups_whose_scatter_drifts():
    random = np.random.default_rng(1)
    frame = traits.on_trips(random, 600)
    report = analyse(written(frame, gamma(random, frame, (4 - 3.5 * PROGRESS)[frame.t]), "Trip"))
    assert (report.chosen_settings["family"], report.chosen_settings["cluster"]) == ("gamma", "trip")
    assert_holds_the_truth(report, STOCK)


def test_a_fleet_that_is_replaced_every_year_gets_random_vessels_and_a_warning():
    random = np.random.default_rng(2)
    frame = fish(random, 600, 4)
    report = analyse(written(frame.assign(boat=frame.boat + 4 * frame.t), gamma(random, frame)))
    assert index_of(report)["index"].notna().all()
    assert finding(report, "linked-by-assumption").level == "warning"


def test_it_says_what_it_is_trying_and_stops_when_cancelled():
    messages = []

    def listen(_, message):
        messages.append(message)
        if "share" in message:
            progress.cancel()

    progress = Progress(listen)
    with pytest.raises(Cancelled):
        fit_method(METHODS["regression"](), read(simulated(traits.vessel_years)[0]), progress)
    assert len(set(messages)) > 3


def test_any_column_can_be_a_random_effect_or_a_cluster():
    random = np.random.default_rng(6)
    frame = fish(random, 720).assign(Batch=np.arange(720) // 6)
    frame["rate"] += luck(random, frame, ["Batch"], 0.6)
    logbook = written(frame, lognormal(random, frame), "Batch")
    noise = index_of(analyse(logbook, "year + vessel + (1 | Batch)")).log_se
    for term in ("s(Batch, bs='re')", "s(factor(Batch), bs='re')"):
        assert_allclose(index_of(analyse(logbook, f"year + vessel + {term}")).log_se, noise, rtol=1e-4)
    clustered = index_of(analyse(logbook, "year + vessel", cluster="Batch")).log_se
    assert clustered.mean() == pytest.approx(noise.mean(), rel=0.15)
    assert noise.mean() > 1.5 * index_of(analyse(logbook, "year + vessel")).log_se.mean()
    by_day = [index_of(analyse(logbook, "year", cluster=name)).log_se for name in ("day", "Date")]
    assert_allclose(*by_day)


def test_weights_must_be_numbers_above_zero():
    logbook, _ = simulated(traits.small)
    with refused(column="Vessel"):
        analyse(logbook, "year", weights="vessel")
    report = analyse(logbook.assign(Sampled=np.arange(len(logbook)) % 10), "year", weights="Sampled")
    assert sum(report.account.set_aside.values()) == len(logbook) // 10


def test_a_dozen_records_get_a_model_that_they_can_bear():
    logbook = simulated(traits.small)[0][::10]
    report = analyse(logbook.assign(Date=logbook.Date.iloc[[0, 1, 2] * 4].to_numpy(), Depth=np.arange(12) * 9.5))
    assert report.chosen_settings["formula"] == "year"
    assert index_of(report)["index"].notna().all()


def test_a_header_with_the_signs_of_a_formula_can_enter_one():
    logbook = with_column("Bait ~ type (a|b)", lambda random, t: random.binomial(1, 0.2 + 0.6 * t), lambda code: code)
    assert "`Bait ~ type (a|b)`" in analyse(logbook).chosen_settings["formula"]


def test_with_six_hauls_a_year_chance_alone_seldom_makes_a_vessel_decide_and_the_limits_hold():
    errors = []
    n_warned = 0
    for seed in range(10):
        random = np.random.default_rng(seed)
        frame = fish(random, 72, 5)
        logbook = written(frame, lognormal(random, frame, 0.9))
        index = index_of(report := analyse(logbook))
        errors += list((index.log_index - STOCK + STOCK.mean()) / index.log_se)
        n_warned += "vessel-decides" in codes_of(reviewed(logbook, "checks", **report.chosen_settings))
    assert n_warned <= 1
    assert np.std(errors) < 1.2

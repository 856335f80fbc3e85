"""Influence, the CDI plot and the step plot, against statsmodels."""

from unittest.mock import ANY

import numpy as np
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

from tests.support.analyses import codes_of, finding, geometric, index_of
from tests.support.fishery import TERMS, YEARS, caught, improving, rated, reviewed, trips

HAULS = caught(improving())


def least_squares(terms, frame=HAULS):
    return smf.ols(f"np.log(catch / effort) ~ C(year) {terms}", frame).fit()


def year_effects(fit):
    return geometric(np.exp([0, *fit.params.filter(like="C(year)")]))


def by_period(report, table, key):
    return report.tables[table].frame.pivot(index="period", columns=key, values=table.replace("steps", "index"))


def test_influence_is_the_mean_of_a_term_s_centred_effect():
    fit = least_squares("+ vessel + area + depth")
    report = reviewed(HAULS, "influence")
    influences = by_period(report, "influence", "term")
    assert list(report.tables["influence"].frame.term.unique()) == ["vessel", "area", "depth"]
    for term in influences:
        columns = fit.params.index.str.startswith(term)
        effects = HAULS.assign(effect=fit.model.exog[:, columns] @ fit.params[columns]).effect
        log_influences = (effects - effects.mean()).groupby(HAULS.year).mean()
        assert_allclose(influences[term], np.exp(log_influences), rtol=1e-8)
        overall = report.tables["influence_overall"].frame.set_index("subject").overall[term]
        assert overall == pytest.approx(np.expm1(log_influences.abs().mean()))


def test_the_influences_make_up_the_gap_between_the_index_and_the_geometric_mean_rate():
    report = reviewed(HAULS, "influence")
    plain = np.exp(np.log(HAULS.catch / HAULS.effort).groupby(HAULS.year).mean())
    together = by_period(report, "influence", "term").prod(axis=1)
    assert_allclose(geometric(index_of(report)["index"] * together), geometric(plain), rtol=1e-8)


def test_an_interaction_s_influence_does_not_depend_on_which_level_comes_first():
    names = ({}, {"A": "Z"})
    one, other = (
        reviewed(HAULS.assign(area=HAULS.area.replace(each)), "influence", TERMS + " + year:area") for each in names
    )
    assert_allclose(*(report.tables["influence_overall"].frame.overall for report in (one, other)), rtol=1e-7)


@pytest.mark.parametrize("vessel", ["vessel", "s(vessel, bs='re')"])
def test_in_a_delta_model_it_is_the_change_in_the_probability_of_a_catch_however_small_the_odds(vessel):
    """Half of the first years' hauls are by vessels that never catch the species, and none of the last years'."""
    frame = trips(12_000)
    frame = caught(frame[(frame.year < 2005) | (frame.number % 2 == 0)].assign(rate=0.0), "delta-lognormal")
    frame = frame.assign(catch=frame.catch * (frame.vessel.str[1:].astype(int) % 2 == 0))
    report = reviewed(frame, "influence", "year + vessel", "delta-lognormal", presence_formula=f"year + {vessel}")
    assert report.tables["influence_overall"].frame.change[0] == pytest.approx(1, abs=0.1)


def with_trend(frame, yearly):
    return frame.assign(rate=frame.rate + yearly * (frame.year - 2001))


def deeper_with_poorer_vessels():
    frame = trips(vessels=6)
    years = frame.year - 2001
    return rated(frame.assign(number=frame.number + 7 - years, depth=frame.depth + 50 * years))


@pytest.mark.parametrize(
    ("frame", "cause", "sizes"),
    [
        # Skill rises by 7/13 on the log scale, which is 71%, and would hide a fall of 42%.
        (with_trend(improving(), -0.1), "better vessels", {"fall": pytest.approx(0.42, abs=0.025)}),
        (with_trend(improving(), 0.1), "better vessels", {"rise": pytest.approx(0.71, abs=0.055)}),
        (deeper_with_poorer_vessels(), "better depths", {"rise": ANY, "fall": ANY}),
    ],
)
def test_the_sentence_names_the_shift_and_its_size(frame, cause, sizes):
    report = reviewed(caught(frame), "influence")
    sentence = finding(report, "influence")
    assert report.summary.endswith(sentence.message)
    assert cause in sentence.values["cause"]
    assert {key: value for key, value in sentence.values.items() if key in ("rise", "fall")} == sizes
    if len(sizes) > 1:
        assert "poorer vessels" in sentence.values["other_cause"]


def test_the_sentence_names_no_cause_where_every_shift_is_slight():
    report = reviewed(caught(trips(12_000)), "influence")
    assert "influence" in report.tables
    assert "influence" not in codes_of(report)


def test_the_cdi_plot_shows_each_year_s_share_of_records_and_the_influence_of_the_table():
    report = reviewed(HAULS, "influence")
    (effects, _), (shares, influence) = report.figures["cdi-area"].panels
    assert effects.x_names == ("C", "A", "B")
    assert_allclose(np.diff(np.log(effects.layers[1].y)), [0.3, 0.4], atol=0.05)
    (bubbles,) = shares.layers
    seen = HAULS.groupby("year").area.value_counts(normalize=True)
    ratios = bubbles.areas / [
        seen[YEARS[int(y)], effects.x_names[int(x)]] for x, y in zip(bubbles.x, bubbles.y, strict=True)
    ]
    assert_allclose(ratios, ratios[0])
    assert_allclose(influence.layers[1].x, by_period(report, "influence", "term")["area"])


def test_hundreds_of_vessels_are_drawn_in_classes():
    figure = reviewed(caught(trips(6000, vessels=300)), "influence").figures["cdi-vessel"]
    assert len(figure.panels[0][0].x_names) == 20


def test_each_step_is_the_index_of_a_model_with_one_term_more():
    steps = by_period(reviewed(HAULS, "steps"), "steps", "model")
    totals = HAULS.groupby("year")[["catch", "effort"]].sum()
    assert_allclose(steps["Nominal"], geometric(totals.catch / totals.effort))
    terms = ""
    for name in ("Year alone", "+ vessel", "+ area", "+ depth"):
        if name.startswith("+"):
            terms += name
        assert_allclose(steps[name], year_effects(least_squares(terms)), rtol=1e-8)

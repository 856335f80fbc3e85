"""The fixed rules, the starting model, the plain choices, and formulas that must be refused."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine import InputError
from engine.messages import values_of
from engine.methods import METHODS
from engine.models.formula.formula import parse_formula
from tests.support.analyses import analyse, codes_of, finding, hauls, read, refused

Regression = METHODS["regression"]
BY_RULES = Regression(automatic="rules")


def placed(count=600, **options):
    random = np.random.default_rng(4)
    return hauls(count, **options).assign(latitude=random.uniform(60, 62, count), longitude=random.uniform(3, 6, count))


def choose(method, logbook, column, way):
    term = next(term for term in method.guide(logbook).terms if term.label == column)
    return next(option.result for option in term.options if option.label == way)


def test_by_the_rules_the_family_follows_the_zeros_and_the_unit():
    counts = hauls().round({"catch": 0}).rename(columns={"catch": "catch (number)"})
    for frame, family in ((hauls(), "Lognormal"), (hauls(zeros=0.3), "Delta-lognormal"), (counts, "Negative binomial")):
        guide = BY_RULES.guide(read(frame))
        assert guide.shown["family"] == family
        assert family.lower() in guide.reasons[0]


def test_the_terms_follow_the_columns():
    assert Regression().guide(read(hauls())).shown["formula"] == "cpue ~ year + vessel + month + s(depth) + area"
    assert Regression().guide(read(placed())).shown["formula"].endswith("s(depth) + s(easting, northing, k=30)")
    assert Regression().guide(read(hauls()[["year", "catch"]])).shown["formula"] == "cpue ~ year"


def test_a_column_that_would_cost_a_year_is_left_out_with_the_reason():
    frame = hauls()
    frame.loc[frame.index[:10], ["year", "depth"]] = [2005, np.nan]
    assert "depth" not in Regression().guide(read(frame)).shown["formula"]
    guide = BY_RULES.guide(read(frame))
    assert "depth" not in guide.shown["formula"]
    assert {"column": "Depth", "period": "2005"} in [values_of(reason) for reason in guide.reasons]
    assert finding(analyse(frame, "year + depth"), "period-lost").values["periods"] == ("2005",)


def test_only_the_formula_of_the_rules_adds_effort_to_the_presence_part():
    logbook = read(hauls(zeros=0.3))
    assert "effort" not in Regression(family="delta-gamma").guide(logbook).shown["presence_formula"]
    assert BY_RULES.guide(logbook).shown["presence_formula"].endswith("+ log(effort)")
    given = Regression(automatic="rules", formula="catch ~ year + offset(log(effort))")
    assert given.guide(logbook).shown["presence_formula"] == "catch > 0 ~ year"
    clicked = choose(BY_RULES, logbook, "Area", "Left out")
    assert (
        clicked.guide(logbook).shown["presence_formula"] == "catch > 0 ~ year + vessel + month + s(depth) + log(effort)"
    )


def test_a_clicked_formula_follows_a_change_of_family():
    logbook = read(hauls())
    method = choose(Regression(), logbook, "Vessel", "Random").edited(logbook, "family", "tweedie")
    assert method.guide(logbook).shown["formula"].startswith("catch ~ ")
    assert method.guide(logbook).shown["formula"].endswith("s(vessel, bs='re') + offset(log(effort))")


def test_every_choice_is_shown_as_made_and_can_be_fitted():
    frame = placed()
    logbook = read(frame)
    start = Regression(formula="year")
    for position, term in enumerate(start.guide(logbook).terms):
        for number, option in enumerate(term.options):
            assert option.result.guide(logbook).terms[position].current == number
            assert "converged" in codes_of(analyse(frame, option.result.formula))


@pytest.mark.parametrize(
    ("terms", "column", "way"),
    [
        ("s(depth, k=4)", "Depth", "Smooth"),
        ("s(month, bs='cc', k=5, ends=c(0.5, 12.5))", "Month", "Smooth through the year"),
        ("s(easting, northing, k=12)", "Position", "Spatial surface"),
        (
            "s(easting, northing) + s(easting, northing, by=year, k=12, id=1)",
            "Position",
            "Surface that changes by year",
        ),
        (
            "s(easting, northing) + s(year, bin(latitude, 1), bin(longitude, 1), bs='re')",
            "Position",
            "Spatial surface, with trends that differ",
        ),
        ("area + s(year, area, bs='re')", "Area", "An effect for each, with trends that differ"),
        ("(1 | year:vessel)", "Vessel", "Left out, except to widen the limits"),
        ("vessel + (1 | year:vessel)", "Vessel", "An effect for each"),
        ("depth + area:depth", "Depth", "As in the formula"),
    ],
)
def test_the_terms_that_leadline_chooses_have_plain_names(terms, column, way):
    guide = Regression(formula=f"year + {terms}", family="gamma").guide(read(placed()))
    term = next(term for term in guide.terms if term.label == column)
    labels = [option.label for option in term.options]
    assert (labels[term.current], labels.count(way)) == (way, 1)


def test_a_click_on_a_term_keeps_the_noise_terms():
    method = Regression(formula="year + vessel + s(depth, k=4) + (1 | year:vessel)", family="gamma")
    clicked = choose(method, read(hauls()), "Vessel", "Random")
    assert clicked.formula == "year + s(depth, k=4) + s(vessel, bs='re') + (1 | year:vessel)"


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("cpue ~ year + gear", {"role": "gear"}),
        ("cpue ~ year +", {"formula": "cpue ~ year +"}),
        ("cpue ~ year + s(depth", {"text": "s("}),
        ("cpue ~ year + spline(depth)", {"function": "spline"}),
        ("cpue ~ year + s(depth, k=1)", {"text": "s(depth, k=1)"}),
        ("cpue ~ year + s(vessel)", {"column": "vessel", "term": "vessel"}),
        ("cpue ~ year * s(depth)", {"term": "year:s(depth)", "call": "s(depth)"}),
        ("cpue ~ vessel", {"period": "year"}),
        ("log(cpue) ~ year", {"response": "log(cpue)"}),
        ("cpue ~ year + __import__('os').getcwd()", {"function": "__import__"}),
        ("cpue ~ year + log(0 - depth)", {"expression": "log(0 - depth)", "count": 600}),
    ],
)
def test_the_wrong_part_of_a_formula_is_named(formula, values):
    with refused(**values):
        analyse(hauls(), formula)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("cpue ~ year + vesel", '"vesel". Did you mean "vessel"'),
        ("cpue ~ year - 1", "intercept"),
        ("cpue ~ year + offset(log(effort))", "twice"),
        ("cpue ~ year + catch", "right side"),
    ],
)
def test_a_wrong_formula_gets_a_plain_message(formula, message):
    with pytest.raises(InputError, match=message):
        analyse(hauls(), formula)


PIECES = [
    "year",
    "depth",
    "s(",
    "te(",
    "log(",
    "poly(",
    ")",
    ",",
    "+",
    "*",
    ":",
    "-",
    "^",
    "2",
    "k=5",
    "by=area",
    "`a b`",
    "(",
    "'",
    "~",
    " ",
]


@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_refused_or_reads_back_as_it_is_written(text):
    try:
        formula = parse_formula(text)
    except InputError as error:
        assert "formula" in str(error)
    else:
        assert parse_formula(str(formula)).terms == formula.terms


def test_doubtful_models_are_fitted_with_a_warning():
    assert finding(analyse(hauls(), "catch ~ year", "gamma"), "effort-ignored").level == "warning"
    assert finding(analyse(hauls(), "s(year, bs='re')"), "period-smoothed").level == "warning"
    assert finding(analyse(hauls(), "year", "poisson"), "overdispersed").level == "warning"
    assert finding(analyse(hauls().drop(columns="effort")), "no-effort").level == "warning"
    assert finding(analyse(hauls().rename(columns={"area": "species"})), "several-species").level == "warning"


def test_a_model_too_large_is_refused_with_the_term_to_blame():
    frame = hauls(30_000).assign(trip=lambda frame: "T" + (frame.index // 2).astype(str))
    with refused(term="s(depth, by=trip)"):
        analyse(frame, "year + s(depth, by=trip)", "lognormal")

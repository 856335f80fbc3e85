"""Analyses of some of the records, and indices side by side."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from engine import Recipe, run_recipe
from engine.disclosure import make_confidential_report
from engine.errors import InputError
from engine.index.reporting.compare import compare_indices
from engine.methods.base.external_index import ExternalIndex
from engine.methods.base.subset import Condition, read_subset, write_subset
from engine.progress import Progress
from tests.support.analyses import analyse, geometric, index_of, refused
from tests.support.fishery import TERMS, caught, trips

HAULS = caught(trips(900))
SURVEY = ("2003\t40", "2004\t20", "2005\t10", "2010\t5")


def recipe_of(tmp_path, *analyses, frame=HAULS):
    frame.to_csv(tmp_path / "log.csv", index=False)
    plain = {
        "sources": [{"file": str(tmp_path / "log.csv")}],
        "analyses": [{"formula": TERMS, "diagnostics": "none", **each} for each in analyses],
        "indices": [{"name": "Survey", "rows": list(SURVEY)}],
    }
    return Recipe.from_plain(plain)


def test_a_subset_gives_the_index_of_a_file_with_just_those_records_and_counts_the_rest():
    report = analyse(HAULS, TERMS, subset="area = A, B; year >= 2003; vessel != V01")
    own = HAULS.query("area != 'C' and year >= 2003 and vessel != 'V01'")
    assert_allclose(index_of(report)["index"], index_of(analyse(own, TERMS))["index"])
    account = report.tables["account"].frame.set_index("stage").records
    assert (account["Read"], account["Used"]) == (len(HAULS), len(own))
    assert len(report.tables["set_aside"].frame) == len(HAULS) - len(own)
    assert not [each.code for each in report.findings if each.level in ("warning", "problem")]


@pytest.mark.parametrize(
    ("subset", "values"),
    [
        ("area = D", {"column": "area", "value": "D"}),
        ("area > 3", {"condition": "area > 3", "column": "area"}),
        ("depth > 1,5", {"condition": "depth > 1, 5"}),
    ],
)
def test_a_wrong_condition_is_named(subset, values):
    with refused() as refusal:
        analyse(HAULS, TERMS, subset=subset)
    assert refusal.value.values == values


@pytest.mark.parametrize(
    ("subset", "cause"),
    [("aera = A", 'Did you mean "area"'), ("area A", "cannot be read"), ("year > 2020", "No record meets")],
)
def test_a_wrong_subset_is_explained(subset, cause):
    with pytest.raises(InputError, match=cause):
        analyse(HAULS, TERMS, subset=subset)


@given(st.lists(st.builds(Condition, st.text(), st.sampled_from(["=", "!=", "<="]), st.tuples(st.text(), st.text()))))
def test_any_names_survive_being_written_as_a_subset(conditions):
    assert read_subset(write_subset(conditions)) == conditions


def test_analyses_and_a_pasted_index_are_scaled_over_the_years_that_all_have(tmp_path):
    late = {"name": "Late", "subset": "year >= 2004"}
    reports = run_recipe(recipe_of(tmp_path, {"compare": ["Late", "Survey"]}, late))
    table = reports["Main"].tables["compare"].frame.set_index("period")
    assert list(table.index) == [*map(str, range(2001, 2009)), "2010"]
    assert_allclose(table.Survey.dropna(), np.array([40, 20, 10, 5]) / np.sqrt(200))
    for name in ("Main", "Late"):
        own = index_of(reports[name])["index"]
        assert_allclose(table[name].dropna(), own / np.sqrt(own["2004"] * own["2005"]))
    assert "compare" not in reports["Late"].tables


def test_a_comparison_with_nothing_of_that_name_is_refused_before_any_fit(tmp_path):
    with pytest.raises(InputError, match='Did you mean "Survey"'):
        run_recipe(recipe_of(tmp_path, {"compare": ["Survy"]}))


def compared(**indices):
    frames = {name: pd.DataFrame(own.items(), columns=["period", "index"]) for name, own in indices.items()}
    patch = compare_indices(frames)
    return patch.sections[0].tables[0].frame.set_index("period"), patch.findings


def test_quarters_meet_years_as_their_geometric_mean():
    table, _ = compared(a={"2001": 1, "2002": 4}, b={"2001-Q1": 1, "2001-Q2": 4, "2002-Q1": 8})
    assert_allclose(table.b, geometric([2, 8]))


def test_without_a_common_year_each_is_matched_to_its_neighbour_and_one_that_meets_none_is_named():
    table, (note,) = compared(
        a={"2001": 1, "2002": 2}, b={"2003": 7, "2004": 14}, c={"2002": 10, "2003": 30}, d={"2010": 1, "2011": 9}
    )
    assert_allclose(table.b.dropna() / table.a["2001"], [6, 12])
    assert note.code == "compare-apart"
    assert note.values["indices"] == ("d",)


@pytest.mark.parametrize(
    "text",
    [
        "2010\t1.5\n2011\t0.25",
        "Year\tCPUE\n\n2010\t1,5\n2011\t0,25\n2012\tNA",
        "Survey index\nyear;n;index\n2010;30;1,5\n2011;31;0,25",
        "2010,1.5,1,2\n2011,0.25,0.1,0.4",
        "2010 1,5\n2011 0,25",
    ],
)
def test_a_pasted_index_is_read_as_people_copy_it(text):
    table = ExternalIndex("Survey", tuple(text.splitlines())).table().dropna(subset="index")
    assert dict(zip(table.period, table["index"], strict=True)) == {"2010": 1.5, "2011": 0.25}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("2010\t1\n2010\t2", {"line": 2, "period": "2010"}),
        ("2010\t1\n2011\t-2", {"line": 2, "cell": "-2"}),
        ("2010\t1\nTotal\t2", {"line": 2, "cell": "Total"}),
        ("2010\t1\t0.1\t0.2\n2011\t2\t0.1\t0.2", {"line": 1}),
    ],
)
def test_a_doubtful_one_is_refused_with_its_line(text, values):
    with refused(name="Survey", **values):
        ExternalIndex("Survey", tuple(text.splitlines()))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2010\t1,250\n2011\t2,500", "decimals or thousands"),
        ("2010\t1\n2011-04\t2", "mixes years with months"),
        ("2010\t1", "fewer than two"),
        ("", "no line that starts with a period"),
    ],
)
def test_one_that_is_doubtful_as_a_whole_is_refused_with_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        ExternalIndex("Survey", tuple(text.splitlines()))


def test_no_review_subset_or_comparison_lets_a_name_into_a_confidential_report(tmp_path):
    main = {
        "subset": "vessel != Orca V03",
        "compare": ["Orca V05", "Survey"],
        "leave_out": "vessel",
        "diagnostics": "all",
    }
    other = {"name": "Orca V05", "subset": "vessel = Orca V05", "formula": "year"}
    recipe = recipe_of(tmp_path, main, other, frame=HAULS.assign(vessel="Orca " + HAULS.vessel))
    report = make_confidential_report(run_recipe(recipe)["Main"], recipe.behind(recipe.analyses[0]), Progress())
    assert "leave_out" in report.tables
    assert "The comparison of indices" in set(report.tables["withheld"].frame["item"])
    texts = [report.methods, *(table.frame.to_csv() for table in report.tables.values()), repr(report.figures)]
    assert not [text for text in texts if "Orca" in text]

"""A finding can carry a change to the recipe, as plain data."""

from dataclasses import replace

import pytest

from engine import InputError, Recipe, run_recipe
from engine.report import Finding, Remedy
from tests.support.analyses import codes_of, finding, hauls, index_of
from tests.support.saved import assert_survives_saving

REMEDY = Remedy(
    "Leave out 2004",
    settings={"family": "gamma", "breaks": ()},
    steps=(
        {"step": "range", "column": "year", "highest": "2003"},
        {"step": "spellings", "column": "vessel", "merges": {"V6": "V5"}},
        {"step": "exclude", "column": "area", "values": ("C",)},
    ),
)


@pytest.fixture
def recipe(tmp_path):
    hauls().to_csv(tmp_path / "log.csv", index=False)
    analyses = [{"formula": "year", "diagnostics": "none"}, {"name": "Other", "diagnostics": "none"}]
    return Recipe.from_plain({"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": analyses})


def test_a_remedy_changes_its_own_analysis_and_adds_its_steps(recipe):
    mended = recipe.with_remedy(recipe.analyses[0], REMEDY)
    assert mended.analyses == (
        replace(recipe.analyses[0], method=replace(recipe.analyses[0].method, family="gamma")),
        recipe.analyses[1],
    )
    records = index_of(run_recipe(mended)["Main"])["records"]
    assert records.to_dict() == hauls().query("year < 2004 and area != 'C'").year.astype(str).value_counts().to_dict()


@pytest.mark.parametrize("remedy", [Remedy("", {"famly": "gamma"}), Remedy("", steps=({"step": "no-such-step"},))])
def test_a_remedy_is_checked_as_a_recipe_is(recipe, remedy):
    with pytest.raises(InputError):
        recipe.with_remedy(recipe.analyses[0], remedy)


def test_a_remedy_is_saved_with_its_finding(recipe):
    report = run_recipe(recipe)["Main"]
    assert_survives_saving(replace(report, findings=(Finding("warning", "some-code", "Oh.", remedies=(REMEDY,)),)))


def test_the_remedy_of_a_suggestion_gives_the_suggested_model(recipe):
    analysis = recipe.analyses[0]
    analysis = replace(analysis, method=replace(analysis.method, suggest="terms"))
    recipe = replace(recipe, analyses=(analysis,))
    remedy = finding(run_recipe(recipe)["Main"], "suggestion").remedies[0]
    assert "vessel" in remedy.settings["formula"]
    assert "suggestion-taken" in codes_of(run_recipe(recipe.with_remedy(analysis, remedy))["Main"])

"""Recipes, and the names that programs may rely on."""

import inspect
import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import engine
from engine import Recipe, load_recipe, run_recipe, save_recipe
from engine.examples import EXAMPLES
from engine.progress import Cancelled, Progress
from tests.support.analyses import analyse, assert_tables_are_as_promised, hauls, index_of, refused
from tests.support.folders import ROOT

TESTS = ROOT / "tests"


@pytest.mark.parametrize("name", ["methods", "every-key"])
def test_a_format_1_recipe_of_the_other_steps_and_methods_keeps_every_setting(name):
    path = TESTS / "promised" / f"recipe-format-1-{name}.toml"
    saved = tomllib.loads(path.read_text(encoding="utf-8"))
    opened = load_recipe(path).with_paths(lambda file: Path(file.name))
    sections = ("sources", "steps", "analyses", "indices") if name == "every-key" else ("steps", "analyses")
    for section in sections:
        for before, after in zip(saved[section], opened.to_plain()[section], strict=True):
            assert before.items() <= after.items()


def test_a_format_1_recipe_opens_whole_and_gives_rs_index():
    recipe = load_recipe(TESTS / "promised" / "recipe-format-1.toml")
    assert [step.key for step in recipe.steps] == ["range", "exclude", "missing", "duplicates"]
    assert [analysis.name for analysis in recipe.analyses] == ["Main", "Every setting"]
    reports = run_recipe(recipe)
    answers = pd.read_csv(TESTS / "reference" / "answers.csv").query(
        "case == 'lognormal' and quantity.str.startswith('index')"
    )
    assert_allclose(index_of(reports["Main"])["index"], answers.value, rtol=1e-6)
    assert set(reports["Every setting"].tables["index"].frame.series) == {"2000-2003", "2004-2006"}


@given(st.text(st.characters(codec="utf-8")), st.floats(-1e9, 1e9) | st.none())
def test_a_recipe_comes_back_from_its_file(tmp_path_factory, text, number):
    folder = tmp_path_factory.mktemp("recipe")
    recipe = Recipe.from_plain(
        {
            "sources": [
                {
                    "file": (folder / "data" / "log.csv").as_posix(),
                    "columns": {"catch": text},
                    "readings": {text: "day-first"},
                }
            ],
            "steps": [{"step": "range", "column": text, "lowest": number}, {"step": "exclude", "values": [text]}],
            "analyses": [
                {"name": text, "formula": text},
                {"name": text + "2", "grid": (folder / "grid.csv").as_posix()},
            ],
        }
    )
    save_recipe(recipe, folder / "recipe.toml")
    assert load_recipe(folder / "recipe.toml") == recipe


def test_a_folder_with_its_recipe_can_be_moved_and_the_example_recovers_its_truth(tmp_path):
    EXAMPLES["trawl"].write(tmp_path / "here", Progress())
    shutil.move(tmp_path / "here", tmp_path / "there")
    index = index_of(run_recipe(load_recipe(tmp_path / "there" / "trawl.toml"))["Main"])
    truth = pd.read_csv(tmp_path / "there" / "trawl-simulated-truth.csv")["index"].to_numpy()
    assert ((index.lower < truth) & (truth < index.upper)).sum() >= 14
    assert_allclose(index.truth, truth)
    assert (index["index"] / truth - 1).abs().mean() < (index.nominal / truth - 1).abs().mean() / 3


def test_the_real_example_has_the_published_totals(tmp_path):
    totals = (
        run_recipe(load_recipe(EXAMPLES["jack-mackerel"].write(tmp_path, Progress())))["Main"].tables["totals"].frame
    )
    assert totals.effort.sum() == 11_749
    assert totals.catch.sum() == pytest.approx(1_089_333, abs=5)  # its rows are rounded to whole tonnes


def test_the_recipe_in_a_report_repeats_the_analysis(tmp_path):
    report = run_recipe(load_recipe(EXAMPLES["trawl"].write(tmp_path, Progress())))["Main"]
    (tmp_path / "again.toml").write_text("\n".join(report.tables["recipe"].frame.line))
    written_out = load_recipe(tmp_path / "trawl.toml").with_chosen_models({"Main": report})
    assert load_recipe(tmp_path / "again.toml") == written_out


def test_a_run_stops_when_cancelled():
    fractions = []

    def listen(fraction, _):
        fractions.append(fraction)
        if fraction > 0.3:
            progress.cancel()

    progress = Progress(listen)
    with pytest.raises(Cancelled):
        run_recipe(load_recipe(TESTS / "promised" / "recipe-format-1.toml"), progress)
    assert sum(fraction > 0.3 for fraction in fractions) == 1


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("steps = 3", {"section": "steps"}),
        ("[[analyses]]\nfamly = 'gamma'", {"section": "analyses", "entry": 1, "key": "famly"}),
        ("[[analyses]]\npower = 3", {"name": "power", "lower": 1, "upper": 2}),
    ],
)
def test_a_faulty_recipe_is_refused_with_the_place(tmp_path, text, values):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with refused(file="bad.toml", **values):
        load_recipe(path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format = 3", "newer Leadline"),
        ("[[steps]]\nstep = 'rang'", 'Did you mean "range"'),
        ("[[analyses]]\n[[analyses]]", "same name"),
        ("not = [toml", "is not a recipe"),
    ],
)
def test_a_faulty_recipe_is_refused_with_the_cause(tmp_path, text, cause):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with refused(file="bad.toml") as refusal:
        load_recipe(path)
    assert cause in str(refusal.value)


def test_the_public_names_keep_their_arguments():
    functions = {
        "export_report": ["report", "path"],
        "load_recipe": ["path"],
        "run_recipe": ["recipe"],
        "save_recipe": ["recipe", "path"],
    }
    assert set(engine.__all__) >= {"InputError", "Recipe", "Report", *functions}
    for name, arguments in functions.items():
        assert list(inspect.signature(getattr(engine, name)).parameters)[: len(arguments)] == arguments


def test_the_tables_of_the_diagnostics_keep_their_names_and_columns(tmp_path):
    (other := tmp_path / "survey.csv").write_text("period,index\n2001,1\n2002,2\n2003,1.5\n2004,1\n")
    asked = {"suggest": "model", "retrospective": 1, "leave_out": "vessel", "bootstrap": 20, "fleet_test": 2}
    report = analyse(
        hauls(zeros=0.3), "year + vessel + area + s(depth)", diagnostics="all", compare_file=str(other), **asked
    )
    assert_tables_are_as_promised(report, "reviews")


def test_the_tables_of_the_study_keep_their_names_and_columns():
    settings = {"era": "1930s", "handling": "0.15", "variation": "0.2", "cells": 60, "replicates": 2}
    with ThreadPoolExecutor(1) as executor:
        assert_tables_are_as_promised(engine.run_handling_study(settings, executor), "study")

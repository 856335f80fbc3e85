"""Saved samples of format 2, and of a template. They are of simulated trips, and are never edited."""

import tomllib
from pathlib import Path

import pandas as pd
from numpy.testing import assert_allclose

from engine import load_recipe, run_recipe
from engine.cli.commands import run_command
from engine.progress import Progress
from engine.project.archive import open_project
from tests.support.analyses import index_of
from tests.support.folders import PROMISED
from tests.support.logbooks import catches, caught, trips, written


def test_a_recipe_keeps_every_setting():
    path = PROMISED / "recipe-format-2.toml"
    saved = tomllib.loads(path.read_text(encoding="utf-8"))
    opened = load_recipe(path).with_paths(lambda file: Path(file.name)).to_plain()
    for section in ("sources", "steps", "analyses"):
        for before, after in zip(saved[section], opened[section], strict=True):
            assert before.items() <= after.items()


def test_a_project_of_linked_tables_opens_with_its_results_and_gives_them_again(tmp_path):
    opened = open_project(PROMISED / "project-format-2.leadline", tmp_path, Progress())
    assert [path.name for path in opened.recipe.files()] == ["simulated-trips.csv", "simulated-catches.csv"]
    saved, again = opened.results["Main"].report, run_recipe(opened.recipe)["Main"]
    columns = ["index", "lower", "upper"]
    assert_allclose(index_of(again)[columns], index_of(saved)[columns], rtol=1e-6)
    assert again.tables["totals"].frame["records"].sum() == 160


def test_a_template_reads_the_next_files_of_its_form(tmp_path):
    next_trips = trips(seed=8).assign(Nets=2)
    next_catches = catches(next_trips)
    files = written(tmp_path, trips=next_trips, catches=next_catches)
    options = ["--template", str(PROMISED / "template-format-1.toml"), "--out", str(tmp_path / "out")]
    assert run_command(["fit", *files, *options, "--set", "diagnostics=none"]) == 0
    totals = pd.read_csv(tmp_path / "out" / "totals.csv")
    assert_allclose(totals["catch"].sum(), caught(next_trips, next_catches, "Pollack").sum())
    assert_allclose(totals["effort"].sum(), 2 * next_trips["Hours"].sum())

"""Projects that Leadline 0.1.0 saved, one for each method. They are of simulated logbooks, and are never edited."""

import pandas as pd
import pytest

from engine import export_report, run_recipe
from engine.progress import Progress
from engine.project.archive import open_project
from tests.support.folders import PROMISED

METHODS = ["regression", "net-catcher-days", "diurnal", "offshore", "handling-time"]
# These hold the time taken, the versions and the present format of the recipe.
CHANGE_WITH_THE_RUN = {"fit", "glm_fit", "versions", "recipe"}
# These advise on the fit, and are no part of it. Their names and columns are promised, but not their rows.
ADVICE = {"findings", "checklist", "suggestion", "families", "selection", "suggested_index"}


@pytest.fixture(scope="module", params=METHODS)
def reports(request, tmp_path_factory):
    """The report as it was saved, and as the same recipe gives it now."""
    path = PROMISED / f"project-format-1-{request.param}.leadline"
    opened = open_project(path, tmp_path_factory.mktemp("opened"), Progress())
    assert opened.results["Main"].recipe == opened.recipe.behind(opened.recipe.analyses[0])
    return opened.results["Main"].report, run_recipe(opened.recipe)["Main"]


def test_its_recipe_gives_the_saved_numbers_again(reports):
    saved, again = reports
    assert saved.tables.keys() <= again.tables.keys()
    assert saved.figures.keys() <= again.figures.keys()
    for name in saved.tables.keys() - CHANGE_WITH_THE_RUN - ADVICE:
        numbers = saved.tables[name].frame.select_dtypes("number")
        pd.testing.assert_frame_equal(
            again.tables[name].frame[numbers.columns], numbers, rtol=1e-3, atol=1e-6, obj=name
        )


def test_it_is_given_the_keys_kinds_and_account_that_a_new_report_has(reports):
    saved, again = reports
    assert {section.key for section in saved.sections} <= {section.key for section in again.sections}
    for name in saved.tables.keys() - {"set_aside"}:  # 0.1.0 showed the time of a record as plain hours
        table = saved.tables[name]
        kinds = {column: table.column(column).kind for column in table.frame.columns}
        assert kinds == {column: again.tables[name].column(column).kind for column in kinds}, name
    assert vars(saved.account) == vars(again.account)


def test_every_table_and_figure_of_a_new_report_declares_what_it_discloses(reports):
    _, again = reports
    parts = [part for section in again.sections for part in (*section.tables, *section.figures)]
    assert [part.name for part in parts if part.discloses is None] == []


def test_it_is_exported_without_a_fit(reports, tmp_path):
    saved, _ = reports
    export_report(saved, tmp_path / "saved.xlsx")
    export_report(saved, tmp_path / "saved")
    assert {f"{name}.csv" for name in saved.tables} <= {path.name for path in (tmp_path / "saved").iterdir()}
    assert len(pd.read_excel(tmp_path / "saved.xlsx", None, engine="calamine")) > 5

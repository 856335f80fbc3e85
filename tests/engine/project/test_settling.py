"""The verdict, the way out of each warning, accepting one, and the writing out of the chosen model."""

import tomllib
from dataclasses import replace

import openpyxl
import pytest
from numpy.testing import assert_allclose

from engine import Recipe, run_recipe, save_recipe
from engine.cli import run_command
from engine.export import write_report
from engine.export.outline import group_findings
from engine.methods.base.guide import list_suitable_columns
from engine.progress import Progress
from engine.project.acceptance import with_answer
from engine.project.archive import open_project
from engine.project.before_and_after import compare_results
from engine.reading import read_logbook
from engine.report import Finding, Report, judge_report
from tests.support.analyses import analyse, finding, hauls, index_of, read, seasons
from tests.support.findings import QUESTION, WARNING, raise_only
from tests.support.folders import PROMISED
from tests.support.saved import assert_survives_saving

MODEL = {"formula": "year + vessel", "family": "gamma"}
PROBLEM = Finding("problem", "not-converged", "No.")
UNFINISHED = Finding("note", "unfinished", "Not yet.")


def report_with(*findings, **details):
    return Report("", "", (), findings, **details)


def recipe_for(frame, path, steps=(), **settings):
    frame.to_csv(path, index=False)
    return Recipe.from_plain({"sources": [{"file": str(path)}], "steps": list(steps), "analyses": [settings]})


def rerun(*arguments):
    """Run a recipe or a project into the project that is named last, and open that."""
    *arguments, out = arguments
    assert run_command(["run", *map(str, arguments), "--out", str(out)]) == 0
    return open_project(out, out.parent / "copies", Progress())


def test_a_report_is_fit_to_hand_over_only_when_every_check_is_made_and_no_doubt_is_left():
    assert judge_report(report_with(Finding("note", "any", "So."))).level == "ok"
    unpassed = {
        "skipped": judge_report(report_with(is_brief=True)),
        "running": judge_report(report_with(UNFINISHED), "running"),
        "stopped": judge_report(report_with(UNFINISHED)),
        "out-of-date": judge_report(report_with(), "out-of-date"),
        "earlier-release": judge_report(report_with(has_earlier_checks=True)),
        "": judge_report(report_with(WARNING)),
    }
    for gap, verdict in unpassed.items():
        assert (verdict.gap, verdict.level == "ok", "fit to hand" in verdict.text.lower()) == (gap, False, False)


def test_the_verdict_names_each_matter_once_and_an_unknown_one_by_its_message():
    thin = [Finding("warning", code, "Thin.") for code in ("thin-period", "few-records")]
    verdict = judge_report(report_with(WARNING, *thin, QUESTION, PROBLEM))
    assert (verdict.level, len(verdict.matters), verdict.matters[1]) == ("problem", 4, "something is amiss")
    assert verdict.matters[3].values == {"topic": "area"}
    assert all(matter in verdict.text for matter in verdict.matters)


def test_the_verdict_says_by_what_a_trend_differs():
    (matter,) = judge_report(report_with(replace(WARNING, code="trend-differs", topic="fleet"))).matters
    assert matter.values == {"topic": "fleet"}


def test_an_export_puts_an_accepted_warning_ahead_of_the_other_notes():
    _, notes, _ = group_findings(report_with(UNFINISHED, WARNING.accepted()))
    assert [note.code for note in notes.findings] == [WARNING.code, UNFINISHED.code]


def test_a_result_of_the_first_release_has_no_verdict_until_it_is_fitted_again(tmp_path):
    project = open_project(PROMISED / "project-format-1-regression.leadline", tmp_path, Progress())
    assert {result.report.has_earlier_checks for result in project.results.values()} == {True}
    assert not analyse(hauls(100), **MODEL).has_earlier_checks


def test_the_verdict_heads_the_workbook_the_pdf_and_the_command_line(tmp_path, capsys):
    recipe = recipe_for(hauls(100), tmp_path / "log.csv", diagnostics="none", **MODEL)
    save_recipe(recipe, tmp_path / "work.toml")
    report = rerun(tmp_path / "work.toml", tmp_path / "work.leadline").results["Main"].report
    verdict = judge_report(report).text
    assert capsys.readouterr().out.splitlines()[0] == verdict
    write_report(report, tmp_path / "out.xlsx", Progress())
    cells = [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"]["A"] if cell.value]
    assert cells[2:4] == [verdict, report.summary]
    documents = []
    write_report(report, tmp_path / "out.pdf", Progress(), lambda document, _: documents.append(document) or b"")
    assert verdict in documents[-1].blocks[2].html


def test_a_warning_without_a_remedy_leads_to_the_page_of_whatever_raised_it(tmp_path, monkeypatch):
    raise_only(monkeypatch, WARNING, QUESTION)
    frame = hauls(100).astype({"catch": object})
    frame.loc[3, "catch"] = "lots"
    step = {"step": "cell", "row": 2, "column": "depth", "was": -1, "value": 1}
    report = run_recipe(recipe_for(frame, tmp_path / "log.csv", [step], **MODEL))["Main"]
    pages = {each.code: [remedy.page for remedy in each.remedies] for each in report.findings if each.is_doubt}
    expected = {"cells-not-read": "import", "cell-not-corrected": "clean", WARNING.code: "model", QUESTION.code: ""}
    assert {code: [page] for code, page in expected.items()}.items() <= pages.items()
    assert all(pages.values())


def test_an_accepted_warning_is_a_note_with_the_answer_but_a_problem_stays(monkeypatch):
    raise_only(monkeypatch, QUESTION, WARNING, PROBLEM)
    report = analyse(hauls(100), diagnostics="all", accepted=[QUESTION.key, PROBLEM.key], **MODEL)
    note = finding(report, QUESTION.code)
    assert (note.level, note.values["answer"], note.reopened()) == ("note", QUESTION.acceptance, QUESTION)
    checklist = report.tables["checklist"].frame
    assert list(checklist.level) == ["note", "warning", "problem"]
    assert checklist.message[0] == note.message
    assert judge_report(report).text.values["count"] == 1
    assert_survives_saving(report)


@pytest.mark.parametrize("is_typed", [True, False])
def test_with_new_data_only_an_answer_about_a_column_stays(tmp_path, monkeypatch, is_typed):
    about_units = replace(QUESTION, code="made-up-unit", topic="effort")
    raised = (QUESTION, WARNING, about_units)
    raise_only(monkeypatch, *raised)
    _, earlier, latest = seasons()
    latest.to_csv(tmp_path / "2004.csv", index=False)
    recipe = recipe_for(earlier, tmp_path / "log.csv", accepted=[each.key for each in raised], **MODEL)
    report = run_recipe(recipe)["Main"]
    assert sum(each.is_accepted for each in report.findings) == 3
    if not is_typed:
        logbook = read_logbook(recipe.sources, Progress())
        method = with_answer(recipe.analyses[0].method, report, logbook, WARNING.key, is_accepted=True)
        recipe = recipe.with_method(recipe.analyses[0], method)
    save_recipe(recipe, tmp_path / "work.toml")
    project = rerun(tmp_path / "work.toml", "--add", tmp_path / "2004.csv", tmp_path / "next.leadline")
    assert [finding(project.results["Main"].report, each.code).level for each in raised] == ["note", *["warning"] * 2]


def test_a_saved_project_and_its_report_have_the_chosen_model_which_new_data_keep(tmp_path):
    _, earlier, latest = seasons()
    latest.assign(catch=latest.catch * (latest.month > 4)).to_csv(tmp_path / "2004.csv", index=False)
    recipe = recipe_for(earlier, tmp_path / "log.csv", diagnostics="none")
    save_recipe(recipe, tmp_path / "work.toml")
    project = rerun(tmp_path / "work.toml", tmp_path / "work.leadline")
    report = project.current_reports["Main"]
    method = project.recipe.analyses[0].method
    assert method.formula == report.chosen_settings["formula"] != ""
    in_table = Recipe.from_plain(tomllib.loads("\n".join(report.tables["recipe"].frame.line)))
    assert in_table.analyses[0].method == method
    assert_allclose(index_of(run_recipe(project.recipe)["Main"])["index"], index_of(report)["index"], rtol=1e-4)
    later = rerun(tmp_path / "work.leadline", "--add", tmp_path / "2004.csv", tmp_path / "next.leadline")
    assert later.recipe.analyses[0].method.core() == method


def test_a_change_is_told_by_its_effect_on_the_trend_and_the_records():
    frame = hauls(300)
    before = analyse(frame, **MODEL)
    halved = frame.assign(catch=frame.catch.where(frame.year < 2004, frame.catch / 2))
    values = compare_results(before, analyse(halved, **MODEL)).text.values
    assert (1 + values["after"]) / (1 + values["before"]) == pytest.approx(0.5)
    assert (values["period"], values["shift"]) == ("2004", pytest.approx(1 - 0.5**0.75))
    text, figure = compare_results(before, analyse(frame[:200], **MODEL))
    assert (text.values["used"], text.values["used_before"]) == (200, 300)
    assert [layer.label for layer in figure.layers if layer.label] == ["After", "Before"]


def test_the_columns_that_could_weight_or_group_the_records():
    frame = hauls(100).assign(outing=lambda frame: frame.index // 4, anomaly=lambda frame: frame.depth - 200.05)
    columns = list_suitable_columns(read(frame.assign(nets=frame.effort * 1.5)))
    assert set(columns["weights"]) == {"effort", "nets"}
    assert set(columns["cluster"]) == {"vessel", "area", "outing"}

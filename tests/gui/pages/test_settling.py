"""Settling findings in the window, and working on from the model that Leadline chose."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtWidgets import QPushButton

from engine import Recipe, load_recipe
from engine.methods import METHODS
from engine.project import runner
from engine.report import Finding, Remedy, ReportPatch, Section
from gui.pages.model.area_sizes import AreaSizesDialog
from gui.widgets.table import TableView
from tests.support.analyses import finding, hauls
from tests.support.findings import ALLOW, QUESTION, WARNING, raise_only

MODEL = {"formula": "year + vessel", "family": "gamma"}
DROP_2004 = Remedy("Leave out 2004", steps=({"step": "range", "column": "year", "highest": "2003"},))


@pytest.fixture
def fits(monkeypatch):
    """The methods that have been fitted."""
    fitted = []
    fit_freely = runner.fit_method
    monkeypatch.setattr(runner, "fit_method", lambda *given: fitted.append(given[0]) or fit_freely(*given))
    return fitted


@pytest.fixture
def begin(user, tmp_path, monkeypatch):
    def begin(*findings, **settings):
        raise_only(monkeypatch, *findings)
        hauls(200).to_csv(tmp_path / "log.csv", index=False)
        plain = {"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": [settings]}
        user.window.state.open(Recipe.from_plain(plain))
        user.wait()
        user.fit()
        return user.window.state

    return begin


def press(user, text, wait=True):
    buttons = user.window.page.findChildren(QPushButton)
    user.click(next(each for each in buttons if each.isVisible() and each.text().startswith(text)), wait)


def offering(*remedies):
    return replace(WARNING, remedies=remedies)


def save_and_reopen(user, path):
    user.will_choose(path)
    user.window.documents.save()
    user.wait()
    assert user.window.state.is_current
    assert not user.window.documents.file.is_unsaved
    user.open(path)


def test_remedies_refit_and_show_both_indices_and_undo_needs_no_fit(user, begin, fits):
    state = begin(offering(ALLOW, DROP_2004), **MODEL)
    page = user.window.results
    stages = [(state.recipe, state.result.report.tables["index"])]
    for remedy in (ALLOW, DROP_2004):
        press(user, remedy.label)
        assert (state.is_current, page.view.overview.figure.figure.name) == (True, "before-and-after")
        stages.append((state.recipe, state.result.report.tables["index"]))
    assert (state.analysis.method.formula, len(stages[2][1].frame)) == (ALLOW.settings["formula"], 3)
    window = user.window
    moves = (page.trial_bar.undo_button.click, window.undo_action.trigger, window.redo_action.trigger)
    for move, stage in zip(moves, (1, 0, 1), strict=True):
        move()
        assert (state.recipe, state.result.report.tables["index"], state.is_current) == (*stages[stage], True)
        user.wait()
    assert (len(fits), page.trial_bar.isVisible(), page.view.overview.figure.figure.name) == (3, False, "index")


def test_a_remedy_that_fails_is_cancelled_or_is_undone_in_mid_fit_loses_nothing(user, begin, monkeypatch):
    state = begin(offering(Remedy("Spoil it", {"formula": "year + nothing"}), ALLOW), **MODEL)
    bar = user.window.results.trial_bar
    index = state.result.report.tables["index"]
    press(user, "Spoil it")
    assert '"nothing"' in bar.text.text()
    user.click(bar.undo_button)
    gate = threading.Event()
    fit_freely = runner.fit_method
    monkeypatch.setattr(runner, "fit_method", lambda *given: gate.wait(30) and fit_freely(*given))
    for cancels in (True, False):
        press(user, ALLOW.label, wait=False)
        user.qtbot.waitUntil(lambda: state.is_fitting)
        if cancels:
            user.click(bar.cancel_button)
            assert "stopped" in bar.text.text()
        user.click(bar.undo_button)
    gate.set()
    user.wait()
    assert (state.is_current, state.result.report.tables["index"]) == (True, index)


def test_a_warning_is_accepted_and_reopened_without_a_fit_even_in_a_saved_project(user, begin, fits, tmp_path):
    state = begin(QUESTION, WARNING, **MODEL)
    page = user.window.results
    press(user, QUESTION.acceptance)
    press(user, "Accept this warning")
    assert (page.verdict_bar.verdict.level, page.verdict_bar.verdict.text.values["count"]) == ("ok", 2)
    save_and_reopen(user, tmp_path / "work.leadline")
    tabs = page.view.tabs
    tabs.setCurrentIndex([tabs.tabText(position) for position in range(tabs.count())].index("Checks"))
    tabs.currentWidget().select("checklist")
    user.wait()
    press(user, "Take that back")
    assert finding(state.result.report, QUESTION.code) == QUESTION
    assert state.analysis.method.accepted == (WARNING.key,)
    assert QUESTION.key not in "".join(state.result.report.tables["recipe"].frame.line)
    assert len(fits) == 1
    press(user, ALLOW.label)
    assert finding(state.result.report, WARNING.code).is_accepted
    hauls(200, seed=2).to_csv(tmp_path / "log.csv", index=False)
    user.fit()
    assert finding(state.result.report, WARNING.code).level == "warning"


def test_a_finding_leads_to_the_roles_and_an_earlier_default_is_offered_its_update(user, begin):
    update = Finding("note", "earlier-default", "It is old.", remedies=(replace(ALLOW, label="Update the model"),))
    state = begin(offering(Remedy("Change the import", page="import")), update, **MODEL)
    user.click(user.window.results.verdict_bar.update_button)
    assert state.trial.label == "Update the model"
    press(user, "Change the import")
    assert user.window.wizard.roles_step.isVisible()


def test_a_finding_stays_in_sight_on_the_page_that_it_leads_to(user, begin):
    begin(offering(Remedy("Change the cleaning", page="clean")), **MODEL)
    window = user.window
    press(user, "Change the cleaning")
    assert window.page is window.clean
    assert WARNING.message in window.finding_reminder.message.text()
    user.click(window.finding_reminder.back_button)
    assert (window.page, window.finding_reminder.isVisible()) == (window.results, False)


def test_records_that_could_not_be_used_are_a_click_away(user, tmp_path):
    frame = hauls(200)
    frame.loc[:29, "depth"] = None
    frame.to_csv(tmp_path / "log.csv", index=False)
    analysis = {"formula": "year + depth", "diagnostics": "none"}
    user.window.state.open(
        Recipe.from_plain({"sources": [{"file": str(tmp_path / "log.csv")}], "analyses": [analysis]})
    )
    user.wait()
    user.fit()
    press(user, "Show these records")
    (table,) = (view for view in user.window.results.findChildren(TableView) if view.isVisible())
    assert table.model().rowCount() == 30


def test_the_sizes_of_the_areas_are_typed_one_to_a_field(user, begin):
    sizes = replace(offering(Remedy("Give the sizes", page="model")), code="area-sizes-assumed")
    state = begin(sizes, formula="year * area", family="gamma", average_over="areas")
    press(user, "Give the sizes")
    dialog = user.window.findChild(AreaSizesDialog)
    assert list(dialog.lines) == ["A", "B", "C"]
    for texts in (("1200", "", "1"), ("1,200", "1", "1"), ("0", "0", "0"), ("1200", "0.5", "0")):
        assert not dialog.ok_button.isEnabled()
        for line, text in zip(dialog.lines.values(), texts, strict=True):
            line.setText(text)
    user.click(dialog.ok_button)
    assert state.analysis.method.parse_area_weights() == {"A": 1200, "B": 0.5, "C": 0}
    assert (state.is_current, state.trial.label) == (True, "Give the sizes")

    user.window.go_to(user.window.model)
    user.click(user.window.model.sizes_button)
    dialog = user.window.model.findChild(AreaSizesDialog)
    assert [line.text() for line in dialog.lines.values()] == ["1200", "0.5", "0"]
    dialog.reject()


def test_the_other_choices_stand_beside_the_index_and_no_column_is_cut(user, begin):
    state = begin(**MODEL)
    report = state.result.report
    figures = tuple(replace(report.figures["index"], name=f"other-choices-{series}") for series in "AB")
    overview = user.window.results.view.overview
    assert not overview.choices_figure.isVisible()
    overview.show_report(ReportPatch((Section("index", "Index", (), figures),)).apply_to(report))
    user.pick(overview.series_choice, "B")
    assert (overview.choices_figure.isVisible(), overview.choices_figure.figure) == (True, figures[1])
    for _ in range(2):
        assert 0 < overview.table.horizontalHeader().length() <= overview.table.viewport().width()
        overview.table.show_columns(report.tables["index"])


def test_the_chosen_model_is_shown_saved_and_edited_while_the_analysis_stays_automatic(user, begin, tmp_path):
    automatic = METHODS["regression"](diagnostics="none")
    state = begin(diagnostics="none")
    page = user.window.model
    chosen = automatic.with_settings(state.result.report.chosen_settings)
    user.window.go_to(page)
    assert (state.analysis.method, page.forms["main"].editors["family"].choice.currentData()) == (
        automatic,
        chosen.family,
    )
    assert not page.choice_notice.choose_button.isVisible()
    user.will_choose(tmp_path / "work.toml")
    user.window.documents.save_recipe()
    user.wait()
    assert load_recipe(tmp_path / "work.toml").analyses[0].method == chosen

    user.click(page.more_button)
    user.pick(page.forms["advanced"].editors["cluster"].choice, 'The column "area"')
    assert state.analysis.method == replace(chosen, cluster="area")
    state.undo()
    user.wait()
    user.type(page.forms["subset"].editors["subset"].line, "area = A")
    assert state.analysis.method == replace(automatic, subset="area = A")
    state.undo()

    save_and_reopen(user, tmp_path / "work.leadline")
    assert (state.analysis.method, state.is_current) == (chosen, True)
    user.window.go_to(page)
    user.click(page.choice_notice.choose_button)
    assert (state.analysis.method, state.is_current, user.window.page) == (automatic, True, user.window.results)

"""The window, used as a person would use it."""

import threading
from dataclasses import replace

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent

from engine import load_recipe, run_recipe
from engine.examples import EXAMPLES
from engine.project import runner
from gui import theme
from gui.shell import crashes
from gui.state.task_names import FIT_TASK
from gui.widgets import dialogs
from tests.support.analyses import analyse, assert_tables_are_as_promised, hauls, index_of


@pytest.fixture
def gate(monkeypatch):
    """Holds every fit back, without letting it notice a Cancel, until it is set."""
    gate = threading.Event()
    analyse_freely = runner.fit_method

    def held(method, logbook, progress):
        fit = analyse_freely(method, logbook, progress)
        gate.wait(30)
        return fit

    monkeypatch.setattr(runner, "fit_method", held)
    yield gate
    gate.set()


@pytest.mark.parametrize("name", list(EXAMPLES))
def test_each_example_shows_every_table_and_figure_and_is_exported(user, tmp_path, qapp, name):
    window = user.window
    user.click(window.start.example_buttons[name])
    user.fit()
    theme.apply(qapp, theme.DARK)
    for tab in range(1, window.results.view.tabs.count()):
        window.results.view.tabs.setCurrentIndex(tab)
        section = window.results.view.tabs.currentWidget()
        for item in range(section.list.count()):
            section.list.setCurrentRow(item)
            assert not window.grab().isNull()
    user.will_choose(tmp_path / "out.xlsx")
    user.click(window.results.export_bar.workbook_button)
    main = window.state.result.report.sections[0].tables[0]
    exported = pd.read_excel(tmp_path / "out.xlsx", main.title, header=3, engine="calamine")
    name = "handling_days" if name == "handling-time" else "index"
    assert_allclose(exported[main.column(name).label], main.frame[name])
    assert_tables_are_as_promised(window.state.result.report, window.state.analysis.method.key)
    for page in window.pages:
        window.go_to(page)
        user.wait()
        assert window.minimumSizeHint().width() <= 1346
        assert window.minimumSizeHint().height() <= 690


def test_plain_choices_write_the_formula_and_a_saved_recipe_gives_the_same_index(user, logbook, tmp_path):
    window = user.window
    page = user.window.model
    user.import_whole(logbook)
    user.click(window.clean.next_button)
    user.pick(page.terms.choices["Vessel"], "Random")
    user.pick(page.terms.choices["Area"], "Changes by year")
    user.pick(page.forms["main"].editors["family"].choice, "Gamma")
    user.click(page.more_button)
    user.type(page.forms["advanced"].editors["creep"].line, "2")
    user.pick(page.forms["advanced"].editors["average_over"].choice, "Areas")
    user.type(page.forms["advanced"].editors["area_weights"].line, "A=1, B=2, C=3")
    formula = "cpue ~ year + month + s(depth) + s(vessel, bs='re') + area + year:area"
    assert page.forms["formula"].editors["formula"].line.text() == formula
    user.fit()
    expected = index_of(analyse(hauls(), formula, "gamma", creep=2, area_weights="A=1,B=2,C=3"))["index"]
    assert_allclose(index_of(window.state.result.report)["index"], expected)
    user.will_choose(tmp_path / "work.toml")
    window.documents.save_recipe()
    user.wait()
    assert_allclose(index_of(run_recipe(load_recipe(tmp_path / "work.toml"))["Main"])["index"], expected)


def test_a_wrong_formula_is_kept_and_explained(user, logbook):
    page = user.window.model
    user.import_whole(logbook)
    user.click(user.window.clean.next_button)
    line = page.forms["formula"].editors["formula"].line
    user.type(line, "cpue ~ year + vesel")
    assert 'Did you mean "vessel"' in page.message.text()
    assert (line.text(), page.fit_button.isEnabled()) == ("cpue ~ year + vesel", False)
    user.type(line, "cpue ~ year + vessel")
    assert page.terms.choices["Depth"].currentText() == "Left out"
    assert page.fit_button.isEnabled()


def test_one_year_is_refused_on_the_model_page(user, tmp_path):
    hauls().query("year == 2001").to_csv(tmp_path / "log.csv", index=False)
    user.import_whole(tmp_path / "log.csv")
    user.click(user.window.clean.next_button)
    assert not user.window.model.fit_button.isEnabled()
    assert "2001" in user.window.model.message.text()


def test_a_result_goes_out_of_date_and_comes_back_with_undo(user, logbook):
    window = user.window
    results = user.window.results
    user.import_whole(logbook)
    user.fit()
    window.state.edit_method(replace(window.state.analysis.method, family="gamma"))
    user.wait()
    assert results.verdict_bar.verdict.gap == "out-of-date"
    assert not results.export_bar.workbook_button.isEnabled()
    assert results.status() == ("out of date", True)
    window.undo_action.trigger()
    user.wait()
    assert results.verdict_bar.verdict.gap == ""
    hauls(seed=2).to_csv(logbook, index=False)
    user.click(results.export_bar.workbook_button)  # the file has changed since it was read
    assert results.verdict_bar.verdict.gap == "out-of-date"
    assert not window.status_bar.message.text()
    user.click(results.verdict_bar.refit_button)
    assert_allclose(index_of(window.state.result.report)["index"], index_of(analyse(hauls(seed=2)))["index"])


def test_a_late_result_is_not_current(user, logbook, gate):
    window = user.window
    user.import_whole(logbook)
    user.click(window.clean.next_button)
    user.click(window.model.fit_button, wait=False)
    window.state.edit_method(replace(window.state.analysis.method, family="gamma"))
    gate.set()
    user.wait()
    assert window.page is window.model
    assert window.state.result is not None
    assert not window.state.is_current


def test_cancel_takes_effect_without_waiting_for_the_worker(user, logbook, gate):
    window = user.window
    user.import_whole(logbook)
    user.click(window.clean.next_button)
    user.click(window.model.fit_button, wait=False)
    user.click(window.model.cancel_button, wait=False)
    assert window.model.fit_button.isEnabled()
    gate.set()
    user.qtbot.waitUntil(lambda: FIT_TASK not in [thread.name for thread in threading.enumerate()], timeout=30_000)
    user.wait()
    assert window.state.result is None


def test_an_unexpected_error_is_logged_and_shown_and_the_work_stays_open(user, logbook, monkeypatch):
    user.import_whole(logbook)
    with monkeypatch.context() as patch:
        patch.setattr(runner, "fit_method", lambda *_: 1 / 0)
        user.fit()
    assert "Your work is still open" in user.dismiss()
    assert "ZeroDivisionError" in crashes.log_path().read_text()
    user.fit()
    assert user.window.state.is_current


def test_analyses_keep_their_own_results(user, logbook):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    window.go_to(window.model)
    user.click(window.model.analyses.copy_button)
    user.pick(window.model.forms["main"].editors["period"].choice, "Quarter")
    user.fit()
    assert window.results.view.overview.table.model().rowCount() == 16
    user.pick(window.results.analyses.choice, "Main")
    assert (window.results.view.overview.table.model().rowCount(), window.state.is_current) == (4, True)


def test_files_dropped_together_are_stacked(user, qapp, logbook, tmp_path):
    hauls(100, seed=2).to_csv(other := tmp_path / "more.csv", index=False)
    (files := QMimeData()).setUrls([QUrl.fromLocalFile(path) for path in (logbook, other)])
    how = QPointF(600, 200), Qt.DropAction.CopyAction, files, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for kind in (QDragEnterEvent, QDropEvent):
        qapp.sendEvent(user.window, kind(*how))
    user.wait()
    for _ in range(3):
        user.click(user.window.wizard.next_button)
    assert len(user.window.state.logbook) == 700


def test_a_renamed_analysis_keeps_its_result_and_reports_its_new_name(user, logbook, monkeypatch):
    state = user.window.state
    user.import_whole(logbook)
    user.fit()
    index = state.result.report.tables["index"]
    monkeypatch.setattr(dialogs, "ask_text", lambda *_: "Base case")
    user.window.go_to(user.window.model)
    user.click(user.window.model.analyses.rename_button)
    assert (state.analysis.name, state.is_current) == ("Base case", True)
    assert state.result.report.tables["index"] is index
    assert 'name = "Base case"' in list(state.result.report.tables["recipe"].frame["line"])
    state.undo()
    user.wait()
    assert (state.analysis.name, state.is_current) == ("Main", True)
    assert 'name = "Main"' in list(state.result.report.tables["recipe"].frame["line"])


def test_the_simulation_study_can_be_cancelled_and_run_and_exported_without_a_logbook(user, tmp_path):
    window = user.window
    page = user.window.study
    window.go_to(page)
    user.click(page.run_button, wait=False)
    user.click(page.cancel_button)
    assert page.view.report is None
    for name, words in {"era": "The 1930s", "handling": "0.15", "variation": "The rate has a CV of 0.2"}.items():
        user.pick(page.form.editors[name].choice, words)
    for name, text in {"cells": "60", "replicates": "2", "cores": "1"}.items():
        user.type(page.form.editors[name].line, text)
    user.click(page.run_button)
    assert page.view.summary.text().startswith("Of 1 setting,")
    user.will_choose(tmp_path / "study.xlsx")
    user.click(page.export_button)
    assert len(pd.read_excel(tmp_path / "study.xlsx", "Replicates", header=3, engine="calamine")) == 6

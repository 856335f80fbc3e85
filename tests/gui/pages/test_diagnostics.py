"""What follows a fit in the window: checks, tests on request, the suggested model, and comparisons."""

import gc
import threading
import weakref
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel, QListWidget

from engine import Recipe
from engine.diagnostics.diagnostic import Diagnostic
from engine.methods import METHODS
from engine.project import Analysis
from engine.reading import Source
from tests.support.analyses import analyse, codes_of, index_of
from tests.support.fishery import TERMS, caught, trips

HAULS = caught(trips(400, vessels=5), "gamma")


@pytest.fixture
def begin(user, tmp_path):
    def begin(**settings):
        HAULS.to_csv(tmp_path / "log.csv", index=False)
        analysis = Analysis(
            method=METHODS["regression"].from_plain({"formula": TERMS, "diagnostics": "none", **settings})
        )
        user.window.state.open(Recipe((Source(str(tmp_path / "log.csv")),), analyses=(analysis,)))
        user.wait()
        user.window.go_to(user.window.model)
        return user.window.state

    return begin


def open_tab(user, tab):
    user.window.go_to(user.window.results)
    user.window.results.view.tabs.setCurrentWidget(tab)
    user.wait()
    return tab


def test_the_index_is_shown_before_the_checks_which_can_be_stopped_and_finished(user, begin, monkeypatch):
    gate = threading.Event()
    run_freely = Diagnostic.run
    monkeypatch.setattr(Diagnostic, "run", lambda *given: gate.wait(30) and run_freely(*given))
    state = begin(diagnostics="all")
    results = user.window.results
    user.click(user.window.model.fit_button, wait=False)
    user.qtbot.waitUntil(lambda: user.window.page is results, timeout=30_000)
    assert results.view.overview.table.model().rowCount() == 8
    assert not results.export_bar.workbook_button.isEnabled()
    assert results.verdict_bar.verdict.gap == "running"
    state.tasks.cancel_all()
    gate.set()
    assert results.verdict_bar.verdict.gap == "stopped"
    assert "unfinished" in codes_of(state.result.report)
    assert results.export_bar.workbook_button.isEnabled()
    user.click(results.verdict_bar.resume_button)
    assert "unfinished" not in codes_of(state.result.report)
    assert {"influence", "checklist", "steps"} <= state.result.report.tables.keys()


def test_a_test_of_stability_is_added_without_fitting_again_and_undone(user, begin):
    state = begin()
    user.fit()
    main = state.result.report.sections[0]
    tab = open_tab(user, user.window.results.stability)
    card = tab.cards["retrospective"]
    user.type(card.form.editors["retrospective"].line, "2")
    user.click(card.run_button)
    assert state.result.report.sections[0] is main
    assert list(state.result.report.tables["mohn"].frame.period) == ["2007", "2006", ""]
    assert any("Mohn's rho" in each.text() for each in card.findChildren(QLabel))
    user.click(card.show_button)
    assert tab.figure.figure.name == "retrospective"
    user.window.undo_action.trigger()
    user.wait()
    assert "mohn" not in state.result.report.tables
    assert state.is_current


def test_a_suggested_model_is_used_only_when_taken_and_is_offered_again_in_a_reopened_project(user, begin, tmp_path):
    state = begin(formula="year + month", folds=2)
    page = user.window.model
    user.click(page.suggest_button)
    assert "gamma" in page.suggestion.explanation.text()
    assert state.analysis.method.formula == "year + month"
    user.will_choose(tmp_path / "work.leadline")
    user.window.documents.save()
    user.wait()
    user.open(tmp_path / "work.leadline")
    assert "families" in state.result.report.tables
    user.window.go_to(page)
    user.click(page.suggest_button)
    user.click(page.suggestion.use_button)
    assert (state.analysis.method.family, state.is_current) == ("gamma", False)
    assert "vessel" in state.analysis.method.formula


def test_a_copy_with_some_of_the_records_is_compared_with_its_original_and_a_pasted_index(user, begin):
    state = begin()
    page = user.window.model
    user.click(page.analyses.copy_button)
    user.click(page.subset_button)
    chooser = QApplication.activeModalWidget()
    for row in range(2):
        chooser.findChild(QListWidget).item(row).setCheckState(Qt.CheckState.Checked)
        user.wait()
    assert chooser.summary.text() == f"{(HAULS.area != 'C').sum()} records of 400: area = A, B"
    user.click(chooser.ok_button)
    user.fit()
    tab = open_tab(user, user.window.results.compare)
    user.click(tab.paste_button)
    dialog = QApplication.activeModalWidget()
    dialog.text.setPlainText("2001\t4\n2002\tnone")
    user.click(dialog.add_button)
    assert "line 2" in dialog.message.text()
    dialog.text.setPlainText("\n".join(f"{year}\t{year - 2000}" for year in range(2001, 2009)))
    user.click(dialog.add_button)
    table = state.result.report.tables["compare"].frame
    assert_allclose(table["Main"], index_of(analyse(HAULS, TERMS))["index"])
    assert_allclose(table["Analysis 2"], index_of(analyse(HAULS[HAULS.area != "C"], TERMS))["index"])
    assert_allclose(table["Survey"] / table["Survey"][0], range(1, 9))

    # A change to the original must not leave its old index in the comparison.
    state.edit(state.recipe.with_method(main := state.recipe.analyses[0], replace(main.method, family="gamma")))
    user.wait()
    gamma = index_of(analyse(HAULS, TERMS, "gamma"))["index"]
    assert_allclose(state.result.report.tables["compare"].frame["Main"], gamma)
    tab.candidates.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.wait()
    assert "Main" not in state.result.report.tables["compare"].frame


def test_a_fit_lets_go_of_the_models_of_the_last_without_waiting_for_the_cycle_collector(user, begin):
    state = begin(diagnostics="all")
    user.fit()
    model = weakref.ref(state.results.runs["Main"].fit.fitted_series[0].series.parts[0].model)
    gc.freeze()  # as old objects are, in effect: they are seldom looked at
    try:
        user.fit()
        assert model() is None
    finally:
        gc.unfreeze()


def test_nothing_is_cut_off_in_the_smallest_window(user, begin):
    window = user.window
    begin()
    user.click(window.model.analyses.copy_button)
    window.resize(1000, 600)
    user.wait()
    for card in window.model.methods.cards.values():
        assert all(each.heightForWidth(each.width()) <= each.height() for each in card.findChildren(QLabel))
    user.fit()
    assert window.results.export_bar.width() >= window.results.export_bar.sizeHint().width()

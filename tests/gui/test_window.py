"""The window, used as a person would use it."""

import threading
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QLabel, QRadioButton

from engine import load_recipe, run_recipe
from engine.examples import EXAMPLES, whales
from engine.logbook.region import Region
from engine.methods import METHODS
from engine.steps import STEPS
from gui import crashes, theme
from gui.widgets import dialogs
from gui.widgets.region_dialog import RegionDialog
from tests.support import analyse, assert_tables_are_as_promised, geometric, hauls, index_of


@pytest.fixture
def logbook(tmp_path):
    hauls().to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


@pytest.fixture
def gate(monkeypatch):
    """Holds every fit back, without letting it notice a Cancel, until it is set."""
    gate, analyse_freely = threading.Event(), METHODS["regression"].run

    def held(method, logbook, progress):
        report = analyse_freely(method, logbook, progress)
        gate.wait(30)
        return report

    monkeypatch.setattr(METHODS["regression"], "run", held)
    yield gate
    gate.set()


def test_from_a_workbook_to_a_workbook_by_clicking(user, tmp_path):
    window, frame = user.window, hauls().drop(columns="depth")
    with pd.ExcelWriter(tmp_path / "log.xlsx") as book:
        pd.DataFrame({"Notes": ["Simulated"]}).to_excel(book, sheet_name="Read me", index=False)
        frame.rename(columns={"catch": "COD"}).to_excel(book, sheet_name="Hauls", index=False, startrow=2)
    user.open(tmp_path / "log.xlsx")
    assert (window.wizard.sheet_step.sheet.currentText(), window.wizard.sheet_step.header_row.value()) == ("Hauls", 3)
    user.click(window.wizard.next_button)
    assert not window.wizard.next_button.isEnabled()
    assert "catch" in window.wizard.next_button.toolTip()
    user.pick(window.wizard.roles_step.roles["COD"], "Catch")
    for button in (
        window.wizard.next_button,
        window.wizard.next_button,
        window.clean.next_button,
        window.model.fit_button,
    ):
        user.click(button)
    assert window.page is window.results
    user.will_choose(tmp_path / "index.xlsx")
    user.click(window.results.export_button)

    fit = smf.ols("np.log(catch / effort) ~ C(year) + vessel + C(month) + area", frame).fit()
    expected = geometric(np.exp([0, *fit.params.filter(like="C(year)")]))
    assert_allclose(pd.read_excel(tmp_path / "index.xlsx", "Index", header=3, engine="calamine")["Index"], expected)
    assert user.clicks == 7
    assert "index.xlsx" in window.status.message.text()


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
    user.click(window.results.export_button)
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


def test_cleaning_steps_show_their_counts_and_records_and_can_be_undone(user, logbook):
    window, page, frame = user.window, user.window.clean, hauls()
    user.import_whole(logbook)
    user.click(page.add_buttons["range"])
    user.pick(page.form.editors["column"].choice, "depth")
    user.type(page.form.editors["highest"].line, "three")
    assert "Give a number" in user.dismiss()
    assert page.form.editors["highest"].line.text() == ""
    user.type(page.form.editors["highest"].line, "300")
    deep = int((frame.depth > 300).sum())
    assert page.steps.item(0).text() == f"Keep depth up to 300\n{deep} set aside"
    assert page.affected.model().rowCount() == deep

    user.click(page.add_buttons["exclude"])
    user.pick(page.form.editors["column"].choice, "vessel")
    page.form.editors["values"].list.item(1).setCheckState(Qt.CheckState.Checked)
    user.wait()
    both = int(((frame.depth > 300) | (frame.vessel == "V2")).sum())
    assert page.status() == (f"{both} set aside", False)
    page.steps.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.wait()
    assert window.state.cleaned.count_set_aside == (frame.vessel == "V2").sum()
    for action, expected in ((window.undo, both), (window.undo, deep), (window.redo, both)):
        action.trigger()
        user.wait()
        assert window.state.cleaned.count_set_aside == expected


def test_plain_choices_write_the_formula_and_a_saved_recipe_gives_the_same_index(user, logbook, tmp_path):
    window, page = user.window, user.window.model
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
    assert window.documents.save()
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
    assert "at least two years" in user.window.model.message.text()


def test_a_result_goes_out_of_date_and_comes_back_with_undo(user, logbook):
    window, results = user.window, user.window.results
    user.import_whole(logbook)
    user.fit()
    window.state.edit_method(replace(window.state.analysis.method, family="gamma"))
    user.wait()
    assert results.banner.isVisible()
    assert not results.export_button.isEnabled()
    assert results.status() == ("out of date", True)
    window.undo.trigger()
    user.wait()
    assert not results.banner.isVisible()
    hauls(seed=2).to_csv(logbook, index=False)
    user.click(results.export_button)  # the file has changed since it was read
    assert results.banner.isVisible()
    assert not window.status.message.text()
    user.click(results.refit_button)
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
    user.qtbot.waitUntil(lambda: "fit" not in [thread.name for thread in threading.enumerate()], timeout=30_000)
    user.wait()
    assert window.state.result is None


def test_a_question_must_be_answered(user, tmp_path):
    (tmp_path / "log.csv").write_text("date,catch\n01/02/2020,1\n03/04/2021,\n")
    wizard = user.window.wizard
    user.open(tmp_path / "log.csv")
    user.click(wizard.next_button)
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    for words in ("2 January 2020", "Nothing was caught"):
        user.click(
            next(each for each in wizard.findChildren(QRadioButton) if each.text() == words and each.isVisible())
        )
    user.click(wizard.next_button)
    assert user.window.state.logbook.records[["month", "catch"]].to_numpy().tolist() == [[1, 1], [3, 0]]


def test_a_bad_file_and_a_locked_workbook_lose_nothing(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    (tmp_path / "empty.xlsx").touch()
    user.open(tmp_path / "empty.xlsx")
    assert "empty.xlsx is empty" in window.wizard.notice.text()
    window.go_to(window.results)
    (tmp_path / "~$empty.xlsx").touch()
    user.click(window.results.export_button)
    assert "open in Excel" in user.dismiss()
    assert window.state.is_current


def test_a_recipe_whose_logbook_has_moved_can_be_pointed_at_it(user, logbook, tmp_path):
    (tmp_path / "r.toml").write_text("[[sources]]\nfile = 'gone.csv'\n[[steps]]\nstep = 'duplicates'\n")
    window = user.window
    user.open(tmp_path / "r.toml")
    assert "There is no file" in window.clean.notice.text()
    user.click(window.clean.notice_button)
    user.will_choose(logbook)
    for button in (window.wizard.notice_button, *[window.wizard.next_button] * 3):
        user.click(button)
    assert len(window.state.cleaned) == 600
    assert len(window.state.recipe.steps) == 1


def test_an_unexpected_error_is_logged_and_shown_and_the_work_stays_open(user, logbook, monkeypatch):
    user.import_whole(logbook)
    with monkeypatch.context() as patch:
        patch.setattr(METHODS["regression"], "run", lambda *_: 1 / 0)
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
    assert window.results.view.table.model().rowCount() == 16
    user.pick(window.results.analyses.choice, "Main")
    assert (window.results.view.table.model().rowCount(), window.state.is_current) == (4, True)


def test_closing_can_be_called_off_when_there_is_work_to_save(user, logbook, monkeypatch):
    user.import_whole(logbook)
    user.click(user.window.clean.add_buttons["duplicates"])
    with monkeypatch.context() as patch:
        patch.setattr(dialogs, "ask_to_save", lambda _: None)
        assert not user.window.close()
        user.window.documents.open_example(EXAMPLES["trawl"])
        user.wait()
        assert len(user.window.state.recipe.steps) == 1


def test_markup_in_a_name_is_shown_as_text(user, tmp_path):
    frame = hauls().replace({"vessel": {"V1": "<b>x</b>"}})
    frame.loc[frame.vessel == "<b>x</b>", "catch"] = 0
    frame.to_csv(tmp_path / "log.csv", index=False)
    user.import_whole(tmp_path / "log.csv")
    user.fit()
    naming = [each for each in user.window.findChildren(QLabel) if "<b>x</b>" in each.text()]
    assert naming
    assert all(each.textFormat() == Qt.TextFormat.PlainText for each in naming)


def test_figures_are_exported_into_a_folder_of_their_own_or_one_at_a_time(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    user.fit()
    user.will_choose(tmp_path)
    user.click(window.results.folder_button)
    assert len(list((tmp_path / "log-index" / "figures").iterdir())) == 3 * len(window.state.result.report.figures)
    window.results.view.tabs.setCurrentIndex(1)
    user.will_choose(tmp_path / "one.pdf")
    user.click(window.results.view.tabs.currentWidget().save_button)
    assert (tmp_path / "one.pdf").read_bytes().startswith(b"%PDF")


def test_a_whaling_logbook_leads_to_its_method_and_an_area_can_be_drawn(user, tmp_path):
    window, wizard = user.window, user.window.wizard
    whales.simulate(vessels=25)["logbook"].to_csv(tmp_path / "whales.csv", index=False)
    user.open(tmp_path / "whales.csv")
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    for button in (wizard.roles_step.one_animal, wizard.next_button, wizard.next_button, window.clean.next_button):
        user.click(button)
    cards, form = window.model.methods.cards, window.model.forms["main"]
    assert cards["net-catcher-days"].isChecked()
    assert "Missing: catch, effort and time of day" in cards["diurnal"].words.text()

    user.click(form.editors["area_alone"].box)
    assert "needs the special area" in window.model.message.text()
    user.click(form.editors["area"].helper)
    dialog = window.findChild(RegionDialog)
    for corner in ((0, 66), (35, 66), (35, 74), (0, 74)):
        at = dialog.view.mapFromScene(dialog.view.plots[0].vb.mapViewToScene(QPointF(*corner)))
        user.qtbot.mouseMove(dialog.view.viewport(), at)
        user.qtbot.mouseClick(dialog.view.viewport(), Qt.MouseButton.LeftButton, pos=at)
    user.click(dialog.use_button)
    assert_allclose(
        Region.parse(window.state.analysis.method.area).corners, [(0, 66), (35, 66), (35, 74), (0, 74)], atol=0.2
    )
    user.fit()
    assert "The area alone" in set(window.state.result.report.tables["sensitivity"].frame.run)


def test_every_step_and_method_has_a_form_that_starts_harmless(user):
    window = user.window
    user.click(window.start.example_buttons["trawl"])
    for kind in STEPS.values():
        window.clean.add(kind)
        user.wait()
        assert not window.state.cleaning.fault
    assert window.clean.account.text().startswith("6,022 records read = 5,994 kept")
    user.click(window.clean.next_button)
    for key in ("offshore", "net-catcher-days", "regression"):
        user.click(window.model.methods.cards[key])
        assert window.state.analysis.method.key == key


def test_the_simulation_study_can_be_cancelled_and_run_and_exported_without_a_logbook(user, tmp_path):
    window, page = user.window, user.window.study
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

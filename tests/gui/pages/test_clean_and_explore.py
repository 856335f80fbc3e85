"""Suggestions, corrections and pictures, by clicking."""

import pandas as pd
import pytest
from PySide6.QtCore import QPointF, Qt

from gui.widgets import dialogs
from tests.support.analyses import hauls


@pytest.fixture
def faulty(tmp_path):
    frame = hauls().assign(flag="Norway")
    frame.loc[:9, "flag"] = "NORWAY"
    frame.loc[20, "effort"] = 0
    pd.concat([frame, frame[30:33]]).to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"


def turn_to(user, view):
    user.window.clean.tabs.setCurrentWidget(view)
    user.wait()
    return view


def test_suggestions_wait_to_be_added_and_then_do_what_they_said(user, faulty):
    page, state = user.window.clean, user.window.state
    user.import_whole(faulty)
    effects = [suggestion.effect for suggestion, _ in page.suggestions.buttons]
    assert effects == ["10 changed", "1 set aside", "3 set aside"]
    assert state.recipe.steps == ()
    for _ in effects:
        user.click(page.suggestions.buttons[0][1])
    assert list(state.cleaning.effects) == effects
    assert page.tabs.tabText(0) == "Suggested (0)"
    assert turn_to(user, page.effect).table.table.frame["left"].tolist() == [603, 603, 602, 599]

    user.click(page.steps.up_button)
    assert [step.key for step in state.recipe.steps] == ["spellings", "duplicates", "exclude"]
    user.click(page.steps.remove_button)
    assert len(state.cleaned) == 602


def test_spellings_are_merged_pair_by_pair(user, faulty):
    page, state = user.window.clean, user.window.state
    user.import_whole(faulty)
    user.add_step("spellings")
    user.pick(page.details.form.editors["column"].choice, "Fleet")
    merges = page.details.form.editors["merges"].merge_list
    assert state.cleaned.records.fleet.nunique() == 2
    merges.list.item(0).setCheckState(Qt.CheckState.Checked)
    user.wait()
    assert set(state.cleaned.records.fleet) == {"Norway"}
    merges.variant_choice.setCurrentIndex(merges.variant_choice.findData("Norway"))
    merges.kept_choice.setCurrentIndex(merges.kept_choice.findData("NORWAY"))
    user.click(merges.add_button)
    assert set(state.cleaned.records.fleet) == {"NORWAY"}


def test_a_cell_of_a_record_that_was_set_aside_can_be_corrected(user, faulty, monkeypatch):
    page, state, before = user.window.clean, user.window.state, faulty.read_bytes()
    user.import_whole(faulty)
    user.click(page.suggestions.buttons[1][1])
    table = turn_to(user, page.set_aside).table
    for typed in ("two", "2.5"):
        monkeypatch.setattr(dialogs, "ask_text", lambda *_, typed=typed: typed)
        table.activated.emit(table.model().index(0, table.table_model.names.index("effort")))
        user.wait()
    assert '"two"' in user.dismiss()
    assert state.cleaned.records.effort[20] == 2.5
    assert [step.summary() for step in state.recipe.steps] == ["Row 22: effort 0 becomes 2.5", "Exclude effort 0"]
    assert faulty.read_bytes() == before


def test_an_effort_is_computed_with_the_columns_at_hand(user, tmp_path):
    page, state = user.window.clean, user.window.state
    frame = hauls().rename(columns={"effort": "Soak hours"}).assign(**{"Nets & lines": lambda frame: frame.month % 3})
    frame.to_csv(tmp_path / "log.csv", index=False)
    user.import_whole(tmp_path / "log.csv", answers=["Soak hours"])
    user.add_step("compute")
    editors = page.details.form.editors
    expression = editors["expression"].expression
    user.type(expression.line, "dept * 2")
    assert '"depth"' in state.cleaning.fault

    columns = {action.text().partition("\t")[0]: action for action in expression.column_menu.actions()}
    expression.line.selectAll()
    columns["Soak hours"].trigger()
    user.qtbot.keyClicks(expression.line, " * ")
    next(action for action in expression.function_menu.actions() if action.text().startswith("max")).trigger()
    columns["Nets && lines"].trigger()
    user.qtbot.keyClicks(expression.line, ", 1")
    user.qtbot.keyClick(expression.line, Qt.Key.Key_Return)
    user.wait()
    user.pick(editors["role"].choice, "Effort")
    user.type(editors["unit"].choice.lineEdit(), "net-hours")
    assert state.recipe.steps[0].expression == "[Soak hours] * max([Nets & lines], 1)"
    assert state.cleaning.effects == ("replaces effort",)
    assert state.cleaned.records.effort.tolist() == (frame["Soak hours"] * frame["Nets & lines"].clip(1)).tolist()
    assert page.affected.table.table.column("effort").label == "Effort (net-hours)"


def test_a_click_on_a_bar_shows_its_records(user, logbook):
    page, frame = user.window.explore, hauls()
    user.import_whole(logbook)
    user.click(user.window.clean.explore_button)
    at = page.view.mapFromScene(page.view.plots[1].vb.mapViewToScene(QPointF(2003, 1)))
    user.qtbot.mouseClick(page.view.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert page.heading.text() == f"2003: {(frame.year == 2003).sum()} records"
    assert set(page.table.table.frame["year"]) == {2003}
    user.click(page.back_button)
    user.pick(page.option_choices[0], "Quarter")
    page.table.activated.emit(page.table.model().index(1, 0))
    assert set(page.table.table.frame["month"]) == {4, 5, 6}
    for position in range(1, page.view_tabs.count()):
        page.view_tabs.setCurrentIndex(position)
        user.wait()
        assert (page.picture is None) == (page.view_tabs.tabText(position) == "Maps")
    assert "latitude" in page.placeholder.text()


def test_an_unfinished_import_is_pointed_out_on_the_other_pages(user, logbook, tmp_path):
    window = user.window
    user.import_whole(logbook)
    hauls(50).to_csv(tmp_path / "other.csv", index=False)
    user.open(tmp_path / "other.csv")
    assert not window.reminder.isVisible()
    window.go_to(window.model)
    assert window.reminder.isVisible()
    assert "other.csv" in window.reminder.message.text()
    user.click(window.reminder.abandon_button)
    assert (window.reminder.isVisible(), len(window.state.logbook)) == (False, 600)

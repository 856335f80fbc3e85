"""The Import and Clean pages, by clicking."""

from numpy.testing import assert_allclose
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QLabel

from engine.examples import EXAMPLES, whales
from engine.geo.region import Region
from engine.steps import STEPS
from gui.widgets import dialogs
from gui.widgets.region_dialog import RegionDialog
from tests.support.analyses import hauls


def test_cleaning_steps_show_their_counts_and_records_and_can_be_undone(user, logbook):
    window, page, frame = user.window, user.window.clean, hauls()
    user.import_whole(logbook)
    user.add_step("range")
    user.pick(page.details.form.editors["column"].choice, "depth")
    user.type(page.details.form.editors["highest"].line, "three")
    assert "three" in user.dismiss()
    assert page.details.form.editors["highest"].line.text() == ""
    user.type(page.details.form.editors["highest"].line, "300")
    deep = int((frame.depth > 300).sum())
    assert page.steps.list.item(0).text() == f"1. Keep depth up to 300\n{deep} set aside"
    assert page.affected.table.model().rowCount() == deep

    user.add_step("exclude")
    user.pick(page.details.form.editors["column"].choice, "vessel")
    page.details.form.editors["values"].list.item(1).setCheckState(Qt.CheckState.Checked)
    user.wait()
    both = int(((frame.depth > 300) | (frame.vessel == "V2")).sum())
    assert page.status() == (f"{both} set aside", False)
    page.steps.list.item(0).setCheckState(Qt.CheckState.Unchecked)
    user.wait()
    assert window.state.cleaned.count_set_aside == (frame.vessel == "V2").sum()
    for action, expected in ((window.undo_action, both), (window.undo_action, deep), (window.redo_action, both)):
        action.trigger()
        user.wait()
        assert window.state.cleaned.count_set_aside == expected


def test_a_question_must_be_answered(user, tmp_path):
    (tmp_path / "log.csv").write_text("date,catch\n01/02/2020,1\n03/04/2021,\n")
    wizard = user.window.wizard
    user.open(tmp_path / "log.csv")
    user.click(wizard.next_button)
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    user.answer("2 January 2020")
    user.answer("Nothing was caught")
    user.click(wizard.next_button)
    assert user.window.state.logbook.records[["month", "catch"]].to_numpy().tolist() == [[1, 1], [3, 0]]


def test_a_recipe_whose_logbook_has_moved_can_be_pointed_at_it(user, logbook, tmp_path):
    (tmp_path / "r.toml").write_text("[[sources]]\nfile = 'gone.csv'\n[[steps]]\nstep = 'duplicates'\n")
    window = user.window
    user.open(tmp_path / "r.toml")
    assert "gone.csv" in window.clean.notice.text()
    user.click(window.clean.notice_button)
    user.will_choose(logbook)
    for button in (window.wizard.notice_button, *[window.wizard.next_button] * 3):
        user.click(button)
    assert len(window.state.cleaned) == 600
    assert len(window.state.recipe.steps) == 1


def test_closing_can_be_called_off_when_there_is_work_to_save(user, logbook, monkeypatch):
    user.import_whole(logbook)
    user.add_step("duplicates")
    with monkeypatch.context() as patch:
        patch.setattr(dialogs, "ask_to_save", lambda *_: None)
        assert not user.window.close()
        user.window.documents.open_example(EXAMPLES["trawl"])
        user.wait()
        assert len(user.window.state.recipe.steps) == 1


def test_markup_in_a_name_is_shown_as_text(user, tmp_path):
    frame = hauls().replace({"vessel": {"V1": "<b>x</b>"}}).rename(columns={"effort": "effort <b>x</b>"})
    frame.loc[frame.vessel == "<b>x</b>", "catch"] = 0
    frame.to_csv(tmp_path / "log.csv", index=False)
    user.import_whole(tmp_path / "log.csv")
    user.fit()
    labels = [label for label in user.window.findChildren(QLabel) if "<b>x</b>" in label.text()]
    assert labels
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in labels)


def test_a_whaling_logbook_leads_to_its_method_and_an_area_can_be_drawn(user, tmp_path):
    window, wizard = user.window, user.window.wizard
    whales.simulate(vessels=25)["logbook"].to_csv(tmp_path / "whales.csv", index=False)
    user.open(tmp_path / "whales.csv")
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    for button in (wizard.roles_step.one_animal_box, wizard.next_button, wizard.next_button, window.clean.next_button):
        user.click(button)
    cards, form = window.model.methods.cards, window.model.forms["main"]
    assert cards["net-catcher-days"].isChecked()
    assert "Missing: catch, effort and time of day" in cards["diurnal"].needs_label.text()

    user.click(form.editors["area_alone"].box)
    assert "needs the special area" in window.model.message.text()
    user.click(form.editors["area"].dialog_button)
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
        user.add_step(kind.key)
        assert not window.state.cleaning.fault
    assert window.state.cleaned.count_used > 0.95 * 6022
    user.click(window.clean.next_button)
    for key in ("offshore", "net-catcher-days", "regression"):
        user.click(window.model.methods.cards[key])
        assert window.state.analysis.method.key == key

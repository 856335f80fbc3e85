"""A stranger's logbook through the wizard, by clicking."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose
from PySide6.QtCore import Qt

from engine.progress import Progress
from engine.reading import read_logbook
from gui.pages.importing.all_columns import GridField
from gui.pages.importing.draft import template_folder
from gui.pages.importing.key_dialogs import HaulDialog, LinkDialog
from tests.support.logbooks import catches, caught, fish, landed, trips, written

TRIPS = trips()
CATCHES = catches(TRIPS)


def finish(user):
    """Finish the import, and give its records once it is plain that the saved sources give the same."""
    user.click(user.window.wizard.next_button)
    state = user.window.state
    pd.testing.assert_frame_equal(read_logbook(state.recipe.sources, Progress()).records, state.logbook.records)
    assert {source.guess for source in state.recipe.sources} == {"none"}
    return state.logbook.records


def test_catches_are_added_to_their_trips_and_a_species_is_chosen(user, tmp_path):
    wizard = user.window.wizard
    first, second = written(tmp_path, trips=TRIPS, catches=CATCHES)
    user.open(tmp_path / first)
    user.will_choose(tmp_path / second)
    user.click(wizard.sheet_step.tables.add_button)
    assert f'"Trip no": {len(CATCHES)} of {len(CATCHES)}' in wizard.sheet_step.tables.hint.text()
    user.click(wizard.next_button)
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    user.answer("Ling")
    assert wizard.review_step.summary.text().endswith("kilograms of Ling for each hour.")
    assert "count as zeros" in wizard.review_step.grouping_note.text()
    assert wizard.review_step.figures[0].isVisible()
    assert_allclose(finish(user)["catch"], caught(TRIPS, CATCHES, "Ling"))


def test_tables_that_share_no_header_are_linked_by_hand(user, tmp_path):
    wizard = user.window.wizard
    renamed = {
        "trips": TRIPS.rename(columns={"Trip no": "Form"}),
        "catches": CATCHES.rename(columns={"Trip no": "Page"}),
    }
    user.window.dropped.emit([tmp_path / file for file in written(tmp_path, **renamed)])
    user.wait()
    user.click(wizard.sheet_step.tables.link_button)
    dialog = wizard.findChild(LinkDialog)
    user.pick(dialog.pairs[0].parent, "Form")
    assert not dialog.use_button.isEnabled()
    user.pick(dialog.pairs[0].child, "Page")
    for button in (dialog.use_button, wizard.next_button, wizard.next_button):
        user.click(button)
    user.answer("Pollack")
    assert_allclose(finish(user)["catch"], caught(TRIPS, CATCHES, "Pollack"))


def test_a_sum_and_a_product_are_ticked_and_kept_as_a_template(user, tmp_path):
    wizard, cards = user.window.wizard, user.window.wizard.roles_step.main_questions.cards
    frame = landed(TRIPS).assign(QA=np.arange(160) % 5, QB=np.arange(160) % 3 + 1)
    first, second = written(tmp_path, first=frame[:100], second=frame[100:])
    user.open(tmp_path / first)
    user.click(wizard.next_button)
    user.pick(cards["catch"].operator_choice, "Add up")
    user.tick(cards["catch"], "QA")
    user.pick(cards["effort"].operator_choice, "Multiply")
    user.tick(cards["effort"], "QB")
    user.click(wizard.next_button)
    user.will_choose(template_folder() / "station.toml")
    user.click(wizard.review_step.template_button)
    expected = np.c_[frame["Catch (kg)"] + frame["QA"], frame["Hours"] * frame["QB"]]
    assert_allclose(finish(user)[["catch", "effort"]], expected[:100])

    user.open(tmp_path / second)
    assert wizard.template_note.isVisible()
    assert_allclose(wizard.draft.attempt.imported.logbook.records[["catch", "effort"]], expected[100:])
    user.click(wizard.no_template_button)
    assert not wizard.template_note.isVisible()
    assert wizard.draft.attempt.imported.logbook.headers["catch"] == "Catch (kg)"


def test_a_template_for_other_columns_is_refused_and_loses_nothing(user, logbook, tmp_path):
    (tmp_path / "other.toml").write_text("template = 1\n[[tables]]\nheaders = ['a', 'b']\n")
    wizard = user.window.wizard
    user.open(logbook)
    user.will_choose(tmp_path / "other.toml")
    user.click(wizard.sheet_step.tables.template_button)
    assert "log.csv" in user.dismiss()
    assert len(wizard.draft.attempt.imported.logbook) == 600


def test_a_doubt_must_be_settled_on_its_card_or_as_a_question(user, tmp_path):
    wizard, cards = user.window.wizard, user.window.wizard.roles_step.main_questions.cards
    frame = landed(TRIPS).rename(columns={"Boat": "XV"}).assign(**{"Number caught": np.arange(160) % 9})
    user.open(tmp_path / written(tmp_path, log=frame)[0])
    user.click(wizard.next_button)
    assert list(cards["catch"].items)[:2] == ["Catch (kg)", "Number caught"]
    user.click(cards["catch"].confirm_button)
    assert not cards["catch"].confirm_button.isVisible()
    user.click(wizard.next_button)
    assert not wizard.next_button.isEnabled()
    user.answer("XV")
    assert user.window.focusWidget() is wizard.next_button
    assert list(finish(user)["vessel"]) == list(frame["XV"])


def test_the_columns_that_tell_operations_apart_can_be_changed(user, tmp_path):
    wizard = user.window.wizard
    rows = fish(TRIPS).assign(Area=lambda rows: np.arange(len(rows)) % 2)
    user.open(tmp_path / written(tmp_path, log=rows)[0])
    for button in (wizard.next_button, wizard.next_button, wizard.review_step.change_button):
        user.click(button)
    dialog = wizard.findChild(HaulDialog)
    dialog.list.findItems("Area", Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Unchecked)
    user.click(dialog.use_button)
    assert wizard.review_step.summary.text().startswith(f"{len(rows)} rows are 160 trips")
    assert_allclose(finish(user)["catch"], rows.groupby("Trip no")["Weight_g"].sum())


def test_one_of_200_columns_is_found_by_search_and_given_a_role(user, tmp_path):
    wizard, columns = user.window.wizard, user.window.wizard.roles_step.all_columns
    spare = pd.DataFrame(np.random.default_rng(0).normal(100, 1, (160, 200))).add_prefix("q")
    frame = pd.concat([landed(TRIPS).assign(**{"Start time": "06:20"}), spare], axis=1)
    user.open(tmp_path / written(tmp_path, log=frame)[0])
    user.click(wizard.next_button)
    wizard.roles_step.tabs.setCurrentWidget(columns)
    user.type(columns.search, "q177")
    assert sum(not columns.grid.isRowHidden(line) for line in range(columns.grid.rowCount())) == 1
    user.pick(columns.find_choice("q177", GridField.ROLE), "Depth")
    user.click(wizard.next_button)
    table = wizard.review_step.records.table
    assert table.column("time").shown(table.frame["time"][0]) == "06:20"
    assert table.column("depth").shown(table.frame["depth"][0]) == f"{frame.q177[0]:.5g}"
    assert_allclose(finish(user)["depth"], frame["q177"])


def test_enter_keeps_a_link_and_one_that_matches_nothing_can_be_mended(user, tmp_path):
    wizard, review = user.window.wizard, user.window.wizard.review_step
    user.window.dropped.emit([tmp_path / file for file in written(tmp_path, trips=TRIPS, catches=CATCHES)])
    user.wait()
    user.click(wizard.next_button)
    user.click(wizard.next_button)
    for header, is_linked in (("Trip no", True), ("Boat", False), ("Trip no", True)):
        user.click(review.change_button)
        dialog = next(child for child in wizard.findChildren(LinkDialog) if child.isVisible())
        user.pick(dialog.pairs[0].parent, header)
        user.pick(dialog.pairs[0].child, "Trip no")
        user.qtbot.keyClick(dialog, Qt.Key.Key_Return)
        user.wait()
        assert review.figures[0].isVisible() == is_linked
        assert "--" not in wizard.message.text()
    user.answer("Ling")
    finish(user)
    assert user.window.clean.account.text().endswith(f"160 kept + {len(CATCHES)} counted in those + 0 set aside")

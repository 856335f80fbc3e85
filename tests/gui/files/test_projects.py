"""Saving, opening and recovering projects in the window, and adding new data."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace

import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from engine import load_recipe
from engine.progress import Progress
from engine.project import runner
from engine.project.archive import open_project
from gui.files import recovery
from gui.files.workspace import Workspace
from gui.widgets import dialogs
from tests.support.analyses import analyse, hauls, index_of, seasons
from tests.support.folders import PROMISED

ASK_TO_SAVE = dialogs.ask_to_save


def fitted(user, logbook):
    user.import_whole(logbook)
    change(user, family="lognormal", diagnostics="none")
    user.fit()


def change(user, **settings):
    user.window.state.edit_method(replace(user.window.state.analysis.method, **settings))
    user.wait()


def save(user, path):
    user.will_choose(path)
    user.window.documents.save()
    user.wait()


def will_press(text):
    """In the next question."""

    def press():
        if box := QApplication.activeModalWidget():
            next(button for button in box.buttons() if button.text().replace("&", "").startswith(text)).click()
        else:
            QTimer.singleShot(5, press)

    QTimer.singleShot(0, press)


def family_in(path):
    return open_project(path, path.parent / "copies", Progress()).recipe.analyses[0].method.family


def shown_index(user):
    return index_of(user.window.results.view.report)["index"]


@pytest.fixture
def project(user, logbook, tmp_path):
    fitted(user, logbook)
    assert user.window.isWindowModified()
    save(user, tmp_path / "cod.leadline")
    assert not user.window.isWindowModified()
    return tmp_path / "cod.leadline"


def test_a_project_opens_elsewhere_on_its_results_without_a_fit(user, logbook, tmp_path, monkeypatch):
    user.import_whole(logbook)
    user.fit()
    save(user, tmp_path / "cod.leadline")
    before = user.window.state.result.report
    logbook.unlink()
    user.restart()
    monkeypatch.setattr(runner, "fit_method", None)
    window = user.window
    at_once = []
    window.documents.opened.connect(lambda: at_once.append((window.state.logbook, window.results.view.isVisible())))
    window.documents.open(window.documents.locations.list_recent()[0])
    user.wait()
    assert at_once == [(None, True)]
    assert window.state.is_current
    assert list(window.results.view.report.figures) == list(before.figures)
    assert shown_index(user).equals(index_of(before)["index"])
    assert (len(window.state.cleaned), window.isWindowModified(), window.undo_action.isEnabled()) == (600, False, False)
    assert window.documents.locations.suggest_export_path(".xlsx") == tmp_path / "cod.xlsx"

    user.will_choose(tmp_path / "cod.toml")
    window.documents.save_recipe()
    user.wait()
    user.restart()
    assert not list((tmp_path / "user_data_path").rglob("*.*"))
    assert load_recipe(tmp_path / "cod.toml").files()[0].read_text() == hauls().to_csv(index=False)


def test_a_format_1_project_is_shown_and_exported_without_a_fit(user, tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "fit_method", None)
    user.open(PROMISED / "project-format-1.leadline")
    state = user.window.state
    results = user.window.results
    assert all(state.results.is_current(analysis, state.recipe, state.logbook) for analysis in state.recipe.analyses)
    for position in range(results.view.tabs.count()):
        results.view.tabs.setCurrentIndex(position)
        user.wait()
    state.choose_analysis("Gamma")
    user.will_choose(tmp_path / "gamma.xlsx")
    user.click(results.export_bar.workbook_button)
    assert (tmp_path / "gamma.xlsx").exists()
    assert not user.window.isWindowModified()


def test_a_result_that_was_out_of_date_still_is(user, project):
    change(user, family="gamma")
    save(user, None)
    user.open(project)
    assert user.window.results.verdict_bar.verdict.gap == "out-of-date"
    change(user, family="lognormal")
    assert user.window.state.is_current


@pytest.mark.parametrize(("answer", "records"), [("Keep", 600), ("Use", 500)])
def test_a_logbook_that_has_changed_is_asked_about(user, project, logbook, answer, records):
    hauls(500).to_csv(logbook, index=False)
    will_press(answer)
    user.open(project)
    assert len(user.window.state.logbook) == records
    assert user.window.state.is_current == (answer == "Keep") == (not user.window.isWindowModified())


@pytest.mark.parametrize(
    ("answer", "closes", "family"),
    [("Save", True, "gamma"), ("Don't", True, "lognormal"), ("Cancel", False, "lognormal")],
)
def test_closing_asks_first(user, project, monkeypatch, answer, closes, family):
    change(user, family="gamma")
    with monkeypatch.context() as patch:
        patch.setattr(dialogs, "ask_to_save", ASK_TO_SAVE)
        will_press(answer)
        assert user.window.close() == closes
    assert family_in(project) == family


def test_a_save_that_fails_keeps_the_window_open(user, project, monkeypatch):
    change(user, family="gamma")
    project.chmod(0o444)
    with monkeypatch.context() as patch:
        patch.setattr(dialogs, "ask_to_save", lambda *_: True)
        assert not user.window.close()
    assert "read-only" in user.dismiss()
    assert user.window.isWindowModified()


def test_what_someone_else_has_saved_is_not_replaced_unasked(user, project, tmp_path):
    change(user, family="gamma")
    os.utime(project, (1, 1))
    will_press("Save under another name")
    save(user, tmp_path / "mine.leadline")
    assert (family_in(project), family_in(tmp_path / "mine.leadline")) == ("lognormal", "gamma")


def test_a_damaged_project_leaves_the_open_work_alone(user, project, tmp_path):
    damaged = tmp_path / "cut.leadline"
    damaged.write_bytes(project.read_bytes()[:-100])
    user.open(damaged)
    assert "cut.leadline" in user.dismiss()
    assert user.window.documents.file.path == project
    assert user.window.state.is_current


@pytest.fixture
def crashed(user, project, logbook, tmp_path, monkeypatch, qtbot):
    """A new window, after one that had unsaved work and never got to tidy up."""
    monkeypatch.setattr(recovery, "_MIN_DELAY_SECONDS", 0)
    monkeypatch.setattr(recovery, "_MIN_DELAY_RATIO", 0)
    change(user, family="gamma")
    user.fit()
    qtbot.wait(20)
    user.wait()
    (autosave,) = (tmp_path / "user_data_path").rglob("autosave.leadline")
    assert not list(Workspace.claim_abandoned())
    shutil.copytree(autosave.parent, autosave.parent.with_name("0badc0de"))
    logbook.unlink()
    user.restart()
    assert user.window.start.status() == ("work to recover", True)
    return autosave.parent.with_name("0badc0de")


def test_work_is_recovered_after_a_crash(user, crashed, project):
    user.restart()
    user.click(user.window.start.recover_buttons[0])
    assert user.window.state.is_current
    assert user.window.isWindowModified()
    assert_allclose(shown_index(user), index_of(analyse(hauls(), family="gamma"))["index"])
    assert family_in(project) == "lognormal"
    save(user, None)
    assert family_in(project) == "gamma"
    assert not list(crashed.parent.rglob("autosave.leadline"))


def test_opening_the_project_offers_its_unsaved_changes(user, crashed, project):
    will_press("Recover")
    user.open(project)
    assert user.window.state.analysis.method.family == "gamma"


def test_a_damaged_autosave_is_explained_and_can_be_discarded(user, crashed):
    (crashed / "autosave.leadline").write_bytes(b"")
    user.restart()
    user.click(user.window.start.recover_buttons[0])
    assert "damaged" in user.dismiss()
    will_press("Discard")
    user.click(user.window.start.discard_buttons[0])
    assert not crashed.exists()


def test_a_workspace_is_abandoned_only_once_its_process_has_died(user, tmp_path):
    folder = tmp_path / "user_data_path" / "work" / "0badc0de"
    folder.mkdir(parents=True)
    (folder / "autosave.leadline").touch()
    code = "import sys, PySide6.QtCore as q; (l := q.QLockFile(sys.argv[1])).lock(); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, f"{folder}.lock"], **pipes) as other:
        other.stdout.readline()
        assert not list(Workspace.claim_abandoned())
        other.kill()
    assert [workspace.folder for workspace in Workspace.claim_abandoned()] == [folder]


def test_new_data_is_added_and_shown_over_the_last_index(user, tmp_path):
    whole, old, new = seasons()
    window = user.window
    old.to_csv(tmp_path / "old.csv", index=False)
    new.rename(columns={"catch": "Torsk"}).replace({"Havbris": "Havbriss"}).to_csv(tmp_path / "new.csv", index=False)
    fitted(user, tmp_path / "old.csv")
    save(user, tmp_path / "cod.leadline")
    user.will_choose(tmp_path / "new.csv")
    window.go_to(window.start)
    user.click(window.start.add_button)
    page = window.new_data
    assert page.message.text() == "Answer 1 more question."
    user.pick(page.questions.choices["column", "catch"], "Torsk")
    user.pick(page.questions.choices["vessel", "Havbriss"], "Havbris")
    assert not window.isWindowModified()
    user.click(page.add_button)
    assert window.results.compare.isVisible()
    assert window.results.compare.candidates.item(0).text() == "Last index, to 2003"
    assert_allclose(shown_index(user), index_of(analyse(whole))["index"])
    window.undo_action.trigger()
    user.wait()
    assert (len(window.state.logbook), window.documents.file.path) == (len(old), tmp_path / "cod.leadline")

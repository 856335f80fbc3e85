"""Random clicks, entries, undos and cancels end with no error, no thread, and no result that the recipe does not give.

For a longer run, in which the user does not wait for the work to finish: LEADLINE_SEEDS=20 pytest -k random_use
"""

import os
import random
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDialog,
    QGraphicsView,
    QHeaderView,
    QLineEdit,
    QMessageBox,
    QTabBar,
    QWidget,
)

from engine import Recipe, run_recipe
from gui.widgets import dialogs
from tests.support.analyses import hauls

SEEDS = int(os.environ.get("LEADLINE_SEEDS", 0))
ENTRIES = ["", "0", "1", "2", "3", "-1", "0.5", "100", "2002", "1e99", "abc", "<b>", "V1", "1, 2", "catch ~ year"]
CONTROLS = (QAbstractButton, QComboBox, QLineEdit, QAbstractItemView, QTabBar, QGraphicsView)


class Monkey:
    def __init__(self, user, seed):
        self.user = user
        self.window = user.window
        self.random = random.Random(seed)
        self.done = []

    def act(self):
        for box in self.window.findChildren(QMessageBox):
            if box.isVisible():
                assert not box.detailedText(), box.detailedText()
                box.accept()
        window = self.window
        draw = self.random.random()
        if dialog := QApplication.activeModalWidget():
            self.use(dialog) if draw < 0.8 else dialog.reject()
        elif draw < 0.25:
            menus = [action.menu() for action in window.menuBar().actions()[:3]]
            actions = [each for menu in menus for each in menu.actions() if each.text() not in ("", "&Quit")]
            self.trigger(self.random.choice(actions + [window.undo_action] * 3))
        elif draw < 0.32:
            self.trigger(self.random.choice(list(window.clean.steps.add_actions.values())))
            window.go_to(window.clean)
        elif draw < 0.35 and window.state.recipe.sources:
            window.state.fit()
        else:
            self.use(window.page)

    def trigger(self, action):
        self.done.append(action.text())
        action.trigger()

    def use(self, place):
        kinds = [
            [each for each in place.findChildren(kind) if each.isVisible() and each.isEnabled()] for kind in CONTROLS
        ]
        kinds = [kind for kind in (*kinds, kinds[0], kinds[1]) if kind]
        control = self.random.choice(self.random.choice(kinds)) if kinds else None
        self.done.append(f"{type(control).__name__} {getattr(control, 'text', str)()}")
        if isinstance(control, QAbstractButton):
            getattr(control, "menu", bool)() or control.click()
        elif isinstance(control, QComboBox) and control.count():
            control.setCurrentIndex(self.random.randrange(control.count()))
            control.activated.emit(control.currentIndex())
        elif isinstance(control, QLineEdit):
            control.setText(self.random.choice(ENTRIES))
            control.editingFinished.emit()
        elif isinstance(control, QWidget) and not isinstance(control, QComboBox):
            target = control if isinstance(control, QTabBar) else control.viewport()
            x = self.random.randrange(target.width() or 1) if self.random.random() < 0.7 else 14
            at = QPoint(x, self.random.randrange(min(target.height(), 300) or 1))
            self.user.qtbot.mouseClick(target, Qt.MouseButton.LeftButton, pos=at)
            if isinstance(control, QAbstractItemView) and not isinstance(control, QHeaderView):
                self.user.qtbot.keyClick(control, Qt.Key.Key_Return)

    def pause(self):
        """Work that outlasts the monkey's patience is cancelled."""
        draw = self.random.random()
        if draw < 0.05:
            self.window.tasks.cancel_all()
        until = time.monotonic() + (0 if SEEDS and draw < 0.4 else 1)
        self.user.qtbot.wait(1)
        while self.window.tasks and time.monotonic() < until:
            self.user.qtbot.wait(5)
        if draw > 0.8:
            self.window.tasks.cancel_all()


@pytest.mark.parametrize("seed", range(SEEDS or 1))
def test_random_use_leaves_no_error_and_no_stale_result(user, tmp_path, monkeypatch, seed):
    window = user.window
    monkey = Monkey(user, seed)
    place = np.random.default_rng(seed).uniform(0, 3, (2, 300))
    frame = hauls(300, zeros=0.2).assign(day=5, time="8:30", latitude=place[0] + 55, longitude=place[1] + 1)
    frame.to_csv(log := tmp_path / "log.csv", index=False)
    (tmp_path / "junk.xlsx").write_bytes(b"PK\x03\x04 no workbook")
    user.import_whole(log)
    user.fit()

    def any_file(*_):
        return monkey.random.choice([None, log, log, tmp_path / "junk.xlsx", tmp_path / "saved.leadline"])

    monkeypatch.setattr(dialogs, "choose_file_to_open", any_file)
    monkeypatch.setattr(dialogs, "choose_files_to_open", lambda *_: list(filter(None, [any_file()])))
    monkeypatch.setattr(dialogs, "choose_file_to_save", lambda *given: tmp_path / f"saved.{next(iter(given[-1]))}")
    monkeypatch.setattr(dialogs, "choose_folder", lambda *_: tmp_path / "out")
    monkeypatch.setattr(dialogs, "ask_text", lambda *_: monkey.random.choice(ENTRIES))
    monkeypatch.setattr(dialogs, "choose", lambda _, text, *answers, **__: monkey.random.randrange(len(answers)))
    monkeypatch.setattr(QDesktopServices, "openUrl", bool)
    try:
        for _ in range(400 if SEEDS else 100):
            monkey.act()
            monkey.pause()
    except Exception as error:
        error.add_note("The last actions: " + "; ".join(monkey.done[-25:]))
        raise
    finally:
        window.tasks.cancel_all()
    for dialog in window.findChildren(QDialog):
        assert not (isinstance(dialog, QMessageBox) and dialog.isVisible() and dialog.detailedText())
        dialog.reject()
    if window.state.is_current:
        recipe = window.state.recipe
        shown = window.state.result.report.sections[0].tables[0].frame
        (report,) = run_recipe(
            Recipe(recipe.sources, recipe.steps, recipe.core(window.state.analysis).analyses)
        ).values()
        assert_allclose(shown.select_dtypes("number"), report.sections[0].tables[0].frame.select_dtypes("number"))

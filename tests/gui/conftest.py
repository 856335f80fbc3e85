import gc
import threading

import platformdirs
import pytest
from PySide6.QtCore import QPoint, QSettings, Qt
from PySide6.QtWidgets import QMessageBox, QRadioButton

from gui import theme
from gui.shell.window import Window
from gui.widgets import dialogs
from tests.support.analyses import hauls


class User:
    """Do with the window what a person would, and wait as a person would."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window = window
        self.qtbot = qtbot
        self._monkeypatch = monkeypatch
        self.clicks = 0

    def wait(self):
        self.qtbot.wait(1)
        self.qtbot.waitUntil(lambda: not self.window.tasks, timeout=60_000)
        self.qtbot.wait(1)

    def click(self, button, wait=True):
        assert button.isVisible()
        assert button.isEnabled(), button.toolTip()
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))
        self.clicks += 1
        if wait:
            self.wait()

    def pick(self, choice, text):
        assert choice.isVisible()
        position = choice.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert position >= 0, [choice.itemText(i) for i in range(choice.count())]
        choice.setCurrentIndex(position)
        choice.activated.emit(position)
        self.wait()

    def tick(self, card, header):
        """Click the box of one column on the card of the catch or the effort."""
        assert card.isVisible()
        card.list.scrollToItem(card.items[header])
        box = card.list.visualItemRect(card.items[header])
        self.qtbot.mouseClick(
            card.list.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(box.x() + 9, box.center().y())
        )
        self.wait()

    def answer(self, words):
        """Click the answer to a question of the import that starts with these words."""
        radios = self.window.wizard.findChildren(QRadioButton)
        self.click(next(radio for radio in radios if radio.isVisible() and radio.text().startswith(words)))

    def type(self, line, text):
        line.selectAll()
        self.qtbot.keyClick(line, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(line, text)
        self.qtbot.keyClick(line, Qt.Key.Key_Return)
        self.wait()

    def will_choose(self, path):
        for name in ("choose_file_to_open", "choose_file_to_save", "choose_folder"):
            self._monkeypatch.setattr(dialogs, name, lambda *_: path)
        self._monkeypatch.setattr(dialogs, "choose_files_to_open", lambda *_: [path])

    def open(self, path):
        self.will_choose(path)
        self.window.go_to(self.window.start)
        self.click(self.window.start.open_button)

    def import_whole(self, path, answers=()):
        self.open(path)
        for _ in range(2):
            self.click(self.window.wizard.next_button)
        for words in answers:
            self.answer(words)
        self.click(self.window.wizard.next_button)

    def add_step(self, key):
        self.window.clean.steps.add_actions[key].trigger()
        self.wait()

    def fit(self):
        self.window.go_to(self.window.model)
        self.click(self.window.model.fit_button)

    def restart(self):
        _close(self.window)
        self.window = _new_window()

    def dismiss(self):
        """Close the dialog that is open, and return its text."""
        (box,) = (box for box in self.window.findChildren(QMessageBox) if box.isVisible())
        text = box.text()
        box.accept()
        return text


def _new_window():
    window = Window()
    window.resize(1346, 700)
    window.show()
    return window


def _close(window):
    unread = [box.text() + box.detailedText() for box in window.findChildren(QMessageBox) if box.isVisible()]
    window.close()
    window.deleteLater()
    assert not unread


@pytest.fixture
def user(qapp, qtbot, tmp_path, monkeypatch):
    qapp.setOrganizationName("Leadline tests")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    for name in ("user_cache_path", "user_log_path", "user_data_path"):
        monkeypatch.setattr(platformdirs, name, lambda *_, name=name, **__: tmp_path / name)
    monkeypatch.setattr(dialogs, "ask_to_save", lambda *_: False)
    if not qapp.styleSheet() or theme.current() is not theme.LIGHT:
        theme.apply(qapp, theme.LIGHT)
    threads = set(threading.enumerate())
    user = User(_new_window(), qtbot, monkeypatch)
    yield user
    _close(user.window)
    assert not set(threading.enumerate()) - threads
    assert gc.isenabled()


@pytest.fixture
def logbook(tmp_path):
    hauls().to_csv(tmp_path / "log.csv", index=False)
    return tmp_path / "log.csv"

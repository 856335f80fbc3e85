"""The Help menu."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from engine.version import VERSION
from gui.state import State
from gui.widgets import dialogs

_CREDIT = "Free software under the MIT licence. It never uses the network. Coastline: Natural Earth."


class Help(QObject):
    def __init__(self, window: QWidget, page_title: Callable[[], str], state: State) -> None:
        super().__init__(window)
        self._window, self._page_title, self._state = window, page_title, state

    def add_to(self, menu: QMenu) -> None:
        menu.addAction(
            "&About Leadline", lambda: dialogs.tell(self._window, f"Leadline {VERSION}", _CREDIT, is_fault=False)
        )

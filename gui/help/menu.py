"""The Help menu."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from engine.manual import manual_pages
from engine.version import VERSION
from gui.help.manual import Manual
from gui.pages.results.section_view import SectionView
from gui.state.state import State
from gui.widgets import dialogs

_CREDIT = (
    "Free software under the MIT licence. It never uses the network. Coastline: Natural Earth. It uses Qt, by way of "
    "PySide6, under the GNU LGPL version 3."
)
# The manual's pages for each of the window's, best first.
_TOPICS = {
    "start": ("tutorial",),
    "import": ("logbooks",),
    "clean": ("cleaning", "logbooks"),
    "explore": ("exploring",),
    "model": ("model",),
    "results": ("results",),
    "new-data": ("projects",),
    "study": ("handling-time",),
}
_DIAGNOSTIC_SECTIONS = {"influence", "residuals", "checks", "stability", "compare"}


class Help(QObject):
    def __init__(self, window: QWidget, page_key: Callable[[], str], state: State) -> None:
        super().__init__(window)
        self._window, self._page_key, self._state = window, page_key, state
        self.manual: Manual | None = None

    def add_to(self, menu: QMenu) -> None:
        menu.addAction("&Help on this page", "F1", self.show_current)
        menu.addAction("&Manual", lambda: self.show())
        menu.addAction(
            "&About Leadline", lambda: dialogs.tell(self._window, f"Leadline {VERSION}", _CREDIT, is_fault=False)
        )

    def show_current(self) -> None:
        """A published method has a page of its own, and so have some tabs of the results."""
        page = self._page_key()
        sections = {view.section.key for view in self._window.findChildren(SectionView) if view.isVisible()}
        topics = list(_TOPICS.get(page, ()))
        if page == "model":
            topics.insert(0, self._state.analysis.method.key)
        if page == "results" and sections & _DIAGNOSTIC_SECTIONS:
            topics.insert(0, "diagnostics")
        self.show(*topics, "window")

    def show(self, *wanted: str) -> None:
        """At the first of these pages that the manual has, or else at its beginning."""
        if not (pages := manual_pages()):
            dialogs.tell(self._window, "The manual is missing from this copy of Leadline. Install Leadline again.")
            return
        self.manual = self.manual or Manual(self._window)
        self.manual.go_to(next(name for name in (*wanted, *pages) if name in pages))
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

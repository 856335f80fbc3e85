"""Fill the Help menu, and open the manual at the page that suits what the window shows."""

from collections.abc import Callable

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMenu, QWidget

from engine.manual import manual_pages
from engine.messages import tr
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
_TOPICS_BY_PAGE = {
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


class HelpMenu(QObject):
    """The menu makes the manual's window when that is first wanted, and then keeps it."""

    def __init__(self, window: QWidget, get_page_key: Callable[[], str], state: State) -> None:
        super().__init__(window)
        self._window = window
        self._get_page_key = get_page_key
        self._state = state
        self.manual: Manual | None = None

    def add_to(self, menu: QMenu) -> None:
        menu.addAction("&Help on this page", "F1", self._show_page_help)
        menu.addAction("&Manual", lambda: self.show_manual())
        menu.addAction("&About Leadline", self._show_about)

    def show_manual(self, *topics: str) -> None:
        """Open the manual at the first of these topics that it has a page for, or else at its beginning."""
        pages = manual_pages()
        if not pages:
            dialogs.show_message(
                self._window, "The manual is missing from this copy of Leadline. Install Leadline again."
            )
            return
        if self.manual is None:
            self.manual = Manual(self._window)
        candidates = [name for name in (*topics, *pages) if name in pages]
        self.manual.go_to(candidates[0])
        self.manual.show()
        self.manual.raise_()
        self.manual.activateWindow()

    def _show_page_help(self) -> None:
        """Open the help for the page in front. A published method has its own, and so have some tabs of the results."""
        page_key = self._get_page_key()
        topics = list(_TOPICS_BY_PAGE.get(page_key, ()))
        if page_key == "model":
            topics.insert(0, self._state.analysis.method.key)
        elif page_key == "results" and self._is_showing_diagnostics():
            topics.insert(0, "diagnostics")
        self.show_manual(*topics, "window")

    def _is_showing_diagnostics(self) -> bool:
        views = self._window.findChildren(SectionView)
        return any(view.isVisible() and view.section.key in _DIAGNOSTIC_SECTIONS for view in views)

    def _show_about(self) -> None:
        dialogs.show_message(self._window, tr("Leadline {version}", version=VERSION), _CREDIT, is_fault=False)

"""Define what every page of the window has in common."""

from collections.abc import Callable
from typing import ClassVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, container, label, row

_NOTICE_LAYER = 0
_CONTENT_LAYER = 1


class Page(QWidget):
    """A page shows either its content or, while it has none, a notice that says what to do next."""

    key: ClassVar[str]  # by which other pages and the help know it
    title: ClassVar[str]
    icon: ClassVar[str]
    leads_to = Signal(str)  # with the key of the page to turn to

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self._way_out: str | Callable[[], object] | None = None
        self.notice = label(role="lead", wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice_button = button("", self._take_way_out, "primary")
        notice_layout = column(STRETCH, self.notice, row(STRETCH, self.notice_button, STRETCH), STRETCH)
        notice_layout.setContentsMargins(120, 0, 120, 60)
        self._layers = QStackedLayout(self)
        self._layers.addWidget(container(notice_layout))

    def set_content(self, layout: QLayout) -> None:
        """Give the page its content. A subclass calls this once, at the end of its constructor."""
        layout.setContentsMargins(20, 14, 20, 14)
        self._layers.addWidget(container(layout))
        self.show_content()

    def show_content(self) -> None:
        self._layers.setCurrentIndex(_CONTENT_LAYER)

    def show_notice(self, text: str, action: str = "", way_out: str | Callable[[], object] | None = None) -> None:
        """Show a notice in place of the content, with a button if `action` gives the text for one.

        `way_out` is what the button does: the key of a page to turn to, or a function to call.
        """
        self._way_out = way_out
        self.notice.setText(text)
        self.notice_button.setText(action)
        self.notice_button.setVisible(bool(action))
        self._layers.setCurrentIndex(_NOTICE_LAYER)

    def show_notice_if_no_logbook(self) -> bool:
        """Tell whether there is no logbook to work on, and if so show a notice that says why."""
        state = self.state
        if not state.recipe.sources:
            self.show_notice("No logbook is open yet.", "Go to Start", "start")
        elif state.reading_fault:
            self.show_notice(state.reading_fault, "Go to Import", "import")
        elif state.logbook is None:
            self.show_notice("Reading the logbook…")
        return state.logbook is None

    def status(self) -> tuple[str, bool]:
        """Return a few words for the rail, and whether they call for attention."""
        return "", False

    def enter(self) -> None:
        """Get ready, as the page comes to the front."""

    def leave(self) -> None:
        """Give up work that only this page needs, as another takes its place."""

    def refresh(self) -> None:
        """Show the state as it now is. The window calls this on the page in front whenever that may have changed."""

    def _take_way_out(self) -> None:
        if isinstance(self._way_out, str):
            self.leads_to.emit(self._way_out)
        elif self._way_out is not None:
            self._way_out()

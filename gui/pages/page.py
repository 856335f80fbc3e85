"""What every page is."""

from collections.abc import Callable
from typing import ClassVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, holder, label, row


class Page(QWidget):
    """Shows either its content or, while it has none, what to do next."""

    key: ClassVar[str]  # by which other pages and the help know it
    title: ClassVar[str]
    icon: ClassVar[str]
    leads_to = Signal(str)  # the key of another page

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self._way_out: Callable[[], object] | None = None
        self.notice = label(role="lead", wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice_button = button("", lambda: self._way_out and self._way_out(), "primary")
        empty = column(STRETCH, self.notice, row(STRETCH, self.notice_button, STRETCH), STRETCH)
        empty.setContentsMargins(120, 0, 120, 60)
        self._faces = QStackedLayout(self)
        self._faces.addWidget(holder(empty))

    def set_content(self, layout: QLayout) -> None:
        layout.setContentsMargins(20, 14, 20, 14)
        self._faces.addWidget(holder(layout))
        self._faces.setCurrentIndex(1)

    def show_content(self) -> None:
        self._faces.setCurrentIndex(1)

    def show_notice(self, text: str, action: str = "", way_out: str | Callable[[], object] | None = None) -> None:
        """`way_out` is the key of a page, or something to do."""
        self._way_out = (lambda: self.leads_to.emit(way_out)) if isinstance(way_out, str) else way_out
        self.notice.setText(text)
        self.notice_button.setText(action)
        self.notice_button.setVisible(bool(action))
        self._faces.setCurrentIndex(0)

    def lacks_logbook(self) -> bool:
        """If there is no logbook to work on, say why."""
        state = self.state
        if not state.recipe.sources:
            self.show_notice("No logbook is open yet.", "Go to Start", "start")
        elif state.reading_fault:
            self.show_notice(state.reading_fault, "Go to Import", "import")
        elif state.logbook is None:
            self.show_notice("Reading the logbook…")
        return state.logbook is None

    def status(self) -> tuple[str, bool]:
        """A few words for the rail, and whether they call for attention."""
        return "", False

    def enter(self) -> None:
        """Called when the page comes to the front."""

    def leave(self) -> None:
        """Called when another page takes its place."""

    def refresh(self) -> None:
        """Called, while the page is in front, whenever anything may have changed."""

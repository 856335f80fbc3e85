"""Show a button for each step of the work, with its status, down the left of the window."""

from collections.abc import Sequence

import qtawesome
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QVBoxLayout, QWidget

from engine.messages import tr
from gui import theme
from gui.pages.page import Page
from gui.widgets.basics import format_tooltip

_LONGEST_STATUS = "1,000,000 set aside"  # a longer one is cut short

# Lengths are in pixels.
_ICON_ONLY_WIDTH = 48
_ICON_LEFT = 12
_ICON_SIZE = 24
_TEXT_LEFT = 46
_TEXT_RIGHT_MARGIN = 6
_CORNER_RADIUS = 8
_ROOM_AROUND_TEXT = QSize(62, 24)


class _PageButton(QAbstractButton):
    """A button shows its page's icon and, where there is room, the title with the status under it."""

    def __init__(self, title: str, icon_name: str) -> None:
        super().__init__(checkable=True, text=title)
        self._icon_name = icon_name
        self._status = ""
        self._is_urgent = False
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def set_status(self, status: str, is_urgent: bool) -> None:
        self._status = status
        self._is_urgent = is_urgent
        self.setAccessibleDescription(status)
        if status:
            self.setToolTip(format_tooltip(tr("{page}: {status}", page=self.text(), status=status)))
        else:
            self.setToolTip(format_tooltip(self.text()))
        self.update()

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance(_LONGEST_STATUS), 2 * metrics.height()) + _ROOM_AROUND_TEXT

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_background(painter)
            self._paint_icon(painter)
            if self.width() > _ICON_ONLY_WIDTH:
                self._paint_text(painter)
            elif self._is_urgent and self._status:
                self._paint_warning_dot(painter)

    def _paint_background(self, painter: QPainter) -> None:
        colours = theme.current()
        if self.isChecked():
            fill = colours.tint
        elif self.underMouse():
            fill = colours.window
        else:
            fill = colours.paper
        painter.setPen(QColor(colours.accent) if self.hasFocus() else Qt.PenStyle.NoPen)
        painter.setBrush(QColor(fill))
        painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), _CORNER_RADIUS, _CORNER_RADIUS)

    def _paint_icon(self, painter: QPainter) -> None:
        colours = theme.current()
        icon = qtawesome.icon(self._icon_name, color=colours.accent if self.isChecked() else colours.muted)
        top = (self.height() - _ICON_SIZE) // 2
        icon.paint(painter, _ICON_LEFT, top, _ICON_SIZE, _ICON_SIZE)

    def _paint_warning_dot(self, painter: QPainter) -> None:
        """Paint a dot at the top right of the icon, in place of a status for which there is no room."""
        painter.setBrush(QColor(theme.current().warning))
        painter.drawEllipse(34, 8, 8, 8)

    def _paint_text(self, painter: QPainter) -> None:
        colours = theme.current()
        line_height = self.fontMetrics().height()
        line_count = 2 if self._status else 1
        top = (self.height() - line_height * line_count) // 2
        width = self.width() - _TEXT_LEFT - _TEXT_RIGHT_MARGIN

        status = self.fontMetrics().elidedText(self._status, Qt.TextElideMode.ElideRight, width)
        painter.setPen(QColor(colours.warning if self._is_urgent else colours.muted))
        painter.drawText(_TEXT_LEFT, top + line_height, width, line_height, Qt.AlignmentFlag.AlignLeft, status)

        bold = QFont(self.font())
        bold.setWeight(QFont.Weight.DemiBold)
        painter.setFont(bold)
        painter.setPen(QColor(colours.text))
        painter.drawText(_TEXT_LEFT, top, width, line_height, Qt.AlignmentFlag.AlignLeft, self.text())


class Rail(QWidget):
    """The rail lets the user turn to a page, and shows which is in front."""

    chosen = Signal(object)  # with the Page

    def __init__(self, pages: Sequence[Page]) -> None:
        super().__init__()
        self.setObjectName("rail")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._pages = list(pages)
        self._buttons = {page: _PageButton(page.title, page.icon) for page in pages}
        layout = QVBoxLayout(self)
        layout.setContentsMargins(8, 12, 9, 12)
        layout.setSpacing(2)
        self._group = QButtonGroup(self)
        for position, page_button in enumerate(self._buttons.values()):
            self._group.addButton(page_button, position)
            layout.addWidget(page_button)
        layout.addStretch()
        self._group.idClicked.connect(self._on_clicked)

    def highlight(self, current_page: Page) -> None:
        """Mark a page's button, or none if the page is not on the rail."""
        self._group.setExclusive(False)
        for page, page_button in self._buttons.items():
            page_button.setChecked(page is current_page)
        self._group.setExclusive(True)

    def set_narrow(self, is_narrow: bool) -> None:
        """Show only the icons, or the text too."""
        for page_button in self._buttons.values():
            page_button.setFixedWidth(_ICON_ONLY_WIDTH if is_narrow else page_button.sizeHint().width())

    def refresh(self) -> None:
        for page, page_button in self._buttons.items():
            status, is_urgent = page.status()
            page_button.set_status(status, is_urgent)

    def _on_clicked(self, position: int) -> None:
        self.chosen.emit(self._pages[position])

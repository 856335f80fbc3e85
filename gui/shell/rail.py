"""The steps of the work down the left of the window, each with its state."""

import qtawesome
from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QButtonGroup, QVBoxLayout, QWidget

from gui import theme
from gui.widgets.basics import tip

_ICON_ONLY = 48


class _Step(QAbstractButton):
    def __init__(self, title: str, icon: str) -> None:
        super().__init__(checkable=True, text=title)
        self.status, self.is_urgent, self._icon = "", False, icon
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def sizeHint(self) -> QSize:
        return QSize(
            self.fontMetrics().horizontalAdvance("1,000,000 set aside") + 62, 2 * self.fontMetrics().height() + 24
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, line = theme.current(), self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colours.accent) if self.hasFocus() else Qt.PenStyle.NoPen)
            painter.setBrush(
                QColor(colours.tint if self.isChecked() else colours.window if self.underMouse() else colours.paper)
            )
            painter.drawRoundedRect(self.rect().adjusted(1, 1, -1, -1), 8, 8)
            icon = qtawesome.icon(self._icon, color=colours.accent if self.isChecked() else colours.muted)
            icon.paint(painter, 12, (self.height() - 24) // 2, 24, 24)
            if self.width() <= _ICON_ONLY:
                if self.is_urgent and self.status:
                    painter.setBrush(QColor(colours.warning))
                    painter.drawEllipse(34, 8, 8, 8)
                return
            top, width = (self.height() - line * (1 + bool(self.status))) // 2, self.width() - 52
            painter.setPen(QColor(colours.warning if self.is_urgent else colours.muted))
            status = self.fontMetrics().elidedText(self.status, Qt.TextElideMode.ElideRight, width)
            painter.drawText(46, top + line, width, line, Qt.AlignmentFlag.AlignLeft, status)
            bold = QFont(self.font())
            bold.setWeight(QFont.Weight.DemiBold)
            painter.setFont(bold)
            painter.setPen(QColor(colours.text))
            painter.drawText(46, top, width, line, Qt.AlignmentFlag.AlignLeft, self.text())


class Rail(QWidget):
    chosen = Signal(int)

    def __init__(self, steps: list[tuple[str, str]]) -> None:
        """`steps` are titles with the names of their icons."""
        super().__init__()
        self.setObjectName("rail")
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.steps = [_Step(title, icon) for title, icon in steps]
        layout, self._group = QVBoxLayout(self), QButtonGroup(self)
        layout.setContentsMargins(8, 12, 9, 12)
        layout.setSpacing(2)
        for position, step in enumerate(self.steps):
            self._group.addButton(step, position)
            layout.addWidget(step)
        layout.addStretch()
        self._group.idClicked.connect(self.chosen)

    def mark(self, position: int) -> None:
        """Past the last step, none is marked."""
        self._group.setExclusive(False)
        for other, step in enumerate(self.steps):
            step.setChecked(other == position)
        self._group.setExclusive(True)

    def set_narrow(self, is_narrow: bool) -> None:
        for step in self.steps:
            step.setFixedWidth(_ICON_ONLY if is_narrow else step.sizeHint().width())

    def set_status(self, position: int, status: str, is_urgent: bool) -> None:
        step = self.steps[position]
        step.status, step.is_urgent = status, is_urgent
        step.setAccessibleDescription(status)
        step.setToolTip(tip(f"{step.text()}: {status}" if status else step.text()))
        step.update()

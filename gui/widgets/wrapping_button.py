"""Provide a button whose text may be a whole sentence."""

from collections.abc import Callable

from PySide6.QtCore import QMargins, QRect, QSize, Qt
from PySide6.QtGui import QColor, QPaintEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy, QStyle, QStyleOptionButton, QStylePainter

from gui import theme
from gui.widgets.basics import escape_ampersands, format_tooltip

_PADDING = QMargins(10, 6, 10, 6)  # pixels
_MIN_WIDTH = 60
_MAX_WIDTH = 440
_TEXT_FLAGS = Qt.TextFlag.TextWordWrap | Qt.TextFlag.TextShowMnemonic | Qt.AlignmentFlag.AlignVCenter


class WrappingButton(QPushButton):
    """The button fills the width that it is given, up to a limit, and grows as tall as its text then needs."""

    def __init__(self, text: str, on_click: Callable[[], object], help: str = "") -> None:
        super().__init__(escape_ampersands(text))
        self.setProperty("role", "answer")
        self.setMaximumWidth(_MAX_WIDTH)
        self.setAutoDefault(True)
        self.setToolTip(format_tooltip(help))
        policy = QSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.clicked.connect(lambda: on_click())

    def heightForWidth(self, width: int) -> int:
        room = QRect(0, 0, min(width, _MAX_WIDTH) - _PADDING.left() - _PADDING.right(), 0)
        return self.fontMetrics().boundingRect(room, _TEXT_FLAGS, self.text()).marginsAdded(_PADDING).height()

    def minimumSizeHint(self) -> QSize:
        return QSize(_MIN_WIDTH, self.fontMetrics().height() + _PADDING.top() + _PADDING.bottom())

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionButton()
        self.initStyleOption(option)
        option.text = ""
        painter = QStylePainter(self)
        painter.drawControl(QStyle.ControlElement.CE_PushButton, option)
        colours = theme.current()
        painter.setPen(QColor(colours.text if self.isEnabled() else colours.muted))
        painter.drawText(self.rect().marginsRemoved(_PADDING), _TEXT_FLAGS, self.text())

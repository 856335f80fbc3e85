"""Labels, buttons and layouts, made so that text from a file is never taken for markup."""

import html
import re
from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QVBoxLayout,
    QWidget,
)

STRETCH = None
Item = QWidget | QLayout | None


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    made = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    made.setText(text)
    return made


def say(target: QLabel, text: str) -> None:
    """A label that takes no room while it has nothing to say."""
    target.setText(text)
    target.setVisible(bool(text))


def without_options(text: str) -> str:
    """Take out of a message the brackets that give its option on the command line."""
    return re.sub(r' \((?:on the command line, |--)(?:"[^"]*"|[^()"])*\)', "", text)


def tip(text: str) -> str:
    """A tooltip that wraps, and shows its text as it is."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def button(text: str, act: Callable[[], object], role: str = "", help: str = "") -> QPushButton:
    made = QPushButton(text.replace("&", "&&"))
    made.setProperty("role", role)
    made.setToolTip(tip(help))
    made.setAutoDefault(True)  # so that Enter presses the button that has the focus
    made.clicked.connect(lambda: act())
    return made


def allow(target: QWidget, obstacle: str, help: str = "") -> None:
    """Enable a control, or disable it and say why."""
    if obstacle:
        _release_focus(target)
    target.setEnabled(not obstacle)
    target.setToolTip(tip(obstacle or help))


def _release_focus(widget: QWidget) -> None:
    """Or Qt would pass it on, round to the top of the rail."""
    focused, parent = widget.window().focusWidget(), widget.parentWidget()
    if parent and focused and (focused is widget or widget.isAncestorOf(focused)):
        parent.setFocus()


def row(*items: Item, grow: Item = None) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, grow)


def column(*items: Item, grow: Item = None) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, grow)


def _filled(layout: QBoxLayout, items: Iterable[Item], grow: Item) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(10)
    for item in items:
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, int(item is grow))
        else:
            layout.addWidget(item, int(item is grow))
    return layout


def holder(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def card(layout: QLayout, role: str = "card", margin: int = 13) -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    made.setLayout(layout)
    return made


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    layout.setContentsMargins(0, 0, 6, 0)
    area.setWidget(content := holder(layout))
    area.setFrameShape(QFrame.Shape.NoFrame)
    for widget in (area.viewport(), content):
        widget.setAutoFillBackground(False)
    return area


def plain_list() -> QListWidget:
    made = QListWidget()
    made.setProperty("role", "plain")
    made.setFrameShape(QFrame.Shape.NoFrame)
    made.viewport().setAutoFillBackground(False)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return made


def clear(layout: QLayout) -> None:
    while item := layout.takeAt(0):
        if widget := item.widget():
            _release_focus(widget)
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)


class DropDown(QComboBox):
    """Scrolling a page must not change the choices that pass under the pointer."""

    def __init__(self, width: int = 14) -> None:
        super().__init__(minimumContentsLength=width, maxVisibleItems=24)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        """End a text that is too long with an ellipsis, where Qt would cut it in the middle of a letter."""
        option, painter = QStyleOptionComboBox(), QStylePainter(self)
        self.initStyleOption(option)
        field = self.style().subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, field.width() - 2
        )
        painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def offer(self, options: dict[str, str], chosen: str) -> None:
        """`options` has the words for each value."""
        if options != {self.itemData(i): self.itemText(i) for i in range(self.count())}:
            self.clear()
            for value, words in options.items():
                self.addItem(words, value)
        self.setCurrentIndex(self.findData(chosen))

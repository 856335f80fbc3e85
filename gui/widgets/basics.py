"""Make labels, buttons and layouts, in such a way that text from a file is never taken for markup.

The functions that make a widget or a layout are named after it, as constructors are, so that a nested call reads as
the layout that it builds. A `role` chooses a look from the style sheet in `gui.theme`.
"""

import html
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

STRETCH = None  # in a row or a column, a gap that takes up the spare room
LayoutItem = QWidget | QLayout | None


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """Make a label that shows its text as it is."""
    widget = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    widget.setProperty("role", role)
    widget.setText(text)
    return widget


def set_role(target: QWidget, role: str) -> None:
    """Give a widget that may be on show already another look."""
    if target.property("role") != role:
        target.setProperty("role", role)
        target.style().polish(target)
        target.update()


def set_text_or_hide(target: QLabel, text: str) -> None:
    """Set a label's text, and hide the label while the text is empty so that it takes no room."""
    target.setText(text)
    target.setVisible(bool(text))


def format_tooltip(text: str) -> str:
    """Format a tooltip so that it wraps, and shows its text as it is."""
    return f"<p>{html.escape(text)}</p>" if text else ""


def escape_ampersands(text: str) -> str:
    """Keep Qt from taking an ampersand in a button or a menu for the mark of a keyboard shortcut."""
    return text.replace("&", "&&")


def button(text: str, on_click: Callable[[], object], role: str = "", help: str = "") -> QPushButton:
    """Make a button that calls a function without arguments."""
    widget = QPushButton(escape_ampersands(text))
    widget.setProperty("role", role)
    widget.setToolTip(format_tooltip(help))
    widget.setAutoDefault(True)  # so that Enter presses the button that has the focus
    widget.clicked.connect(lambda: on_click())
    return widget


def enable_unless(target: QWidget, obstacle: str, help: str = "") -> None:
    """Enable a control or, if there is an obstacle, disable it and give the obstacle as its tooltip."""
    if obstacle:
        _release_focus(target)
    target.setEnabled(not obstacle)
    target.setToolTip(format_tooltip(obstacle or help))


def _release_focus(widget: QWidget) -> None:
    """Move the focus from a widget to its parent. Qt would pass it on, round to the top of the rail."""
    focused = widget.window().focusWidget()
    parent = widget.parentWidget()
    if parent and focused and (focused is widget or widget.isAncestorOf(focused)):
        parent.setFocus()


def row(*items: LayoutItem, grow: LayoutItem = None) -> QBoxLayout:
    """Lay out items from left to right. The one given as `grow` takes the spare room."""
    return _fill_layout(QHBoxLayout(), items, grow)


def column(*items: LayoutItem, grow: LayoutItem = None) -> QBoxLayout:
    """Lay out items from top to bottom. The one given as `grow` takes the spare room."""
    return _fill_layout(QVBoxLayout(), items, grow)


def _fill_layout(layout: QBoxLayout, items: Iterable[LayoutItem], grow: LayoutItem) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(10)
    for item in items:
        stretch = 1 if item is grow else 0
        if item is STRETCH:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def container(layout: QLayout) -> QWidget:
    """Wrap a layout in a widget, which can be hidden or disabled as a whole."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(layout: QLayout, role: str = "card", margin: int = 13) -> QFrame:
    """Wrap a layout in a frame with a border and a background."""
    frame = QFrame()
    frame.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    frame.setLayout(layout)
    return frame


def scroll_area(layout: QLayout) -> QScrollArea:
    """Wrap a layout in a scroll area that has no frame or background."""
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    layout.setContentsMargins(0, 0, 6, 0)
    content = container(layout)
    area.setWidget(content)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.viewport().setAutoFillBackground(False)
    content.setAutoFillBackground(False)
    return area


def plain_list() -> QListWidget:
    """Make a list that has no frame or background, and never scrolls sideways."""
    widget = QListWidget()
    widget.setProperty("role", "plain")
    widget.setFrameShape(QFrame.Shape.NoFrame)
    widget.viewport().setAutoFillBackground(False)
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return widget


def clear_layout(layout: QLayout) -> None:
    """Remove and delete everything in a layout, and in the layouts within it."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            _release_focus(widget)
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear_layout(inner)


class DropDown(QComboBox):
    """A drop-down list shows a label for each value, and is at least `width` characters wide."""

    def __init__(self, width: int = 14) -> None:
        super().__init__(minimumContentsLength=width, maxVisibleItems=24)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignore the wheel: scrolling a page must not change the choices that pass under the pointer."""
        event.ignore()

    def paintEvent(self, event: QPaintEvent) -> None:
        """End a text that is too long with an ellipsis, where Qt would cut it in the middle of a letter."""
        option = QStyleOptionComboBox()
        painter = QStylePainter(self)
        self.initStyleOption(option)
        field = self.style().subControlRect(
            QStyle.ComplexControl.CC_ComboBox, option, QStyle.SubControl.SC_ComboBoxEditField, self
        )
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, field.width() - 2
        )
        painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def set_options(self, options: dict[str, str], chosen: str) -> None:
        """List the options, which map each value to its label, and select the value `chosen`."""
        listed = {self.itemData(index): self.itemText(index) for index in range(self.count())}
        if options != listed:
            self.clear()
            for value, text in options.items():
                self.addItem(text, value)
        self.setCurrentIndex(self.findData(chosen))

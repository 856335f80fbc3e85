"""Work with lists whose items have a check box and stand for a value."""

from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

VALUE_ROLE = Qt.ItemDataRole.UserRole  # where an item keeps the value that its text stands for


def to_check_state(is_on: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked


def is_checked(item: QListWidgetItem) -> bool:
    return item.checkState() == Qt.CheckState.Checked


@contextmanager
def refilling(widget: QListWidget) -> Iterator[None]:
    """Empty a list, and scroll it back to where it was once the block has filled it again."""
    scroll_position = widget.verticalScrollBar().value()
    widget.clear()
    yield
    widget.doItemsLayout()
    widget.verticalScrollBar().setValue(scroll_position)

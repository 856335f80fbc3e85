"""Room for a page on a screen that is too small for it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget


class MinSizeScrollArea(QScrollArea):
    """Its content fills it, and scrolls only below a least size. Qt's own resizing would use the preferred height."""

    def __init__(self, content: QWidget, least: QSize) -> None:
        super().__init__()
        self._content, self._least = content, least
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        content.setMinimumSize(least)
        self.setWidget(content)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._content.resize(self.viewport().size().expandedTo(self._least))
        super().resizeEvent(event)

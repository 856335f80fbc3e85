"""Give a page room on a screen that is too small for it."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea, QWidget


class MinSizeScrollArea(QScrollArea):
    """The content fills this area, and scrolls only below a minimum size.

    Qt's own resizing would start to scroll below the content's preferred height.
    """

    def __init__(self, content: QWidget, min_size: QSize) -> None:
        super().__init__()
        self._content = content
        self._min_size = min_size
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        content.setMinimumSize(min_size)
        self.setWidget(content)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._content.resize(self.viewport().size().expandedTo(self._min_size))
        super().resizeEvent(event)

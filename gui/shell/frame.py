"""Provide the window's frame, which can be shown before anything heavy has been loaded."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QProgressBar

from gui.widgets.basics import STRETCH, column, container, label, row

_MIN_SIZE = QSize(640, 400)
_PREFERRED_SIZE = QSize(1320, 820)
_ROOM_FOR_BORDERS = QSize(20, 50)


class Frame(QMainWindow):
    """A frame is an empty window of the right size, onto which files can be dropped."""

    dropped = Signal(list)  # with the paths

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Leadline")
        self.setAcceptDrops(True)
        self.setMinimumSize(_MIN_SIZE)
        self.resize(_PREFERRED_SIZE.boundedTo(self.screen().availableSize() - _ROOM_FOR_BORDERS))

    def show_starting(self) -> None:
        """Show the frame with the program's name and a bar that says it is busy."""
        icon = label()
        icon.setPixmap(QApplication.windowIcon().pixmap(72, 72))
        busy_bar = QProgressBar(maximum=0, textVisible=False)
        busy_bar.setFixedSize(180, 6)
        lines = [icon, label("Leadline", "title"), label("Starting…", "muted")]
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setCentralWidget(container(column(STRETCH, *lines, row(STRETCH, busy_bar, STRETCH), STRETCH)))
        self.show()

    def give_way_to(self, other: "Frame") -> None:
        """Show another frame in this one's place, and close this one."""
        other.restoreGeometry(self.saveGeometry())
        other.show()
        self.close()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(bool(urls) and all(url.isLocalFile() for url in urls))

    def dropEvent(self, event: QDropEvent) -> None:
        self.dropped.emit([Path(url.toLocalFile()) for url in event.mimeData().urls()])

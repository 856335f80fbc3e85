"""The window's frame, which can be shown before anything heavy has been loaded."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QProgressBar

from gui.widgets.basics import STRETCH, column, holder, label, row


class Frame(QMainWindow):
    dropped = Signal(list)  # of paths

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Leadline")
        self.setAcceptDrops(True)
        self.setMinimumSize(QSize(640, 400))
        self.resize(QSize(1320, 820).boundedTo(self.screen().availableSize() - QSize(20, 50)))

    def show_starting(self) -> None:
        picture, bar = label(), QProgressBar(maximum=0, textVisible=False)
        picture.setPixmap(QApplication.windowIcon().pixmap(72, 72))
        bar.setFixedSize(180, 6)
        lines = picture, label("Leadline", "title"), label("Starting…", "muted")
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setCentralWidget(holder(column(STRETCH, *lines, row(STRETCH, bar, STRETCH), STRETCH)))
        self.show()

    def give_way_to(self, other: "Frame") -> None:
        other.restoreGeometry(self.saveGeometry())
        other.show()
        self.close()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(bool(urls) and all(url.isLocalFile() for url in urls))

    def dropEvent(self, event: QDropEvent) -> None:
        self.dropped.emit([Path(url.toLocalFile()) for url in event.mimeData().urls()])

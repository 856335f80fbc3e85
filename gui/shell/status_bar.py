"""The foot of the window: what is running, with Cancel, or what was last written."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from gui.state.tasks import Tasks
from gui.widgets.basics import button, label


class StatusBar(QStatusBar):
    def __init__(self, tasks: Tasks) -> None:
        super().__init__(sizeGripEnabled=False)
        self._tasks = tasks
        self._written: Path | None = None
        self.message = label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setFixedSize(240, 12)
        self.cancel = button("Cancel", tasks.cancel_all, "link", "Stop the work that is running (Esc)")
        self._show = button("Show in folder", self._open_folder, "link")
        self.setContentsMargins(10, 0, 10, 0)
        self.setMinimumHeight(self.cancel.sizeHint().height() + 6)
        self.addWidget(self.message, 1)
        for widget in (self.bar, self.cancel, self._show):
            self.addPermanentWidget(widget)
        tasks.changed.connect(self._update)
        tasks.ticked.connect(self._update)
        self._update()

    def show_written(self, path: Path | None) -> None:
        self._written = path
        self._update()

    def _update(self) -> None:
        status = self._tasks.status()
        self.bar.setVisible(status is not None)
        self.cancel.setVisible(status is not None)
        self._show.setVisible(status is None and self._written is not None)
        self.bar.setValue(round(1000 * status[0]) if status else 0)
        self.message.setText(status[1] if status else f"Saved {self._written}" if self._written else "")

    def _open_folder(self) -> None:
        if path := self._written:
            QDesktopServices.openUrl(QUrl.fromLocalFile(path if path.is_dir() else path.parent))

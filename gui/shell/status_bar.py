"""Show at the foot of the window what is running, with Cancel, or else what was last written."""

from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from engine.messages import tr
from gui.state.tasks import Tasks
from gui.widgets.basics import button, label

_PROGRESS_STEPS = 1000


class StatusBar(QStatusBar):
    """The bar follows the tasks by itself, and is told when a file has been written."""

    def __init__(self, tasks: Tasks) -> None:
        super().__init__(sizeGripEnabled=False)
        self._tasks = tasks
        self._written_path: Path | None = None
        self.message = label()
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._progress_bar = QProgressBar(maximum=_PROGRESS_STEPS, textVisible=False)
        self._progress_bar.setFixedSize(240, 12)
        self._cancel_button = button("Cancel", tasks.cancel_all, "link", "Stop the work that is running (Esc)")
        self._folder_button = button("Show in folder", self._open_folder, "link")
        self.setContentsMargins(10, 0, 10, 0)
        self.setMinimumHeight(self._cancel_button.sizeHint().height() + 6)
        self.addWidget(self.message, stretch=1)
        for widget in (self._progress_bar, self._cancel_button, self._folder_button):
            self.addPermanentWidget(widget)
        tasks.changed.connect(self._refresh)
        tasks.ticked.connect(self._refresh)
        self._refresh()

    def show_written(self, path: Path | None) -> None:
        """Name the file or folder that has just been written, or with None stop naming it."""
        self._written_path = path
        self._refresh()

    def _refresh(self) -> None:
        status = self._tasks.status()
        self._progress_bar.setVisible(status is not None)
        self._cancel_button.setVisible(status is not None)
        self._folder_button.setVisible(status is None and self._written_path is not None)
        self._progress_bar.setValue(round(_PROGRESS_STEPS * status.fraction) if status else 0)
        if status:
            self.message.setText(status.text)
        elif self._written_path:
            self.message.setText(tr("Saved {path}", path=self._written_path))
        else:
            self.message.setText("")

    def _open_folder(self) -> None:
        if path := self._written_path:
            folder = path if path.is_dir() else path.parent
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))

"""An unexpected error is logged to a file and shown in a dialog, and the work stays open."""

import logging
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path

import platformdirs
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.version import VERSION
from gui.widgets.dialogs import tell


def log_path() -> Path:
    return platformdirs.user_log_path("Leadline", appauthor=False) / "leadline.log"


def report_crash(parent: QWidget, error: BaseException) -> None:
    details = f"Leadline {VERSION}\n" + "".join(traceback.format_exception(error))
    path = log_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(path, maxBytes=1_000_000, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.emit(logging.makeLogRecord({"msg": details}))
        handler.close()
        where = f"The details are in {path}. Please send that file to whoever gave you Leadline."
    except OSError:
        where = "The details could not be logged. Please copy them from below."
    # An error that comes back at every repaint must not pile up dialogs.
    if not any(box.isVisible() and box.detailedText() for box in parent.findChildren(QMessageBox)):
        tell(
            parent,
            "Something went wrong inside Leadline. Your work is still open, and no file was changed.",
            where,
            details,
        )

"""Log an unexpected error to a file and show it in a dialog, leaving the work open."""

import logging
import traceback
from logging.handlers import RotatingFileHandler
from pathlib import Path

import platformdirs
from PySide6.QtWidgets import QMessageBox, QWidget

from engine.messages import tr
from engine.version import VERSION
from gui.widgets.dialogs import show_message

_MAX_LOG_BYTES = 1_000_000
_APOLOGY = "Something went wrong inside Leadline. Your work is still open, and no file was changed."


def log_path() -> Path:
    return platformdirs.user_log_path("Leadline", appauthor=False) / "leadline.log"


def report_crash(parent: QWidget, error: BaseException) -> None:
    """Log an error with its traceback, and tell the user where to find it."""
    heading = tr("Leadline {version}", version=VERSION)
    details = "".join([heading, "\n", *traceback.format_exception(error)])
    path = log_path()
    try:
        _append_to_log(path, details)
        advice: str = tr("The details are in {path}. Please send that file to whoever gave you Leadline.", path=path)
    except OSError:
        advice = "The details could not be logged. Please copy them from below."
    # An error that comes back at every repaint must not pile up dialogs.
    if not _is_showing_crash(parent):
        show_message(parent, _APOLOGY, advice, details)


def _append_to_log(path: Path, details: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    handler = RotatingFileHandler(path, maxBytes=_MAX_LOG_BYTES, backupCount=1, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    handler.emit(logging.makeLogRecord({"msg": details}))
    handler.close()


def _is_showing_crash(parent: QWidget) -> bool:
    """Tell whether a crash's dialog is open. No other dialog has details."""
    return any(box.isVisible() and box.detailedText() for box in parent.findChildren(QMessageBox))

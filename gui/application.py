"""Start Qt and open the window."""

import sys
from pathlib import Path

from PySide6.QtWidgets import QApplication

from gui import theme
from gui.crashes import report_crash
from gui.window import Window


def open_window(file: str) -> int:
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Leadline")
    application.setOrganizationName("Leadline")
    theme.follow_system(application)
    window = Window()
    sys.excepthook = lambda _, error, __: report_crash(window, error)
    window.show()
    if file:
        window.documents.open(Path(file))
    return application.exec()

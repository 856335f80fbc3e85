"""Start Qt, show the frame at once, and load the rest behind it."""

import gc
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from gui import theme
from gui.shell.frame import Frame

_POLL_MILLISECONDS = 20


def open_window(file: str) -> int:
    """Run the window, with a file open if one is named, until it is closed. Return the exit status."""
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Leadline")
    application.setOrganizationName("Leadline")
    theme.follow_system(application)
    paths = [Path(file)] if file else []
    frame = Frame()
    frame.dropped.connect(paths.extend)
    frame.show_starting()
    _load_engine()
    if not frame.isVisible():  # the user closed it meanwhile
        return 0

    from gui.shell.crashes import report_crash
    from gui.shell.window import Window

    window = Window()
    sys.excepthook = lambda _type, error, _traceback: report_crash(window, error)
    frame.give_way_to(window)
    gc.freeze()  # the libraries' objects never die, and going through them would stall the window at each collection
    if paths:
        window.dropped.emit(paths)
    return application.exec()


def _load_engine() -> None:
    """Import the engine on another thread, once the frame is painted. Modules that touch Qt must wait for this one."""
    loop = QEventLoop()
    timer = QTimer(interval=_POLL_MILLISECONDS)
    timer.timeout.connect(loop.quit)
    timer.start()
    loop.exec()
    with ThreadPoolExecutor(max_workers=1) as worker:
        loading = worker.submit(import_module, "engine.api")
        while not loading.done():
            loop.exec()
    loading.result()

"""Follow the tutorial in the real window, and save its pictures in docs/images.

.venv/bin/python -m build_scripts.screenshots
"""

import os
import tempfile

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication

from engine.installation import DOCS
from gui import theme
from gui.shell.window import Window


def settle(window: Window) -> None:
    loop = QEventLoop()
    idle = 0
    while idle < 2:
        QTimer.singleShot(200, loop.quit)
        loop.exec()
        idle = 0 if window.tasks else idle + 1


def save(window: Window, name: str) -> None:
    settle(window)
    window.page.setFocus()
    window.grab().save(str(DOCS / "images" / f"{name}.png"), quality=0)


def turn_to(window: Window, title: str) -> None:
    tabs = window.results.view.tabs
    tabs.setCurrentIndex([tabs.tabText(position) for position in range(tabs.count())].index(title))


def follow_tutorial(window: Window) -> None:
    save(window, "start")
    window.start.example_buttons["trawl"].click()
    settle(window)
    window.go_to(window.wizard)
    settle(window)
    window.wizard.next_button.click()
    save(window, "import")
    window.go_to(window.clean)
    settle(window)
    window.clean.steps.list.setCurrentRow(1)
    save(window, "clean")
    window.clean.explore_button.click()
    window.explore.view_tabs.setCurrentIndex(1)
    save(window, "explore")
    window.explore.next_button.click()
    save(window, "model")
    window.model.fit_button.click()
    save(window, "results")
    turn_to(window, "Influence")
    save(window, "influence")


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    (DOCS / "images").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {f"XDG_{kind}_HOME": folder for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
        QSettings.setDefaultFormat(QSettings.Format.IniFormat)
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)
        application = QApplication([])
        application.setStyle("Fusion")
        theme.apply(application, theme.LIGHT)
        window = Window()
        window.resize(1280, 700)
        window.show()
        follow_tutorial(window)
        window.close()


if __name__ == "__main__":
    main()

"""Do the window's part of `leadline --self-test`."""

from PySide6.QtCore import Qt

from gui import theme
from gui.help.manual import Manual
from gui.plots.images import start_qt
from gui.shell.window import Window


def try_window() -> int:
    """Paint each page and the manual without showing them, and return the number of pages.

    Painting needs Qt's plug-ins, the fonts and the icons, and so proves that they are installed.
    """
    theme.apply(start_qt(), theme.LIGHT)
    window = Window()
    window.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
    window.show()
    try:
        for page in window.pages:
            window.go_to(page)
            if window.grab().isNull():
                raise RuntimeError(f"The self-test failed: the page {page.title} was not painted.")
        manual = Manual(window)
        manual.go_to("window")
        manual.grab()
    finally:
        window.close()
    return len(window.pages)

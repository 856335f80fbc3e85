"""What the bundle can do without, and its icon."""

import re
import sys
from pathlib import Path

# Libraries that others import only if they happen to be installed, as they are beside the tools for development.
UNUSED_MODULES = [
    "tkinter", "matplotlib", "IPython", "PIL", "pytest", "_pytest", "hypothesis", "mypy", "statsmodels", "patsy",
    "pygments", "rich", "setuptools", "pkg_resources", "readline", "curses", "sqlite3",
    "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick",
]  # fmt: skip
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/|/plugins/(tls|networkinformation|generic|egldeviceintegrations)/"
    r"|(lib)?q(vnc|eglfs|linuxfb|minimalegl|vkkhrdisplay|pdf)\.|Qt6?(Qml|Quick|Pdf|VirtualKeyboard|EglFS|EglFs)"
    r"|virtualkeyboard|opengl32sw"
)


def is_needed(destination: str) -> bool:
    return not _UNUSED_FILES.search(Path(destination).as_posix())


def write_icon(svg: Path, folder: Path) -> str | None:
    """In the format that this system wants for a program. On Linux, programs hold none."""
    suffix = {"win32": "ico", "darwin": "icns"}.get(sys.platform)
    if suffix is None:
        return None
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(svg))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(path := str(folder / f"icon.{suffix}")):
        sys.exit(f"Qt could not write {path}.")
    return path

"""List what the bundle can do without, and write its icon."""

import re
import sys
from pathlib import Path

# Libraries that others import only if they happen to be installed, as they are beside the tools for development.
UNUSED_MODULES = [
    "tkinter", "matplotlib", "IPython", "PIL", "pytest", "_pytest", "hypothesis", "mypy",
    "pygments", "rich", "setuptools", "pkg_resources", "readline", "curses", "sqlite3",
    "PySide6.QtNetwork", "PySide6.QtQml", "PySide6.QtQuick",
]  # fmt: skip
# statsmodels imports these only within functions that Leadline never calls. The self-test runs those that it does.
UNUSED_MODULES += [
    f"statsmodels.{name}"
    for name in (
        "api", "datasets", "discrete", "distributions", "duration", "gam", "imputation", "miscmodels", "multivariate",
        "othermod", "robust", "sandbox", "tsa.api", "tsa.ar_model", "tsa.arima", "tsa.arima_process", "tsa.base",
        "tsa.filters", "tsa.holtwinters", "tsa.innovations", "tsa.statespace", "tsa.stl", "tsa.vector_ar",
    )
]  # fmt: skip
_UNUSED_FILES = re.compile(
    r"PySide6/(Qt/)?translations/|/plugins/(tls|networkinformation|generic|egldeviceintegrations)/"
    r"|(lib)?q(vnc|eglfs|linuxfb|minimalegl|vkkhrdisplay|pdf)\.|Qt6?(Qml|Quick|Pdf|VirtualKeyboard|EglFS|EglFs)"
    r"|virtualkeyboard|opengl32sw|libqgtk3"
)


Entry = tuple[str, str, str]  # where it goes, where it came from, and its kind


def needed(binaries: list[Entry], datas: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Leave out the unused files and, on Linux, the system's libraries that only those link to."""
    binaries, datas = (
        [e for e in each if not _UNUSED_FILES.search(Path(e[0]).as_posix())] for each in (binaries, datas)
    )
    if sys.platform != "linux":
        return binaries, datas
    from PyInstaller.depend.bindepend import get_imports

    def is_loose(entry: Entry) -> bool:
        return entry[2] == "BINARY" and "/" not in entry[0] and not entry[0].startswith("libpython")

    # What `get_imports` gives includes the libraries that those link to in turn.
    linked = {name for e in binaries if e[2] != "SYMLINK" and not is_loose(e) for name, _ in get_imports(e[1])}
    return [entry for entry in binaries if not is_loose(entry) or entry[0] in linked], datas


def write_icon(svg: Path, folder: Path) -> str | None:
    """Write the icon in the format that this system wants for a program. On Linux, programs hold none."""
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

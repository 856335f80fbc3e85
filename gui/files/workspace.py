"""The folder in which one window keeps its autosave and a project's files. It outlasts the window only in a crash."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile


class Workspace:
    """Whoever holds its lock owns it. The lock of a process that has died is free to take."""

    def __init__(self, name: str = "") -> None:
        self.folder = _root() / (name or secrets.token_hex(4))
        self.autosave, self.files = self.folder / "autosave.leadline", self.folder / "files"
        self._lock = QLockFile(f"{self.folder}.lock")
        self._lock.setStaleLockTime(0)

    def claim(self) -> bool:
        with suppress(OSError):
            self.folder.parent.mkdir(0o700, parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()

    @classmethod
    def abandoned(cls) -> Iterator["Workspace"]:
        """Those that hold unsaved work, now claimed. Those that hold none are removed."""
        for name in {path.name[:8] for path in _root().glob("[0-9a-f]" * 8 + "*")}:
            if (workspace := cls(name)).claim():
                if workspace.autosave.exists():
                    yield workspace
                else:
                    workspace.remove()


def _root() -> Path:
    return platformdirs.user_data_path("Leadline", appauthor=False) / "work"

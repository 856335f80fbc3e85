"""Give each window a folder for its autosave and a project's files. It outlasts the window only in a crash."""

import secrets
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import platformdirs
from PySide6.QtCore import QLockFile

_NAME_LENGTH = 8  # hexadecimal digits


class Workspace:
    """Whoever holds a workspace's lock owns it. The lock of a process that has died is free to take."""

    def __init__(self, name: str = "") -> None:
        self.folder = _root_folder() / (name or secrets.token_hex(_NAME_LENGTH // 2))
        self.autosave_path = self.folder / "autosave.leadline"
        self.copies_folder = self.folder / "files"  # for the files that are taken out of a project
        self._lock = QLockFile(f"{self.folder}.lock")
        self._lock.setStaleLockTime(0)  # a lock does not expire with age

    def claim(self) -> bool:
        """Take the lock if it is free, and tell whether it is now held."""
        with suppress(OSError):
            self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def remove(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.release()

    @classmethod
    def claim_abandoned(cls) -> Iterator["Workspace"]:
        """Claim and yield the abandoned workspaces that hold unsaved work. Remove those that hold none."""
        folders_and_locks = _root_folder().glob("[0-9a-f]" * _NAME_LENGTH + "*")
        for name in {path.name[:_NAME_LENGTH] for path in folders_and_locks}:
            workspace = cls(name)
            if not workspace.claim():
                continue
            if workspace.autosave_path.exists():
                yield workspace
            else:
                workspace.remove()


def _root_folder() -> Path:
    return platformdirs.user_data_path("Leadline", appauthor=False) / "work"

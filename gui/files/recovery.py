"""Autosave, and the work that a crash left behind. The user's own file is never autosaved over."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.project.archive import Held, read_note, save_project
from gui.files.project_file import Mark, ProjectFile
from gui.files.workspace import Workspace
from gui.state.state import State

TASK = "autosave"
PAUSE = 5.0  # seconds from a change to its autosave
_REST = 20  # or this many times as long as the last one took, if that is more


@dataclass(frozen=True, eq=False)
class Leftover:
    workspace: Workspace
    name: str
    path: Path | None  # the project that it is a later state of
    stamp: str
    when: datetime

    @classmethod
    def of(cls, workspace: Workspace) -> "Leftover":
        note, when = {}, datetime.now()
        with suppress(InputError, OSError):  # recovering it will say what is wrong
            when = datetime.fromtimestamp(workspace.autosave.stat().st_mtime)
            note = read_note(workspace.autosave)
        path = Path(note["path"]) if note.get("path") else None
        return cls(workspace, note.get("name", "Unsaved work"), path, note.get("stamp", ""), when)

    def __str__(self) -> str:
        return f"{self.name}, as it was on {self.when.day} {self.when:%B at %H:%M}"


class Recovery(QObject):
    changed = Signal()
    failed = Signal(str)  # once, until an autosave has worked again

    def __init__(self, state: State, file: ProjectFile, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._state, self._file, self._workspace = state, file, workspace
        self.leftovers = sorted(map(Leftover.of, Workspace.abandoned()), key=lambda each: each.when, reverse=True)
        self._recovered: Leftover | None = None  # kept until this window has a copy of its own
        self._kept: tuple[Mark, str] | None = None
        self._took, self._has_failed = 0.0, False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._autosave)
        state.opened.connect(self._clear)
        state.changed.connect(self._notice)
        file.changed.connect(self._notice)

    def discard(self, leftover: Leftover) -> None:
        leftover.workspace.remove()
        self.leftovers.remove(leftover)
        self.changed.emit()

    def take_over(self, leftover: Leftover) -> None:
        """Its work is now the open work."""
        self.leftovers.remove(leftover)
        self._recovered = leftover
        self._timer.start(0)
        self.changed.emit()

    def close(self) -> None:
        """Leftovers that the user has not decided on are offered again the next time."""
        self._clear()
        for leftover in self.leftovers:
            leftover.workspace.release()

    def _now(self) -> tuple[Mark, str]:
        return self._file.mark(), self._file.stamp

    def _notice(self) -> None:
        if not self._file.is_unsaved:
            self._clear()
        elif self._kept != self._now() and not self._timer.isActive() and TASK not in self._state.tasks:
            self._timer.start(round(1000 * max(PAUSE, _REST * self._took)))

    def _clear(self) -> None:
        self._timer.stop()
        self._state.tasks.forget(TASK)
        self._kept = None
        self._drop_recovered()
        with suppress(OSError):
            self._workspace.autosave.unlink()

    def _drop_recovered(self) -> None:
        if self._recovered:
            self._recovered.workspace.remove()
        self._recovered = None

    def _autosave(self) -> None:
        file, path, now, began = self._file, self._workspace.autosave, self._now(), time.monotonic()
        note = {"name": file.name, "path": str(file.path or ""), "stamp": file.stamp}
        project, earlier = replace(file.project(), note=note), file.earlier

        def done(held: dict[Path, Held]) -> None:
            file.held |= held
            self._kept, self._took, self._has_failed = now, time.monotonic() - began, False
            self._drop_recovered()
            self._notice()

        def stopped(fault: str) -> None:
            if not fault:
                self._notice()
            elif not self._has_failed:
                self._has_failed = True
                self.failed.emit(fault)

        self._workspace.claim()
        self._state.tasks.start(
            TASK, "", lambda progress: save_project(project, path, progress, earlier, is_quick=True), done, stopped
        )

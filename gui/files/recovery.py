"""Autosave the open work, and find the work that a crash left behind. The user's own file is never autosaved over."""

import time
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from engine.errors import InputError
from engine.messages import tr
from engine.progress import Progress
from engine.project.archive import HeldFile, read_note, save_project
from gui.files.project_file import ProjectFile, WorkSnapshot
from gui.files.workspace import Workspace
from gui.state.state import State

_AUTOSAVE_TASK = "autosave"
_MIN_DELAY_SECONDS = 5.0  # from a change to its autosave
_MIN_DELAY_RATIO = 20  # the delay is also at least this many times as long as the last autosave took


@dataclass(frozen=True, eq=False)
class AbandonedWork:
    """Abandoned work is the last autosave of a window that was never closed."""

    workspace: Workspace
    name: str
    project_path: Path | None  # the project that it is a later state of
    project_stamp: str
    saved_at: datetime

    @classmethod
    def from_workspace(cls, workspace: Workspace) -> "AbandonedWork":
        note = {}
        saved_at = datetime.now()
        with suppress(InputError, OSError):  # recovering it will say what is wrong
            saved_at = datetime.fromtimestamp(workspace.autosave_path.stat().st_mtime)
            note = read_note(workspace.autosave_path)
        return cls(
            workspace=workspace,
            name=note.get("name", "Unsaved work"),
            project_path=Path(note["path"]) if note.get("path") else None,
            project_stamp=note.get("stamp", ""),
            saved_at=saved_at,
        )

    @property
    def label(self) -> str:
        return tr(
            "{name}, as it was on {day} {moment:%B} at {moment:%H:%M}",
            name=self.name,
            day=self.saved_at.day,
            moment=self.saved_at,
        )


class Recovery(QObject):
    """Keep an autosave for as long as there is unsaved work, and list in `abandoned` what other windows left."""

    changed = Signal()  # the list of abandoned work has changed
    failed = Signal(str)  # with the fault; only once, until an autosave has worked again

    def __init__(self, state: State, file: ProjectFile, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._file = file
        self._workspace = workspace
        self.abandoned = [AbandonedWork.from_workspace(claimed) for claimed in Workspace.claim_abandoned()]
        self.abandoned.sort(key=lambda work: work.saved_at, reverse=True)
        self._recovered: AbandonedWork | None = None  # kept until this window has a copy of its own
        self._autosaved_version: tuple[WorkSnapshot, str] | None = None
        self._last_autosave_seconds = 0.0
        self._has_failed = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._autosave)
        state.opened.connect(self._remove_autosave)
        state.changed.connect(self._schedule_autosave)
        file.changed.connect(self._schedule_autosave)

    def find_abandoned(self, project_path: Path) -> AbandonedWork | None:
        """Return the latest abandoned work on a project, if there is any."""
        for work in self.abandoned:
            if work.project_path == project_path:
                return work
        return None

    def discard(self, work: AbandonedWork) -> None:
        work.workspace.remove()
        self.abandoned.remove(work)
        self.changed.emit()

    def take_over(self, work: AbandonedWork) -> None:
        """Note that abandoned work is now the open work, and autosave it at once in this window's workspace."""
        self.abandoned.remove(work)
        self._recovered = work
        self._timer.start(0)
        self.changed.emit()

    def close(self) -> None:
        """Remove the autosave. Abandoned work that the user has not decided on is offered again the next time."""
        self._remove_autosave()
        for work in self.abandoned:
            work.workspace.release()

    def _present_version(self) -> tuple[WorkSnapshot, str]:
        """Return what an autosave would hold now: the work, and the stamp of its project file."""
        return self._file.take_snapshot(), self._file.stamp

    def _schedule_autosave(self) -> None:
        """Set the timer if there is something new to keep, or remove the autosave if all is saved."""
        if not self._file.is_unsaved:
            self._remove_autosave()
            return
        is_under_way = self._timer.isActive() or _AUTOSAVE_TASK in self._state.tasks
        if not is_under_way and self._autosaved_version != self._present_version():
            delay_seconds = max(_MIN_DELAY_SECONDS, _MIN_DELAY_RATIO * self._last_autosave_seconds)
            self._timer.start(round(1000 * delay_seconds))

    def _remove_autosave(self) -> None:
        self._timer.stop()
        self._state.tasks.forget(_AUTOSAVE_TASK)
        self._autosaved_version = None
        self._remove_recovered()
        with suppress(OSError):
            self._workspace.autosave_path.unlink()

    def _remove_recovered(self) -> None:
        if self._recovered:
            self._recovered.workspace.remove()
        self._recovered = None

    def _autosave(self) -> None:
        file = self._file
        path = self._workspace.autosave_path
        version = self._present_version()
        started = time.monotonic()
        note = {"name": file.name, "path": str(file.path or ""), "stamp": file.stamp}
        project = replace(file.gather_project(), note=note)
        fallback_projects = file.fallback_projects

        def work(progress: Progress) -> dict[Path, HeldFile]:
            return save_project(project, path, progress, fallback_projects, is_quick=True)

        def on_done(held_files: dict[Path, HeldFile]) -> None:
            file.held_files |= held_files
            self._autosaved_version = version
            self._last_autosave_seconds = time.monotonic() - started
            self._has_failed = False
            self._remove_recovered()
            self._schedule_autosave()

        self._workspace.claim()
        # Without a message, the task does not show in the status bar.
        self._state.tasks.start(_AUTOSAVE_TASK, "", work, on_done, self._on_autosave_stopped)

    def _on_autosave_stopped(self, fault: str) -> None:
        if not fault:
            self._schedule_autosave()
        elif not self._has_failed:
            self._has_failed = True
            self.failed.emit(fault)

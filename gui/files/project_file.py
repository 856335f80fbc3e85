"""The open work as a project: which file it belongs to, whether it has changed since, and the saving."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.progress import Progress
from engine.project import Recipe
from engine.project.archive import Held, Project, SavedResult, save_project
from engine.report import Report
from gui.files.workspace import Workspace
from gui.state.state import State

TASK = "save"


@dataclass(frozen=True)
class Mark:
    """Equal for as long as there is nothing new to save."""

    recipe: Recipe = field(default_factory=Recipe)
    reports: Mapping[str, Report] = field(default_factory=dict)
    stamps: tuple[object, ...] = ()


class ProjectFile(QObject):
    changed = Signal()
    finished = Signal(object)  # a save has ended: with its path, or with the words for its fault

    def __init__(self, state: State, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._state, self._workspace = state, workspace
        self.path: Path | None = None
        self.stamp = ""  # of that file, as it was last opened or saved
        self.held: dict[Path, Held] = {}
        self._saved = Mark()
        self._is_example = False
        state.opened.connect(self._begin)

    def _begin(self, is_saved: bool) -> None:
        self._state.tasks.forget(TASK)
        self.path, self.stamp, self.held, self._is_example = None, "", {}, False
        self._saved = self.mark() if is_saved else Mark()

    def belongs_to(self, path: Path | None, stamp: str, held: Mapping[Path, Held], is_example: bool = False) -> None:
        """For work that has just been opened."""
        self.path, self.stamp, self.held, self._is_example = path, stamp, dict(held), is_example
        self.changed.emit()

    def mark(self) -> Mark:
        state = self._state
        reports = {name: result.report for name, result in state.results.items() if name in state.recipe.names}
        return Mark(state.recipe, reports, tuple(map(state.stamps.get, state.recipe.files())))

    @property
    def is_unsaved(self) -> bool:
        """An example that has only been fitted is not worth a question."""
        mark = self.mark()
        return mark.recipe != self._saved.recipe if self._is_example else mark != self._saved

    @property
    def name(self) -> str:
        return next((path.name for path in (self.path, *self._state.recipe.files()) if path), "")

    @property
    def was_saved_elsewhere(self) -> bool:
        """By another window, or by a colleague on a shared drive."""
        return self.path is not None and stamp_of(self.path) not in ("", self.stamp)

    @property
    def earlier(self) -> list[Path]:
        """The projects that may still hold a source that has gone from its place."""
        return [path for path in (self._workspace.autosave, self.path) if path]

    def project(self) -> Project:
        state = self._state
        results = {name: SavedResult(result.report, result.recipe) for name, result in state.results.items()}
        return Project(state.recipe, results, state.analysis.name, dict(self.held))

    def save(self, path: Path) -> None:
        """In the background. What is changed meanwhile is still unsaved afterwards."""
        self._state.notice_changed_files()
        mark, project, earlier = self.mark(), self.project(), self.earlier

        def work(progress: Progress) -> Project:
            return replace(project, held=save_project(project, path, progress, earlier))

        def done(saved: Project) -> None:
            self._saved = mark
            self.belongs_to(path, stamp_of(path), {**self.held, **saved.held})
            self.finished.emit(path)

        self._state.tasks.start(TASK, f"Saving {path.name}", work, done, self.finished.emit)


def stamp_of(path: Path) -> str:
    try:
        status = path.stat()
    except OSError:
        return ""
    return f"{status.st_mtime_ns} {status.st_size}"

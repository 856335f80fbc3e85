"""Keep track of the open work as a project: which file it belongs to, whether it has changed since, and its saving."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.messages import tr
from engine.progress import Progress
from engine.project import Recipe
from engine.project.archive import HeldFile, Project, SavedResult, save_project
from engine.report import Report
from gui.files.workspace import Workspace
from gui.state.file_stamps import FileStamp, read_stamp
from gui.state.state import State

_SAVE_TASK = "save"


@dataclass(frozen=True)
class WorkSnapshot:
    """Two snapshots of the open work are equal if nothing new to save came between them."""

    recipe: Recipe = field(default_factory=Recipe)
    reports: Mapping[str, Report] = field(default_factory=dict)
    file_stamps: tuple[FileStamp | None, ...] = ()


class ProjectFile(QObject):
    """A project file follows the state, and has no `path` until the work has been saved or was opened from one."""

    changed = Signal()
    save_ended = Signal(object)  # with the Path, or with the text of the fault

    def __init__(self, state: State, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._state = state
        self._workspace = workspace
        self.path: Path | None = None
        self.stamp = ""  # of that file, as it was last opened or saved
        self.held_files: dict[Path, HeldFile] = {}
        self._saved_snapshot = WorkSnapshot()
        self._is_example = False
        state.opened.connect(self._on_opened)

    @property
    def name(self) -> str:
        """Return the name of the project's file, or else of the first file that the recipe names."""
        if self.path:
            return self.path.name
        files = self._state.recipe.files()
        return files[0].name if files else ""

    @property
    def is_unsaved(self) -> bool:
        """Tell whether there is work to lose. An example that has only been fitted is not worth a question."""
        snapshot = self.take_snapshot()
        if self._is_example:
            return snapshot.recipe != self._saved_snapshot.recipe
        return snapshot != self._saved_snapshot

    @property
    def is_saving(self) -> bool:
        return _SAVE_TASK in self._state.tasks

    @property
    def was_saved_elsewhere(self) -> bool:
        """Tell whether another window, or a colleague on a shared drive, has saved over the file."""
        return self.path is not None and read_stamp_text(self.path) not in ("", self.stamp)

    @property
    def fallback_projects(self) -> list[Path]:
        """Return the projects that may still hold a source that has gone from its place."""
        paths = [self._workspace.autosave_path]
        if self.path:
            paths.append(self.path)
        return paths

    def attach_to(
        self, path: Path | None, stamp: str, held_files: Mapping[Path, HeldFile], is_example: bool = False
    ) -> None:
        """Note which file, if any, the work has just been opened from or saved to.

        `stamp` tells whether that file has been changed since, and `held_files` are its copies of the sources.
        """
        self.path = path
        self.stamp = stamp
        self.held_files = dict(held_files)
        self._is_example = is_example
        self.changed.emit()

    def take_snapshot(self) -> WorkSnapshot:
        recipe = self._state.recipe
        reports = {name: report for name, report in self._state.results.reports.items() if name in recipe.names}
        file_stamps = tuple(self._state.file_stamps.get(path) for path in recipe.files())
        return WorkSnapshot(recipe, reports, file_stamps)

    def gather_project(self) -> Project:
        """Gather the open work as it stands, with any automatic settings left automatic."""
        state = self._state
        results = {name: SavedResult(result.report, result.recipe) for name, result in state.results.by_name.items()}
        return Project(state.recipe, results, state.analysis.name, dict(self.held_files))

    def save(self, path: Path) -> None:
        """Save in the background. What is changed meanwhile is still unsaved afterwards."""
        self._state.reload_if_files_changed()
        snapshot = self.take_snapshot()
        project = self.gather_project().with_chosen_models()
        fallback_projects = self.fallback_projects

        def work(progress: Progress) -> dict[Path, HeldFile]:
            return save_project(project, path, progress, fallback_projects)

        def on_done(held_files: dict[Path, HeldFile]) -> None:
            self._saved_snapshot = snapshot
            self.attach_to(path, read_stamp_text(path), self.held_files | held_files)
            self.save_ended.emit(path)

        self._state.tasks.start(_SAVE_TASK, tr("Saving {file}", file=path.name), work, on_done, self.save_ended.emit)

    def _on_opened(self, is_saved: bool) -> None:
        self._state.tasks.forget(_SAVE_TASK)
        self.path = None
        self.stamp = ""
        self.held_files = {}
        self._is_example = False
        self._saved_snapshot = self.take_snapshot() if is_saved else WorkSnapshot()


def read_stamp_text(path: Path) -> str:
    """Return a file's stamp as text, which an autosave can hold. It is blank if the file cannot be reached."""
    stamp = read_stamp(path)
    return f"{stamp.modified_ns} {stamp.size}" if stamp else ""

"""Remember where the user's files are, and suggest where the next should go."""

import os
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

from engine.export.files import make_file_stems
from gui.files.project_file import ProjectFile
from gui.files.workspace import Workspace
from gui.state.state import State

_MAX_RECENT_FILES = 6


def examples_folder() -> Path:
    return platformdirs.user_cache_path("Leadline", appauthor=False) / "examples"


class FileLocations:
    """Only the user's own files count here, and not the examples or the copies in the workspace."""

    def __init__(self, state: State, file: ProjectFile, workspace: Workspace) -> None:
        self._state = state
        self._file = file
        self._workspace = workspace
        self._last_written: Path | None = None

    def list_recent(self) -> list[Path]:
        """List the recently used files that still exist, the latest first."""
        return [path for path in _load_recent() if os.path.exists(path)]  # noqa: PTH110 - it never raises

    def add_recent(self, path: Path) -> None:
        if self._belongs_to_user(path):
            names = [str(recent) for recent in (path.resolve(), *_load_recent())]
            distinct_names = list(dict.fromkeys(names))
            QSettings().setValue("recent", distinct_names[:_MAX_RECENT_FILES])

    def note_written(self, path: Path) -> None:
        self._last_written = path

    def suggest_folder(self) -> Path:
        """Return the folder of the file last written, the project, the logbook or a recent file, in that order."""
        paths = [self._last_written, self._file.path, *self._state.recipe.files()[:1], *_load_recent()]
        folders = [path.parent for path in paths if path and self._belongs_to_user(path)]
        folders.append(platformdirs.user_documents_path())
        for folder in folders:
            if folder.is_dir():
                return folder
        return Path.home()

    def suggest_path(self, ending: str) -> Path:
        """Suggest a path, named after the project or the logbook, for a file that holds all the analyses."""
        stem = Path(self._file.name.removesuffix(".gz")).stem or "leadline"
        return self.suggest_folder() / f"{stem}{ending}"

    def suggest_export_path(self, ending: str) -> Path:
        """Suggest a path for an export of the chosen analysis, which is named in it if there are several."""
        if len(self._state.recipe.analyses) <= 1:
            return self.suggest_path(ending)
        analysis_name = make_file_stems([self._state.analysis.name])[0]
        return self.suggest_path(f"-{analysis_name}{ending}")

    def _belongs_to_user(self, path: Path) -> bool:
        return examples_folder() not in path.parents and self._workspace.folder not in path.parents


def _load_recent() -> list[Path]:
    stored = QSettings().value("recent", [], list)
    return [Path(name) for name in stored] if isinstance(stored, list) else []

"""Opening and saving: the file dialogs and questions, and the work behind them."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import platformdirs
from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QApplication, QWidget

from engine.errors import InputError
from engine.examples import Example
from engine.export.files import file_names
from engine.progress import Progress
from engine.project import load_recipe
from engine.project.archive import SUFFIX, Project, is_project, open_project, save_recipe_apart
from engine.version import VERSION
from engine.wording import listed
from gui.files import project_file
from gui.files.project_file import ProjectFile, stamp_of
from gui.files.recovery import Leftover, Recovery
from gui.files.workspace import Workspace
from gui.state.state import State
from gui.widgets import dialogs

LOGBOOKS = "*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt *.psv *.gz"
_MOST_RECENT = 6


class Documents(QObject):
    logbook_chosen = Signal(object)  # a list of paths, for the wizard
    opened = Signal()  # a project or a recipe
    written = Signal(object)  # a Path

    def __init__(self, state: State, window: QWidget) -> None:
        super().__init__(window)
        self._state, self._window, self._workspace = state, window, Workspace()
        self.file = ProjectFile(state, self._workspace, self)
        self.recovery = Recovery(state, self.file, self._workspace, self)
        self._written: list[Path] = []
        self.written.connect(lambda path: self._written.insert(0, path))
        self.file.finished.connect(self._after_saving)
        self.recovery.failed.connect(
            lambda fault: dialogs.tell(window, "Autosave failed, so save your work yourself.", fault)
        )

    def close(self) -> None:
        self.recovery.close()
        self._workspace.remove()

    def recent(self) -> list[Path]:
        stored = QSettings().value("recent", [], list)
        return [Path(name) for name in stored] if isinstance(stored, list) else []

    def remember(self, path: Path) -> None:
        if self._is_users(path):
            paths = dict.fromkeys(map(str, [path.resolve(), *self.recent()]))
            QSettings().setValue("recent", list(paths)[:_MOST_RECENT])

    def browse(self) -> None:
        kinds = f"Logbooks, projects and recipes ({LOGBOOKS} *{SUFFIX} *.toml);;Projects (*{SUFFIX});;All files (*)"
        self.open_all(
            dialogs.files_to_open(self._window, "Open a logbook, a project or a recipe", self.folder(), kinds)
        )

    def open_all(self, paths: Sequence[Path]) -> None:
        """Open several files as one logbook, unless a project or a recipe is among them."""
        saved = [path for path in paths if is_project(path) or path.suffix.lower() == ".toml"]
        if saved:
            self.open(saved[0])
        elif paths:
            self.logbook_chosen.emit([path.resolve() for path in paths])

    def open(self, path: Path) -> None:
        if is_project(path):
            self._open_project(path.resolve())
        elif path.suffix.lower() == ".toml":
            self._open_recipe(path)
        else:
            self.logbook_chosen.emit([path.resolve()])

    def _open_recipe(self, path: Path) -> None:
        try:
            recipe = load_recipe(path)
            if not recipe.sources:
                raise InputError(f"The recipe {path.name} names no logbook. Add a [[sources]] section with its file.")
        except InputError as error:
            self.tell(str(error))
            return
        if self.may_leave():
            self.remember(path)
            self._state.open(recipe)
            self.opened.emit()

    def _open_project(self, path: Path) -> None:
        if leftover := next((each for each in self.recovery.leftovers if each.path == path), None):
            question = f"Leadline was stopped while there were unsaved changes to {leftover}."
            answer = dialogs.choose(self._window, question, "Recover the changes", "Open it as it was saved")
            if answer == 0:
                self.recover(leftover)
            if answer != 1:
                return
        if not self.may_leave():
            return
        stamp = stamp_of(path)

        def show(project: Project) -> None:
            self.remember(path)
            self._state.open(project.recipe, results=project.results, chosen=project.chosen)
            self.file.belongs_to(path, stamp, project.held)

        self._load(path, f"Opening {path.name}", show)

    def recover(self, leftover: Leftover) -> None:
        def show(project: Project) -> None:
            self._state.open(project.recipe, is_saved=False, results=project.results, chosen=project.chosen)
            self.file.belongs_to(leftover.path, leftover.stamp, project.held)
            self.recovery.take_over(leftover)

        if self.may_leave():
            self._load(leftover.workspace.autosave, "Recovering", show)

    def _load(self, path: Path, message: str, show: Callable[[Project], None]) -> None:
        def done(project: Project) -> None:
            if self.file.mark() == agreed or self.may_leave():
                show(project)
                self.opened.emit()
                self._ask_of_changed(project.changed)

        agreed, folder = self.file.mark(), self._workspace.files
        self._workspace.claim()
        self._state.tasks.start("open", message, lambda progress: open_project(path, folder, progress), done, self.tell)

    def _ask_of_changed(self, changed: dict[Path, Path]) -> None:
        if not changed:
            return
        question = (
            f"{listed(changed.values())} {'has' if len(changed) == 1 else 'have'} changed since this project was saved."
            "\n\nThe results were made from the project's own copy. With the changes, they must be fitted again."
        )
        if dialogs.choose(self._window, question, "Keep the project's copy", "Use the changes", cancels=False) == 1:
            self._state.edit(self._state.recipe.with_paths(lambda path: changed.get(path, path)))

    def open_example(self, example: Example) -> None:
        def done(path: Path) -> None:
            if self.file.mark() == agreed or self.may_leave():
                self._state.open(load_recipe(path))
                self.file.belongs_to(None, "", {}, is_example=True)
                self.opened.emit()

        if not self.may_leave():
            return
        agreed, folder = self.file.mark(), self._examples() / VERSION
        made = folder / f"{example.name}.toml"

        def make(progress: Progress) -> Path:
            """Writing it again would put a project that was made from it out of date."""
            with suppress(InputError):
                if all(path.is_file() for path in load_recipe(made).files()):
                    return made
            return example.write(folder, progress)

        self._state.tasks.start("open", "Making the example", make, done, self.tell)

    def may_leave(self) -> bool:
        """Whether the open work is saved, or the user is content to lose it."""
        commit_edits()
        if not self._save_ends_well():
            return False
        answer = self.file.is_unsaved and dialogs.ask_to_save(self._window, self.file.name)
        return answer is False or (answer is True and self.save() and self._save_ends_well())

    def _save_ends_well(self) -> bool:
        """Waits for the save that is running, if there is one."""
        if project_file.TASK not in self._state.tasks:
            return True
        outcome = dialogs.wait_for(
            self._window, "Saving the project…", self.file.finished, self._state.tasks.cancel_all
        )
        return isinstance(outcome, Path)

    def save(self, ask: bool = False) -> bool:
        """Whether a save has begun."""
        commit_edits()
        path = None if ask else self.file.path
        if path and self.file.was_saved_elsewhere:
            question = f"{path.name} has been saved by someone else, or in another window, since you opened it."
            answer = dialogs.choose(self._window, question, "Save under another name…", "Replace their changes")
            if answer is None:
                return False
            path = path if answer else None
        suggested = self.file.path or self.beside(SUFFIX)
        path = path or dialogs.file_to_save(
            self._window, "Save the project", suggested, {SUFFIX[1:]: "Leadline project"}
        )
        if path:
            self.file.save(path.resolve())
        return path is not None

    def _after_saving(self, outcome: Path | str) -> None:
        if isinstance(outcome, Path):
            self.remember(outcome)
            self.written.emit(outcome)
        else:
            self.tell(outcome)

    def save_recipe(self) -> None:
        commit_edits()
        if path := dialogs.file_to_save(self._window, "Save the recipe", self.beside(".toml"), {"toml": "Recipe"}):
            recipe, copies = self._state.recipe, self._workspace.files
            self._state.tasks.start(
                "recipe",
                f"Saving {path.name}",
                lambda _: save_recipe_apart(recipe, path, copies),
                lambda _: self.written.emit(path),
                self.tell,
            )

    def tell(self, fault: str) -> None:
        if fault:
            dialogs.tell(self._window, fault)

    @staticmethod
    def _examples() -> Path:
        return platformdirs.user_cache_path("Leadline", appauthor=False) / "examples"

    def _is_users(self, path: Path) -> bool:
        return not {self._examples(), self._workspace.folder} & set(path.parents)

    def folder(self) -> Path:
        known = (*self._written[:1], self.file.path, *self._state.recipe.files()[:1], *self.recent())
        usual = (*(path.parent for path in known if path and self._is_users(path)), platformdirs.user_documents_path())
        return next((folder for folder in usual if folder.is_dir()), Path.home())

    def beside(self, ending: str) -> Path:
        state, stem = self._state, Path(self.file.name.removesuffix(".gz")).stem or "leadline"
        is_of_one = len(state.recipe.analyses) > 1 and ending not in (".toml", SUFFIX)
        return self.folder() / f"{stem}{f'-{file_names([state.analysis.name])[0]}' * is_of_one}{ending}"


def commit_edits() -> None:
    """A field takes effect when it loses the focus, which a shortcut does not bring about."""
    if focused := QApplication.focusWidget():
        focused.clearFocus()
        focused.setFocus()

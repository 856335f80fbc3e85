"""Open and save the user's work, with the file dialogs and the questions that go with that."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.examples import Example
from engine.messages import tr
from engine.progress import Progress
from engine.project import load_recipe
from engine.project.archive import SUFFIX, Project, is_project, open_project, save_recipe_with_copies
from engine.version import VERSION
from gui.files.locations import FileLocations, examples_folder
from gui.files.project_file import ProjectFile, WorkSnapshot, read_stamp_text
from gui.files.recovery import AbandonedWork, Recovery
from gui.files.workspace import Workspace
from gui.focus import commit_edits
from gui.state.state import State
from gui.widgets import dialogs

_LOGBOOK_PATTERNS = "*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt *.psv *.gz"
LOGBOOK_FILTERS = tr("Logbooks ({patterns});;All files (*)", patterns=_LOGBOOK_PATTERNS)
_RECIPE_SUFFIX = ".toml"
_OPEN_TASK = "open"
_SAVE_RECIPE_TASK = "save recipe"


class Documents(QObject):
    """Carry out the File menu's commands to open and to save, and see that no work is lost unasked."""

    logbook_chosen = Signal(object)  # with a list of paths, for the Import page
    opened = Signal()  # a project, a recipe or an example has been opened
    written = Signal(object)  # with the Path of a file or folder that has been saved or exported

    def __init__(self, state: State, window: QWidget) -> None:
        super().__init__(window)
        self._state = state
        self._window = window
        self._workspace = Workspace()
        self.file = ProjectFile(state, self._workspace, self)
        self.recovery = Recovery(state, self.file, self._workspace, self)
        self.locations = FileLocations(state, self.file, self._workspace)
        self.written.connect(self.locations.note_written)
        self.file.save_ended.connect(self._on_save_ended)
        self.recovery.failed.connect(self._on_autosave_failed)

    def close(self) -> None:
        self.recovery.close()
        self._workspace.remove()

    def remember(self, path: Path) -> None:
        """Put a file at the head of the recent ones."""
        self.locations.add_recent(path)

    def show_fault(self, fault: str) -> None:
        """Say why a task stopped. One that was cancelled has no fault, and needs no word."""
        if fault:
            dialogs.show_message(self._window, fault)

    # Opening

    def browse(self) -> None:
        """Ask for files, and open them."""
        filters = [
            tr(
                "Logbooks, projects and recipes ({patterns})",
                patterns=f"{_LOGBOOK_PATTERNS} *{SUFFIX} *{_RECIPE_SUFFIX}",
            ),
            tr("Projects ({patterns})", patterns=f"*{SUFFIX}"),
            "All files (*)",
        ]
        title = "Open a logbook, a project or a recipe"
        self.open_all(
            dialogs.choose_files_to_open(self._window, title, self.locations.suggest_folder(), ";;".join(filters))
        )

    def open_all(self, paths: Sequence[Path]) -> None:
        """Open several files as one logbook, unless a project or a recipe is among them."""
        projects_and_recipes = [path for path in paths if is_project(path) or _is_recipe(path)]
        if projects_and_recipes:
            self.open(projects_and_recipes[0])
        elif paths:
            self.logbook_chosen.emit([path.resolve() for path in paths])

    def open(self, path: Path) -> None:
        """Open a project, a recipe or a logbook, whichever the file is."""
        if is_project(path):
            self._open_project(path.resolve())
        elif _is_recipe(path):
            self._open_recipe(path)
        else:
            self.logbook_chosen.emit([path.resolve()])

    def open_example(self, example: Example) -> None:
        if not self.may_leave():
            return
        work_before = self.file.take_snapshot()

        def on_done(recipe_path: Path) -> None:
            if self._may_still_leave(work_before):
                self._state.open(load_recipe(recipe_path))
                self.file.attach_to(None, stamp="", held_files={}, is_example=True)
                self.opened.emit()

        work = partial(_write_example_once, example, examples_folder() / VERSION)
        self._state.tasks.start(_OPEN_TASK, "Making the example", work, on_done, self.show_fault)

    def recover(self, work: AbandonedWork) -> None:
        """Open what a crash left behind, as unsaved changes to the project that it came from."""

        def adopt(project: Project) -> None:
            self._state.open(project.recipe, is_saved=False, results=project.results, chosen=project.chosen_analysis)
            self.file.attach_to(work.project_path, work.project_stamp, project.held_files)
            self.recovery.take_over(work)

        if self.may_leave():
            self._load_project(work.workspace.autosave_path, "Recovering", adopt)

    def _open_recipe(self, path: Path) -> None:
        try:
            recipe = load_recipe(path)
        except InputError as error:
            self.show_fault(str(error))
            return
        if not recipe.sources:
            self.show_fault(
                tr("The recipe {file} names no logbook. Add a [[sources]] section with its file.", file=path.name)
            )
        elif self.may_leave():
            self.remember(path)
            self._state.open(recipe)
            self.opened.emit()

    def _open_project(self, path: Path) -> None:
        """Open a project as it was saved or, if a crash left changes to it and the user wants them, with those."""
        abandoned = self.recovery.find_abandoned(path)
        if abandoned is None:
            self._open_project_as_saved(path)
            return
        question = tr("Leadline was stopped while there were unsaved changes to {work}.", work=abandoned.label)
        answer = dialogs.choose(self._window, question, "Recover the changes", "Open it as it was saved")
        if answer == 0:
            self.recover(abandoned)
        elif answer == 1:
            self._open_project_as_saved(path)

    def _open_project_as_saved(self, path: Path) -> None:
        if not self.may_leave():
            return
        stamp = read_stamp_text(path)

        def adopt(project: Project) -> None:
            self.remember(path)
            self._state.open(project.recipe, results=project.results, chosen=project.chosen_analysis)
            self.file.attach_to(path, stamp, project.held_files)

        self._load_project(path, tr("Opening {file}", file=path.name), adopt)

    def _load_project(self, path: Path, message: str, adopt: Callable[[Project], None]) -> None:
        """Read a project in the background, and then let `adopt` make it the open work."""
        work_before = self.file.take_snapshot()

        def on_done(project: Project) -> None:
            if self._may_still_leave(work_before):
                adopt(project)
                self.opened.emit()
                self._ask_about_changed_files(project.changed_originals)

        self._workspace.claim()
        work = partial(open_project, path, self._workspace.copies_folder)
        self._state.tasks.start(_OPEN_TASK, message, work, on_done, self.show_fault)

    def _ask_about_changed_files(self, originals_by_copy: dict[Path, Path]) -> None:
        """Offer to use the originals that have changed since the project took its copies of them."""
        if not originals_by_copy:
            return
        question = tr(
            "{files:list} {files:has|have} changed since this project was saved.\n\n"
            "The results were made from the project's own copy. With the changes, they must be fitted again.",
            files=originals_by_copy.values(),
        )
        answer = dialogs.choose(self._window, question, "Keep the project's copy", "Use the changes", can_cancel=False)
        uses_changes = answer == 1
        if uses_changes:
            self._state.edit(self._state.recipe.with_paths(lambda path: originals_by_copy.get(path, path)))

    # Leaving the open work

    def may_leave(self) -> bool:
        """Tell whether the open work is saved, or the user is content to lose it. Offer to save it if need be."""
        commit_edits()
        if not self._wait_for_save():
            return False
        if not self.file.is_unsaved:
            return True
        wants_save = dialogs.ask_to_save(self._window, self.file.name)
        if wants_save is None:
            return False
        if wants_save:
            return self.save() and self._wait_for_save()
        return True

    def _may_still_leave(self, work_before: WorkSnapshot) -> bool:
        """Ask again only if the open work has changed since the user agreed to leave it."""
        return self.file.take_snapshot() == work_before or self.may_leave()

    def _wait_for_save(self) -> bool:
        """Wait for the save that is running, if there is one. Return False if it fails or is cancelled."""
        if not self.file.is_saving:
            return True
        cancel = self._state.tasks.cancel_all
        outcome = dialogs.wait_for(self._window, "Saving the project…", self.file.save_ended, cancel)
        return isinstance(outcome, Path)

    # Saving

    def save(self) -> bool:
        """Save the project in its file, or ask for one. Tell whether a save has begun."""
        commit_edits()
        path = self.file.path
        if path is None:
            return self._save_to_chosen_file()
        if self.file.was_saved_elsewhere:
            question = tr(
                "{file} has been saved by someone else, or in another window, since you opened it.", file=path.name
            )
            answer = dialogs.choose(self._window, question, "Save under another name…", "Replace their changes")
            if answer is None:
                return False
            if answer == 0:
                return self._save_to_chosen_file()
        self.file.save(path.resolve())
        return True

    def save_as(self) -> None:
        commit_edits()
        self._save_to_chosen_file()

    def save_recipe(self) -> None:
        """Save the recipe alone, with the chosen models but without the results."""
        commit_edits()
        suggested = self.locations.suggest_path(_RECIPE_SUFFIX)
        path = dialogs.choose_file_to_save(self._window, "Save the recipe", suggested, {"toml": "Recipe"})
        if path is None:
            return
        recipe = self._state.recipe.with_chosen_models(self._state.current_reports)
        copies_folder = self._workspace.copies_folder
        self._state.tasks.start(
            _SAVE_RECIPE_TASK,
            tr("Saving {file}", file=path.name),
            work=lambda _: save_recipe_with_copies(recipe, path, copies_folder),
            on_done=lambda _: self.written.emit(path),
            on_stopped=self.show_fault,
        )

    def _save_to_chosen_file(self) -> bool:
        suggested = self.file.path or self.locations.suggest_path(SUFFIX)
        kinds = {SUFFIX.removeprefix("."): "Leadline project"}
        path = dialogs.choose_file_to_save(self._window, "Save the project", suggested, kinds)
        if path is None:
            return False
        self.file.save(path.resolve())
        return True

    def _on_save_ended(self, outcome: Path | str) -> None:
        if isinstance(outcome, Path):
            self.remember(outcome)
            self.written.emit(outcome)
        else:
            self.show_fault(outcome)

    def _on_autosave_failed(self, fault: str) -> None:
        dialogs.show_message(self._window, "Autosave failed, so save your work yourself.", fault)


def _is_recipe(path: Path) -> bool:
    return path.suffix.lower() == _RECIPE_SUFFIX


def _write_example_once(example: Example, folder: Path, progress: Progress) -> Path:
    """Write an example's files unless they are all there, and return the path of its recipe.

    Writing them again would put a project that was made from them out of date.
    """
    recipe_path = folder / f"{example.name}{_RECIPE_SUFFIX}"
    with suppress(InputError):
        if all(path.is_file() for path in load_recipe(recipe_path).files()):
            return recipe_path
    return example.write(folder, progress)

"""Opening and saving: the file dialogs, and the work behind them."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QObject, QSettings, Signal
from PySide6.QtWidgets import QApplication, QWidget

from engine.errors import InputError
from engine.examples import Example
from engine.export.files import file_names
from engine.project import load_recipe, save_recipe
from gui.state import State
from gui.widgets import dialogs

LOGBOOKS = "*.xlsx *.xlsm *.xls *.xlsb *.ods *.csv *.tsv *.txt *.psv *.gz"
_MOST_RECENT = 6


class Documents(QObject):
    logbook_chosen = Signal(object)  # a Path, for the wizard
    recipe_opened = Signal()
    written = Signal(object)  # a Path

    def __init__(self, state: State, window: QWidget) -> None:
        super().__init__(window)
        self._state, self._window = state, window
        self._written: list[Path] = []
        self.written.connect(lambda path: self._written.insert(0, path))

    def recent(self) -> list[Path]:
        stored = QSettings().value("recent", [], list)
        return [Path(name) for name in stored] if isinstance(stored, list) else []

    def remember(self, path: Path) -> None:
        paths = dict.fromkeys(map(str, [path.resolve(), *self.recent()]))
        QSettings().setValue("recent", list(paths)[:_MOST_RECENT])

    def browse(self) -> None:
        kinds = f"Logbooks and recipes ({LOGBOOKS} *.toml);;All files (*)"
        if path := dialogs.file_to_open(self._window, "Open a logbook or a recipe", self.folder(), kinds):
            self.open(path)

    def open(self, path: Path) -> None:
        if path.suffix.lower() != ".toml":
            self.logbook_chosen.emit(path.resolve())
            return
        try:
            recipe = load_recipe(path)
            if not recipe.sources:
                raise InputError(f"The recipe {path.name} names no logbook. Add a [[sources]] section with its file.")
        except InputError as error:
            dialogs.tell(self._window, str(error))
            return
        if self.may_leave():
            self.remember(path)
            self._state.open(recipe, path)
            self.recipe_opened.emit()

    def open_example(self, example: Example) -> None:
        def done(path: Path) -> None:
            self._state.open(load_recipe(path))
            self.recipe_opened.emit()

        if not self.may_leave():
            return
        folder = self._examples()
        self._state.tasks.start(
            "open", "Making the example", lambda progress: example.write(folder, progress), done, self.tell
        )

    def may_leave(self) -> bool:
        """Whether the open work is saved, or the user is content to lose it."""
        commit_edits()
        answer = self._state.is_unsaved and dialogs.ask_to_save(self._window)
        return answer is False or (answer is True and self.save())

    def save(self, ask: bool = False) -> bool:
        """Whether the recipe was saved."""
        commit_edits()
        path = None if ask else self._state.path
        path = path or dialogs.file_to_save(self._window, "Save the recipe", self.beside(".toml"), {"toml": "Recipe"})
        if path is None:
            return False
        try:
            save_recipe(self._state.recipe, path)
        except InputError as error:
            dialogs.tell(self._window, str(error))
            return False
        self.remember(path)
        self._state.saved(path)
        self.written.emit(path)
        return True

    def tell(self, fault: str) -> None:
        if fault:
            dialogs.tell(self._window, fault)

    @staticmethod
    def _examples() -> Path:
        return platformdirs.user_cache_path("Leadline", appauthor=False) / "examples"

    def folder(self) -> Path:
        own = [
            path
            for path in (*self._written[:1], *self._state.recipe.files()[:1], *self.recent())
            if path.parent != self._examples()
        ]
        usual = (*(path.parent for path in own), platformdirs.user_documents_path())
        return next((folder for folder in usual if folder.is_dir()), Path.home())

    def beside(self, ending: str) -> Path:
        state = self._state
        stem = Path(state.recipe.files()[0].name.removesuffix(".gz")).stem if state.recipe.sources else "leadline"
        name = (
            f"-{file_names([state.analysis.name])[0]}" if len(state.recipe.analyses) > 1 and ending != ".toml" else ""
        )
        return self.folder() / f"{stem}{name}{ending}"


def commit_edits() -> None:
    """A field takes effect when it loses the focus, which a shortcut does not bring about."""
    if focused := QApplication.focusWidget():
        focused.clearFocus()
        focused.setFocus()

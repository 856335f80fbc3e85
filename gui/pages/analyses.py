"""The named analyses of a recipe: choose one, copy it, rename it, delete it."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.project import Analysis
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import DropDown, allow, button, label, row


class AnalysisBar(QWidget):
    def __init__(self, state: State, edits: bool) -> None:
        super().__init__()
        self._state, self._edits = state, edits
        self.choice = DropDown(16)
        self.choice.activated.connect(lambda: state.choose(self.choice.currentData()))
        self.copy_button = button(
            "Copy", self._copy, help="Start another analysis from this one, to try something else"
        )
        self.delete_button = button("Delete", self._delete)
        self.rename_button = button("Rename", self._rename)
        buttons = [self.copy_button, self.rename_button, self.delete_button]
        self.setLayout(row(label("Analysis", "muted"), self.choice, *(buttons if edits else [])))

    def refresh(self) -> None:
        names = self._names()
        self.choice.offer({name: name for name in names}, self._state.analysis.name)
        allow(self.delete_button, "This is the only analysis." if len(names) == 1 else "")
        self.setVisible(self._edits or len(names) > 1)

    def _names(self) -> list[str]:
        return [analysis.name for analysis in self._state.recipe.analyses]

    def _copy(self) -> None:
        state, names = self._state, self._state.recipe.names
        name = next(name for number in range(2, len(names) + 3) if (name := f"Analysis {number}") not in names)
        copy = Analysis(name, replace(state.analysis.method.core(), compare=(state.analysis.name,)))
        state.edit(replace(state.recipe, analyses=(*state.recipe.analyses, copy)), name)

    def _rename(self) -> None:
        state, chosen = self._state, self._state.analysis
        name = dialogs.ask_text(self, "Rename", "Name of the analysis:", chosen.name)
        if name in state.recipe.names and name != chosen.name:
            dialogs.tell(self, f'Another analysis or index is named "{name}". Choose another name.')
        elif name:
            state.rename(name)

    def _delete(self) -> None:
        recipe = self._state.recipe.renamed(self._state.analysis.name)
        self._state.edit(recipe, recipe.analyses[0].name)

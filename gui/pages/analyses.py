"""The named analyses of a recipe: choose one, copy it, rename it, delete it."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from gui.state import State
from gui.widgets import dialogs
from gui.widgets.basics import Choice, allow, button, label, row


class AnalysisBar(QWidget):
    def __init__(self, state: State, edits: bool) -> None:
        super().__init__()
        self._state, self._edits = state, edits
        self.choice = Choice(16)
        self.choice.activated.connect(lambda: state.choose(self.choice.currentData()))
        self.copy_button = button(
            "Copy", self._copy, help="Start another analysis from this one, to try something else"
        )
        self.delete_button = button("Delete", self._delete)
        buttons = [self.copy_button, button("Rename", self._rename), self.delete_button]
        self.setLayout(row(label("Analysis", "muted"), self.choice, *(buttons if edits else [])))

    def refresh(self) -> None:
        names = self._names()
        self.choice.offer({name: name for name in names}, self._state.analysis.name)
        allow(self.delete_button, "This is the only analysis." if len(names) == 1 else "")
        self.setVisible(self._edits or len(names) > 1)

    def _names(self) -> list[str]:
        return [analysis.name for analysis in self._state.recipe.analyses]

    def _copy(self) -> None:
        state, names = self._state, self._names()
        name = next(name for number in range(2, len(names) + 3) if (name := f"Analysis {number}") not in names)
        state.edit(replace(state.recipe, analyses=(*state.recipe.analyses, replace(state.analysis, name=name))), name)

    def _rename(self) -> None:
        state, chosen = self._state, self._state.analysis
        name = dialogs.ask_name(self, "Rename", chosen.name)
        if name in self._names() and name != chosen.name:
            dialogs.tell(self, f'Another analysis is named "{name}". Choose another name.')
        elif name:
            analyses = tuple(replace(each, name=name) if each is chosen else each for each in state.recipe.analyses)
            state.edit(replace(state.recipe, analyses=analyses), name)

    def _delete(self) -> None:
        state = self._state
        others = tuple(each for each in state.recipe.analyses if each is not state.analysis)
        state.edit(replace(state.recipe, analyses=others), others[0].name)

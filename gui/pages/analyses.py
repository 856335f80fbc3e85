"""Let the user choose among the named analyses of a recipe, and copy, rename or delete one."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtWidgets import QWidget

from engine.messages import tr
from engine.project import Analysis
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import DropDown, button, enable_unless, label, row


class AnalysisBar(QWidget):
    """A bar that is not editable has no buttons, and hides itself while there is only one analysis."""

    def __init__(self, state: State, is_editable: bool) -> None:
        super().__init__()
        self._state = state
        self._is_editable = is_editable
        self.choice = DropDown(16)
        self.choice.activated.connect(self._choose)
        self.copy_button = button(
            "Copy", self._copy, help="Start another analysis from this one, to try something else"
        )
        self.delete_button = button("Delete", self._delete)
        self.rename_button = button("Rename", self._rename)
        widgets = [label("Analysis", "muted"), self.choice]
        if is_editable:
            widgets += [self.copy_button, self.rename_button, self.delete_button]
        self.setLayout(row(*widgets))

    def refresh(self) -> None:
        names = [analysis.name for analysis in self._state.recipe.analyses]
        self.choice.set_options({name: name for name in names}, self._state.analysis.name)
        enable_unless(self.delete_button, "This is the only analysis." if len(names) == 1 else "")
        self.setVisible(self._is_editable or len(names) > 1)

    def _choose(self) -> None:
        self._state.choose_analysis(self.choice.currentData())

    def _copy(self) -> None:
        """Add an analysis with the same model, which is compared with the original and has none of its requests."""
        recipe = self._state.recipe
        original = self._state.analysis
        method = replace(self._state.shown_method.core(), compare=(original.name,))
        copy = Analysis(_make_unused_name(recipe.names), method)
        self._state.edit(replace(recipe, analyses=(*recipe.analyses, copy)), chosen=copy.name)

    def _rename(self) -> None:
        old_name = self._state.analysis.name
        name = dialogs.ask_text(self, "Rename", "Name of the analysis:", old_name)
        if name in self._state.recipe.names and name != old_name:
            dialogs.show_message(
                self, tr('Another analysis or index is named "{name}". Choose another name.', name=name)
            )
        elif name:
            self._state.rename_analysis(name)

    def _delete(self) -> None:
        recipe = self._state.recipe.renamed(self._state.analysis.name)  # without a new name, it is taken out
        self._state.edit(recipe, chosen=recipe.analyses[0].name)


def _make_unused_name(taken: Collection[str]) -> str:
    number = 2
    while True:
        name = str(tr("Analysis {number}", number=number))  # plain text, as it goes into the recipe
        if name not in taken:
            return name
        number += 1

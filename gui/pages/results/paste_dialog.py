"""Let the user paste in an index from elsewhere, to compare with the result."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from engine.errors import InputError
from engine.messages import tr
from engine.project import ExternalIndex
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, label, row, set_text_or_hide

_DEFAULT_NAME = "Survey"
_INSTRUCTIONS = (
    "Copy the periods and the index from Excel, and paste them here. Two more columns may hold the lower and upper "
    "limits. Periods look like 2010, 2010-04 or 2010-Q2."
)


class PasteDialog(QDialog):
    """The dialog stays open, with a message, until what was pasted can be read."""

    def __init__(self, parent: QWidget, state: State) -> None:
        super().__init__(parent)
        self.setWindowTitle("Paste an index")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._state = state
        self._name = QLineEdit(placeholderText=_DEFAULT_NAME)
        self.text = QPlainTextEdit(tabChangesFocus=True)
        self.text.setPlaceholderText("2010\t1.31\n2011\t1.18\n2012\t0.97")
        self.message = label(role="problem", wrap=True)
        self.message.hide()
        self.add_button = button("Add", self._add, "primary")
        layout = column(
            row(label("Name"), self._name),
            label(_INSTRUCTIONS, "muted", wrap=True),
            self.text,
            self.message,
            row(STRETCH, button("Cancel", self.reject), self.add_button),
        )
        layout.setContentsMargins(16, 16, 16, 16)
        self.setLayout(layout)
        self.add_button.setDefault(True)
        self.resize(460, 440)

    def _add(self) -> None:
        """Put the index into the recipe, and compare the chosen analysis with it."""
        try:
            index = self._read_index()
        except InputError as error:
            set_text_or_hide(self.message, str(error))
            return
        analysis = self._state.analysis
        method = replace(analysis.method, compare=(*analysis.method.compare, index.name))
        recipe = self._state.recipe.with_method(analysis, method)
        self._state.edit(replace(recipe, indices=(*recipe.indices, index)))
        self.accept()

    def _read_index(self) -> ExternalIndex:
        name = self._name.text().strip() or _DEFAULT_NAME
        if name in self._state.recipe.names:
            raise InputError(tr('An analysis or index is already named "{name}". Choose another name.', name=name))
        lines = self.text.toPlainText().rstrip().splitlines()
        return ExternalIndex(name, tuple(lines))

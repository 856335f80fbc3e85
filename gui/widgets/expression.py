"""A line for an expression, with the logbook's columns and the functions at hand."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QMenu, QPushButton, QWidget

from engine.arithmetic.functions import FUNCTIONS
from engine.arithmetic.tokens import quote_name
from engine.logbook import Logbook
from gui.widgets.basics import STRETCH, button, column, row


class ExpressionLine(QWidget):
    """What is chosen from a menu goes in at the cursor. It counts once Enter is pressed, or the line is left."""

    edited = Signal(object)

    def __init__(self, name: str, example: str) -> None:
        super().__init__()
        self.line = QLineEdit(placeholderText=example)
        self.line.setAccessibleName(name)
        self.line.editingFinished.connect(self._commit)
        self._shown = ""
        self._logbook: Logbook | None = None
        # As children of the line, the menus can open without ending the edit of a half-written expression.
        self.columns = QMenu(self.line)
        self.functions = QMenu(self.line)
        self.columns.setStyleSheet("QMenu { menu-scrollable: 1; }")
        for key, function in FUNCTIONS.items():
            self.functions.addAction(f"{function.usage}\t{function.meaning}", partial(self._insert_function, key))
        self.columns_button = _make_menu_button("Insert a column", self.columns)
        self.functions_button = _make_menu_button("Insert a function", self.functions)
        self.setLayout(column(self.line, row(self.columns_button, self.functions_button, STRETCH)))
        self.setFocusProxy(self.line)

    def display(self, expression: str, logbook: Logbook | None) -> None:
        if logbook is not self._logbook:
            self._logbook = logbook
            self._list_columns(logbook)
        # What is being typed is left alone until the value itself changes.
        if expression != self._shown or not (self.line.hasFocus() or self.line.isModified()):
            self._shown = expression
            self.line.setText(expression)

    def _list_columns(self, logbook: Logbook | None) -> None:
        self.columns.clear()
        if logbook is None:
            return
        for name in logbook.records.columns:
            header = logbook.headers.get(name, name)
            role = name if header.casefold() != name.casefold() else ""
            # A role's header is what the user knows, unless another column has taken that name.
            written = name if header in logbook else header
            words = " ".join(header.split()).replace("&", "&&")
            self.columns.addAction(f"{words}\t{role}", partial(self._insert, quote_name(written)))

    def _insert(self, text: str) -> None:
        self.line.setFocus(Qt.FocusReason.OtherFocusReason)
        self.line.insert(text)

    def _insert_function(self, name: str) -> None:
        """Put the function around what is selected, and leave the cursor before its closing bracket."""
        self._insert(f"{name}({self.line.selectedText()})")
        self.line.cursorBackward(False)

    def _commit(self) -> None:
        self.line.setModified(False)
        if (text := self.line.text().strip()) != self._shown:
            self._shown = text
            self.edited.emit(text)


def _make_menu_button(text: str, menu: QMenu) -> QPushButton:
    made = button(text, lambda: None)
    made.setMenu(menu)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that a click leaves the cursor in the line
    return made

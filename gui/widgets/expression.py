"""Edit an expression on one line, with menus of the logbook's columns and of the functions."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QMenu, QPushButton, QWidget

from engine.arithmetic.functions import FUNCTIONS
from engine.arithmetic.tokens import quote_name
from engine.logbook import Logbook
from gui.widgets.basics import STRETCH, button, column, escape_ampersands, row


class ExpressionLine(QWidget):
    """Edit an expression, and emit it once Enter is pressed or the line is left.

    What is chosen from a menu goes in at the cursor.
    """

    edited = Signal(object)

    def __init__(self, accessible_name: str, example: str) -> None:
        super().__init__()
        self._shown_text = ""
        self._logbook: Logbook | None = None

        self.line = QLineEdit(placeholderText=example)
        self.line.setAccessibleName(accessible_name)
        self.line.editingFinished.connect(self._commit)
        # As children of the line, the menus can open without ending the edit of a half-written expression.
        self.column_menu = QMenu(self.line)
        self.column_menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        self.function_menu = QMenu(self.line)
        for name, function in FUNCTIONS.items():
            self.function_menu.addAction(f"{function.usage}\t{function.meaning}", partial(self._insert_function, name))
        column_button = _make_menu_button("Insert a column", self.column_menu)
        function_button = _make_menu_button("Insert a function", self.function_menu)
        self.setLayout(column(self.line, row(column_button, function_button, STRETCH)))
        self.setFocusProxy(self.line)

    def display(self, expression: str, logbook: Logbook | None) -> None:
        if logbook is not self._logbook:
            self._logbook = logbook
            self._fill_column_menu(logbook)
        # What is being typed is left alone until the value itself changes.
        is_being_typed = self.line.hasFocus() or self.line.isModified()
        if expression != self._shown_text or not is_being_typed:
            self._shown_text = expression
            self.line.setText(expression)

    def _fill_column_menu(self, logbook: Logbook | None) -> None:
        self.column_menu.clear()
        if logbook is None:
            return
        for name in logbook.records.columns:
            header = logbook.headers.get(name, name)
            role = name if header.casefold() != name.casefold() else ""
            # A role's header is what the user knows, unless another column has taken that name.
            inserted_name = name if header in logbook else header
            caption = escape_ampersands(" ".join(header.split()))
            self.column_menu.addAction(f"{caption}\t{role}", partial(self._insert, quote_name(inserted_name)))

    def _insert(self, text: str) -> None:
        self.line.setFocus(Qt.FocusReason.OtherFocusReason)
        self.line.insert(text)

    def _insert_function(self, name: str) -> None:
        """Put the function around what is selected, and leave the cursor before its closing bracket."""
        self._insert(f"{name}({self.line.selectedText()})")
        self.line.cursorBackward(False)

    def _commit(self) -> None:
        self.line.setModified(False)
        text = self.line.text().strip()
        if text != self._shown_text:
            self._shown_text = text
            self.edited.emit(text)


def _make_menu_button(text: str, menu: QMenu) -> QPushButton:
    menu_button = button(text, lambda: None)
    menu_button.setMenu(menu)
    menu_button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that a click leaves the cursor in the line
    return menu_button

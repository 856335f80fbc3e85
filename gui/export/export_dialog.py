"""The options for a folder of CSV and assessment files."""

from dataclasses import replace

from PySide6.QtCore import QLocale, QSettings, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QWidget

from engine.export import ExportOptions
from engine.settings import describe
from gui.widgets.basics import STRETCH, button, column, label, row
from gui.widgets.form import Form

_ASSESSMENT = (
    "The files for Stock Synthesis, JABBA, SPiCT and jjm have the model's errors, which are often too small for an "
    "assessment. These settings change those files alone, until Leadline is closed."
)


class ExportDialog(QDialog):
    """The kind of CSV is remembered, as it belongs to the computer. A CV belongs to one stock, and is not."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export options")
        csv, *others = describe(ExportOptions).values()
        stored = QSettings().value("csv")
        self.options = ExportOptions(str(stored)) if stored in (csv.choices or {}) else ExportOptions()
        self.forms = [Form([csv], self._change), Form(others, self._change)]
        self.done_button = button("Done", self.accept, "primary")
        decimals = f"This computer writes one and a half as 1{QLocale.system().decimalPoint()}5."
        layout = column(
            label("Tables", "heading"),
            self.forms[0],
            label(decimals, "muted"),
            label("For an assessment model", "heading"),
            label(_ASSESSMENT, "muted", wrap=True),
            self.forms[1],
            row(STRETCH, self.done_button),
        )
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.setMinimumWidth(480)
        self._display()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a field only takes what was typed. Passed on, it would dismiss the message that refuses it."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def _change(self, name: str, value: object) -> None:
        self.options = replace(self.options, **{name: value})  # type: ignore[arg-type]
        QSettings().setValue("csv", self.options.csv)
        self._display()

    def _display(self) -> None:
        for form in self.forms:
            form.display(self.options)

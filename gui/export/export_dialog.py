"""Let the user set the options for a folder of CSV and assessment files."""

from PySide6.QtCore import QLocale, QSettings, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QWidget

from engine.export import ExportOptions
from engine.messages import tr
from engine.settings import describe
from gui.widgets.basics import STRETCH, button, column, label, row
from gui.widgets.form import Form

_ASSESSMENT_NOTE = (
    "The files for Stock Synthesis, JABBA, SPiCT and jjm have the model's errors, which are often too small for an "
    "assessment. These settings change those files alone, until Leadline is closed."
)


class ExportDialog(QDialog):
    """The kind of CSV is remembered, as it belongs to the computer. A CV belongs to one stock, and is not."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export options")
        self.options = _load_options()
        settings = describe(ExportOptions)
        assessment_settings = [setting for name, setting in settings.items() if name != "csv"]
        self.csv_form = Form([settings["csv"]], self._change_option)
        self.assessment_form = Form(assessment_settings, self._change_option)
        self.done_button = button("Done", self.accept, "primary")
        self._lay_out()
        self._display_options()

    def _lay_out(self) -> None:
        decimal_note = tr("This computer writes one and a half as 1{mark}5.", mark=QLocale.system().decimalPoint())
        layout = column(
            label("Tables", "heading"),
            self.csv_form,
            label(decimal_note, "muted"),
            label("For an assessment model", "heading"),
            label(_ASSESSMENT_NOTE, "muted", wrap=True),
            self.assessment_form,
            row(STRETCH, self.done_button),
        )
        layout.setContentsMargins(18, 16, 18, 14)
        self.setLayout(layout)
        self.setMinimumWidth(480)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Let Enter in a field only take what was typed. Passed on, it would dismiss the message that refuses it."""
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)

    def _change_option(self, name: str, value: object) -> None:
        self.options = self.options.with_values({name: value})
        QSettings().setValue("csv", self.options.csv)
        self._display_options()

    def _display_options(self) -> None:
        self.csv_form.display(self.options)
        self.assessment_form.display(self.options)


def _load_options() -> ExportOptions:
    """Return the default options, with the kind of CSV that was last chosen on this computer."""
    stored_kind = QSettings().value("csv")
    known_kinds = describe(ExportOptions)["csv"].choices or {}
    if stored_kind in known_kinds:
        return ExportOptions(csv=str(stored_kind))
    return ExportOptions()

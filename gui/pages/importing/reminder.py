"""Say, above the other pages, that they do not yet show the import that was begun."""

from PySide6.QtWidgets import QWidget

from engine.messages import tr
from gui.pages.importing.page import ImportPage
from gui.widgets.basics import button, label, row


class UnfinishedImportBanner(QWidget):
    """The reminder is a banner with buttons to finish or abandon the import."""

    def __init__(self, wizard: ImportPage) -> None:
        super().__init__()
        self._wizard = wizard
        self.message = label(role="banner", wrap=True)
        self.abandon_button = button("Abandon it", wizard.abandon)
        finish_button = button("Finish the import", lambda: wizard.leads_to.emit(wizard.key))
        layout = row(self.message, finish_button, self.abandon_button, grow=self.message)
        layout.setContentsMargins(20, 8, 20, 0)
        self.setLayout(layout)

    def refresh(self) -> None:
        file = self._wizard.unfinished_file
        self.setVisible(bool(file) and self._wizard.isHidden())
        self.message.setText(
            tr("The import of {file} is not finished, so this page shows the work as it was before.", file=file)
        )

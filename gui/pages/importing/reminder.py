"""Says, above the other pages, that they do not yet show the import that was begun."""

from PySide6.QtWidgets import QWidget

from gui.pages.importing.page import ImportPage
from gui.widgets.basics import button, label, row


class Reminder(QWidget):
    def __init__(self, wizard: ImportPage) -> None:
        super().__init__()
        self._wizard, self.words = wizard, label(role="banner", wrap=True)
        self.drop_button = button("Abandon it", wizard.abandon)
        finish = button("Finish the import", lambda: wizard.leads_to.emit(wizard.key))
        self.setLayout(layout := row(self.words, finish, self.drop_button, grow=self.words))
        layout.setContentsMargins(20, 8, 20, 0)

    def refresh(self) -> None:
        name = self._wizard.unfinished
        self.setVisible(bool(name) and self._wizard.isHidden())
        self.words.setText(f"The import of {name} is not finished, so this page shows the work as it was before.")

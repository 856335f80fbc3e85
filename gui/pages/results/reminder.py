"""Keep a finding in sight on the page to which its button has led."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.messages import join_sentences
from engine.report import Finding
from gui.widgets.basics import button, label, row


class FindingReminder(QWidget):
    """The reminder is a banner above the page, with the way back to the results."""

    def __init__(self, go_back: Callable[[], None]) -> None:
        super().__init__()
        self.message = label(role="banner", wrap=True)
        self.message.setStyleSheet("font-weight: normal")
        self.back_button = button("Back to the results", go_back)
        layout = row(self.message, self.back_button, grow=self.message)
        layout.setContentsMargins(20, 8, 20, 0)
        self.setLayout(layout)
        self.hide()

    def remind_of(self, finding: Finding) -> None:
        self.message.setText(join_sentences(finding.message, finding.advice_in_window))
        self.show()

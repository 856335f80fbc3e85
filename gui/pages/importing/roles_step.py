"""Step 2: which columns answer the main questions and, behind that, the role and the unit of every column."""

from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from engine.methods import METHODS
from engine.methods.base.method import need_in_words
from engine.reading.drafting.draft import Attempt
from gui.pages.importing.all_columns import AllColumns
from gui.pages.importing.draft import Draft
from gui.pages.importing.main_questions import MainQuestions
from gui.widgets.basics import column


class RolesStep(QWidget):
    title = "Say what the columns hold"
    lead = "These are guesses, the likeliest first: check them. Any other column can still be used in the model."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.main, self.all, self.tabs = MainQuestions(draft), AllColumns(draft), QTabWidget()
        self.tabs.addTab(self.main, "Main questions")
        self.tabs.addTab(self.all, "All columns")
        self.tabs.currentChanged.connect(lambda: self.display(draft.attempt) if draft.attempt else None)
        self.one_animal = QCheckBox("There is no catch column: each row is one animal, as in a whaling logbook")
        self.setLayout(column(self.tabs, self.one_animal, grow=self.tabs))

    def display(self, attempt: Attempt) -> None:
        readings = [part.reading for part in attempt.parts if part.reading]
        self.one_animal.setVisible(not any("catch" in reading.logbook for reading in readings))
        if self.tabs.currentWidget() is self.all:
            self.all.display(attempt)
        else:
            self.main.display(self._draft.outlook)

    def obstacle(self, attempt: Attempt) -> str:
        if attempt.whole is None:
            return attempt.fault
        logbook = attempt.whole.logbook
        counts_rows = self.one_animal.isChecked() and "catch" not in logbook
        lacking = min(
            (kind.lacks(logbook) for kind in METHODS.values() if ("catch" in kind.needs) != counts_rows), key=len
        )
        wanted = " and the ".join(map(need_in_words, lacking))
        return (
            f"Choose which column holds the {wanted}. If it is in another table, go back and add that."
            if lacking
            else ""
        )

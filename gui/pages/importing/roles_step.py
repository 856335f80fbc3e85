"""Step 2 asks which columns answer the main questions and, on a second tab, for the role and unit of every column."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QTabWidget, QWidget

from engine.messages import tr
from engine.methods import METHODS
from engine.methods.base.needs import describe_need
from engine.reading.drafting.draft import Attempt
from gui.pages.importing.all_columns import AllColumns
from gui.pages.importing.draft import Draft
from gui.pages.importing.main_questions import MainQuestions
from gui.widgets.basics import column


class RolesStep(QWidget):
    """Let the user give roles to columns, until the logbook has all that some method needs."""

    title = "Say what the columns hold"
    lead = "These are guesses, the likeliest first: check them. Any other column can still be used in the model."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.main_questions = MainQuestions(draft)
        self.all_columns = AllColumns(draft)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.main_questions, "Main questions")
        self.tabs.addTab(self.all_columns, "All columns")
        self.tabs.currentChanged.connect(self._on_tab_changed)
        self.one_animal_box = QCheckBox("There is no catch column: each row is one animal, as in a whaling logbook")
        self.setLayout(column(self.tabs, self.one_animal_box, grow=self.tabs))

    def display(self, attempt: Attempt) -> None:
        has_catch = any("catch" in part.reading.logbook for part in attempt.parts if part.reading)
        self.one_animal_box.setVisible(not has_catch)
        if self.tabs.currentWidget() is self.all_columns:
            self.all_columns.display(attempt)
        else:
            self.main_questions.display(self._draft.summary)

    def _on_tab_changed(self) -> None:
        if self._draft.attempt:
            self.display(self._draft.attempt)

    def find_obstacle(self, attempt: Attempt) -> str:
        """Ask for the roles that are missing for the method that lacks the fewest, or return empty text."""
        if attempt.imported is None:
            return attempt.fault
        logbook = attempt.imported.logbook
        is_one_animal_per_row = self.one_animal_box.isChecked() and "catch" not in logbook
        if is_one_animal_per_row:
            methods = [method for method in METHODS.values() if "catch" not in method.needs]
        else:
            methods = [method for method in METHODS.values() if "catch" in method.needs]
        missing = min((method.unmet_needs(logbook) for method in methods), key=len)
        if not missing:
            return ""
        return tr(
            "Choose which column holds the {roles}. If it is in another table, go back and add that.",
            roles=_name_needs(missing),
        )


def _name_needs(needs: Sequence[str]) -> str:
    """Name roles as they follow an article: "catch and the effort"."""
    names = describe_need(needs[0])
    for need in needs[1:]:
        names = tr("{roles} and the {role}", roles=names, role=describe_need(need))
    return names

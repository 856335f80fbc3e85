"""The suggested model with its reasons, and a button that takes it."""

from PySide6.QtWidgets import QWidget

from engine.report import Remedy
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, label, row

REVIEW = "suggest"


class SuggestionBox(QWidget):
    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._remedy: Remedy | None = None
        self.words = label(wrap=True)
        self.use_button = button("Use this model", self._use, "primary")
        self.remove_button = button(
            "Dismiss", lambda: state.withdraw(REVIEW), "link", "Leave the suggestion and its tables out of the analysis"
        )
        foot = row(self.use_button, self.remove_button, STRETCH)
        self.setLayout(column(label("Suggested model", "heading"), self.words, foot))

    def refresh(self) -> None:
        state, found = self._state, self._state.found_by(REVIEW)
        is_waiting = REVIEW in state.analysis.method.requests and bool({"fit", "review"} & set(state.tasks))
        self.setVisible(found is not None or is_waiting)
        self._remedy = found.findings[0].remedy if found else None
        self.use_button.setVisible(self._remedy is not None)
        if found is None:
            self.words.setText("Trying families and terms…")
            return
        finding, tables = found.findings[0], [table for section in found.sections for table in section.tables]
        where = " The tables are in the Results, under Model." * bool(tables)
        text = f"{finding.message} {finding.advice * (finding.code != 'suggestion')}".strip() + where
        self.words.setText(text.replace(". ", ".\n"))

    def _use(self) -> None:
        if self._remedy:
            self._state.edit(self._state.recipe.with_remedy(self._state.analysis, self._remedy))

"""Show the suggested model with its reasons, and a button that takes it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from engine.messages import join_sentences
from engine.report import Remedy, ReportPatch
from gui.state.state import State
from gui.widgets.basics import STRETCH, button, column, label, row

SUGGESTION_KEY = "suggest"  # of the diagnostic that suggests a model
_DISMISS_HELP = "Leave the suggestion and its tables out of the analysis"


class SuggestionBox(QWidget):
    """The box is hidden unless a suggestion has been made or is on its way."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self._remedy: Remedy | None = None
        self.explanation = label(wrap=True)
        self.use_button = button("Use this model", self._use_suggestion, "primary")
        dismiss_button = button("Dismiss", partial(state.withdraw_diagnostic, SUGGESTION_KEY), "link", _DISMISS_HELP)
        buttons = row(self.use_button, dismiss_button, STRETCH)
        self.setLayout(column(label("Suggested model", "heading"), self.explanation, buttons))

    def refresh(self) -> None:
        state = self._state
        patch = state.find_patch(SUGGESTION_KEY)
        is_requested = SUGGESTION_KEY in state.analysis.method.requests
        is_working = state.is_fitting or state.follow_up.is_running
        self.setVisible(patch is not None or (is_requested and is_working))
        self._remedy = next(iter(patch.findings[0].remedies), None) if patch else None
        self.use_button.setVisible(self._remedy is not None)
        self.explanation.setText(_explain(patch) if patch else "Trying families and terms…")

    def _use_suggestion(self) -> None:
        if self._remedy:
            self._state.edit(self._state.recipe.with_remedy(self._state.analysis, self._remedy))


def _explain(patch: ReportPatch) -> str:
    """Give the suggestion's finding, with each sentence on a line of its own."""
    finding = patch.findings[0]
    sentences = [finding.message]
    if finding.code != "suggestion":  # the button stands for that one's advice
        sentences.append(finding.advice)
    if any(section.tables for section in patch.sections):
        sentences.append("The tables are in the Results, under Model.")
    return join_sentences(*sentences).replace(". ", ".\n")

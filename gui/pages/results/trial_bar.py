"""Say what came of a change that was made to settle a finding, and offer to undo it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from engine.messages import join_sentences, tr, without_hints
from engine.project.before_and_after import BeforeAndAfter, compare_results
from engine.report import Figure, Report, Table
from gui.state.state import State
from gui.state.tried_change import TriedChange
from gui.widgets.basics import button, label, row


class TrialBar(QFrame):
    """The bar is hidden unless a change is on trial. Once that is fitted, `figure` has both indices."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self.setProperty("role", "notice")
        self._state = state
        self._compared: tuple[TriedChange, Table] | None = None  # the trial, and the main table that came of it
        self._comparison = BeforeAndAfter("", None)
        self.figure: Figure | None = None
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.cancel_button = button("Cancel", state.tasks.cancel_all)
        self.undo_button = button("Undo", state.undo, help="Bring back the earlier recipe and its result (Ctrl+Z)")
        self.keep_button = button("Keep it", state.end_trial, help="Keep the change, and show the new index alone")
        layout = row(self.text, self.undo_button, self.cancel_button, self.keep_button, grow=self.text)
        layout.setContentsMargins(10, 5, 6, 5)
        self.setLayout(layout)
        state.tasks.ticked.connect(self._follow_progress)

    def refresh(self) -> None:
        state = self._state
        trial = state.trial
        self.setVisible(trial is not None)
        self.figure = None
        if trial is None:
            self._compared = None
            return
        if state.result and state.is_current:
            outcome, self.figure = self._compare(trial, state.result.report)
        else:
            outcome = self._explain_missing_result()
        self.text.setText(join_sentences(tr('You chose "{change}".', change=trial.label), outcome))
        self.cancel_button.setVisible(state.awaits_fit)
        self.keep_button.setVisible(state.is_current)

    def _follow_progress(self) -> None:
        if self.isVisible() and self._state.awaits_fit:
            self.refresh()

    def _compare(self, trial: TriedChange, report: Report) -> BeforeAndAfter:
        main_table = report.sections[0].tables[0]
        if self._compared != (trial, main_table):
            self._compared = (trial, main_table)
            self._comparison = compare_results(trial.report_before, report)
        return self._comparison

    def _explain_missing_result(self) -> str:
        state = self._state
        if state.awaits_fit:
            status = state.tasks.status()
            return status.text if status else "Fitting…"
        fault = state.refusal or (state.cleaning.fault if state.cleaning else "")
        if fault:
            return join_sentences("With that change the analysis cannot be fitted.", without_hints(fault))
        return "The fit was stopped, so the index below is still the earlier one."

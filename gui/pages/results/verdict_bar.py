"""Open the Results page with the verdict, and with the way to complete a result that cannot yet have one."""

from dataclasses import replace

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QFrame, QLabel

from engine.report import Remedy, Report, Verdict, judge_report
from engine.report.verdict import Gap
from gui.state.state import State
from gui.widgets.basics import button, enable_unless, label, row, set_role
from gui.widgets.findings import make_level_icon

_EARLIER_DEFAULT = "earlier-default"  # the code of the note on a model that Leadline has not tried on the records
_UPDATE_LABEL = "Update the model"
_UPDATE_HELP = "Let Leadline choose the model from the records, and see both indices. It can be undone."
_ICON_SIZE = 22  # pixels


class VerdictBar(QFrame):
    """The bar takes the colour of the verdict, and shows only those of its buttons that apply."""

    def __init__(self, state: State) -> None:
        super().__init__()
        self._state = state
        self.verdict = Verdict("note", "")
        self._icon = QLabel()
        self.text = label(role="verdict", wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.refit_button = button("Fit again", state.fit, "primary")
        self.resume_button = button("Finish them", state.resume_follow_up)
        self.check_button = button("Make the checks", self._make_checks)
        self.update_button = button(_UPDATE_LABEL, self._update_model, help=_UPDATE_HELP)
        buttons = (self.update_button, self.resume_button, self.check_button, self.refit_button)
        layout = row(self._icon, self.text, *buttons, grow=self.text)
        layout.setContentsMargins(10, 5, 6, 5)
        self.setLayout(layout)

    def show_report(self, report: Report) -> None:
        state = self._state
        self.verdict = judge_report(report, self._find_gap())
        gap = self.verdict.gap
        set_role(self, f"verdict-{self.verdict.level}")
        self._draw_icon()
        self.text.setText(self.verdict.text)
        self.refit_button.setVisible(gap in ("out-of-date", "earlier-release"))
        enable_unless(self.refit_button, self._find_obstacle())
        self.resume_button.setVisible(gap == "stopped")
        self.check_button.setVisible(gap == "skipped")
        self.update_button.setVisible(state.is_current and self._can_update(report))

    def changeEvent(self, event: QEvent) -> None:
        """Draw the icon again in the colours of a new theme."""
        if event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._draw_icon)

    def _draw_icon(self) -> None:
        self._icon.setPixmap(make_level_icon(self.verdict.level).pixmap(_ICON_SIZE, _ICON_SIZE))

    def _find_gap(self) -> Gap:
        state = self._state
        if not state.is_current:
            return "out-of-date"
        if state.follow_up.has_pending_jobs():
            return "stopped" if state.follow_up.is_paused else "running"
        return ""

    def _find_obstacle(self) -> str:
        if self._state.cleaned is None:
            return "The cleaning is not done: see the Clean page."
        return "A fit is running." if self._state.is_fitting else ""

    def _make_checks(self) -> None:
        self._state.edit_method(replace(self._state.analysis.method, diagnostics="all"))
        self._state.fit()

    def _can_update(self, report: Report) -> bool:
        """Tell whether to offer an update. A report that an earlier release saved has no note to offer it."""
        method = self._state.analysis.method
        return _find_update(report) is not None or (report.has_earlier_checks and method.left_to_leadline() != method)

    def _update_model(self) -> None:
        state = self._state
        if state.result and (remedy := _find_update(state.result.report)):
            state.try_remedy(remedy)
        else:
            method = state.analysis.method.left_to_leadline()
            state.try_change(_UPDATE_LABEL, state.recipe.with_method(state.analysis, method))


def _find_update(report: Report) -> Remedy | None:
    remedies = (remedy for each in report.findings if each.code == _EARLIER_DEFAULT for remedy in each.remedies)
    return next(remedies, None)

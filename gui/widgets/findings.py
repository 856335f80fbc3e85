"""List findings, each with its level, what was found, what to do, and the buttons that do it."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple, Protocol

import qtawesome
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QLayout, QPushButton, QWidget

from engine.messages import tr
from engine.report import WHOLE, Finding, Remedy, Report, Table
from gui import theme
from gui.widgets.basics import STRETCH, button, clear_layout, column, container, label, row
from gui.widgets.wrapping_button import WrappingButton

_MAX_UNFOLDED_PASSES = 2
_UNUSABLE_RECORDS = "unusable-records"  # the code of the finding that counts them
_LEVEL_ICONS = {
    "problem": "mdi6.close-octagon",
    "warning": "mdi6.alert",
    "note": "mdi6.information",
    "ok": "mdi6.check-circle",
}
_LEVEL_LABELS = {"problem": "Problem", "warning": "Warning", "note": "Note", "ok": "Passed"}
_REFIT_HELP = "Make this change, fit again, and show both indices. It can be undone."
_ACCEPT_HELP = "Leave the analysis as it is. The report keeps this as a note, which says that you looked at it."


class FindingActions(Protocol):
    """The owner of a list of findings does what their buttons offer."""

    def take_remedy(self, finding: Finding, remedy: Remedy) -> None: ...

    def show_records_set_aside(self) -> None: ...

    def answer(self, key: str, is_accepted: bool) -> None: ...


class _Entry(NamedTuple):
    finding: Finding
    heading: str = ""
    original: Finding | None = None  # the report's own finding, which has the remedies


class FindingsList(QWidget):
    """Show findings one under another. With `actions`, each has its ways out beneath it."""

    def __init__(self, actions: FindingActions | None = None) -> None:
        super().__init__()
        self._actions = actions
        self._are_actions_enabled = True
        self._action_panels: list[QWidget] = []
        self._entries: Sequence[_Entry] = ()
        self._may_fold = True
        self._is_expanded = False

        self._main_layout = column()
        self.passed_button = button("", self._toggle_passes, "link")
        self._passes_layout = column()
        self.setLayout(column(self._main_layout, self.passed_button, self._passes_layout, STRETCH))

    def show_findings(self, findings: Sequence[Finding]) -> None:
        """Show findings in order. Several passes are folded into one line, so that they do not bury the rest."""
        if self._actions:  # a note that can be acted on stands ahead of those that only inform
            findings = sorted(findings, key=lambda each: (each.rank, not (each.is_accepted or each.remedies)))
        self._entries = [_Entry(finding, original=finding) for finding in findings]
        self._may_fold = True
        self._fill()

    def show_checklist(self, table: Table, report: Report | None = None) -> None:
        """Show each finding under the name of its check, the gravest first, and the passes in full."""
        entries = _read_checklist(table, report)
        self._entries = sorted(entries, key=lambda entry: (entry.finding.code == "not-checked", entry.finding.rank))
        self._may_fold = False
        self._fill()

    def enable_actions(self, are_enabled: bool) -> None:
        """Enable or disable the ways out. Those of a result that is out of date no longer apply."""
        self._are_actions_enabled = are_enabled
        for panel in self._action_panels:
            panel.setEnabled(are_enabled)

    def _toggle_passes(self) -> None:
        self._is_expanded = not self._is_expanded
        self._fill()

    def _fill(self) -> None:
        clear_layout(self._main_layout)
        clear_layout(self._passes_layout)
        self._action_panels = []
        pass_count = sum(entry.finding.level == "ok" for entry in self._entries)
        folds_passes = self._may_fold and pass_count > _MAX_UNFOLDED_PASSES
        for entry in self._entries:
            if not (folds_passes and entry.finding.level == "ok"):
                self._main_layout.addLayout(_lay_out_entry(entry, self._make_action_panel(entry)))
            elif self._is_expanded:
                self._passes_layout.addLayout(_lay_out_entry(entry))
        self.passed_button.setVisible(folds_passes)
        self.passed_button.setIcon(make_level_icon("ok"))
        if self._is_expanded:
            self.passed_button.setText(tr("{count:# check|# checks} passed: hide", count=pass_count))
        else:
            self.passed_button.setText(tr("{count:# check|# checks} passed: show", count=pass_count))

    def _make_action_panel(self, entry: _Entry) -> QWidget | None:
        if self._actions is None or entry.original is None:
            return None
        layout = column()
        layout.setSpacing(4)
        layout.setContentsMargins(0, 4, 0, 2)
        for way_out in self._make_buttons(entry.original, self._actions):
            if isinstance(way_out, WrappingButton):
                layout.addWidget(way_out)
            else:
                layout.addLayout(row(way_out, STRETCH))
        if not layout.count():
            return None
        panel = container(layout)
        panel.setEnabled(self._are_actions_enabled)
        self._action_panels.append(panel)
        return panel

    def _make_buttons(self, finding: Finding, actions: FindingActions) -> Iterator[QPushButton]:
        if finding.is_accepted:
            yield button("Take that back", partial(actions.answer, finding.key, False), "quiet")
            return
        if finding.code == _UNUSABLE_RECORDS:
            yield button("Show these records", actions.show_records_set_aside, "quiet")
        for remedy in finding.remedies:
            help = _REFIT_HELP if remedy.changes_recipe else ""
            yield WrappingButton(remedy.label, partial(actions.take_remedy, finding, remedy), help)
        if finding.level != "warning":
            return
        accept = partial(actions.answer, finding.key, True)
        if finding.acceptance:
            yield WrappingButton(finding.acceptance, accept, _ACCEPT_HELP)
            return
        warnings = {entry.original for entry in self._entries if entry.original and entry.original.level == "warning"}
        count = sum(warning.key == finding.key for warning in warnings)
        text = tr("Accept {count:this warning|the # warnings of this kind}", count=count)
        yield button(text, accept, "quiet", _ACCEPT_HELP)

    def changeEvent(self, event: QEvent) -> None:
        """Draw the icons again in the colours of a new theme."""
        if event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._fill)


def _read_checklist(table: Table, report: Report | None) -> list[_Entry]:
    entries = []
    for check in table.frame.to_dict("records"):
        finding = Finding(level=check["level"], code=check["code"], message=check["message"], advice=check["advice"])
        if check["series"] == WHOLE:
            heading = check["check"]
        else:
            heading = tr("{check} ({series})", check=check["check"], series=check["series"])
        original = report.find_finding(finding.code, finding.message) if report else None
        entries.append(_Entry(finding, heading, original))
    return entries


def make_level_icon(level: str) -> QIcon:
    """Make the icon for a level of finding, in the present theme."""
    return qtawesome.icon(_LEVEL_ICONS[level], color=theme.current().level_colour(level))


def _lay_out_entry(entry: _Entry, action_panel: QWidget | None = None) -> QLayout:
    finding = entry.finding
    icon = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
    icon.setToolTip(_LEVEL_LABELS[finding.level])
    icon.setPixmap(make_level_icon(finding.level).pixmap(18, 18))
    texts_and_roles = (
        (entry.heading, "heading"),
        (finding.message, "problem" if finding.level == "problem" else ""),
        ("" if finding.is_accepted else finding.advice_in_window, "muted"),
    )
    paragraphs = [label(text, role, wrap=True) for text, role in texts_and_roles if text]
    for paragraph in paragraphs:
        paragraph.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        paragraph.setMinimumWidth(50)
    body = column(*paragraphs)
    body.setSpacing(2)
    if action_panel:
        body.addWidget(action_panel)
    return row(icon, body, grow=body)

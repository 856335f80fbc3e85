"""List findings, each with its level, what was found, and what to do."""

from collections.abc import Sequence
from typing import NamedTuple

import qtawesome
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QLayout, QWidget

from engine.messages import tr
from engine.report import WHOLE, Finding, Table
from gui import theme
from gui.widgets.basics import STRETCH, button, clear_layout, column, label, row

_MAX_UNFOLDED_PASSES = 2
_LEVEL_ICONS = {
    "problem": "mdi6.close-octagon",
    "warning": "mdi6.alert",
    "note": "mdi6.information",
    "ok": "mdi6.check-circle",
}
_LEVEL_LABELS = {"problem": "Problem", "warning": "Warning", "note": "Note", "ok": "Passed"}


class _Entry(NamedTuple):
    finding: Finding
    heading: str = ""


class FindingsList(QWidget):
    """Show findings one under another."""

    def __init__(self) -> None:
        super().__init__()
        self._entries: Sequence[_Entry] = ()
        self._may_fold = True
        self._is_expanded = False

        self._main_layout = column()
        self.passed_button = button("", self._toggle_passes, "link")
        self._passes_layout = column()
        self.setLayout(column(self._main_layout, self.passed_button, self._passes_layout, STRETCH))

    def show_findings(self, findings: Sequence[Finding]) -> None:
        """Show findings in order. Several passes are folded into one line, so that they do not bury the rest."""
        self._entries = [_Entry(finding) for finding in findings]
        self._may_fold = True
        self._fill()

    def show_checklist(self, table: Table) -> None:
        """Show each finding under the name of its check, the gravest first, and the passes in full."""
        entries = _read_checklist(table)
        self._entries = sorted(entries, key=lambda entry: (entry.finding.code == "not-checked", entry.finding.rank))
        self._may_fold = False
        self._fill()

    def _toggle_passes(self) -> None:
        self._is_expanded = not self._is_expanded
        self._fill()

    def _fill(self) -> None:
        clear_layout(self._main_layout)
        clear_layout(self._passes_layout)
        pass_count = sum(entry.finding.level == "ok" for entry in self._entries)
        folds_passes = self._may_fold and pass_count > _MAX_UNFOLDED_PASSES
        for entry in self._entries:
            if not (folds_passes and entry.finding.level == "ok"):
                self._main_layout.addLayout(_lay_out_entry(entry))
            elif self._is_expanded:
                self._passes_layout.addLayout(_lay_out_entry(entry))
        self.passed_button.setVisible(folds_passes)
        self.passed_button.setIcon(_make_icon("ok"))
        if self._is_expanded:
            self.passed_button.setText(tr("{count:# check|# checks} passed: hide", count=pass_count))
        else:
            self.passed_button.setText(tr("{count:# check|# checks} passed: show", count=pass_count))

    def changeEvent(self, event: QEvent) -> None:
        """Draw the icons again in the colours of a new theme."""
        if event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._fill)


def _read_checklist(table: Table) -> list[_Entry]:
    entries = []
    for check in table.frame.to_dict("records"):
        finding = Finding(level=check["level"], code=check["code"], message=check["message"], advice=check["advice"])
        if check["series"] == WHOLE:
            heading = check["check"]
        else:
            heading = tr("{check} ({series})", check=check["check"], series=check["series"])
        entries.append(_Entry(finding, heading))
    return entries


def _make_icon(level: str) -> QIcon:
    return qtawesome.icon(_LEVEL_ICONS[level], color=theme.current().level_colour(level))


def _lay_out_entry(entry: _Entry) -> QLayout:
    finding = entry.finding
    icon = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
    icon.setToolTip(_LEVEL_LABELS[finding.level])
    icon.setPixmap(_make_icon(finding.level).pixmap(18, 18))
    texts_and_roles = (
        (entry.heading, "heading"),
        (finding.message, "problem" if finding.level == "problem" else ""),
        (finding.advice_in_window, "muted"),
    )
    paragraphs = [label(text, role, wrap=True) for text, role in texts_and_roles if text]
    for paragraph in paragraphs:
        paragraph.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        paragraph.setMinimumWidth(50)
    body = column(*paragraphs)
    body.setSpacing(2)
    return row(icon, body, grow=body)

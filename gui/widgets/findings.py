"""A list of findings, each with its level, what was found, and what to do."""

from collections.abc import Sequence

import qtawesome
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QLabel, QLayout, QWidget

from engine.report import Finding, Table
from engine.wording import counted
from gui import theme
from gui.widgets.basics import STRETCH, button, clear, column, label, row, without_options

_ICONS = {
    "problem": "mdi6.close-octagon",
    "warning": "mdi6.alert",
    "note": "mdi6.information",
    "ok": "mdi6.check-circle",
}


class FindingsList(QWidget):
    """Several passes are folded into one line, so that they do not bury what needs attention."""

    def __init__(self) -> None:
        super().__init__()
        self._list = column()
        self.passed_button = button("", self._toggle, "link")
        self._passed = column()
        self.setLayout(column(self._list, self.passed_button, self._passed, STRETCH))
        self._entries: Sequence[tuple[str, Finding]] = ()
        self._folds, self._is_open = True, False

    def show_findings(self, findings: Sequence[Finding]) -> None:
        self._entries, self._folds = [("", finding) for finding in findings], True
        self._fill()

    def show_checklist(self, table: Table) -> None:
        """Each finding under the name of its check, the gravest first, and the passes in full."""
        entries = [
            (
                row.check + f" ({row.series})" * (row.series != "all"),
                Finding(row.level, row.code, row.message, row.advice),
            )
            for row in table.frame.itertuples()
        ]
        self._entries = sorted(entries, key=lambda entry: (entry[1].code == "not-checked", entry[1].rank))
        self._folds = False
        self._fill()

    def _toggle(self) -> None:
        self._is_open = not self._is_open
        self._fill()

    def _fill(self) -> None:
        clear(self._list)
        clear(self._passed)
        passes = sum(finding.level == "ok" for _, finding in self._entries)
        folds = self._folds and passes > 2
        for heading, finding in self._entries:
            if not (folds and finding.level == "ok"):
                self._list.addLayout(_entry(heading, finding))
            elif self._is_open:
                self._passed.addLayout(_entry(heading, finding))
        self.passed_button.setVisible(folds)
        self.passed_button.setIcon(qtawesome.icon(_ICONS["ok"], color=theme.current().ok))
        self.passed_button.setText(f"{counted(passes, 'check')} passed: {'hide' if self._is_open else 'show'}")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, self._fill)


def _entry(heading: str, finding: Finding) -> QLayout:
    mark = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
    mark.setToolTip(finding.level.capitalize().replace("Ok", "Passed"))
    mark.setPixmap(qtawesome.icon(_ICONS[finding.level], color=theme.current().level(finding.level)).pixmap(18, 18))
    texts = (
        (heading, "heading"),
        (finding.message, "problem" * (finding.level == "problem")),
        (without_options(finding.advice), "muted"),
    )
    lines = [label(text, role, wrap=True) for text, role in texts if text]
    for line in lines:
        line.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        line.setMinimumWidth(50)
    words = column(*lines)
    words.setSpacing(2)
    return row(mark, words, grow=words)

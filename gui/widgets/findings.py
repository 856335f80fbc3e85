"""A list of findings, each with its level, what was found, and what to do."""

from collections.abc import Sequence

import qtawesome
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QLabel, QWidget

from engine.report import Finding
from gui import theme
from gui.widgets.basics import STRETCH, clear, column, label, row

_ICONS = {
    "problem": "mdi6.close-octagon",
    "warning": "mdi6.alert",
    "note": "mdi6.information",
    "ok": "mdi6.check-circle",
}


class FindingsList(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._list = column()
        self.setLayout(self._list)
        self._findings: Sequence[Finding] = ()

    def show_findings(self, findings: Sequence[Finding]) -> None:
        self._findings = findings
        clear(self._list)
        for finding in findings:
            mark = QLabel(alignment=Qt.AlignmentFlag.AlignTop)
            mark.setToolTip(finding.level.capitalize())
            mark.setPixmap(
                qtawesome.icon(_ICONS[finding.level], color=theme.current().level(finding.level)).pixmap(18, 18)
            )
            lines = [label(finding.message, "problem" if finding.level == "problem" else "", wrap=True)]
            lines += [label(finding.advice, "muted", wrap=True)] if finding.advice else []
            for line in lines:
                line.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                line.setMinimumWidth(50)
            words = column(*lines)
            words.setSpacing(2)
            self._list.addLayout(row(mark, words, grow=words))
        self._list.addLayout(column(STRETCH), 1)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, lambda: self.show_findings(self._findings))

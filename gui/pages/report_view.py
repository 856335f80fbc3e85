"""A report: its main result first, with the summary and the findings, then a tab for each section."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from engine.report import Report
from gui.pages.section_view import SectionView
from gui.plots.view import FigureView
from gui.widgets.basics import allow, card, column, holder, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView


class ReportView(QWidget):
    figure_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self.summary = label(role="lead", wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.figure, self.table, self.findings = FigureView(), TableView(), FindingsList()
        self._figure_card = card(column(self.figure), margin=4)
        left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=10)
        left.addWidget(self._figure_card)
        left.addWidget(self.table)
        left.setSizes([700, 300])
        right = card(column(label("Findings", "heading"), scrolling(column(self.findings))))
        overview = row(left, right)
        overview.setStretch(0, 2)
        overview.setStretch(1, 1)
        overview.setContentsMargins(0, 10, 0, 0)
        self.tabs = QTabWidget()
        self.tabs.addTab(holder(overview), "Overview")
        self.setLayout(column(self.summary, self.tabs, grow=self.tabs))

    def show_report(self, report: Report, obstacle: str = "") -> None:
        """`obstacle` says why its figures may not be saved."""
        if report is not self.report:
            self._fill(report)
        self.summary.setEnabled(not obstacle)
        for view in self.findChildren(SectionView):
            allow(view.save_button, obstacle, "As PNG, SVG or PDF")

    def _fill(self, report: Report) -> None:
        self.report = report
        self.summary.setText(report.summary)
        main = report.sections[0]
        self._figure_card.setVisible(bool(main.figures))
        if main.figures:
            self.figure.show_figure(main.figures[0])
        self.table.show_table(main.tables[0])
        self.findings.show_findings(report.findings)
        self.tabs.setCurrentIndex(0)
        while (old := self.tabs.widget(1)) is not None:
            self.tabs.removeTab(1)
            old.deleteLater()
        for section in report.sections:
            view = SectionView(section)
            view.figure_wanted.connect(self.figure_wanted)
            self.tabs.addTab(view, section.title)

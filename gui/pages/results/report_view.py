"""A report: its main result first, with the summary and the findings, then a tab for each section."""

from collections.abc import Mapping

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from engine.report import Report, Section
from gui.pages.results.section_view import SectionView
from gui.plots.view import FigureView
from gui.widgets.basics import allow, card, column, holder, label, row, scrolling
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView


class ReportView(QWidget):
    figure_wanted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self._own: set[str] = set()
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
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 7px 10px; }")
        self.tabs.addTab(holder(overview), "Overview")
        self.setLayout(column(self.summary, self.tabs, grow=self.tabs))

    def show_report(self, report: Report, obstacle: str = "", own: Mapping[str, SectionView] | None = None) -> None:
        """`obstacle` says why its figures may not be saved. `own` are tabs to show even if it lacks their section."""
        own = own or {}
        if report is not self.report or own.keys() != self._own:
            self._fill(report, own)
        self.summary.setEnabled(not obstacle)
        for view in self.findChildren(SectionView):
            allow(view.save_button, obstacle, "As PNG, SVG or PDF")

    def _fill(self, report: Report, own: Mapping[str, SectionView]) -> None:
        """A report that has only grown leaves the reader where she was."""
        main = report.sections[0]
        has_grown = self.report is not None and self.report.sections[0] is main
        self.report, self._own = report, set(own)
        self.summary.setText(report.summary)
        self._figure_card.setVisible(bool(main.figures))
        if main.figures:
            self.figure.show_figure(main.figures[0])
        self.table.show_table(main.tables[0])
        self.findings.show_findings(report.findings)
        if not has_grown:
            self.tabs.setCurrentIndex(0)
        self._arrange_tabs(report, own)

    def _arrange_tabs(self, report: Report, own: Mapping[str, SectionView]) -> None:
        """Give each section a tab, with the page's own tabs just ahead of the last."""
        sections = {section.key: section for section in report.sections}
        *others, last = (key for key in sections if key not in own)
        keys = [*others, *own, last]
        tabs = (self.tabs.widget(position) for position in range(1, self.tabs.count()))
        views = {tab.section.key: tab for tab in tabs if isinstance(tab, SectionView)}
        for key, old in views.items():
            if key not in keys or own.get(key, old) is not old:
                self.tabs.removeTab(self.tabs.indexOf(old))
                if type(old) is SectionView:
                    old.deleteLater()
        for position, key in enumerate(keys, 1):
            view = own.get(key) or views.get(key)
            if view is None:
                view = SectionView(sections[key])
                view.figure_wanted.connect(self.figure_wanted)
            section = sections.get(key, Section(key, view.section.title))
            view.show_section(section)
            if self.tabs.indexOf(view) < 0:
                self.tabs.insertTab(position, view, section.title)
            self.tabs.tabBar().moveTab(self.tabs.indexOf(view), position)

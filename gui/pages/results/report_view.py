"""Show a report: its main result first, with the summary and the findings, then a tab for each section."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from engine.report import Report, Section
from gui.pages.results.section_view import SAVE_FIGURE_HELP, SectionView
from gui.plots.view import FigureView
from gui.widgets.basics import card, column, container, enable_unless, label, row, scroll_area
from gui.widgets.findings import FindingsList
from gui.widgets.table import TableView

_OVERVIEW_TAB = 0
_FIRST_SECTION_TAB = 1


class ReportView(QWidget):
    """The view keeps its tabs from one report to the next, so that a report that grows does not disturb the reader."""

    figure_wanted = Signal(object)  # with a Figure that the user wants to save

    def __init__(self) -> None:
        super().__init__()
        self.report: Report | None = None
        self._interactive_keys: set[str] = set()
        self.summary = label(role="lead", wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        overview = self._make_overview()
        self.tabs = QTabWidget()
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 7px 10px; }")
        self.tabs.addTab(overview, "Overview")
        self.setLayout(column(self.summary, self.tabs, grow=self.tabs))

    def _make_overview(self) -> QWidget:
        self._figure = FigureView()
        self.table = TableView()
        self._findings = FindingsList()
        self._figure_card = card(column(self._figure), margin=4)
        left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=10)
        left.addWidget(self._figure_card)
        left.addWidget(self.table)
        left.setSizes([700, 300])
        right = card(column(label("Findings", "heading"), scroll_area(column(self._findings))))
        layout = row(left, right)
        layout.setStretchFactor(left, 2)
        layout.setStretchFactor(right, 1)
        layout.setContentsMargins(0, 10, 0, 0)
        return container(layout)

    def show_report(self, report: Report, obstacle: str = "", interactive_tabs: Sequence[SectionView] = ()) -> None:
        """Show a report. `obstacle` says why its figures may not be saved.

        `interactive_tabs` belong to the caller. Each shows the section with its key, and stands even if there is none.
        """
        interactive = {tab.section.key: tab for tab in interactive_tabs}
        if report is not self.report or interactive.keys() != self._interactive_keys:
            self._fill(report, interactive)
        self.summary.setEnabled(not obstacle)
        for view in self.findChildren(SectionView):
            enable_unless(view.save_button, obstacle, SAVE_FIGURE_HELP)

    def _fill(self, report: Report, interactive: Mapping[str, SectionView]) -> None:
        """Fill all the tabs, and go back to the overview unless the main result is the same as before."""
        main = report.sections[0]
        has_same_main_result = self.report is not None and self.report.sections[0] is main
        self.report = report
        self._interactive_keys = set(interactive)
        self.summary.setText(report.summary)
        self._figure_card.setVisible(bool(main.figures))
        if main.figures:
            self._figure.show_figure(main.figures[0])
        self.table.show_table(main.tables[0])
        self._findings.show_findings(report.findings)
        if not has_same_main_result:
            self.tabs.setCurrentIndex(_OVERVIEW_TAB)
        self._arrange_tabs(report, interactive)

    def _arrange_tabs(self, report: Report, interactive: Mapping[str, SectionView]) -> None:
        """Give each section a tab, with the interactive tabs just ahead of the last."""
        sections = {section.key: section for section in report.sections}
        plain_keys = [key for key in sections if key not in interactive]
        keys = [*plain_keys[:-1], *interactive, plain_keys[-1]]
        old_views = self._find_section_views()
        for key, old_view in old_views.items():
            is_replaced = key in interactive and interactive[key] is not old_view
            if key not in keys or is_replaced:
                self._remove_tab(old_view)
        for position, key in enumerate(keys, start=_FIRST_SECTION_TAB):
            view = interactive.get(key) or old_views.get(key) or self._make_view(sections[key])
            section = sections.get(key, Section(key, view.section.title))
            view.show_section(section)
            if self.tabs.indexOf(view) < 0:
                self.tabs.insertTab(position, view, section.title)
            self.tabs.tabBar().moveTab(self.tabs.indexOf(view), position)

    def _find_section_views(self) -> dict[str, SectionView]:
        tabs = [self.tabs.widget(position) for position in range(_FIRST_SECTION_TAB, self.tabs.count())]
        return {tab.section.key: tab for tab in tabs if isinstance(tab, SectionView)}

    def _make_view(self, section: Section) -> SectionView:
        view = SectionView(section)
        view.figure_wanted.connect(self.figure_wanted)
        return view

    def _remove_tab(self, view: SectionView) -> None:
        self.tabs.removeTab(self.tabs.indexOf(view))
        if type(view) is SectionView:  # a subclass is an interactive tab, which its owner may show again
            view.deleteLater()

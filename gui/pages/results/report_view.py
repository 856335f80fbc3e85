"""Show a report: its main result first, with the summary and the findings, then a tab for each section."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from engine.report import Figure, Report, Section
from gui.pages.results.overview import Overview
from gui.pages.results.section_view import SAVE_FIGURE_HELP, SectionView
from gui.widgets.basics import column, enable_unless, label
from gui.widgets.findings import FindingActions

_OVERVIEW_TAB = 0
_FIRST_SECTION_TAB = 1


class ReportView(QWidget):
    """The view keeps its tabs from one report to the next, so that a report that grows does not disturb the reader."""

    figure_wanted = Signal(object)  # with a Figure that the user wants to save

    def __init__(self, actions: FindingActions | None = None) -> None:
        super().__init__()
        self._actions = actions
        self.report: Report | None = None
        self._interactive_keys: set[str] = set()
        self.summary = label(role="lead", wrap=True)
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.overview = Overview(actions)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setStyleSheet("QTabBar::tab { padding: 7px 10px; }")
        self.tabs.addTab(self.overview, "Overview")
        self.setLayout(column(self.summary, self.tabs, grow=self.tabs))

    def show_report(
        self,
        report: Report,
        obstacle: str = "",
        interactive_tabs: Sequence[SectionView] = (),
        main_figure: Figure | None = None,
    ) -> None:
        """Show a report. `obstacle` says why its figures may not be saved, nor its findings acted on.

        `interactive_tabs` belong to the caller. Each shows the section with its key, and stands even if there is none.
        `main_figure` stands on the overview in place of the report's own.
        """
        interactive = {tab.section.key: tab for tab in interactive_tabs}
        if report is not self.report or interactive.keys() != self._interactive_keys:
            self._fill(report, interactive)
        self.overview.show_report(report, main_figure)
        self.summary.setEnabled(not obstacle)
        self.overview.findings.enable_actions(not obstacle)
        for view in self.findChildren(SectionView):
            enable_unless(view.save_button, obstacle, SAVE_FIGURE_HELP)
            view.checklist.enable_actions(not obstacle)

    def turn_to(self, section_key: str, name: str) -> None:
        """Bring a figure or a table of a section to the front."""
        if view := self._find_section_views().get(section_key):
            self.tabs.setCurrentWidget(view)
            view.select(name)

    def _fill(self, report: Report, interactive: Mapping[str, SectionView]) -> None:
        """Fill all the tabs, and go back to the overview unless the main result is the same as before."""
        main_table = report.sections[0].tables[0]
        has_same_main_result = self.report is not None and self.report.sections[0].tables[0] is main_table
        self.report = report
        self._interactive_keys = set(interactive)
        self.summary.setText(report.summary)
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
            view.report = report
            view.show_section(section)
            if self.tabs.indexOf(view) < 0:
                self.tabs.insertTab(position, view, section.title)
            self.tabs.tabBar().moveTab(self.tabs.indexOf(view), position)

    def _find_section_views(self) -> dict[str, SectionView]:
        tabs = [self.tabs.widget(position) for position in range(_FIRST_SECTION_TAB, self.tabs.count())]
        return {tab.section.key: tab for tab in tabs if isinstance(tab, SectionView)}

    def _make_view(self, section: Section) -> SectionView:
        view = SectionView(section, actions=self._actions)
        view.figure_wanted.connect(self.figure_wanted)
        return view

    def _remove_tab(self, view: SectionView) -> None:
        self.tabs.removeTab(self.tabs.indexOf(view))
        if type(view) is SectionView:  # a subclass is an interactive tab, which its owner may show again
            view.deleteLater()

"""Show at a glance a report's main result, the same under other choices, and the findings."""

from dataclasses import replace
from itertools import accumulate

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QResizeEvent
from PySide6.QtWidgets import QSplitter, QWidget

from engine.export.outline import choose_columns_to_show
from engine.report import Figure, Report, Table
from gui.plots.view import FigureView
from gui.widgets.basics import DropDown, card, column, format_tooltip, label, row, scroll_area
from gui.widgets.findings import FindingActions, FindingsList
from gui.widgets.table import TableView

_OTHER_CHOICES = "other-choices"  # the name of that figure, to which the name of a series may be added
_MIN_FIGURE_WIDTH = 250  # pixels
_HEADER_PADDING = 19  # pixels
_MIN_COLUMNS = 3


class _WholeColumnsTable(TableView):
    """The table leaves out its last columns rather than cut one short. The section's own tab has them all."""

    def __init__(self) -> None:
        super().__init__()
        self._widths: list[int] = []

    def show_columns(self, table: Table) -> None:
        last_count = len(self._widths)
        self._widths = []  # or a resize on the way would hide columns by the last table's widths
        for position in range(last_count):
            self.showColumn(position)
        self.show_table(replace(table, frame=table.frame[choose_columns_to_show(table)]))
        count = self.model().columnCount()
        widths = [self._measure_column(position) for position in range(count)]
        for position, width in enumerate(widths):
            self.setColumnWidth(position, width)
        self._widths = widths
        self._fit_columns()

    def _measure_column(self, position: int) -> int:
        """Return a width with less to spare than other tables have, so that more columns fit."""
        bold = self.font()
        bold.setBold(True)
        header = self.model().headerData(position, Qt.Orientation.Horizontal)
        needed = max(QFontMetrics(bold).horizontalAdvance(header) + _HEADER_PADDING, self.sizeHintForColumn(position))
        return min(needed, self.columnWidth(position))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _fit_columns(self) -> None:
        room = self.contentsRect().width() - self.verticalScrollBar().sizeHint().width()
        for position, end in enumerate(accumulate(self._widths)):
            self.setColumnHidden(position, position >= _MIN_COLUMNS and end > room)


class Overview(QWidget):
    """The figure of the other choices stands beside the index, if the report has one."""

    def __init__(self, actions: FindingActions | None) -> None:
        super().__init__()
        self._report: Report | None = None
        self._main_table: Table | None = None
        self._choices_by_series: dict[str, Figure] = {}
        self.figure = FigureView()
        self.choices_figure = FigureView()
        self.series_choice = DropDown(8)
        self.series_choice.setAccessibleName("Series")
        self.series_choice.activated.connect(self._show_other_choices)
        self.table = _WholeColumnsTable()
        self.findings = FindingsList(actions)
        for view in (self.figure, self.choices_figure):
            view.setMinimumWidth(_MIN_FIGURE_WIDTH)

        self._choices_notice = label("Trying the other reasonable choices…", "muted", wrap=True)
        self._choices_notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._choices_card = card(column(self._choices_notice, self.choices_figure, self.series_choice), margin=4)
        self._awaits_choices = False
        self._figure_card = card(column(self.figure), margin=4)
        left = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=10)
        left.addWidget(self._figure_card)
        left.addWidget(self.table)
        left.setSizes([700, 300])
        results = row(left, self._choices_card)
        results.setStretch(0, 1)
        results.setStretch(1, 1)
        self._findings_area = scroll_area(column(self.findings))
        right = card(column(label("Findings", "heading"), self._findings_area))
        layout = row(results, right)
        layout.setStretchFactor(results, 9)
        layout.setStretchFactor(right, 4)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def show_report(self, report: Report, main_figure: Figure | None = None) -> None:
        """Show a report, with `main_figure` in place of its own if one is given."""
        main = report.sections[0]
        figure = main_figure or next(iter(main.figures), None)
        self._figure_card.setVisible(figure is not None)
        if report is not self._report:
            self._report = report
            self._list_other_choices(report)
            self._show_table(main.tables[0])
            self.findings.show_findings(report.findings)
        if figure:
            self.figure.show_figure(figure)

    def await_other_choices(self, is_waiting: bool) -> None:
        """Keep the place of the other choices while they are being worked out, so that the page does not shift."""
        self._awaits_choices = is_waiting
        self._show_choices_card()

    def _show_choices_card(self) -> None:
        count = len(self._choices_by_series)
        self._choices_card.setVisible(count > 0 or self._awaits_choices)
        self._choices_notice.setVisible(count == 0)
        self.choices_figure.setVisible(count > 0)
        self.series_choice.setVisible(count > 1)

    def _show_table(self, table: Table) -> None:
        if table is not self._main_table:
            self._main_table = table
            self.table.show_columns(table)
            self._findings_area.ensureVisible(0, 0)

    def _list_other_choices(self, report: Report) -> None:
        self._choices_by_series = {
            name.removeprefix(_OTHER_CHOICES).removeprefix("-"): figure
            for name, figure in report.figures.items()
            if name.startswith(_OTHER_CHOICES)
        }
        names = list(self._choices_by_series)
        self._choices_card.setToolTip("")
        self._show_choices_card()
        if names:
            shown = self.series_choice.currentData()
            self.series_choice.set_options({name: name for name in names}, shown if shown in names else names[0])
            self._show_other_choices()

    def _show_other_choices(self) -> None:
        figure = self._choices_by_series[self.series_choice.currentData()]
        self.choices_figure.show_figure(figure)
        self._choices_card.setToolTip(format_tooltip(figure.caption))

"""Show a table of any length, which sorts, and copies into Excel. Only the cells in view are ever formatted."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from engine.export.text import escape_formula
from engine.messages import tr
from engine.report import Column, Table
from gui.state.tasks import Tasks
from gui.widgets import dialogs
from gui.widgets.basics import format_tooltip

_MAX_COPIED_CELLS = 500_000
_MAX_ROWS_SORTED_AT_ONCE = 100_000  # more are sorted on another thread
_MAX_WRAPPED_ROWS = 100  # a longer table keeps each row to one line
_MAX_COLUMN_WIDTH = 600  # pixels
_MAX_LENGTH_WITHOUT_TOOLTIP = 30  # characters
_ROW_PADDING = 8  # pixels
# A column is made wide enough for the first rows, and for about so many more that are spread over the table.
_MEASURED_TOP_ROWS = 20
_MEASURED_SPREAD_ROWS = 40

_ROOT = QModelIndex()
_UNROUNDED = Column("")  # formats numbers to ten digits
_Role = Qt.ItemDataRole
_ModelIndex = QModelIndex | QPersistentModelIndex
_RowOrder = np.ndarray | range


class TableModel(QAbstractTableModel):
    """Present a report's table to Qt, without its idle columns. Sorting changes only the order of row numbers."""

    def __init__(self, table: Table, tasks: Tasks | None = None) -> None:
        super().__init__()
        frame = table.frame
        self._tasks = tasks if len(frame) > _MAX_ROWS_SORTED_AT_ONCE else None
        self._series = [series for name, series in frame.items() if not table.column(str(name)).is_idle_in(series)]
        self._arrays = [series.array for series in self._series]
        self._keys = frame.index
        self._order: _RowOrder = range(len(frame))
        self.names = [str(series.name) for series in self._series]
        self.columns = [table.column(name) for name in self.names]

    def rowCount(self, parent: _ModelIndex = _ROOT) -> int:
        return len(self._order)

    def columnCount(self, parent: _ModelIndex = _ROOT) -> int:
        return len(self.columns)

    def value(self, row: int, column: int) -> Any:
        return self._arrays[column][self._order[row]]

    def text(self, row: int, column: int) -> str:
        return self.columns[column].shown(self.value(row, column))

    def key(self, row: int) -> int:
        """Return a row's label in the table's index, however the rows have been sorted."""
        return int(self._keys[self._order[row]])

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        is_numeric = self._series[column].dtype.kind in "fiu"
        horizontal = Qt.AlignmentFlag.AlignRight if is_numeric else Qt.AlignmentFlag.AlignLeft
        return Qt.AlignmentFlag.AlignVCenter | horizontal

    def data(self, index: _ModelIndex, role: int = _Role.DisplayRole) -> Any:
        if role == _Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == _Role.DisplayRole:
            return self.text(index.row(), index.column())
        if role == _Role.ToolTipRole:
            text = self.text(index.row(), index.column())
            return format_tooltip(text) if len(text) > _MAX_LENGTH_WITHOUT_TOOLTIP else ""
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == _Role.TextAlignmentRole:
            return self._alignment(section)
        if role == _Role.DisplayRole:
            return self.columns[section].label
        if role == _Role.ToolTipRole:
            return format_tooltip(self.columns[section].help)
        return None

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        """Sort by a column or, if it is negative, restore the table's order."""
        task_name = f"sort-{id(self)}"
        # Restoring the order is quick, but it must replace any sort that is still running.
        if self._tasks is not None and (column >= 0 or task_name in self._tasks):
            self._tasks.start(
                task_name, "Sorting", lambda _: self._find_order(column, order), self._set_order, lambda _: None
            )
        else:
            self._set_order(self._find_order(column, order))

    def _find_order(self, column: int, order: Qt.SortOrder) -> _RowOrder:
        if column < 0:
            return range(len(self._keys))
        series = self._series[column].reset_index(drop=True)
        if series.dtype == object:
            series = series.astype(str)
        is_ascending = order == Qt.SortOrder.AscendingOrder
        return np.asarray(series.sort_values(ascending=is_ascending, kind="stable").index)

    def _set_order(self, order: _RowOrder) -> None:
        self.beginResetModel()
        self._order = order
        self.endResetModel()


class TableView(QTableView):
    """Show one of a report's tables, with columns as wide as their contents need."""

    def __init__(self, is_sortable: bool = True) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.setSortingEnabled(is_sortable)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy", self.copy)
        self.addAction("Select all", self.selectAll)
        self.table: Table | None = None
        self.table_model: TableModel | None = None

    def show_table(self, table: Table, max_column_width: int = _MAX_COLUMN_WIDTH) -> None:
        if table is self.table:
            return
        model = TableModel(table, self.window().findChild(Tasks))
        header = self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setModel(None)  # or the heights of wrapped rows would stay
        self.setModel(model)
        self.table = table
        self.table_model = model
        # A header that knows the selection asks about every row of it at each repaint.
        header.setSelectionModel(QItemSelectionModel(model, model))
        self._fit_column_widths(model, max_column_width)
        self._wrap_long_text(model)

    def _fit_column_widths(self, model: TableModel, max_width: int) -> None:
        row_count = model.rowCount()
        top_rows = range(min(row_count, _MEASURED_TOP_ROWS))
        spread_rows = range(0, row_count, row_count // _MEASURED_SPREAD_ROWS + 1)
        measured_rows = {*top_rows, *spread_rows}
        measure = self.fontMetrics().horizontalAdvance
        for position, column in enumerate(model.columns):
            cell_width = max((measure(model.text(row, position)) for row in measured_rows), default=0) + 26
            header_width = int(measure(column.label) * 1.15) + 24  # a header is bold
            self.setColumnWidth(position, min(max(cell_width, header_width), max_width))

    def _wrap_long_text(self, model: TableModel) -> None:
        """Let the rows of a short table grow taller, if a column is as wide as any may be."""
        widths = [self.columnWidth(position) for position in range(model.columnCount())]
        wraps = model.rowCount() <= _MAX_WRAPPED_ROWS and _MAX_COLUMN_WIDTH in widths
        self.setWordWrap(wraps)
        if wraps:
            for row in range(model.rowCount()):
                self.setRowHeight(row, self.sizeHintForRow(row) + _ROW_PADDING)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        """Copy the selected cells, or the whole table if none is selected, with numbers to ten digits.

        Whole columns come with their headers.
        """
        model = self.table_model
        if model is None:
            return
        rows, columns = self._find_range_to_copy(model)
        if len(rows) * len(columns) > _MAX_COPIED_CELLS:
            refusal = tr("{count:,} rows are too many to copy. Select fewer, or export the results.", count=len(rows))
            dialogs.show_message(self, refusal)
            return
        lines = []
        if len(rows) == model.rowCount():
            lines.append(_join_cells([model.columns[column].label for column in columns]))
        decimal_mark = self.locale().decimalPoint()
        for row in rows:
            cells = [_format_for_clipboard(model.value(row, column), decimal_mark) for column in columns]
            lines.append(_join_cells(cells))
        QGuiApplication.clipboard().setText("".join(lines))

    def _find_range_to_copy(self, model: TableModel) -> tuple[range, range]:
        """Return the rows and the columns of the smallest rectangle around the selection, or else of the table."""
        blocks = self.selectionModel().selection().toList()
        if not blocks:
            return range(model.rowCount()), range(model.columnCount())
        rows = range(min(block.top() for block in blocks), max(block.bottom() for block in blocks) + 1)
        columns = range(min(block.left() for block in blocks), max(block.right() for block in blocks) + 1)
        return rows, columns


def _format_for_clipboard(value: object, decimal_mark: str) -> str:
    """Write a number as the user's spreadsheet expects it, and text so that it cannot be taken for a formula."""
    text = _UNROUNDED.shown(value)
    if isinstance(value, float):
        return text.replace(".", decimal_mark)
    return escape_formula(text)


def _join_cells(cells: list[str]) -> str:
    """Join cells into a line with tabs. A tab or a line break within a cell becomes a space."""
    return "\t".join(" ".join(cell.split()) for cell in cells) + "\n"

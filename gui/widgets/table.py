"""A table of any length, which sorts, and copies into Excel. Only the cells in view are ever formatted."""

from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from engine.export.text import defused
from engine.report import Column, Table
from gui.state.tasks import Tasks
from gui.widgets import dialogs
from gui.widgets.basics import tip

_ROLE = Qt.ItemDataRole
_ALIGN = Qt.AlignmentFlag
_ROOT = QModelIndex()
_MOST_COPIED = 500_000  # cells
_SORTED_AT_ONCE = 100_000  # rows; more are sorted on another thread
_WIDEST = 600
Index = QModelIndex | QPersistentModelIndex


class TableModel(QAbstractTableModel):
    def __init__(self, table: Table, tasks: Tasks | None = None) -> None:
        super().__init__()
        self._tasks = tasks if len(table.frame) > _SORTED_AT_ONCE else None
        self._series = [series for name, series in table.frame.items() if not table.column(name).is_idle_in(series)]
        self.names = [series.name for series in self._series]
        self.columns, self._keys = list(map(table.column, self.names)), table.frame.index
        self._values = [series.array for series in self._series]
        self._order: np.ndarray | range = range(len(table.frame))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self._order)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def value(self, row: int, column: int) -> Any:
        return self._values[column][self._order[row]]

    def key(self, row: int) -> int:
        """The row's label in the table's own index, however the rows have been sorted."""
        return int(self._keys[self._order[row]])

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _ALIGN.AlignVCenter | (
            _ALIGN.AlignRight if self._series[column].dtype.kind in "fiu" else _ALIGN.AlignLeft
        )

    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        if role == _ROLE.TextAlignmentRole:
            return self._alignment(index.column())
        if role not in (_ROLE.DisplayRole, _ROLE.ToolTipRole):
            return None
        text = self.columns[index.column()].shown(self.value(index.row(), index.column()))
        return text if role == _ROLE.DisplayRole else tip(text * (len(text) > 30))

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        column = self.columns[section]
        return {
            _ROLE.DisplayRole.value: column.label,
            _ROLE.ToolTipRole.value: tip(column.help),
            _ROLE.TextAlignmentRole.value: self._alignment(section),
        }.get(role)

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        def ordered(_: object) -> np.ndarray | range:
            if column < 0:
                return range(len(self._keys))
            series = self._series[column].reset_index(drop=True)
            series = series.astype(str) if series.dtype == object else series
            return np.asarray(series.sort_values(ascending=order == Qt.SortOrder.AscendingOrder, kind="stable").index)

        name = f"sort {id(self)}"
        if self._tasks is not None and (column >= 0 or name in self._tasks):
            self._tasks.start(name, "Sorting", ordered, self._reorder, lambda _: None)
        else:
            self._reorder(ordered(None))

    def _reorder(self, order: np.ndarray | range) -> None:
        self.beginResetModel()
        self._order = order
        self.endResetModel()


class TableView(QTableView):
    def __init__(self, sorts: bool = True) -> None:
        super().__init__(showGrid=False, wordWrap=False)
        self.setAlternatingRowColors(True)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSortIndicatorClearable(True)
        self.setSortingEnabled(sorts)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.addAction("Copy", self.copy)
        self.addAction("Select all", self.selectAll)
        self.table: Table | None = None
        self.rows: TableModel | None = None

    def show_table(self, table: Table, widest: int = _WIDEST) -> None:
        if table is self.table:
            return
        rows, header = TableModel(table, self.window().findChild(Tasks)), self.horizontalHeader()
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.setModel(None)  # or the heights of wrapped rows would stay
        self.setModel(rows)
        self.table, self.rows = table, rows
        # A header that knows the selection asks about every row of it at each repaint.
        header.setSelectionModel(QItemSelectionModel(rows, rows))
        sample, measure = (
            {*range(min(rows.rowCount(), 20)), *range(0, rows.rowCount(), rows.rowCount() // 40 + 1)},
            self.fontMetrics().horizontalAdvance,
        )
        for position, column in enumerate(rows.columns):
            longest = max((measure(column.shown(rows.value(row, position))) for row in sample), default=0)
            self.setColumnWidth(position, min(max(longest + 26, int(measure(column.label) * 1.15) + 24), widest))
        self.setWordWrap(rows.rowCount() <= 100 and _WIDEST in map(self.columnWidth, range(rows.columnCount())))
        for row in range(rows.rowCount() * self.wordWrap()):
            self.setRowHeight(row, self.sizeHintForRow(row) + 8)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def copy(self) -> None:
        """To ten digits. Whole columns come with their headers; with nothing selected, the whole table is copied."""
        if (model := self.rows) is None:
            return
        ranges = self.selectionModel().selection().toList()
        rows, columns = range(model.rowCount()), range(model.columnCount())
        if ranges:
            rows = range(min(r.top() for r in ranges), max(r.bottom() for r in ranges) + 1)
            columns = range(min(r.left() for r in ranges), max(r.right() for r in ranges) + 1)
        if len(rows) * len(columns) > _MOST_COPIED:
            dialogs.tell(self, f"{len(rows):,} rows are too many to copy. Select fewer, or export the results.")
            return
        lines = [[model.columns[c].label for c in columns]] if len(rows) == model.rowCount() else []
        plain, mark = Column(""), self.locale().decimalPoint()
        for row in rows:
            values = (model.value(row, c) for c in columns)
            lines.append(
                [plain.shown(v).replace(".", mark) if isinstance(v, float) else defused(plain.shown(v)) for v in values]
            )
        QGuiApplication.clipboard().setText(
            "".join("\t".join(" ".join(cell.split()) for cell in line) + "\n" for line in lines)
        )

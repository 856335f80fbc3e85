"""Step 1 asks for the files and sheets, and for the row of column names, over a preview of the cells."""

from collections.abc import Callable

import pandas as pd
from openpyxl.utils import get_column_letter
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QModelIndex
from PySide6.QtWidgets import QSpinBox, QWidget

from engine.messages import tr
from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.editing import with_table_at
from engine.reading.formats.encodings import ENCODINGS
from engine.reading.formats.sheet import Sheet
from engine.reading.source import SEPARATORS, Source
from engine.report import Table
from gui.pages.importing.draft import Draft
from gui.pages.importing.table_list import TableList
from gui.widgets.basics import STRETCH, DropDown, column, container, label, row
from gui.widgets.table import TableView

_MAX_PREVIEW_ROWS = 200
_MAX_PREVIEW_COLUMN_WIDTH = 220  # pixels; a title above the table would otherwise push it aside
_HEADER_ROW_COUNTS = {"1": "one row", "2": "two rows", "3": "three rows", "0": "no row (there are none)"}


class SheetStep(QWidget):
    """Show the list of tables on the left, and the cells of the selected one on the right."""

    title = "Find the table"
    lead = "Check that the highlighted row holds the column names. If another does, click it."

    def __init__(self, draft: Draft, add_files: Callable[[], None], use_template: Callable[[], None]) -> None:
        super().__init__()
        self._draft = draft
        self.tables = TableList(draft, add_files=add_files, use_template=use_template, on_selected=self._show_table)
        self._header_bar = self._make_header_bar()
        self._text_format_bar = self._make_text_format_bar()
        self.preview = self._make_preview()
        self._size_note = label(role="muted", wrap=True)

        footer = row(self._size_note, self._text_format_bar, grow=self._size_note)
        right = column(self._header_bar, self.preview, footer, grow=self.preview)
        self.setLayout(row(self.tables, right, grow=right))

    def _make_header_bar(self) -> QWidget:
        self.header_row = QSpinBox(minimum=1)
        self.header_row.setKeyboardTracking(False)
        self.header_row.valueChanged.connect(lambda number: self._locate_table(header_row=number))
        self.header_row_count = DropDown(10)
        self.header_row_count.activated.connect(self._on_header_row_count_chosen)
        start_label = label("Column names start in row")
        return container(row(start_label, self.header_row, label("and take up"), self.header_row_count, STRETCH))

    def _make_text_format_bar(self) -> QWidget:
        self.encoding = DropDown(16)
        self.encoding.activated.connect(lambda: self._locate_table(encoding=self.encoding.currentData()))
        self.separator = DropDown(9)
        self.separator.activated.connect(lambda: self._locate_table(separator=self.separator.currentData()))
        return container(row(label("Separator"), self.separator, label("Encoding"), self.encoding))

    def _make_preview(self) -> TableView:
        preview = TableView(is_sortable=False)
        preview.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        preview.setSelectionMode(TableView.SelectionMode.NoSelection)
        preview.clicked.connect(self._on_preview_clicked)
        return preview

    def _on_header_row_count_chosen(self) -> None:
        self._locate_table(header_row=self.header_row.value(), header_rows=self.header_row_count.currentData())

    def _on_preview_clicked(self, index: QModelIndex) -> None:
        if not self._draft.is_glimpse:
            self.header_row.setValue(index.row() + 1)

    def _locate_table(self, **settings: object) -> None:
        """Read the selected table again with another header row, encoding or separator."""
        self._draft.edit_current_source(lambda source: with_table_at(source, **settings))

    def display(self, attempt: Attempt) -> None:
        self.tables.display()
        self._show_table()

    def find_obstacle(self, attempt: Attempt) -> str:
        """Say why a table cannot be read, or return empty text. Whether the tables go together is for later steps."""
        if not attempt.parts:
            return attempt.fault
        for part in attempt.parts:
            if part.fault:
                return part.fault
        return ""

    def _show_table(self) -> None:
        part = self._draft.current_part
        is_glimpse = self._draft.is_glimpse
        self.tables.setEnabled(not is_glimpse)
        for bar in (self._header_bar, self._text_format_bar):
            bar.setEnabled(not is_glimpse and part is not None)
        sheet = part.sheet if part and part.sheet else Sheet("", "", [], "")
        self.preview.show_table(_tabulate_top(sheet), max_column_width=_MAX_PREVIEW_COLUMN_WIDTH)
        self._size_note.setText(_describe_size(sheet, is_glimpse))
        if part is not None:
            self._show_text_format(part.guessed, sheet)
            self._show_header_rows(part.guessed, sheet)

    def _show_text_format(self, source: Source, sheet: Sheet) -> None:
        self._text_format_bar.setVisible(bool(sheet.separator or source.encoding or source.separator))
        encoding = source.encoding or sheet.encoding
        self.encoding.set_options({encoding: encoding} | ENCODINGS, encoding)
        separator_names = {mark: name for name, mark in SEPARATORS.items()}
        separator = source.separator or separator_names.get(sheet.separator, "")
        self.separator.set_options({name: name.capitalize() for name in SEPARATORS}, separator)

    def _show_header_rows(self, source: Source, sheet: Sheet) -> None:
        first_row = source.header_row or 1
        row_count = 1 if source.header_rows is None else source.header_rows
        self.header_row_count.set_options(_HEADER_ROW_COUNTS, str(row_count))
        self.header_row.blockSignals(True)
        self.header_row.setMaximum(max(len(sheet), 1))
        self.header_row.setValue(first_row)
        self.header_row.blockSignals(False)
        if row_count:
            self._highlight_rows(first_row, last_row=first_row + row_count - 1)

    def _highlight_rows(self, first_row: int, last_row: int) -> None:
        """Highlight rows of the preview, which are numbered from 1."""
        model = self.preview.model()
        last_row = min(last_row, model.rowCount())
        selection = QItemSelection(model.index(first_row - 1, 0), model.index(last_row - 1, 0))
        flags = QItemSelectionModel.SelectionFlag
        self.preview.selectionModel().select(selection, flags.ClearAndSelect | flags.Rows)


def _tabulate_top(sheet: Sheet) -> Table:
    """Return the first rows of a sheet as text, with rows numbered and columns lettered as in a spreadsheet."""
    rows = range(min(len(sheet), _MAX_PREVIEW_ROWS))
    letters = [get_column_letter(position + 1) for position in range(len(sheet.columns))]
    frame = pd.DataFrame([sheet.row(position) for position in rows], columns=letters, dtype="str")
    frame.insert(0, "Row", [position + 1 for position in rows])
    return Table("preview", "", frame)


def _describe_size(sheet: Sheet, is_glimpse: bool) -> str:
    if not sheet.file:
        return ""
    if is_glimpse:
        return tr("{place}: the rest is still being read", place=sheet.place)
    if len(sheet) > _MAX_PREVIEW_ROWS:
        return tr(
            "{place}: {count:,} rows, of which the first {shown} are shown",
            place=sheet.place,
            count=len(sheet),
            shown=_MAX_PREVIEW_ROWS,
        )
    return tr("{place}: {count:,} rows", place=sheet.place, count=len(sheet))

"""Step 1: the files and sheets, and the row of column names, over a preview of the cells."""

from collections.abc import Callable

import pandas as pd
from openpyxl.utils import get_column_letter
from PySide6.QtCore import QItemSelection, QItemSelectionModel
from PySide6.QtWidgets import QSpinBox, QWidget

from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.editing import with_table_at
from engine.reading.formats.encodings import ENCODINGS
from engine.reading.formats.sheet import Sheet
from engine.reading.source import SEPARATORS
from engine.report import Table
from gui.pages.importing.draft import Draft
from gui.pages.importing.table_list import TableList
from gui.widgets.basics import STRETCH, DropDown, column, holder, label, row
from gui.widgets.table import TableView

_PREVIEW_ROWS = 200
_SPANS = {"1": "one row", "2": "two rows", "3": "three rows", "0": "no row (there are none)"}


class SheetStep(QWidget):
    title = "Find the table"
    lead = "Check that the highlighted row holds the column names. If another does, click it."

    def __init__(self, draft: Draft, add_files: Callable[[], None], use_template: Callable[[], None]) -> None:
        super().__init__()
        self._draft = draft
        self.tables = TableList(draft, add_files, use_template, self._show_part)
        self.header_row, self.header_rows = QSpinBox(minimum=1), DropDown(10)
        self.header_row.setKeyboardTracking(False)
        self.encoding, self.separator, self.preview = DropDown(16), DropDown(9), TableView(sorts=False)
        self.header_row.valueChanged.connect(lambda number: self._move(header_row=number))
        self.header_rows.activated.connect(
            lambda: self._move(header_row=self.header_row.value(), header_rows=self.header_rows.currentData())
        )
        self.encoding.activated.connect(lambda: self._move(encoding=self.encoding.currentData()))
        self.separator.activated.connect(lambda: self._move(separator=self.separator.currentData()))
        self.preview.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.preview.setSelectionMode(TableView.SelectionMode.NoSelection)
        self.preview.clicked.connect(
            lambda index: None if draft.is_glimpse else self.header_row.setValue(index.row() + 1)
        )
        self._names = holder(
            row(label("Column names start in row"), self.header_row, label("and take up"), self.header_rows, STRETCH)
        )
        self._text = holder(row(label("Separator"), self.separator, label("Encoding"), self.encoding))
        self._size = label(role="muted", wrap=True)
        right = column(self._names, self.preview, row(self._size, self._text, grow=self._size), grow=self.preview)
        self.setLayout(row(self.tables, right, grow=right))

    def _move(self, **place: object) -> None:
        self._draft.edit({self._draft.position: lambda source: with_table_at(source, **place)})

    def display(self, attempt: Attempt) -> None:
        self.tables.display()
        self._show_part()

    def _show_part(self) -> None:
        draft, part = self._draft, self._draft.part
        sheet = part.sheet if part and part.sheet else Sheet("", "", [], "")
        for control in (self.tables, self._names, self._text):
            control.setEnabled(not draft.is_glimpse and (part is not None or control is self.tables))
        rows = range(min(len(sheet), _PREVIEW_ROWS))
        letters = [get_column_letter(number + 1) for number in range(len(sheet.columns))]
        frame = pd.DataFrame([sheet.row(number) for number in rows], columns=letters, dtype="str")
        frame.insert(0, "Row", [number + 1 for number in rows])
        self.preview.show_table(Table("preview", "", frame), widest=220)  # or a title would push the table aside
        shown = f", of which the first {len(rows)} are shown" * (len(rows) < len(sheet))
        size = "the rest is still being read" if draft.is_glimpse else f"{len(sheet):,} rows{shown}"
        self._size.setText(f"{sheet.place}: {size}" if sheet.file else "")
        if part is None:
            return
        source = part.guessed
        self._text.setVisible(bool(sheet.separator or source.encoding or source.separator))
        encoding = source.encoding or sheet.encoding
        self.encoding.offer({encoding: encoding} | ENCODINGS, encoding)
        found = next((name for name, mark in SEPARATORS.items() if mark == sheet.separator), "")
        self.separator.offer({name: name.capitalize() for name in SEPARATORS}, source.separator or found)
        first, count = source.header_row or 1, 1 if source.header_rows is None else source.header_rows
        self.header_rows.offer(_SPANS, str(count))
        self.header_row.blockSignals(True)
        self.header_row.setMaximum(max(len(sheet), 1))
        self.header_row.setValue(first)
        self.header_row.blockSignals(False)
        if count:
            at, flags = self.preview.model().index, QItemSelectionModel.SelectionFlag
            names = QItemSelection(at(first - 1, 0), at(min(first + count - 1, len(rows)) - 1, 0))
            self.preview.selectionModel().select(names, flags.ClearAndSelect | flags.Rows)

    def obstacle(self, attempt: Attempt) -> str:
        return next((part.fault for part in attempt.parts if part.fault), "" if attempt.parts else attempt.fault)

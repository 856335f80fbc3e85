"""Every column of a table, with its role and how it is read, under fixed headings and with a search."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from engine.logbook.names import header_words
from engine.logbook.roles import ANY_ROLE, RATE
from engine.reading import Reading, Source
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.drafting.editing import alike_columns, with_role, without_stale_species
from engine.reading.offers import sample_values
from gui.pages.importing.draft import Draft
from gui.widgets.basics import DropDown, column, holder, label, row, tip

_ROLE_WORDS = {"": "No role", **{name: role.label for name, role in ANY_ROLE.items()}}
_FORM_WORDS = {
    "degrees": "Degrees",
    "ddmm.mm": "6230.5 is 62°30.5′",
    "ddmmss": "623030 is 62°30′30″",
    "dd.mm": "62.30 is 62°30′",
    "clock": "Clock time or hours",
    "hh.mm": "8.45 is 08:45",
    "decimal": "2018.5 is mid-2018",
    "since-1900": "Years since 1900",
    "since-1970": "Years since 1970",
    "since-2000": "Years since 2000",
    RATE: "Already a rate",
}
_READING_WORDS = {
    "decimal-point": "Decimal point",
    "decimal-comma": "Decimal comma",
    "day-first": "Day first",
    "month-first": "Month first",
    "as-stored": "As stored",
    "swapped": "Day, month swapped",
}
_HEADINGS = ("Column", "Role", "Unit or form", "Read with", "A blank is", "Some of its values")
NAME, ROLE, UNIT, READING, BLANK, SAMPLE = range(len(_HEADINGS))
_WIDTHS = (30, 25, 23, 21, 19)  # in letters
Edit = Callable[[DraftTable, str, str], Source]


class AllColumns(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._headers: list[str] = []
        self.search = QLineEdit(placeholderText="Search the columns", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the columns")
        self.search.textChanged.connect(self._filter)
        self.table, self.everywhere = DropDown(24), QCheckBox("A change holds for every table that has the column")
        self.everywhere.setChecked(True)
        self.table.activated.connect(self._choose_table)
        self._tables = holder(row(label("Table"), self.table, self.everywhere))
        self._none = label("No column has that in its header or its role.", "muted")
        self.grid = QTableWidget(0, len(_HEADINGS))
        self.grid.setShowGrid(False)
        self.grid.setWordWrap(False)
        self.grid.setHorizontalHeaderLabels(_HEADINGS)
        self.grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.grid.setTabKeyNavigation(False)
        self.grid.verticalHeader().hide()
        self.grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        headings = self.grid.horizontalHeader()
        headings.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        headings.setSectionResizeMode(SAMPLE, QHeaderView.ResizeMode.Stretch)
        for place, letters in enumerate(_WIDTHS):
            self.grid.setColumnWidth(place, letters * self.fontMetrics().averageCharWidth())
        self.setLayout(
            layout := column(row(self._tables, self.search, grow=self.search), self._none, self.grid, grow=self.grid)
        )
        layout.setContentsMargins(0, 10, 0, 0)

    def choice(self, header: str, place: int) -> DropDown | None:
        """Find the control in one column's line, if it has one there."""
        found = self.grid.cellWidget(self._headers.index(header), place)
        return found if isinstance(found, DropDown) else None

    def _choose_table(self, position: int) -> None:
        self._draft.position = position
        if self._draft.attempt:
            self.display(self._draft.attempt)

    def display(self, attempt: Attempt) -> None:
        parts = enumerate(attempt.parts)
        places = {str(at): part.sheet.place if part.sheet else part.source.file for at, part in parts}
        self.table.offer(places, str(self._draft.position))
        self._tables.setVisible(len(places) > 1)
        if self._draft.part and (reading := self._draft.part.reading):
            self._show(reading)

    def _show(self, reading: Reading) -> None:
        if list(reading.columns) != self._headers:
            self._headers = list(reading.columns)
            self.grid.setRowCount(0)
            self.grid.setRowCount(len(self._headers))
        for line, header in enumerate(self._headers):
            self._show_line(line, header, reading)
        for place in (UNIT, READING, BLANK):
            self.grid.setColumnHidden(place, not any(self.choice(header, place) for header in self._headers))
        self._filter()

    def _show_line(self, line: int, header: str, reading: Reading) -> None:
        table = reading.table
        role = next((role for role in table.headers if header in table.headers_of(role)), "")
        name, sample = QTableWidgetItem(header), QTableWidgetItem(sample_values(reading.columns[header]))
        name.setToolTip(tip(header))
        font = name.font()
        font.setBold(bool(role))
        name.setFont(font)
        sample.setForeground(self.palette().brush(QPalette.ColorRole.PlaceholderText))
        self.grid.setItem(line, NAME, name)
        self.grid.setItem(line, SAMPLE, sample)
        self._offer(line, ROLE, with_role, _ROLE_WORDS, role)

        units = {}
        unit = {**reading.logbook.units, **reading.forms}.get(role, "")
        if table.headers.get(role) == header and (own := ANY_ROLE[role].units or ANY_ROLE[role].forms):
            units = {"": "Not stated" if ANY_ROLE[role].units else "As written"}
            units |= {each: _FORM_WORDS.get(each, each) for each in (*own, unit) if each}
        self._offer(line, UNIT, _with_unit, units, unit)

        question = next((q for q in reading.questions if (q.setting, q.column) == ("readings", header)), None)
        readings = {name: _READING_WORDS[name] for name in question.options} if question else {}
        if question and not question.answer:
            readings = {"": "Choose…"} | readings
        self._offer(line, READING, _with_reading, readings, question.answer if question else "")

        is_filled = header in table.filled_down
        blanks = {"": "Not known", "above": "As above"} if is_filled or header in table.gaps else {}
        self._offer(line, BLANK, _with_blank, blanks, "above" if is_filled else "")

    def _offer(self, line: int, place: int, edit: Edit, options: dict[str, str], chosen: str) -> None:
        """Show a choice in one cell. A cell without options has no control, which keeps a wide table quick."""
        header = self._headers[line]
        choice = self.choice(header, place)
        if not options:
            self.grid.removeCellWidget(line, place)
            return
        if choice is None:
            choice = DropDown(6)
            choice.setProperty("role", "long")
            choice.setAccessibleName(f"{_HEADINGS[place]}: {header}")
            choice.activated.connect(partial(self._edit, header, choice, edit))
            self.grid.setCellWidget(line, place, choice)
        choice.offer(options, chosen)

    def _filter(self) -> None:
        wanted = header_words(self.search.text())
        for line, header in enumerate(self._headers):
            role = choice.currentData() if (choice := self.choice(header, ROLE)) else ""
            text = " ".join(header_words(f"{header} {ANY_ROLE[role].label if role else ''}"))
            self.grid.setRowHidden(line, not all(word in text for word in wanted))
        self._none.setVisible(bool(wanted) and all(map(self.grid.isRowHidden, range(len(self._headers)))))

    def _edit(self, header: str, choice: DropDown, edit: Edit, _: int) -> None:
        value, position = choice.currentData(), self._draft.position

        def edited(attempt: Attempt) -> list[Source]:
            headers = alike_columns(attempt.parts if self.everywhere.isChecked() else (), header) | {position: header}
            parts = enumerate(attempt.parts)
            sources = [edit(part, headers[at], value) if at in headers else part.source for at, part in parts]
            return without_stale_species(attempt, sources)

        self._draft.revise(edited)


def _with_unit(part: DraftTable, header: str, unit: str) -> Source:
    units = {role: unit for role, own in part.guessed.columns.items() if own == header}
    return replace(part.source, units=part.source.units | units)


def _with_reading(part: DraftTable, header: str, reading: str) -> Source:
    return replace(part.source, readings=part.source.readings | {header: reading}) if reading else part.source


def _with_blank(part: DraftTable, header: str, meaning: str) -> Source:
    others = tuple(name for name in part.guessed.fill_down or () if name != header)
    return replace(part.source, fill_down=(*others, header) if meaning else others)

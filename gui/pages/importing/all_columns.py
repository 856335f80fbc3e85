"""List every column of a table, with its role and how it is read, under fixed headings and with a search."""

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from engine.logbook.names import split_into_words
from engine.logbook.roles import RATE, ROLES_AND_PARTS
from engine.messages import tr
from engine.reading import Reading, Source
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.drafting.editing import find_alike_columns, with_role, without_stale_species
from engine.reading.offers import sample_values
from gui.pages.importing.draft import Draft
from gui.widgets.basics import DropDown, column, container, format_tooltip, label, row


class GridField(IntEnum):
    """The grid has a line for each of the table's columns, and these fields across."""

    NAME = 0
    ROLE = 1
    UNIT = 2
    READING = 3
    BLANK = 4
    SAMPLE = 5


_HEADINGS = {
    GridField.NAME: "Column",
    GridField.ROLE: "Role",
    GridField.UNIT: "Unit or form",
    GridField.READING: "Read with",
    GridField.BLANK: "A blank is",
    GridField.SAMPLE: "Some of its values",
}
_WIDTHS_IN_CHARACTERS = {
    GridField.NAME: 30,
    GridField.ROLE: 25,
    GridField.UNIT: 23,
    GridField.READING: 21,
    GridField.BLANK: 19,
}
_ROLE_LABELS = {"": "No role", **{name: role.label for name, role in ROLES_AND_PARTS.items()}}
_FORM_LABELS = {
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
_READING_LABELS = {
    "decimal-point": "Decimal point",
    "decimal-comma": "Decimal comma",
    "day-first": "Day first",
    "month-first": "Month first",
    "as-stored": "As stored",
    "swapped": "Day, month swapped",
}
_BLANK_LABELS = {"": "Not known", "above": "As above"}

_Edit = Callable[[DraftTable, str, str], Source]  # takes a table, a header and the value chosen
_Options = tuple[dict[str, str], str]  # a label for each value, and the value in force


class AllColumns(QWidget):
    """Let the user set the role, the unit and the reading of any column, in one table or in all that have it."""

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._headers: list[str] = []

        self.search = QLineEdit(placeholderText="Search the columns", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the columns")
        self.search.textChanged.connect(self._apply_search)
        self.table_choice = DropDown(24)
        self.table_choice.activated.connect(self._on_table_chosen)
        self.all_tables_box = QCheckBox("A change holds for every table that has the column")
        self.all_tables_box.setChecked(True)
        self._table_bar = container(row(label("Table"), self.table_choice, self.all_tables_box))
        self._no_match_note = label("No column has that in its header or its role.", "muted")
        self.grid = self._make_grid()

        top = row(self._table_bar, self.search, grow=self.search)
        layout = column(top, self._no_match_note, self.grid, grow=self.grid)
        layout.setContentsMargins(0, 10, 0, 0)
        self.setLayout(layout)

    def _make_grid(self) -> QTableWidget:
        grid = QTableWidget(0, len(GridField))
        grid.setShowGrid(False)
        grid.setWordWrap(False)
        grid.setHorizontalHeaderLabels([_HEADINGS[field] for field in GridField])
        grid.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        grid.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        grid.setTabKeyNavigation(False)
        grid.verticalHeader().hide()
        grid.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 14)
        grid.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        grid.horizontalHeader().setSectionResizeMode(GridField.SAMPLE, QHeaderView.ResizeMode.Stretch)
        for field, characters in _WIDTHS_IN_CHARACTERS.items():
            grid.setColumnWidth(field, characters * self.fontMetrics().averageCharWidth())
        return grid

    def find_choice(self, header: str, field: GridField) -> DropDown | None:
        """Find the control in one field of a column's line, if it has one there."""
        widget = self.grid.cellWidget(self._headers.index(header), field)
        return widget if isinstance(widget, DropDown) else None

    def display(self, attempt: Attempt) -> None:
        table_names = {
            str(position): part.sheet.place if part.sheet else part.source.file
            for position, part in enumerate(attempt.parts)
        }
        self.table_choice.set_options(table_names, str(self._draft.position))
        self._table_bar.setVisible(len(table_names) > 1)
        part = self._draft.current_part
        if part and part.reading:
            self._fill_grid(part.reading)

    def _on_table_chosen(self, position: int) -> None:
        self._draft.position = position
        if self._draft.attempt:
            self.display(self._draft.attempt)

    def _fill_grid(self, reading: Reading) -> None:
        if list(reading.columns) != self._headers:
            self._headers = list(reading.columns)
            self.grid.setRowCount(0)  # deletes the controls of the other columns
            self.grid.setRowCount(len(self._headers))
        for line, header in enumerate(self._headers):
            self._fill_line(line, header, reading)
        for field in (GridField.UNIT, GridField.READING, GridField.BLANK):
            is_used = any(self.find_choice(header, field) for header in self._headers)
            self.grid.setColumnHidden(field, not is_used)
        self._apply_search()

    def _fill_line(self, line: int, header: str, reading: Reading) -> None:
        role = _find_role(reading, header)
        name = QTableWidgetItem(header)
        name.setToolTip(format_tooltip(header))
        font = name.font()
        font.setBold(bool(role))
        name.setFont(font)
        sample = QTableWidgetItem(sample_values(reading.columns[header]))
        sample.setForeground(self.palette().brush(QPalette.ColorRole.PlaceholderText))
        self.grid.setItem(line, GridField.NAME, name)
        self.grid.setItem(line, GridField.SAMPLE, sample)
        self._offer(line, GridField.ROLE, (_ROLE_LABELS, role), with_role)
        self._offer(line, GridField.UNIT, _list_units(reading, header, role), _with_unit)
        self._offer(line, GridField.READING, _list_readings(reading, header), _with_reading)
        self._offer(line, GridField.BLANK, _list_blank_meanings(reading, header), _with_blank_meaning)

    def _offer(self, line: int, field: GridField, options: _Options, edit: _Edit) -> None:
        """Show a choice in one cell. A cell without options has no control, which keeps a wide table quick."""
        labels, chosen = options
        if not labels:
            self.grid.removeCellWidget(line, field)
            return
        header = self._headers[line]
        choice = self.find_choice(header, field)
        if choice is None:
            choice = DropDown(6)
            choice.setProperty("role", "long")
            choice.setAccessibleName(tr("{heading}: {header}", heading=_HEADINGS[field], header=header))
            choice.activated.connect(partial(self._on_chosen, header, choice, edit))
            self.grid.setCellWidget(line, field, choice)
        choice.set_options(labels, chosen)

    def _apply_search(self) -> None:
        """Hide the lines that do not have every word sought in their header or their role."""
        sought_words = split_into_words(self.search.text())
        has_match = False
        for line, header in enumerate(self._headers):
            choice = self.find_choice(header, GridField.ROLE)
            role = choice.currentData() if choice else ""
            role_label = ROLES_AND_PARTS[role].label if role else ""
            searched_text = " ".join(split_into_words(f"{header} {role_label}"))
            is_match = all(word in searched_text for word in sought_words)
            self.grid.setRowHidden(line, not is_match)
            has_match = has_match or is_match
        self._no_match_note.setVisible(bool(sought_words) and not has_match)

    def _on_chosen(self, header: str, choice: DropDown, edit: _Edit, _index: int) -> None:
        self._draft.revise(partial(self._edit_sources, header=header, value=choice.currentData(), edit=edit))

    def _edit_sources(self, attempt: Attempt, header: str, value: str, edit: _Edit) -> list[Source]:
        """Edit a column in the table on show and, if the box is ticked, the like column of each other table."""
        headers = find_alike_columns(attempt.parts, header) if self.all_tables_box.isChecked() else {}
        headers[self._draft.position] = header
        sources = [
            edit(part, headers[position], value) if position in headers else part.source
            for position, part in enumerate(attempt.parts)
        ]
        return without_stale_species(attempt, sources)


def _find_role(reading: Reading, header: str) -> str:
    """Return the role that a column has, alone or in a sum or product, or empty text."""
    for role in reading.table.headers:
        if header in reading.table.list_role_columns(role):
            return role
    return ""


def _list_units(reading: Reading, header: str, role: str) -> _Options:
    """List the units, or else the written forms, of a column that has a role all to itself."""
    if reading.table.headers.get(role) != header:
        return {}, ""
    known = ROLES_AND_PARTS[role].units or ROLES_AND_PARTS[role].forms
    if not known:
        return {}, ""
    chosen = reading.forms.get(role, reading.logbook.units.get(role, ""))
    labels = {"": "Not stated" if ROLES_AND_PARTS[role].units else "As written"}
    labels |= {unit: _FORM_LABELS.get(unit, unit) for unit in (*known, chosen) if unit}
    return labels, chosen


def _list_readings(reading: Reading, header: str) -> _Options:
    """List the ways to read a column whose decimals or dates can be read in more than one."""
    for question in reading.questions:
        if question.setting == "readings" and question.column == header:
            labels = {name: _READING_LABELS[name] for name in question.options}
            if not question.answer:
                labels = {"": "Choose…"} | labels
            return labels, question.answer
    return {}, ""


def _list_blank_meanings(reading: Reading, header: str) -> _Options:
    """List what a blank may mean in a column that has gaps."""
    if header in reading.table.filled_down:
        return _BLANK_LABELS, "above"
    if header in reading.table.blank_counts:
        return _BLANK_LABELS, ""
    return {}, ""


def _with_unit(part: DraftTable, header: str, unit: str) -> Source:
    units = {role: unit for role, role_header in part.guessed.columns.items() if role_header == header}
    return replace(part.source, units=part.source.units | units)


def _with_reading(part: DraftTable, header: str, reading: str) -> Source:
    if not reading:
        return part.source
    return replace(part.source, readings=part.source.readings | {header: reading})


def _with_blank_meaning(part: DraftTable, header: str, meaning: str) -> Source:
    others = tuple(name for name in part.guessed.fill_down or () if name != header)
    return replace(part.source, fill_down=(*others, header) if meaning == "above" else others)

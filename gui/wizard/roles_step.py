"""Step 2: the role and the unit of each column, already guessed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QSizePolicy, QWidget

from engine.logbook.roles import ANY_ROLE
from engine.logbook.texts import as_text
from engine.methods import METHODS
from engine.methods.method import need_in_words
from engine.reading import Reading, Source
from engine.reading.draft import Attempt, alike_columns, with_role
from engine.reading.formats.sheet import Cells
from gui.widgets.basics import STRETCH, Choice, card, clear, column, holder, label, row, scrolling, tip
from gui.wizard.draft import Draft

_ROLE_WORDS = {"": "No role", **{name: role.label for name, role in ANY_ROLE.items()}}
_FORM_WORDS = {
    "degrees": "Degrees",
    "ddmm.mm": "6230.5 is 62°30.5′",
    "ddmmss": "623030 is 62°30′30″",
    "dd.mm": "62.30 is 62°30′",
    "clock": "Clock time or hours",
    "hh.mm": "8.45 is 08:45",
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


class _Line(NamedTuple):
    name: QLabel
    role: Choice
    unit: Choice
    reading: Choice
    blank: Choice
    sample: QLabel


class RolesStep(QWidget):
    title = "Say what each column holds"
    lead = "The roles are guessed: check them. A column with no role can still be used in the model."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._grid = QGridLayout()
        self._grid.setColumnStretch(len(_HEADINGS) - 1, 1)
        self._grid.setHorizontalSpacing(12)
        self.table, self.everywhere = Choice(30), QCheckBox("A change holds for every table that has the column")
        self.everywhere.setChecked(True)
        self.table.activated.connect(self._choose_table)
        self._tables = holder(row(label("Table"), self.table, self.everywhere, STRETCH))
        self.one_animal = QCheckBox("There is no catch column: each row is one animal, as in a whaling logbook")
        self.setLayout(column(self._tables, card(column(scrolling(column(self._grid, STRETCH)))), self.one_animal))
        self.lines: dict[str, _Line] = {}
        self._headings: list[QLabel] = []

    def _choose_table(self, position: int) -> None:
        self._draft.position = position
        if self._draft.attempt:
            self.display(self._draft.attempt)

    def display(self, attempt: Attempt) -> None:
        places = {
            str(at): part.sheet.place if part.sheet else part.source.file for at, part in enumerate(attempt.parts)
        }
        self.table.offer(places, str(self._draft.position))
        self._tables.setVisible(len(places) > 1)
        if self._draft.part and (reading := self._draft.part.reading):
            self._show(reading)

    def _show(self, reading: Reading) -> None:
        if list(reading.columns) != list(self.lines):
            self._lay_out(list(reading.columns))
        self.one_animal.setVisible("catch" not in reading.logbook)
        role_of = {header: role for role, header in reading.table.headers.items()}
        questions = {question.column: question for question in reading.questions}
        units = dict(reading.logbook.units) | reading.forms
        for header, line in self.lines.items():
            role, question = role_of.get(header, ""), questions.get(header)
            line.role.offer(_ROLE_WORDS, role)
            own = (ANY_ROLE[role].units or ANY_ROLE[role].forms) if role else ()
            blank = "Not stated" if role and ANY_ROLE[role].units else "As written"
            line.unit.offer({"": blank} | {unit: _FORM_WORDS.get(unit, unit) for unit in own}, units.get(role, ""))
            line.unit.setVisible(bool(own))
            if question:
                options = {name: _READING_WORDS[name] for name in question.options}
                line.reading.offer(options if question.answer else {"": "Choose…"} | options, question.answer)
                line.reading.setToolTip(tip(question.text))
            line.reading.setVisible(question is not None)
            is_filled = header in reading.table.filled_down
            line.blank.offer({"": "Not known", "above": "As above"}, "above" * is_filled)
            line.blank.setVisible(is_filled or header in reading.table.gaps)
            font = line.name.font()
            font.setBold(bool(role))
            line.name.setFont(font)
            line.sample.setText(_sample(reading.columns[header]))
        for place, heading in enumerate(self._headings):
            heading.setVisible(not all(line[place].isHidden() for line in self.lines.values()) or place in (0, 1, 5))

    def _lay_out(self, headers: list[str]) -> None:
        clear(self._grid)
        self.lines, self._headings = {}, [label(words, "muted") for words in _HEADINGS]
        for place, heading in enumerate(self._headings):
            self._grid.addWidget(heading, 0, place)
        for position, header in enumerate(headers, 1):
            name = label(self.fontMetrics().elidedText(header, Qt.TextElideMode.ElideMiddle, 190))
            name.setToolTip(tip(header))
            line = self.lines[header] = _Line(name, Choice(13), Choice(12), Choice(10), Choice(7), label(role="muted"))
            line.sample.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            edits = (with_role, _with_unit, _with_reading, _with_blank)
            for choice, edit, words in zip(line[1:5], edits, _HEADINGS[1:], strict=False):
                choice.setAccessibleName(f"{words}: {header}")
                choice.activated.connect(partial(self._edit, header, choice, edit))
            for place, widget in enumerate(line):
                self._grid.addWidget(widget, position, place)

    def _edit(self, header: str, choice: Choice, edit: Callable[[Source, str, str], Source], _: int) -> None:
        draft, value = self._draft, choice.currentData()
        parts = draft.attempt.parts if draft.attempt and self.everywhere.isChecked() else ()
        columns = alike_columns(parts, header) | {draft.position: header}
        draft.edit({at: lambda source, like=like: edit(source, like, value) for at, like in columns.items()})

    def obstacle(self, attempt: Attempt) -> str:
        if attempt.whole is None:
            return attempt.fault
        logbook = attempt.whole.logbook
        counts_rows = self.one_animal.isChecked() and "catch" not in logbook
        lacking = min(
            (kind.lacks(logbook) for kind in METHODS.values() if ("catch" in kind.needs) != counts_rows), key=len
        )
        wanted = " and the ".join(map(need_in_words, lacking))
        return f"Choose which column holds the {wanted}." if lacking else ""


def _with_unit(source: Source, header: str, unit: str) -> Source:
    return replace(source, units=source.units | {role: unit for role, own in source.columns.items() if own == header})


def _with_reading(source: Source, header: str, reading: str) -> Source:
    return replace(source, readings=source.readings | {header: reading}) if reading else source


def _with_blank(source: Source, header: str, meaning: str) -> Source:
    others = tuple(name for name in source.fill_down or () if name != header)
    return replace(source, fill_down=(*others, header) if meaning else others)


def _sample(cells: Cells) -> str:
    """Values from all down the column, found without going through its every row."""
    rows = np.linspace(0, len(cells.codes) - 1, 200).astype(int)
    spread = [cells.text(row) for start in range(40) for row in rows[start::40]]
    texts = dict.fromkeys(" ".join(text[:24].split()) for text in (*spread, *map(as_text, cells.values[:6])) if text)
    return "   ·   ".join(list(texts)[:5]) or "(all blank)"

"""Step 2: the role and the unit of each column, already guessed."""

from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLabel, QSizePolicy, QWidget

from engine.logbook import ROLES
from engine.logbook.sheet import Cells
from engine.methods import METHODS
from engine.methods.method import need_in_words
from gui.widgets.basics import STRETCH, Choice, card, clear, column, label, scrolling, tip
from gui.wizard.draft import Attempt, Draft

_ROLE_WORDS = {"": "No role", **{name: role.label for name, role in ROLES.items()}}


class RolesStep(QWidget):
    title = "Say what each column holds"
    lead = "The roles are guessed from the headers: check them. A column with no role can still be used in the model."

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._grid = QGridLayout()
        self._grid.setColumnStretch(3, 1)
        self._grid.setHorizontalSpacing(16)
        self.one_animal = QCheckBox("There is no catch column: each row is one animal, as in a whaling logbook")
        self.setLayout(column(card(column(scrolling(column(self._grid, STRETCH)))), self.one_animal))
        self.roles: dict[str, Choice] = {}
        self.units: dict[str, Choice] = {}
        self._labels: dict[str, tuple[QLabel, QLabel]] = {}

    def display(self, attempt: Attempt) -> None:
        if (reading := attempt.reading) is None:
            return
        if list(reading.columns) != list(self.roles):
            self._lay_out(list(reading.columns))
        self.one_animal.setVisible("catch" not in reading.logbook)
        role_of = {header: role for role, header in reading.logbook.headers.items()}
        for header, cells in reading.columns.items():
            role, (name, sample) = role_of.get(header, ""), self._labels[header]
            self.roles[header].offer(_ROLE_WORDS, role)
            units = ROLES[role].units if role else ()
            self.units[header].offer(
                {"": "Not stated", **{unit: unit for unit in units}}, reading.logbook.units.get(role, "")
            )
            self.units[header].setVisible(bool(units))
            font = name.font()
            font.setBold(bool(role))
            name.setFont(font)
            sample.setText(_sample(cells))

    def _lay_out(self, headers: list[str]) -> None:
        clear(self._grid)
        self.roles, self.units, self._labels = {}, {}, {}
        for place, words in enumerate(("Column", "Role", "Unit", "Some of its values")):
            self._grid.addWidget(label(words, "muted"), 0, place)
        for position, header in enumerate(headers, 1):
            name, sample = (
                label(self.fontMetrics().elidedText(header, Qt.TextElideMode.ElideRight, 240)),
                label(role="muted"),
            )
            name.setToolTip(tip(header))
            sample.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            role, unit = self.roles[header], self.units[header] = Choice(12), Choice(8)
            role.setAccessibleName(f"Role of {header}")
            role.activated.connect(partial(self._give_role, header))
            unit.activated.connect(partial(self._give_unit, header))
            self._labels[header] = name, sample
            for place, widget in enumerate((name, role, unit, sample)):
                self._grid.addWidget(widget, position, place)

    def _give_role(self, header: str, _: int) -> None:
        self._draft.give_role(header, self.roles[header].currentData())

    def _give_unit(self, header: str, _: int) -> None:
        self._draft.change(
            units=self._draft.source.units | {self.roles[header].currentData(): self.units[header].currentData()}
        )

    def obstacle(self, attempt: Attempt) -> str:
        assert attempt.reading is not None
        logbook = attempt.reading.logbook
        counts_rows = self.one_animal.isChecked() and "catch" not in logbook
        lacking = min(
            (kind.lacks(logbook) for kind in METHODS.values() if ("catch" in kind.needs) != counts_rows), key=len
        )
        wanted = " and the ".join(map(need_in_words, lacking))
        return f"Choose which column holds the {wanted}." if lacking else ""


def _sample(cells: Cells) -> str:
    filled = np.flatnonzero(~cells.blank()[cells.codes])
    rows = filled[np.linspace(0, len(filled) - 1, 200).astype(int)] if len(filled) else ()
    texts = dict.fromkeys(" ".join(cells.text(row)[:24].split()) for start in range(40) for row in rows[start::40])
    return "   ·   ".join(list(texts)[:5]) or "(all blank)"

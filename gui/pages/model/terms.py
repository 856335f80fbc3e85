"""The terms of a model as a plain choice for each column."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.methods import TermChoice
from gui.widgets.basics import STRETCH, DropDown, button, clear, column, label, row, tip

_FEW = 8  # with no more columns than this, none is tucked away


class TermPicker(QWidget):
    chosen = Signal(object)  # the method that results

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(12)
        self.more_button = button("", self._toggle, "link")
        self.setLayout(column(self._grid, row(self.more_button, STRETCH)))
        self._terms: Sequence[TermChoice] = ()
        self._shows_all = False
        self.choices: dict[str, DropDown] = {}
        self._rows: list[tuple[QLabel, DropDown, QLabel]] = []

    def display(self, terms: Sequence[TermChoice]) -> None:
        if [term.label for term in terms] != [term.label for term in self._terms]:
            clear(self._grid)
            self._rows = [self._new_row(position, term) for position, term in enumerate(terms)]
            self.choices = {term.label: choice for term, (_, choice, _) in zip(terms, self._rows, strict=True)}
        self._terms = terms
        tucked = sum(not term.is_usual for term in terms) if len(terms) > _FEW else 0
        for term, (name, choice, remark) in zip(terms, self._rows, strict=True):
            choice.offer({str(i): option.label for i, option in enumerate(term.options)}, str(term.current))
            for i, option in enumerate(term.options):
                choice.setItemData(i, tip(option.help), Qt.ItemDataRole.ToolTipRole)
            choice.setToolTip(tip(term.options[term.current].help))
            font = name.font()
            font.setBold(term.current > 0)
            name.setFont(font)
            remark.setText(term.remark)
            for widget in (name, choice, remark):
                widget.setVisible(term.is_usual or self._shows_all or not tucked)
        self.more_button.setVisible(bool(tucked))
        self.more_button.setText("Hide the other columns" if self._shows_all else f"Show {tucked} more")

    def _new_row(self, position: int, term: TermChoice) -> tuple[QLabel, DropDown, QLabel]:
        name = label(self.fontMetrics().elidedText(term.label, Qt.TextElideMode.ElideRight, 150))
        choice, remark = DropDown(8), label(role="muted")
        choice.setAccessibleName(term.label)
        choice.activated.connect(partial(self._choose, position))
        for place, widget in enumerate((name, choice, remark)):
            self._grid.addWidget(widget, position, place)
        return name, choice, remark

    def _choose(self, position: int, option: int) -> None:
        if option != self._terms[position].current:
            self.chosen.emit(self._terms[position].options[option].result)

    def _toggle(self) -> None:
        self._shows_all = not self._shows_all
        self.display(self._terms)

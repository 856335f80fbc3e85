"""Offer the terms of a model as a plain choice for each column."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QWidget

from engine.messages import tr
from engine.methods import TermChoice
from gui.widgets.basics import STRETCH, DropDown, button, clear_layout, column, format_tooltip, label, row

_MAX_TERMS_WITHOUT_FOLDING = 8
_MAX_NAME_WIDTH = 150  # pixels


class _TermRow(NamedTuple):
    """A row has the controls for one column, from left to right."""

    name: QLabel
    choice: DropDown
    remark: QLabel

    def display(self, term: TermChoice) -> None:
        options = {str(position): option.label for position, option in enumerate(term.options)}
        self.choice.set_options(options, str(term.current))
        for position, option in enumerate(term.options):
            self.choice.setItemData(position, format_tooltip(option.help), Qt.ItemDataRole.ToolTipRole)
        self.choice.setToolTip(format_tooltip(term.options[term.current].help))
        is_in_model = term.current > 0  # the first option leaves the column out
        font = self.name.font()
        font.setBold(is_in_model)
        self.name.setFont(font)
        self.remark.setText(term.remark)


class TermPicker(QWidget):
    """Where there are many columns, the unusual ones are folded away behind a link."""

    chosen = Signal(object)  # with the Method that results

    def __init__(self) -> None:
        super().__init__()
        self._grid = QGridLayout()
        self._grid.setColumnStretch(1, 1)
        self._grid.setHorizontalSpacing(12)
        self._more_button = button("", self._toggle_folding, "link")
        self.setLayout(column(self._grid, row(self._more_button, STRETCH)))
        self._terms: Sequence[TermChoice] = ()
        self._rows: list[_TermRow] = []
        self._is_unfolded = False

    def display(self, terms: Sequence[TermChoice]) -> None:
        """Show the terms. The rows are kept, with the focus, for as long as they have the right names."""
        if [term.label for term in terms] != [term.label for term in self._terms]:
            clear_layout(self._grid)
            self._rows = [self._add_row(position, term) for position, term in enumerate(terms)]
        self._terms = terms

        foldable_count = 0
        if len(terms) > _MAX_TERMS_WITHOUT_FOLDING:
            foldable_count = sum(not term.is_usual for term in terms)
        shows_all = self._is_unfolded or foldable_count == 0
        for term, term_row in zip(terms, self._rows, strict=True):
            term_row.display(term)
            for widget in term_row:
                widget.setVisible(shows_all or term.is_usual)
        self._more_button.setVisible(foldable_count > 0)
        if self._is_unfolded:
            self._more_button.setText("Hide the other columns")
        else:
            self._more_button.setText(tr("Show {count} more", count=foldable_count))

    @property
    def choices(self) -> dict[str, DropDown]:
        """Return the drop-downs by the names beside them."""
        return {term.label: term_row.choice for term, term_row in zip(self._terms, self._rows, strict=True)}

    def _add_row(self, position: int, term: TermChoice) -> _TermRow:
        name = self.fontMetrics().elidedText(term.label, Qt.TextElideMode.ElideRight, _MAX_NAME_WIDTH)
        term_row = _TermRow(name=label(name), choice=DropDown(8), remark=label(role="muted"))
        term_row.choice.setAccessibleName(term.label)
        term_row.choice.activated.connect(partial(self._on_option_chosen, position))
        for grid_column, widget in enumerate(term_row):
            self._grid.addWidget(widget, position, grid_column)
        return term_row

    def _on_option_chosen(self, term_position: int, option_position: int) -> None:
        term = self._terms[term_position]
        if option_position != term.current:
            self.chosen.emit(term.options[option_position].result)

    def _toggle_folding(self) -> None:
        self._is_unfolded = not self._is_unfolded
        self.display(self._terms)

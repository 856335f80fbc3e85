"""Let the user tick the catch or the effort: one column, or several to add or multiply."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QHeaderView, QLayout, QTreeWidget, QTreeWidgetItem, QWidget

from engine.logbook.roles import RATE, ROLES
from engine.messages import tr
from engine.reading.combination import PRODUCT, SUM, USUAL_OPERATOR, Combination
from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.editing import with_choice, with_unit
from engine.reading.offers import ColumnOffer
from gui.pages.importing.attempt_summary import MEASURE_QUESTIONS, AttemptSummary
from gui.pages.importing.draft import Draft
from gui.widgets.basics import STRETCH, DropDown, button, card, column, container, format_tooltip, label, row
from gui.widgets.lists import VALUE_ROLE, to_check_state

_ONE_COLUMN = ""  # in place of an operator
_OPERATOR_LABELS = {_ONE_COLUMN: "One column", SUM: "Add up several", PRODUCT: "Multiply several"}
_UNIT_LABELS = {"": "Unit not stated", RATE: "Already a rate"}
_HEADER_COLUMN = 0
_SAMPLE_COLUMN = 1
_MAX_HEADER_WIDTH = 290  # pixels


class MeasureCard(QWidget):
    """List the columns that could be the catch or the effort, the likeliest first.

    They keep their order while the user ticks.
    """

    def __init__(self, draft: Draft, role: str, footer: QWidget | None = None) -> None:
        super().__init__()
        self._draft = draft
        self._role = role
        self._chosen = Combination(())
        self.items: dict[str, QTreeWidgetItem] = {}  # by header

        self.operator_choice = DropDown(13)
        self.operator_choice.setAccessibleName(tr("How the {role} is made", role=role))
        self.operator_choice.activated.connect(self._on_operator_chosen)
        self.unit_choice = DropDown(12)
        self.unit_choice.setAccessibleName(tr("Unit of the {role}", role=role))
        self.unit_choice.activated.connect(self._on_unit_chosen)
        self.list = self._make_list()
        self._doubt_label = label(role="warning", wrap=True)
        self.confirm_button = button("Yes", lambda: self._choose(self._chosen))
        self._doubt_bar = container(row(self._doubt_label, self.confirm_button, grow=self._doubt_label))
        self.setLayout(self._lay_out(footer))

    def _make_list(self) -> QTreeWidget:
        tree = QTreeWidget(columnCount=2)
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        tree.setFrameShape(QFrame.Shape.NoFrame)
        tree.setAccessibleName(MEASURE_QUESTIONS[self._role])
        tree.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        tree.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        tree.header().setSectionResizeMode(_HEADER_COLUMN, QHeaderView.ResizeMode.Fixed)
        tree.itemChanged.connect(self._on_item_changed)
        return tree

    def _lay_out(self, footer: QWidget | None) -> QLayout:
        heading = row(label(MEASURE_QUESTIONS[self._role], "heading"), STRETCH, self.operator_choice, self.unit_choice)
        content = column(heading, self.list, self._doubt_bar, grow=self.list)
        if footer:
            content.addWidget(footer)
        content.setSpacing(6)
        return column(card(content, margin=10))

    def display(self, summary: AttemptSummary, is_in_doubt: bool) -> None:
        offers = summary.offers.get(self._role, [])
        formula = summary.header_of(self._role)
        self._chosen = Combination.parse(formula, [offer.header for offer in offers]) if formula else Combination(())
        self._show_ticks(offers)
        self._show_operator()
        self._show_unit(summary.attempt)
        self._doubt_bar.setVisible(is_in_doubt)
        self._word_doubt(formula)

    def _show_ticks(self, offers: list[ColumnOffer]) -> None:
        self.list.blockSignals(True)
        if {offer.header for offer in offers} != set(self.items):
            self._fill_list(offers)
        for header, item in self.items.items():
            item.setCheckState(_HEADER_COLUMN, to_check_state(header in self._chosen.headers))
        self.list.blockSignals(False)

    def _fill_list(self, offers: list[ColumnOffer]) -> None:
        self.list.clear()
        self.items = {}
        self.operator_choice.setCurrentIndex(0)
        follows_likely = False
        for offer in offers:
            if follows_likely and not offer.is_likely:
                self._add_divider()
            self.items[offer.header] = self._add_item(offer)
            follows_likely = offer.is_likely
        text_width = max((self.fontMetrics().horizontalAdvance(header) for header in self.items), default=0)
        width = int(1.15 * text_width) + 44  # room for bold type and the check box
        self.list.setColumnWidth(_HEADER_COLUMN, min(width, _MAX_HEADER_WIDTH))

    def _add_divider(self) -> None:
        divider = QTreeWidgetItem(self.list, ["Other columns of numbers"])
        divider.setFlags(Qt.ItemFlag.NoItemFlags)
        divider.setFirstColumnSpanned(True)
        divider.setForeground(_HEADER_COLUMN, self.palette().brush(QPalette.ColorRole.PlaceholderText))

    def _add_item(self, offer: ColumnOffer) -> QTreeWidgetItem:
        item = QTreeWidgetItem(self.list, [offer.header, offer.sample])
        item.setData(_HEADER_COLUMN, VALUE_ROLE, offer.header)
        item.setToolTip(_HEADER_COLUMN, format_tooltip(offer.header))
        item.setForeground(_SAMPLE_COLUMN, self.palette().brush(QPalette.ColorRole.PlaceholderText))
        font = item.font(_HEADER_COLUMN)
        font.setBold(offer.is_likely)
        item.setFont(_HEADER_COLUMN, font)
        return item

    def _show_operator(self) -> None:
        """Select the operator in force. With fewer than two columns ticked, the user's choice stays."""
        operators = (_ONE_COLUMN, USUAL_OPERATOR[self._role], SUM, PRODUCT)  # the usual one is listed first
        chosen = self._chosen.operator if self._chosen.has_several_columns else self.operator_choice.currentData()
        self.operator_choice.set_options({name: _OPERATOR_LABELS[name] for name in operators}, chosen or _ONE_COLUMN)

    def _show_unit(self, attempt: Attempt) -> None:
        chosen_unit = self._find_unit(attempt) if self._chosen.headers else ""
        units = ("", *ROLES[self._role].units, chosen_unit)
        self.unit_choice.set_options({unit: _UNIT_LABELS.get(unit, unit) for unit in units}, chosen_unit)
        is_product = self._chosen.has_several_columns and self._chosen.operator == PRODUCT
        self.unit_choice.setVisible(bool(self._chosen.headers) and not is_product)

    def _find_unit(self, attempt: Attempt) -> str:
        """Return the unit in the first table where the chosen columns have this role."""
        for part in attempt.parts:
            if part.reading and part.reading.logbook.headers.get(self._role) == str(self._chosen):
                return part.reading.logbook.units.get(self._role, "")
        return ""

    def _word_doubt(self, formula: str) -> None:
        """Set the question that is shown while the role is in doubt, and the button that answers it."""
        if formula:
            readable = formula.replace(" * ", " × ")
            question = tr("Is the {role} {columns}? If not, change the ticks.", role=self._role, columns=readable)
            answer = "Yes"
        else:
            question = tr("No header plainly names the {role}. Tick its column.", role=self._role)
            answer = "There is none"
        self._doubt_label.setText(question)
        self.confirm_button.setText(answer)
        self.confirm_button.setVisible(bool(formula) or self._role != "catch")

    def _on_item_changed(self, item: QTreeWidgetItem) -> None:
        operator = self.operator_choice.currentData()
        header = item.data(_HEADER_COLUMN, VALUE_ROLE)
        headers = [] if operator == _ONE_COLUMN else [other for other in self._chosen.headers if other != header]
        if item.checkState(_HEADER_COLUMN) == Qt.CheckState.Checked:
            headers.append(header)
        self._choose(Combination(tuple(headers), operator or SUM))

    def _on_operator_chosen(self) -> None:
        if not self._chosen.has_several_columns:
            return
        operator = self.operator_choice.currentData()
        if operator == _ONE_COLUMN:
            self._choose(Combination(self._chosen.headers[:1]))
        else:
            self._choose(Combination(self._chosen.headers, operator))

    def _on_unit_chosen(self) -> None:
        self._draft.revise(partial(with_unit, role=self._role, unit=self.unit_choice.currentData()))

    def _choose(self, chosen: Combination) -> None:
        self._chosen = chosen
        self._draft.revise(partial(with_choice, role=self._role, text=str(chosen) if chosen.headers else ""))

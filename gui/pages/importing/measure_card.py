"""The card on which the catch or the effort is ticked: one column, or several to add or multiply."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from engine.logbook.roles import RATE, ROLES
from engine.reading.combination import PRODUCT, SUM, USUAL_OPERATOR, Combination
from engine.reading.drafting.editing import with_choice, with_unit
from engine.reading.offers import Offer
from gui.pages.importing.draft import Draft
from gui.pages.importing.outlook import MEASURES, Outlook
from gui.widgets.basics import STRETCH, DropDown, button, card, column, holder, label, row, tip

_ONE = ""
_WAYS = {_ONE: "One column", SUM: "Add up several", PRODUCT: "Multiply several"}
_UNIT_WORDS = {"": "Unit not stated", RATE: "Already a rate"}
_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class MeasureCard(QWidget):
    """The likeliest columns come first. They keep their order while the user ticks."""

    def __init__(self, draft: Draft, role: str, foot: QWidget | None = None) -> None:
        super().__init__()
        self._draft, self._role = draft, role
        self._chosen = Combination(())
        self.items: dict[str, QTreeWidgetItem] = {}
        self.way, self.unit = DropDown(13), DropDown(12)
        self.way.setAccessibleName(f"How the {role} is made")
        self.unit.setAccessibleName(f"Unit of the {role}")
        self.way.activated.connect(self._change_way)
        self.unit.activated.connect(lambda: draft.revise(partial(with_unit, role=role, unit=self.unit.currentData())))
        self.list = QTreeWidget(columnCount=2)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFrameShape(QFrame.Shape.NoFrame)
        self.list.setAccessibleName(MEASURES[role])
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSelectionMode(QTreeWidget.SelectionMode.NoSelection)
        self.list.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Fixed)
        self.list.itemChanged.connect(self._tick)
        self.doubt = label(role="warning", wrap=True)
        self.confirm_button = button("Yes", lambda: self._choose(self._chosen))
        self._asking = holder(row(self.doubt, self.confirm_button, grow=self.doubt))
        heading = row(label(MEASURES[role], "heading"), STRETCH, self.way, self.unit)
        content = column(heading, self.list, self._asking, *([foot] if foot else []), grow=self.list)
        content.setSpacing(6)
        self.setLayout(column(card(content, margin=10)))

    def display(self, outlook: Outlook, is_in_doubt: bool) -> None:
        offers, text = outlook.offers.get(self._role, []), outlook.chosen(self._role)
        self._chosen = Combination.parse(text, [offer.header for offer in offers]) if text else Combination(())
        self.list.blockSignals(True)
        if {offer.header for offer in offers} != set(self.items):
            self._fill(offers)
        for header, item in self.items.items():
            item.setCheckState(0, _TICKED if header in self._chosen.headers else _UNTICKED)
        self.list.blockSignals(False)
        ways = {way: _WAYS[way] for way in (_ONE, USUAL_OPERATOR[self._role], SUM, PRODUCT)}
        self.way.offer(ways, self._chosen.operator if self._chosen.is_several else self.way.currentData() or _ONE)
        self._show_unit(outlook)
        self._asking.setVisible(is_in_doubt)
        if text:
            self.doubt.setText(f"Is the {self._role} {text.replace(' * ', ' × ')}? If not, change the ticks.")
        else:
            self.doubt.setText(f"No header plainly names the {self._role}. Tick its column.")
        self.confirm_button.setText("Yes" if text else "There is none")
        self.confirm_button.setVisible(bool(text) or self._role != "catch")

    def _fill(self, offers: list[Offer]) -> None:
        self.list.clear()
        self.items = {}
        self.way.setCurrentIndex(0)
        muted = self.palette().brush(QPalette.ColorRole.PlaceholderText)
        for position, offer in enumerate(offers):
            if position and offers[position - 1].is_likely and not offer.is_likely:
                divider = QTreeWidgetItem(self.list, ["Other columns of numbers"])
                divider.setFlags(Qt.ItemFlag.NoItemFlags)
                divider.setFirstColumnSpanned(True)
                divider.setForeground(0, muted)
            item = self.items[offer.header] = QTreeWidgetItem(self.list, [offer.header, offer.sample])
            item.setToolTip(0, tip(offer.header))
            item.setForeground(1, muted)
            font = item.font(0)
            font.setBold(offer.is_likely)
            item.setFont(0, font)
        widest = max((self.fontMetrics().horizontalAdvance(header) for header in self.items), default=0)
        self.list.setColumnWidth(0, min(int(1.15 * widest) + 44, 290))

    def _show_unit(self, outlook: Outlook) -> None:
        tables = (part.reading.logbook for part in outlook.attempt.parts if part.reading)
        units = (each.units.get(self._role, "") for each in tables if each.headers.get(self._role) == str(self._chosen))
        unit = next(units, "") if self._chosen.headers else ""
        known = ("", *ROLES[self._role].units, unit)
        self.unit.offer({each: _UNIT_WORDS.get(each, each) for each in known}, unit)
        self.unit.setVisible(
            bool(self._chosen.headers) and not (self._chosen.is_several and self._chosen.operator == PRODUCT)
        )

    def _tick(self, item: QTreeWidgetItem) -> None:
        way, header = self.way.currentData(), item.text(0)
        others = tuple(each for each in self._chosen.headers if each != header and way != _ONE)
        self._choose(Combination((*others, header) if item.checkState(0) == _TICKED else others, way or SUM))

    def _change_way(self) -> None:
        way, headers = self.way.currentData(), self._chosen.headers
        if self._chosen.is_several:
            self._choose(Combination(headers[:1]) if way == _ONE else Combination(headers, way))

    def _choose(self, chosen: Combination) -> None:
        self._chosen = chosen
        self._draft.revise(partial(with_choice, role=self._role, text=str(chosen) if chosen.headers else ""))

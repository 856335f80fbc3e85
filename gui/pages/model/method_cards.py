"""Show a card for each method, which says what it needs and which of that the logbook lacks."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QButtonGroup, QPushButton, QSizePolicy, QWidget

from engine.logbook import Logbook
from engine.messages import tr
from engine.methods import METHODS, Method
from engine.methods.base.needs import describe_need
from gui.widgets.basics import column, enable_unless, label, row

_DATE_PARTS = ("year", "month", "day")
_CARD_SPACING = 10  # pixels, as `row` has it
_CARD_BORDERS = 2


class _Card(QPushButton):
    """A card is a button that holds labels. It is disabled while the logbook lacks what its method needs."""

    def __init__(self, kind: type[Method]) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setAccessibleName(kind.title)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._kind = kind
        self.needs_label = label(role="muted", wrap=True)
        self.needs_label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._layout = column(label(kind.title, "heading", wrap=True), self.needs_label, grow=self.needs_label)
        self._layout.setContentsMargins(10, 7, 8, 5)
        self._layout.setSpacing(2)
        self.setLayout(self._layout)

    def measure_height(self, width: int) -> int:
        return self._layout.totalHeightForWidth(width) + _CARD_BORDERS

    def display(self, logbook: Logbook) -> None:
        missing = [describe_need(need) for need in self._kind.unmet_needs(logbook)]
        obstacle = ""
        if missing:
            self.needs_label.setText(tr("Missing: {needs:list}.", needs=missing))
            obstacle = tr(
                "The logbook has no {needs:list}. If it does, give that column its role on the Import page.",
                needs=missing,
            )
        else:
            self.needs_label.setText(tr("Needs {needs:list}.", needs=self._list_needs()))
        enable_unless(self, obstacle, self._kind.purpose)

    def _list_needs(self) -> list[str]:
        """Name what the method needs, with the parts of a date as one."""
        names = ["date" if need in _DATE_PARTS else describe_need(need) for need in self._kind.needs]
        return list(dict.fromkeys(names))


class MethodCards(QWidget):
    """The cards stand in a row, all of one height, and that of the chosen method is pressed in."""

    chosen = Signal(object)  # with a subclass of Method

    def __init__(self) -> None:
        super().__init__()
        self.cards = {key: _Card(kind) for key, kind in METHODS.items()}
        group = QButtonGroup(self)
        self.setLayout(row(*self.cards.values()))
        for key, card in self.cards.items():
            group.addButton(card)
            card.clicked.connect(partial(self._choose, key))

    def display(self, method: Method, logbook: Logbook) -> None:
        for card in self.cards.values():
            card.display(logbook)
        self.cards[method.key].setChecked(True)
        self._fit_heights()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_heights()

    def _choose(self, key: str) -> None:
        self.chosen.emit(METHODS[key])

    def _fit_heights(self) -> None:
        """Make the cards tall enough for their text, which a button's height does not follow by itself."""
        width = self.width() // len(self.cards) - _CARD_SPACING
        height = max(card.measure_height(width) for card in self.cards.values())
        for card in self.cards.values():
            card.setFixedHeight(height)

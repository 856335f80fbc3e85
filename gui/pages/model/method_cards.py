"""A card for each method, which says what it needs and which of that the logbook lacks."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QPushButton, QSizePolicy, QWidget

from engine.logbook import Logbook
from engine.methods import METHODS, Method
from engine.methods.base.needs import describe_need
from engine.wording import listed
from gui.widgets.basics import allow, column, label, row


class _Card(QPushButton):
    def __init__(self, kind: type[Method]) -> None:
        super().__init__()
        self.setCheckable(True)
        self.setAccessibleName(kind.title)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._kind, self.words = kind, label(role="muted", wrap=True)
        self.words.setAlignment(Qt.AlignmentFlag.AlignTop)
        layout = column(label(kind.title, "heading", wrap=True), self.words, grow=self.words)
        layout.setContentsMargins(10, 7, 8, 5)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.height_for = layout.totalHeightForWidth

    def display(self, logbook: Logbook) -> None:
        lacking = listed(map(describe_need, self._kind.unmet_needs(logbook)))
        needs = dict.fromkeys(
            "date" if need in ("year", "month", "day") else describe_need(need) for need in self._kind.needs
        )
        self.words.setText(f"Missing: {lacking}." if lacking else f"Needs {listed(needs)}.")
        allow(
            self,
            f"The logbook has no {lacking}. If it does, give that column its role on the Import page."
            if lacking
            else "",
            self._kind.purpose,
        )


class MethodCards(QWidget):
    chosen = Signal(object)  # a kind of Method

    def __init__(self) -> None:
        super().__init__()
        self.cards, group = {key: _Card(kind) for key, kind in METHODS.items()}, QButtonGroup(self)
        self.setLayout(row(*self.cards.values()))
        for key, card in self.cards.items():
            group.addButton(card)
            card.clicked.connect(partial(self._choose, key))

    def _choose(self, key: str) -> None:
        self.chosen.emit(METHODS[key])

    def display(self, method: Method, logbook: Logbook) -> None:
        for card in self.cards.values():
            card.display(logbook)
        self.cards[method.key].setChecked(True)
        self.resizeEvent(None)

    def resizeEvent(self, event: object) -> None:
        """A button's height does not follow the words within it."""
        width = self.width() // len(self.cards) - 10
        height = max(card.height_for(width) for card in self.cards.values())
        for card in self.cards.values():
            card.setFixedHeight(height + 2)

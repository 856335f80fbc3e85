"""Where the work begins: open a logbook, go back to a recent one, or try an example."""

import os
from collections.abc import Callable
from functools import partial

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton

from engine.examples import EXAMPLES
from gui import theme
from gui.files.documents import Documents
from gui.files.recovery import Leftover
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, card, clear, column, label, row

_MOST_LEFTOVERS = 2  # at a time


class StartPage(Page):
    key = "start"
    title = "Start"
    icon = "mdi6.home-outline"

    def __init__(self, state: State, documents: Documents, add_new_data: Callable[[], None]) -> None:
        super().__init__(state)
        self._documents = documents
        self.open_button = button(
            "Open logbook or project…", documents.browse, "primary", "Or a project or recipe (Ctrl+O)"
        )
        self.add_button = button("Add new data…", add_new_data, help="Put next season's file through the open work")
        self._picture, self._leftovers = QLabel(), column()
        self.recover_buttons: list[QPushButton] = []
        self.discard_buttons: list[QPushButton] = []
        documents.recovery.changed.connect(self._list_leftovers)
        words = [
            self._picture,
            label("Drop a logbook or a project here", "lead"),
            label(
                "An Excel workbook or a CSV file, with a row for each haul, set or trip.\n"
                "It needs a catch and a date or year. The file is never changed.",
                "muted",
            ),
        ]
        for line in words:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        drop = card(column(STRETCH, *words, row(STRETCH, self.open_button, self.add_button, STRETCH), STRETCH), "drop")

        self._recent = column()
        self._recent.setSpacing(0)
        self.example_buttons = {
            name: button(each.title, partial(documents.open_example, each), "link") for name, each in EXAMPLES.items()
        }
        examples = QGridLayout()
        examples.setColumnStretch(1, 1)
        for position, (name, each) in enumerate(EXAMPLES.items()):
            examples.addWidget(self.example_buttons[name], position, 0)
            examples.addWidget(label(each.description, "muted", wrap=True), position, 1)
        lower = row(
            card(column(label("Recent", "heading"), self._recent, STRETCH)),
            card(column(label("Try an example", "heading"), examples, STRETCH)),
        )
        lower.setStretch(0, 1)
        lower.setStretch(1, 2)
        lead = label("From a fishing logbook to a standardized index of catch per unit of effort.", "muted")
        layout = column(label("Leadline", "title"), lead, self._leftovers, drop, lower)
        layout.setStretch(3, 3)
        layout.setStretch(4, 2)
        self.set_content(layout)
        self._list_leftovers()

    def status(self) -> tuple[str, bool]:
        return "work to recover" * bool(self._documents.recovery.leftovers), True

    def refresh(self) -> None:
        self.add_button.setVisible(bool(self.state.recipe.sources))

    def _list_leftovers(self) -> None:
        clear(self._leftovers)
        leftovers = self._documents.recovery.leftovers[:_MOST_LEFTOVERS]
        self.recover_buttons = [button("Recover", partial(self._documents.recover, e), "primary") for e in leftovers]
        self.discard_buttons = [button("Discard", partial(self._discard, each)) for each in leftovers]
        for leftover, *buttons in zip(leftovers, self.recover_buttons, self.discard_buttons, strict=True):
            words = label(f"Leadline was stopped before this was saved: {leftover}.", "banner", wrap=True)
            self._leftovers.addLayout(row(words, *buttons, grow=words))

    def _discard(self, leftover: Leftover) -> None:
        question = f"Discard the unsaved work on {leftover.name}? It cannot be brought back."
        if dialogs.choose(self, question, "Keep it", "Discard it", cancels=False):
            self._documents.recovery.discard(leftover)

    def enter(self) -> None:
        self._picture.setPixmap(qtawesome.icon("mdi6.file-table-outline", color=theme.current().accent).pixmap(56, 56))
        clear(self._recent)
        paths = [path for path in self._documents.recent() if os.path.exists(path)]  # noqa: PTH110 - it never raises
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 240)
            self._recent.addLayout(row(button(name, partial(self._documents.open, path), "link", str(path)), STRETCH))
        if not paths:
            self._recent.addWidget(
                label("Projects and logbooks that you open will be listed here.", "muted", wrap=True)
            )
        self.open_button.setFocus()

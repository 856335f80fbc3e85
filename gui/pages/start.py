"""Where the work begins: open a logbook, go back to a recent one, or try an example."""

from functools import partial

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel

from engine.examples import EXAMPLES
from gui import theme
from gui.documents import Documents
from gui.pages.page import Page
from gui.state import State
from gui.widgets.basics import STRETCH, button, card, clear, column, label, row


class StartPage(Page):
    title = "Start"
    icon = "mdi6.home-outline"

    def __init__(self, state: State, documents: Documents) -> None:
        super().__init__(state)
        self._documents = documents
        self.open_button = button("Open logbook…", documents.browse, "primary", "Or a recipe that you saved (Ctrl+O)")
        self._picture = QLabel()
        words = [
            self._picture,
            label("Drop a logbook here", "lead"),
            label(
                "An Excel workbook or a CSV file, with a row for each haul, set or trip.\n"
                "It needs a catch and a date or year. The file is never changed.",
                "muted",
            ),
        ]
        for line in words:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        drop = card(column(STRETCH, *words, row(STRETCH, self.open_button, STRETCH), STRETCH), "drop")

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
        layout = column(label("Leadline", "title"), lead, drop, lower)
        layout.setStretch(2, 3)
        layout.setStretch(3, 2)
        self.set_content(layout)

    def enter(self) -> None:
        self._picture.setPixmap(qtawesome.icon("mdi6.file-table-outline", color=theme.current().accent).pixmap(56, 56))
        clear(self._recent)
        paths = [path for path in self._documents.recent() if path.exists()]
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 240)
            self._recent.addLayout(row(button(name, partial(self._documents.open, path), "link", str(path)), STRETCH))
        if not paths:
            self._recent.addWidget(label("Logbooks and recipes that you open will be listed here.", "muted", wrap=True))
        self.open_button.setFocus()

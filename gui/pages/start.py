"""Let the user begin: open a logbook, go back to a recent one, recover unsaved work, or try an example."""

from collections.abc import Callable
from functools import partial

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QPushButton

from engine.examples import EXAMPLES
from engine.messages import tr
from gui import theme
from gui.files.documents import Documents
from gui.files.recovery import AbandonedWork
from gui.pages.page import Page
from gui.state.state import State
from gui.widgets import dialogs
from gui.widgets.basics import STRETCH, button, card, clear_layout, column, label, row

_MAX_RECOVERIES_OFFERED = 2  # at a time
_MAX_FILE_NAME_WIDTH = 240  # pixels
_TAGLINE = "From a fishing logbook to a standardized index of catch per unit of effort."
_LOGBOOK_NEEDS = (
    "An Excel workbook or a CSV file, with a row for each haul, set or trip.\n"
    "It needs a catch and a date or year. The file is never changed."
)
_NO_RECENT_FILES = "Projects and logbooks that you open will be listed here."


class StartPage(Page):
    """The window opens on this page."""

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
        self._file_icon = QLabel()
        self._recovery_list = column()
        self.recover_buttons: list[QPushButton] = []
        self.discard_buttons: list[QPushButton] = []
        self._recent_list = column()
        self._recent_list.setSpacing(0)
        self.example_buttons = {
            name: button(example.title, partial(documents.open_example, example), "link")
            for name, example in EXAMPLES.items()
        }
        self._lay_out()
        documents.recovery.changed.connect(self._fill_recovery_list)
        self._fill_recovery_list()

    def _lay_out(self) -> None:
        drop_area = self._make_drop_area()
        recent_card = card(column(label("Recent", "heading"), self._recent_list, STRETCH))
        examples_card = self._make_examples_card()
        lists = row(recent_card, examples_card)
        lists.setStretchFactor(recent_card, 1)
        lists.setStretchFactor(examples_card, 2)
        layout = column(label("Leadline", "title"), label(_TAGLINE, "muted"), self._recovery_list, drop_area, lists)
        layout.setStretchFactor(drop_area, 3)
        layout.setStretchFactor(lists, 2)
        self.set_content(layout)

    def _make_drop_area(self) -> QFrame:
        lines = [self._file_icon, label("Drop a logbook or a project here", "lead"), label(_LOGBOOK_NEEDS, "muted")]
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        buttons = row(STRETCH, self.open_button, self.add_button, STRETCH)
        return card(column(STRETCH, *lines, buttons, STRETCH), "drop")

    def _make_examples_card(self) -> QFrame:
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for grid_row, (name, example) in enumerate(EXAMPLES.items()):
            grid.addWidget(self.example_buttons[name], grid_row, 0)
            grid.addWidget(label(example.description, "muted", wrap=True), grid_row, 1)
        return card(column(label("Try an example", "heading"), grid, STRETCH))

    def status(self) -> tuple[str, bool]:
        if self._documents.recovery.abandoned:
            return "work to recover", True
        return "", False

    def enter(self) -> None:
        icon = qtawesome.icon("mdi6.file-table-outline", color=theme.current().accent)
        self._file_icon.setPixmap(icon.pixmap(56, 56))
        self._fill_recent_list()
        self.open_button.setFocus()

    def refresh(self) -> None:
        self.add_button.setVisible(bool(self.state.recipe.sources))

    def _fill_recent_list(self) -> None:
        clear_layout(self._recent_list)
        paths = self._documents.locations.list_recent()
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _MAX_FILE_NAME_WIDTH)
            link = button(name, partial(self._documents.open, path), "link", str(path))
            self._recent_list.addLayout(row(link, STRETCH))
        if not paths:
            self._recent_list.addWidget(label(_NO_RECENT_FILES, "muted", wrap=True))

    def _fill_recovery_list(self) -> None:
        clear_layout(self._recovery_list)
        self.recover_buttons = []
        self.discard_buttons = []
        for work in self._documents.recovery.abandoned[:_MAX_RECOVERIES_OFFERED]:
            recover_button = button("Recover", partial(self._documents.recover, work), "primary")
            discard_button = button("Discard", partial(self._discard, work))
            text = tr("Leadline was stopped before this was saved: {work}.", work=work.label)
            banner = label(text, "banner", wrap=True)
            self._recovery_list.addLayout(row(banner, recover_button, discard_button, grow=banner))
            self.recover_buttons.append(recover_button)
            self.discard_buttons.append(discard_button)

    def _discard(self, work: AbandonedWork) -> None:
        question = tr("Discard the unsaved work on {name}? It cannot be brought back.", name=work.name)
        is_confirmed = dialogs.choose(self, question, "Keep it", "Discard it", can_cancel=False) == 1
        if is_confirmed:
            self._documents.recovery.discard(work)

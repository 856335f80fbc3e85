"""Put the main window together from the rail, the pages and the menus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QWidget

from engine.messages import tr
from gui.export.exports import Exports
from gui.files.documents import Documents
from gui.help.menu import HelpMenu
from gui.pages.clean.page import CleanPage
from gui.pages.explore import ExplorePage
from gui.pages.importing.page import ImportPage
from gui.pages.importing.reminder import UnfinishedImportBanner
from gui.pages.model.page import ModelPage
from gui.pages.new_data import NewDataPage
from gui.pages.page import Page
from gui.pages.results.page import ResultsPage
from gui.pages.results.reminder import FindingReminder
from gui.pages.start import StartPage
from gui.pages.study import StudyPage
from gui.shell.crashes import report_crash
from gui.shell.frame import Frame
from gui.shell.rail import Rail
from gui.shell.status_bar import StatusBar
from gui.state.state import State
from gui.state.tasks import Tasks
from gui.widgets.basics import column, escape_ampersands
from gui.widgets.min_size_scroll_area import MinSizeScrollArea

_MIN_PAGE_SIZE = QSize(880, 545)  # in a smaller window the page scrolls
_MIN_WIDTH_FOR_RAIL_TEXT = 1200


class Window(Frame):
    """The window shows one page at a time, and refreshes it whenever the state or the tasks have changed."""

    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(self)
        self.state = State(self.tasks, self)
        self.documents = Documents(self.state, self)
        self.exports = Exports(self.state, self.documents, self)
        self._make_pages()
        self._lay_out()
        self.help = HelpMenu(self, lambda: self.page.key, self.state)
        self._actions_needing_logbook: list[QAction] = []
        self._actions_needing_result: list[QAction] = []
        self._make_menus()
        self._connect_signals()
        self.go_to(self.start)

    @property
    def page(self) -> Page:
        """Return the page that is in front."""
        return self._all_pages[self._stack.currentIndex()]

    def go_to(self, page: Page) -> None:
        self.page.leave()
        self.finding_reminder.hide()
        self._stack.setCurrentWidget(page)
        self._rail.highlight(page)
        self._page_area.ensureVisible(0, 0)
        page.setFocus()
        page.enter()
        self._refresh()

    def _make_pages(self) -> None:
        self.new_data = NewDataPage(self.state, self.documents)
        self.start = StartPage(self.state, self.documents, self.new_data.browse)
        self.wizard = ImportPage(self.state, self.documents)
        self.clean = CleanPage(self.state)
        self.model = ModelPage(self.state)
        self.results = ResultsPage(self.state, self.exports)
        self.explore = ExplorePage(self.state)
        self.study = StudyPage(self.state, self.exports)
        # Only the steps of the work are on the rail.
        self.pages: list[Page] = [self.start, self.wizard, self.clean, self.explore, self.model, self.results]
        self._all_pages = [*self.pages, self.study, self.new_data]

    def _lay_out(self) -> None:
        self._rail = Rail(self.pages)
        self._stack = QStackedWidget()
        body = QWidget()
        layout = QHBoxLayout(body)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._rail)
        self._page_area = MinSizeScrollArea(self._stack, _MIN_PAGE_SIZE)
        self.reminder = UnfinishedImportBanner(self.wizard)
        self.finding_reminder = FindingReminder(partial(self.go_to, self.results))
        pages = column(self.reminder, self.finding_reminder, self._page_area, grow=self._page_area)
        layout.addLayout(pages, stretch=1)
        self.setCentralWidget(body)
        self.status_bar = StatusBar(self.tasks)
        self.setStatusBar(self.status_bar)
        for page in self._all_pages:
            self._stack.addWidget(page)

    def _make_menus(self) -> None:
        menu_bar = self.menuBar()
        self._fill_file_menu(menu_bar.addMenu("&File"))
        self._fill_edit_menu(menu_bar.addMenu("&Edit"))
        self._fill_go_menu(menu_bar.addMenu("&Go"))
        self.help.add_to(menu_bar.addMenu("&Help"))
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.tasks.cancel_all)

    def _fill_file_menu(self, menu: QMenu) -> None:
        documents = self.documents
        _add_action(menu, "&Open…", documents.browse, QKeySequence.StandardKey.Open)
        self._recent_menu = menu.addMenu("Open rece&nt")
        menu.aboutToShow.connect(self._fill_recent_menu)
        self._actions_needing_logbook += [
            _add_action(menu, "Add new da&ta…", self.new_data.browse, "Ctrl+D"),
            _add_action(menu, "&Reload the logbook", self.state.reload, "Ctrl+R"),
            _add_action(menu, "&Save project", documents.save, QKeySequence.StandardKey.Save),
            _add_action(menu, "Save project &as…", documents.save_as, "Ctrl+Shift+S"),
            _add_action(menu, "Save the rec&ipe alone…", documents.save_recipe),
        ]
        menu.addSeparator()
        self._actions_needing_result += self.exports.add_to(menu)
        menu.addSeparator()
        _add_action(menu, "&Quit", self.close, "Ctrl+Q")

    def _fill_recent_menu(self) -> None:
        self._recent_menu.clear()
        for path in self.documents.locations.list_recent():
            self._recent_menu.addAction(escape_ampersands(str(path)), partial(self.documents.open, path))
        self._recent_menu.setEnabled(not self._recent_menu.isEmpty())

    def _fill_edit_menu(self, menu: QMenu) -> None:
        self.undo_action = _add_action(menu, "&Undo", self.state.undo, QKeySequence.StandardKey.Undo)
        self.redo_action = _add_action(menu, "&Redo", self.state.redo)
        self.redo_action.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])

    def _fill_go_menu(self, menu: QMenu) -> None:
        for number, page in enumerate(self.pages, start=1):
            text = tr("&{number} {page}", number=number, page=page.title)
            _add_action(menu, text, partial(self.go_to, page), f"Ctrl+{number}")
        menu.addSeparator()
        self._actions_needing_logbook.append(_add_action(menu, "&Fit the model", self._fit, "F5"))
        _add_action(menu, "&Simulation study of handling time", partial(self.go_to, self.study))

    def _connect_signals(self) -> None:
        for page in self._all_pages:
            page.leads_to.connect(self._go_to_key)
        self._rail.chosen.connect(self.go_to)
        self.tasks.crashed.connect(partial(report_crash, self))
        self.tasks.changed.connect(self._refresh)
        self.state.changed.connect(self._on_state_changed)
        self.state.fitted.connect(self._on_fitted)
        self.new_data.added.connect(self.results.await_comparison)
        self.results.roles_wanted.connect(self._go_to_roles)
        self.results.finding_taken_along.connect(self.finding_reminder.remind_of)
        self.documents.opened.connect(self._on_opened)
        self.documents.file.changed.connect(self._refresh)
        self.documents.recovery.changed.connect(self._refresh)
        self.documents.written.connect(self.status_bar.show_written)
        self.dropped.connect(self.documents.open_all)

    def _go_to_key(self, key: str) -> None:
        pages_by_key = {page.key: page for page in self._all_pages}
        self.go_to(pages_by_key[key])

    def _go_to_roles(self) -> None:
        self.go_to(self.wizard)
        self.wizard.show_roles()

    def _fit(self) -> None:
        self.go_to(self.model)
        self.model.fit()

    def _on_state_changed(self) -> None:
        self._refresh()
        self.status_bar.show_written(None)

    def _on_fitted(self) -> None:
        """Turn to the results, unless the user has gone to another page while waiting."""
        if self.page is self.model:
            self.go_to(self.results)

    def _on_opened(self) -> None:
        self.go_to(self.results if self.state.result else self.clean)

    def _refresh(self) -> None:
        self._rail.refresh()
        self._refresh_menus()
        self._refresh_title()
        self.reminder.refresh()
        self.page.refresh()

    def _refresh_menus(self) -> None:
        self.undo_action.setEnabled(self.state.history.can_undo)
        self.redo_action.setEnabled(self.state.history.can_redo)
        for action in self._actions_needing_logbook:
            action.setEnabled(bool(self.state.recipe.sources))
        for action in self._actions_needing_result:
            action.setEnabled(self.state.is_current)

    def _refresh_title(self) -> None:
        file = self.documents.file
        if file.name:
            self.setWindowTitle(tr("{name}[*] – Leadline", name=file.name))  # Qt marks unsaved work at the [*]
        else:
            self.setWindowTitle("Leadline")
        self.setWindowModified(file.is_unsaved)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._rail.set_narrow(self.width() < _MIN_WIDTH_FOR_RAIL_TEXT)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.documents.may_leave())
        if event.isAccepted():
            self.tasks.shut_down()
            self.documents.close()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.state.reload_if_files_changed()
        super().changeEvent(event)


def _add_action(
    menu: QMenu, text: str, on_trigger: Callable[[], object], shortcut: QKeySequence.StandardKey | str = ""
) -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(shortcut))
    action.triggered.connect(lambda: on_trigger())  # without Qt's argument, which says whether it is ticked
    return action

"""The main window: the rail, the pages, the menus."""

import os
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QHBoxLayout, QMenu, QStackedWidget, QWidget

from gui.export.exports import Exports
from gui.files.documents import Documents
from gui.help.menu import Help
from gui.pages.clean.page import CleanPage
from gui.pages.explore import ExplorePage
from gui.pages.importing.page import ImportPage
from gui.pages.importing.reminder import Reminder
from gui.pages.model.page import ModelPage
from gui.pages.new_data import NewDataPage
from gui.pages.page import Page
from gui.pages.results.page import ResultsPage
from gui.pages.start import StartPage
from gui.pages.study import StudyPage
from gui.shell.crashes import report_crash
from gui.shell.frame import Frame
from gui.shell.rail import Rail
from gui.shell.status_bar import StatusBar
from gui.state.state import State
from gui.state.tasks import Tasks
from gui.widgets.basics import column
from gui.widgets.min_size_scroll_area import MinSizeScrollArea

_KEYS = QKeySequence.StandardKey
_LEAST_PAGE = QSize(880, 545)
_NARROW = 1200  # below this width the rail has only icons


class Window(Frame):
    def __init__(self) -> None:
        super().__init__()
        self.tasks = Tasks(self)
        self.state = state = State(self.tasks, self)
        self.documents = documents = Documents(state, self)
        self.exports = exports = Exports(state, documents, self)
        self.new_data = NewDataPage(state, documents)
        self.start, self.wizard = StartPage(state, documents, self.new_data.browse), ImportPage(state, documents)
        self.clean, self.model, self.results = CleanPage(state), ModelPage(state), ResultsPage(state, exports)
        self.explore = ExplorePage(state)
        self.pages: list[Page] = [self.start, self.wizard, self.clean, self.explore, self.model, self.results]

        self.study = StudyPage(state, exports)  # it is no step of the work, so it is not on the rail

        self.rail, self._stack = Rail([(page.title, page.icon) for page in self.pages]), QStackedWidget()
        layout = QHBoxLayout(body := QWidget())
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.rail)
        self._room = MinSizeScrollArea(self._stack, _LEAST_PAGE)
        self.reminder = Reminder(self.wizard)
        layout.addLayout(column(self.reminder, self._room, grow=self._room), 1)
        self.setCentralWidget(body)
        self.status = StatusBar(self.tasks)
        self.setStatusBar(self.status)
        self._every_page = [*self.pages, self.study, self.new_data]
        for page in self._every_page:
            self._stack.addWidget(page)
            page.leads_to.connect(self._go_to_key)
        self.help = Help(self, lambda: self.page.key, state)
        self._make_menus()

        self.rail.chosen.connect(lambda position: self.go_to(self.pages[position]))
        self.tasks.crashed.connect(partial(report_crash, self))
        self.tasks.changed.connect(self._update)
        state.changed.connect(self._update)
        state.changed.connect(lambda: self.status.show_written(None))
        state.fitted.connect(lambda: self.go_to(self.results) if self.page is self.model else None)
        self.new_data.added.connect(self.results.await_comparison)
        documents.opened.connect(lambda: self.go_to(self.results if state.result else self.clean))
        documents.file.changed.connect(self._update)
        documents.recovery.changed.connect(self._update)
        documents.written.connect(self.status.show_written)
        self.dropped.connect(self.documents.open_all)
        self.go_to(self.start)

    @property
    def page(self) -> Page:
        return self._every_page[self._stack.currentIndex()]

    def go_to(self, page: Page) -> None:
        self.page.leave()
        self._stack.setCurrentWidget(page)
        self.rail.mark(self._every_page.index(page))
        self._room.ensureVisible(0, 0)
        page.setFocus()
        page.enter()
        self._update()

    def _go_to_key(self, key: str) -> None:
        self.go_to(next(page for page in self._every_page if page.key == key))

    def _make_menus(self) -> None:
        def add(menu: QMenu, text: str, keys: QKeySequence.StandardKey | str, act: Callable[[], object]) -> QAction:
            action = menu.addAction(text)
            action.setShortcut(QKeySequence(keys))
            action.triggered.connect(lambda: act())
            return action

        file, edit, go, about = map(self.menuBar().addMenu, ("&File", "&Edit", "&Go", "&Help"))
        documents = self.documents
        add(file, "&Open…", _KEYS.Open, documents.browse)
        self.recent_menu = file.addMenu("Open rece&nt")
        file.aboutToShow.connect(self._list_recent)
        self._need_work = [
            add(file, "Add new da&ta…", "Ctrl+D", self.new_data.browse),
            add(file, "&Reload the logbook", "Ctrl+R", self.state.reload),
            add(file, "&Save project", _KEYS.Save, documents.save),
            add(file, "Save project &as…", "Ctrl+Shift+S", partial(documents.save, ask=True)),
            add(file, "Save the rec&ipe alone…", "", documents.save_recipe),
        ]
        file.addSeparator()
        self._need_result = self.exports.add_to(file)
        file.addSeparator()
        add(file, "&Quit", "Ctrl+Q", self.close)
        self.undo, self.redo = add(edit, "&Undo", _KEYS.Undo, self.state.undo), add(edit, "&Redo", "", self.state.redo)
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        for number, page in enumerate(self.pages, 1):
            add(go, f"&{number} {page.title}", f"Ctrl+{number}", partial(self.go_to, page))
        go.addSeparator()
        self._need_work.append(add(go, "&Fit the model", "F5", self._fit))
        add(go, "&Simulation study of handling time", "", partial(self.go_to, self.study))
        self.help.add_to(about)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.tasks.cancel_all)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in filter(os.path.exists, self.documents.recent()):
            self.recent_menu.addAction(str(path).replace("&", "&&"), partial(self.documents.open, path))
        self.recent_menu.setEnabled(not self.recent_menu.isEmpty())

    def _fit(self) -> None:
        self.go_to(self.model)
        self.model.fit()

    def _update(self) -> None:
        state = self.state
        for position, page in enumerate(self.pages):
            self.rail.set_status(position, *page.status())
        self.undo.setEnabled(state.can_undo)
        self.redo.setEnabled(state.can_redo)
        for action in self._need_work:
            action.setEnabled(bool(state.recipe.sources))
        for action in self._need_result:
            action.setEnabled(state.is_current)
        file = self.documents.file
        self.setWindowTitle(f"{file.name}[*] – Leadline" if file.name else "Leadline")
        self.setWindowModified(file.is_unsaved)
        self.reminder.refresh()
        self.page.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.rail.set_narrow(self.width() < _NARROW)

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.documents.may_leave())
        if event.isAccepted():
            self.tasks.shut_down()
            self.documents.close()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.state.notice_changed_files()
        super().changeEvent(event)

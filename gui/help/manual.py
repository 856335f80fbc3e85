"""Show the manual in a window of its own, with a list of its pages, a search, and the page that is open."""

from pathlib import PurePosixPath

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QListWidgetItem, QWidget

from engine.manual import manual_pages, page_text
from gui.help.markdown_view import MarkdownView
from gui.widgets.basics import column, container, label, plain_list, row

_PAGE_NAME_ROLE = Qt.ItemDataRole.UserRole
_PREFERRED_SIZE = QSize(1100, 760)
_ROOM_AROUND_WINDOW = QSize(60, 80)
_LIST_WIDTH = 230


class Manual(QWidget):
    """A search keeps in the list only the pages that have its text, and selects that text in the open one."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Leadline manual")
        self.page = ""  # the name of the page that is open
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self._page_list = plain_list()
        self._page_list.setWordWrap(True)
        self.text = MarkdownView()
        self._no_match = label("No page has these words.", "muted")
        self._items: dict[str, QListWidgetItem] = {}
        for name, title in manual_pages().items():
            self._items[name] = QListWidgetItem(title, self._page_list)
            self._items[name].setData(_PAGE_NAME_ROLE, name)
        self._lay_out()

        self._page_list.currentItemChanged.connect(self._on_item_chosen)
        self.text.anchorClicked.connect(self.follow_link)
        self.search.textChanged.connect(self._filter_pages)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.close)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def _lay_out(self) -> None:
        side = container(column(self.search, self._no_match, self._page_list))
        side.setFixedWidth(_LIST_WIDTH)
        self._no_match.hide()
        layout = row(side, self.text, grow=self.text)
        self.setLayout(layout)
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(_PREFERRED_SIZE.boundedTo(self.screen().availableSize() - _ROOM_AROUND_WINDOW))

    def go_to(self, name: str) -> None:
        if name != self.page:
            self.page = name
            self._page_list.setCurrentItem(self._items[name])
            self.text.display(page_text(name))
            self._find_next()

    def follow_link(self, link: QUrl) -> None:
        """Go where a link leads, unless that is out of the manual: Leadline never uses the network."""
        name = PurePosixPath(link.path()).stem or self.page
        if link.isRelative() and name in self._items:
            self.go_to(name)
            self.text.go_to_heading(link.fragment())

    def _on_item_chosen(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self.go_to(item.data(_PAGE_NAME_ROLE))

    def _filter_pages(self, query: str) -> None:
        matches = [name for name in self._items if query.casefold() in page_text(name).casefold()]
        for name, item in self._items.items():
            item.setHidden(name not in matches)
        self._no_match.setVisible(not matches)
        if matches and self.page not in matches:
            self.go_to(matches[0])
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        """Select the next match in the open page, going round to its start after the last."""
        query = self.search.text()
        if query and not self.text.find(query):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(query)

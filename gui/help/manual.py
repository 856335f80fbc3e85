"""The manual's own window: its pages in a list, a search, and the page that is open."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import PurePosixPath

from PySide6.QtCore import QEvent, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImageReader,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
    QTextTableCellFormat,
)
from PySide6.QtWidgets import QLineEdit, QListWidgetItem, QTextBrowser, QWidget

from engine.installation import DOCS
from engine.manual import manual_pages, page_text
from gui import theme
from gui.widgets.basics import column, holder, label, plain_list, row

_NAME = Qt.ItemDataRole.UserRole


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Leadline manual")
        self.page = ""
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.topics, self.text, self._nothing = plain_list(), _Text(), label("No page has these words.", "muted")
        self.topics.setWordWrap(True)
        for name, title in manual_pages().items():
            QListWidgetItem(title, self.topics).setData(_NAME, name)
        side = holder(column(self.search, self._nothing, self.topics))
        side.setFixedWidth(230)
        self._nothing.hide()
        self.setLayout(layout := row(side, self.text, grow=self.text))
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(QSize(1100, 760).boundedTo(self.screen().availableSize() - QSize(60, 80)))

        self.topics.currentItemChanged.connect(lambda item: self.go_to(item.data(_NAME)) if item else None)
        self.text.anchorClicked.connect(self.follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.close)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def _items(self) -> dict[str, QListWidgetItem]:
        return {item.data(_NAME): item for item in map(self.topics.item, range(self.topics.count()))}

    def go_to(self, name: str) -> None:
        if name != self.page:
            self.page = name
            self.topics.setCurrentItem(self._items()[name])
            self.text.display(page_text(name))
            self._find_next()

    def follow(self, link: QUrl) -> None:
        """Links that lead out of the manual are not followed: Leadline never uses the network."""
        name = PurePosixPath(link.path()).stem or self.page
        if link.isRelative() and name in self._items():
            self.go_to(name)
            self.text.go_to_heading(link.fragment())

    def _filter(self, words: str) -> None:
        items = self._items()
        found = [name for name in items if words.casefold() in page_text(name).casefold()]
        for name, item in items.items():
            item.setHidden(name not in found)
        self._nothing.setVisible(not found)
        self.go_to(self.page if self.page in found or not found else found[0])
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if self.search.text() and not self.text.find(self.search.text()):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(self.search.text())


class _Text(QTextBrowser):
    """Qt reads the Markdown, but gives it no room to breathe, and pictures their full size."""

    def __init__(self) -> None:
        self._markdown = ""
        super().__init__()
        self.setOpenLinks(False)
        self.setSearchPaths([str(DOCS)])
        self.document().setDocumentMargin(20)

    def display(self, markdown: str) -> None:
        self._markdown, colours = markdown, theme.current()
        self.setMarkdown(markdown)
        editor = QTextCursor(self.document())
        editor.beginEditBlock()
        for block in self._blocks():
            cursor, looks = QTextCursor(block), block.blockFormat()
            if looks.hasProperty(QTextFormat.Property.BlockCodeFence):
                looks.setBackground(QColor(colours.window))
                looks.setNonBreakableLines(False)
            elif not cursor.currentTable():
                looks.setTopMargin(18 if looks.headingLevel() > 1 else 3 if block.textList() else 8)
                looks.setBottomMargin(3 if block.textList() else 8)
            cursor.setBlockFormat(looks)
        for cursor in self._pieces():
            if cursor.charFormat().fontFixedPitch():
                code = QTextCharFormat()
                code.setFontFamilies(
                    [QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont).family(), "monospace"]
                )
                code.setFontPointSize(0.95 * self.font().pointSizeF())
                cursor.mergeCharFormat(code)
        for table in (frame for frame in self.document().rootFrame().childFrames() if isinstance(frame, QTextTable)):
            _rule(table, QColor(colours.edge))
        editor.endEditBlock()
        self._fit_pictures()

    def _blocks(self) -> Iterator[QTextBlock]:
        return map(self.document().findBlockByNumber, range(self.document().blockCount()))

    def _pieces(self) -> list[QTextCursor]:
        """A cursor that has selected each run of one format."""
        cursors = []
        for block in self._blocks():
            for run in block.textFormats():
                cursors.append(cursor := QTextCursor(block))
                cursor.setPosition(block.position() + run.start)
                cursor.setPosition(block.position() + run.start + run.length, QTextCursor.MoveMode.KeepAnchor)
        return cursors

    def _fit_pictures(self) -> None:
        for cursor in self._pieces() if "![" in self._markdown else ():
            if cursor.charFormat().isImageFormat():
                picture = cursor.charFormat().toImageFormat()
                picture.setWidth(min(QImageReader(str(DOCS / picture.name())).size().width(), self.width() - 70))
                cursor.setCharFormat(picture)

    def go_to_heading(self, anchor: str) -> None:
        for block in self._blocks():
            slug = re.sub(r"[^\w\- ]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == anchor:
                self.verticalScrollBar().setValue(int(self.document().documentLayout().blockBoundingRect(block).top()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._markdown and event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, lambda: self.display(self._markdown))


def _rule(table: QTextTable, colour: QColor) -> None:
    """A line under each row, and no others."""
    looks = table.format()
    looks.setBorder(0)
    looks.setBorderCollapse(True)
    looks.setCellSpacing(0)
    looks.setTopMargin(6)
    looks.setBottomMargin(10)
    table.setFormat(looks)
    ruled = QTextTableCellFormat()
    ruled.setPadding(5)
    ruled.setRightPadding(14)
    ruled.setBottomBorder(1)
    ruled.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    ruled.setBottomBorderBrush(colour)
    for down, across in product(range(table.rows()), range(table.columns())):
        table.cellAt(down, across).setFormat(ruled)

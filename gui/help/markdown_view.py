"""Show a page of the manual, which is written in Markdown."""

import re
from collections.abc import Iterator

from PySide6.QtCore import QEvent, QTimer
from PySide6.QtGui import (
    QColor,
    QFontDatabase,
    QImageReader,
    QResizeEvent,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
    QTextTableCellFormat,
)
from PySide6.QtWidgets import QTextBrowser

from engine.installation import DOCS
from gui import theme

_CODE_FONT_SCALE = 0.95
_MARKDOWN_IMAGE = "!["

# Lengths are in pixels.
_PAGE_MARGIN = 20
_SPACE_ABOVE_SUBHEADING = 18
_SPACE_AROUND_PARAGRAPH = 8
_SPACE_AROUND_LIST_ITEM = 3
_ROOM_BESIDE_PICTURE = 70  # for the margins and the scroll bar


class MarkdownView(QTextBrowser):
    """Qt reads the Markdown, and this view then spaces out the text and shrinks the pictures to fit."""

    def __init__(self) -> None:
        self._markdown = ""  # first, as Qt may send a change event from its constructor
        super().__init__()
        self.setOpenLinks(False)
        self.setSearchPaths([str(DOCS)])
        self.document().setDocumentMargin(_PAGE_MARGIN)

    def display(self, markdown: str) -> None:
        self._markdown = markdown
        self.setMarkdown(markdown)
        editor = QTextCursor(self.document())
        editor.beginEditBlock()  # so that the page is laid out once, at the end
        self._style_blocks()
        self._style_code()
        self._style_tables()
        editor.endEditBlock()
        self._fit_pictures()

    def go_to_heading(self, anchor: str) -> None:
        """Scroll to the heading that a link's fragment names."""
        for block in self._iterate_blocks():
            if block.blockFormat().headingLevel() and _make_anchor(block.text()) == anchor:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(int(top))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self._markdown and event.type() == QEvent.Type.PaletteChange:
            QTimer.singleShot(0, self, lambda: self.display(self._markdown))

    def _style_blocks(self) -> None:
        """Shade and wrap the blocks of code, and put space around the other blocks outside tables."""
        for block in self._iterate_blocks():
            cursor = QTextCursor(block)
            block_format = block.blockFormat()
            if block_format.hasProperty(QTextFormat.Property.BlockCodeFence):
                block_format.setBackground(QColor(theme.current().window))
                block_format.setNonBreakableLines(False)
            elif not cursor.currentTable():
                _set_spacing(block_format, is_list_item=bool(block.textList()))
            cursor.setBlockFormat(block_format)

    def _style_code(self) -> None:
        fixed_font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        code_format = QTextCharFormat()
        code_format.setFontFamilies([fixed_font.family(), "monospace"])
        code_format.setFontPointSize(_CODE_FONT_SCALE * self.font().pointSizeF())
        for cursor in self._select_format_runs():
            if cursor.charFormat().fontFixedPitch():
                cursor.mergeCharFormat(code_format)

    def _style_tables(self) -> None:
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                _rule_table(frame, QColor(theme.current().edge))

    def _fit_pictures(self) -> None:
        if _MARKDOWN_IMAGE not in self._markdown:
            return
        for cursor in self._select_format_runs():
            if cursor.charFormat().isImageFormat():
                picture = cursor.charFormat().toImageFormat()
                full_width = QImageReader(str(DOCS / picture.name())).size().width()
                picture.setWidth(min(full_width, self.width() - _ROOM_BESIDE_PICTURE))
                cursor.setCharFormat(picture)

    def _iterate_blocks(self) -> Iterator[QTextBlock]:
        document = self.document()
        for number in range(document.blockCount()):
            yield document.findBlockByNumber(number)

    def _select_format_runs(self) -> list[QTextCursor]:
        """Return a cursor for each run of text in one format, with that run selected."""
        cursors = []
        for block in self._iterate_blocks():
            for run in block.textFormats():
                start = block.position() + run.start
                cursor = QTextCursor(block)
                cursor.setPosition(start)
                cursor.setPosition(start + run.length, QTextCursor.MoveMode.KeepAnchor)
                cursors.append(cursor)
        return cursors


def _make_anchor(heading: str) -> str:
    """Turn a heading into the fragment by which links name it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _set_spacing(block_format: QTextBlockFormat, is_list_item: bool) -> None:
    space = _SPACE_AROUND_LIST_ITEM if is_list_item else _SPACE_AROUND_PARAGRAPH
    is_subheading = block_format.headingLevel() > 1
    block_format.setTopMargin(_SPACE_ABOVE_SUBHEADING if is_subheading else space)
    block_format.setBottomMargin(space)


def _rule_table(table: QTextTable, colour: QColor) -> None:
    """Draw a line under each row of a table, and no others."""
    table_format = table.format()
    table_format.setBorder(0)
    table_format.setBorderCollapse(True)
    table_format.setCellSpacing(0)
    table_format.setTopMargin(6)
    table_format.setBottomMargin(10)
    table.setFormat(table_format)

    cell_format = QTextTableCellFormat()
    cell_format.setPadding(5)
    cell_format.setRightPadding(14)
    cell_format.setBottomBorder(1)
    cell_format.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    cell_format.setBottomBorderBrush(colour)
    for row in range(table.rows()):
        for column in range(table.columns()):
            table.cellAt(row, column).setFormat(cell_format)

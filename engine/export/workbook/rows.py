"""Write the rows of tables straight as a sheet's XML.

openpyxl makes an object of every cell, which takes minutes for a large logbook. So it writes each sheet without its
rows, and they are put in as the workbook is packed.
"""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel
from openpyxl.worksheet.worksheet import Worksheet

from engine.export.workbook.cells import make_storable
from engine.progress import Progress

_ROWS_PER_CHUNK = 10_000
_END_OF_ROWS = b"</sheetData>"
_BLANK_CELL_ENDING = "/>"
_LOOKS_LIKE_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A
_ESCAPED_UNDERSCORE = "_x005F_"


class XmlRowWriter(ExitStack):
    """A row writer keeps each sheet's rows in a temporary file, until its `with` block ends."""

    def __init__(self) -> None:
        super().__init__()
        self._file_by_title: dict[str, IO[bytes]] = {}

    def add_rows(
        self,
        sheet: Worksheet,
        frame: pd.DataFrame,
        *,
        first_row: int,
        style_ids: Sequence[int],
        heights: Sequence[float],
        progress: Progress,
    ) -> None:
        """Write a frame's rows from `first_row` on, which must follow all that the sheet has.

        Each column has a style. Without `heights`, rows have the usual one.
        """
        file = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._file_by_title[sheet.title] = file
        template = _make_row_template(style_ids)
        for start in range(0, len(frame), _ROWS_PER_CHUNK):
            progress.update(start / len(frame))
            chunk = frame.iloc[start : start + _ROWS_PER_CHUNK]
            end = start + len(chunk)
            row_numbers = range(first_row + start, first_row + end)
            if heights:
                height_attributes = [f' ht="{height}" customHeight="1"' for height in heights[start:end]]
            else:
                height_attributes = [""] * len(chunk)
            endings_by_column = [_format_cell_endings(values) for _, values in chunk.items()]
            rows = map(template.format, row_numbers, height_attributes, *endings_by_column)
            file.write("".join(rows).encode())

    def save(self, book: Workbook, path: Path, progress: Progress) -> None:
        """Let openpyxl pack the workbook in memory, then copy it to `path` with the rows put in."""
        packed = io.BytesIO()
        book.save(packed)
        rows_by_member = {book[title].path.removeprefix("/"): file for title, file in self._file_by_title.items()}
        with (
            zipfile.ZipFile(packed) as source,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as target,
        ):
            for member, _ in progress.each(source.namelist()):
                if member in rows_by_member:
                    _write_sheet_with_rows(target, member, source.read(member), rows_by_member[member])
                else:
                    target.writestr(member, source.read(member))


def _write_sheet_with_rows(archive: zipfile.ZipFile, member: str, sheet_xml: bytes, rows: IO[bytes]) -> None:
    head, _, tail = sheet_xml.rpartition(_END_OF_ROWS)
    needs_zip64 = rows.tell() > 0.9 * zipfile.ZIP64_LIMIT  # which leaves room for the rest of the sheet
    rows.seek(0)
    with archive.open(member, "w", force_zip64=needs_zip64) as entry:
        entry.write(head)
        shutil.copyfileobj(rows, entry)
        entry.write(_END_OF_ROWS + tail)


def _make_row_template(style_ids: Sequence[int]) -> str:
    """Return a template for `str.format`, which takes a row's number, its height attributes and each cell's ending."""
    row_number = "{0}"
    height_attributes = "{1}"
    cells = []
    for number, style_id in enumerate(style_ids, 1):
        ending = "{" + str(number + 1) + "}"
        cells.append(f'<c r="{get_column_letter(number)}{row_number}" s="{style_id}"{ending}')
    return f'<row r="{row_number}"{height_attributes}>{"".join(cells)}</row>'


def _format_cell_endings(values: pd.Series) -> list[str]:
    """Return the rest of each cell's element, after its address and style. Each distinct value is formatted once."""
    codes, distinct = pd.factorize(values)
    has_date_format = values.dtype.kind == "M"
    endings = [_format_cell_ending(make_storable(value), has_date_format) for value in distinct.tolist()]
    return list(np.array([*endings, _BLANK_CELL_ENDING], dtype=object)[codes])  # the code of a blank is -1


def _format_cell_ending(value: object, has_date_format: bool) -> str:
    if value is None:
        return _BLANK_CELL_ENDING
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v></c>'
    if isinstance(value, int | float | np.number):
        return f"><v>{value}</v></c>"
    if has_date_format and isinstance(value, datetime):
        return f"><v>{to_excel(value)}</v></c>"
    text = _LOOKS_LIKE_ESCAPE.sub(_ESCAPED_UNDERSCORE, escape(str(value)))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

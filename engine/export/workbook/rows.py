"""The rows of long tables, written straight as a sheet's XML.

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
from typing import IO, Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from openpyxl.utils.datetime import to_excel

from engine.export.workbook.cells import storable
from engine.progress import Progress

_ROWS_AT_ONCE = 10_000
_END = b"</sheetData>"
_AS_IF_ESCAPED = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel would read _x0041_ as A


class XmlRowWriter(ExitStack):
    """Holds each sheet's rows in a temporary file, until the block ends."""

    def __init__(self) -> None:
        super().__init__()
        self._files: dict[str, IO[bytes]] = {}

    def add(
        self,
        sheet: Any,
        frame: pd.DataFrame,
        first: int,
        styles: Sequence[int],
        heights: list[float],
        progress: Progress,
    ) -> None:
        """From row `first` on, which follows all that the sheet has. Without `heights`, rows have the usual one."""
        file = self._files[sheet.title] = self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        cells = "".join(f'<c r="{get_column_letter(n)}{{0}}" s="{s}"{{{n + 1}}}' for n, s in enumerate(styles, 1))
        row = f'<row r="{{0}}"{{1}}>{cells}</row>'.format
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            progress.update(start / len(frame))
            piece = frame.iloc[start : start + _ROWS_AT_ONCE]
            own = [f' ht="{height}" customHeight="1"' for height in heights[start : start + len(piece)]]
            numbers = range(first + start, first + start + len(piece))
            lines = map(row, numbers, own or [""] * len(piece), *(_endings(values) for _, values in piece.items()))
            file.write("".join(lines).encode())

    def save(self, book: Workbook, path: Path, progress: Progress) -> None:
        book.save(packed := io.BytesIO())
        files = {book[title].path[1:]: file for title, file in self._files.items()}
        with zipfile.ZipFile(packed) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as new:
            for name, _ in progress.each(old.namelist()):
                if name not in files:
                    new.writestr(name, old.read(name))
                    continue
                head, _, tail = old.read(name).rpartition(_END)
                is_huge = files[name].tell() > 0.9 * zipfile.ZIP64_LIMIT
                files[name].seek(0)
                with new.open(name, "w", force_zip64=is_huge) as entry:
                    entry.write(head)
                    shutil.copyfileobj(files[name], entry)
                    entry.write(_END + tail)


def _endings(values: pd.Series) -> list[str]:
    """The rest of each cell's element. Each distinct value is written out once."""
    codes, distinct = pd.factorize(values)
    endings = [_ending(storable(value), values.dtype.kind == "M") for value in distinct.tolist()]
    return list(np.array([*endings, "/>"], dtype=object)[codes])


def _ending(value: object, has_date_format: bool) -> str:
    if value is None:
        return "/>"
    if isinstance(value, bool | np.bool_):
        return f' t="b"><v>{int(value)}</v></c>'
    if isinstance(value, int | float | np.number) or (has_date_format and isinstance(value, datetime)):
        return f"><v>{to_excel(value) if isinstance(value, datetime) else value}</v></c>"
    text = _AS_IF_ESCAPED.sub("_x005F_", escape(str(value)))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'

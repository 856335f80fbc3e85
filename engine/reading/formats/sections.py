"""Treat the sections of a DATRAS exchange file as sheets.

Such a file holds its hauls, lengths and ages one after another, each under a row of column names of its own. The first
column gives each row's kind.
"""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.reading.formats.sheet import Cells, Sheet
from engine.wording import alternatives

_FIRST_HEADERS = ("recordtype", "recordheader")


def section_of(sheet: Sheet, name: str) -> Sheet:
    """Blank all but the named section, or else the first, so that rows keep their numbers. Other files pass as is."""
    if not sheet.columns or sheet.columns[0].text(0).casefold() not in _FIRST_HEADERS:
        return sheet
    kinds = sheet.columns[0]
    starts = np.flatnonzero(kinds.where(lambda text: text.casefold() in _FIRST_HEADERS)[:-1])
    names = [kinds.text(start + 1) for start in starts.tolist()]
    if len(set(names)) < max(len(names), 2):
        return sheet
    if name and name not in names:
        raise InputError(f'{sheet.file} has no section "{name}". {alternatives(name, names)}')
    position = names.index(name) if name else 0
    start, stop = np.append(starts, len(sheet))[position : position + 2]
    rows = np.arange(stop)
    columns = []
    for cells in sheet.columns:
        blanked = Cells(np.where(rows >= start, cells.codes[:stop] + 1, 0), ["", *cells.values])
        columns.append(blanked.take(rows))
    return replace(sheet, name=names[position], columns=columns, sheet_names=tuple(names), starts_at=int(start))

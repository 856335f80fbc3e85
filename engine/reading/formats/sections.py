"""Treat the sections of a DATRAS exchange file as sheets.

Such a file holds its hauls, lengths and ages one after another, each under a row of column names of its own. The first
column gives each row's kind.
"""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.reading.formats.sheet import Cells, Sheet
from engine.wording import alternatives

_RECORD_TYPE_HEADERS = ("recordtype", "recordheader")


def select_section(sheet: Sheet, name: str) -> Sheet:
    """Keep the named section, or else the first. A file without sections is returned as it is.

    The rows above the section are blanked and not removed, so that its rows keep their numbers.
    """
    if not sheet.columns or not _is_record_type_header(sheet.columns[0].text(0)):
        return sheet
    record_types = sheet.columns[0]
    header_rows = np.flatnonzero(record_types.match_rows(_is_record_type_header)[:-1]).tolist()
    names = [record_types.text(row + 1) for row in header_rows]
    if len(names) < 2 or len(set(names)) < len(names):
        return sheet
    if name and name not in names:
        problem = tr('{file} has no section "{section}".', file=sheet.file, section=name)
        raise InputError(join_sentences(problem, alternatives(name, names)))

    position = names.index(name) if name else 0
    boundaries = [*header_rows, len(sheet)]
    start = boundaries[position]
    stop = boundaries[position + 1]
    columns = [_isolate_rows(cells, start, stop) for cells in sheet.columns]
    return replace(sheet, name=names[position], columns=columns, sheet_names=tuple(names), first_row=start)


def _is_record_type_header(text: str) -> bool:
    return text.casefold() in _RECORD_TYPE_HEADERS


def _isolate_rows(cells: Cells, start: int, stop: int) -> Cells:
    """Blank the rows above `start`, and drop those from `stop` on."""
    rows = np.arange(stop)
    codes = np.where(rows >= start, cells.codes[:stop] + 1, 0)
    return Cells(codes, ["", *cells.values]).take(rows)

"""Read files into a Logbook, guessing what can be guessed and asking about the rest."""

import gzip
import hashlib
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import remarks
from engine.logbook.guessing import assign_roles
from engine.logbook.header import column_names, find_header_row, rows_that_are_not_records
from engine.logbook.logbook import Logbook
from engine.logbook.questions import Question
from engine.logbook.records import build_records
from engine.logbook.roles import ROLES, unit_in
from engine.logbook.sheet import Cells, Sheet
from engine.logbook.source import Source
from engine.logbook.stacking import stack
from engine.logbook.text_file import read_text
from engine.logbook.workbook_file import read_workbook
from engine.progress import Progress

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True, eq=False)
class Reading:
    """What one sheet gave. `source` has every guess filled in. While `questions` remain, `logbook` is provisional."""

    source: Source
    columns: dict[str, Cells]
    logbook: Logbook
    questions: tuple[Question, ...]
    blank_catches: int

    def settled(self) -> Logbook:
        if self.questions:
            raise InputError(self.questions[0].for_command_line(Path(self.source.file).name))
        return self.logbook


def read_logbook(sources: Sequence[Source], progress: Progress) -> Logbook:
    """The records of all the sources, one after another."""
    if not sources:
        raise InputError("No logbook is named. Give the file to read.")
    logbooks = []
    for source, part in progress.each(sources):
        sheet = load_sheet(source, part.part(0, 0.6, f"Reading {Path(source.file).name}"))
        logbooks.append(interpret(sheet, source, part.part(0.6, 1)).settled())
    return stack(logbooks)


def load_sheet(source: Source, progress: Progress) -> Sheet:
    """The raw cells. The kind of file is told from its content, since names mislead."""
    path = Path(source.file)
    try:
        content = path.read_bytes()
        checksum = hashlib.sha256(content).hexdigest()
        if content.startswith(b"\x1f\x8b"):
            content = gzip.decompress(content)
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is damaged or cut short. Copy it again from where it came.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check that it is a file you may read.") from None
    if not content.strip():
        raise InputError(f"{path.name} is empty. Open the file that holds the logbook.")
    if content.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(content, path.name, checksum, source.sheet, progress)
    return read_text(content, path.name, checksum, source.encoding, progress)


def interpret(sheet: Sheet, source: Source, progress: Progress) -> Reading:
    header_row = source.header_row or find_header_row(sheet)
    progress.update(0, "Recognizing the columns")
    header, columns, rows = _table_below(sheet, header_row)
    headers = assign_roles(columns, source.columns, sheet.place)
    units = {role: source.units.get(role) or unit_in(name, role) for role, name in headers.items()}
    built = build_records(sheet, columns, headers, source, progress.part(0.1, 0.9))
    units = {role: unit for role, unit in (units | built.units).items() if unit}

    origins = pd.DataFrame({"file": _repeated(sheet.file, rows), "sheet": _repeated(sheet.name, rows), "row": rows + 1})
    not_records = rows_that_are_not_records(header, list(columns.values()), bool(sheet.separator))
    is_record = ~np.any(list(not_records.values()), axis=0)
    faults = built.unread[is_record[built.unread.index]]
    unread = pd.concat([origins.iloc[faults.index], faults], axis=1).reset_index(drop=True)
    described = {"file": sheet.file, "sheet": sheet.name, "header_row": header_row, "records": len(rows)}
    logbook = Logbook(
        built.records, origins, headers, units, pd.DataFrame([described | {"sha256": sheet.checksum}]), unread
    )
    for reason, marked in not_records.items():
        logbook = logbook.set_aside(marked[logbook.records.index], reason)

    blank_catches = int((built.blank_catch & is_record).sum())
    logbook = logbook.noting(*built.findings, *remarks.on_reading(sheet, source, logbook, blank_catches))
    logbook = logbook.noting(*remarks.on_roles(sheet, source, columns, headers))
    pinned = {role: headers.get(role, "") for role in ROLES if role in headers or role in source.columns}
    settled = replace(source, sheet=sheet.name, header_row=header_row, columns=pinned, units=units)
    return Reading(settled, columns, logbook, built.questions, blank_catches)


def _table_below(sheet: Sheet, header_row: int) -> tuple[list[str], dict[str, Cells], np.ndarray]:
    """The header as written, the columns in use by name, and the positions of the rows that are not empty."""
    if header_row > len(sheet):
        raise InputError(f"{sheet.place} has no row {header_row}. Choose the row that holds the column names.")
    filled = [~column.blank()[column.codes] for column in sheet.columns]
    rows = np.flatnonzero(np.any(filled, axis=0)[header_row:]) + header_row
    if not len(rows):
        raise InputError(
            f"{sheet.place} has no records below the column names in row {header_row}. "
            "Open the file or sheet that holds the logbook."
        )
    header = sheet.row(header_row - 1)
    if not any(header):
        raise InputError(f"{sheet.place}, row {header_row} is empty. Choose the row that holds the column names.")
    names = column_names(header)
    used = [position for position, name in enumerate(header) if name or filled[position][header_row:].any()]
    return [header[i] for i in used], {names[i]: sheet.columns[i].take(rows) for i in used}, rows


def _repeated(text: str, rows: np.ndarray) -> pd.Categorical:
    return pd.Categorical.from_codes(np.zeros(len(rows), np.int8), [text])

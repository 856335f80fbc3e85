"""Read one sheet of a workbook."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import BinaryIO
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from engine.errors import InputError
from engine.logbook.names import header_words
from engine.logbook.texts import as_text
from engine.progress import Progress
from engine.reading.formats import containers, limits, ods
from engine.reading.formats.epoch import starts_1904
from engine.reading.formats.notices import check_doubtful_results, check_hidden_rows
from engine.reading.formats.sheet import Cells, ColumnGatherer, Sheet
from engine.reading.formats.xlsx import Xlsx
from engine.reading.formats.xlsx_scan import Fault
from engine.reading.layout.header import roles_named
from engine.wording import alternatives

_BATCH = 5_000
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    ElementTree.ParseError,
    ExpatError,
    zlib.error,
    EOFError,
    RuntimeError,
    UnicodeDecodeError,
)


def read_workbook(content: bytes, file: str, checksum: str, name: str, progress: Progress) -> Sheet:
    """The named sheet, or else the first whose headers look like a logbook's."""
    with _reading(file):
        archive = _open_archive(io.BytesIO(content), file)
        xlsx = Xlsx.within(archive, file) if archive else None
        book = _open_book(content, archive, progress)
        names = _sheet_names(book, file, name)
        name, *alike = [name] if name else _likeliest(_head(xlsx) if xlsx and len(names) > 1 else book, names, progress)
        scan = xlsx.scan(name, progress.part(0, 0.2)) if xlsx else None
        sheet = book.get_sheet_by_name(name)
        columns, is_1904 = _gather(sheet, file, progress.part(0.6, 1)), starts_1904(content)
        if scan:
            _put_back(scan.list_faults(), columns)
            hidden_rows = scan.hidden_rows
        elif archive and columns:
            hidden_rows = ods.find_hidden_rows(archive, name, len(columns[0].codes), progress)
        else:
            hidden_rows = []
    merged = tuple((top, bottom, left, right) for (top, left), (bottom, right) in sheet.merged_cell_ranges or ())
    result = Sheet(
        file,
        name,
        columns,
        checksum,
        names,
        starts_1904=is_1904,
        merged=merged,
        alike=tuple(alike),
        shows_errors=xlsx is not None,
    )
    notices = list(check_hidden_rows(result, hidden_rows))
    if scan:
        notices += check_doubtful_results(result, scan)
    return replace(result, notices=tuple(notices))


def read_workbook_head(content: BinaryIO, file: str, name: str, progress: Progress) -> Sheet | None:
    with _reading(file):
        archive = _open_archive(content, file)
        xlsx = Xlsx.within(archive, file) if archive else None
        if xlsx is None:
            return None
        book = _head(xlsx)
        names = _sheet_names(book, file, name)
        sheet = book.get_sheet_by_name(name or _likeliest(book, names, progress)[0])
        return Sheet(file, sheet.name, _gather(sheet, file, progress), "", names)


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(
            f"{file} is protected by a password. Open it in Excel or LibreOffice, save a copy without the password, "
            "and open that."
        ) from None
    except _DAMAGE as error:
        raise InputError(
            f"{file} cannot be read as a workbook ({error}). If Excel opens it, save it again as .xlsx."
        ) from None


def _open_archive(content: BinaryIO, file: str) -> zipfile.ZipFile | None:
    """Open a workbook that is a zip, unless it is too large or encrypted. Return None for one that is no zip."""
    archive = containers.open_zip(content)
    if archive:
        limits.check_bytes(file, sum(entry.file_size for entry in archive.infolist()))
        if containers.is_encrypted_zip(archive):
            raise PasswordError
    return archive


def _open_book(content: bytes, archive: zipfile.ZipFile | None, progress: Progress) -> CalamineWorkbook:
    if archive and containers.has_conflicting_headers(archive, content):
        content = containers.repack(archive, progress)
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        # Given bytes and no file name, calamine tries each format in turn and does not say why any of them failed.
        if archive is None and containers.is_encrypted_compound_file(content):
            raise PasswordError from None
        raise


def _head(xlsx: Xlsx) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(xlsx.head().getvalue()))


def _sheet_names(book: CalamineWorkbook, file: str, wanted: str) -> tuple[str, ...]:
    names = tuple(sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    if wanted and wanted not in names:
        raise InputError(f'{file} has no sheet "{wanted}". {alternatives(wanted, names)}')
    if not names:
        raise InputError(f"{file} has no sheet of cells. Open the workbook that holds the logbook.")
    return names


def _likeliest(book: CalamineWorkbook, names: tuple[str, ...], progress: Progress) -> list[str]:
    """The first sheet that is about as like a logbook as any, then the others that have much the same columns."""
    shown = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if len(names := tuple(name for name in names if name in shown) or names) == 1:
        return list(names)
    headers, heights = {}, {}
    for name in names:
        progress.check()
        sheet = book.get_sheet_by_name(name)
        rows = [[as_text(cell) for cell in row] for row in islice(_rows(sheet), 50)]
        headers[name], heights[name] = max(rows, key=lambda row: len(roles_named(row)), default=[]), sheet.height
    roles = {name: roles_named(header) for name, header in headers.items()}
    most = max(map(len, roles.values()))
    fair = [name for name in names if len(roles[name]) >= max(3, most - 1)]
    best = fair[0] if fair else max(names, key=lambda name: (len(roles[name]), min(heights[name], 5)))
    words = {name: {"".join(header_words(cell)) for cell in header if cell} for name, header in headers.items()}

    def is_alike(name: str) -> bool:
        has_its_roles = len(roles[best]) >= 2 and roles[name] >= roles[best]
        return has_its_roles or len(words[name] & words[best]) > 0.7 * len(words[name] | words[best])

    return [best, *(name for name in names if name != best and is_alike(name))]


def _rows(sheet: CalamineSheet) -> Iterator[list]:
    """Every row from the sheet's first, each from the first column that is in use."""
    return sheet.iter_rows() if sheet.start else iter(())


def _gather(sheet: CalamineSheet, file: str, progress: Progress) -> list[Cells]:
    gatherer = ColumnGatherer(file)
    rows, done = _rows(sheet), 0
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    while batch := list(islice(rows, _BATCH)):
        gatherer.add([margin + row for row in batch] if margin else batch)
        done += len(batch)
        progress.update(done / (sheet.total_height + 1))
    return gatherer.columns()


def _put_back(faults: list[Fault], columns: list[Cells]) -> None:
    """Write the text of each fault over the blank or the placeholder that calamine read."""
    codes: dict[tuple[int, str], int] = {}
    for fault in faults:
        for column in range(fault.columns.start, min(fault.columns.stop, len(columns))):
            cells = columns[column]
            if (column, fault.text) not in codes:
                codes[column, fault.text] = len(cells.values)
                cells.values.append(fault.text)
            cells.codes[fault.rows.start : fault.rows.stop] = codes[column, fault.text]

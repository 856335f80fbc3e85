"""Read one sheet of a workbook with calamine, and add what calamine does not report."""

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
from engine.logbook.texts import as_text
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.reading.formats import containers, limits, ods
from engine.reading.formats.epoch import uses_1904_epoch
from engine.reading.formats.notices import check_doubtful_results, check_hidden_rows
from engine.reading.formats.sheet import Cells, ColumnBuilder, MergedRange, Sheet
from engine.reading.formats.sheet_choice import RoleFinder, SheetSummary, choose_sheet
from engine.reading.formats.xlsx import XlsxPackage
from engine.reading.formats.xlsx_scan import FaultyCells
from engine.wording import alternatives

_ROWS_PER_BATCH = 5_000
_ROWS_SEARCHED_FOR_HEADERS = 50
_ERRORS_FROM_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    ElementTree.ParseError,
    ExpatError,
    zlib.error,
    EOFError,
    RuntimeError,
    UnicodeDecodeError,
)


def read_workbook(
    content: bytes, *, file: str, checksum: str, sheet_name: str, find_roles: RoleFinder, progress: Progress
) -> Sheet:
    """Read the named sheet, or else the first whose headers look like a logbook's to `find_roles`."""
    with _explain_errors(file):
        archive = _open_archive(io.BytesIO(content), file)
        xlsx = XlsxPackage.from_archive(archive, file) if archive else None
        book = _open_book(content, archive, progress)
        sheet_names = _list_sheet_names(book, file, sheet_name)
        similar_sheets: tuple[str, ...] = ()
        if not sheet_name:
            # calamine loads a sheet whole, so it is quicker to choose among copies of the first rows.
            preview = _open_head(xlsx) if xlsx and len(sheet_names) > 1 else book
            sheet_name, similar_sheets = _guess_sheet(preview, sheet_names, find_roles, progress)
            del preview  # it has its own copy of the workbook's strings

        # The scan comes first, because it refuses a sheet that calamine could not hold.
        scan = xlsx.scan(sheet_name, progress.part(0, 0.2)) if xlsx else None
        worksheet = book.get_sheet_by_name(sheet_name)
        columns = _read_columns(worksheet, file, progress.part(0.6, 1))
        starts_1904 = uses_1904_epoch(content)
        hidden_rows = []
        if scan:
            _mark_faults(columns, scan.list_faults())
            hidden_rows = scan.hidden_rows
        elif archive and columns:
            hidden_rows = ods.find_hidden_rows(archive, sheet_name, len(columns[0].codes), progress)

    sheet = Sheet(
        file=file,
        name=sheet_name,
        columns=columns,
        checksum=checksum,
        sheet_names=sheet_names,
        starts_1904=starts_1904,
        merged_ranges=_list_merged_ranges(worksheet),
        similar_sheets=similar_sheets,
        shows_errors=xlsx is not None,
    )
    notices = list(check_hidden_rows(sheet, hidden_rows))
    if scan:
        notices += check_doubtful_results(sheet, scan)
    return replace(sheet, notices=tuple(notices))


def read_workbook_head(
    content: BinaryIO, *, file: str, sheet_name: str, find_roles: RoleFinder, progress: Progress
) -> Sheet | None:
    """Read the first rows of a sheet. Only an xlsx can be read in part, so any other workbook gives None."""
    with _explain_errors(file):
        archive = _open_archive(content, file)
        xlsx = XlsxPackage.from_archive(archive, file) if archive else None
        if xlsx is None:
            return None
        book = _open_head(xlsx)
        sheet_names = _list_sheet_names(book, file, sheet_name)
        if not sheet_name:
            sheet_name, _ = _guess_sheet(book, sheet_names, find_roles, progress)
        worksheet = book.get_sheet_by_name(sheet_name)
        columns = _read_columns(worksheet, file, progress)
        return Sheet(file=file, name=worksheet.name, columns=columns, checksum="", sheet_names=sheet_names)


@contextmanager
def _explain_errors(file: str) -> Iterator[None]:
    """Turn the errors that an encrypted or damaged workbook causes into an InputError."""
    try:
        yield
    except PasswordError:
        message = tr(
            "{file} is protected by a password. Open it in Excel or LibreOffice, save a copy without the password, "
            "and open that.",
            file=file,
        )
        raise InputError(message) from None
    except _ERRORS_FROM_DAMAGE as error:
        message = tr(
            "{file} cannot be read as a workbook ({damage}). If Excel opens it, save it again as .xlsx.",
            file=file,
            damage=error,
        )
        raise InputError(message) from None


def _open_archive(content: BinaryIO, file: str) -> zipfile.ZipFile | None:
    """Open a workbook that is a zip, unless it is too large or encrypted. Return None for one that is not a zip."""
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


def _open_head(xlsx: XlsxPackage) -> CalamineWorkbook:
    return CalamineWorkbook.from_filelike(io.BytesIO(xlsx.copy_head()))


def _list_sheet_names(book: CalamineWorkbook, file: str, wanted: str) -> tuple[str, ...]:
    """List the sheets that hold cells. Refuse a workbook that has none, or lacks the `wanted` one."""
    names = tuple(sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    if wanted and wanted not in names:
        problem = tr('{file} has no sheet "{sheet}".', file=file, sheet=wanted)
        raise InputError(join_sentences(problem, alternatives(wanted, names)))
    if not names:
        raise InputError(tr("{file} has no sheet of cells. Open the workbook that holds the logbook.", file=file))
    return names


def _guess_sheet(
    book: CalamineWorkbook, names: tuple[str, ...], find_roles: RoleFinder, progress: Progress
) -> tuple[str, tuple[str, ...]]:
    """Return the likeliest sheet and those that resemble it. Hidden sheets count only if none is visible."""
    visible = {sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible}
    candidates = [name for name in names if name in visible] or list(names)
    if len(candidates) == 1:
        return candidates[0], ()
    summaries = []
    for name in candidates:
        progress.check()
        worksheet = book.get_sheet_by_name(name)
        first_rows = islice(_iterate_rows(worksheet), _ROWS_SEARCHED_FOR_HEADERS)
        texts = [[as_text(cell) for cell in row] for row in first_rows]
        summaries.append(SheetSummary.from_rows(name, worksheet.height, texts, find_roles))
    return choose_sheet(summaries)


def _iterate_rows(worksheet: CalamineSheet) -> Iterator[list]:
    """Iterate over every row from the sheet's first. Each row begins at the first column that is in use."""
    return worksheet.iter_rows() if worksheet.start else iter(())


def _read_columns(worksheet: CalamineSheet, file: str, progress: Progress) -> list[Cells]:
    """Read a sheet's columns from column A on, including the empty ones to the left of the table."""
    first_column = worksheet.start[1] if worksheet.start else 0
    margin = [""] * first_column
    gatherer = ColumnBuilder(file)
    rows = _iterate_rows(worksheet)
    rows_read = 0
    while batch := list(islice(rows, _ROWS_PER_BATCH)):
        gatherer.add([margin + row for row in batch] if margin else batch)
        rows_read += len(batch)
        progress.update(rows_read / (worksheet.total_height + 1))
    return gatherer.build_columns()


def _list_merged_ranges(worksheet: CalamineSheet) -> tuple[MergedRange, ...]:
    corners = worksheet.merged_cell_ranges or ()
    return tuple(MergedRange(top, bottom, left, right) for (top, left), (bottom, right) in corners)


def _mark_faults(columns: list[Cells], faults: list[FaultyCells]) -> None:
    """Write the text of each fault, in place, over the blank or the placeholder that calamine read."""
    new_codes: dict[tuple[int, str], int] = {}  # by column and text
    for fault in faults:
        for column in range(fault.columns.start, min(fault.columns.stop, len(columns))):
            cells = columns[column]
            if (column, fault.text) not in new_codes:
                new_codes[column, fault.text] = len(cells.values)
                cells.values.append(fault.text)
            cells.codes[fault.rows.start : fault.rows.stop] = new_codes[column, fault.text]

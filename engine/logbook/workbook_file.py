"""Read one sheet of a workbook."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum

from engine.errors import InputError
from engine.logbook.header import names_found
from engine.logbook.sheet import Cells, ColumnGatherer, Sheet, as_text
from engine.progress import Progress
from engine.wording import alternatives

_BATCH = 5_000
_ERROR_OR_FORMULA = re.compile(rb' t="e"|<(?:\w+:)?f[ >/]')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ADDRESS = re.compile(rb'\br="([A-Z]+)([0-9]+)"')


def read_workbook(content: bytes, file: str, checksum: str, name: str, progress: Progress) -> Sheet:
    """The named sheet, or else the first whose headers look like a logbook's."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = tuple(sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
        if name and name not in names:
            raise InputError(f'{file} has no sheet "{name}". {alternatives(name, names)}')
        if not names:
            raise InputError(f"{file} has no sheet of cells. Open the workbook that holds the logbook.")
        sheet = book.get_sheet_by_name(name) if name else _likeliest(book, names, progress)
        columns = _gather(sheet, progress.part(0.5, 0.9))
        starts_1904 = _restore_faulty_cells(content, sheet.name, columns, progress)
    except PasswordError:
        raise InputError(f"{file} is protected by a password. Save a copy without one, and open that.") from None
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(
            f"{file} cannot be read as a workbook ({error}). If Excel opens it, save it again as .xlsx."
        ) from None
    return Sheet(file, sheet.name, columns, checksum, names, starts_1904=starts_1904)


def _likeliest(book: CalamineWorkbook, names: tuple[str, ...], progress: Progress) -> CalamineSheet:
    best, best_score = None, (-1, -1)
    for name in names:
        progress.check()
        sheet = book.get_sheet_by_name(name)
        found = max((names_found([as_text(cell) for cell in row]) for row in islice(_rows(sheet), 50)), default=0)
        if found >= 3:
            return sheet
        if (found, sheet.height) > best_score:
            best, best_score = sheet, (found, sheet.height)
    assert best is not None
    return best


def _rows(sheet: CalamineSheet) -> Iterator[list]:
    """Every row from the sheet's first, each from the first column that is in use."""
    return sheet.iter_rows() if sheet.start else iter(())


def _gather(sheet: CalamineSheet, progress: Progress) -> list[Cells]:
    gatherer = ColumnGatherer()
    rows, done = _rows(sheet), 0
    margin = [""] * (sheet.start[1] if sheet.start else 0)
    while batch := list(islice(rows, _BATCH)):
        gatherer.add([margin + row for row in batch] if margin else batch)
        done += len(batch)
        progress.update(done / (sheet.total_height + 1))
    return gatherer.columns()


def _restore_faulty_cells(content: bytes, name: str, columns: list[Cells], progress: Progress) -> bool:
    """Put back what calamine reads as blank: error cells, and formulas saved without their result.

    Left blank, they could be taken for a catch of zero. Returns whether the workbook counts days from 1904.
    """
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return False
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return False
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        codes: dict[tuple[int, str], int] = {}
        for row, column, text in _faulty_cells(archive, _sheet_path(archive, book, name), progress):
            if column < len(columns) and row < len(columns[column].codes):
                if (column, text) not in codes:
                    codes[column, text] = len(columns[column].values)
                    columns[column].values.append(text)
                columns[column].codes[row] = codes[column, text]
    return any(item.get("date1904") in ("1", "true") for item in book.iterfind("{*}workbookPr"))


def _sheet_path(archive: zipfile.ZipFile, book: ElementTree.Element, name: str) -> str:
    sheet = next(item for item in book.iterfind("{*}sheets/{*}sheet") if item.get("name") == name)
    link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(item.attrib["Target"] for item in links if item.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/")


def _faulty_cells(archive: zipfile.ZipFile, path: str, progress: Progress) -> Iterator[tuple[int, int, str]]:
    with archive.open(path) as xml:
        rest = b""
        while block := xml.read(1 << 20):
            progress.check()
            rows, _, rest = (rest + block).rpartition(b"row>")
            if not _ERROR_OR_FORMULA.search(rows):
                continue
            for attributes, body in _CELL.findall(rows):
                text = _fault(attributes, body)
                if text and (address := _ADDRESS.search(attributes)):
                    column = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(address[1])))
                    yield int(address[2]) - 1, column - 1, text


def _fault(attributes: bytes, body: bytes) -> str:
    if b't="e"' in attributes:
        value = _VALUE.search(body)
        return value[1].decode("ascii", "replace") if value else "#ERROR"
    has_no_result = _ERROR_OR_FORMULA.search(body) and b't="str"' not in attributes and not _VALUE.search(body)
    return "#FORMULA WITHOUT A RESULT" if has_no_result else ""

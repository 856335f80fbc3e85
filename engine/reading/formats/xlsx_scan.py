"""Scan the XML of an xlsx sheet for what calamine does not report: errors, uncalculated formulas and hidden rows.

calamine reads an error, or a formula without a result, as a blank, which could be taken for a catch of zero.

A program that cannot calculate stores no result for a formula (openpyxl) or a placeholder: 0 (XlsxWriter) or empty
text. It also sets `fullCalcOnLoad`, which asks Excel to calculate on opening. So 0 and empty text are taken for
placeholders only in a workbook with that flag. Some programs set the flag although they store true results, so the
doubt is settled column by column: these are placeholders unless a formula in the same column has some other result.

LibreOffice drops the flag on saving, and may keep the placeholders. Only a sheet whose formulas all give 0 hints at it.

The XML is searched with regular expressions, because parsing it in Python would take longer than the whole import.
"""

import re
from collections import defaultdict
from typing import NamedTuple

from engine.reading.formats.addresses import parse_column

NO_RESULT = "#FORMULA WITHOUT A RESULT"
ROW_END = re.compile(rb"</([\w.-]+:|)row\s*>")

# Each pattern that runs over a whole sheet starts with a literal, which is several times faster than an alternation.
_FORMULA = re.compile(rb"<f[\s>/]")
_ERROR_TYPES = (re.compile(rb'"e"'), re.compile(rb"'e'"))
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'](?:1|true)["']""")
_CELL_WITHOUT_ADDRESS = re.compile(rb'<c(?! r=")(?=[\s>/])(?![^>]* r=")')
_COLUMN_BEYOND_Z = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')

_ROW_START = re.compile(rb"<row(?=[\s>/])([^>]*)>")
_CELL = re.compile(rb"<c(?=[\s>/])([^>]*)(?:(?<=/)>|>(.*?)</c\s*>)", re.DOTALL)
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["']([0-9]+)""")
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Z]+)([0-9]+)""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<[vt](?:\s[^>]*)?/?>([^<]*)")  # <t> holds the text of an inline string
_ZERO = re.compile(rb"-?0(?:\.0*)?")
_ARRAY_END = re.compile(rb"""<f(?=[^>]*["']array["'])[^>]*\sref=["'][A-Z]+[0-9]+:([A-Z]+)([0-9]+)""")


class FaultyCells(NamedTuple):
    """These cells hold no usable value, and `text` is shown for them. Only an array formula fills more than one."""

    rows: range
    columns: range
    text: str


class SheetScan:
    """Collect the faults, hidden rows and extent of a sheet from its XML. Rows and columns count from 0."""

    def __init__(self, is_marked_uncalculated: bool, is_from_libreoffice: bool) -> None:
        self.height = 0
        self.width = 1  # exact only past column Z
        self.hidden_rows: list[int] = []
        self.is_marked_uncalculated = is_marked_uncalculated
        self._is_from_libreoffice = is_from_libreoffice
        self._faults: list[FaultyCells] = []
        self._possible_placeholders: dict[int, list[FaultyCells]] = defaultdict(list)  # by column
        self._calculated_columns: set[int] = set()
        self._row = -1
        self._unfinished = b""  # the XML after the last whole row

    def feed(self, block: bytes) -> None:
        """Take the next piece of the XML, which may end anywhere."""
        xml = self._unfinished + block
        row_end = ROW_END.search(xml)
        if row_end is None:
            self._unfinished = xml
            return
        cut = xml.rfind(row_end[0]) + len(row_end[0])
        self._unfinished = xml[cut:]
        xml = _remove_namespace_prefix(xml[:cut], prefix=row_end[1])

        last_row_number = _ROW_NUMBER.search(_find_last_row_tag(xml))
        if last_row_number is None or _CELL_WITHOUT_ADDRESS.search(xml):
            self._scan_row_by_row(xml)
            return
        self._scan_by_address(xml)
        if _HIDDEN.search(xml):
            for attributes in _ROW_START.findall(xml):
                self._start_row(attributes)
        self._row = int(last_row_number[1]) - 1

    def list_faults(self) -> list[FaultyCells]:
        """Return the errors and the formulas without a result, once the whole sheet has been fed."""
        faults = list(self._faults)
        if self.is_marked_uncalculated:
            for column, placeholders in self._possible_placeholders.items():
                if column not in self._calculated_columns:
                    faults += placeholders
        return faults

    def list_doubtful_results(self) -> list[FaultyCells]:
        """Return the formulas that are taken at their stored 0 or empty text, although these may be placeholders."""
        columns = set(self._possible_placeholders)
        if self.is_marked_uncalculated:
            columns &= self._calculated_columns
        elif self._calculated_columns:
            return []
        return [fault for column in sorted(columns) for fault in self._possible_placeholders[column]]

    def _scan_by_address(self, xml: bytes) -> None:
        """Visit only the errors and formulas, which is possible where every cell states its address."""
        far_columns = map(parse_column, set(_COLUMN_BEYOND_Z.findall(xml)))
        self.height = max(self.height, find_last_row(xml))
        self.width = max(self.width, max(far_columns, default=0) + 1)
        for start in _find_formulas_and_errors(xml):
            cell = _CELL.match(xml, start)
            if cell is None:
                continue
            attributes, body = cell.groups()
            if body and (address := _ADDRESS.search(attributes)):
                self._classify_cell(int(address[2]) - 1, parse_column(address[1]), attributes, body)

    def _scan_row_by_row(self, xml: bytes) -> None:
        """Count rows and cells as calamine does: one without an address follows the one before it."""
        _, *pieces = _ROW_START.split(xml)
        for attributes, cells in zip(pieces[::2], pieces[1::2], strict=True):
            self._start_row(attributes)
            may_have_fault = b"<f" in cells or b'"e"' in cells or b"'" in cells
            if may_have_fault or b"r=" in cells:
                self._scan_cell_by_cell(cells)
                continue
            last_cell_end = cells.rfind(b"</c>")
            if last_cell_end >= 0:
                self.height = max(self.height, self._row + 1)
                self.width = max(self.width, cells.count(b"<c", 0, last_cell_end))

    def _scan_cell_by_cell(self, cells: bytes) -> None:
        column = -1
        for attributes, body in _CELL.findall(cells):
            address = _ADDRESS.search(attributes)
            row = int(address[2]) - 1 if address else self._row
            column = parse_column(address[1]) if address else column + 1
            if body:
                self.height = max(self.height, row + 1)
                self.width = max(self.width, column + 1)
                self._classify_cell(row, column, attributes, body)

    def _start_row(self, attributes: bytes) -> None:
        number = _ROW_NUMBER.search(attributes)
        self._row = int(number[1]) - 1 if number else self._row + 1
        if _HIDDEN.search(attributes):
            self.hidden_rows.append(self._row)

    def _classify_cell(self, row: int, column: int, attributes: bytes, body: bytes) -> None:
        """Record a cell that is an error, or a formula with no result, a possible placeholder or a true result."""
        stated_type = _TYPE.search(attributes)
        cell_type = stated_type[1] if stated_type else b"n"
        is_error = cell_type == b"e"
        if not is_error and not _FORMULA.search(body):
            return
        stored = _VALUE.search(body)
        value = stored[1].strip() if stored else b""
        is_empty_text = stored is not None and not value and cell_type in (b"str", b"inlineStr")
        is_zero = cell_type in (b"n", b"str") and _ZERO.fullmatch(value)
        if is_error:
            text = value.decode("ascii", "replace") or "#ERROR"
            self._faults.append(FaultyCells(range(row, row + 1), range(column, column + 1), text))
        elif is_empty_text or is_zero:
            if self.is_marked_uncalculated or (self._is_from_libreoffice and is_zero):
                self._possible_placeholders[column].append(_locate_formula(row, column, body))
        elif value:
            self._calculated_columns.add(column)
        else:
            self._faults.append(_locate_formula(row, column, body))


def find_last_row(xml: bytes) -> int:
    """Return the row number of the last cell that holds something, or 0 if that cell has no address."""
    last_cell_end = max(xml.rfind(b"c>"), 0)
    address_start = max(xml.rfind(b' r="', 0, last_cell_end), 0)
    address = _ADDRESS.match(xml, address_start)
    return int(address[2]) if address else 0


def _find_formulas_and_errors(xml: bytes) -> list[int]:
    """Return the offset of each cell that may hold a formula or an error, in ascending order."""
    matches = (match for pattern in (_FORMULA, *_ERROR_TYPES) for match in pattern.finditer(xml))
    cell_starts = {xml.rfind(b"<c", 0, match.start()) for match in matches}
    return sorted(cell_starts - {-1})


def _find_last_row_tag(xml: bytes) -> bytes:
    tag = _ROW_START.match(xml, max(xml.rfind(b"<row"), 0))
    return tag[0] if tag else b""


def _remove_namespace_prefix(xml: bytes, prefix: bytes) -> bytes:
    """Turn tags such as `<x:c>` into `<c>`."""
    if not prefix:
        return xml
    return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")


def _locate_formula(row: int, column: int, body: bytes) -> FaultyCells:
    """Return the cells that a formula fills. An array formula is written only in the first of its cells."""
    end = _ARRAY_END.search(body)
    last_row = int(end[2]) - 1 if end else row
    last_column = parse_column(end[1]) if end else column
    return FaultyCells(range(row, last_row + 1), range(column, last_column + 1), NO_RESULT)

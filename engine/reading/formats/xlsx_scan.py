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

NO_RESULT = "#FORMULA WITHOUT A RESULT"
ROW_END = re.compile(rb"</([\w.-]+:|)row\s*>")

# Each pattern that runs over a whole sheet starts with a literal, which is several times faster than an alternation.
_FORMULA = re.compile(rb"<f[\s>/]")
_ERROR_TYPES = (re.compile(rb'"e"'), re.compile(rb"'e'"))
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'](?:1|true)["']""")
_CELL_WITHOUT_ADDRESS = re.compile(rb'<c(?! r=")(?=[\s>/])(?![^>]* r=")')
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')

_ROW_START = re.compile(rb"<row(?=[\s>/])([^>]*)>")
_CELL = re.compile(rb"<c(?=[\s>/])([^>]*)(?:(?<=/)>|>(.*?)</c\s*>)", re.DOTALL)
_ROW_NUMBER = re.compile(rb"""\sr\s*=\s*["']([0-9]+)""")
_ADDRESS = re.compile(rb"""\sr\s*=\s*["']([A-Z]+)([0-9]+)""")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w+)""")
_VALUE = re.compile(rb"<[vt](?:\s[^>]*)?/?>([^<]*)")  # <t> holds the text of an inline string
_ZERO = re.compile(rb"-?0(?:\.0*)?")
_ARRAY_END = re.compile(rb"""<f(?=[^>]*["']array["'])[^>]*\sref=["'][A-Z]+[0-9]+:([A-Z]+)([0-9]+)""")


class Fault(NamedTuple):
    """Cells that hold no usable value, and the text to show for them. Only an array formula fills more than one."""

    rows: range
    columns: range
    text: str


class SheetScan:
    """Collects the faults, hidden rows and extent of a sheet from its XML. Rows and columns count from 0."""

    def __init__(self, is_marked_uncalculated: bool, is_from_libreoffice: bool) -> None:
        self.height = 0
        self.width = 1  # exact only past column Z
        self.hidden_rows: list[int] = []
        self.is_marked_uncalculated = is_marked_uncalculated
        self._is_from_libreoffice = is_from_libreoffice
        self._faults: list[Fault] = []
        self._possible_placeholders: dict[int, list[Fault]] = defaultdict(list)  # by column
        self._calculated_columns: set[int] = set()
        self._row = -1
        self._unfinished = b""

    def feed(self, block: bytes) -> None:
        """Take the next piece of the XML, which may end anywhere."""
        xml = self._unfinished + block
        row_end = ROW_END.search(xml)
        if row_end is None:
            self._unfinished = xml
            return
        cut = xml.rfind(row_end[0]) + len(row_end[0])
        self._unfinished = xml[cut:]
        xml = _remove_prefix(xml[:cut], row_end[1])
        last_row_number = _ROW_NUMBER.search(_find_last_row_tag(xml))
        if last_row_number is None or _CELL_WITHOUT_ADDRESS.search(xml):
            self._scan_row_by_row(xml)
            return
        self._scan_by_address(xml)
        if _HIDDEN.search(xml):
            for attributes in _ROW_START.findall(xml):
                self._start_row(attributes)
        self._row = int(last_row_number[1]) - 1

    def list_faults(self) -> list[Fault]:
        """Return the errors and the formulas without a result, once the whole sheet has been fed."""
        faults = list(self._faults)
        for column, placeholders in self._possible_placeholders.items():
            if self.is_marked_uncalculated and column not in self._calculated_columns:
                faults += placeholders
        return faults

    def list_doubtful_results(self) -> list[Fault]:
        """Return the formulas that are taken at their stored 0 or empty text, although these may be placeholders."""
        columns = set(self._possible_placeholders)
        if self.is_marked_uncalculated:
            columns &= self._calculated_columns
        elif self._calculated_columns:
            return []
        return [fault for column in sorted(columns) for fault in self._possible_placeholders[column]]

    def _scan_by_address(self, xml: bytes) -> None:
        """Visit only the errors and formulas, which is possible where every cell states its address."""
        far_columns = map(_parse_column, set(_FAR_RIGHT.findall(xml)))
        self.height = max(self.height, find_last_row(xml))
        self.width = max(self.width, max(far_columns, default=0) + 1)
        marks = (mark for pattern in (_FORMULA, *_ERROR_TYPES) for mark in pattern.finditer(xml))
        for start in sorted({xml.rfind(b"<c", 0, mark.start()) for mark in marks} - {-1}):
            cell = _CELL.match(xml, start)
            if cell and cell[2] and (address := _ADDRESS.search(cell[1])):
                self._classify_cell(int(address[2]) - 1, _parse_column(address[1]), cell[1], cell[2])

    def _scan_row_by_row(self, xml: bytes) -> None:
        """Count rows and cells as calamine does: one without an address follows the one before it."""
        _, *pieces = _ROW_START.split(xml)
        for attributes, cells in zip(pieces[::2], pieces[1::2], strict=True):
            self._start_row(attributes)
            if b"<f" in cells or b'"e"' in cells or b"'" in cells or b"r=" in cells:
                self._scan_cell_by_cell(cells)
            elif (end := cells.rfind(b"</c>")) >= 0:
                self.height = max(self.height, self._row + 1)
                self.width = max(self.width, cells.count(b"<c", 0, end))

    def _scan_cell_by_cell(self, cells: bytes) -> None:
        column = -1
        for attributes, body in _CELL.findall(cells):
            address = _ADDRESS.search(attributes)
            row = int(address[2]) - 1 if address else self._row
            column = _parse_column(address[1]) if address else column + 1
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
        stated_type = _TYPE.search(attributes)
        cell_type = stated_type[1] if stated_type else b"n"
        if cell_type != b"e" and not _FORMULA.search(body):
            return
        stored = _VALUE.search(body)
        value = stored[1].strip() if stored else b""
        is_empty_text = stored is not None and not value and cell_type in (b"str", b"inlineStr")
        is_zero = cell_type in (b"n", b"str") and _ZERO.fullmatch(value)
        if cell_type == b"e":
            text = value.decode("ascii", "replace") or "#ERROR"
            self._faults.append(Fault(range(row, row + 1), range(column, column + 1), text))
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
    address = _ADDRESS.match(xml, max(xml.rfind(b' r="', 0, last_cell_end), 0))
    return int(address[2]) if address else 0


def _find_last_row_tag(xml: bytes) -> bytes:
    tag = _ROW_START.match(xml, max(xml.rfind(b"<row"), 0))
    return tag[0] if tag else b""


def _remove_prefix(xml: bytes, prefix: bytes) -> bytes:
    """Turn tags such as `<x:c>` into `<c>`."""
    if not prefix:
        return xml
    return xml.replace(b"<" + prefix, b"<").replace(b"</" + prefix, b"</")


def _locate_formula(row: int, column: int, body: bytes) -> Fault:
    """Return the cells that a formula fills. An array formula is written only in the first of its cells."""
    end = _ARRAY_END.search(body)
    last_row = int(end[2]) - 1 if end else row
    last_column = _parse_column(end[1]) if end else column
    return Fault(range(row, last_row + 1), range(column, last_column + 1), NO_RESULT)


def _parse_column(letters: bytes) -> int:
    """Turn A into 0, and AA into 26."""
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1

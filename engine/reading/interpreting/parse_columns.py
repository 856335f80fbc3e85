"""Turn columns of cells into columns of values, listing every cell that could not be read.

This takes two passes. The first parses each column in every way that it could be meant. The second chooses one way
for each, which may depend on how the other columns are written.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.names import find_header, make_distinct_name
from engine.logbook.roles import RATE, ROLES_AND_PARTS, UNIT_COLUMNS, UNRESERVED_ROLES, find_unit_in_header
from engine.logbook.texts import as_text, as_texts
from engine.logbook.units import find_conversion_factor
from engine.messages import tr
from engine.progress import Progress
from engine.reading.combination import SUM, Combination
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.guessing.catch_choice import is_rate
from engine.reading.guessing.concepts import is_identifier
from engine.reading.guessing.suitability import ELAPSED, POSITION_ROLES, ROW_COUNT, SHEET_NAME, detect_form
from engine.reading.interpreting.values import TableValues
from engine.reading.layout.table import SheetTable
from engine.reading.parsing.columns import ParsedColumn, as_categories, parse_if_numeric
from engine.reading.parsing.dates import as_datetimes
from engine.reading.parsing.quantities import strip_units
from engine.reading.parsing.rectangles import recover_rectangles
from engine.reading.parsing.times import parse_durations
from engine.reading.questions import ask_how_to_read, choose_reading
from engine.reading.source import Source
from engine.reading.standards.standard import find_field

# A column must not pass for a role by its name alone. A few names stay free for saved formulas that use them.
_UNRESERVED_NAMES = (*UNRESERVED_ROLES, "genus", *UNIT_COLUMNS.values())
_RESERVED_NAMES = (*(role for role in ROLES_AND_PARTS if role not in _UNRESERVED_NAMES), "cpue", "period")
_STAND_IN_UNITS = {ROW_COUNT: "number", ELAPSED: "hours"}
_DASHES = ("-", "--", "–", "—")
_MIN_PACKED_ANGLE_SHARE = 0.95
# For each kind of role, what is said of a cell that cannot be read.
_PROBLEMS = {
    "number": "not a number",
    "date": "not a date",
    "year": "not a year",
    "month": "not a month",
    "year-month": "not a year and month",
    "day": "not a day of the month",
    "time": "not a time of day",
    "latitude": "not a latitude",
    "longitude": "not a longitude",
}


def parse_columns(sheet: Sheet, table: SheetTable, source: Source, progress: Progress) -> TableValues:
    """Parse every column. One that is only part of a sum or a product also stays under its own header."""
    return _ColumnParser(sheet, table, source).parse(progress)


class _ColumnParser:
    """Keep what the first pass learns of each column, by header, for the second."""

    def __init__(self, sheet: Sheet, table: SheetTable, source: Source) -> None:
        self._table = table
        self._source = source
        self._values = TableValues(sheet=sheet, source=source, cells=table.columns, headers=dict(table.headers))
        self._roles = {header: role for role in table.headers for header in table.list_role_columns(role)}
        self._answers = {
            find_header(name, list(table.columns), sheet.place): answer for name, answer in source.readings.items()
        }
        self._forms = _find_forms(self._values)
        self._candidates: dict[str, ParsedColumn] = {}
        self._unit_factors: dict[str, np.ndarray] = {}  # for each distinct cell, which may state a unit of its own
        self._units: dict[str, str] = {}

    def parse(self, progress: Progress) -> TableValues:
        headers = list(self._table.columns)
        for header, _ in progress.each(headers):
            self._parse_candidates(header)
        self._assume_standard_date_order()
        for header in headers:
            progress.check()
            self._store_column(header)
        self._keep_end_dates()
        for role, text in self._table.headers.items():
            combination = Combination.parse(text, headers)
            if combination.has_several_columns:
                units = [self._units[header] for header in combination.headers]
                _combine_columns(self._values, role, combination, units)
        return self._values

    def _parse_candidates(self, header: str) -> None:
        """Parse a column in every way that it could be meant, unless it holds text."""
        role = self._roles.get(header)
        if not role:
            if candidates := self._parse_without_role(header):
                self._candidates[header] = candidates
            return
        kind = ROLES_AND_PARTS[role].kind
        if kind == "text":
            return
        stated_unit = self._find_stated_unit(header, role)
        bare_cells, factors, unit = strip_units(self._table.columns[header], ROLES_AND_PARTS[role].units, stated_unit)
        self._unit_factors[header] = factors
        self._units[header] = unit
        self._values.units[role] = self._forms.get(role, unit)
        starts_1904 = self._values.sheet.starts_1904
        self._candidates[header] = ParsedColumn.parse(bare_cells, kind, starts_1904, self._forms.get(role, ""))

    def _parse_without_role(self, header: str) -> ParsedColumn | None:
        """Parse a column as numbers, unless it is text. An identifier such as `44a` is kept, to tell its rows apart."""
        standard = self._table.standard
        if header == SHEET_NAME or (standard and find_field(standard.code_fields, [header])):
            return None
        candidates = parse_if_numeric(self._table.columns[header])
        if candidates and self._source.infers and is_identifier(header) and candidates.compute_share_readable() < 1:
            return None
        return candidates

    def _find_stated_unit(self, header: str, role: str) -> str:
        """Find the unit that the user or the header states. The user's is for the whole role, and not for a part."""
        if header == self._table.headers[role] and self._source.units.get(role):
            return self._source.units[role]
        if role == "catch" and self._source.infers and is_rate(header):
            return RATE
        return _STAND_IN_UNITS.get(header) or find_unit_in_header(header, role)

    def _assume_standard_date_order(self) -> None:
        """Read the dates as their exchange format says, unless the user or the cells say otherwise."""
        header = self._table.headers.get("date")
        standard = self._table.standard
        if header and standard and standard.date_order and not self._candidates[header].infer_reading():
            self._answers.setdefault(header, standard.date_order)

    def _store_column(self, header: str) -> None:
        values = self._values
        role = self._roles.get(header, "")
        if header == self._table.headers.get(role) and role not in UNIT_COLUMNS.values():
            name = role
        else:
            name = make_distinct_name(header, [*_RESERVED_NAMES, *self._table.headers, *values.columns])
        values.column_names[header] = name

        reading = self._settle_reading(header, has_role=bool(role))
        if reading is not None:
            values.columns[name] = self._read_numbers(header, role, reading)
        elif role == "rectangle":
            values.columns[name] = as_categories(_mend_rectangles(values, header))
        elif role or header != SHEET_NAME:
            values.columns[name] = as_categories(values.cells[header])

    def _settle_reading(self, header: str, has_role: bool) -> str | None:
        """Return the reading to go on with, or None for a column that is text or is better left as text."""
        if header not in self._candidates:
            return None
        values = self._values
        candidates = self._candidates[header]
        answer = self._answers.get(header, "")
        reading = choose_reading(header, self._candidates, answer, values.sheet.separator)
        if reading and candidates.support[reading] and not answer:
            values.proven_readings[header] = reading
        if candidates.ambiguous_codes:
            question = ask_how_to_read(header, candidates, answer=reading or "", is_needed=has_role)
            values.questions.append(question)
            if reading is None and not has_role:
                message = tr('Column "{header}" is kept as text.', header=header)
                values.note("column-left-as-text", message, question.refusal)
        if reading is None and has_role:
            return next(iter(candidates.readings))  # provisionally, until the question is answered
        return reading

    def _read_numbers(self, header: str, role: str, reading: str) -> np.ndarray:
        """Return a column's number or date for each record. The work is done once for each distinct cell."""
        values = self._values
        cells = values.cells[header]
        candidates = self._candidates[header]
        numbers = candidates.readings[reading] * self._unit_factors.get(header, 1)
        is_blank = cells.is_blank_by_value()
        if role == "effort":
            self._units[header] = _fill_durations(numbers, cells, self._units[header])
            values.units[role] = self._units[header]
        elif role == "catch":
            is_blank = _find_blank_catches(cells)
            numbers[is_blank] = 0 if self._source.blank_catch == "zero" else np.nan
            is_blank_record = is_blank[cells.codes]
            if len(values.is_blank_catch):  # another column of the same sum has been read
                is_blank_record |= values.is_blank_catch
            values.is_blank_catch = is_blank_record

        is_unread = (np.isnan(numbers) & ~is_blank)[cells.codes]
        values.list_unread(header, is_unread, _describe_problems(candidates, cells.codes[is_unread]))
        if candidates.kind == "date":
            return as_datetimes(numbers)[cells.codes]
        return numbers[cells.codes]

    def _keep_end_dates(self) -> None:
        """Keep the end date as text if it is not used up in making the effort, since another table may link by it."""
        values = self._values
        if self._source.infers and "end_date" in values and "effort" in self._table.headers:
            name = make_distinct_name(self._table.headers["end_date"], [*_RESERVED_NAMES, *values.columns])
            values.columns[name] = as_texts(pd.Series(values.columns["end_date"]))


def _find_forms(values: TableValues) -> dict[str, str]:
    """Find, by role, how years, times and angles are written: as the user says, or else as their cells suggest."""
    headers = {role: header for role, header in values.headers.items() if ROLES_AND_PARTS[role].forms}
    forms = {role: detect_form(values.cells[header], role, header) for role, header in headers.items()}
    forms |= _share_packed_form(values, {role: form for role, form in forms.items() if role in POSITION_ROLES})
    for role in headers:
        if stated_form := values.source.units.get(role):
            forms[role] = stated_form
    forms["end_time"] = forms.get("time", "")
    return forms


def _share_packed_form(values: TableValues, angle_forms: Mapping[str, str]) -> dict[str, str]:
    """Find the coordinate that seems to be in degrees, but is packed as the other one is. Return its form by role.

    Near the equator or Greenwich, an angle such as ddmm.mm is small enough to pass for degrees.
    """
    packed_forms = [form for form in angle_forms.values() if form != "degrees"]
    if not packed_forms:
        return {}
    corrected = {}
    for role, form in angle_forms.items():
        if form == "degrees":
            sample = values.cells[values.headers[role]].sample()
            as_packed = ParsedColumn.parse(sample, ROLES_AND_PARTS[role].kind, form=packed_forms[0])
            if as_packed.compute_share_readable() > _MIN_PACKED_ANGLE_SHARE:
                corrected[role] = packed_forms[0]
    return corrected


def _find_blank_catches(cells: Cells) -> np.ndarray:
    """Mark the distinct cells that give no catch. People write a dash where a form has no entry, and R writes NA."""
    is_empty = cells.is_blank_by_value()
    marks = set(_DASHES)
    if not is_empty[cells.codes].any():
        marks.add("NA")
    return is_empty | np.array([value in marks for value in cells.values], dtype=bool)


def _describe_problems(candidates: ParsedColumn, codes: np.ndarray) -> np.ndarray:
    """Say of each unread cell whether another reading could have read it. `codes` are those of the cells."""
    is_readable = np.isfinite([numbers[codes] for numbers in candidates.readings.values()]).any(axis=0)
    return np.where(is_readable, "written differently from the rest of its column", _PROBLEMS[candidates.kind])


def _fill_durations(numbers: np.ndarray, cells: Cells, unit: str) -> str:
    """Read efforts such as `2:30` into `numbers`, where the column is plainly in hours or minutes. Return the unit."""
    unread_codes = np.flatnonzero(np.isnan(numbers))
    hours = parse_durations([cells.values[code] for code in unread_codes.tolist()])
    duration_count = np.isfinite(hours).sum()
    is_in_time = unit in ("hours", "minutes") if unit else duration_count > np.isfinite(numbers).sum()
    if not duration_count or not is_in_time:
        return unit
    numbers[unread_codes] = hours * 60 if unit == "minutes" else hours
    return unit or "hours"


def _mend_rectangles(values: TableValues, header: str) -> Cells:
    """Restore the rectangles that Excel has turned into numbers, and blank those that could have been several."""
    cells = values.cells[header]
    texts = list(cells.values)
    mended_codes = []
    for code, rectangles in recover_rectangles(cells.values).items():
        if len(rectangles) == 1:
            texts[code] = rectangles[0]
            mended_codes.append(code)
        elif rectangles:
            texts[code] = ""
            problem = tr(
                "a rectangle that Excel has turned into a number, and could be {rectangles:list or}",
                rectangles=rectangles,
            )
            values.list_unread(header, cells.codes == code, problem)
    if mended_codes:
        message = tr(
            '{place}, column "{header}": Excel had turned the rectangle into a number in {count:# record|# records}. '
            "{number} is read as {rectangle}.",
            place=values.sheet.place,
            header=header,
            count=cells.count_rows_by_value()[mended_codes].sum(),
            number=as_text(cells.values[mended_codes[0]]),
            rectangle=texts[mended_codes[0]],
        )
        values.note("rectangles-mended", message, "Format that column as text before typing in it.")
    return Cells(cells.codes, texts)


def _combine_columns(values: TableValues, role: str, combination: Combination, units: Sequence[str]) -> None:
    """Give a role the sum or the product of its columns. A sum is in the first unit that is stated."""
    headers = combination.headers
    if combination.operator == SUM:
        combined_unit = next(filter(None, units), "")
        columns = [
            _convert_addend(values, role, header, unit or combined_unit, combined_unit)
            for header, unit in zip(headers, units, strict=True)
        ]
        message = tr("The {role} is the sum of {headers:quoted}.", role=role, headers=headers)
    else:
        combined_unit = " × ".join(unit or header for header, unit in zip(headers, units, strict=True))
        columns = [values[values.column_names[header]] for header in headers]
        message = tr("The {role} is the product of {headers:quoted}.", role=role, headers=headers)
    values.columns[role] = combination.combine(columns)
    values.units[role] = values.source.units.get(role) or combined_unit
    values.note("role-combined", message)


def _convert_addend(values: TableValues, role: str, header: str, unit: str, sum_unit: str) -> np.ndarray:
    factor = find_conversion_factor(unit, sum_unit)
    if factor is None:
        raise InputError(
            tr(
                '{place}, column "{header}" is in {unit}, and cannot be added to a column in {sum_unit}. '
                "Choose columns of one kind for the {role}.",
                place=values.sheet.place,
                header=header,
                unit=unit,
                sum_unit=sum_unit,
                role=role,
            )
        )
    return values[values.column_names[header]] * factor

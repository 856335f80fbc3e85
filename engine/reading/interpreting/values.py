"""Turn columns of cells into columns of values, listing every cell that could not be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.names import distinct_name, find_header
from engine.logbook.roles import ANY_ROLE, RATE, UNIT_COLUMNS, UNRESERVED_ROLES, unit_in
from engine.logbook.texts import as_text, as_texts
from engine.logbook.units import conversion
from engine.progress import Progress
from engine.reading.combination import SUM, Combination
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.guessing.concepts import concepts_of, identifies_operations
from engine.reading.guessing.measures import is_rate
from engine.reading.guessing.suitability import ELAPSED, POSITION, ROW_COUNT, SHEET_NAME, form_of
from engine.reading.layout.table import Found
from engine.reading.parsing.columns import Candidates, as_categories, numbers_unless_text
from engine.reading.parsing.dates import as_datetimes
from engine.reading.parsing.quantities import without_units
from engine.reading.parsing.rectangles import mended_rectangles
from engine.reading.parsing.times import parse_durations
from engine.reading.questions import Question, choose_reading
from engine.reading.source import Source
from engine.reading.standards.standard import find_field
from engine.report import Finding
from engine.wording import counted, listed, quoted

# A column must not pass for a role by its name alone. A few names stay free for saved formulas that use them.
_UNRESERVED = (*UNRESERVED_ROLES, "genus", *UNIT_COLUMNS.values())
_RESERVED = (*(role for role in ANY_ROLE if role not in _UNRESERVED), "cpue", "period")
_EXPECTED = {"day": "day of the month", "time": "time of day", "year-month": "year and month"}


@dataclass(eq=False)
class Values:
    """A table's columns as they are being read, by role or else by header, with what was met on the way."""

    sheet: Sheet
    source: Source
    cells: Mapping[str, Cells]  # by header
    headers: dict[str, str]  # by role
    columns: dict[str, np.ndarray | pd.Categorical] = field(default_factory=dict)
    names: dict[str, str] = field(default_factory=dict)  # by header, the name in `columns`
    units: dict[str, str] = field(default_factory=dict)  # also the forms of times and angles
    unread: list[pd.DataFrame] = field(default_factory=list)  # column, cell, problem; indexed by record
    questions: list[Question] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    shown: dict[str, str] = field(default_factory=dict)  # by header, the reading that its own cells prove
    blank_catch: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __getitem__(self, name: str) -> np.ndarray:
        return np.asarray(self.columns[name])

    def list_unread(self, header: str, which: np.ndarray, problem: str | np.ndarray) -> None:
        """`which` marks records."""
        cells, rows = self.cells[header], np.flatnonzero(which)
        if len(rows):
            faulty = cells.take(rows)
            texts = np.array([as_text(value) for value in faulty.values], dtype=object)[faulty.codes]
            self.unread.append(pd.DataFrame({"column": header, "cell": texts, "problem": problem}, rows, dtype="str"))

    def note(self, code: str, message: str, advice: str = "", is_warning: bool = False) -> None:
        self.findings.append(Finding("warning" if is_warning else "note", code, message, advice))


def read_values(sheet: Sheet, table: Found, source: Source, progress: Progress) -> Values:
    """Parse every column. One that is only part of a sum or a product also stays under its own header."""
    cells = table.columns
    values = Values(sheet, source, cells, dict(table.headers))
    roles = {header: role for role in table.headers for header in table.headers_of(role)}
    answers = {find_header(name, list(cells), sheet.place): answer for name, answer in source.readings.items()}
    forms = _forms(values)
    parsed: dict[str, Candidates] = {}
    factors: dict[str, np.ndarray] = {}
    units: dict[str, str] = {}
    for header, _ in progress.each(list(cells)):
        if not (role := roles.get(header)):
            is_label = table.standard and find_field(table.standard.labels, [header])
            if not is_label and (found := _numbers_without_role(header, cells[header], source)):
                parsed[header] = found
        elif (kind := ANY_ROLE[role].kind) != "text":
            stated = _stated_unit(header, role, source, is_whole=header == table.headers[role])
            bare, factors[header], units[header] = without_units(cells[header], ANY_ROLE[role].units, stated)
            values.units[role] = forms.get(role, units[header])
            parsed[header] = Candidates.parse(bare, kind, sheet.starts_1904, forms.get(role, ""))

    date = table.headers.get("date")
    if date and table.standard and table.standard.date_order and not parsed[date].own_reading():
        answers.setdefault(date, table.standard.date_order)

    names = values.names
    for header in cells:
        progress.check()
        role = roles.get(header, "")
        has_role_alone = header == table.headers.get(role) and role not in UNIT_COLUMNS.values()
        names[header] = role if has_role_alone else distinct_name(header, [*_RESERVED, *table.headers, *values.columns])
        reading = _settle(values, header, parsed, answers.get(header, ""), bool(role)) if header in parsed else None
        if reading is not None:
            distinct = parsed[header].readings[reading] * factors.get(header, 1)
            if role == "effort":
                units[header] = _fill_durations(distinct, cells[header], units[header])
                values.units[role] = units[header]
            values.columns[names[header]] = _numbers(values, header, role, distinct, parsed[header])
        elif role or header != SHEET_NAME:
            texts = _rectangles(values, header) if role == "rectangle" else cells[header]
            values.columns[names[header]] = as_categories(texts)
    if source.infers and "end_date" in values and "effort" in table.headers:
        # It is not used up in making the effort, and another table may link by it.
        end_dates = pd.Series(values.columns["end_date"])
        values.columns[distinct_name(table.headers["end_date"], [*_RESERVED, *values.columns])] = as_texts(end_dates)
    for role, text in table.headers.items():
        if (combination := Combination.parse(text, list(cells))).is_several:
            _combine(values, role, combination, [units[header] for header in combination.headers])
    return values


def _numbers_without_role(header: str, cells: Cells, source: Source) -> Candidates | None:
    """Parse a column as numbers, unless it is text. An identifier such as `44a` is kept, to tell its rows apart."""
    found = numbers_unless_text(cells) if header != SHEET_NAME else None
    is_identifier = source.infers and ("identifier" in concepts_of(header) or identifies_operations(header))
    return None if found and is_identifier and found.share_read() < 1 else found


def _stated_unit(header: str, role: str, source: Source, is_whole: bool) -> str:
    if is_whole and (given := source.units.get(role)):
        return given
    if role == "catch" and source.infers and is_rate(header):
        return RATE
    return {ROW_COUNT: "number", ELAPSED: "hours"}.get(header) or unit_in(header, role)


def _combine(values: Values, role: str, combination: Combination, units: list[str]) -> None:
    """Give a role the sum or the product of its columns. A sum is in the first unit that is stated."""
    columns = [values[values.names[header]] for header in combination.headers]
    if combination.operator == SUM:
        unit = next(filter(None, units), "")
        for position, (header, own) in enumerate(zip(combination.headers, units, strict=True)):
            if (factor := conversion(own or unit, unit)) is None:
                raise InputError(
                    f'{values.sheet.place}, column "{header}" is in {own}, and cannot be added to a column in {unit}. '
                    f"Choose columns of one kind for the {role}."
                )
            columns[position] = columns[position] * factor
    else:
        unit = " × ".join(own or header for header, own in zip(combination.headers, units, strict=True))
    values.columns[role] = combination.combine(columns)
    values.units[role] = values.source.units.get(role) or unit
    words = "sum" if combination.operator == SUM else "product"
    values.note("role-combined", f"The {role} is the {words} of {quoted(combination.headers)}.")


def _forms(values: Values) -> dict[str, str]:
    roles = [role for role in values.headers if ANY_ROLE[role].forms]
    forms = {role: form_of(values.cells[values.headers[role]], role, values.headers[role]) for role in roles}
    # Near the equator or Greenwich a packed angle is small enough to pass for degrees, so the other one decides.
    angles = [role for role in roles if role in POSITION]
    if packed := next((forms[role] for role in angles if forms[role] != "degrees"), ""):
        for role in angles:
            sample = values.cells[values.headers[role]].sample()
            if (
                forms[role] == "degrees"
                and Candidates.parse(sample, ANY_ROLE[role].kind, form=packed).share_read() > 0.95
            ):
                forms[role] = packed
    forms |= {role: form for role in roles if (form := values.source.units.get(role))}
    return forms | {"end_time": forms.get("time", "")}


def _settle(values: Values, header: str, parsed: Mapping[str, Candidates], answer: str, has_role: bool) -> str | None:
    """The reading to go on with; None for a column that is better left as text."""
    candidates = parsed[header]
    reading = choose_reading(header, parsed, answer, values.sheet.separator)
    if reading and candidates.support[reading] and not answer:
        values.shown[header] = reading
    if candidates.doubtful:
        values.questions.append(question := Question.on_reading(header, candidates, reading or "", has_role))
        if reading is None and not has_role:
            values.note("column-left-as-text", f'Column "{header}" is kept as text.', question.refusal)
    return next(iter(candidates.readings)) if reading is None and has_role else reading


def _numbers(values: Values, header: str, role: str, distinct: np.ndarray, candidates: Candidates) -> np.ndarray:
    cells = values.cells[header]
    blank = cells.blank()
    if role == "catch":
        # People write a dash where a form has no entry, and R writes NA.
        marks = {"-", "--", "–", "—", *(() if blank[cells.codes].any() else ("NA",))}
        blank = blank | np.array([value in marks for value in cells.values], dtype=bool)
        values.blank_catch = blank[cells.codes] | (values.blank_catch if len(values.blank_catch) else False)
        distinct[blank] = 0 if values.source.blank_catch == "zero" else np.nan
    faulty = (np.isnan(distinct) & ~blank)[cells.codes]
    readable = np.isfinite([reading[cells.codes[faulty]] for reading in candidates.readings.values()]).any(axis=0)
    expected = f"not a {_EXPECTED.get(candidates.kind, candidates.kind)}"
    values.list_unread(header, faulty, np.where(readable, "written differently from the rest of its column", expected))
    return (as_datetimes(distinct) if candidates.kind == "date" else distinct)[cells.codes]


def _fill_durations(distinct: np.ndarray, cells: Cells, unit: str) -> str:
    """Read efforts such as `2:30`, where it is plain that the column is in hours or minutes. Returns the unit."""
    missing = np.flatnonzero(np.isnan(distinct))
    hours = parse_durations([cells.values[i] for i in missing.tolist()])
    is_plain = unit in ("hours", "minutes") or (not unit and np.isfinite(hours).sum() > np.isfinite(distinct).sum())
    if np.isfinite(hours).any() and is_plain:
        distinct[missing] = hours * (60 if unit == "minutes" else 1)
        return unit or "hours"
    return unit


def _rectangles(values: Values, header: str) -> Cells:
    cells = values.cells[header]
    mended, texts = mended_rectangles(cells.values), list(cells.values)
    for code, codes in mended.items():
        texts[code] = codes[0] if len(codes) == 1 else "" if codes else texts[code]
        if len(codes) > 1:
            problem = f"a rectangle that Excel has turned into a number, and could be {listed(codes, last='or')}"
            values.list_unread(header, cells.codes == code, problem)
    if sure := [code for code, codes in mended.items() if len(codes) == 1]:
        values.note(
            "rectangles-mended",
            f'{values.sheet.place}, column "{header}": Excel had turned the rectangle into a number in '
            f"{counted(cells.counts()[sure].sum(), 'record')}. {as_text(cells.values[sure[0]])} is read as "
            f"{texts[sure[0]]}.",
            "Format that column as text before typing in it.",
        )
    return Cells(cells.codes, texts)

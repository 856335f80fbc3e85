"""Turn columns of cells into columns of values, listing every cell that could not be read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.logbook.names import distinct_name, find_header
from engine.logbook.roles import ANY_ROLE, unit_in
from engine.logbook.texts import as_text
from engine.progress import Progress
from engine.reading.formats.sheet import Cells, Sheet
from engine.reading.guessing.assignment import SHEET_NAME, form_of
from engine.reading.parsing.columns import Candidates, as_categories, numbers_unless_text
from engine.reading.parsing.dates import as_datetimes
from engine.reading.parsing.quantities import without_units
from engine.reading.parsing.rectangles import mended_rectangles
from engine.reading.parsing.times import parse_durations
from engine.reading.questions import Question, choose_reading
from engine.reading.source import Source
from engine.report import Finding
from engine.wording import counted, listed

_RESERVED = (*ANY_ROLE, "cpue", "period")  # a column must not pass for one of these by its name alone
_EXPECTED = {"day": "day of the month", "time": "time of day", "year-month": "year and month"}


@dataclass(eq=False)
class Values:
    """A table's columns as they are being read, by role or else by header, with what was met on the way."""

    sheet: Sheet
    source: Source
    cells: Mapping[str, Cells]  # by header
    headers: dict[str, str]  # by role
    columns: dict[str, np.ndarray | pd.Categorical] = field(default_factory=dict)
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


def read_values(
    sheet: Sheet, cells: Mapping[str, Cells], headers: Mapping[str, str], source: Source, progress: Progress
) -> Values:
    values = Values(sheet, source, cells, dict(headers))
    roles = {header: role for role, header in headers.items()}
    answers = {find_header(name, list(cells), sheet.place): answer for name, answer in source.readings.items()}
    forms = _forms(values)
    parsed: dict[str, Candidates] = {}
    factors: dict[str, np.ndarray] = {}
    for header, _ in progress.each(list(cells)):
        if not (role := roles.get(header)):
            parsed |= {header: found} if header != SHEET_NAME and (found := numbers_unless_text(cells[header])) else {}
        elif (kind := ANY_ROLE[role].kind) != "text":
            stated = source.units.get(role) or unit_in(header, role)
            bare, factors[header], unit = without_units(cells[header], ANY_ROLE[role].units, stated)
            values.units[role] = forms.get(role, unit)
            parsed[header] = Candidates.parse(bare, kind, sheet.starts_1904, forms.get(role, ""))

    for header in cells:
        progress.check()
        role = roles.get(header, "")
        name = role or distinct_name(header, [*_RESERVED, *values.columns])
        reading = _settle(values, header, parsed, answers.get(header, ""), bool(role)) if header in parsed else None
        if reading is not None:
            distinct = parsed[header].readings[reading] * factors.get(header, 1)
            values.columns[name] = _numbers(values, header, role, distinct, parsed[header])
        elif role or header != SHEET_NAME:
            values.columns[name] = as_categories(_rectangles(values, header) if role == "rectangle" else cells[header])
    return values


def _forms(values: Values) -> dict[str, str]:
    roles = [role for role in values.headers if ANY_ROLE[role].forms]
    forms = {role: form_of(values.cells[values.headers[role]], role, values.headers[role]) for role in roles}
    # Near the equator or Greenwich a packed angle is small enough to pass for degrees, so the other one decides.
    angles = [role for role in roles if role != "time"]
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
    if role == "effort":
        _fill_durations(values, distinct, cells)
    if role == "catch":
        # People write a dash where a form has no entry, and R writes NA.
        marks = {"-", "--", "–", "—", *(() if blank[cells.codes].any() else ("NA",))}
        blank = blank | np.array([value in marks for value in cells.values], dtype=bool)
        values.blank_catch = blank[cells.codes]
        distinct[blank] = 0 if values.source.blank_catch == "zero" else np.nan
    faulty = (np.isnan(distinct) & ~blank)[cells.codes]
    readable = np.isfinite([reading[cells.codes[faulty]] for reading in candidates.readings.values()]).any(axis=0)
    expected = f"not a {_EXPECTED.get(candidates.kind, candidates.kind)}"
    values.list_unread(header, faulty, np.where(readable, "written differently from the rest of its column", expected))
    return (as_datetimes(distinct) if candidates.kind == "date" else distinct)[cells.codes]


def _fill_durations(values: Values, distinct: np.ndarray, cells: Cells) -> None:
    """Read efforts such as `2:30`, where it is plain that the column is in hours or minutes."""
    unit, missing = values.units["effort"], np.flatnonzero(np.isnan(distinct))
    hours = parse_durations([cells.values[i] for i in missing.tolist()])
    is_plain = unit in ("hours", "minutes") or (not unit and np.isfinite(hours).sum() > np.isfinite(distinct).sum())
    if np.isfinite(hours).any() and is_plain:
        distinct[missing] = hours * (60 if unit == "minutes" else 1)
        values.units["effort"] = unit or "hours"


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

"""Build the table of records from columns of cells, listing every cell that could not be read."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.logbook.columns import Candidates, as_categories, numbers_unless_text
from engine.logbook.dates import parse_durations, parse_times
from engine.logbook.guessing import find_header
from engine.logbook.header import distinct_name
from engine.logbook.questions import Question, choose_reading
from engine.logbook.roles import ROLES, unit_in
from engine.logbook.sheet import Cells, Sheet, as_text
from engine.logbook.source import Source
from engine.progress import Progress
from engine.report import Finding

_RESERVED = (*ROLES, "cpue", "period")  # a column must not pass for one of these by its name alone
_EXPECTED = {"day": "day of the month", "time": "time of day"}


@dataclass(frozen=True, eq=False)
class Built:
    records: pd.DataFrame
    unread: pd.DataFrame  # column, cell, problem; indexed by record
    questions: tuple[Question, ...]
    findings: tuple[Finding, ...]
    units: dict[str, str]  # those that the cells themselves show
    blank_catch: np.ndarray


def build_records(
    sheet: Sheet, columns: Mapping[str, Cells], headers: Mapping[str, str], source: Source, progress: Progress
) -> Built:
    roles = {header: role for role, header in headers.items()}
    answers = {find_header(name, list(columns), sheet.place): answer for name, answer in source.readings.items()}
    parsed: dict[str, Candidates] = {}
    for header, _ in progress.each(list(columns)):
        if header not in roles:
            if found := numbers_unless_text(columns[header]):
                parsed[header] = found
        elif (kind := ROLES[roles[header]].kind) != "text":
            parsed[header] = Candidates.parse(columns[header], kind, sheet.starts_1904)

    values: dict[str, object] = {}
    questions, findings, units = [], [], {}
    unread = [pd.DataFrame({"column": [], "cell": [], "problem": []}, dtype="str")]
    blank_catch = np.zeros(len(next(iter(columns.values())).codes), dtype=bool)
    for header, cells in columns.items():
        progress.check()
        role = roles.get(header, "")
        name = role or distinct_name(header, [*_RESERVED, *values])
        reading = choose_reading(header, parsed, answers.get(header, ""), sheet.separator) if header in parsed else None
        if reading is None and header in parsed:
            question = Question.about(header, parsed[header])
            if role:
                questions.append(question)
                reading = next(iter(question.meanings))
            else:
                advice = f"To use it as a number, say which is meant, with {question.options}."
                findings.append(Finding("note", "column-left-as-text", f"{question.text} It is kept as text.", advice))
        if reading is None:
            values[name] = as_categories(cells)
            continue
        distinct = parsed[header].readings[reading].copy()
        if role == "effort" and (
            unit := _fill_durations(distinct, cells, source.units.get(role) or unit_in(header, role))
        ):
            units[role] = unit
        unread.append(_unread(header, parsed[header], distinct))
        if role == "catch":
            blank_catch = cells.blank()[cells.codes]
            if source.blank_catch == "zero":
                distinct[cells.blank()] = 0
        values[name] = _dates(distinct)[cells.codes] if role == "date" else distinct[cells.codes]

    _complete_calendar(values, columns[headers["date"]] if "date" in headers else None)
    order = [*(role for role in ROLES if role in values), *(name for name in values if name not in ROLES)]
    records = pd.DataFrame({name: values[name] for name in order}, copy=False)
    faults = pd.concat(unread).sort_index(kind="stable")
    return Built(
        records, faults.set_axis(faults.index.astype(int)), tuple(questions), tuple(findings), units, blank_catch
    )


def _fill_durations(distinct: np.ndarray, cells: Cells, unit: str) -> str:
    """Read efforts such as `2:30`, in hours or minutes. Returns the unit if there were any."""
    missing = np.flatnonzero(np.isnan(distinct))
    hours = parse_durations([cells.values[i] for i in missing.tolist()])
    unit_is_plain = unit in ("hours", "minutes") or (not unit and len(missing) == len(distinct))
    if np.isnan(hours).all() or not unit_is_plain:
        return ""
    distinct[missing] = hours * (60 if unit == "minutes" else 1)
    return unit or "hours"


def _unread(header: str, candidates: Candidates, distinct: np.ndarray) -> pd.DataFrame:
    cells = candidates.cells
    faulty = np.isnan(distinct) & ~cells.blank()
    rows = np.flatnonzero(faulty[cells.codes])
    texts = {code: as_text(cells.values[code]) for code in np.flatnonzero(faulty).tolist()}
    expected = f"not a {_EXPECTED.get(candidates.kind, candidates.kind)}"
    readable = np.isfinite([values[cells.codes[rows]] for values in candidates.readings.values()]).any(axis=0)
    problem = np.where(readable, "written differently from the rest of its column", expected)
    found = {"column": header, "cell": [texts[code] for code in cells.codes[rows].tolist()], "problem": problem}
    return pd.DataFrame(found, index=rows, dtype="str")


def _dates(days: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(days), np.datetime64("NaT", "s"), np.nan_to_num(days * 86_400).astype("datetime64[s]"))


def _complete_calendar(values: dict[str, object], date_cells: Cells | None) -> None:
    """Take from the date the year, month and time that no column gives, or else the date from its parts."""
    if date_cells is None:
        if {"year", "month", "day"} <= values.keys():
            year, month, day = (np.asarray(values[part]) for part in ("year", "month", "day"))
            months = np.nan_to_num((year - 1970) * 12 + month - 1).astype("datetime64[M]")
            days = months.astype("datetime64[D]") + np.nan_to_num(day - 1).astype("timedelta64[D]")
            exists = (year >= 1000) & np.isfinite(month + day) & (days.astype("datetime64[M]") == months)
            values["date"] = _dates(np.where(exists, days.astype(float), np.nan))
        return
    date = np.asarray(values["date"])
    since_1970 = np.where(np.isnat(date), np.nan, date.astype("datetime64[M]").astype(float))
    values.setdefault("year", 1970 + np.floor(since_1970 / 12))
    values.setdefault("month", since_1970 - 12 * np.floor(since_1970 / 12) + 1)
    if "time" not in values:
        with_clock = [text if ":" in (text := as_text(value)) else "" for value in date_cells.values]
        hours = parse_times(with_clock)
        if (hours > 0).any():
            is_midnight = np.array([not isinstance(value, str | float) for value in date_cells.values]) & np.isnan(
                hours
            )
            values["time"] = np.where(is_midnight, 0, hours)[date_cells.codes]

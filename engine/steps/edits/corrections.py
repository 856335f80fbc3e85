"""Correct what the logbook says of a vessel, such as its length or power."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.reading.side_table import SideTable
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup

_TYPED_CORRECTION = re.compile(
    r"(?P<vessel>.+?)(?: in (?P<first>\d{4})(?:-(?P<last>\d{4}))?)?"
    r"\s*:\s*(?P<column>.+?)\s*=\s*(?P<value>[-+]?\d+(?:\.\d+)?)"
)
_EXAMPLE = "N-12: length=21.5, N-7 in 1970-1975: power=300"


def corrections_setting(**details: Any) -> Any:
    """Declare a setting that holds typed corrections."""
    help_text = tr("Such as {example}", example=_EXAMPLE)
    return setting((), "Corrections", help_text, blank="such as N-12 in 1975: length=21.5", **details)


def corrections_table_setting(**details: Any) -> Any:
    """Declare a setting that names a file of corrections."""
    help_text = "Its columns are vessel, perhaps year, and those to correct. A blank cell changes nothing"
    return setting("", "Table of corrections", help_text, picks="file", blank="none", **details)


class _Correction(NamedTuple):
    vessel: str
    column: str
    value: float
    years: tuple[float, float] | None  # the first and the last, or None for all

    def mark_records(self, vessels: pd.Series, years: pd.Series) -> np.ndarray:
        is_match = vessels == self.vessel
        if self.years is not None:
            is_match &= years.between(*self.years)
        return is_match.to_numpy()


@dataclass(frozen=True)
class Corrections(Step):
    """Replace a number in a vessel's records, in all years or in some.

    The table is applied first, so that a typed correction has the last word.
    """

    key = "corrections"
    title = "Correct vessel data"
    group = StepGroup.EDITS
    purpose = (
        "Replace a vessel's length, power or other number, in all years or in some. The file itself is not changed."
    )

    corrections: tuple[str, ...] = corrections_setting()
    file: str = corrections_table_setting()

    def apply(self, logbook: Logbook) -> Logbook:
        table = SideTable.read(self.file, ("vessel", "year", "length", "power")) if self.file else None
        corrections = list(_read_corrections(table)) if table else []
        corrections += [_parse_correction(text) for text in self.corrections]
        if not corrections:
            return logbook
        corrected = _apply_corrections(logbook, corrections)
        return table.add_to_files(corrected) if table else corrected

    def summary(self) -> str:
        if not (self.corrections or self.file):
            return "Correct vessel data (nothing given yet)"
        return "Correct vessel data"


def _apply_corrections(logbook: Logbook, corrections: list[_Correction]) -> Logbook:
    vessels = logbook.records[logbook.resolve("vessel")]
    years = logbook.records[logbook.resolve("year")]
    new_columns: dict[str, np.ndarray] = {}
    unmatched_vessels = []
    is_changed = np.zeros(len(logbook), dtype=bool)
    for correction in corrections:
        column = logbook.resolve(correction.column)
        if not logbook.is_number(column):
            raise InputError(
                tr('"{column}" does not hold numbers, so it cannot be corrected here.', column=correction.column)
            )
        if column not in new_columns:
            new_columns[column] = logbook.records[column].to_numpy(copy=True)
        values = new_columns[column]
        is_match = correction.mark_records(vessels, years)
        is_changed |= is_match & (values != correction.value)
        values[is_match] = correction.value
        if not is_match.any():
            unmatched_vessels.append(correction.vessel)

    for column, values in new_columns.items():
        logbook = logbook.change_values(column, values, "corrected for its vessel")
    return logbook.with_findings(*_report_corrections(list(new_columns), int(is_changed.sum()), unmatched_vessels))


def _report_corrections(columns: list[str], changed_count: int, unmatched_vessels: list[str]) -> Iterator[Finding]:
    message = tr(
        "The {columns:list} was corrected in {count:# record|# records}.", columns=columns, count=changed_count
    )
    yield Finding("note", "corrected", message)
    if unmatched_vessels:
        message = tr("No record matched the correction for {vessels:list}.", vessels=dict.fromkeys(unmatched_vessels))
        yield Finding("warning", "correction-unmatched", message, "Check the spelling and the years.")


def _parse_correction(text: str) -> _Correction:
    match = _TYPED_CORRECTION.fullmatch(text)
    if not match:
        raise InputError(
            tr('The correction "{text}" cannot be read. Write corrections like {example}.', text=text, example=_EXAMPLE)
        )
    years = None
    if match["first"]:
        years = (float(match["first"]), float(match["last"] or match["first"]))
    return _Correction(vessel=match["vessel"], column=match["column"], value=float(match["value"]), years=years)


def _read_corrections(table: SideTable) -> Iterator[_Correction]:
    """Yield a correction for each number in the table. A row without a year applies to all years."""
    vessels = table.texts("vessel")
    years = table.numbers("year") if "year" in table else np.full(len(vessels), np.nan)
    for column in table.frame.columns:
        if column in ("vessel", "year") or table.frame[column].dtype != float:
            continue
        for vessel, year, value in zip(vessels, years.tolist(), table.numbers(column).tolist(), strict=True):
            if not np.isnan(value):
                span = None if np.isnan(year) else (year, year)
                yield _Correction(vessel=vessel, column=column, value=value, years=span)

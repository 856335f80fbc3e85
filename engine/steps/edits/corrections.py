"""Correct what the logbook says of a vessel, such as its length or power."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from engine.errors import InputError
from engine.logbook import Logbook
from engine.reading.side_table import SideTable
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import CORRECTS, Step
from engine.wording import counted, listed

_TYPED = re.compile(r"(.+?)(?: in (\d{4})(?:-(\d{4}))?)?\s*:\s*(.+?)\s*=\s*([-+]?\d+(?:\.\d+)?)")
_EXAMPLE = "N-12: length=21.5, N-7 in 1970-1975: power=300"


def corrections_setting(**details: Any) -> Any:
    return setting((), "Corrections", f"Such as {_EXAMPLE}", blank="such as N-12 in 1975: length=21.5", **details)


def corrections_table_setting(**details: Any) -> Any:
    help = "Its columns are vessel, perhaps year, and those to correct. A blank cell changes nothing"
    return setting("", "Table of corrections", help, picks="file", blank="none", **details)


class _Correction(NamedTuple):
    vessel: str
    first: float  # years
    last: float
    column: str
    value: float


@dataclass(frozen=True)
class Corrections(Step):
    """The table is applied first, so that a typed correction has the last word."""

    key = "corrections"
    title = "Correct vessel data"
    group = CORRECTS
    purpose = (
        "Replace a vessel's length, power or other number, in all years or in some. The file itself is not changed."
    )

    corrections: tuple[str, ...] = corrections_setting()
    file: str = corrections_table_setting()

    def apply(self, logbook: Logbook) -> Logbook:
        table = SideTable.read(self.file, ("vessel", "year", "length", "power")) if self.file else None
        wanted = [*(_listed_in(table) if table else ()), *map(_parse, self.corrections)]
        if not wanted:
            return logbook
        vessels, years = (logbook.records[logbook.resolve(role)] for role in ("vessel", "year"))
        columns: dict[str, np.ndarray] = {}
        unmatched, changed = [], np.zeros(len(logbook), dtype=bool)
        for correction in wanted:
            name = logbook.resolve(correction.column)
            if not logbook.is_number(name):
                raise InputError(f'"{correction.column}" does not hold numbers, so it cannot be corrected here.')
            values = columns.setdefault(name, logbook.records[name].to_numpy(copy=True))
            rows = (
                (vessels == correction.vessel)
                & (np.isinf(correction.first) | years.between(correction.first, correction.last))
            ).to_numpy()
            changed |= rows & (values != correction.value)
            values[rows] = correction.value
            unmatched += [correction.vessel] if not rows.any() else []
        findings = [
            Finding("note", "corrected", f"The {listed(columns)} was corrected in {counted(changed.sum(), 'record')}.")
        ]
        if unmatched:
            message = f"No record matched the correction for {listed(dict.fromkeys(unmatched))}."
            findings.append(Finding("warning", "correction-unmatched", message, "Check the spelling and the years."))
        for name, values in columns.items():
            logbook = logbook.changing(name, values, "corrected for its vessel")
        return (table.recorded_in(logbook) if table else logbook).noting(*findings)

    def summary(self) -> str:
        return "Correct vessel data" + (" (nothing given yet)" if not self.corrections and not self.file else "")


def _parse(text: str) -> _Correction:
    if not (match := _TYPED.fullmatch(text)):
        raise InputError(f'The correction "{text}" cannot be read. Write corrections like {_EXAMPLE}.')
    return _Correction(
        match[1], float(match[2] or "-inf"), float(match[3] or match[2] or "inf"), match[4], float(match[5])
    )


def _listed_in(table: SideTable) -> Iterator[_Correction]:
    vessels = table.texts("vessel")
    years = table.numbers("year") if "year" in table else np.full(len(vessels), np.nan)
    for name in (name for name in table.frame if name not in ("vessel", "year") and table.frame[name].dtype == float):
        for vessel, year, value in zip(vessels, years.tolist(), table.numbers(name).tolist(), strict=True):
            if not np.isnan(value):
                first, last = (-np.inf, np.inf) if np.isnan(year) else (year, year)
                yield _Correction(vessel, first, last, name, value)

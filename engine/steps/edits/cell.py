"""Correct one cell, without touching the file."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.roles import DATE_PARTS
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.columns import ParsedColumn
from engine.reading.parsing.dates import as_datetimes, build_dates
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import Step, StepGroup
from engine.wording import natural_order

_EXAMPLES_BY_KIND = {"date": "2020-03-31", "time": "14:30", "year": "2020", "month": "7"}
_EXAMPLE_NUMBER = "12.5"


@dataclass(frozen=True)
class CorrectCell(Step):
    """Put another value in one cell.

    The step remembers what the cell held, so that it cannot strike another record once rows have moved.
    """

    key = "cell"
    title = "Correct a cell"
    purpose = (
        "Put another value in one cell. The file itself is not changed. The quickest way to add this step is to "
        "double-click the cell among the records."
    )
    group = StepGroup.EDITS
    tied_to_column = ("was", "value")

    row: int | None = setting(None, "Row in the file", above=0)
    column: str = setting("", "Column", picks="column")
    was: str = setting("", "It holds", blank="nothing")
    value: str = setting(
        "", "It should hold", "A date like 2020-03-31, a time like 14:30, a point for decimals", blank="nothing"
    )
    source: str = setting("", "File", "Its name, if several are read", blank="any")
    sheet: str = setting("", "Sheet", blank="any")

    @classmethod
    def from_cell(cls, logbook: Logbook, record: int, column: str) -> Self:
        """Make a step for a cell as it stands, with nothing corrected yet."""
        file, sheet, row = logbook.origins.iloc[record]
        text = _read_cell(logbook, record, column)
        return cls(row=int(row), column=column, was=text, value=text, source=file, sheet=sheet)

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.row and self.column) or self.value == self.was:
            return logbook
        logbook.require_ungrouped("Correcting a cell")
        column = logbook.resolve(self.column)
        value = self._parse_value(logbook, column)
        matches = self._find_records(logbook, column)
        if len(matches) != 1:
            return logbook.with_findings(self._report_not_corrected(len(matches)))

        (record,) = matches
        values = logbook.records[column]
        if isinstance(value, str):
            values = values.cat.set_categories(sorted({*values.cat.categories, value}, key=natural_order))
        values = values.mask(values.index == record, value)
        corrected = logbook.change_values(column, values, "corrected by hand")
        corrected = _update_calendar(corrected, record, column)
        return corrected.with_findings(
            Finding("note", "cell-corrected", tr("{correction}.", correction=self.summary()))
        )

    def _parse_value(self, logbook: Logbook, column: str) -> str | float | pd.Timestamp | None:
        """Read the new value in the type of its column. A blank is None."""
        if not self.value:
            return None
        if is_factor(logbook.records[column]):
            return self.value
        kind = ROLES[column].kind if column in ROLES else "number"
        candidates = ParsedColumn.parse(Cells(np.zeros(1, np.int32), [self.value]), kind)
        numbers = candidates.likeliest_values
        if np.isnan(numbers[0]) or (kind == "date" and candidates.ambiguous_codes):
            raise InputError(
                tr(
                    '"{value}" is not plainly a {kind}. Write it like {example}.',
                    value=self.value,
                    kind=kind,
                    example=_EXAMPLES_BY_KIND.get(kind, _EXAMPLE_NUMBER),
                )
            )
        return pd.Timestamp(as_datetimes(numbers)[0]) if kind == "date" else numbers[0]

    def _find_records(self, logbook: Logbook, column: str) -> list[int]:
        """Find the records in use that come from the step's place, and whose cell still holds what it did."""
        origins = logbook.origins.iloc[logbook.records.index]
        origins = origins[origins["row"] == self.row]
        # Next season's file has another name, and may still hold this record. A blank is too little to know it by.
        is_file_renamed = bool(self.was) and self.source not in set(logbook.files["file"])
        if self.source and not is_file_renamed:
            origins = origins[origins["file"] == self.source]
        if self.sheet:
            origins = origins[origins["sheet"] == self.sheet]
        return [record for record in origins.index if _read_cell(logbook, record, column) == self.was]

    def _report_not_corrected(self, match_count: int) -> Finding:
        if match_count:
            message = tr("{correction}: not done, as several records match.", correction=self.summary())
        else:
            message = tr(
                '{correction}: not done, as no record in use has "{was}" there.',
                correction=self.summary(),
                was=self.was,
            )
        advice = "If the file has changed, check this step. It must come before any that sets the record aside."
        return Finding("warning", "cell-not-corrected", message, advice)

    def summary(self) -> str:
        if not (self.row and self.column):
            return "Correct a cell (none yet)"
        return tr(
            "Row {row}: {column} {old} becomes {new}",
            row=self.row,
            column=self.column,
            old=self.was or "blank",
            new=self.value or "blank",
        )


def _read_cell(logbook: Logbook, record: int, column: str) -> str:
    """Return a cell's value as text. For a cell that could not be read, this is what the file has."""
    value = logbook.records.loc[record, column]
    if not pd.isna(value):
        return as_text(value)
    file, sheet, row = logbook.origins.iloc[record]
    unread = logbook.unread
    is_in_row = (unread["file"] == file) & (unread["sheet"] == sheet) & (unread["row"] == row)
    written = unread.loc[is_in_row & (unread["column"] == logbook.header_of(column)), "cell"]
    return written.iloc[0] if len(written) else ""


def _update_calendar(logbook: Logbook, record: int, corrected_column: str) -> Logbook:
    """Make a record's date agree with its year, month and day again, whichever was corrected."""
    records = logbook.records
    if "date" not in records:
        return logbook
    date = records.loc[record, "date"]
    updates = {}
    if corrected_column == "date":
        updates = {part: getattr(date, part) for part in DATE_PARTS if part in records}
    elif corrected_column in DATE_PARTS:
        parts = [records.loc[record, part] if part in records else getattr(date, part) for part in DATE_PARTS]
        year, month, day = np.array(parts, float)[:, None]
        updates = {"date": build_dates(year, month, day)[0]}
    is_corrected = records.index == record
    return logbook.with_columns(**{name: records[name].mask(is_corrected, value) for name, value in updates.items()})

"""Correct one cell, without touching the file."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.texts import as_text
from engine.reading.formats.sheet import Cells
from engine.reading.parsing.columns import Candidates
from engine.reading.parsing.dates import as_datetimes, date_from_parts
from engine.report import Finding
from engine.settings import setting
from engine.steps.step import CORRECTS, Step
from engine.wording import natural_order


@dataclass(frozen=True)
class CorrectCell(Step):
    """It remembers what the cell held, so that it cannot strike another record once rows have moved."""

    key = "cell"
    title = "Correct a cell"
    purpose = (
        "Put another value in one cell. The file itself is not changed. The quickest way to add this step is to "
        "double-click the cell among the records."
    )
    group = CORRECTS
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
    def at(cls, logbook: Logbook, record: int, column: str) -> Self:
        """For that cell as it stands, with nothing corrected yet."""
        (file, sheet, row), unread = logbook.origins.iloc[record], logbook.unread
        value = logbook.records.loc[record, column]
        faults = unread[(unread["row"] == row) & (unread["column"] == logbook.headers.get(column, column))]
        written = faults["cell"][(faults["file"] == file) & (faults["sheet"] == sheet)].tolist()
        text = "".join(written[:1]) if pd.isna(value) else as_text(value)
        return cls(row=int(row), column=column, was=text, value=text, source=file, sheet=sheet)

    def apply(self, logbook: Logbook) -> Logbook:
        if not (self.row and self.column) or self.value == self.was:
            return logbook
        logbook.require_ungrouped("Correcting a cell")
        column, origins = logbook.resolve(self.column), logbook.origins.iloc[logbook.records.index]
        value, origins = self._value(logbook, column), origins[origins["row"] == self.row]
        # Next season's file has another name, and may still hold this record. A blank is too little to know it by.
        is_renamed = self.was and self.source not in set(logbook.files["file"])
        origins = origins[(origins["file"] == self.source) | bool(is_renamed or not self.source)]
        origins = origins[(origins["sheet"] == self.sheet) | (not self.sheet)]
        found = [record for record in origins.index if self.at(logbook, record, column).was == self.was]
        if len(found) != 1:
            cause = "several records match" if found else f'no record in use has "{self.was}" there'
            advice = "If the file has changed, check this step. It must come before any that sets the record aside."
            return logbook.noting(
                Finding("warning", "cell-not-corrected", f"{self.summary()}: not done, as {cause}.", advice)
            )
        values = logbook.records[column].copy()
        if isinstance(value, str):
            values = values.cat.set_categories(sorted({*values.cat.categories, value}, key=natural_order))
        values.loc[found[0]] = value
        changed = logbook.changing(column, values, "corrected by hand")
        return _in_step(changed, found[0], column).noting(Finding("note", "cell-corrected", f"{self.summary()}."))

    def _value(self, logbook: Logbook, column: str) -> object:
        if not self.value or isinstance(logbook.records[column].dtype, pd.CategoricalDtype):
            return self.value or None
        kind = ROLES[column].kind if column in ROLES else "number"
        candidates = Candidates.parse(Cells(np.zeros(1, np.int32), [self.value]), kind)
        number = candidates.likeliest
        if np.isnan(number[0]) or (kind == "date" and candidates.doubtful):
            example = {"date": "2020-03-31", "time": "14:30", "year": "2020"}.get(
                kind, "12.5" if kind != "month" else "7"
            )
            raise InputError(f'"{self.value}" is not plainly a {kind}. Write it like {example}.')
        return as_datetimes(number)[0] if kind == "date" else number[0]

    def summary(self) -> str:
        if not (self.row and self.column):
            return "Correct a cell (none yet)"
        return f"Row {self.row}: {self.column} {self.was or 'blank'} becomes {self.value or 'blank'}"


def _in_step(logbook: Logbook, record: int, column: str) -> Logbook:
    """A date and its year, month and day must go on agreeing, whichever was corrected."""
    records, parts = logbook.records, ["year", "month", "day"]
    new = {}
    if column == "date":
        new = {part: getattr(records.loc[record, "date"], part) for part in parts if part in records}
    elif column in parts and "date" in records:
        old = records.loc[record, "date"]
        own = [records.loc[record, part] if part in records else getattr(old, part) for part in parts]
        new = {"date": date_from_parts(*np.array(own, float)[:, None])[0]}
    return logbook.with_columns(
        **{name: records[name].mask(records.index == record, value) for name, value in new.items()}
    )

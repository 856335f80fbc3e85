"""A small table that goes with a logbook: a climate series, corrections, creep factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import find_header
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_text
from engine.progress import Progress
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import ColumnGatherer, Sheet
from engine.reading.guessing.known_names import is_known_name
from engine.reading.interpreting.reading import interpret
from engine.reading.parsing.columns import is_no_value
from engine.reading.parsing.numbers import COMMA, POINT, parse_numbers
from engine.reading.source import BY_NAMES, Source
from engine.wording import listed, quoted

_MISSING = (-99, -99.9, -99.99, -999, -999.9, -9999)  # as climate series write it


@dataclass(frozen=True, eq=False)
class SideTable:
    """`frame` has the columns that have a role under its name, and the others under their headers."""

    place: str
    frame: pd.DataFrame
    roles: tuple[str, ...]
    rows: np.ndarray
    files: pd.DataFrame
    unread: pd.DataFrame

    @classmethod
    def read(cls, file: str, roles: Sequence[str] = (), value: str = "value", is_strict: bool = True) -> "SideTable":
        """Only `roles` are guessed. A row for each year with twelve values is turned into year, month and `value`.

        Unless it `is_strict`, a cell without a role that cannot be read is left blank, and listed in `unread`.
        """
        source = Source(file, columns={role: "" for role in ROLES if role not in roles}, fill_down=(), guess=BY_NAMES)
        sheet = load_sheet(source, Progress())
        sheet = _by_month(sheet, value) if "month" in roles else sheet
        logbook = interpret(sheet, source, Progress(), lists_names=True).settled()
        unread = logbook.unread[~logbook.unread["cell"].map(is_no_value).astype(bool)]
        for fault in unread[is_strict | unread["column"].isin(logbook.headers.values())].itertuples():
            raise InputError(
                f'{sheet.place}, row {fault.row}, column "{fault.column}": "{fault.cell}" is {fault.problem}. '
                "Correct it."
            )
        own = [
            name
            for name in logbook.records
            if name in logbook.headers or name not in ROLES or "date" in logbook.headers
        ]
        frame = logbook.records[own].rename(columns=lambda name: name.removesuffix(" (2)"))
        frame = frame.loc[:, ~frame.columns.duplicated()]
        values = [name for name in frame if name not in roles and frame[name].dtype == float]
        frame = frame.assign(**{name: frame[name].mask(frame[name].isin(_MISSING)) for name in values})
        rows = logbook.origins["row"].to_numpy()[frame.index]
        return cls(sheet.place, frame, tuple(role for role in roles if role in frame), rows, logbook.files, unread)

    def __contains__(self, name: str) -> bool:
        return name.casefold() in (column.casefold() for column in self.frame.columns)

    def _column(self, name: str) -> pd.Series:
        return self.frame[find_header(name, list(self.frame.columns), self.place)]

    def texts(self, name: str) -> list[str]:
        return ["" if pd.isna(value) else as_text(value) for value in self._column(name)]

    def numbers(self, name: str) -> np.ndarray:
        if self._column(name).dtype != float:
            raise InputError(f'{self.place}, column "{name}" does not hold numbers. Correct it.')
        return self._column(name).to_numpy()

    @property
    def values(self) -> list[str]:
        """The columns without a role."""
        return [name for name in self.frame.columns if name not in self.roles]

    def only_value(self, usual: str) -> str:
        """The column of that name, or else the one column of numbers."""
        numbers = [name for name in self.values if self.frame[name].dtype == float]
        named = [name for name in numbers if name.casefold() == usual] or numbers
        if len(named) != 1:
            found = (
                f"several columns of numbers ({quoted(named)})"
                if named
                else "no column of values that can be read as numbers"
            )
            raise InputError(f'{self.place} has {found}. Name the one to use "{usual}".')
        return named[0]

    def require_distinct(self, keys: Sequence[str]) -> None:
        repeated = pd.DataFrame({key: self._column(key) for key in keys}).duplicated().to_numpy()
        if repeated.any():
            row = self.rows[repeated.argmax()]
            raise InputError(
                f"{self.place}, row {row} has the same {listed(keys)} as an earlier row. Keep one of them."
            )

    def recorded_in(self, logbook: Logbook) -> Logbook:
        """With this file among its sources."""
        return replace(logbook, files=pd.concat([logbook.files, self.files], ignore_index=True))


def _by_month(sheet: Sheet, value: str) -> Sheet:
    """NOAA's files have a line for each year, between lines of other text, with spaces between the values."""
    lines = [sheet.row(number) for number in range(min(len(sheet), 5000))]
    if any(is_known_name(cell, "month") for line in lines[:20] for cell in line):
        return sheet
    rows: list[Sequence[object]] = [("year", "month", value)]
    for line in lines:
        cells = line[:13] if len(line) >= 13 else " ".join(line).split()
        if 1 < len(cells) < 13 and len(rows) > 1 and cells[0] == f"{rows[-1][0] + 1:.0f}":  # type: ignore[operator]
            cells += [""] * (13 - len(cells))  # the year that is not over yet
        if len(cells) == 13 and len(cells[0]) == 4 and cells[0].isdecimal():
            numbers = parse_numbers(cells, COMMA if any("," in cell for cell in cells) else POINT)
            rows += [
                (numbers[0].item(), float(m), cells[m] if np.isnan(numbers[m]) else numbers[m].item())
                for m in range(1, 13)
            ]
    if len(rows) == 1:
        return sheet
    gatherer = ColumnGatherer()
    gatherer.add(rows)
    return replace(sheet, columns=gatherer.columns())

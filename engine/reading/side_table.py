"""Read a small table that goes with a logbook, such as a climate series, corrections or creep factors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import find_header
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_text
from engine.messages import tr
from engine.progress import Progress
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import ColumnBuilder, Sheet
from engine.reading.guessing.known_names import is_known_name
from engine.reading.interpreting.reading import interpret
from engine.reading.parsing.columns import is_missing_value
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers
from engine.reading.source import BY_NAMES, Source

_MISSING_VALUE_CODES = (-99, -99.9, -99.99, -999, -999.9, -9999)  # as climate series write them
_CELLS_PER_YEAR = 13  # the year and its twelve months
_MAX_RESHAPED_LINES = 5000
_MAX_HEADER_LINES = 20


@dataclass(frozen=True, eq=False)
class SideTable:
    """A side table holds values that are looked up for the records of a logbook."""

    place: str
    frame: pd.DataFrame  # a column that has a role is named for it, and any other for its header
    roles: tuple[str, ...]
    rows: np.ndarray  # for each row of `frame`, its number in the file
    files: pd.DataFrame  # as a Logbook has it
    unread: pd.DataFrame  # as a Logbook has it

    @classmethod
    def read(cls, file: str, roles: Sequence[str] = (), value: str = "value", is_strict: bool = True) -> "SideTable":
        """Read a file, guessing only the given `roles`.

        A row for each year with twelve values is turned into columns of the year, the month and `value`.
        Unless `is_strict`, a cell without a role that cannot be read is left blank, and listed in `unread`.
        """
        unwanted_roles = {role: "" for role in ROLES if role not in roles}
        source = Source(file, columns=unwanted_roles, fill_down=(), guess=BY_NAMES)
        sheet = load_sheet(source, Progress())
        if "month" in roles:
            sheet = _reshape_to_months(sheet, value)
        logbook = interpret(sheet, source, Progress(), lists_names=True).require_logbook()

        unread = logbook.unread[~logbook.unread["cell"].map(is_missing_value).astype(bool)]
        faults = unread if is_strict else unread[unread["column"].isin(logbook.headers.values())]
        _refuse_unread_cells(faults, sheet.place)
        frame = _extract_frame(logbook, roles)
        return cls(
            place=sheet.place,
            frame=frame,
            roles=tuple(role for role in roles if role in frame),
            rows=logbook.origins["row"].to_numpy()[frame.index],
            files=logbook.files,
            unread=unread,
        )

    def __contains__(self, name: str) -> bool:
        return name.casefold() in (column.casefold() for column in self.frame.columns)

    def _column(self, name: str) -> pd.Series:
        return self.frame[find_header(name, list(self.frame.columns), self.place)]

    def texts(self, name: str) -> list[str]:
        """Return a column as text, which is empty for a missing value."""
        return ["" if pd.isna(value) else as_text(value) for value in self._column(name)]

    def numbers(self, name: str) -> np.ndarray:
        """Return a column of numbers, or raise InputError if it holds anything else."""
        column = self._column(name)
        if column.dtype != float:
            raise InputError(
                tr('{place}, column "{column}" does not hold numbers. Correct it.', place=self.place, column=name)
            )
        return column.to_numpy()

    @property
    def value_columns(self) -> list[str]:
        """List the columns that have no role."""
        return [name for name in self.frame.columns if name not in self.roles]

    def find_value_column(self, usual: str) -> str:
        """Find the column of numbers that has the `usual` name, or else the only one. Raise InputError otherwise."""
        numeric = [name for name in self.value_columns if self.frame[name].dtype == float]
        candidates = [name for name in numeric if name.casefold() == usual] or numeric
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            message = tr(
                '{place} has several columns of numbers ({columns:quoted}). Name the one to use "{name}".',
                place=self.place,
                columns=candidates,
                name=usual,
            )
        else:
            message = tr(
                '{place} has no column of values that can be read as numbers. Name the one to use "{name}".',
                place=self.place,
                name=usual,
            )
        raise InputError(message)

    def require_distinct(self, keys: Sequence[str]) -> None:
        """Raise InputError if two rows have the same values in all of these columns."""
        is_repeat = pd.DataFrame({key: self._column(key) for key in keys}).duplicated().to_numpy()
        if is_repeat.any():
            raise InputError(
                tr(
                    "{place}, row {row} has the same {keys:list} as an earlier row. Keep one of them.",
                    place=self.place,
                    row=self.rows[is_repeat.argmax()],
                    keys=keys,
                )
            )

    def add_to_files(self, logbook: Logbook) -> Logbook:
        """Return the logbook with this table's file among its sources."""
        return replace(logbook, files=pd.concat([logbook.files, self.files], ignore_index=True))


def _refuse_unread_cells(unread: pd.DataFrame, place: str) -> None:
    if unread.empty:
        return
    first = unread.iloc[0]
    raise InputError(
        tr(
            '{place}, row {row}, column "{column}": "{cell}" is {problem}. Correct it.',
            place=place,
            row=first["row"],
            column=first["column"],
            cell=first["cell"],
            problem=first["problem"],
        )
    )


def _extract_frame(logbook: Logbook, roles: Sequence[str]) -> pd.DataFrame:
    """Take the file's own columns and those that its date gives, and blank the codes for missing values."""
    names = list(logbook.records.columns)
    if "date" not in logbook.headers:
        names = [name for name in names if name in logbook.headers or name not in ROLES]
    # A header that is the name of a role was given a suffix when it was read.
    frame = logbook.records[names].rename(columns=lambda name: name.removesuffix(" (2)"))
    frame = frame.loc[:, ~frame.columns.duplicated()]
    numeric = [name for name in frame.columns if name not in roles and frame[name].dtype == float]
    return frame.assign(**{name: frame[name].mask(frame[name].isin(_MISSING_VALUE_CODES)) for name in numeric})


def _reshape_to_months(sheet: Sheet, value_header: str) -> Sheet:
    """Turn a line for each year into a row for each month. Any other sheet is returned as it is.

    NOAA's files have such lines between lines of other text, with spaces between the values.
    """
    lines = [sheet.row(number) for number in range(min(len(sheet), _MAX_RESHAPED_LINES))]
    if any(is_known_name(cell, "month") for line in lines[:_MAX_HEADER_LINES] for cell in line):
        return sheet
    rows: list[Sequence[object]] = []
    next_year = None
    for line in lines:
        cells = line[:_CELLS_PER_YEAR] if len(line) >= _CELLS_PER_YEAR else " ".join(line).split()
        if 1 < len(cells) < _CELLS_PER_YEAR and cells[0] == next_year:
            cells += [""] * (_CELLS_PER_YEAR - len(cells))  # that year is not over yet
        if len(cells) != _CELLS_PER_YEAR or len(cells[0]) != 4 or not cells[0].isdecimal():
            continue
        decimal_mark = DECIMAL_COMMA if any("," in cell for cell in cells) else DECIMAL_POINT
        numbers = parse_numbers(cells, decimal_mark)
        year = numbers[0].item()
        next_year = f"{year + 1:.0f}"
        for month in range(1, _CELLS_PER_YEAR):
            value = cells[month] if np.isnan(numbers[month]) else numbers[month].item()
            rows.append((year, float(month), value))
    if not rows:
        return sheet
    gatherer = ColumnBuilder()
    gatherer.add([("year", "month", value_header), *rows])
    return replace(sheet, columns=gatherer.build_columns())

"""Read an index from elsewhere, such as a survey's or last season's, to compare with.

Pasted text and files give the same table: `period` and `index`, and perhaps `lower`, `upper` and `series`. Its rows are
labelled with their line numbers.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import Periods
from engine.messages import tr
from engine.progress import Progress
from engine.reading import Source, load_sheet
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT, parse_numbers
from engine.settings import Settings, setting

_PERIOD = re.compile(
    r"(?P<year>\d{4})(?:[-/ ]?(?:Q(?P<quarter>[1-4])|(?P<month>0[1-9]|1[0-2]))|[-/ ](?P<short_month>[1-9]))?", re.I
)
_COMMA_AFTER_FIRST_CELL = re.compile(r"\s*[^\s,]+\s*,")
_COULD_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})?")
_HEADERS = {  # for each column, in order of preference
    "period": ("period", "year", "quarter", "month"),
    "index": ("index", "est", "estimate", "cpue", "value"),
    "lower": ("lower", "lower 95%", "lwr"),
    "upper": ("upper", "upper 95%", "upr"),
    "series": ("series",),
}
_POSITIONS_WITH_LIMITS = {"period": 0, "index": 1, "lower": 2, "upper": 3}
_BLANKS = ("", "na", "nan", "-")
_MAX_LINES = 100_000


@dataclass(frozen=True)
class ExternalIndex(Settings):
    """An external index is kept as it was pasted, so that the recipe shows what was given."""

    name: str = setting("", "Name")
    rows: tuple[str, ...] = setting((), "A line for each period: the period, the index, and perhaps its two limits")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise InputError("The index has no name. Give it one, such as Survey.")
        self.table()  # raises InputError if the text cannot be read

    def table(self) -> pd.DataFrame:
        """Parse the pasted lines."""
        separator = _detect_separator(self.rows)
        lines = [row.split(separator) for row in self.rows]
        return _parse_index(lines, tr('The index "{name}"', name=self.name))


def read_external_index(file: str) -> pd.DataFrame:
    sheet = load_sheet(Source(file), Progress())
    lines = [sheet.row(position) for position in range(min(len(sheet), _MAX_LINES))]
    return _parse_index(lines, Path(file).name)


def _detect_separator(rows: Sequence[str]) -> str | None:
    """Return the character that parts the cells, or None for white space."""
    for separator in ("\t", ";"):
        if any(separator in row for row in rows):
            return separator
    # A decimal comma would come later in the line, after the space that ends the period.
    if all(_COMMA_AFTER_FIRST_CELL.match(row) for row in rows if row.strip()):
        return ","
    return None


def _parse_index(lines: Sequence[Sequence[str]], place: str) -> pd.DataFrame:
    """Turn lines of cells into the table. `place` names their source in messages."""
    cells = _extract_cells(lines, place)
    periods = [_parse_period(cell, place, line) for line, cell in zip(cells.index, cells["period"], strict=True)]
    table = cells.assign(period=periods)
    number_columns = [name for name in ("index", "lower", "upper") if name in cells]
    has_decimal_comma = _uses_decimal_comma(cells[number_columns].to_numpy().ravel().tolist(), place)
    for name in number_columns:
        table[name] = parse_numbers(list(cells[name]), DECIMAL_COMMA if has_decimal_comma else DECIMAL_POINT)
        _require_numbers(table[name], cells[name], place, must_be_positive=name != "lower")
    _require_consistent_periods(table, place)
    _require_index_within_limits(table, place)
    if np.count_nonzero(table["index"] > 0) < 2:
        raise InputError(tr("{place} has fewer than two values. Give a period and an index on each line.", place=place))
    return table


def _extract_cells(lines: Sequence[Sequence[str]], place: str) -> pd.DataFrame:
    """Return the text of the known columns, from the first line that has a period. The line above is the header."""
    rows = {number: [cell.strip() for cell in line] for number, line in enumerate(lines, 1) if "".join(line).strip()}
    first_line = _find_first_line(rows, place)
    rows_above = [cells for number, cells in rows.items() if number < first_line]
    headers = rows_above[-1] if rows_above else []
    body = {number: cells for number, cells in rows.items() if number >= first_line}
    columns = {}
    for name, position in _locate_columns(headers, len(rows[first_line])).items():
        columns[name] = {number: cells[position] if position < len(cells) else "" for number, cells in body.items()}
    return pd.DataFrame(columns)


def _find_first_line(rows: Mapping[int, list[str]], place: str) -> int:
    """Return the number of the first line with a period in one of its first two cells."""
    for number, cells in rows.items():
        if any(_PERIOD.fullmatch(cell) for cell in cells[:2]):
            return number
    raise InputError(
        tr("{place} has no line that starts with a period, such as 2010, 2010-04 or 2010-Q2. Add them.", place=place)
    )


def _locate_columns(headers: Sequence[str], width: int) -> dict[str, int]:
    """Find each column by its header. Without headers, they are the period, the index and perhaps two limits."""
    if not headers and width == len(_POSITIONS_WITH_LIMITS):
        return _POSITIONS_WITH_LIMITS
    folded = [header.casefold() for header in headers]
    positions = {}
    for name, synonyms in _HEADERS.items():
        matches = [folded.index(synonym) for synonym in synonyms if synonym in folded]
        if matches:
            positions[name] = matches[0]
    period_position = positions.get("period", 0)
    return {"period": period_position, "index": period_position + 1} | positions


def _parse_period(cell: str, place: str, line: int) -> str:
    """Write a period as `Periods` names it."""
    match = _PERIOD.fullmatch(cell)
    if not match:
        raise InputError(
            tr(
                '{place}, line {line}: "{cell}" is not a period. Write it like 2010, 2010-04 or 2010-Q2.',
                place=place,
                line=line,
                cell=cell,
            )
        )
    if match["quarter"]:
        return f"{match['year']}-Q{match['quarter']}"
    if month := match["month"] or match["short_month"]:
        return f"{match['year']}-{int(month):02}"
    return match["year"]


def _uses_decimal_comma(cells: Sequence[str], place: str) -> bool:
    """Tell whether commas mark the decimals, and refuse numbers in which they could as well mark thousands."""
    if not any("," in cell for cell in cells) or any("." in cell for cell in cells):
        return False
    if all(_COULD_BE_THOUSANDS.fullmatch(cell) for cell in cells if cell):
        raise InputError(
            tr(
                "{place}: its commas may mark decimals or thousands. Use a point, and nothing between thousands.",
                place=place,
            )
        )
    return True


def _require_numbers(values: pd.Series, cells: pd.Series, place: str, must_be_positive: bool) -> None:
    is_valid = values > 0 if must_be_positive else values.notna()
    is_blank = cells.str.casefold().isin(_BLANKS)
    faulty = cells[~(is_valid | is_blank)]
    if len(faulty):
        raise InputError(
            tr(
                '{place}, line {line}: "{cell}" is not a number above 0. Correct it, or leave it out.',
                place=place,
                line=faulty.index[0],
                cell=faulty.iloc[0],
            )
        )


def _require_consistent_periods(table: pd.DataFrame, place: str) -> None:
    """Refuse a period that comes twice in a series, and periods of different lengths."""
    keys = [name for name in ("series", "period") if name in table]
    repeats = table["period"][table.duplicated(keys)]
    if len(repeats):
        raise InputError(
            tr(
                "{place}, line {line}: {period} comes twice. Keep one line for it.",
                place=place,
                line=repeats.index[0],
                period=repeats.iloc[0],
            )
        )
    if len({Periods.from_name(name) for name in table["period"]}) > 1:
        raise InputError(tr("{place} mixes years with months or quarters. Use one kind of period.", place=place))


def _require_index_within_limits(table: pd.DataFrame, place: str) -> None:
    if "lower" not in table or "upper" not in table:
        return
    faulty_lines = table.index[(table["lower"] > table["index"]) | (table["upper"] < table["index"])]
    if len(faulty_lines):
        raise InputError(
            tr(
                "{place}, line {line}: the index does not lie between its limits. Give just the period and the "
                "index, or add the lower and upper limits.",
                place=place,
                line=faulty_lines[0],
            )
        )

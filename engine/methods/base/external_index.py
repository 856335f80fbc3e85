"""An index from elsewhere, such as a survey's or last season's, to compare with."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.periods import Periods
from engine.progress import Progress
from engine.reading import Source, load_sheet
from engine.reading.parsing.numbers import COMMA, POINT, parse_numbers
from engine.settings import Settings, setting

_PERIOD = re.compile(r"(\d{4})(?:[-/ ]?(?:Q([1-4])|(0[1-9]|1[0-2]))|[-/ ]([1-9]))?", re.I)
_HEADERS = {
    "period": ("period", "year", "quarter", "month"),
    "index": ("index", "est", "estimate", "cpue", "value"),
    "lower": ("lower", "lower 95%", "lwr"),
    "upper": ("upper", "upper 95%", "upr"),
    "series": ("series",),
}
_BLANKS = ("", "na", "nan", "-")


@dataclass(frozen=True)
class ExternalIndex(Settings):
    """It is kept as it was pasted, so that the recipe shows what was given."""

    name: str = setting("", "Name")
    rows: tuple[str, ...] = setting((), "A line for each period: the period, the index, and perhaps its two limits")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.name.strip():
            raise InputError("The index has no name. Give it one, such as Survey.")
        self.table()

    def table(self) -> pd.DataFrame:
        text = "".join(self.rows)
        mark = next((mark for mark in "\t;" if mark in text), "")
        # Commas that part the cells come with no space in the line, or with one after them.
        mark = mark or ("," if all(re.match(r"\s*[^\s,]+\s*,", row) for row in self.rows if row.strip()) else "")
        return _index_table([row.split(mark or None) for row in self.rows], f'The index "{self.name}"')


def read_external_index(file: str) -> pd.DataFrame:
    sheet = load_sheet(Source(file), Progress())
    return _index_table([sheet.row(number) for number in range(min(len(sheet), 100_000))], Path(file).name)


def _index_table(lines: Sequence[Sequence[str]], place: str) -> pd.DataFrame:
    """Columns are known by their headers. Without any, they are the period, the index and perhaps two limits."""
    rows = {number: [cell.strip() for cell in line] for number, line in enumerate(lines, 1) if "".join(line).strip()}
    first = next((number for number, cells in rows.items() if any(map(_PERIOD.fullmatch, cells[:2]))), None)
    if first is None:
        raise InputError(f"{place} has no line that starts with a period, such as 2010, 2010-04 or 2010-Q2. Add them.")
    headers = [cell.casefold() for cell in next((rows[n] for n in sorted(rows, reverse=True) if n < first), [])]
    at = {key: next((headers.index(h) for h in names if h in headers), -1) for key, names in _HEADERS.items()}
    at["period"] = max(at["period"], 0)
    if at["index"] < 0:
        at["index"] = at["period"] + 1
    if not headers and len(rows[first]) == 4:
        at |= {"lower": 2, "upper": 3}
    cells = pd.DataFrame(
        {key: {n: "".join(own[k : k + 1]) for n, own in rows.items() if n >= first} for key, k in at.items() if k >= 0}
    )
    table = cells.assign(period=[_period(cell, f"{place}, line {number}") for number, cell in cells["period"].items()])
    numbers = [key for key in ("index", "lower", "upper") if key in cells]
    written = cells[numbers].to_numpy().ravel()
    has_comma = any("," in cell for cell in written) and not any("." in cell for cell in written)
    if has_comma and all(re.fullmatch(r"[1-9]\d{0,2}(,\d{3})?|", cell) for cell in written):
        raise InputError(
            f"{place}: its commas may mark decimals or thousands. Use a point, and nothing between thousands."
        )
    for key in numbers:
        table[key] = parse_numbers(list(cells[key]), COMMA if has_comma else POINT)
        wrong = ~((table[key] > 0) | cells[key].str.casefold().isin(_BLANKS) | (key == "lower") & table[key].notna())
        for number in table.index[wrong]:
            cell = cells[key][number]
            raise InputError(f'{place}, line {number}: "{cell}" is not a number above 0. Correct it, or leave it out.')
    for number in table.index[table.duplicated([key for key in ("series", "period") if key in table])]:
        raise InputError(f"{place}, line {number}: {table['period'][number]} comes twice. Keep one line for it.")
    if len({Periods.of_name(name) for name in table["period"]}) > 1:
        raise InputError(f"{place} mixes years with months or quarters. Use one kind of period.")
    if "lower" in table and "upper" in table:
        for number in table.index[(table["lower"] > table["index"]) | (table["upper"] < table["index"])]:
            raise InputError(
                f"{place}, line {number}: the index does not lie between its limits. Give just the period and the "
                "index, or add the lower and upper limits."
            )
    if np.count_nonzero(table["index"] > 0) < 2:
        raise InputError(f"{place} has fewer than two values. Give a period and an index on each line.")
    return table


def _period(cell: str, place: str) -> str:
    if not (match := _PERIOD.fullmatch(cell)):
        raise InputError(f'{place}: "{cell}" is not a period. Write it like 2010, 2010-04 or 2010-Q2.')
    year, quarter, month = match[1], match[2], match[3] or match[4]
    return f"{year}-Q{quarter}" if quarter else f"{year}-{int(month):02}" if month else year

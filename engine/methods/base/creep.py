"""Efficiency creep, as a yearly rate or as a table of factors by year."""

from typing import Any

import numpy as np

from engine.errors import InputError
from engine.index.standardize import Creep
from engine.reading.side_table import SideTable
from engine.settings import setting
from engine.wording import listed, plain_number


def creep_setting(default: float, advanced: bool = False) -> Any:
    help = "How much more a unit of effort catches each year, as gear and skill improve"
    return setting(default, "Efficiency creep (% a year)", help, above=-50, below=100, advanced=advanced)


def creep_table_setting() -> Any:
    help = "A table of year and factor, which stands in for the rate"
    return setting("", "Creep factors by year", help, picks="file", blank="use the rate", advanced=True)


def creep_from(rate: float, table: str = "") -> Creep | None:
    if table:
        return _from_table(SideTable.read(table, ("year",)))
    return steady_creep(rate) if rate else None


def steady_creep(rate: float) -> Creep:
    return Creep(f"{plain_number(rate)}% a year", lambda times: (1 + rate / 100) ** (times - times.min()))


def _from_table(table: SideTable) -> Creep:
    table.require_distinct(["year"])
    factors = dict(zip(table.numbers("year").tolist(), table.numbers(table.only_value("factor")).tolist(), strict=True))

    def look_up(times: np.ndarray) -> np.ndarray:
        years = np.floor(times).tolist()
        if lacking := sorted({f"{year:.0f}" for year in years if not factors.get(year, 0) > 0}):
            raise InputError(f"{table.place} has no factor above 0 for {listed(lacking)}. Add a row for each year.")
        return np.array([factors[year] for year in years])

    return Creep(f"the factors in {table.place}", look_up)

"""Describe efficiency creep, the growth in what a unit of effort catches, by a yearly rate or a table of factors.

At a rate of r percent a year, the effort at time t is multiplied by (1 + r / 100) ** (t - t0), where t0 is the first
period. A table gives the factor for each year outright.
"""

from typing import Any

import numpy as np

from engine.errors import InputError
from engine.index.standardize import Creep
from engine.messages import tr
from engine.reading.side_table import SideTable
from engine.settings import setting

# A rate lies strictly between these, in percent a year.
MIN_CREEP = -50
MAX_CREEP = 100


def creep_setting(default: float, advanced: bool = False) -> Any:
    """Declare the setting for the rate, in percent a year."""
    help = "How much more a unit of effort catches each year, as gear and skill improve"
    return setting(default, "Efficiency creep (% a year)", help, above=MIN_CREEP, below=MAX_CREEP, advanced=advanced)


def creep_table_setting() -> Any:
    """Declare the setting that names a file of factors by year."""
    help = "A table of year and factor, which stands in for the rate"
    return setting("", "Creep factors by year", help, picks="file", blank="use the rate", advanced=True)


def make_creep(rate: float, table: str = "") -> Creep | None:
    """Return the creep that the two settings ask for, if any. A file of factors overrides the rate."""
    if table:
        return _tabulated_creep(SideTable.read(table, ("year",)))
    return steady_creep(rate) if rate else None


def steady_creep(rate: float) -> Creep:
    """Return the creep that compounds at `rate` percent a year, from a factor of 1 in the first period."""

    def compound(times: np.ndarray) -> np.ndarray:
        return (1 + rate / 100) ** (times - times.min())

    return Creep(tr("{rate:number}% a year", rate=rate), compound)


def _tabulated_creep(table: SideTable) -> Creep:
    table.require_distinct(["year"])
    table_years = table.numbers("year").tolist()
    factors = table.numbers(table.find_value_column("factor")).tolist()
    factor_by_year = dict(zip(table_years, factors, strict=True))

    def look_up(times: np.ndarray) -> np.ndarray:
        years = np.floor(times).tolist()
        missing_years = sorted({f"{year:.0f}" for year in years if not factor_by_year.get(year, 0) > 0})
        if missing_years:
            raise InputError(
                tr(
                    "{place} has no factor above 0 for {years:list}. Add a row for each year.",
                    place=table.place,
                    years=missing_years,
                )
            )
        return np.array([factor_by_year[year] for year in years])

    return Creep(tr("the factors in {place}", place=table.place), look_up)

"""Tabulate each cell's catch per catcher day and per day of searching, for each species and for all.

The estimators give a cell one rate λ, the catch of all species by one catcher in 24 hours of searching. With a catch
of C, the cell's search time is then C / λ. A species with a catch of c has the rate λc / C, and limits in the same
proportion.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_sorted
from engine.messages import tr
from engine.methods.handling_time.days import CELL_KEYS, ExpeditionDays
from engine.methods.handling_time.estimators.season import NO_LOWER_LIMIT, NO_UPPER_LIMIT
from engine.methods.handling_time.seasons import SeasonFit
from engine.report import Column, Table

ALL_SPECIES = "all"

_COLUMNS = {
    "season": Column("Season"),
    "south": Column("South edge"),
    "west": Column("West edge"),
    "start": Column("First day"),
    "species": Column("Species", idle=ALL_SPECIES, level_of="species"),
    "catch": Column("Catch", 0),
    "catch_per_catcher_day": Column("Per catcher day", 3),
    "catch_per_search_day": Column("Per search day", 3, "The catch of one catcher in 24 hours of searching"),
    "lower": Column("Lower 95%", 3, idle=""),
    "upper": Column("Upper 95%", 3, idle=""),
    "catch_per_daylight_day": Column("Per daylight day", 3, "The catch of one catcher in 24 hours of daylight"),
    "days": Column("Days", 0, "Expedition-days with a catch"),
    "catcher_days": Column("Catcher days", 0),
    "search_days": Column("Search days", 3, "The catch of all species over their catch per search day"),
    "remark": Column("Remark", idle=""),
}
_RATE_COLUMNS = ["catch_per_catcher_day", "catch_per_search_day", "lower", "upper", "catch_per_daylight_day"]


def cells_table(days: ExpeditionDays, fits: Sequence[SeasonFit], cell_degrees: float) -> Table:
    """Give each cell a row for all species, followed by one for each species that was caught in it."""
    keys = days.frame[CELL_KEYS].drop_duplicates(ignore_index=True)
    values = pd.concat([_summarize_cells(fit) for fit in fits], ignore_index=True)
    rows = pd.concat([keys, values], axis=1)
    if "species" in days.logbook:
        rows = pd.concat([rows, _split_by_species(rows, days)]).sort_index(kind="stable")
    caption = (
        "A row for each cell and species caught in it, and one for all species. The limits of a species take its share "
        "of the catch as known."
    )
    table = Table.of("cells", "Cells", caption, _COLUMNS, rows, discloses="places")
    return replace(table, cell_degrees=cell_degrees)


def _summarize_cells(fit: SeasonFit) -> pd.DataFrame:
    """Return a row for each of a season's cells, for all species together."""
    season = fit.season
    catch = season.total(season.catch)
    catcher_days = season.total(season.catchers)
    cells = pd.DataFrame(
        {
            "species": ALL_SPECIES,
            "catch": catch,
            "catch_per_catcher_day": catch / catcher_days,
            "catch_per_daylight_day": season.raw_rates,
            "days": season.days_per_cell,
            "catcher_days": catcher_days,
        }
    )
    estimate = fit.estimate
    if estimate is None:
        remark = "the season has too few days"
        return cells.assign(catch_per_search_day=np.nan, lower=np.nan, upper=np.nan, search_days=np.nan, remark=remark)
    remarks = np.select(
        [estimate.open_sides == NO_UPPER_LIMIT, estimate.open_sides == NO_LOWER_LIMIT],
        ["the catches set no upper limit", "the catches set no lower limit"],
        default="",
    )
    return cells.assign(
        catch_per_search_day=estimate.rates,
        lower=estimate.lower_rates,
        upper=estimate.upper_rates,
        search_days=catch / estimate.rates,
        remark=remarks,
    )


def _split_by_species(cells: pd.DataFrame, days: ExpeditionDays) -> pd.DataFrame:
    """Return a row for each species that was caught in each of the cells, under the label of the cell's own row."""
    records = days.logbook.records
    species = records["species"].astype(object).fillna("(not given)")
    species = species.replace(ALL_SPECIES, tr("{species} (as recorded)", species=ALL_SPECIES))
    cell_of_day = pd.Series(factorize_sorted(days.frame[CELL_KEYS]), days.frame.index)
    cell_of_record = cell_of_day.loc[days.day_of_record].to_numpy()
    catches = records["catch"].groupby([cell_of_record, species.to_numpy()]).sum()
    catches = catches[catches > 0]

    rows = cells.loc[catches.index.get_level_values(0)]
    shares = catches.to_numpy() / rows["catch"].to_numpy()
    rates = {name: rows[name].to_numpy() * shares for name in _RATE_COLUMNS}
    return rows.assign(**rates, catch=catches.to_numpy(), species=catches.index.get_level_values(1))

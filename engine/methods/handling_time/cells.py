"""The table of cells: catch per catcher day and per day of searching, for each species and for all."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.logbook.grouping import group_codes
from engine.methods.handling_time.days import CELL, Days
from engine.methods.handling_time.seasons import Outcome
from engine.report import Column, Table

ALL = "all"
_REMARKS = np.array(["", "the catches set no upper limit", "the catches set no lower limit"])
_COLUMNS = {
    "season": Column("Season"),
    "south": Column("South edge"),
    "west": Column("West edge"),
    "start": Column("First day"),
    "species": Column("Species", idle=ALL, level_of="species"),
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


def cells_table(days: Days, outcomes: Sequence[Outcome]) -> Table:
    """Species share a cell's rate and its limits in proportion to their catch."""
    totals = pd.concat(map(_of_season, outcomes), ignore_index=True)
    totals = pd.concat([days.frame[CELL].drop_duplicates(ignore_index=True), totals], axis=1)
    parts = [totals]
    if "species" in days.logbook:
        records = days.logbook.records
        names = records["species"].astype(object).fillna("(not given)").replace(ALL, f"{ALL} (as recorded)")
        cell = pd.Series(group_codes(days.frame[CELL]), days.frame.index)[days.day].to_numpy()
        caught = records["catch"].groupby([cell, names.to_numpy()]).sum()
        caught = caught[caught > 0]
        rows = totals.loc[caught.index.get_level_values(0)]
        scaled = [name for name in totals if name.startswith("catch_per") or name in ("lower", "upper")]
        shares = rows[scaled].mul(caught.to_numpy() / rows["catch"].to_numpy(), axis=0)
        parts.append(rows.assign(**shares, catch=caught.to_numpy(), species=caught.index.get_level_values(1)))
    caption = (
        "A row for each cell and species caught in it, and one for all species. The limits of a species take its share "
        "of the catch as known."
    )
    return Table.of("cells", "Cells", caption, _COLUMNS, pd.concat(parts).sort_index(kind="stable"), discloses="places")


def _of_season(outcome: Outcome) -> pd.DataFrame:
    season, found = outcome.season, outcome.estimate
    catch, catcher_days = season.total(season.catch), season.total(season.catchers)
    rates, lower, upper = (found.rates, found.lower_rates, found.upper_rates) if found else (np.nan,) * 3
    return pd.DataFrame(
        {
            "species": ALL,
            "catch": catch,
            "catch_per_catcher_day": catch / catcher_days,
            "catch_per_search_day": rates,
            "lower": lower,
            "upper": upper,
            "catch_per_daylight_day": season.raw_rates,
            "days": season.days,
            "catcher_days": catcher_days,
            "search_days": catch / rates,
            "remark": _REMARKS[found.bounded] if found else "the season has too few days",
        }
    )

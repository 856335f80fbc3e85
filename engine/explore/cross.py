"""A table of colours: who fished when, and where in which month."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.explore.picture import Marks, Picture, ViewOption, Wishes, left_out
from engine.explore.totals import coloured, measures, require, totals_table
from engine.logbook import Logbook
from engine.logbook.grouping import classes_of
from engine.report import Figure

_BANDS = "Latitude band"
_PAGE = 25
_MOST_AT_ONCE = 2000


@dataclass(frozen=True)
class Crossing:
    across: str
    usual_rows: tuple[str, ...]
    hint: str


VESSEL_BY_YEAR = Crossing(
    "year",
    ("vessel", "fleet", "gear"),
    "In the order in which they first fished. Only those that fished in several years can link those years.",
)
MONTH_BY_AREA = Crossing(
    "month",
    ("area", "rectangle", _BANDS, "gear", "fleet"),
    "All years together. If the pattern differs between rows, the model may need their interaction with month.",
)


def crossed(crossing: Crossing, logbook: Logbook, wishes: Wishes) -> Picture:
    require(logbook, across := crossing.across)
    whole = logbook.records
    if across == "month" and "latitude" in logbook and _BANDS not in logbook:
        whole = whole.assign(**{_BANDS: _latitude_bands(whole["latitude"])})
    records = whole[whole[across].notna()]
    texts = {name: logbook.label(name) for name in records.select_dtypes("category") if records[name].notna().any()}
    if not texts:
        raise InputError(
            f"This view needs a column of names, such as the {crossing.usual_rows[0]}. Give one that role on the "
            "Import page, or add bands or grid cells on the Clean page."
        )
    usual = next((name for name in crossing.usual_rows if name in texts), "")
    rows = ViewOption.of(wishes, f"rows by {across}", "Rows", texts, usual)
    measure = ViewOption.of(wishes, "measure", "Colour", measures(logbook), "records")
    spans = records.groupby(rows.chosen, observed=True)[across].agg(["min", "max"])
    every = (spans.sort_values(["min", "max"], kind="stable") if across == "year" else spans).index.tolist()
    page = _pages(len(every), wishes, f"page by {across}")
    names = (every[int(page.chosen) :][:_PAGE] if page.chosen else every)[::-1]  # the first on top

    x = np.arange(1.0, 13) if across == "month" else np.arange(spans["min"].min(), spans["max"].max() + 1)
    own = whole[rows.chosen].array
    down = np.append(pd.Index(names).get_indexer(own.categories), -1)[own.codes]
    # Counted from the top, so that the table reads as the picture does.
    cells = np.where(down < 0, np.nan, (len(names) - 1 - down) * len(x) + whole[across].to_numpy() - x[0])
    groups, filled = pd.factorize(cells, sort=True)
    from_top, column = np.divmod(filled.astype(int), len(x))
    grid = np.full((len(names), len(x)), -1)
    grid[len(names) - 1 - from_top, column] = np.arange(len(filled))
    x_names = tuple(calendar.month_abbr[1:]) if across == "month" else ()
    headings = {
        texts[rows.chosen]: np.array(names[::-1], object)[from_top],
        f"{across.capitalize()} ": np.array(x_names or [f"{year:.0f}" for year in x])[column],
    }
    table = totals_table(logbook, groups, headings)
    x, y = x - bool(x_names), np.arange(len(names), dtype=float)
    lacking = np.where(whole[[across, rows.chosen]].isna().any(axis=1), -1, 0)
    figure = Figure(
        "crossed",
        f"{measure.words[measure.chosen]} by {rows.chosen.lower()} and {across}",
        "",
        "",
        (coloured(x, y, grid, table, measure.chosen),),
        crossing.hint + left_out(lacking, "without one or the other"),
        x_names,
        whole_x=True,
        box=(x[0] - 0.5, x[-1] + 0.5, -0.5, len(y) - 0.5),
        y_names=tuple(names),
    )
    return Picture(logbook, figure, [Marks(grid, x, y=y)], groups, table, [rows, measure, page], naming=2)


def _latitude_bands(latitudes: pd.Series) -> pd.Categorical:
    """North first, and as narrow as suits where nearly all the records lie."""
    width = classes_of(latitudes.quantile([0.01, 0.99]).to_numpy(), most=16)[1]
    codes, bands = pd.factorize(-np.floor((latitudes / width).round(9)), sort=True)
    return pd.Categorical.from_codes(codes, [f"{0 - band * width:.7g}° to {(1 - band) * width:.7g}°" for band in bands])


def _pages(count: int, wishes: Wishes, name: str) -> ViewOption:
    pages = {str(start): f"{start + 1:,} to {min(start + _PAGE, count):,}" for start in range(0, count, _PAGE)}
    whole = {"": f"All {count:,}"} if count <= _MOST_AT_ONCE else {}
    return ViewOption.of(wishes, name, "Show", whole | (dict(list(pages.items())[:400]) if count > _PAGE else {}))

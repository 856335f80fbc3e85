"""Describe the boat-years in tables and figures, before any model.

As in the paper, these are of all the boat-years, and not only of those that the model could use. The raw index of a
boat-year is (C - N) / N, for a catch of C animals on N net catcher days.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import MapFrame
from engine.geo.region import Region
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES
from engine.index.series import title_for_series
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.methods.net_catcher_days.boat_years import BOAT_TRAITS
from engine.report import Column, Figure, Line, Points, Table
from engine.wording import bracketed

_MAX_BUBBLES = 600
_MIN_DRAWN_RAW_INDEX = 0.05


def boat_years_table(boat_years: Logbook, used_rows: pd.Index) -> Table:
    """List the boat-years, and say of each whether the model used it."""
    rows = _add_raw_index(boat_years.records)
    rows = rows.assign(series=rows["span"], used=np.where(rows.index.isin(used_rows), "yes", "no"))
    columns = {
        "series": SERIES,
        "boat": Column("Boat"),
        "year": Column("Year"),
        "animals": Column("Catch C", 0),
        "days": Column("Net catcher days N", 2),
        "raw_index": Column("(C - N) / N", 3),
        "dated": Column("Dated", 0, "The share of the catches that have a day", kind="percent"),
    }
    if "latitude" in rows:
        columns["latitude"] = Column("Latitude", 3)
        columns["longitude"] = Column("Longitude", 3)
    columns["used"] = Column("Used")
    caption = "The position is that of the middle catch by date."
    return Table.of("boat_years", "Boat-years", caption, columns, rows, discloses="records")


def yearly_table(boat_years: Logbook, area: str) -> Table:
    """Sum the fishery up by year. If an `area` is given, add the share of the net catcher days spent in it."""
    rows = _add_raw_index(boat_years.records)
    by_year = rows.groupby("year")
    frame = by_year.agg(
        animals=("animals", "sum"), days=("days", "sum"), boats=("boat", "nunique"), raw_index=("raw_index", "mean")
    )
    columns = {
        "year": Column("Year"),
        "animals": Column("Catch", 0),
        "days": Column("Net catcher days", 0),
        "boats": Column("Boats", 0),
        "raw_index": Column("Mean raw index", 3, "The mean over boats of (C - N) / N"),
    }
    if "length" in rows:
        frame["length"] = by_year["length"].mean()
        columns["length"] = Column(tr("Mean length{unit}", unit=bracketed(boat_years.units.get("length"))), 1)
    if "power" in rows:
        frame["power"] = by_year["power"].mean()
        columns["power"] = Column(tr("Mean power{unit}", unit=bracketed(boat_years.units.get("power"))), 1)
    if area:
        days_inside = rows["days"].where(Region.parse(area).contains(rows), 0.0)
        frame["area_share"] = days_inside.groupby(rows["year"]).sum() / frame["days"]
        columns["area_share"] = Column("Share of effort in the area", 0, kind="percent")
    caption = "All the boat-years, before the exclusions."
    return Table.of("yearly", "By year", caption, columns, frame.reset_index(), discloses="summaries")


def draw_time_plots(yearly: Table) -> Iterator[Figure]:
    """Draw each column of the `yearly_table` against the year."""
    years = [f"{year:.0f}" for year in yearly.frame["year"]]
    for name in yearly.frame.columns.drop("year"):
        x, y = Periods().pad_gaps(years, yearly.frame[name].to_numpy(float))
        label = yearly.column(name).label
        yield Figure(
            name=f"yearly-{name}",
            title=label,
            x_label="Year",
            y_label=label,
            layers=(Line(x, y, markers=True),),
            caption=yearly.caption,
            whole_x=True,
            from_zero=name not in BOAT_TRAITS,
            discloses="summaries",
        )


def draw_bubble_maps(boat_years: Logbook) -> Iterator[Figure]:
    """Map the raw index of each span's boat-years. All the maps have the same frame and the same scale of areas."""
    if "latitude" not in boat_years:
        return
    placed = _add_raw_index(boat_years.records).dropna(subset="latitude")
    if placed.empty:
        return
    chart = MapFrame.around(placed)
    largest = max(placed["raw_index"].max(), _MIN_DRAWN_RAW_INDEX)
    for span, span_rows in placed.groupby("span", observed=True):
        shown = span_rows.sample(min(len(span_rows), _MAX_BUBBLES), random_state=0)
        x, y = chart.project(shown)
        areas = np.maximum(shown["raw_index"].to_numpy(), _MIN_DRAWN_RAW_INDEX) / largest
        caption = _caption_bubbles(largest, shown=len(shown), total=len(span_rows))
        title = title_for_series("Raw index", str(span))
        figure = chart.figure(f"raw-index-{span!s}", title, [Points(x, y, areas=areas)], caption)
        yield replace(figure, discloses="records")


def _add_raw_index(boat_years: pd.DataFrame) -> pd.DataFrame:
    return boat_years.assign(days=boat_years["effort"], raw_index=boat_years["catch"] / boat_years["effort"])


def _caption_bubbles(largest: float, shown: int, total: int) -> str:
    caption = tr(
        "The area of a circle is in proportion to (C - N) / N, from {smallest}, at which lower "
        "values are drawn, to {largest:.2f}.",
        smallest=_MIN_DRAWN_RAW_INDEX,
        largest=largest,
    )
    if shown == total:
        return caption
    sampling = tr("{shown} of the {total:,} boat-years are drawn, at random.", shown=shown, total=total)
    return join_sentences(caption, sampling)

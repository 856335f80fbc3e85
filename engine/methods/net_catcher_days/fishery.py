"""The boat-years as tables and figures, before any model."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import Chart
from engine.geo.region import Region
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES
from engine.logbook import Logbook
from engine.report import Column, Figure, Line, Points, Section, Table
from engine.wording import bracketed

_MOST_BUBBLES = 600
_SMALLEST = 0.05


def fishery_section(boat_years: Logbook, used: pd.Index, area: str, draws: bool) -> Section:
    """Of all the boat-years, as in the paper, and not only those that the model `used`."""
    rows = boat_years.records
    rows = rows.assign(series=rows["span"], days=rows["effort"], raw_index=rows["catch"] / rows["effort"])
    rows["used"] = np.where(rows.index.isin(used), "yes", "no")
    columns = {
        "series": SERIES,
        "boat": Column("Boat"),
        "year": Column("Year"),
        "animals": Column("Catch C", 0),
        "days": Column("Net catcher days N", 2),
        "raw_index": Column("(C - N) / N", 3),
        "dated": Column("Dated", 0, "The share of the catches that have a day", kind="percent"),
        **{name: Column(name.capitalize(), 3) for name in ("latitude", "longitude") if name in rows},
        "used": Column("Used"),
    }
    listing = Table.of(
        "boat_years",
        "Boat-years",
        "The position is that of the middle catch by date.",
        columns,
        rows,
        discloses="records",
    )
    yearly = _yearly(rows, dict(boat_years.units), area)
    return Section(
        "fishery", "Fishery", (yearly, listing), (*_bubble_maps(rows), *_time_plots(yearly)) if draws else ()
    )


def _yearly(rows: pd.DataFrame, units: dict[str, str], area: str) -> Table:
    years = rows.groupby("year")
    frame = years.agg(
        animals=("animals", "sum"), days=("days", "sum"), boats=("boat", "nunique"), raw_index=("raw_index", "mean")
    )
    columns = {
        "year": Column("Year"),
        "animals": Column("Catch", 0),
        "days": Column("Net catcher days", 0),
        "boats": Column("Boats", 0),
        "raw_index": Column("Mean raw index", 3, "The mean over boats of (C - N) / N"),
    }
    for name in (name for name in ("length", "power") if name in rows):
        frame[name], columns[name] = (
            years[name].mean(),
            Column(f"Mean {name}" + bracketed(units.get(name)), 1),
        )
    if area:
        frame["area_share"] = (rows["days"] * Region.parse(area).contains(rows)).groupby(rows["year"]).sum() / frame[
            "days"
        ]
        columns["area_share"] = Column("Share of effort in the area", 0, kind="percent")
    return Table.of(
        "yearly",
        "By year",
        "All the boat-years, before the exclusions.",
        columns,
        frame.reset_index(),
        discloses="summaries",
    )


def _time_plots(yearly: Table) -> Iterator[Figure]:
    names = [f"{year:.0f}" for year in yearly.frame["year"]]
    for name in yearly.frame.columns[1:]:
        x, y = Periods().unbroken(names, yearly.frame[name].to_numpy(float))
        label, line = yearly.column(name).label, Line(x, y, markers=True)
        yield Figure(
            f"yearly-{name}",
            label,
            "Year",
            label,
            (line,),
            yearly.caption,
            whole_x=True,
            from_zero=name not in ("length", "power"),
            discloses="summaries",
        )


def _bubble_maps(rows: pd.DataFrame) -> Iterator[Figure]:
    placed = rows.dropna(subset="latitude") if "latitude" in rows else rows.iloc[:0]
    for span, own in placed.groupby("span", observed=True):
        chart, shown = Chart.around(placed), own.sample(min(len(own), _MOST_BUBBLES), random_state=0)
        largest = max(placed["raw_index"].max(), _SMALLEST)
        x, y = chart.positions(shown)
        caption = (
            f"The area of a circle is in proportion to (C - N) / N, from {_SMALLEST}, at which lower "
            f"values are drawn, to {largest:.2f}."
            + (f" {len(shown)} of the {len(own):,} boat-years are drawn, at random." if len(shown) < len(own) else "")
        )
        bubbles = Points(x, y, areas=np.maximum(shown["raw_index"].to_numpy(), _SMALLEST) / largest)
        figure = chart.figure(
            f"raw-index-{span}", "Raw index" + (f": {span}" if span != "all" else ""), [bubbles], caption
        )
        yield replace(figure, discloses="records")

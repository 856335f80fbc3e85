"""Catch rates by month, rectangle and vessel, as tables and charts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.geo.maps import Chart
from engine.index.reporting.figures import SERIES
from engine.methods.diurnal.fitting import Area, Monthly, ratios_with_limits
from engine.methods.diurnal.months import MONTH
from engine.report import Column, Figure, Labels, Layer, Points, Raster, Rule, Scope, Table
from engine.steps.derived.rectangles import Rectangles

_MOST_CHARTS = 120
_MOST_LABELLED = 16  # rectangles across or up a chart


def monthly_table(indices: Mapping[Area, Mapping[str, Monthly]], unit: str) -> Table:
    frames = []
    for area, kinds in indices.items():
        counts = area.cells.groupby("period", observed=True).size().to_numpy()
        frame = area.totals.assign(
            series=area.name, reference=area.reference, rectangles=counts, hauls=area.totals["records"]
        )
        frames += [
            frame.assign(kind=kind, log_value=monthly.logs, per_hour=np.exp(monthly.logs))
            for kind, monthly in kinds.items()
        ]
    columns = {
        "series": SERIES,
        "kind": Column("Index"),
        "period": MONTH,
        "log_value": Column("Log value", 3),
        "per_hour": Column(f"Catch per hour{unit}", 1),
        "rectangles": Column("Rectangles", 0),
        "hauls": Column("Hauls", 0),
        "reference": Column("Reference vessel"),
    }
    caption = (
        "The reference vessel's typical catch rate, with the daily cycle taken out. The sum adds it up "
        "over the rectangles."
    )
    return Table.of("monthly", "Catch per hour by month", caption, columns, pd.concat(frames), discloses="summaries")


def hauls_table(hauls: pd.DataFrame) -> Table:
    areas = hauls["area"].astype(str) if "area" in hauls else pd.Series("all", hauls.index)
    counts = pd.crosstab(hauls["period"].astype(str), "area " + areas)
    frame = counts.assign(total=counts.sum(axis=1)).rename_axis(index="period", columns=None).reset_index()
    columns = {"period": MONTH} | {name: Column(name[0].upper() + name[1:], 0) for name in frame.columns[1:]}
    return Table("hauls", "Hauls by month and area", frame, "The hauls that were used.", columns, discloses="summaries")


def vessel_section(areas: Sequence[Area], draws: bool) -> tuple[Table, list[Figure]]:
    frames, figures = [], []
    for area in areas:
        own = area.efficiencies
        middle, lower, upper = ratios_with_limits(own["log"].to_numpy(), own["se"].to_numpy())
        frames.append(
            own.assign(series=area.name, reference=area.reference, efficiency=middle, lower=lower, upper=upper)
        )
        if not draws:
            continue
        layers = (Rule(1), Points(np.arange(len(own), dtype=float), middle, lower, upper))
        title, caption = (
            "Vessel efficiency" + (f": {area.name}" if area.name != "all" else ""),
            f"Against {area.reference}, with 95% limits.",
        )
        figures.append(
            Figure(
                f"vessels-{area.name}",
                title,
                "Vessel",
                "Relative catch rate",
                layers,
                caption,
                tuple(own["vessel"]),
                log_y=True,
                discloses="summaries",
            )
        )
    columns = {
        "series": SERIES,
        "vessel": Column("Vessel"),
        "hauls": Column("Hauls", 0),
        "efficiency": Column("Efficiency", 3),
    }
    columns |= {
        "lower": Column("Lower 95%", 3),
        "upper": Column("Upper 95%", 3),
        "reference": Column("Reference vessel"),
    }
    caption = "A vessel's catch rate over the reference vessel's, in the same rectangle, month and hour."
    return Table.of(
        "vessels", "Vessel efficiencies", caption, columns, pd.concat(frames), discloses="summaries"
    ), figures


def cells_table(areas: Sequence[Area], unit: str) -> Table:
    frames = []
    for area in areas:
        (logs, errors), counts = area.densities, area.hauls.groupby("cell", observed=True).size().to_numpy()
        frame = area.cells[["period", "rectangle"]].astype(str)
        frames.append(frame.assign(series=area.name, hauls=counts, log_value=logs, se=errors, per_hour=np.exp(logs)))
    columns = {
        "series": replace(SERIES, level_of="area"),
        "period": MONTH,
        "rectangle": Column("Rectangle"),
        "hauls": Column("Hauls", 0),
    }
    columns |= {
        "log_value": Column("Log value", 3),
        "se": Column("SE", 3),
        "per_hour": Column(f"Catch per hour{unit}", 1),
    }
    caption = (
        "The intercept plus D: the reference vessel's typical catch rate. Blank where the hauls do not determine it."
    )
    return Table.of(
        "rectangles", "Catch per hour by rectangle", caption, columns, pd.concat(frames), discloses="places"
    )


def monthly_charts(cells: Table, hauls: pd.DataFrame) -> Iterator[Figure]:
    """A named rectangle is drawn in the 30' by 1° square that holds the middle of its hauls."""
    placed = (
        hauls.dropna(subset=["longitude", "latitude"]) if {"longitude", "latitude"} <= set(hauls) else hauls.iloc[:0]
    )
    if placed.empty:
        return
    squares, (east, north) = Rectangles(), Chart.around(placed).positions(placed)
    middles = pd.DataFrame({"longitude": east, "latitude": north}).groupby(placed["rectangle"].to_numpy(str)).median()
    column, row = (
        np.floor(middles[name] / size).astype(int)
        for name, size in (("longitude", squares.width), ("latitude", squares.height))
    )
    x, y = (
        (np.arange(at.min() - 1, at.max() + 2) + 0.5) * size
        for at, size in ((column, squares.width), (row, squares.height))
    )
    chart = Chart(
        x[0] - squares.width / 2, x[-1] + squares.width / 2, y[0] - squares.height / 2, y[-1] + squares.height / 2, -180
    )
    frame = cells.frame.join(
        pd.DataFrame({"i": row - row.min() + 1, "j": column - column.min() + 1}), on="rectangle", how="inner"
    )
    frame = frame.dropna(subset="log_value")
    if frame.empty:
        return
    low, high = frame["log_value"].quantile([0.02, 0.98])
    label = cells.column("per_hour").label
    for month, own in list(frame.groupby("period"))[-_MOST_CHARTS:]:
        logs = own.groupby(["i", "j"])["log_value"].mean()
        i, j = (logs.index.get_level_values(name).to_numpy() for name in "ij")
        values = np.full((len(y), len(x)), np.nan)
        values[i, j] = logs
        raster = Raster(x, y, values, max((high - low) / 2, 0.05), label, centre=(low + high) / 2)
        texts = Labels(x[j], y[i], tuple(f"{rate:,.0f}" if rate >= 10 else f"{rate:.2g}" for rate in np.exp(logs)))
        layers: list[Layer] = [raster, texts] if max(len(x), len(y)) <= _MOST_LABELLED + 2 else [raster]
        figure = chart.figure(
            f"chart-{month}",
            f"Catch per hour: {month}",
            layers,
            "Of each area's reference vessel, with the daily cycle taken out.",
        )
        yield replace(figure, discloses="places", scope=Scope(levels={"period": str(month)}))

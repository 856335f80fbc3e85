"""Tabulate the catch rates by month and by rectangle, and count the hauls behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.index.reporting.figures import SERIES
from engine.messages import tr
from engine.methods.diurnal.area_model import AreaModel, MonthlyIndex
from engine.methods.diurnal.months import MONTH_COLUMN
from engine.report import WHOLE, Column, Table
from engine.wording import bracketed

IndicesByArea = Mapping[AreaModel, Mapping[str, MonthlyIndex]]  # and then by kind, with the main kind first


def monthly_table(indices: IndicesByArea, catch_unit: str | None) -> Table:
    """Tabulate each kind of index as the reference vessel's catch per hour, without any scaling."""
    frames = []
    for area, indices_by_kind in indices.items():
        months = area.totals.assign(
            series=area.name,
            reference=area.reference_vessel,
            rectangles=area.cells.groupby("period", observed=True).size().to_numpy(),
            hauls=area.totals["records"],
        )
        for kind, index in indices_by_kind.items():
            frames.append(months.assign(kind=kind, log_value=index.log_rates, per_hour=np.exp(index.log_rates)))
    columns = {
        "series": SERIES,
        "kind": Column("Index"),
        "period": MONTH_COLUMN,
        "log_value": Column("Log value", 3),
        "per_hour": _rate_column(catch_unit),
        "rectangles": Column("Rectangles", 0),
        "hauls": Column("Hauls", 0),
        "reference": Column("Reference vessel"),
    }
    caption = (
        "The reference vessel's typical catch rate, with the daily cycle taken out. The sum adds it up "
        "over the rectangles."
    )
    return Table.of("monthly", "Catch per hour by month", caption, columns, pd.concat(frames), discloses="summaries")


def rectangles_table(areas: Sequence[AreaModel], catch_unit: str | None) -> Table:
    """Tabulate the density of each rectangle in each month in which it was fished."""
    frames = []
    for area in areas:
        cells = area.cells[["period", "rectangle"]].astype(str)
        frame = cells.assign(
            series=area.name,
            hauls=area.hauls.groupby("cell", observed=True).size().to_numpy(),
            log_value=area.densities.logs,
            se=area.densities.errors,
            per_hour=np.exp(area.densities.logs),
        )
        frames.append(frame)
    columns = {
        "series": replace(SERIES, level_of="area"),
        "period": MONTH_COLUMN,
        "rectangle": Column("Rectangle"),
        "hauls": Column("Hauls", 0),
        "log_value": Column("Log value", 3),
        "se": Column("SE", 3),
        "per_hour": _rate_column(catch_unit),
    }
    caption = (
        "The intercept plus D: the reference vessel's typical catch rate. Blank where the hauls do not determine it."
    )
    return Table.of(
        "rectangles", "Catch per hour by rectangle", caption, columns, pd.concat(frames), discloses="places"
    )


def hauls_table(hauls: pd.DataFrame) -> Table:
    """Count the hauls by month and area, as in Table 1 of Hoydal and Lassen (1977)."""
    areas = hauls["area"].astype(str) if "area" in hauls else pd.Series(WHOLE, hauls.index)
    counts = pd.crosstab(hauls["period"].astype(str), areas)

    # The prefix keeps an area's column apart from `period` and `total`, whatever the area is called.
    column_names = {area: " ".join(("area", area)) for area in counts.columns}
    frame = counts.rename(columns=column_names).assign(total=counts.sum(axis=1))
    frame = frame.rename_axis(index="period", columns=None).reset_index()
    columns = {
        "period": MONTH_COLUMN,
        **{name: Column(tr("Area {area}", area=area), 0) for area, name in column_names.items()},
        "total": Column("Total", 0),
    }
    return Table("hauls", "Hauls by month and area", frame, "The hauls that were used.", columns, discloses="summaries")


def _rate_column(catch_unit: str | None) -> Column:
    return Column(tr("Catch per hour{unit}", unit=bracketed(catch_unit)), 1)

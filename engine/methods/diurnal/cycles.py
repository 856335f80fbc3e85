"""Tabulate and draw the daily cycle of each month, a cos(2πh/24) + b cos(4πh/24) for the starting hour h.

At noon the cycle is b - a, and at midnight b + a, so the catch rate at noon is exp(-2a) times that at midnight.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from engine.index.reporting.figures import SERIES
from engine.messages import tr
from engine.methods.diurnal.area_model import AreaModel, repeat_first_row
from engine.methods.diurnal.hauls import daily_harmonics
from engine.methods.diurnal.least_squares import LogEstimates, bounded_exp, estimate_linear_functions
from engine.methods.diurnal.months import MONTH_COLUMN, MonthFit
from engine.methods.diurnal.options import EVERY_MONTH
from engine.models import Model, design_matrix
from engine.report import WHOLE, Band, Column, Figure, Finding, Layer, Line, Points, Rule, Table

_DEFAULT_CURVES_PER_AREA = 2
_LAST_HOUR = 23
_POINTS_PER_HOUR = 4

_COLUMNS = {
    "series": SERIES,
    "period": MONTH_COLUMN,
    "a": Column("a", 3),
    "a_se": Column("SE of a", 3),
    "b": Column("b", 3),
    "b_se": Column("SE of b", 3),
    "noon_over_midnight": Column("Noon over midnight", 2),
}


def cycles_table(areas: Sequence[AreaModel]) -> Table:
    """Tabulate the coefficients a and b of each area and month."""
    frames = []
    for area in areas:
        months = area.cells.drop_duplicates("period")
        a = _estimate_cycle(area, months, {"cos24": 1.0})
        b = _estimate_cycle(area, months, {"cos12": 1.0})
        frame = pd.DataFrame(
            {
                "series": area.name,
                "period": months["period"].astype(str),
                "a": a.logs,
                "a_se": a.errors,
                "b": b.logs,
                "b_se": b.errors,
                "noon_over_midnight": bounded_exp(-2 * a.logs),
            }
        )
        frames.append(frame)
    caption = "The daily cycle of log catch per hour is a cos(2πh/24) + b cos(4πh/24), for the starting hour h."
    return Table.of("daily_cycles", "Daily cycles", caption, _COLUMNS, pd.concat(frames), discloses="summaries")


def draw_daily_curves(months: Sequence[MonthFit], wanted: Sequence[str]) -> Iterator[Figure]:
    """Draw the cycle of the wanted months, or if none is named, of the two busiest in each area."""
    if wanted:
        chosen = [month for month in months if EVERY_MONTH in wanted or month.name in wanted]
    else:
        chosen = _find_busiest_months(months)
    for month in chosen:
        yield _draw_daily_curve(month)


def check_wanted_months(months: Sequence[MonthFit], wanted: Sequence[str]) -> Iterator[Finding]:
    """Name the months whose curves are wanted, but which were not fished."""
    fished = {month.name for month in months}
    absent = sorted(set(wanted) - fished - {EVERY_MONTH})
    if absent:
        message = tr("There is no daily curve for {months:list}, which has no usable hauls.", months=absent)
        yield Finding("note", "month-not-fished", message)


def _find_busiest_months(months: Sequence[MonthFit]) -> list[MonthFit]:
    busiest = []
    for area in dict.fromkeys(month.area for month in months):
        in_area = [month for month in months if month.area is area]
        by_hauls = sorted(in_area, key=lambda month: -len(month.hauls))
        busiest += sorted(by_hauls[:_DEFAULT_CURVES_PER_AREA], key=lambda month: month.name)
    return busiest


def _estimate_cycle(area: AreaModel, cells: pd.DataFrame, harmonics: Mapping[str, float | np.ndarray]) -> LogEstimates:
    """Estimate what these values of the harmonics add to rows of `area.cells`, in which the harmonics are zero."""
    contrasts = design_matrix(area.model, cells.assign(**harmonics)) - design_matrix(area.model, cells)
    return estimate_linear_functions(area.model, contrasts)


def _draw_daily_curve(month: MonthFit) -> Figure:
    area = month.area
    hours = np.linspace(0, _LAST_HOUR, _LAST_HOUR * _POINTS_PER_HOUR + 1)
    cells = repeat_first_row(area.cells[area.cells["period"] == month.name], len(hours))
    curve = _estimate_cycle(area, cells, daily_harmonics(hours))
    ratios, lower, upper = curve.ratios_with_limits()
    layers: list[Layer] = [Rule(1), Band(hours, lower, upper), Line(hours, ratios, "Two cosines")]
    if month.model:
        layers.append(_draw_hour_effects(month.model, month.hauls, curve.logs))

    place = month.name if area.name == WHOLE else f"{area.name}, {month.name}"
    return Figure(
        name=f"daily-{place}",
        title=tr("Daily cycle: {place}", place=place),
        x_label="Hour in which the haul starts",
        y_label="Relative catch rate",
        layers=tuple(layers),
        caption=tr(
            "Against the mean of the day, with 95% limits, from {hauls:,} hauls. The points are set "
            "at the curve's level.",
            hauls=len(month.hauls),
        ),
        whole_x=True,
        log_y=True,
        discloses="summaries",
    )


def _draw_hour_effects(model: Model, hauls: pd.DataFrame, log_curve: np.ndarray) -> Points:
    """Draw the effects of hour as a factor, shifted to have the same mean over the hauls as the curve has."""
    hours, counts = np.unique(hauls["hour"].cat.codes, return_counts=True)
    rows = repeat_first_row(hauls, len(hours)).assign(hour=pd.Categorical(hours.astype(str)))
    design = design_matrix(model, rows)
    centred = estimate_linear_functions(model, design - np.average(design, axis=0, weights=counts))

    curve_at_hours = log_curve[_POINTS_PER_HOUR * hours.astype(int)]
    curve_level = np.nan_to_num(np.average(curve_at_hours, weights=counts))
    ratios, lower, upper = LogEstimates(centred.logs + curve_level, centred.errors).ratios_with_limits()
    return Points(hours.astype(float), ratios, lower, upper, label="Hour as a factor", colour=1)

"""Tables that say what was fitted, and to what."""

from collections.abc import Sequence

import pandas as pd

from engine.geo.positions import wrap_longitude
from engine.index.reporting.model_section import description_table
from engine.index.series import Series
from engine.messages import tr
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions
from engine.report import Column, Table
from engine.settings import describe
from engine.wording import bracketed


def model_table(fitter: Fitter, all_series: Sequence[Series]) -> Table:
    options, plan, grid = fitter.options, fitter.plan, fitter.grid

    def chosen(name: str) -> str:
        value = getattr(options, name)
        return (describe(RegressionOptions)[name].choices or {}).get(value, value)

    rows = [("Family", plan.distribution.title), ("Formula", str(plan.formula))]
    rows += [("Formula for presence", str(plan.presence))] if plan.presence else []
    for series in all_series:
        for part in series.parts:
            if part.model.formula not in plan.formulas:
                rows.append((f"As fitted (series {series.name}{part.where})", str(part.model.formula)))
    if has_penalties(all_series):
        rows.append(("Smoothness", chosen("smoothness")))
    if (places := all_series[0].places) and places.projects:
        east, north = wrap_longitude(places.centre[0]), places.centre[1]
        rows.append(("Easting, northing", f"km by Lambert's equal-area projection, centred on {east:.4f}, {north:.4f}"))
    rows += define_index(options, all_series)
    rows += [("Grid file's SHA-256", grid.checksum)] if grid else []
    rows += [("Scaled to 1 at", chosen("scale")), ("Errors", chosen("cluster"))]
    creep = fitter.specification.creep
    rows += [("Efficiency creep", creep.description)] if creep else []
    rows += [("Why this model", " ".join(plan.reasons))] if plan.reasons else []
    return description_table(rows)


def has_penalties(all_series: Sequence[Series]) -> bool:
    """Tell whether any model has a smooth or a random effect, and so had a smoothness to choose."""
    terms = [term for series in all_series for part in series.parts for term in part.model.terms]
    return any(term.is_smooth or term.is_random for term in terms)


def define_index(options: RegressionOptions, all_series: Sequence[Series]) -> list[tuple[str, str]]:
    """Say what the index is, as labelled lines: one for each series that averages over rows, or else one for all."""
    averaged = [series for series in all_series if series.index.averaged_over]
    if not averaged:
        return [("Index", tr("The exponential of the {period} effect", period=options.period))]
    lines: list[tuple[str, str]] = []
    for series in averaged:
        label = tr("Index (series {series})", series=series.name) if len(all_series) > 1 else "Index"
        lines.append((label, tr("The mean prediction over {rows}", rows=series.index.averaged_over)))
    return lines


def totals_table(totals: pd.DataFrame, options: RegressionOptions, units: dict[str, str]) -> Table:
    columns = {
        "period": Column(options.period.capitalize(), kind="period"),
        "records": Column("Records", 0),
        "zeros": Column("Zero catches", 0),
        "zero_share": Column("Share of zeros", 1, kind="percent"),
        "catch": Column("Catch" + bracketed(units.get("catch")), 1),
        "effort": Column("Effort" + bracketed(units.get("effort")), 1),
    }
    frame = totals.assign(zero_share=totals["zeros"] / totals["records"])[list(columns)]
    return Table(
        "totals",
        "Totals",
        frame,
        "The usable records of all series, before any zeros were set aside.",
        columns,
        discloses="summaries",
    )

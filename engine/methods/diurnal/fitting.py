"""Fit the daily-cycle model to the hauls of one area, and check the fit. `area_model` states the model."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.index.fit_findings import check_series
from engine.index.series import Series
from engine.index.standardize import require_comparable_totals
from engine.messages import tr
from engine.methods.diurnal.area_model import FORMULA, MONTHLY, AreaModel, MonthlyIndex
from engine.methods.diurnal.least_squares import fit_least_squares
from engine.methods.diurnal.options import INDEX_LABELS, DiurnalOptions
from engine.progress import Progress
from engine.report import WHOLE, Finding, Scope

# Least squares needs no iteration, and the finding on a thin design says more than the one on aliased columns.
_NEEDLESS_FINDING_CODES = ("aliased", "converged")


@dataclass(frozen=True, eq=False)
class AreaFit:
    """An area's fit has its model, the kind of index that the settings ask for, and both as a series."""

    area: AreaModel
    monthly_index: MonthlyIndex
    series: Series


def choose_reference_vessel(hauls: pd.DataFrame) -> str:
    """Choose the vessel that fished in most months, and so ties most of them together. A tie goes by hauls."""
    counts = hauls.groupby("vessel", observed=True).agg(months=("period", "nunique"), hauls=("period", "size"))
    return counts.sort_values(["months", "hauls"], ascending=False, kind="stable").index[0]


def fit_area(
    name: str, hauls: pd.DataFrame, options: DiurnalOptions, reference_vessel: str, progress: Progress
) -> AreaFit:
    """Fit one area. If the reference vessel did not fish there, the area gets one of its own."""
    totals = require_comparable_totals(hauls, MONTHLY)
    started = time.perf_counter()
    has_reference = (hauls["vessel"] == reference_vessel).any()
    area = AreaModel(
        name=name,
        part=fit_least_squares(FORMULA, hauls, progress),
        reference_vessel=reference_vessel if has_reference else choose_reference_vessel(hauls),
        totals=totals,
        scale=options.scale,
    )
    monthly_index = area.estimate_index(options.monthly_index, progress)
    series = Series(
        name=name,
        parts=[area.part],
        periods=MONTHLY,
        places=None,
        index=monthly_index.index,
        totals=totals,
        seconds=time.perf_counter() - started,
        scope=Scope() if name == WHOLE else Scope(levels={"area": name}),
    )

    findings = [finding for finding in check_series(series) if finding.code not in _NEEDLESS_FINDING_CODES]
    if not has_reference:
        findings.append(_report_other_reference(reference_vessel, area.reference_vessel))
    if options.monthly_index == "sum":
        findings.append(_report_sum_index())
    findings.extend(_check_estimability(area))
    return AreaFit(area, monthly_index, replace(series, findings=tuple(findings)))


def _report_other_reference(absent_vessel: str, substitute: str) -> Finding:
    message = tr(
        "{vessel} did not fish here, so the reference vessel is {reference}.",
        vessel=absent_vessel,
        reference=substitute,
    )
    return Finding("note", "other-reference", message, "Catches per hour cannot be compared with other areas'.")


def _report_sum_index() -> Finding:
    message = tr("Index {index} rises with the number of rectangles that were fished.", index=INDEX_LABELS["sum"])
    return Finding("note", "sum-index", message, "It suits only a fleet that covers the whole stock every month.")


def _check_estimability(area: AreaModel) -> Iterator[Finding]:
    """Name the vessels and cells whose effects are not estimable, as happens in a thin design."""
    vessels = area.vessels[np.isnan(area.efficiencies.logs)].tolist()
    cells = area.cells.loc[np.isnan(area.densities.logs), "cell"].tolist()
    if vessels and cells:
        message = tr(
            "The hauls do not determine {vessels:# vessel|# vessels} ({vessels:list 20}) and "
            "{cells:# cell|# cells} ({cells:list 20}) against the reference vessel, {reference}.",
            vessels=vessels,
            cells=cells,
            reference=area.reference_vessel,
        )
    elif vessels:
        message = tr(
            "The hauls do not determine {vessels:# vessel|# vessels} ({vessels:list 20}) against the reference "
            "vessel, {reference}.",
            vessels=vessels,
            reference=area.reference_vessel,
        )
    elif cells:
        message = tr(
            "The hauls do not determine {cells:# cell|# cells} ({cells:list 20}) against the reference "
            "vessel, {reference}.",
            cells=cells,
            reference=area.reference_vessel,
        )
    else:
        return
    advice = (
        "They share no vessel or rectangle with the rest, or were fished at too few hours of the "
        "day to take out the cycle."
    )
    yield Finding("warning", "thin-design", message, advice)

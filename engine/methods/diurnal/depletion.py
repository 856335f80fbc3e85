"""Estimate the size of a closed stock from how the catch rate falls as catch and effort add up.

With an initial stock N, a catchability q, a cumulative catch K and a cumulative effort E, the catch rate U follows

    Leslie:   U = qN - qK
    DeLury:   log U = log(qN) - qE.

Either line is fitted to the months by least squares. Then q is minus its slope, and N is its rate at the start over q.
Hoydal and Lassen (1977) only suggest these plots. Here U is index 1 times exp(σ²/2), which takes the median of a
lognormal to its mean.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from engine.index.reporting.figures import SERIES
from engine.index.series import title_for_series
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.diurnal.area_model import MONTHLY, AreaModel, MonthlyIndex
from engine.methods.diurnal.hauls import hours_per_unit
from engine.report import WHOLE, Column, Figure, Finding, Layer, Line, Points, Section, Table
from engine.wording import bracketed

_MIN_MONTHS = 3
_SIGNIFICANCE_LEVEL = 0.05
_CAPTION = (
    "These assume a closed stock, with no recruitment, growth or migration over the span. Catch and effort add up to "
    "the middle of each month, and effort is in hours of the reference vessel."
)


class _FittedLine(NamedTuple):
    slope: float
    intercept: float
    p: float  # of the two-sided t test of the slope


@dataclass(frozen=True, eq=False)
class _Regression:
    """One area's monthly catch rates, or their logs, are regressed on its cumulative catch or effort."""

    key: str
    label: str
    area_name: str
    x: np.ndarray
    x_label: str
    y: np.ndarray
    is_log: bool  # whether y is the log of the catch rate

    @cached_property
    def line(self) -> _FittedLine | None:
        """Return the fitted line, or None if the months are too few."""
        return _fit_line(self.x, self.y) if len(self.x) >= _MIN_MONTHS else None

    @property
    def is_falling(self) -> bool:
        return self.line is not None and self.line.slope < 0

    def to_rates(self, y: np.ndarray | float) -> np.ndarray:
        return np.exp(y) if self.is_log else np.asarray(y)


def depletion_section(
    indices: Mapping[AreaModel, MonthlyIndex], logbook: Logbook, span: Sequence[str]
) -> tuple[Section, list[Finding]]:
    """Fit and draw both lines for each area.

    `logbook` has the hauls that the model could not use too, since they also took from the stock. `span` is the first
    and the last month. Without one, the lines run through all the months, and give no estimate.
    """
    unit = bracketed(logbook.units.get("catch"))
    hauls = _select_hauls(logbook)
    regressions = []
    findings = []
    for area, index in indices.items():
        months = _accumulate_months(area, index, hauls, span)
        pair = list(_set_up_regressions(area.name, months, unit))
        regressions += pair
        if span and not all(regression.is_falling for regression in pair):
            findings.append(_report_no_estimate(area.name, span))

    rows = [_summarize(regression, has_span=bool(span)) for regression in regressions]
    table = Table.of("depletion", "Depletion", _CAPTION, _columns(unit), rows, discloses="summaries")
    figures = tuple(_draw(regression, unit) for regression in regressions)
    return Section("depletion", "Depletion", (table,), figures), findings


def _select_hauls(logbook: Logbook) -> pd.DataFrame:
    """Return the hauls that have a catch and a month. Their effort is in hours, or blank."""
    hauls = logbook.records[logbook.records["catch"] >= 0].dropna(subset=["year", "month"])
    hours = hauls["effort"].where(hauls["effort"] > 0) * hours_per_unit(logbook)
    return hauls.assign(effort=hours, period=MONTHLY.label_records(hauls))


def _accumulate_months(area: AreaModel, index: MonthlyIndex, hauls: pd.DataFrame, span: Sequence[str]) -> pd.DataFrame:
    """Return the `catch` and `effort` up to the middle of each month, and its mean catch `rate`."""
    if "area" in hauls:
        hauls = hauls[hauls["area"] == area.name]
    efficiency_by_vessel = pd.Series(np.exp(area.efficiencies.logs), area.vessels)
    efficiencies = efficiency_by_vessel.reindex(hauls["vessel"].astype(object)).fillna(1).to_numpy()
    hauls = hauls.assign(effort=hauls["effort"] * efficiencies)

    by_month = hauls.groupby(hauls["period"].astype(str))
    # A haul without a duration counts as one of the month's usual length.
    mean_effort = by_month["effort"].mean().fillna(hauls["effort"].mean())
    totals = pd.DataFrame({"catch": by_month["catch"].sum(), "effort": mean_effort * by_month.size()})
    if span:
        first_month, last_month = span
        totals = totals.loc[first_month:last_month]

    rates = pd.Series(np.exp(index.log_rates + area.model.dispersion / 2), index.index.period_names)
    return (totals.cumsum() - totals / 2).assign(rate=rates).dropna()


def _set_up_regressions(area_name: str, months: pd.DataFrame, unit: str) -> Iterator[_Regression]:
    rates = months["rate"].to_numpy()
    yield _Regression(
        key="leslie",
        label="Leslie",
        area_name=area_name,
        x=months["catch"].to_numpy(),
        x_label=tr("Cumulative catch{unit}", unit=unit),
        y=rates,
        is_log=False,
    )
    yield _Regression(
        key="delury",
        label="DeLury",
        area_name=area_name,
        x=months["effort"].to_numpy(),
        x_label="Cumulative effort (hours)",
        y=np.log(rates),
        is_log=True,
    )


def _fit_line(x: np.ndarray, y: np.ndarray) -> _FittedLine:
    intercept, slope = np.polynomial.Polynomial.fit(x, y, 1).convert().coef.astype(float)
    df = len(x) - 2
    residual_variance = ((y - intercept - slope * x) ** 2).sum() / df
    slope_error = np.sqrt(residual_variance / (len(x) * x.var()))
    p = float(2 * special.stdtr(df, -abs(slope) / slope_error)) if slope_error else 0.0
    return _FittedLine(slope=slope, intercept=intercept, p=p)


def _columns(unit: str) -> dict[str, Column]:
    return {
        "series": SERIES,
        "method": Column("Method"),
        "months": Column("Months", 0),
        "slope": Column("Slope"),
        "p": Column("p", 4, kind="p-value"),
        "catchability": Column(
            "Catchability", help="The share of the stock that the reference vessel takes in an hour"
        ),
        "initial_stock": Column(tr("Initial stock{unit}", unit=unit), 0),
        "remark": Column("Remark"),
    }


def _summarize(regression: _Regression, has_span: bool) -> dict[str, object]:
    line = regression.line
    row: dict[str, object] = {
        "series": regression.area_name,
        "method": regression.label,
        "months": len(regression.x),
        "remark": _remark_on(line, has_span),
    }
    if line is None:
        return row
    row["slope"] = line.slope
    row["p"] = line.p
    if has_span and regression.is_falling:
        catchability = -line.slope
        row["catchability"] = catchability
        row["initial_stock"] = float(regression.to_rates(line.intercept)) / catchability
    return row


def _remark_on(line: _FittedLine | None, has_span: bool) -> str:
    if not has_span:
        return "choose a span for an estimate"
    if line is None:
        return "under three months: no estimate"
    if line.slope >= 0:
        return "the rate does not fall: no estimate"
    if line.p > _SIGNIFICANCE_LEVEL:
        return "the fall may be chance"
    return ""


def _draw(regression: _Regression, unit: str) -> Figure:
    # From one point to the next is the catch of a month, which may be that of one vessel.
    layers: list[Layer] = [Points(regression.x, regression.to_rates(regression.y), discloses="records")]
    if line := regression.line:
        ends = regression.x[[0, -1]]
        layers.append(Line(ends, regression.to_rates(line.intercept + line.slope * ends), colour=1))
    return Figure(
        name=f"{regression.key}-{regression.area_name}",
        title=title_for_series(tr("{method} plot", method=regression.label), regression.area_name),
        x_label=regression.x_label,
        y_label=tr("Mean catch per hour{unit}", unit=unit),
        layers=tuple(layers),
        caption=_CAPTION,
        log_y=regression.is_log,
        discloses="summaries",
    )


def _report_no_estimate(area_name: str, span: Sequence[str]) -> Finding:
    first, last = span
    if area_name == WHOLE:
        message = tr(
            "There is no depletion estimate from {first} to {last}: the table says why.", first=first, last=last
        )
    else:
        message = tr(
            "There is no depletion estimate for {area} from {first} to {last}: the table says why.",
            area=area_name,
            first=first,
            last=last,
        )
    return Finding("note", "no-depletion", message)

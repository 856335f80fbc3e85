"""Hold the fitted model of one area, and work out its vessel efficiencies, densities and monthly indices.

For a haul by vessel v in rectangle r and month m, which starts in the whole hour h,

    log(catch per hour) = intercept + V[v] + D[m, r] + a[m] cos(2πh/24) + b[m] cos(4πh/24) + error.

A cell is a rectangle in a month. Its density is intercept + D[m, r] for the reference vessel, with the daily cycle at
its mean of zero. The paper joins the cells that were fished in a month in three ways:

    1. `mean`     the exponential of the mean of the densities
    2. `sum`      the sum of their exponentials
    3. `pooled`   the exponential of the one density D[m] of a refit without rectangles

Standard errors are by the delta method.

Source: Hoydal and Lassen (1977), Catch per unit effort in the Faroese prawn fishery in ICNAF Subarea 1, 1975-1977.
ICNAF Res. Doc. 77/XI/69.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.index.estimate import Index, build_index
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.messages import tr
from engine.methods.diurnal.least_squares import LogEstimates, estimate_linear_functions, fit_least_squares
from engine.models import Model, design_matrix
from engine.progress import Progress
from engine.report import Finding

MONTHLY = Periods("month")
FORMULA = "cpue ~ vessel + cell + period:cos24 + period:cos12"
_POOLED_FORMULA = "cpue ~ vessel + period + period:cos24 + period:cos12"

_MAX_LOG_DENSITY = 300  # keeps the sum of the exponentials finite
_MAX_LOG_ERROR = 3  # a month's index with a larger standard error is a wild guess
_UNLINKED_REASON = "too few hauls tie their rectangles to the rest"
_UNLINKED_ADVICE = "The finding on the thin design names the vessels and cells."


@dataclass(frozen=True, eq=False)
class MonthlyIndex:
    """One of the three indices is kept both as scaled and as a catch rate."""

    index: Index
    log_rates: np.ndarray  # of the reference vessel's catch per hour, at the mean of the daily cycle


@dataclass(frozen=True, eq=False)
class AreaModel:
    """The model of one area gives every catch rate as that of its reference vessel."""

    name: str
    part: ModelPart
    reference_vessel: str
    totals: pd.DataFrame  # by month
    scale: str

    @property
    def model(self) -> Model:
        return self.part.model

    @property
    def hauls(self) -> pd.DataFrame:
        return self.model.frame

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Return one haul from each cell, in order, as if by the reference vessel and without the daily cycle."""
        _, first_rows = np.unique(self.hauls["cell"].cat.codes, return_index=True)
        vessel = pd.Categorical([self.reference_vessel] * len(first_rows))
        return self.hauls.iloc[first_rows].assign(vessel=vessel, cos24=0.0, cos12=0.0)

    @cached_property
    def densities(self) -> LogEstimates:
        """Estimate intercept + D for each of the `cells`."""
        return estimate_linear_functions(self.model, design_matrix(self.model, self.cells))

    @cached_property
    def hauls_by_vessel(self) -> pd.Series:
        """Count the hauls of each vessel that fished in the area."""
        counts = self.hauls["vessel"].value_counts(sort=False)
        return counts[counts > 0]

    @property
    def vessels(self) -> pd.Index:
        return self.hauls_by_vessel.index.astype(str)

    @cached_property
    def efficiencies(self) -> LogEstimates:
        """Estimate the log efficiency of each of the `vessels`, against the reference vessel."""
        vessels = pd.Categorical(self.hauls_by_vessel.index)
        by_each_vessel = repeat_first_row(self.cells, len(vessels)).assign(vessel=vessels)
        by_reference = self.cells.iloc[:1]
        contrasts = design_matrix(self.model, by_each_vessel) - design_matrix(self.model, by_reference)
        return estimate_linear_functions(self.model, contrasts)

    def estimate_index(self, kind: str, progress: Progress) -> MonthlyIndex:
        """Join the cells of each month into the index of this kind, which is `mean`, `sum` or `pooled`."""
        part = fit_least_squares(_POOLED_FORMULA, self.hauls, progress) if kind == "pooled" else self.part
        rates, gradients = self._join_cells(part.model, kind)
        is_wild = self._find_wild_months(part.model, gradients)

        months = list(self.totals["period"])
        index = build_index(
            [part],
            MONTHLY,
            months,
            np.where(is_wild, np.nan, rates),
            [gradients],
            self.scale,
            unlinked=(_UNLINKED_REASON, _UNLINKED_ADVICE),
        )
        if is_wild.any():
            finding = _report_wild_months(np.array(months)[is_wild].tolist())
            index = replace(index, findings=(*index.findings, finding))

        is_estimable = np.isfinite(estimate_linear_functions(part.model, gradients).logs)
        return MonthlyIndex(index, log_rates=np.where(is_estimable & ~is_wild, np.log(rates), np.nan))

    def _join_cells(self, model: Model, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Return each month's catch rate, and the gradient of its log with respect to the coefficients."""
        design = design_matrix(model, self.cells)
        densities = np.clip(design @ model.coefficients, -_MAX_LOG_DENSITY, _MAX_LOG_DENSITY)
        months = self.totals["period"].to_numpy(str)
        is_in_month = self.cells["period"].to_numpy(str) == months[:, None]  # months by cells
        if kind == "sum":
            cell_rates = np.where(is_in_month, np.exp(densities), 0.0)
            rates = cell_rates.sum(axis=1)
            weights = cell_rates / rates[:, None]
        else:
            weights = is_in_month / is_in_month.sum(axis=1, keepdims=True)
            rates = np.exp(weights @ densities)
        return rates, weights @ design

    def _find_wild_months(self, model: Model, gradients: np.ndarray) -> np.ndarray:
        """Mark the months whose contrast with at least two of the three busiest months has too large an error."""
        busiest = np.argsort(self.totals["records"])[-3:]
        errors = [estimate_linear_functions(model, gradients - gradient).errors for gradient in gradients[busiest]]
        return (np.array(errors) > _MAX_LOG_ERROR).sum(axis=0) >= 2


def repeat_first_row(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """Return copies of a frame's first row, for predictions in which only one covariate is to vary."""
    return frame.iloc[np.zeros(count, int)]


def _report_wild_months(months: list[str]) -> Finding:
    message = tr(
        "{months:list} has no index: it was fished at so few hours of the day that its daily mean "
        "would be a wild guess.",
        months=months,
    )
    return Finding("warning", "too-few-hours", message, "The other months are scaled without it.")

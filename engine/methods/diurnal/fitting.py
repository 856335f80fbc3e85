"""The model of one area, and the monthly indices that follow from it."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from engine.index.estimate import Index, Z, scaled_index
from engine.index.fit_findings import check_series
from engine.index.parts import DISTRIBUTIONS, ModelPart
from engine.index.periods import Periods
from engine.index.series import Series
from engine.index.standardize import comparable_totals
from engine.methods.diurnal.options import INDICES, DiurnalOptions
from engine.models import Model, TermTest, design_matrix, parse_formula
from engine.progress import Progress
from engine.report import Finding, Scope
from engine.wording import counted, listed

_WILD_ERROR = 3  # on the log scale
_UNLINKED = (
    "too few hauls tie their rectangles to the rest",
    "The finding on the thin design names the vessels and cells.",
)
MONTHLY = Periods("month")
FORMULA = "cpue ~ vessel + cell + period:cos24 + period:cos12"


def least_squares(formula: str, hauls: pd.DataFrame, progress: Progress, kind: str = "lognormal") -> ModelPart:
    family = DISTRIBUTIONS[kind].family(None, None)
    return ModelPart.fit(
        "all", kind, family, parse_formula(formula), hauls, progress, criterion="reml", protected=frozenset({"cell"})
    )


def estimates(model: Model, gradients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Linear functions of the coefficients, and their errors; NaN for those that the records do not determine."""
    known = ~np.asarray(model.null_space_shifts(gradients).any(axis=1))
    errors = np.sqrt(np.abs(model.variances_of(gradients)))
    return np.where(known, gradients @ model.coefficients, np.nan), np.where(known, errors, np.nan)


def ratios_with_limits(logs: np.ndarray, errors: np.ndarray) -> list[np.ndarray]:
    """The ratios that these logs stand for, their lower 95% limits, and their upper ones."""
    return [np.exp(np.clip(logs + side * Z * errors, -30, 30)) for side in (0, -1, 1)]


def f_test(model: Model, squares: float, df: float) -> tuple[float, float]:
    """F and p of a sum of squares, against the model's error."""
    if not df or not model.dispersion:
        return np.nan, np.nan
    return squares / df / model.dispersion, TermTest.of(model, squares / model.dispersion, df).p


@dataclass(frozen=True, eq=False)
class Monthly:
    """One kind of index. `logs` are of the reference vessel's catch per hour, at the mean of the daily cycle."""

    index: Index
    logs: np.ndarray


@dataclass(frozen=True, eq=False)
class Area:
    name: str
    part: ModelPart
    reference: str
    totals: pd.DataFrame
    scale: str

    @property
    def model(self) -> Model:
        return self.part.model

    @property
    def hauls(self) -> pd.DataFrame:
        return self.model.frame

    @cached_property
    def cells(self) -> pd.DataFrame:
        """One haul from each cell, in order, as if by the reference vessel and with the daily cycle taken out."""
        first = self.hauls.iloc[np.unique(self.hauls["cell"].cat.codes, return_index=True)[1]]
        return first.assign(vessel=pd.Categorical([self.reference] * len(first)), cos24=0.0, cos12=0.0)

    @cached_property
    def densities(self) -> tuple[np.ndarray, np.ndarray]:
        """For each cell, intercept + D and its error."""
        return estimates(self.model, design_matrix(self.model, self.cells))

    @cached_property
    def efficiencies(self) -> pd.DataFrame:
        """For each vessel, its log efficiency against the reference vessel."""
        counts = self.hauls["vessel"].value_counts(sort=False).loc[lambda counts: counts > 0]
        rows = self.cells.iloc[np.zeros(len(counts), int)].assign(vessel=pd.Categorical(counts.index))
        logs, errors = estimates(
            self.model, design_matrix(self.model, rows) - design_matrix(self.model, self.cells.iloc[:1])
        )
        return pd.DataFrame({"vessel": counts.index.astype(str), "hauls": counts.to_numpy(), "log": logs, "se": errors})

    def monthly(self, kind: str, progress: Progress) -> Monthly:
        part = least_squares(FORMULA.replace("cell", "period"), self.hauls, progress) if kind == "pooled" else self.part
        design, names = design_matrix(part.model, self.cells), list(self.totals["period"])
        logs = np.clip(design @ part.model.coefficients, -300, 300)
        weights = (self.cells["period"].to_numpy(str) == np.array(names)[:, None]) * (
            np.exp(logs) if kind == "sum" else 1.0
        )
        shares = weights / weights.sum(axis=1, keepdims=True)
        values = weights.sum(axis=1) if kind == "sum" else np.exp(shares @ logs)
        gradients = shares @ design
        errors = np.array(
            [
                estimates(part.model, gradients - other)[1]
                for other in gradients[np.argsort(self.totals["records"])[-3:]]
            ]
        )
        is_wild = (errors > _WILD_ERROR).sum(axis=0) >= 2  # against two of the three busiest months
        tame = np.where(is_wild, np.nan, values)
        index = scaled_index([part], MONTHLY, names, tame, [gradients], self.scale, unlinked=_UNLINKED)
        findings = [
            *index.findings,
            *([_too_few_hours(np.array(names)[is_wild])] if is_wild.any() else []),
        ]
        is_known = np.isfinite(estimates(part.model, gradients)[0]) & ~is_wild
        return Monthly(replace(index, findings=tuple(findings)), np.where(is_known, np.log(values), np.nan))


def steadiest_vessel(hauls: pd.DataFrame) -> str:
    """The one that fished in most months, and so ties most of them together; of those, the one with most hauls."""
    counts = hauls.groupby("vessel", observed=True)["period"].agg(["nunique", "size"])
    return counts.sort_values(["nunique", "size"], ascending=False, kind="stable").index[0]


def fit_area(
    name: str, hauls: pd.DataFrame, options: DiurnalOptions, reference: str, progress: Progress
) -> tuple[Area, Series, Monthly]:
    totals, started = comparable_totals(hauls, MONTHLY), time.perf_counter()
    own = reference if (hauls["vessel"] == reference).any() else steadiest_vessel(hauls)
    area = Area(
        name,
        least_squares(FORMULA, hauls, progress),
        own,
        totals,
        options.scale,
    )
    monthly = area.monthly(options.monthly_index, progress)
    series = Series(name, [area.part], MONTHLY, None, monthly.index, totals, time.perf_counter() - started)
    findings = [finding for finding in check_series(series) if finding.code not in ("aliased", "converged")]
    if area.reference != reference:
        message = f"{reference} did not fish here, so the reference vessel is {area.reference}."
        findings.append(
            Finding("note", "other-reference", message, "Catches per hour cannot be compared with other areas'.")
        )
    if options.monthly_index == "sum":
        message = f"Index {INDICES['sum']} rises with the number of rectangles that were fished."
        findings.append(
            Finding("note", "sum-index", message, "It suits only a fleet that covers the whole stock every month.")
        )
    scope = Scope() if name == "all" else Scope(levels={"area": name})
    return area, replace(series, findings=(*findings, *_thin_design(area)), scope=scope), monthly


def _too_few_hours(months: np.ndarray) -> Finding:
    return Finding(
        "warning",
        "too-few-hours",
        f"{listed(months)} has no index: it was fished at so few hours of the day that its daily mean "
        "would be a wild guess.",
        "The other months are scaled without it.",
    )


def _thin_design(area: Area) -> Iterator[Finding]:
    vessels = area.efficiencies.loc[area.efficiencies["log"].isna(), "vessel"]
    cells = area.cells.loc[np.isnan(area.densities[0]), "cell"]
    if len(vessels) or len(cells):
        words = [
            f"{counted(len(names), noun)} ({listed(names, 20)})"
            for noun, names in (("vessel", vessels), ("cell", cells))
            if len(names)
        ]
        yield Finding(
            "warning",
            "thin-design",
            f"The hauls do not determine {listed(words)} against the reference vessel, {area.reference}.",
            "They share no vessel or rectangle with the rest, or were fished at too few hours of the "
            "day to take out the cycle.",
        )

"""Fit a model to one series of records, and work out its index."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.constant_terms import screen_terms
from engine.index.estimate import estimate_index, period_totals
from engine.index.fit_findings import check_series
from engine.index.parts import Distribution, ModelPart
from engine.index.periods import Periods
from engine.index.places import PROJECTED, Places
from engine.index.rows import PredictionRows, RowMaker
from engine.index.series import Series
from engine.models import Binomial, Formula
from engine.progress import Progress
from engine.report import Finding
from engine.wording import counted, listed, percent

_FEW_CLUSTERS = 20
_FEW_IN_A_PERIOD = 5


@dataclass(frozen=True)
class Creep:
    """`factors` takes times, in years, to the efficiency of a unit of effort at each."""

    description: str
    factors: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Specification:
    """`formula` is that of the catch, or of its positive part; a delta model also has `presence`."""

    distribution: Distribution
    formula: Formula
    presence: Formula | None = None
    periods: Periods = field(default_factory=Periods)
    places: Places | None = None
    theta: float | None = None
    power: float | None = None
    smoothness: str = "reml"
    scale: str = "mean"
    cluster: str = ""  # a factor among the records' columns
    creep: Creep | None = None
    rows: Callable[[RowMaker], PredictionRows] = RowMaker.records
    like: Sequence[ModelPart] = ()  # an earlier fit, whose splines, smoothness and shape are kept


def standardize(
    name: str,
    specification: Specification,
    records: pd.DataFrame,
    progress: Progress,
    totals: pd.DataFrame | None = None,
) -> Series:
    """`records` have `catch`, `effort`, `period` and the model's columns, with nothing missing.

    `totals` are theirs by period, if those are known already.
    """
    periods = specification.periods
    totals = _comparable(period_totals(records) if totals is None else totals, periods)
    started = time.perf_counter()
    parts, findings = fit_parts(specification, records, progress.part(0, 0.85))
    findings += _on_clusters(records, specification.cluster) if specification.cluster else []
    if creep := specification.creep:
        message = f"Effort is corrected for efficiency creep of {creep.description}. The nominal rate is not."
        findings.append(Finding("note", "creep", message, "This is an assumption, which the errors do not allow for."))
    rows = specification.rows(RowMaker(parts[0].model.frame, parts, periods, specification.places))
    findings += _on_extrapolation(rows, records) if rows.file else []
    averaging = progress.part(0.85, 1, "Working out the index")
    index = estimate_index(
        parts, rows, periods, list(totals["period"]), specification.scale, specification.cluster, averaging
    )
    series = Series(name, parts, periods, specification.places, index, totals, time.perf_counter() - started)
    return replace(series, findings=(*findings, *check_series(series)))


def comparable_totals(records: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    """The totals by period, as long as at least two periods have a catch."""
    return _comparable(period_totals(records), periods)


def _comparable(totals: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    caught = totals["period"][totals["catch"] > 0]
    if len(caught) < 2:
        found = f"Only {caught.iloc[0]} has" if len(caught) else f"No {periods.kind} has"
        raise InputError(
            f"{found} usable records with a catch, and an index needs at least two {periods.kind}s to compare. "
            "Add more records, loosen the cleaning steps, or use a shorter period."
        )
    return totals


def with_creep(specification: Specification, records: pd.DataFrame) -> pd.DataFrame:
    if not specification.creep:
        return records
    used = records["period"].cat.remove_unused_categories().cat
    factors = specification.creep.factors(specification.periods.times(list(used.categories)))
    return records.assign(effort=records["effort"] * factors[used.codes])


def fit_parts(
    specification: Specification, records: pd.DataFrame, progress: Progress
) -> tuple[list[ModelPart], list[Finding]]:
    """The fitted parts, and findings on the terms that were dropped from them."""
    periods, kind = specification.periods, specification.distribution.kind
    records, earlier = with_creep(specification, records), {part.name: part.model for part in specification.like}
    family = specification.distribution.family(specification.theta, specification.power)
    wanted = [("all", kind, family, specification.formula, records)]
    if specification.presence:
        positive = records[records["catch"].to_numpy() > 0]
        wanted = [
            ("presence", "binomial", Binomial(), specification.presence, records),
            ("positive", kind, family, specification.formula, positive),
        ][len(positive) == len(records) :]
    parts, findings = [], []
    for (name, kind, family, formula, rows), share in progress.each(wanted):
        screened, dropped = screen_terms(formula, records, periods)
        findings += dropped
        share.update(0, "Fitting the model" if name == "all" else f"Fitting the {name} part")
        parts.append(
            ModelPart.fit(
                name,
                kind,
                family,
                screened,
                rows,
                share,
                criterion=specification.smoothness,
                protected=periods.columns,
                like=earlier.get(name),
            )
        )
    return parts, findings


def _on_clusters(records: pd.DataFrame, cluster: str) -> list[Finding]:
    count, by_period = records[cluster].nunique(), records.groupby("period", observed=True)[cluster].nunique()
    if by_period.max() < 2:
        raise InputError("Errors cannot be clustered by vessel when only one vessel fished. Turn clustering off.")
    messages = [f"The errors rest on only {counted(count, 'cluster')}."] if count < _FEW_CLUSTERS else []
    if len(thin := by_period.index[by_period < _FEW_IN_A_PERIOD]):
        messages.append(f"Fewer than {_FEW_IN_A_PERIOD} vessels fished in {listed(thin)}.")
    advice = "With so few, clustered errors come out too small. Compare them with the ordinary ones."
    return [Finding("warning", "few-clusters", " ".join(messages), advice)] if messages else []


def _on_extrapolation(grid: PredictionRows, records: pd.DataFrame) -> Iterator[Finding]:
    if grid.lacking:
        message = f"The grid {grid.file} has no {listed(grid.lacking, last='or')}, so all its cells are given the same."
        yield Finding(
            "warning",
            "grid-lacks-column",
            message,
            "Add that to the grid, or write the model in the grid's own columns.",
        )
    for name in (name for name in grid.frame if name in records and records[name].dtype == float and name != "effort"):
        if name in PROJECTED and "longitude" in grid.frame:
            continue
        low, high = records[name].min(), records[name].max()
        margin = 0.05 * (high - low)
        share = grid.weights[~grid.frame[name].between(low - margin, high + margin)].sum() / grid.weights.sum()
        if share > 0.02:
            yield Finding(
                "problem" if share > 0.5 else "warning",
                "grid-beyond-records",
                f"In {percent(share)} of the grid, the {name} lies outside that of the records "
                f"({low:.4g} to {high:.4g}), "
                "where the model is guessing.",
                "Check the grid's signs and units, and trim it to the ground that was fished.",
            )

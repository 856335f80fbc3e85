"""Fit a model to one series of records, and work out its index."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.constant_terms import screen_terms
from engine.index.estimate import estimate_index, has_cluster_for_each_record, period_totals, select_names
from engine.index.fit_findings import check_series
from engine.index.parts import ONLY_PART, Distribution, DistributionKind, ModelPart, PartName
from engine.index.periods import Periods
from engine.index.places import PROJECTED, SpatialFrame
from engine.index.rows import PredictionRows, RowMaker
from engine.index.series import Series
from engine.messages import join_sentences, tr
from engine.models import Binomial, Family, Formula, Model
from engine.progress import Progress
from engine.report import Finding

_MIN_CLUSTERS = 20
_MIN_CLUSTERS_PER_PERIOD = 5
_RANGE_MARGIN = 0.05  # how far beyond the records' range a grid may reach, as a share of that range
_MAX_AREA_RATIO = 1.02  # between the periods of a grid, without a note
_MAX_EXTRAPOLATED_SHARE = 0.02  # of a grid, without a warning
_MAX_TOLERABLE_EXTRAPOLATED_SHARE = 0.5  # without a problem


@dataclass(frozen=True)
class Creep:
    """Creep is an assumed change in the efficiency of a unit of effort."""

    description: str
    factors: Callable[[np.ndarray], np.ndarray]  # takes times, in years, to the efficiency at each


@dataclass(frozen=True)
class Specification:
    """A specification says all that is needed to turn a series of records into an index."""

    distribution: Distribution
    formula: Formula  # of the catch, or of its positive part
    presence: Formula | None = None  # of the presence part, in a delta model
    periods: Periods = field(default_factory=Periods)
    places: SpatialFrame | None = None
    theta: float | None = None  # of a negative binomial; estimated if None
    power: float | None = None  # of a Tweedie; estimated if None
    smoothness: str = "reml"  # the criterion that chooses it
    scale: str = "mean"
    cluster: str = ""  # a factor among the records' columns, for cluster-robust errors
    creep: Creep | None = None
    rows: Callable[[RowMaker], PredictionRows] = RowMaker.records
    averages_random_effects: bool = False  # over unfished cells, and over the noise in presence, as `means` describes
    like: Sequence[ModelPart] = ()  # an earlier fit, whose splines, smoothness and shape are kept
    earlier: Sequence[ModelPart] = ()  # a fit of the same records, any part of which is used again if it is unchanged
    starts_from_earlier: bool = False  # the other parts start from it, and so end a little way from a fresh fit


class _PartPlan(NamedTuple):
    name: PartName
    kind: DistributionKind
    family: Family
    formula: Formula
    records: pd.DataFrame


def standardize(
    name: str,
    specification: Specification,
    records: pd.DataFrame,
    progress: Progress,
    totals: pd.DataFrame | None = None,
) -> Series:
    """Fit the model, estimate the index and check both.

    `records` have `catch`, `effort`, `period` and the model's columns, with nothing missing. `totals` are theirs by
    period, if those are known already.
    """
    periods = specification.periods
    if totals is None:
        totals = period_totals(records)
    _require_two_periods(totals, periods)

    started = time.perf_counter()
    parts, findings = fit_parts(specification, records, progress.part(0, 0.85))
    if specification.cluster and not has_cluster_for_each_record(records, specification.cluster):
        findings += _check_clusters(records, specification.cluster)
    if specification.creep:
        findings.append(_report_creep(specification.creep))
    rows = specification.rows(RowMaker(parts[0].model.frame, parts, periods, specification.places))
    if rows.file:
        findings += _check_grid_periods(rows, periods, list(totals["period"]))
        findings += _check_grid_columns(rows)
        findings += _check_grid_ranges(rows, records)
    index = estimate_index(
        parts,
        rows,
        periods,
        list(totals["period"]),
        scale=specification.scale,
        cluster=specification.cluster,
        progress=progress.part(0.85, 1, "Working out the index"),
        averages_random_effects=specification.averages_random_effects,
    )
    series = Series(
        name=name,
        parts=parts,
        periods=periods,
        places=specification.places,
        index=index,
        totals=totals,
        seconds=time.perf_counter() - started,
    )
    # Clustered errors do not rest on the family's dispersion.
    findings += [item for item in check_series(series) if not (specification.cluster and item.code == "overdispersed")]
    return replace(series, findings=tuple(findings))


def require_comparable_totals(records: pd.DataFrame, periods: Periods) -> pd.DataFrame:
    """Return the totals by period. Raise InputError unless at least two periods have a catch."""
    totals = period_totals(records)
    _require_two_periods(totals, periods)
    return totals


def with_creep(specification: Specification, records: pd.DataFrame) -> pd.DataFrame:
    """Return the records with their effort multiplied by its efficiency in their period."""
    if not specification.creep:
        return records
    periods = records["period"].cat.remove_unused_categories().cat
    factors = specification.creep.factors(specification.periods.times(list(periods.categories)))
    return records.assign(effort=records["effort"] * factors[periods.codes])


def fit_parts(
    specification: Specification, records: pd.DataFrame, progress: Progress
) -> tuple[list[ModelPart], list[Finding]]:
    """Fit each part of the model. Return the parts, and findings on the terms that were dropped from them."""
    records = with_creep(specification, records)
    kept_models = {part.name: part.model for part in specification.like}
    parts = []
    findings = []
    for plan, part_progress in progress.each(_plan_parts(specification, records)):
        formula, dropped = screen_terms(plan.formula, records, specification.periods)
        findings += dropped
        if unchanged := _find_unchanged_part(specification, plan, formula):
            parts.append(unchanged)
            continue
        status = "Fitting the model" if plan.name == ONLY_PART else tr("Fitting the {part} part", part=plan.name)
        part_progress.update(0, status)
        part = ModelPart.fit(
            plan.name,
            plan.kind,
            plan.family,
            formula,
            plan.records,
            part_progress,
            criterion=specification.smoothness,
            protected=specification.periods.columns,
            like=kept_models.get(plan.name),
            start=_find_start(specification, plan),
        )
        parts.append(part)
    return parts, findings


def _find_unchanged_part(specification: Specification, plan: _PartPlan, formula: Formula) -> ModelPart | None:
    """Return a part of the earlier fit that has this plan's family, formula and records, with all their columns."""
    for part in specification.earlier:
        is_same_model = (part.name, part.kind, part.model.formula) == (plan.name, plan.kind, formula)
        if is_same_model and part.model.frame.index.equals(plan.records.index):
            return replace(part, model=replace(part.model, frame=plan.records))
    return None


def _find_start(specification: Specification, plan: _PartPlan) -> Model | None:
    """Return the earlier model of the same records to start from, preferring that of the same part."""
    if not specification.starts_from_earlier:
        return None
    for part in sorted(specification.earlier, key=lambda part: part.name != plan.name):
        if part.model.terms and part.model.frame.index.equals(plan.records.index):
            return part.model
    return None


def _plan_parts(specification: Specification, records: pd.DataFrame) -> list[_PartPlan]:
    """List the parts to fit. A delta model of records that all have a catch has only its positive part."""
    kind = specification.distribution.kind
    family = specification.distribution.family(specification.theta, specification.power)
    if not specification.presence:
        return [_PartPlan(ONLY_PART, kind, family, specification.formula, records)]
    with_catch = records[records["catch"].to_numpy() > 0]
    positive = _PartPlan("positive", kind, family, specification.formula, with_catch)
    if len(with_catch) == len(records):
        return [positive]
    return [_PartPlan("presence", "binomial", Binomial(), specification.presence, records), positive]


def _require_two_periods(totals: pd.DataFrame, periods: Periods) -> None:
    with_catch = totals["period"][totals["catch"] > 0]
    if len(with_catch) >= 2:
        return
    if len(with_catch):
        problem = tr(
            "Only {period} has usable records with a catch, and an index needs at least two {unit}s to compare.",
            period=with_catch.iloc[0],
            unit=periods.kind,
        )
    else:
        problem = tr(
            "No {unit} has usable records with a catch, and an index needs at least two {unit}s to compare.",
            unit=periods.kind,
        )
    raise InputError(join_sentences(problem, "Add more records, loosen the cleaning steps, or use a shorter period."))


def _check_clusters(records: pd.DataFrame, cluster: str) -> list[Finding]:
    """Warn if the clusters are too few for cluster-robust errors. Raise InputError if no period has two."""
    count = records[cluster].nunique()
    count_by_period = records.groupby("period", observed=True)[cluster].nunique()
    if count_by_period.max() < 2:
        raise InputError("Errors cannot be clustered when no period has more than one cluster. Turn clustering off.")
    sentences = []
    if count < _MIN_CLUSTERS:
        sentences.append(tr("The errors rest on only {count:# cluster|# clusters}.", count=count))
    thin = count_by_period.index[count_by_period < _MIN_CLUSTERS_PER_PERIOD]
    if len(thin):
        sentences.append(
            tr(
                "There are fewer than {minimum} clusters in {periods:list}.",
                minimum=_MIN_CLUSTERS_PER_PERIOD,
                periods=thin,
            )
        )
    if not sentences:
        return []
    advice = "With so few, clustered errors come out too small. Compare them with the ordinary ones."
    return [Finding("warning", "few-clusters", join_sentences(*sentences), advice)]


def _report_creep(creep: Creep) -> Finding:
    message = tr(
        "Effort is corrected for efficiency creep of {creep}. The nominal rate is not.", creep=creep.description
    )
    return Finding("note", "creep", message, "This is an assumption, which the errors do not allow for.")


def _check_grid_periods(grid: PredictionRows, periods: Periods, names: list[str]) -> Iterator[Finding]:
    """Say if a grid's area differs between the periods. Raise InputError if it has none in some."""
    if not grid.period_columns:
        return
    areas = np.array([grid.weights[grid.mark_period(periods.levels(name))].sum() for name in names])
    if not areas.all():
        raise InputError(
            tr(
                "The grid {file} differs by {columns:list}, but has no cell with any area for {periods:list}. Add rows "
                "for {periods:that period|those periods}, leave {periods:it|them} out of the logbook, or make a grid "
                "without {columns:that column|those columns}, which then serves every {unit}.",
                file=grid.file,
                columns=grid.period_columns,
                periods=select_names(names, areas == 0),
                unit=periods.kind,
            )
        )
    if areas.max() > _MAX_AREA_RATIO * areas.min():
        message = tr(
            "The grid {file} covers {excess:.0%} more ground in {largest} than in {smallest}. The index is the mean "
            "catch rate over each {unit}'s own cells, and not their total.",
            file=grid.file,
            excess=areas.max() / areas.min() - 1,
            largest=names[areas.argmax()],
            smallest=names[areas.argmin()],
            unit=periods.kind,
        )
        advice = "If the stock itself spreads and shrinks with the grid, multiply the index by each period's area."
        yield Finding("note", "grid-area-differs", message, advice)


def _check_grid_columns(grid: PredictionRows) -> Iterator[Finding]:
    if grid.lacking:
        message = tr(
            "The grid {file} has no {columns:list or}, so all its cells are given the same.",
            file=grid.file,
            columns=grid.lacking,
        )
        advice = "Add that to the grid, or write the model in the grid's own columns."
        yield Finding("warning", "grid-lacks-column", message, advice)


def _check_grid_ranges(grid: PredictionRows, records: pd.DataFrame) -> Iterator[Finding]:
    """Warn of each number for which the model must extrapolate to much of the grid."""
    for name in grid.frame.columns:
        is_numeric_covariate = name in records and records[name].dtype == float and name != "effort"
        is_checked_as_position = name in PROJECTED and "longitude" in grid.frame
        if not is_numeric_covariate or is_checked_as_position:
            continue
        low = records[name].min()
        high = records[name].max()
        margin = _RANGE_MARGIN * (high - low)
        is_outside = ~grid.frame[name].between(low - margin, high + margin)
        share = grid.weights[is_outside].sum() / grid.weights.sum()
        if share > _MAX_EXTRAPOLATED_SHARE:
            yield Finding(
                "problem" if share > _MAX_TOLERABLE_EXTRAPOLATED_SHARE else "warning",
                "grid-beyond-records",
                tr(
                    "In {share:percent} of the grid, the {column} lies outside that of the records "
                    "({low:.4g} to {high:.4g}), where the model is guessing.",
                    share=share,
                    column=name,
                    low=low,
                    high=high,
                ),
                "Check the grid's signs and units, and trim it to the ground that was fished.",
            )

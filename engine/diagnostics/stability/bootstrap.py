"""Estimate confidence intervals by a cluster bootstrap, which draws whole vessels at random, with replacement.

The standard error is the standard deviation of the replicates' log indices, and the interval is the percentile one
(Efron and Tibshirani 1993, An Introduction to the Bootstrap). Each replicate keeps the smoothness of the full fit.

A vessel that is drawn twice counts as two, each with its own trips and other groups that lie within a vessel. Groups
that vessels share, such as days, are the same in every replicate, so their part of the error is not resampled.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic, seed_setting
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.estimate import select_names
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.index.reporting.index_section import confidence_band
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.models import FactorCells, FormulaCall, Term, columns_of, levels_of
from engine.progress import Progress
from engine.report import Band, Column, Figure, Finding, ReportPatch, Section, Table
from engine.settings import setting

_MIN_VESSELS = 3
_MIN_VESSELS_TO_TRUST = 15
_MIN_REPLICATES = 10
_MIN_SUCCESS_SHARE = 0.9  # of the replicates, which must give a period an index for its error to be trusted
_MAX_ERROR_RATIO = 1.5  # of the bootstrap's standard errors to the model's
_MIN_NESTED_SHARE = 0.5  # of the records, in groups of one vessel, for a term to be taken as lying within vessels
_MAX_LOG_ERROR = 20  # keeps the coefficient of variation from overflowing


@dataclass(frozen=True)
class Bootstrap(SeriesDiagnostic):
    """Refit to fleets that are drawn at random, with replacement, from the vessels."""

    key = "bootstrap"
    title = "The bootstrap"
    offer = Offer(
        "Bootstrap by vessel",
        "How much would the index differ with another fleet like this one? Gives limits that allow for that.",
        {"bootstrap": 200},
    )

    bootstrap: int = setting(0, "Fleets to draw", "More give steadier limits, and take longer", above=-1, below=100_001)
    seed: int = seed_setting()

    @property
    def needs_vessels(self) -> bool:
        return True

    def count_refits(self, logbook: Logbook) -> int:
        return self.bootstrap

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        vessels = _split_by_vessel(fitted)
        nested_terms = _find_nested_terms(fitted)
        own_columns = _choose_own_columns(fitted, nested_terms)
        random = np.random.default_rng(self.seed)
        log_indices = np.full((self.bootstrap, len(fitted.period_names)), np.nan)
        for replicate, replicate_progress in progress.each(range(self.bootstrap)):
            status = tr("Bootstrap: fleet {number} of {total}", number=replicate + 1, total=self.bootstrap)
            replicate_progress.update(0, status)
            fleet = [vessels[code] for code in random.integers(len(vessels), size=len(vessels))]
            log_indices[replicate] = _fit_replicate(
                fitted, _gather_records(fitted.records, fleet, own_columns), replicate_progress
            )

        summary = _summarize(fitted, pd.DataFrame(log_indices))
        caption = tr(
            "Percentile limits from {replicates:,} fleets drawn from the {vessels:,} vessels, with replacement.",
            replicates=self.bootstrap,
            vessels=len(vessels),
        )
        table = _tabulate(fitted, summary, caption)
        section = Section("stability", "Stability", (table,), (_draw(fitted, summary, caption),))
        noise_terms = [term for part in fitted.series.parts for term in part.model.noise_terms]
        shared_noise = list(dict.fromkeys(term.label for term in noise_terms if term not in nested_terms))
        return ReportPatch((section,), (_judge(fitted, summary, self.bootstrap, len(vessels), shared_noise),))


def _split_by_vessel(fitted: FittedSeries) -> list[np.ndarray]:
    """Return the positions of each vessel's records. Raise InputError if the vessels are too few to draw from."""
    if fitted.vessel_column:
        codes, vessels = fitted.factorize(fitted.vessel_column)
        if len(vessels) >= _MIN_VESSELS:
            return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    raise InputError(tr("It needs a vessel column with at least {minimum} vessels.", minimum=_MIN_VESSELS))


def _find_nested_terms(fitted: FittedSeries) -> list[Term]:
    """List the random effects and noise terms whose groups are mostly those of a single vessel."""
    vessels, _ = fitted.factorize(fitted.vessel_column)
    nested = []
    for part in fitted.series.parts:
        for term in (*part.model.terms, *part.model.noise_terms):
            if term.is_random:
                _, groups = FactorCells.find(term.cells.calls, fitted.records)
                vessel_counts = pd.Series(vessels).groupby(groups).nunique().to_numpy()
                if (vessel_counts[groups] == 1).mean() > _MIN_NESTED_SHARE:
                    nested.append(term)
    return nested


def _choose_own_columns(fitted: FittedSeries, nested_terms: list[Term]) -> list[str]:
    """List the columns in which each copy of a vessel gets levels of its own.

    They are the vessel, and those of the nested terms that do not name it, unless the model also reads them elsewhere.
    """
    own = [name for name in ("vessel", "boat") if name in fitted.records]
    read_elsewhere = {"catch", "effort", *fitted.periods.columns}
    for part in fitted.series.parts:
        model = part.model
        others = [term.calls for term in (*model.terms, *model.noise_terms) if term not in nested_terms]
        read_elsewhere |= columns_of(*others) | replace(model.formula, terms=(), noise=()).columns
    groups = [call for term in nested_terms if not columns_of(term.calls) & set(own) for call in term.cells.calls]
    names = {call.arguments[0].name for call in groups if call.function != "bin"}
    return own + sorted(name for name in names - read_elsewhere if name)


def _fit_replicate(fitted: FittedSeries, records: pd.DataFrame, progress: Progress) -> np.ndarray:
    """Return the log index of a drawn fleet, scaled as the full one is. It is all NaN if the fleet cannot be fitted."""
    no_index = np.full(len(fitted.period_names), np.nan)
    try:
        series = fitted.refit(records, progress, cluster="")
    except InputError:
        return no_index
    logs = series.index.log_values_in(fitted.period_names)
    full = fitted.series.index
    if not full.base.any():
        return logs
    is_shared_base = (full.base > 0) & np.isfinite(logs)
    if not is_shared_base.any():
        return no_index
    return logs - (logs - full.log_values)[is_shared_base].mean()


def _gather_records(all_records: pd.DataFrame, fleet: list[np.ndarray], own_columns: list[str]) -> pd.DataFrame:
    """Return the records of a drawn fleet, in which a vessel that was drawn twice counts as two."""
    records = all_records.iloc[np.concatenate(fleet)]
    draws = np.repeat(np.arange(len(fleet)), [len(positions) for positions in fleet])
    for column in own_columns:
        levels = levels_of(FormulaCall.column(column), records)
        records = records.assign(**{column: _tell_copies_apart(levels, draws)})
    return records.reset_index(drop=True)


def _tell_copies_apart(levels: pd.Categorical, draws: np.ndarray) -> "pd.Categorical[str]":
    """Give a vessel or a trip a level for each draw, by adding the number of its earlier copies to its name.

    The first copy keeps its name, which a grid or a reference vessel may need.
    """
    names = levels.categories
    codes, pairs = pd.factorize(draws * len(names) + levels.codes)
    labels = pd.Series(names[pairs % len(names)])
    earlier_copies = labels.groupby(labels).cumcount()
    labels += earlier_copies.map(lambda count: f"\n{count}" if count else "")
    return pd.Categorical.from_codes(codes, pd.Index(labels.to_numpy(), dtype="str"))


def _summarize(fitted: FittedSeries, log_indices: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each period, with its bootstrap error and interval if enough replicates gave it an index."""
    counts = log_indices.count().to_numpy()
    is_estimated = (counts >= _MIN_REPLICATES) & fitted.has_index
    if not is_estimated.any():
        raise InputError(
            tr("Fewer than {minimum} of its fleets gave an index. Ask for more replicates.", minimum=_MIN_REPLICATES)
        )
    errors = np.where(is_estimated, log_indices.std(), np.nan)
    lower, upper = np.where(is_estimated, np.exp(log_indices.quantile([0.025, 0.975]).to_numpy()), np.nan)
    return pd.DataFrame(
        {
            "period": fitted.period_names,
            "index": fitted.index_values,
            "lower": lower,
            "upper": upper,
            "log_se": errors,
            "cv": np.sqrt(np.expm1(errors.clip(0, _MAX_LOG_ERROR) ** 2)),
            "model_log_se": fitted.series.index.log_errors,
            "replicates": counts,
        }
    )


def _tabulate(fitted: FittedSeries, summary: pd.DataFrame, caption: str) -> Table:
    columns = {
        "period": period_column(fitted.periods),
        "index": Column("Index", 3),
        "lower": Column("Lower 95%", 3),
        "upper": Column("Upper 95%", 3),
        "log_se": Column("SE of log", 3),
        "cv": Column("CV", 3),
        "model_log_se": Column("The model's SE", 3),
        "replicates": Column("Replicates", 0, "Those that gave this period an index"),
    }
    return Table.of("bootstrap", "Bootstrap by vessel", caption, columns, summary, discloses="summaries")


def _draw(fitted: FittedSeries, summary: pd.DataFrame, caption: str) -> Figure:
    periods = fitted.periods
    x, lower, upper = periods.pad_gaps(fitted.period_names, summary["lower"].to_numpy(), summary["upper"].to_numpy())
    layers = (
        Band(x, lower, upper, "Bootstrap limits", colour=1),
        confidence_band(fitted.series, "The model's limits"),
        line_over_time(periods, fitted.period_names, fitted.index_values, "Index", markers=True),
    )
    return figure_over_time("bootstrap", "Bootstrap by vessel", periods, layers, caption)


def _judge(
    fitted: FittedSeries, summary: pd.DataFrame, replicates: int, vessel_count: int, shared_noise: list[str]
) -> Finding:
    with_error = summary[summary["model_log_se"] > 0]
    ratio = (with_error["log_se"] / with_error["model_log_se"]).median()
    caveats = []
    often_fails = summary["replicates"].to_numpy() / replicates < _MIN_SUCCESS_SHARE
    if patchy := select_names(fitted.period_names, often_fails & fitted.has_index):
        caveats.append(
            tr(
                "Over a tenth of its fleets gave no index for {periods:list 6}, so it understates them there.",
                periods=patchy,
            )
        )
    if vessel_count < _MIN_VESSELS_TO_TRUST:
        caveats.append(
            tr("With only {count:# vessel|# vessels}, it tends to give errors that are too small.", count=vessel_count)
        )
    if shared_noise:
        caveats.append(
            tr(
                "Every fleet meets the same effects of {shared:list}, so it leaves out their part of the errors.",
                shared=shared_noise,
            )
        )
    comparison = tr("The bootstrap's errors are typically {ratio:,.1f} times the model's.", ratio=ratio)
    message = join_sentences(comparison, *caveats)
    if ratio > _MAX_ERROR_RATIO:
        advice = "Give the assessment the bootstrap's errors, or cluster the standard errors by vessel."
        return Finding("warning", "bootstrap-wider", message, advice)
    return Finding("note" if caveats else "ok", "bootstrap-agrees", message)

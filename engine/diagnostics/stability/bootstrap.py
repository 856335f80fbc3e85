"""Limits from fleets drawn at random, with replacement, from the vessels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic, seed_setting
from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.index.reporting.index_section import limits_band
from engine.logbook import Logbook
from engine.progress import Progress
from engine.report import Band, Column, Finding, ReportPatch, Section, Table
from engine.settings import setting
from engine.wording import counted, listed

_LEAST_VESSELS = 3
_FEW_VESSELS = 15
_LEAST_REPLICATES = 10
_WIDER = 1.5


def bootstrap(case: FittedSeries, replicates: int, seed: int, progress: Progress) -> ReportPatch:
    codes = case.levels(case.who)[0] if case.who else np.zeros(1, int)
    if codes.max() + 1 < _LEAST_VESSELS:
        raise InputError(f"It needs a vessel column with at least {_LEAST_VESSELS} vessels.")
    members = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    random, logs = np.random.default_rng(seed), np.full((replicates, len(case.names)), np.nan)
    for number, share in progress.each(range(replicates)):
        share.update(0, f"Bootstrap: fleet {number + 1} of {replicates}")
        logs[number] = _replicate(case, [members[at] for at in random.integers(len(members), size=len(members))], share)

    draws, index = pd.DataFrame(logs), case.series.index
    counts = draws.count().to_numpy()
    known = (counts >= _LEAST_REPLICATES) & np.isfinite(case.values)
    if not known.any():
        raise InputError(f"Fewer than {_LEAST_REPLICATES} of its fleets gave an index. Ask for more replicates.")
    errors, lower, upper = (
        np.where(known, v, np.nan) for v in (draws.std(), *np.exp(draws.quantile([0.025, 0.975]).values))
    )
    frame = pd.DataFrame({"period": case.names, "index": case.values, "lower": lower, "upper": upper})
    frame = frame.assign(log_se=errors, cv=np.sqrt(np.expm1(errors.clip(0, 20) ** 2)), model_log_se=index.log_errors)
    columns = {
        "period": period_column(case.periods),
        "index": Column("Index", 3),
        "lower": Column("Lower 95%", 3),
        "upper": Column("Upper 95%", 3),
        "log_se": Column("SE of log", 3),
        "cv": Column("CV", 3),
        "model_log_se": Column("The model's SE", 3),
        "replicates": Column("Replicates", 0, "Those that gave this period an index"),
    }
    caption = f"Percentile limits from {replicates:,} fleets drawn from the {len(members):,} vessels, with replacement."
    table = Table.of(
        "bootstrap", "Bootstrap by vessel", caption, columns, frame.assign(replicates=counts), discloses="summaries"
    )
    x, lower, upper = case.periods.unbroken(case.names, lower, upper)
    layers = (
        Band(x, lower, upper, "Bootstrap limits", 1),
        limits_band(case.series, "The model's limits"),
        time_line(case.periods, case.names, case.values, "Index", markers=True),
    )
    figure = over_time("bootstrap", "Bootstrap by vessel", case.periods, layers, caption)
    return ReportPatch(
        (Section("stability", "Stability", (table,), (figure,)),),
        (_verdict(case, errors, counts / replicates, len(members)),),
    )


def _replicate(case: FittedSeries, drawn: list[np.ndarray], progress: Progress) -> np.ndarray:
    """The log index, scaled as the full one is. A vessel that is drawn twice counts as two."""
    records = case.records.iloc[np.concatenate(drawn)]
    copies = np.repeat(np.arange(len(drawn)), [len(rows) for rows in drawn])
    for name in (name for name in ("vessel", "boat") if name in records):
        old = records[name].cat
        codes, pairs = pd.factorize(copies * len(old.categories) + old.codes.to_numpy())
        # The first copy keeps its name, which a grid or a reference vessel may need.
        labels = pd.Series(old.categories[pairs % len(old.categories)])
        labels += labels.groupby(labels).cumcount().map(lambda count: "\n" * count)
        records = records.assign(**{name: pd.Categorical.from_codes(codes, labels)})
    try:
        series = case.refit(records.reset_index(drop=True), progress, cluster="")
    except InputError:
        return case.values * np.nan
    logs = pd.Series(series.index.log_values, series.index.periods).reindex(case.names).to_numpy()
    full = case.series.index
    if not full.base.any():
        return logs
    shared = (full.base > 0) & np.isfinite(logs)
    return logs - (logs - full.log_values)[shared].mean() if shared.any() else logs * np.nan


def _verdict(case: FittedSeries, errors: np.ndarray, shares: np.ndarray, vessels: int) -> Finding:
    own = case.series.index.log_errors
    ratios = pd.Series(errors[own > 0] / own[own > 0])
    message = f"The bootstrap's errors are typically {ratios.median():,.1f} times the model's."
    if len(patchy := np.array(case.names)[(shares < 0.9) & np.isfinite(case.values)]):
        message += f" Over a tenth of its fleets gave no index for {listed(patchy, 6)}, so it understates them there."
    if vessels < _FEW_VESSELS:
        message += f" With only {counted(vessels, 'vessel')}, it tends to give errors that are too small."
    if ratios.median() > _WIDER:
        advice = "Give the assessment the bootstrap's errors, or cluster the standard errors by vessel."
        return Finding("warning", "bootstrap-wider", message, advice)
    return Finding("note" if len(patchy) or vessels < _FEW_VESSELS else "ok", "bootstrap-agrees", message)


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
        return bootstrap(fitted, self.bootstrap, self.seed, progress)

"""Simulate catches for the logbook's own records under a known trend, and see how well that is recovered."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic, seed_setting
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.stability.simulated_catches import estimate_vessel_period_sd, simulate_catches
from engine.errors import InputError
from engine.index.estimate import Z_95
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Band, Column, Figure, Finding, Layer, ReportPatch, Section, Table
from engine.settings import setting

_MIN_LOGBOOKS = 10
_MIN_COVERAGE = 0.8
_MAX_TREND_BIAS = 0.01  # a year
_MIN_STATED_SD = 0.01  # of a vessel's luck, for the caption to mention it


@dataclass(frozen=True)
class FleetTest(SeriesDiagnostic):
    """Simulate catches for the logbook's own records under a known trend, and refit."""

    key = "fleet_test"
    title = "The test on your fleet"
    offer = Offer(
        "Test on my fleet",
        "Can these vessels, dates and places reveal a trend? Simulates their catches under a known one, and refits.",
        {"fleet_test": 30, "fleet_trend": -5.0},
    )

    fleet_test: int = setting(0, "Logbooks to simulate", above=-1, below=10_001)
    fleet_trend: float = setting(-5.0, "True trend (% a year)", above=-50, below=100)
    seed: int = seed_setting()

    def count_refits(self, logbook: Logbook) -> int:
        return self.fleet_test

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        if fitted.series.parts[-1].link != "log":
            raise InputError("It needs a family in which effects multiply the catch rate. Choose another family.")
        if fitted.has_index.sum() < 2:
            raise InputError("It needs an index for at least two periods.")
        true_trend = self.fleet_trend / 100
        times = fitted.period_times
        true_logs = np.where(fitted.has_index, np.log1p(true_trend) * (times - times[fitted.has_index].mean()), np.nan)
        luck_sd = estimate_vessel_period_sd(fitted)
        catches = simulate_catches(fitted, true_logs, luck_sd, np.random.default_rng(self.seed))
        index_logs, standard_errors, nominal_logs = _fit_simulations(fitted, catches, self.fleet_test, progress)

        index_errors = _centred_errors(index_logs, true_logs)
        if not index_errors.count().any():
            raise InputError("None of the simulated logbooks gave an index.")
        is_covered = index_errors.abs() <= Z_95 * standard_errors
        outcome = _Outcome(
            true_trend=true_trend,
            true_logs=true_logs,
            standardized=_Recovery.measure("Standardized", index_errors, times, true_trend),
            nominal=_Recovery.measure("Nominal", _centred_errors(nominal_logs, true_logs), times, true_trend),
            coverage=is_covered.sum() / index_errors.count(),
        )
        caption = _write_caption(outcome.logbook_count, self.fleet_trend, luck_sd, fitted.periods.kind)
        by_period = _table_by_period(fitted, outcome, caption)
        figure = _draw(fitted, outcome, by_period.frame, caption)
        section = Section("stability", "Stability", (_summary_table(outcome, caption), by_period), (figure,))
        return ReportPatch((section,), (_judge(outcome, self.fleet_trend),))


@dataclass(frozen=True, eq=False)
class _Recovery:
    """A recovery says how near one estimator, the index or the nominal rate, came to the truth."""

    label: str
    log_errors: pd.DataFrame  # the estimate less the truth, by logbook and period
    trend: float  # the relative change in a year, on average
    trend_sd: float  # between the logbooks
    typical_error: float  # the root mean square of the log errors, as a relative change

    @classmethod
    def measure(cls, label: str, log_errors: pd.DataFrame, times: np.ndarray, true_trend: float) -> "_Recovery":
        slopes = []
        for errors in log_errors.to_numpy():
            is_known = np.isfinite(errors)
            if is_known.sum() > 1:
                slope, _ = np.polyfit(times[is_known], errors[is_known], 1)
                slopes.append(slope)
        slope_errors = pd.Series(slopes)
        return cls(
            label=label,
            log_errors=log_errors,
            trend=(1 + true_trend) * np.exp(slope_errors.mean()) - 1,
            trend_sd=slope_errors.std(),
            typical_error=np.expm1(np.sqrt(np.nanmean(log_errors.to_numpy() ** 2))),
        )


@dataclass(frozen=True, eq=False)
class _Outcome:
    true_trend: float  # the relative change in a year
    true_logs: np.ndarray
    standardized: _Recovery
    nominal: _Recovery
    coverage: pd.Series  # by period, the share of the index's confidence intervals that held the truth

    @property
    def logbook_count(self) -> int:
        """Count the simulated logbooks that could be fitted."""
        return len(self.standardized.log_errors)


def _fit_simulations(
    fitted: FittedSeries, catches: Iterator[np.ndarray], count: int, progress: Progress
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the log index, its standard errors and the log nominal rate, with a row for each logbook that fitted."""
    periods = fitted.period_codes(fitted.records)
    effort_without_creep = fitted.logbook_records["effort"].loc[fitted.records.index]
    recorded_effort = np.bincount(periods, effort_without_creep)
    index_logs = []
    standard_errors = []
    nominal_logs = []
    for number, logbook_progress in progress.each(range(count)):
        logbook_progress.update(0, tr("Simulated logbook {number} of {total}", number=number + 1, total=count))
        catch = next(catches)
        try:
            index = fitted.refit(fitted.records.assign(catch=catch), logbook_progress, scale="mean").index
        except InputError:
            continue
        index_logs.append(index.log_values_in(fitted.period_names))
        standard_errors.append(pd.Series(index.log_errors, index.period_names).reindex(fitted.period_names).to_numpy())
        rates = np.bincount(periods, catch) / recorded_effort
        nominal_logs.append(np.log(np.where(rates > 0, rates, np.nan)))
    shape = (-1, len(fitted.period_names))
    return np.reshape(index_logs, shape), np.reshape(standard_errors, shape), np.reshape(nominal_logs, shape)


def _centred_errors(logs: np.ndarray, true_logs: np.ndarray) -> pd.DataFrame:
    """Return each logbook's estimates less the truth, about their own mean, since an index has no level of its own."""
    errors = pd.DataFrame(logs - true_logs)
    return errors.sub(errors.mean(axis=1), axis=0)


def _write_caption(logbook_count: int, percent_a_year: float, luck_sd: float, unit: str) -> str:
    if luck_sd > _MIN_STATED_SD:
        description = tr(
            "{count:# logbook|# logbooks} with these same records, and catches simulated from the fitted model with a "
            "stock that changes by {trend:+g}% a year and with each vessel's luck varying by {luck:.0%} between "
            "{unit}s.",
            count=logbook_count,
            trend=percent_a_year,
            luck=np.expm1(luck_sd),
            unit=unit,
        )
    else:
        description = tr(
            "{count:# logbook|# logbooks} with these same records, and catches simulated from the fitted model with a "
            "stock that changes by {trend:+g}% a year.",
            count=logbook_count,
            trend=percent_a_year,
        )
    return join_sentences(description, "It cannot show the effect of anything that the model leaves out.")


def _summary_table(outcome: _Outcome, caption: str) -> Table:
    rows = [
        (recovery.label, outcome.true_trend, recovery.trend, recovery.trend_sd, recovery.typical_error, coverage)
        for recovery, coverage in ((outcome.standardized, outcome.coverage.mean()), (outcome.nominal, np.nan))
    ]
    columns = {
        "estimate": Column("Estimate"),
        "true_trend": Column("True trend", 1, "A year", kind="percent"),
        "trend": Column("Trend found", 1, "A year, on average", kind="percent"),
        "trend_sd": Column("Its SD", 2, "Between the simulated logbooks", kind="percent"),
        "error": Column(
            "Typical error", 1, "The root mean square error of the log index, as a percentage", kind="percent"
        ),
        "coverage": Column("Within limits", 0, "How often the 95% limits held the truth", kind="percent"),
    }
    return Table.of("fleet_test", "Test on my fleet", caption, columns, rows, discloses="summaries")


def _table_by_period(fitted: FittedSeries, outcome: _Outcome, caption: str) -> Table:
    true_logs = outcome.true_logs
    frame = pd.DataFrame({"period": fitted.period_names, "truth": np.exp(true_logs)})
    columns = {"period": period_column(fitted.periods), "truth": Column("True index", 3)}
    for key, recovery in (("index", outcome.standardized), ("nominal", outcome.nominal)):
        frame[key] = np.exp(true_logs + recovery.log_errors.mean())
        frame[f"{key}_low"] = np.exp(true_logs + recovery.log_errors.quantile(0.05))
        frame[f"{key}_high"] = np.exp(true_logs + recovery.log_errors.quantile(0.95))
        columns |= {key: Column(recovery.label, 3), f"{key}_low": Column("5%", 3), f"{key}_high": Column("95%", 3)}
    frame["coverage"] = outcome.coverage
    columns["coverage"] = Column("Within limits", 0, kind="percent")
    return Table.of("fleet_test_periods", "Test on my fleet, by period", caption, columns, frame, discloses="summaries")


def _draw(fitted: FittedSeries, outcome: _Outcome, by_period: pd.DataFrame, caption: str) -> Figure:
    periods = fitted.periods
    names = fitted.period_names

    def draw_estimates(key: str, label: str, colour: int | None, dashed: bool) -> list[Layer]:
        x, lower, upper = periods.pad_gaps(
            names, by_period[f"{key}_low"].to_numpy(), by_period[f"{key}_high"].to_numpy()
        )
        line = line_over_time(periods, names, by_period[key].to_numpy(), label, colour=colour, dashed=dashed)
        return [Band(x, lower, upper, colour=colour), line]

    layers = [
        *draw_estimates("nominal", outcome.nominal.label, colour=None, dashed=True),
        *draw_estimates("index", outcome.standardized.label, colour=0, dashed=False),
        line_over_time(periods, names, by_period["truth"].to_numpy(), "True", colour=1, thin=True),
    ]
    caption = tr("Shading holds 90% of {logbooks}", logbooks=caption)
    return figure_over_time("fleet-test", "Test on my fleet", periods, layers, caption)


def _judge(outcome: _Outcome, percent_a_year: float) -> Finding:
    standardized = outcome.standardized
    coverage = outcome.coverage.mean()
    message = tr(
        "Given a true trend of {true_trend:+g}% a year in this fleet's records, the model found {trend:+.1%} and the "
        "nominal rate {nominal_trend:+.1%}. Their typical errors were {error:.0%} and {nominal_error:.0%}, and the "
        "95% limits held the truth {coverage:percent} of the time.",
        true_trend=percent_a_year,
        trend=standardized.trend,
        nominal_trend=outcome.nominal.trend,
        error=standardized.typical_error,
        nominal_error=outcome.nominal.typical_error,
        coverage=coverage,
    )
    if outcome.logbook_count < _MIN_LOGBOOKS:
        advice: str = tr("Under {minimum} logbooks are too few to judge by.", minimum=_MIN_LOGBOOKS)
        return Finding("note", "fleet-test-short", message, advice)
    if abs(standardized.trend - outcome.true_trend) > max(_MAX_TREND_BIAS, np.nan_to_num(standardized.trend_sd)):
        advice = "The model mistakes part of the trend for something else. Try fixed effects in place of random ones."
        return Finding("warning", "fleet-test-biased", message, advice)
    if coverage < _MIN_COVERAGE:
        advice = "The limits are too narrow. Cluster the standard errors by vessel, or run the bootstrap."
        return Finding("warning", "fleet-test-narrow", message, advice)
    return Finding("ok", "fleet-test-recovered", message)

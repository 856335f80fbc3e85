"""Simulate catches for the logbook's own records under a known trend, and see how well that is recovered.

The catches are drawn from the fitted model, with each period's multiplied by the known index over the fitted one. The
true index is then the known one exactly, whatever the model's interactions and the rows that it averages over.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import Offer, SeriesDiagnostic, seed_setting
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals, vessel_periods
from engine.errors import InputError
from engine.index.estimate import Z
from engine.index.parts import ModelPart
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.logbook import Logbook
from engine.models import linear_predictor, simulate_responses
from engine.progress import Progress
from engine.report import Band, Column, Figure, Finding, Layer, ReportPatch, Section, Table
from engine.settings import setting
from engine.wording import counted, percent

_NAMES = {"index": "Standardized", "nominal": "Nominal"}
_LEAST_LOGBOOKS = 10
_LEAST_COVERAGE = 0.8
_WRONG_TREND = 0.01  # a year


def fleet_test(case: FittedSeries, replicates: int, trend: float, seed: int, progress: Progress) -> ReportPatch:
    """`trend` is in percent a year."""
    known = np.isfinite(case.values)
    if case.series.parts[-1].link != "log":
        raise InputError("It needs a family in which effects multiply the catch rate. Choose another family.")
    if known.sum() < 2:
        raise InputError("It needs an index for at least two periods.")
    times = case.periods.times(case.names)
    truth = np.where(known, np.log1p(trend / 100) * (times - times[known].mean()), np.nan)
    luck, random = _luck(case), np.random.default_rng(seed)
    effort = np.bincount(case.period_of(case.records), case.logbook["effort"].loc[case.records.index])
    runs: dict[str, list[np.ndarray]] = {"index": [], "nominal": [], "errors": []}
    simulations = _simulations(case, truth, luck, random)
    for number, share in progress.each(range(replicates)):
        share.update(0, f"Simulated logbook {number + 1} of {replicates}")
        catch = next(simulations)
        try:
            index = case.refit(case.records.assign(catch=catch), share, scale="mean").index
        except InputError:
            continue
        rates = np.bincount(case.period_of(case.records), catch) / effort
        runs["nominal"].append(np.log(np.where(rates > 0, rates, np.nan)))
        for name, values in (("index", index.log_values), ("errors", index.log_errors)):
            runs[name].append(pd.Series(values, index.periods).reindex(case.names).to_numpy())
    misses = {name: pd.DataFrame(np.reshape(runs[name], (-1, len(truth))) - truth) for name in _NAMES}
    misses = {name: frame.sub(frame.mean(axis=1), axis=0) for name, frame in misses.items()}
    if not misses["index"].count().any():
        raise InputError("None of the simulated logbooks gave an index.")
    covered = (misses["index"].abs() <= Z * np.array(runs["errors"])).sum() / misses["index"].count()

    caption = (
        f"{counted(len(runs['index']), 'logbook')} with these same records, and catches simulated from the fitted "
        f"model with a stock that changes by {trend:+g}% a year"
        + (f" and with each vessel's luck varying by {np.expm1(luck):.0%} between {case.periods.kind}s" * (luck > 0.01))
        + ". It cannot show the effect of anything that the model leaves out."
    )
    summary = _summary(misses, times, trend, float(covered.mean()), caption)
    by_period = _by_period(case, truth, misses, covered.to_numpy(), caption)
    section = Section("stability", "Stability", (summary, by_period), (_figure(case, by_period.frame, caption),))
    return ReportPatch((section,), (_verdict(summary.frame.set_index("estimate"), trend, len(runs["index"])),))


def _luck(case: FittedSeries) -> float:
    """The standard deviation of a vessel's log catch rate from period to period, from the products of its scores."""
    if not case.who or case.series.parts[-1].model.dispersion <= 1e-20:
        return 0.0
    residuals = Residuals.of(case.series.parts[-1])
    cells = vessel_periods(case, residuals.rows)
    shared, room = (
        (np.bincount(cells, values) ** 2).sum() - values @ values
        for values in (residuals.part.model.scores, residuals.weights)
    )
    return float(np.sqrt(np.clip(shared / room, 0, 1))) if room > 1e-9 else 0.0


def _simulations(
    case: FittedSeries, truth: np.ndarray, luck: float, random: np.random.Generator
) -> Iterator[np.ndarray]:
    records, (*presence, part) = case.records, case.series.parts
    eta = linear_predictor(part.model, records) if presence else part.model.eta
    shift = np.nan_to_num(truth - case.series.index.log_values)[case.period_of(records)]
    eta = np.where(np.isnan(eta), np.median(part.model.fitted_eta), eta) + shift
    cells = vessel_periods(case, records) if luck else np.zeros(len(records), int)
    while True:
        catch = _catches(part, records, eta + random.normal(-(luck**2) / 2, luck, cells.max() + 1)[cells], random)
        yield (
            catch * simulate_responses(presence[0].model.family, presence[0].model.eta, 1, random)
            if presence
            else catch
        )


def _catches(part: ModelPart, records: pd.DataFrame, eta: np.ndarray, random: np.random.Generator) -> np.ndarray:
    y = simulate_responses(part.model.family, np.minimum(eta, 35), part.model.dispersion, random)
    y = np.exp(y) if part.kind == "lognormal" else y
    return y * records["effort"].to_numpy() if part.model.formula.response == "cpue" else y


def _summary(misses: dict[str, pd.DataFrame], times: np.ndarray, trend: float, coverage: float, caption: str) -> Table:
    rows = []
    for name, frame in misses.items():
        slopes = pd.Series(
            [np.polyfit(times[k], row[k], 1)[0] for row in frame.to_numpy() if (k := np.isfinite(row)).sum() > 1]
        )
        found = (1 + trend / 100) * np.exp(slopes.mean()) - 1
        error = np.expm1(np.sqrt(np.nanmean(frame.to_numpy() ** 2)))
        rows.append((_NAMES[name], trend / 100, found, slopes.std(), error, coverage if name == "index" else np.nan))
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


def _by_period(
    case: FittedSeries, truth: np.ndarray, misses: dict[str, pd.DataFrame], covered: np.ndarray, caption: str
) -> Table:
    frame = pd.DataFrame({"period": case.names, "truth": np.exp(truth), "coverage": covered})
    columns = {"period": period_column(case.periods), "truth": Column("True index", 3)}
    for name, own in misses.items():
        ends = {name: own.mean(), f"{name}_low": own.quantile(0.05), f"{name}_high": own.quantile(0.95)}
        frame = frame.assign(**{key: np.exp(truth + values) for key, values in ends.items()})
        columns |= {key: Column(label, 3) for key, label in zip(ends, (_NAMES[name], "5%", "95%"), strict=True)}
    columns["coverage"] = Column("Within limits", 0, kind="percent")
    return Table.of("fleet_test_periods", "Test on my fleet, by period", caption, columns, frame, discloses="summaries")


def _figure(case: FittedSeries, frame: pd.DataFrame, caption: str) -> Figure:
    layers: list[Layer] = []
    for name, colour in (("nominal", None), ("index", 0)):
        x, lower, upper = case.periods.unbroken(case.names, frame[f"{name}_low"], frame[f"{name}_high"])
        line = time_line(case.periods, case.names, frame[name], _NAMES[name], colour=colour, dashed=colour is None)
        layers += [Band(x, lower, upper, colour=colour), line]
    layers.append(time_line(case.periods, case.names, frame["truth"], "True", colour=1, thin=True))
    return over_time("fleet-test", "Test on my fleet", case.periods, layers, f"Shading holds 90% of {caption}")


def _verdict(summary: pd.DataFrame, trend: float, count: int) -> Finding:
    own, nominal = summary.loc[_NAMES["index"]], summary.loc[_NAMES["nominal"]]
    message = (
        f"Given a true trend of {trend:+g}% a year in this fleet's records, the model found {own['trend']:+.1%} and "
        f"the nominal rate {nominal['trend']:+.1%}. Their typical errors were {own['error']:.0%} and "
        f"{nominal['error']:.0%}, and the 95% limits held the truth {percent(own['coverage'])} of the time."
    )
    if count < _LEAST_LOGBOOKS:
        return Finding(
            "note", "fleet-test-short", message, f"Under {_LEAST_LOGBOOKS} logbooks are too few to judge by."
        )
    if abs(own["trend"] - trend / 100) > max(_WRONG_TREND, np.nan_to_num(own["trend_sd"])):
        advice = "The model mistakes part of the trend for something else. Try fixed effects in place of random ones."
        return Finding("warning", "fleet-test-biased", message, advice)
    if own["coverage"] < _LEAST_COVERAGE:
        advice = "The limits are too narrow. Cluster the standard errors by vessel, or run the bootstrap."
        return Finding("warning", "fleet-test-narrow", message, advice)
    return Finding("ok", "fleet-test-recovered", message)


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
        return fleet_test(fitted, self.fleet_test, self.fleet_trend, self.seed, progress)

"""Look for runs of good or bad catches that the model misses, and say whether the limits allow for them.

Each day or month has the standardized residual z = Σu / √(φ Σw), for its records' scores u and working weights w. If
the times are independent, the sum of z[t] z[t + k] over the first few lags k has the mean 0, and a variance that the
sum of the squares of those products estimates, whatever the variance of z.

Whether a run matters is not guessed from the correlation: the model is refitted with a noise term for each month of
each year, and the errors of the two indices are compared.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.diagnostic import SeriesDiagnostic
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.lowess import draw_lowess
from engine.errors import InputError
from engine.index.estimate import Z_95
from engine.index.parts import ModelPart
from engine.index.reporting.figures import PART
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import Formula, FormulaCall, as_factor, columns_of
from engine.progress import Progress
from engine.report import Band, Bars, Column, Figure, Finding, Layer, Points, ReportPatch, Rule, Section, Table

_LAGS_SHOWN = {"day": 30, "month": 6}
_LAGS_TESTED = {"day": 7, "month": 1}
_MIN_TIMES = 24  # days or months with records
_MAX_STEPS = 100_000  # from the first day to the last; more than this are slips in the dates
_CRITICAL_Z = 3
_MIN_STATED_RATIO = 1.05
_MAX_ERROR_RATIO = 1.3  # limits that are this much too narrow hold the truth 87% of the time
_DAYS_IN_A_YEAR = 365.2425
_MAX_DOTS = 2000


@dataclass(frozen=True, eq=False)
class _TimeSeries:
    """The residuals of one part are gathered by day or by month, for those that have records."""

    part: ModelPart
    unit: str
    steps: np.ndarray  # days or months since the start of 1970
    counts: np.ndarray
    means: np.ndarray  # of the working residuals, weighted
    z: np.ndarray

    @classmethod
    def gather(cls, part: ModelPart, unit: str, step_of_record: pd.Series) -> "_TimeSeries":
        model = part.model
        steps = step_of_record.loc[model.frame.index[model.is_fitted]].to_numpy()
        by_record = pd.DataFrame({"count": 1, "score": model.scores, "weight": model.working_weights})
        totals = by_record.groupby(steps).sum().query("weight > 0")
        z = totals["score"] / np.sqrt(model.dispersion * totals["weight"])
        means = totals["score"] / totals["weight"]
        return cls(part, unit, totals.index.to_numpy(int), totals["count"].to_numpy(), means.to_numpy(), z.to_numpy())

    def autocorrelations(self) -> pd.DataFrame:
        """Return a row for each lag, with the number of pairs that lie that far apart and their correlation."""
        from statsmodels.tsa.stattools import acovf

        lags = np.arange(1, min(_LAGS_SHOWN[self.unit], np.ptp(self.steps)) + 1)

        def sum_products(values: np.ndarray) -> np.ndarray:
            padded = np.bincount(self.steps - self.steps[0], values)  # a time without records adds nothing
            return len(padded) * acovf(padded, demean=False, fft=False, nlag=lags[-1])[1:]

        pairs = sum_products(np.ones(len(self.z))).round()
        products = sum_products(self.z)
        correlations = products / np.where(pairs > 0, pairs, np.nan) / np.mean(self.z**2)
        columns = {"part": self.part.name, "lag": lags, "pairs": pairs, "correlation": correlations.clip(-1, 1)}
        return pd.DataFrame({**columns, "products": products, "squares": sum_products(self.z**2)})

    @property
    def is_overdispersed(self) -> bool:
        """Tell whether the times differ by more than independent records would make them."""
        excess = self.z**2 - 1
        return bool(excess.sum() > _CRITICAL_Z * np.sqrt(excess @ excess))

    @property
    def years(self) -> np.ndarray:
        return 1970 + (self.steps + 0.5) / (_DAYS_IN_A_YEAR if self.unit == "day" else 12)


@dataclass(frozen=True)
class Autocorrelation(SeriesDiagnostic):
    """Show the mean residual of each day or month, and how far neighbouring ones are alike."""

    key = "autocorrelation"
    title = "The residuals over time"

    def examine_series(self, fitted: FittedSeries, progress: Progress) -> ReportPatch:
        unit, steps = _number_times(fitted)
        parts = [part for part in fitted.series.parts if unit and part.model.terms and not part.is_exact]
        by_part = [_TimeSeries.gather(part, unit, steps) for part in parts]
        by_part = [each for each in by_part if len(each.z) >= _MIN_TIMES and each.z.std() > 1e-4]
        if not by_part:
            return ReportPatch()
        lags = [each.autocorrelations() for each in by_part]
        figures = tuple(map(_draw, by_part, lags))
        section = Section("residuals", "Residuals", (_tabulate_times(by_part), _tabulate_lags(lags, unit)), figures)
        return ReportPatch((section,), (_judge(fitted, by_part, lags, progress),))


def _number_times(fitted: FittedSeries) -> tuple[str, pd.Series]:
    """Return the unit of time, or a blank, and each record's day or month as a number.

    Days are used if enough of them follow closely on another.
    """
    if "date" in fitted.logbook_records and fitted.logbook_records["date"].dtype.kind == "M":
        dates = fitted.logbook_records["date"].loc[fitted.records.index]
        days = (dates - pd.Timestamp(1970, 1, 1)).dt.days
        gaps = np.diff(np.unique(days.dropna()))
        if (gaps <= _LAGS_TESTED["day"]).sum() >= _MIN_TIMES and gaps.sum() < _MAX_STEPS:
            return "day", days
        return "month", 12 * (dates.dt.year - 1970) + dates.dt.month - 1
    if fitted.varies("month"):
        return "month", 12 * (fitted.record_years() - 1970) + _read_months(fitted) - 1
    return "", pd.Series()


def _read_months(fitted: FittedSeries) -> pd.Series:
    """Return each record's month as a number, which is NaN for a blank."""
    codes, levels = fitted.factorize("month")
    return pd.Series(pd.to_numeric(pd.Series(levels), errors="coerce").to_numpy(float)[codes], fitted.records.index)


def _judge(fitted: FittedSeries, by_part: list[_TimeSeries], lags: list[pd.DataFrame], progress: Progress) -> Finding:
    unit = by_part[0].unit
    tested = [frame[frame["lag"] <= _LAGS_TESTED[unit]] for frame in lags]
    statistics = [frame["products"].sum() / np.sqrt(max(frame["squares"].sum(), 1e-300)) for frame in tested]
    strongest = int(np.argmax(statistics))
    has_runs = statistics[strongest] > _CRITICAL_Z
    # By month, a run that is shorter than a month shows only as a difference between the months.
    ratio = np.nan
    if has_runs or (unit == "month" and any(each.is_overdispersed for each in by_part)):
        ratio = _measure_error_ratio(fitted, progress)
    if ratio > _MAX_ERROR_RATIO:
        message = tr(
            "The whole fleet has good and bad spells within a year, which the limits take no account of. "
            "Allowing for that makes the limits about {factor:,.1f} times as wide.",
            factor=ratio,
        )
        advice = "Add the noise term (1 | year:month) to the formula."
        if not _has_season(fitted):
            advice = "Add month and the noise term (1 | year:month) to the formula."
        return Finding("warning", "runs-in-time", message, advice)
    if not has_runs:
        message = tr("The residuals of neighbouring {unit}s are no more alike than chance would make them.", unit=unit)
        return Finding("ok", "not-autocorrelated", message)
    frame = tested[strongest]
    message = tr(
        "The residuals of neighbouring {unit}s are alike{in_part}, with a correlation of {correlation:.2f}.",
        unit=unit,
        in_part=by_part[strongest].part.in_part,
        correlation=(frame["correlation"] * frame["pairs"]).sum() / frame["pairs"].sum(),
    )
    if _has_term_for_each_month(fitted):
        return Finding("note", "autocorrelated", message, "The model allows for each month of each year differing.")
    if np.isnan(ratio):
        return Finding("note", "autocorrelated", message, "The limits do not allow for that.")
    if ratio < _MIN_STATED_RATIO:
        return Finding("note", "autocorrelated", message, "Allowing for that would hardly change the limits.")
    advice = tr("Allowing for that would make the limits {factor:,.2f} times as wide.", factor=ratio)
    return Finding("note", "autocorrelated", message, advice)


def _has_season(fitted: FittedSeries) -> bool:
    return any("month" in columns_of(*part.model.formula.terms) for part in fitted.series.parts)


def _has_term_for_each_month(fitted: FittedSeries) -> bool:
    """Tell whether each month of each year has an effect of its own, whether as noise or as part of the index."""
    formula = fitted.series.parts[-1].model.formula
    columns_by_term = [*map(columns_of, formula.terms), *(call.columns for call in formula.noise)]
    is_in_model = any(columns in ({"year", "month"}, {"period", "month"}) for columns in columns_by_term)
    return is_in_model or fitted.periods.kind == "month"


def _measure_error_ratio(fitted: FittedSeries, progress: Progress) -> float:
    """Return how many times as large a noise term for each month of each year makes the typical error.

    That is NaN if the model has such a term, or can take none: a published method, which gives its columns meanings
    of its own, has no formula to change.
    """
    specification = fitted.specification
    is_open = isinstance(specification, Specification) and not fitted.meanings and fitted.varies("month")
    if not is_open or _has_term_for_each_month(fitted) or fitted.has_index.sum() < 2:
        return np.nan
    assert isinstance(specification, Specification)
    month = FormulaCall.column("month")
    added = [FormulaCall.random_effect([FormulaCall.column("period"), month], is_noise=True)]
    if not _has_season(fitted):  # a season that every year shares cancels from the index
        added.append(FormulaCall.random_effect([month], is_noise=True))

    def add_noise(formula: Formula) -> Formula:
        return replace(formula, noise=tuple(dict.fromkeys((*formula.noise, *added))))

    records = fitted.records
    if "month" not in records:
        records = records.assign(month=as_factor(_read_months(fitted).fillna(0).to_numpy()))
    presence = add_noise(specification.presence) if specification.presence else None
    try:
        series = fitted.refit(
            records, progress, cluster="", formula=add_noise(specification.formula), presence=presence
        )
    except InputError:
        return np.nan
    errors = replace(fitted, series=series).centred_log_errors
    return float((pd.Series(errors) / pd.Series(fitted.centred_log_errors)).median())


def _tabulate_times(by_part: list[_TimeSeries]) -> Table:
    unit = by_part[0].unit
    frames = []
    for each in by_part:
        times = each.steps.astype("datetime64[D]" if unit == "day" else "datetime64[M]").astype(str)
        frames.append(pd.DataFrame({"part": each.part.name, "time": times, "records": each.counts, "mean": each.means}))
    columns = {
        "part": PART,
        "time": Column(unit.capitalize()),
        "records": Column("Records", 0),
        "mean": Column("Mean residual", 3, "On the scale of the link: 0.1 is about 10% above what the model expects"),
    }
    caption = tr("The mean working residual of each {unit} that has records.", unit=unit)
    return Table.of(
        "residuals_by_time", "Residuals over time", caption, columns, pd.concat(frames), discloses="records"
    )


def _tabulate_lags(lags: list[pd.DataFrame], unit: str) -> Table:
    columns = {
        "part": PART,
        "lag": Column(tr("Lag ({unit}s)", unit=unit), 0),
        "pairs": Column("Pairs", 0),
        "correlation": Column("Correlation", 3),
    }
    caption = tr("The correlation between the standardized residuals of {unit}s that lie so far apart.", unit=unit)
    return Table.of("autocorrelation", "Autocorrelation", caption, columns, pd.concat(lags), discloses="summaries")


def _draw(series: _TimeSeries, lags: pd.DataFrame) -> Figure:
    years = series.years
    shown = slice(None, None, len(years) // _MAX_DOTS + 1)
    dots = Points(years[shown], series.means[shown], colour=None, faint=True, discloses="records")
    span = min(0.75 / np.ptp(years), 0.4)  # a window of under a year, since each year's own mean is 0
    layers: tuple[Layer, ...] = (dots, Rule(0), *draw_lowess(years, series.means, span))
    over_time = Figure("", "", "Year", "Mean residual", layers, whole_x=True)

    x = lags["lag"].to_numpy(float)
    limits = np.minimum(Z_95 / np.sqrt(np.maximum(lags["pairs"].to_numpy(), 1)), 1)
    bars = Bars(x, lags["correlation"].fillna(0).to_numpy(), 0.5)
    label = tr("Lag ({unit}s)", unit=series.unit)
    by_lag = Figure("", "", label, "Correlation", (Band(x, -limits, limits, colour=None), bars), whole_x=True)
    part = series.part
    explanation = tr(
        "Above, the mean residual of each {unit}. Below, the correlation between {unit}s that lie so far apart, which "
        "should mostly stay within the shading.",
        unit=series.unit,
    )
    return Figure.of_panels(
        part.figure_name("residuals-time"),
        part.figure_title("Residuals over time"),
        ((over_time,), (by_lag,)),
        join_sentences(explanation, part.caption_note),
        discloses="summaries",
    )

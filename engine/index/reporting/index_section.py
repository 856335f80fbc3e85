"""The index as the reader meets it: a table, a figure, its covariance, and one sentence."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.index.estimate import Z
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES, over_time, period_column, stands_alone, time_line
from engine.index.series import Series
from engine.report import Band, Column, Figure, Layer, Points, Section, Table
from engine.wording import counted

Truth = Mapping[tuple[str, str], float]  # by series, which may be blank, and period
_MOST_IN_ONE_FIGURE = 8


def index_section(all_series: Sequence[Series], scale: str, truth: Truth | None, draws_each: bool) -> Section:
    periods = all_series[0].periods
    unit, period = periods.kind, period_column(periods)
    scaling = {
        "mean": "scaled to a geometric mean of 1",
        "first": f"scaled to 1 in the first {unit}",
        "last": f"scaled to 1 in the last {unit}",
        "none": "not scaled",
    }.get(scale, f"scaled to 1 in {scale}")
    is_presence = all_series[0].parts[-1].kind == "binomial"
    subject, nominal = (
        ("chance of a catch", "The share of records with a catch")
        if is_presence
        else ("catch rate", "Total catch over total effort")
    )
    frames = [_index_frame(series) for series in all_series]
    columns = {
        "series": SERIES,
        "period": period,
        "index": Column("Index", 3, f"The standardized {subject}"),
        "lower": Column("Lower 95%", 3),
        "upper": Column("Upper 95%", 3),
        "log_se": Column("SE of log", 3, "The standard error of the log of the index"),
        "cv": Column("CV", 3, "The coefficient of variation: the square root of exp(SE²) - 1"),
        "nominal": Column("Nominal", 3, f"{nominal}, scaled as the index is"),
        "records": Column("Records", 0),
        "log_index": Column("Log of index", 3),
    }
    if truth:
        columns["truth"] = Column("True index", 3, "The known index, brought to the same scale")
        frames = [
            frame.assign(truth=_truth_for(series, truth)) for series, frame in zip(all_series, frames, strict=True)
        ]
    caption = f"The standardized {subject}, {scaling}, with its 95% limits."
    index = Table("index", "Index", pd.concat(frames, ignore_index=True), caption, columns, discloses="summaries")
    covariance = Table(
        "covariance",
        "Covariance",
        pd.concat(map(_covariance_frame, all_series), ignore_index=True),
        "The covariance matrix of the log index, with a row for each pair of periods.",
        {
            "series": SERIES,
            "period": period,
            "other_period": Column(f"Other {unit}", kind="period"),
            "covariance": Column("Covariance", 6),
        },
        discloses="summaries",
    )
    y_label = subject.capitalize() if scale == "none" else "Relative chance of a catch" if is_presence else "Index"

    def figure(name: str, title: str, layers: Sequence[Layer]) -> Figure:
        return over_time(name, title, periods, layers, caption, y_label)

    pairs = list(zip(all_series, frames, strict=True))
    if len(pairs) == 1:
        return Section(
            "index", "Index", (index, covariance), (figure("index", "Standardized index", _layers(*pairs[0])),)
        )
    lines = []
    for position, (series, frame) in enumerate(pairs[:_MOST_IN_ONE_FIGURE]):
        names = series.index.periods
        lines.append(time_line(periods, names, frame["index"], series.name, colour=position, markers=True))
        if truth:
            lines.append(
                time_line(periods, names, frame["truth"], f"{series.name}, true", colour=position, dashed=True)
            )
    title = "Standardized index" + (
        f": the first {_MOST_IN_ONE_FIGURE} series" if pairs[_MOST_IN_ONE_FIGURE:] else " by series"
    )
    each = (
        figure(f"index-{series.name}", f"Standardized index: {series.name}", _layers(series, frame))
        for series, frame in pairs * draws_each
    )
    return Section("index", "Index", (index, covariance), (figure("index", title, lines), *each))


def nominal_rates(series: Series) -> np.ndarray:
    """For a binomial model, the share of records with a catch."""
    totals, is_presence = series.totals, series.parts[-1].kind == "binomial"
    return (1 - totals["zeros"] / totals["records"] if is_presence else totals["catch"] / totals["effort"]).to_numpy()


def _limits(series: Series) -> list[np.ndarray]:
    with np.errstate(over="ignore"):
        return [np.exp(series.index.log_values + side * Z * series.index.log_errors) for side in (-1, 1)]


def limits_band(series: Series, label: str = "95% limits") -> Band:
    x, lower, upper = series.periods.unbroken(series.index.periods, *_limits(series))
    return Band(x, lower, upper, label)


def _index_frame(series: Series) -> pd.DataFrame:
    index, totals, (lower, upper) = series.index, series.totals, _limits(series)
    with np.errstate(over="ignore"):
        values = {
            "index": np.exp(index.log_values),
            "lower": lower,
            "upper": upper,
            "log_se": index.log_errors,
            "cv": np.sqrt(np.expm1(index.log_errors**2)),
            "nominal": index.scaled_alike(nominal_rates(series)),
        }
    values |= {"records": totals["records"].to_numpy(), "log_index": index.log_values}
    return pd.DataFrame({"series": series.name, "period": index.periods, **values})


def _truth_for(series: Series, truth: Truth) -> np.ndarray:
    known = [truth.get((series.name, name), truth.get(("", name), np.nan)) for name in series.index.periods]
    return level_with(np.array(known), np.exp(series.index.log_values))


def level_with(values: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Rescaled to the geometric mean of `base`, over the periods that both have."""
    common = (values > 0) & (base > 0)
    return values * np.exp(np.log(base[common] / values[common]).mean()) if common.any() else values


def _covariance_frame(series: Series) -> pd.DataFrame:
    names = series.index.periods
    pairs = {"period": np.repeat(names, len(names)), "other_period": np.tile(names, len(names))}
    return pd.DataFrame({"series": series.name, **pairs, "covariance": series.index.covariance.ravel()})


def _layers(series: Series, frame: pd.DataFrame) -> list[Layer]:
    line = partial(time_line, series.periods, series.index.periods)
    band, index = limits_band(series), line(frame["index"], "Standardized", markers=True)
    alone = stands_alone(index.y)
    return [
        band,
        line(frame["nominal"], "Nominal", colour=None, dashed=True, markers=True),
        index,
        *([line(frame["truth"], "True", colour=1, thin=True)] if "truth" in frame else []),
        Points(band.x[alone], index.y[alone], band.lower[alone], band.upper[alone]),
    ]


def trend_sentence(all_series: Sequence[Series]) -> str:
    subject = "The chance of a catch" if all_series[0].parts[-1].kind == "binomial" else "The index"
    if len(all_series) == 1 and all_series[0].name == "all":
        return _trend(all_series[0], subject)
    sentences = [_trend(series, f"{subject} for {series.name}") for series in all_series[:3]]
    more = (
        f" The table has {counted(len(all_series) - 3, 'more series', 'more series')}." if len(all_series) > 3 else ""
    )
    return " ".join(sentences) + more


def end_to_end(size: int, periods: Periods) -> np.ndarray:
    """The contrast of the last of some periods with the first.

    Months and quarters are compared as whole years, since the first and last may lie in different seasons.
    """
    count, contrast = periods.per_year if size >= 2 * periods.per_year else 1, np.zeros(size)
    contrast[:count], contrast[-count:] = -1 / count, 1 / count
    return contrast


def _trend(series: Series, subject: str) -> str:
    index = series.index
    known = np.flatnonzero(np.isfinite(index.log_values))
    if len(known) < 2:
        return f"{subject} could not be estimated: the findings say why."
    contrast = end_to_end(len(known), series.periods)
    change, count = contrast @ index.log_values[known], (contrast > 0).sum()
    error = np.sqrt(max(contrast @ index.covariance[np.ix_(known, known)] @ contrast, 0))
    with np.errstate(over="ignore"):
        middle, low, high = np.expm1(change + np.array([0, -Z, Z]) * error)
    first, last = index.periods[known[0]], index.periods[known[-1]]
    span = (
        f"from {first} to {last}"
        if count == 1
        else f"from its first {count} {series.periods.kind}s to its last {count}"
    )
    if error > 2:
        return f"{subject} is too uncertain to show any change {span}."
    if low <= 0 <= high:
        return (
            f"{subject} shows no clear change {span}: {middle:+z,.0%}, with 95% limits of {low:+z,.0%} "
            f"and {high:+z,.0%}."
        )
    least, most = sorted((abs(low), abs(high)))
    moved = "rose" if middle > 0 else "fell"
    return f"{subject} {moved} by {abs(middle):,.0%} {span} (95% limits: {least:,.0%} to {most:,.0%})."

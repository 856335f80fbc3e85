"""The index as the reader meets it: a table, a figure, its covariance, and one sentence."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.index.estimate import Z
from engine.index.series import Series
from engine.report import Band, Column, Figure, Layer, Line, Points, Section, Table
from engine.wording import counted

Truth = Mapping[tuple[str, str], float]  # by series, which may be blank, and period
SERIES = Column("Series", idle="all")
_MOST_IN_ONE_FIGURE = 8


def index_section(all_series: Sequence[Series], scale: str, truth: Truth | None = None) -> Section:
    unit = all_series[0].periods.kind
    period = Column(unit.capitalize(), is_period=True)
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
    frames = [_index_frame(series, is_presence) for series in all_series]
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
    index = Table("index", "Index", pd.concat(frames, ignore_index=True), caption, columns)
    covariance = Table(
        "covariance",
        "Covariance",
        pd.concat(map(_covariance_frame, all_series), ignore_index=True),
        "The covariance matrix of the log index, with a row for each pair of periods.",
        {
            "series": SERIES,
            "period": period,
            "other_period": Column(f"Other {unit}", is_period=True),
            "covariance": Column("Covariance", 6),
        },
    )
    y_label = subject.capitalize() if scale == "none" else "Relative chance of a catch" if is_presence else "Index"

    def figure(name: str, title: str, layers: Sequence[Layer]) -> Figure:
        return Figure(
            name,
            title,
            unit.capitalize(),
            y_label,
            tuple(layers),
            caption,
            whole_x=True,
            has_months=unit != "year",
            from_zero=True,
        )

    pairs = list(zip(all_series, frames, strict=True))
    if len(pairs) == 1:
        return Section("Index", (index, covariance), (figure("index", "Standardized index", _layers(*pairs[0])),))
    lines = []
    for position, (series, frame) in enumerate(pairs[:_MOST_IN_ONE_FIGURE]):
        x, values = _unbroken(series, frame, "index")
        lines.append(Line(x, values, series.name, position, markers=len(x) <= 60))
        if truth:
            lines.append(Line(x, _unbroken(series, frame, "truth")[1], f"{series.name}, true", position, dashed=True))
    title = "Standardized index" + (
        f": the first {_MOST_IN_ONE_FIGURE} series" if pairs[_MOST_IN_ONE_FIGURE:] else " by series"
    )
    each = (
        figure(f"index-{series.name}", f"Standardized index: {series.name}", _layers(series, frame))
        for series, frame in pairs
    )
    return Section("Index", (index, covariance), (figure("index", title, lines), *each))


def _index_frame(series: Series, is_presence: bool) -> pd.DataFrame:
    index, totals = series.index, series.totals
    nominal = 1 - totals["zeros"] / totals["records"] if is_presence else totals["catch"] / totals["effort"]
    with np.errstate(over="ignore"):
        values = {
            "index": np.exp(index.log_values),
            "lower": np.exp(index.log_values - Z * index.log_errors),
            "upper": np.exp(index.log_values + Z * index.log_errors),
            "log_se": index.log_errors,
            "cv": np.sqrt(np.expm1(index.log_errors**2)),
            "nominal": index.scaled_alike(nominal.to_numpy()),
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


def _unbroken(series: Series, frame: pd.DataFrame, *columns: str) -> tuple[np.ndarray, ...]:
    return series.periods.unbroken(series.index.periods, *(frame[column].to_numpy() for column in columns))


def _layers(series: Series, frame: pd.DataFrame) -> list[Layer]:
    x, index, lower, upper, nominal = _unbroken(series, frame, "index", "lower", "upper", "nominal")
    known = np.pad(np.isfinite(index), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]  # a band needs two periods in a row
    truth = [Line(x, _unbroken(series, frame, "truth")[1], "True", colour=1, thin=True)] if "truth" in frame else []
    return [
        Band(x, lower, upper, "95% limits"),
        Line(x, nominal, "Nominal", colour=None, dashed=True, markers=len(x) <= 60),
        Line(x, index, "Standardized", markers=len(x) <= 60),
        *truth,
        Points(x[alone], index[alone], lower[alone], upper[alone]),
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


def _trend(series: Series, subject: str) -> str:
    """Months and quarters are compared as whole years, since the first and last may lie in different seasons."""
    index, per_year = series.index, series.periods.per_year
    known = np.flatnonzero(np.isfinite(index.log_values))
    if len(known) < 2:
        return f"{subject} could not be estimated: the findings say why."
    count = per_year if len(known) >= 2 * per_year else 1
    contrast = np.zeros(len(known))
    contrast[:count], contrast[-count:] = -1 / count, 1 / count
    change = contrast @ index.log_values[known]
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
            f"{subject} shows no clear change {span}: {middle:+,.0%}, with 95% limits of {low:+,.0%} and {high:+,.0%}."
        )
    least, most = sorted((abs(low), abs(high)))
    moved = "rose" if middle > 0 else "fell"
    return f"{subject} {moved} by {abs(middle):,.0%} {span} (95% limits: {least:,.0%} to {most:,.0%})."

"""Present the index as the reader meets it: a table, a figure and its covariance."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.index.estimate import Z_95
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES, figure_over_time, find_isolated, line_over_time, period_column
from engine.index.reporting.trend import describe_trends as describe_trends  # methods take both from here
from engine.index.series import Series
from engine.messages import tr
from engine.report import Band, Column, Figure, Layer, Line, Points, Section, Table

Truth = Mapping[tuple[str, str], float]  # a known index, by series, which may be blank, and period

_MAX_SERIES_IN_FIGURE = 8


def index_section(all_series: Sequence[Series], scale: str, truth: Truth | None, draws_each: bool) -> Section:
    """Make a report's first section. With `draws_each`, each of several series also has a figure of its own."""
    first = all_series[0]
    quantity = "chance of a catch" if first.is_presence_only else "catch rate"
    frames = [_index_frame(series, truth) for series in all_series]
    caption = _write_caption(quantity, scale, first.periods)
    columns = _index_columns(first, quantity, has_truth=bool(truth))
    index = Table("index", "Index", pd.concat(frames, ignore_index=True), caption, columns, discloses="summaries")

    if scale == "none":
        y_label = quantity.capitalize()
    elif first.is_presence_only:
        y_label = "Relative chance of a catch"
    else:
        y_label = "Index"

    def make_figure(name: str, title: str, layers: Sequence[Layer]) -> Figure:
        return figure_over_time(name, title, first.periods, layers, caption, y_label)

    if len(all_series) == 1:
        figures = [make_figure("index", "Standardized index", _series_layers(first, frames[0]))]
    else:
        figures = [make_figure("index", _overview_title(len(all_series)), _overview_lines(all_series, frames))]
        if draws_each:
            for series, frame in zip(all_series, frames, strict=True):
                title = tr("Standardized index: {series}", series=series.name)
                figures.append(make_figure(f"index-{series.name}", title, _series_layers(series, frame)))
    return Section("index", "Index", (index, _covariance_table(all_series)), tuple(figures))


def nominal_rates(series: Series) -> np.ndarray:
    """Return each period's catch over its effort, or for a binomial model its share of records with a catch."""
    totals = series.totals
    if series.is_presence_only:
        return (1 - totals["zeros"] / totals["records"]).to_numpy()
    return (totals["catch"] / totals["effort"]).to_numpy()


def confidence_band(series: Series, label: str = "95% limits") -> Band:
    x, lower, upper = series.periods.pad_gaps(series.index.period_names, *_confidence_limits(series))
    return Band(x, lower, upper, label)


def match_level(values: np.ndarray, base: np.ndarray) -> np.ndarray:
    """Rescale values to the geometric mean of `base`, over the periods in which both are positive."""
    is_common = (values > 0) & (base > 0)
    if not is_common.any():
        return values
    return values * np.exp(np.log(base[is_common] / values[is_common]).mean())


def _confidence_limits(series: Series) -> tuple[np.ndarray, np.ndarray]:
    index = series.index
    with np.errstate(over="ignore"):
        return np.exp(index.log_values - Z_95 * index.log_errors), np.exp(index.log_values + Z_95 * index.log_errors)


def _write_caption(quantity: str, scale: str, periods: Periods) -> str:
    if scale == "mean":
        return tr(
            "The standardized {quantity}, scaled to a geometric mean of 1, with its 95% limits.", quantity=quantity
        )
    if scale == "none":
        return tr("The standardized {quantity}, not scaled, with its 95% limits.", quantity=quantity)
    base = scale
    if scale == "first":
        base = tr("the first {unit}", unit=periods.kind)
    elif scale == "last":
        base = tr("the last {unit}", unit=periods.kind)
    return tr("The standardized {quantity}, scaled to 1 in {base}, with its 95% limits.", quantity=quantity, base=base)


def _index_columns(series: Series, quantity: str, has_truth: bool) -> dict[str, Column]:
    if series.is_presence_only:
        nominal_help = "The share of records with a catch, scaled as the index is"
    else:
        nominal_help = "Total catch over total effort, scaled as the index is"
    columns = {
        "series": SERIES,
        "period": period_column(series.periods),
        "index": Column("Index", 3, tr("The standardized {quantity}", quantity=quantity)),
        "lower": Column("Lower 95%", 3),
        "upper": Column("Upper 95%", 3),
        "log_se": Column("SE of log", 3, "The standard error of the log of the index"),
        "cv": Column("CV", 3, "The coefficient of variation: the square root of exp(SE²) - 1"),
        "nominal": Column("Nominal", 3, nominal_help),
        "records": Column("Records", 0),
        "log_index": Column("Log of index", 3),
    }
    if has_truth:
        columns["truth"] = Column("True index", 3, "The known index, brought to the same scale")
    return columns


def _index_frame(series: Series, truth: Truth | None) -> pd.DataFrame:
    index = series.index
    lower, upper = _confidence_limits(series)
    with np.errstate(over="ignore"):
        frame = pd.DataFrame(
            {
                "series": series.name,
                "period": index.period_names,
                "index": np.exp(index.log_values),
                "lower": lower,
                "upper": upper,
                "log_se": index.log_errors,
                "cv": np.sqrt(np.expm1(index.log_errors**2)),
                "nominal": index.scale_alike(nominal_rates(series)),
                "records": series.totals["records"].to_numpy(),
                "log_index": index.log_values,
            }
        )
    if truth:
        true_values = [truth.get((series.name, name), truth.get(("", name), np.nan)) for name in index.period_names]
        frame["truth"] = match_level(np.array(true_values), np.exp(index.log_values))
    return frame


def _covariance_table(all_series: Sequence[Series]) -> Table:
    periods = all_series[0].periods
    columns = {
        "series": SERIES,
        "period": period_column(periods),
        "other_period": Column(tr("Other {unit}", unit=periods.kind), kind="period"),
        "covariance": Column("Covariance", 6),
    }
    frame = pd.concat(map(_covariance_frame, all_series), ignore_index=True)
    caption = "The covariance matrix of the log index, with a row for each pair of periods."
    return Table("covariance", "Covariance", frame, caption, columns, discloses="summaries")


def _covariance_frame(series: Series) -> pd.DataFrame:
    names = series.index.period_names
    pairs = {"period": np.repeat(names, len(names)), "other_period": np.tile(names, len(names))}
    return pd.DataFrame({"series": series.name, **pairs, "covariance": series.index.covariance.ravel()})


def _series_layers(series: Series, frame: pd.DataFrame) -> list[Layer]:
    """Draw one series' index with its confidence interval, the nominal rate, and the truth if that is known."""
    make_line = partial(line_over_time, series.periods, series.index.period_names)
    band = confidence_band(series)
    nominal = make_line(frame["nominal"].to_numpy(), "Nominal", colour=None, dashed=True, markers=True)
    index = make_line(frame["index"].to_numpy(), "Standardized", markers=True)
    layers: list[Layer] = [band, nominal, index]
    if "truth" in frame:
        layers.append(make_line(frame["truth"].to_numpy(), "True", colour=1, thin=True))
    isolated = find_isolated(index.y)
    layers.append(Points(band.x[isolated], index.y[isolated], band.lower[isolated], band.upper[isolated]))
    return layers


def _overview_title(series_count: int) -> str:
    if series_count > _MAX_SERIES_IN_FIGURE:
        return tr("Standardized index: the first {count} series", count=_MAX_SERIES_IN_FIGURE)
    return "Standardized index by series"


def _overview_lines(all_series: Sequence[Series], frames: Sequence[pd.DataFrame]) -> list[Line]:
    lines = []
    for position, series in enumerate(all_series[:_MAX_SERIES_IN_FIGURE]):
        frame = frames[position]
        make_line = partial(line_over_time, all_series[0].periods, series.index.period_names, colour=position)
        lines.append(make_line(frame["index"].to_numpy(), series.name, markers=True))
        if "truth" in frame:
            lines.append(make_line(frame["truth"].to_numpy(), tr("{series}, true", series=series.name), dashed=True))
    return lines

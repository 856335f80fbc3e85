"""Put several indices on one plot and in one table. They come as plain tables, so any may be from elsewhere."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.index.reporting.figures import figure_over_time, line_over_time, period_column
from engine.index.series import title_for_series
from engine.logbook.names import make_distinct_name
from engine.messages import join_sentences, tr
from engine.report import WHOLE, Band, Column, Figure, Finding, Layer, ReportPatch, Section, Table

_MAX_BANDS = 2  # with more indices than this, only the first has its confidence interval drawn


@dataclass(frozen=True, eq=False)
class _Scaling:
    offsets: pd.Series  # what to take from each log index, by its name
    explanation: str
    findings: tuple[Finding, ...] = ()


def compare_indices(tables: Mapping[str, pd.DataFrame]) -> ReportPatch:
    """Bring indices to the same periods and scale, and say how each agrees with the first.

    Each table has `period` and `index`, and perhaps `series`, `lower` and `upper`.
    """
    given = _split_series(tables)
    if len(given) < 2:
        return ReportPatch()
    periods_by_index = {name: Periods.from_name(frame.index[0]) for name, frame in given.items()}
    periods = min(periods_by_index.values(), key=lambda candidate: candidate.per_year)
    frames = {name: _coarsen(frame, periods_by_index[name], periods) for name, frame in given.items()}
    period_names = sorted({name for frame in frames.values() for name in frame.index}, key=periods.number)
    values = pd.DataFrame({name: frame["index"] for name, frame in frames.items()}).reindex(period_names)
    logs = values.apply(np.log)
    scaling = _find_scaling(logs, periods)
    logs -= scaling.offsets

    caption = scaling.explanation
    coarsened = [name for name, original in periods_by_index.items() if original != periods]
    if coarsened:
        remark = tr(
            "For {indices:quoted}, each {unit} is the geometric mean of its shorter periods.",
            indices=coarsened,
            unit=periods.kind,
        )
        caption = join_sentences(caption, remark)
    section = Section(
        "compare",
        "Compare",
        tables=(_side_by_side_table(logs, periods, caption), _agreement_table(logs, periods)),
        figures=(_comparison_figure(frames, logs, scaling.offsets, periods, caption),),
    )
    return ReportPatch((section,), scaling.findings)


def _split_series(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Return the positive values of each series of each table, by period, under a name of its own."""
    frames: dict[str, pd.DataFrame] = {}
    for name, table in tables.items():
        positive = table[table["index"] > 0]
        series_names = positive.get("series", pd.Series(WHOLE, positive.index))
        for series, rows in positive.groupby(series_names, sort=False):
            title = name if series == "" else title_for_series(name, str(series))
            frames[make_distinct_name(title, list(frames))] = rows.set_index("period")
    return frames


def _coarsen(frame: pd.DataFrame, original: Periods, periods: Periods) -> pd.DataFrame:
    """Take the geometric mean of an index within each longer period, which loses its confidence interval."""
    if original == periods:
        return frame
    names = [periods.name(original.number(name) * periods.per_year // original.per_year) for name in frame.index]
    return frame[["index"]].apply(np.log).groupby(np.array(names)).mean().apply(np.exp)


def _find_scaling(logs: pd.DataFrame, periods: Periods) -> _Scaling:
    """Scale the indices over the periods that all have, if there are any."""
    common = logs.dropna()
    if not len(common):
        return _chain_scaling(logs, periods)
    if len(common) == 1:
        explanation = tr(
            "Each is scaled to a geometric mean of 1 over the 1 {unit} that all have ({period}).",
            unit=periods.kind,
            period=common.index[0],
        )
    else:
        explanation = tr(
            "Each is scaled to a geometric mean of 1 over the {count:,} {unit}s that all have ({first} to {last}).",
            count=len(common),
            unit=periods.kind,
            first=common.index[0],
            last=common.index[-1],
        )
    return _Scaling(common.mean(), explanation)


def _chain_scaling(logs: pd.DataFrame, periods: Periods) -> _Scaling:
    """Match each index to the mean of those already scaled. One that overlaps none is scaled to its own mean."""
    offsets: dict[str, float] = {}
    isolated = []
    unscaled = list(logs.columns)
    while unscaled:
        scaled_mean = (logs[list(offsets)] - pd.Series(offsets, dtype=float)).mean(axis=1)
        overlapping = [name for name in unscaled if (logs[name] - scaled_mean).notna().any()]
        if overlapping:
            name = overlapping[0]
            offsets[name] = (logs[name] - scaled_mean).mean()
        else:
            name = unscaled[0]
            if offsets:
                isolated.append(name)
            offsets[name] = logs[name].mean()
        unscaled.remove(name)
    explanation = tr(
        "No {unit} is common to all, so each is brought to the level of those that it overlaps.", unit=periods.kind
    )
    if not isolated:
        return _Scaling(pd.Series(offsets), explanation)
    message = tr(
        "{indices:list} shares no {unit} with {first}, so it is scaled to its own mean.",
        indices=isolated,
        unit=periods.kind,
        first=logs.columns[0],
    )
    finding = Finding("note", "compare-apart", message, "Their trends can be compared, but not their levels.")
    return _Scaling(pd.Series(offsets), join_sentences(explanation, message), (finding,))


def _comparison_figure(
    frames: Mapping[str, pd.DataFrame], logs: pd.DataFrame, offsets: pd.Series, periods: Periods, caption: str
) -> Figure:
    layers: list[Layer] = []
    for position, (name, frame) in enumerate(frames.items()):
        is_first = position == 0
        if is_first or len(frames) <= _MAX_BANDS:
            limits = frame.reindex(columns=["lower", "upper"]).to_numpy(float).T / np.exp(offsets[name])
            x, lower, upper = periods.pad_gaps(list(frame.index), *limits)
            layers.append(Band(x, lower, upper, colour=position))
        known = logs[name].dropna()
        values = np.exp(known.to_numpy())
        line = line_over_time(
            periods, list(known.index), values, name, colour=position, markers=True, thin=not is_first
        )
        layers.append(line)
    caption = join_sentences(caption, "Shading shows 95% limits.")
    return figure_over_time("compare", "Indices compared", periods, layers, caption)


def _side_by_side_table(logs: pd.DataFrame, periods: Periods, caption: str) -> Table:
    keys = {}  # an index may itself be called `period`
    for name in logs.columns:
        others = [other for other in logs.columns if other != name]
        keys[name] = make_distinct_name(name, ["period", *others])
    columns = {"period": period_column(periods)} | {key: Column(name, 3) for name, key in keys.items()}
    frame = logs.apply(np.exp).rename(columns=keys).assign(period=list(logs.index))
    return Table.of("compare", "Indices side by side", caption, columns, frame, discloses="summaries")


def _agreement_table(logs: pd.DataFrame, periods: Periods) -> Table:
    first = logs.columns[0]
    is_common = logs.notna().all(axis=1)
    rows = []
    for name in logs.columns:
        known = logs[name].dropna()
        trend_span = logs[name][is_common] if is_common.sum() > 1 else known
        row = {"run": name, "first": known.index[0], "last": known.index[-1], "trend": _trend(trend_span, periods)}
        if name != first:
            row |= _measure_agreement(logs[[first, name]].dropna().to_numpy().T)
        rows.append(row)
    columns = {
        "run": Column("Index"),
        "first": replace(period_column(periods), label="From"),
        "last": replace(period_column(periods), label="To"),
        "trend": Column("Trend a year", 1, "Over the periods that all have, or else over its own", kind="percent"),
        "correlation": Column("Correlation", 2, "Of the logs"),
        "difference": Column("Typical difference", 1, "The root mean square difference of the logs", kind="percent"),
    }
    caption = tr("Each against {first}, over the {unit}s that the two share.", first=first, unit=periods.kind)
    return Table.of("compare_agreement", "How they agree", caption, columns, rows, discloses="summaries")


def _trend(logs: pd.Series, periods: Periods) -> float:
    """Return the relative change in a year, from a least-squares line through the logs."""
    if len(logs) < 2:
        return np.nan
    slope, _ = np.polyfit(periods.times(list(logs.index)), logs, 1)
    return np.expm1(slope)


def _measure_agreement(pair: np.ndarray) -> dict[str, float]:
    """Return the typical difference and the correlation of two rows of logs, as far as they have enough periods."""
    period_count = pair.shape[1]
    if period_count < 2:
        return {}
    has_correlation = period_count > 2 and pair.std(axis=1).all()
    return {
        "difference": np.expm1(np.std(pair[1] - pair[0])),
        "correlation": np.corrcoef(pair)[0, 1] if has_correlation else np.nan,
    }

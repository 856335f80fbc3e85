"""Several indices on one plot and in one table. They come as plain tables, so any may be from elsewhere."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.index.periods import Periods
from engine.index.reporting.figures import over_time, period_column, time_line
from engine.logbook.names import distinct_name
from engine.report import Band, Column, Finding, Layer, ReportPatch, Section, Table
from engine.wording import counted, listed, quoted

_MOST_BANDS = 2


def compare_indices(tables: Mapping[str, pd.DataFrame]) -> ReportPatch:
    """Each table has `period` and `index`, and perhaps `series`, `lower` and `upper`. The first is the yardstick."""
    given = dict(_each_series(tables))
    if len(given) < 2:
        return ReportPatch()
    kinds = {name: Periods.of_name(frame.index[0]) for name, frame in given.items()}
    periods = min(kinds.values(), key=lambda kind: kind.per_year)
    frames = {name: _coarsened(frame, kinds[name], periods) for name, frame in given.items()}
    names = sorted({name for frame in frames.values() for name in frame.index}, key=periods.number)
    logs = np.log(pd.DataFrame({name: frame["index"] for name, frame in frames.items()}).reindex(names))
    levels, caption, findings = _levels(logs, periods)
    if finer := [name for name, kind in kinds.items() if kind != periods]:
        caption += f" For {quoted(finer)}, each {periods.kind} is the geometric mean of its shorter periods."
    logs -= levels

    layers: list[Layer] = []
    for at, (name, frame) in enumerate(frames.items()):
        if len(frames) <= _MOST_BANDS or not at:
            limits = frame.reindex(columns=["lower", "upper"]).to_numpy(float).T / np.exp(levels[name])
            x, lower, upper = periods.unbroken(list(frame.index), *limits)
            layers.append(Band(x, lower, upper, colour=at))
        own = np.exp(logs[name].dropna())
        layers.append(time_line(periods, list(own.index), own.to_numpy(), name, colour=at, markers=True, thin=at > 0))
    figure = over_time("compare", "Indices compared", periods, layers, f"{caption} Shading shows 95% limits.")
    keys = {name: distinct_name(name, ["period", *(other for other in logs if other != name)]) for name in logs}
    columns = {"period": period_column(periods)} | {key: Column(name, 3) for name, key in keys.items()}
    table = Table.of(
        "compare",
        "Indices side by side",
        caption,
        columns,
        np.exp(logs).rename(columns=keys).assign(period=names),
        discloses="summaries",
    )
    return ReportPatch((Section("compare", "Compare", (table, _agreement(logs, periods)), (figure,)),), findings)


def _each_series(tables: Mapping[str, pd.DataFrame]) -> Iterator[tuple[str, pd.DataFrame]]:
    taken: list[str] = []
    for name, table in tables.items():
        table = table[table["index"] > 0]
        for series, rows in table.groupby(table.get("series", pd.Series("all", table.index)), sort=False):
            taken.append(distinct_name(name if series in ("", "all") else f"{name}: {series}", taken))
            yield taken[-1], rows.set_index("period")


def _coarsened(frame: pd.DataFrame, own: Periods, periods: Periods) -> pd.DataFrame:
    if own == periods:
        return frame
    names = [periods.name(own.number(name) * periods.per_year // own.per_year) for name in frame.index]
    return np.exp(np.log(frame[["index"]]).groupby(np.array(names)).mean())


def _levels(logs: pd.DataFrame, periods: Periods) -> tuple[pd.Series, str, tuple[Finding, ...]]:
    """What to take from each log index. Failing periods that all share, each is matched to those before it."""
    if len(common := logs.dropna()):
        span = f"{common.index[0]} to {common.index[-1]}" if len(common) > 1 else common.index[0]
        words = f"the {counted(len(common), periods.kind)} that all have ({span})"
        return common.mean(), f"Each is scaled to a geometric mean of 1 over {words}.", ()
    levels: dict[str, float] = {}
    apart, waiting = [], list(logs)
    while waiting:
        placed = (logs[list(levels)] - pd.Series(levels, dtype=float)).mean(axis=1)
        name = next((name for name in waiting if (logs[name] - placed).notna().any()), waiting[0])
        gap = (logs[name] - placed).mean()
        apart += [name] * bool(levels and np.isnan(gap))
        levels[name] = logs[name].mean() if np.isnan(gap) else gap
        waiting.remove(name)
    caption = f"No {periods.kind} is common to all, so each is brought to the level of those that it overlaps."
    if not apart:
        return pd.Series(levels), caption, ()
    message = f"{listed(apart)} shares no {periods.kind} with {logs.columns[0]}, so it is scaled to its own mean."
    finding = Finding("note", "compare-apart", message, "Their trends can be compared, but not their levels.")
    return pd.Series(levels), f"{caption} {message}", (finding,)


def _agreement(logs: pd.DataFrame, periods: Periods) -> Table:
    rows, first = [], logs.columns[0]
    for name in logs:
        own, both = logs[name].dropna(), logs[[first, name]].dropna().to_numpy().T
        shared = logs[name][logs.notna().all(axis=1)]
        span = shared if len(shared) > 1 else own
        trend = np.polyfit(periods.times(list(span.index)), span, 1)[0] if len(span) > 1 else np.nan
        row = {"run": name, "first": own.index[0], "last": own.index[-1], "trend": np.expm1(trend)}
        if name != first and both.shape[1] > 1:
            row["difference"] = np.expm1(np.std(both[1] - both[0]))
            row["correlation"] = np.corrcoef(both)[0, 1] if both.shape[1] > 2 and both.std(axis=1).all() else np.nan
        rows.append(row)
    columns = {
        "run": Column("Index"),
        "first": replace(period_column(periods), label="From"),
        "last": replace(period_column(periods), label="To"),
        "trend": Column("Trend a year", 1, "Over the periods that all have, or else over its own", kind="percent"),
        "correlation": Column("Correlation", 2, "Of the logs"),
        "difference": Column("Typical difference", 1, "The root mean square difference of the logs", kind="percent"),
    }
    caption = f"Each against {first}, over the {periods.kind}s that the two share."
    return Table.of("compare_agreement", "How they agree", caption, columns, rows, discloses="summaries")

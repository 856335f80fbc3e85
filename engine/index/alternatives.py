"""Other versions of an index, such as sensitivity runs, in one table and beside each other in a figure."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.index.estimate import Index
from engine.index.index_section import SERIES, level_with
from engine.index.periods import Periods
from engine.report import Column, Figure, Line, Table

Runs = Mapping[str, Mapping[str, Index]]  # by series, then by the name of the run, with the base first


def compare_runs(name: str, title: str, caption: str, runs: Runs, periods: Periods) -> tuple[Table, list[Figure]]:
    """A run that lacks some of the base's periods is brought to the base's level over those that they share."""
    frames, figures = [], []
    for series, indices in runs.items():
        first = next(iter(indices.values()))
        base, lines = pd.Series(np.exp(first.log_values), first.periods), []
        for position, (run, index) in enumerate(indices.items()):
            values = np.exp(index.log_values)
            if index.periods != first.periods or (np.isnan(values) != base.isna()).any():
                values = level_with(values, base.reindex(index.periods).to_numpy())
            frames.append(
                pd.DataFrame(
                    {"series": series, "run": run, "period": index.periods, "index": values, "log_se": index.log_errors}
                )
            )
            x, y = periods.unbroken(index.periods, values)
            lines.append(Line(x, y, run, position, markers=not position and len(x) <= 60, thin=position > 0))
        suffix = (series,) if series != "all" else ()
        heading = ": ".join((title, *suffix))
        figures.append(
            Figure(
                "-".join((name, *suffix)),
                heading,
                periods.kind.capitalize(),
                "Index",
                tuple(lines),
                caption,
                whole_x=True,
                has_months=periods.per_year > 1,
                from_zero=True,
            )
        )
    columns = {
        "series": SERIES,
        "run": Column("Run"),
        "period": Column(periods.kind.capitalize(), is_period=True),
        "index": Column("Index", 3),
        "log_se": Column("SE of log", 3),
    }
    return Table.of(name, title, caption, columns, pd.concat(frames)), figures

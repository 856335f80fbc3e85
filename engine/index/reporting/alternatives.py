"""Other versions of an index, such as sensitivity runs, in one table and beside each other in a figure."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.index.estimate import Index
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES, over_time, period_column, time_line
from engine.index.reporting.index_section import level_with
from engine.report import Column, Figure, Table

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
            looks = {"colour": position, "markers": not position, "thin": position > 0}
            lines += [time_line(periods, index.periods, values, run, **looks)]
        suffix = (series,) if series != "all" else ()
        figures += [over_time("-".join((name, *suffix)), ": ".join((title, *suffix)), periods, lines, caption)]
    columns = {
        "series": SERIES,
        "run": Column("Run"),
        "period": period_column(periods),
        "index": Column("Index", 3),
        "log_se": Column("SE of log", 3),
    }
    return Table.of(name, title, caption, columns, pd.concat(frames), discloses="summaries"), figures

"""Show other versions of an index, such as sensitivity runs, in one table and beside each other in a figure."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.index.estimate import Index
from engine.index.periods import Periods
from engine.index.reporting.figures import SERIES, figure_over_time, line_over_time, period_column
from engine.index.reporting.index_section import match_level
from engine.index.series import title_for_series
from engine.report import WHOLE, Column, Figure, Table

Runs = Mapping[str, Mapping[str, Index]]  # by series, then by the name of the run, with the base first


def compare_runs(name: str, title: str, caption: str, runs: Runs, periods: Periods) -> tuple[Table, list[Figure]]:
    """Return one table of all the runs, and a figure for each series."""
    frames = []
    figures = []
    for series, indices in runs.items():
        base = next(iter(indices.values()))
        lines = []
        for position, (run, index) in enumerate(indices.items()):
            values = _values_beside(index, base)
            rows = {
                "series": series,
                "run": run,
                "period": index.period_names,
                "index": values,
                "log_se": index.log_errors,
            }
            frames.append(pd.DataFrame(rows))
            is_base = position == 0
            line = line_over_time(
                periods, index.period_names, values, run, colour=position, markers=is_base, thin=not is_base
            )
            lines.append(line)
        figure_name = name if series == WHOLE else f"{name}-{series}"
        figures.append(figure_over_time(figure_name, title_for_series(title, series), periods, lines, caption))
    columns = {
        "series": SERIES,
        "run": Column("Run"),
        "period": period_column(periods),
        "index": Column("Index", 3),
        "log_se": Column("SE of log", 3),
    }
    return Table.of(name, title, caption, columns, pd.concat(frames), discloses="summaries"), figures


def _values_beside(index: Index, base: Index) -> np.ndarray:
    """Return a run's values. One whose periods differ from the base's is brought to its level over those they share."""
    values = np.exp(index.log_values)
    if index.period_names == base.period_names and (np.isnan(values) == np.isnan(base.log_values)).all():
        return values
    return match_level(values, np.exp(base.log_values_in(index.period_names)))

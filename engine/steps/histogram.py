"""Draw the distribution of a column, with the limits that a step puts on it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import bin_values
from engine.report import Bars, Figure, Rule

_BAR_SHARE_OF_BIN = 0.92


def label_numbers(logbook: Logbook, name: str) -> pd.Series:
    """Return a column of numbers, named as the axis of a figure should be."""
    return logbook.numbers(name).rename(logbook.label(logbook.resolve(name), with_unit=True))


def draw_histogram(
    column: pd.Series, limits: Iterable[float | None] = (), is_log: bool = False, caption: str = ""
) -> Figure:
    """Draw a histogram with a line at each limit. On a log scale, only what is above zero is drawn."""
    values = np.log(column.where(column > 0)) if is_log else column
    middles, width, bins = bin_values(values.to_numpy())
    counts = np.bincount(bins[bins >= 0], minlength=len(middles))
    drawn_limits = [limit for limit in limits if limit is not None]
    if is_log:
        middles = np.exp(middles)
        drawn_limits = [limit for limit in drawn_limits if limit > 0]
    bars = Bars(middles, counts, width=_BAR_SHARE_OF_BIN * width)
    rules = [Rule(limit, is_upright=True) for limit in drawn_limits]
    return Figure(
        name="spread",
        title="How the values are spread",
        x_label=str(column.name),
        y_label="Records",
        layers=(bars, *rules),
        caption=caption,
        from_zero=True,
        log_x=is_log,
    )

"""The spread of a column, with the limits that a step puts on it."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.logbook.grouping import classes_of
from engine.report import Bars, Figure, Rule


def labelled(logbook: Logbook, name: str) -> pd.Series:
    return logbook.numbers(name).rename(logbook.label(logbook.resolve(name), with_unit=True))


def histogram(column: pd.Series, limits: Iterable[float | None], is_log: bool = False, caption: str = "") -> Figure:
    """With `is_log`, only values above zero are drawn."""
    values = np.log(column.where(column > 0)) if is_log else column
    middles, width, codes = classes_of(values.to_numpy())
    rules = (Rule(at, is_upright=True) for at in limits if at is not None and (at > 0 or not is_log))
    counts = np.bincount(codes + 1, minlength=len(middles) + 1)[1:]
    bars = Bars(np.exp(middles) if is_log else middles, counts, 0.92 * width)
    name = str(column.name)
    return Figure(
        "spread", "How the values are spread", name, "Records", (bars, *rules), caption, from_zero=True, log_x=is_log
    )

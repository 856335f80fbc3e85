"""The frames that figures and tables of an index share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from engine.index.periods import Periods
from engine.report import Column, Figure, Layer, Line

SERIES = Column("Series", idle="all")
PART = Column(
    "Part", help="A delta model has one part for whether anything was caught, and one for how much", idle="all"
)
MOST_MARKED = 60


def period_column(periods: Periods) -> Column:
    return Column(periods.kind.capitalize(), kind="period")


def over_time(
    name: str, title: str, periods: Periods, layers: Iterable[Layer], caption: str = "", y_label: str = "Index"
) -> Figure:
    x_label, has_months = periods.kind.capitalize(), periods.per_year > 1
    return Figure(
        name,
        title,
        x_label,
        y_label,
        tuple(layers),
        caption,
        whole_x=True,
        has_months=has_months,
        from_zero=True,
        discloses="summaries",
    )


def time_line(periods: Periods, names: Sequence[str], values: np.ndarray, label: str = "", **looks: Any) -> Line:
    """It breaks where a period is missing. Markers are left off a long one."""
    x, y = periods.unbroken(names, values)
    return Line(x, y, label, **looks | {"markers": looks.get("markers", False) and len(x) <= MOST_MARKED})


def stands_alone(values: np.ndarray) -> np.ndarray:
    """The values that have a gap on both sides, which no line or band would show."""
    known = np.pad(np.isfinite(values), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def in_rows(panels: Sequence[Figure]) -> tuple[tuple[Figure, ...], ...]:
    across = len(panels) if len(panels) < 3 else 2 if len(panels) <= 4 else 3
    return tuple(tuple(panels[start : start + across]) for start in range(0, len(panels), across))

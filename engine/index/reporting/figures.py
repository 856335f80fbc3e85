"""Provide the columns, lines and frames that the tables and figures of an index share."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.index.estimate import Z_95
from engine.index.parts import ONLY_PART, ModelPart
from engine.index.periods import Periods
from engine.report import WHOLE, Column, Figure, Layer, Line, Rule

SERIES = Column("Series", idle=WHOLE)
PART = Column(
    "Part", help="A delta model has one part for whether anything was caught, and one for how much", idle=ONLY_PART
)
_MAX_MARKED_PERIODS = 60
_MAX_LOG_EFFECT = 30  # keeps exp from overflowing


def period_column(periods: Periods) -> Column:
    return Column(periods.kind.capitalize(), kind="period")


def figure_over_time(
    name: str, title: str, periods: Periods, layers: Iterable[Layer], caption: str = "", y_label: str = "Index"
) -> Figure:
    """Make a figure with the periods along its x axis, and a y axis that starts at zero."""
    return Figure(
        name,
        title,
        x_label=periods.kind.capitalize(),
        y_label=y_label,
        layers=tuple(layers),
        caption=caption,
        whole_x=True,
        has_months=periods.per_year > 1,
        from_zero=True,
        discloses="summaries",
    )


def line_over_time(
    periods: Periods,
    names: Sequence[str],
    values: np.ndarray,
    label: str = "",
    *,
    colour: int | None = 0,
    dashed: bool = False,
    markers: bool = False,
    thin: bool = False,
) -> Line:
    """Make a line that breaks where a period is missing. Markers are left off a long one."""
    x, y = periods.pad_gaps(names, values)
    return Line(x, y, label, colour=colour, dashed=dashed, markers=markers and len(x) <= _MAX_MARKED_PERIODS, thin=thin)


def find_isolated(values: np.ndarray) -> np.ndarray:
    """Mark the values that have a gap on both sides, which no line or band would show."""
    is_known = np.pad(np.isfinite(values), 1)
    return is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]


def find_largest(sizes: np.ndarray, count: int) -> np.ndarray:
    """Return the positions of at most `count` of the largest sizes, in their own order. A tie goes to the earlier."""
    return np.sort(np.argsort(-sizes, kind="stable")[:count])


def arrange_in_rows(panels: Sequence[Figure]) -> tuple[tuple[Figure, ...], ...]:
    """Lay out up to four panels two abreast, and more than that three abreast."""
    per_row = 2 if len(panels) <= 4 else 3
    return tuple(tuple(panels[start : start + per_row]) for start in range(0, len(panels), per_row))


def effects_to_plot(part: ModelPart, effects: np.ndarray) -> np.ndarray:
    """Turn effects on the linear predictor into ratios, unless the part's link is the identity."""
    if part.link == "identity":
        return effects
    return np.exp(np.clip(effects, -_MAX_LOG_EFFECT, _MAX_LOG_EFFECT))


def effect_limits_to_plot(part: ModelPart, effects: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the lower and upper 95% confidence limits of some effects, on the scale of `effects_to_plot`."""
    return effects_to_plot(part, effects - Z_95 * errors), effects_to_plot(part, effects + Z_95 * errors)


def no_effect_rule(part: ModelPart, is_upright: bool = False) -> Rule:
    """Make the rule that marks no effect, on the scale of `effects_to_plot`."""
    return Rule(0.0 if part.link == "identity" else 1.0, is_upright=is_upright)

"""Draw the coefficient-distribution-influence (CDI) plot of Bentley et al. (2012).

Its three panels show a term's effects, how each period's records are spread over them, and the influence that results.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.arithmetic.expression import as_numbers
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.influence.term_influence import TermInfluence
from engine.index.periods import Periods
from engine.index.reporting.figures import effect_limits_to_plot, effects_to_plot, no_effect_rule
from engine.messages import join_sentences, tr
from engine.models import FactorCells, FormulaCall, TermRows, columns_of, variables_of
from engine.report import Figure, Line, Points
from engine.wording import listed, plain_number

_MAX_LEVELS = 30
_MAX_ORDERED_LEVELS = 60
_CLASS_COUNT = 20
_MAX_PERIOD_ROWS = 40  # with more periods than this, a row of bubbles is a year
_FULL_SIZE_ROWS = 14  # with more rows or columns than these, the bubbles shrink to fit
_FULL_SIZE_COLUMNS = 24
_MIN_BUBBLE_AREA = 0.004


@dataclass(frozen=True, eq=False)
class _Classes:
    """The classes are the columns of the plot: levels of a factor, ranges of a number, or ranges of the effect."""

    label: str
    codes: np.ndarray  # each record's class
    names: list[str]
    remark: str = ""


@dataclass(frozen=True, eq=False)
class _TimeAxis:
    """The time axis has a row for each period from first to last, or for each year if that would be too many."""

    periods: Periods  # what a row stands for
    periods_per_row: int
    first: int  # the number of the first row's period
    names: tuple[str, ...]
    row_of_period: np.ndarray

    @classmethod
    def of(cls, fitted: FittedSeries) -> "_TimeAxis":
        periods = Periods("year") if len(fitted.period_names) > _MAX_PERIOD_ROWS else fitted.periods
        periods_per_row = fitted.periods.per_year // periods.per_year
        numbers = fitted.periods.numbers(fitted.period_names) // periods_per_row
        return cls(
            periods=periods,
            periods_per_row=periods_per_row,
            first=numbers.min(),
            names=tuple(periods.name(number) for number in range(numbers.min(), numbers.max() + 1)),
            row_of_period=numbers - numbers.min(),
        )


def draw_cdi(fitted: FittedSeries, influence: TermInfluence) -> Figure:
    """Draw the plot for one term, or for several that share a subject."""
    part = influence.part
    rows = part.model.frame[part.model.is_fitted]
    classes = _choose_classes(fitted, influence, rows)
    time_axis = _TimeAxis.of(fitted)
    panels = (
        (_effects_panel(fitted, influence, rows, classes), None),
        (_distribution_panel(fitted, rows, classes, time_axis), _influence_panel(fitted, influence, time_axis)),
    )
    explanation = tr(
        "Top: the effect of {subjects:list}. Below: each {unit}'s share of records at each. Right: the influence that "
        "results.",
        subjects=influence.subjects,
        unit=time_axis.periods.kind,
    )
    return Figure(
        name=part.figure_name("-".join(["cdi", *influence.subjects]).replace(" ", "-")),
        title=part.figure_title(tr("Influence of {subjects:list}", subjects=influence.subjects)),
        x_label="",
        y_label="",
        layers=(),
        caption=join_sentences(explanation, classes.remark, part.caption_note),
        panels=panels,
        joined=True,
        discloses="summaries",
    )


def _effects_panel(fitted: FittedSeries, influence: TermInfluence, rows: pd.DataFrame, classes: _Classes) -> Figure:
    part = influence.part
    counts = np.bincount(classes.codes, minlength=len(classes.names))
    effects = np.bincount(classes.codes, influence.by_record, len(counts)) / np.where(counts > 0, counts, np.nan)
    errors = _class_errors(fitted, influence, rows, classes.codes, counts)
    lower, upper = effect_limits_to_plot(part, effects, errors)
    points = Points(x=np.arange(len(counts), dtype=float), y=effects_to_plot(part, effects), lower=lower, upper=upper)
    y_label = "Effect on odds" if part.link == "logit" else "Effect"
    layers = (no_effect_rule(part), points)
    return Figure("", "", "", y_label, layers, x_names=tuple(classes.names), log_y=part.link != "identity")


def _distribution_panel(fitted: FittedSeries, rows: pd.DataFrame, classes: _Classes, time_axis: _TimeAxis) -> Figure:
    counts = np.zeros((len(time_axis.names), len(classes.names)))
    np.add.at(counts, (time_axis.row_of_period[fitted.period_codes(rows)], classes.codes), 1)
    y, x = np.nonzero(counts)
    shares = counts[y, x] / counts.sum(axis=1)[y]
    # A few periods whose records are all in one class must not shrink the other bubbles to dots.
    relative_areas = np.minimum(shares / np.quantile(shares, 0.98), 2)
    full_area = min(1, (_FULL_SIZE_ROWS / len(time_axis.names)) ** 2, (_FULL_SIZE_COLUMNS / len(classes.names)) ** 2)
    bubbles = Points(x.astype(float), y.astype(float), areas=np.maximum(full_area * relative_areas, _MIN_BUBBLE_AREA))
    return Figure("", "", classes.label, "", (bubbles,), x_names=tuple(classes.names), y_names=time_axis.names)


def _influence_panel(fitted: FittedSeries, influence: TermInfluence, time_axis: _TimeAxis) -> Figure:
    part = influence.part
    times, values = fitted.periods.pad_gaps(fitted.period_names, effects_to_plot(part, influence.by_period))
    per_row = time_axis.periods_per_row
    heights = (times * fitted.periods.per_year - (per_row - 1) / 2) / per_row - time_axis.first
    line = Line(values, heights, colour=1, markers=len(fitted.period_names) <= _MAX_PERIOD_ROWS, thin=True)
    layers = (no_effect_rule(part, is_upright=True), line)
    return Figure("", "", "Influence", "", layers, log_x=part.link != "identity", y_names=time_axis.names)


def _choose_classes(fitted: FittedSeries, influence: TermInfluence, rows: pd.DataFrame) -> _Classes:
    """Class the records by the term's variable if it has just one that can be shown, and otherwise by its effect."""
    variables = {
        variable
        for term in influence.terms
        for variable in variables_of(term)
        if isinstance(variable, str) or not variable.columns <= fitted.periods.columns
    }
    label = listed(influence.subjects).capitalize()
    classes = None
    if len(variables) == 1:
        (variable,) = variables
        if isinstance(variable, FormulaCall):
            classes = _classes_of_factor(label, variable, rows, influence.by_record)
        elif variable in influence.subjects:
            classes = _classes_of_number(label, as_numbers(rows[variable]))
    return classes or _classes_of_effect(label, influence.by_record)


def _classes_of_factor(label: str, factor: FormulaCall, rows: pd.DataFrame, effects: np.ndarray) -> _Classes | None:
    """Take a factor's levels, in their own order if they have one. Return None if they are too many to name."""
    cells, codes = FactorCells.find([factor], rows)
    is_ordered = factor.function == "bin" or factor.columns <= {"month", "quarter"}
    if is_ordered and len(cells) <= _MAX_ORDERED_LEVELS:
        return _Classes(label, codes, cells.names())
    if len(cells) > _MAX_LEVELS:
        return None
    order = np.argsort(np.bincount(codes, effects) / np.bincount(codes), kind="stable")
    ranks = np.argsort(order)
    names = cells.names()
    label = tr("{subject}, from poorest to best", subject=label)
    return _Classes(label, ranks[codes], [names[level] for level in order])


def _classes_of_number(label: str, values: np.ndarray) -> _Classes:
    """Take a number's distinct values if they are few, and otherwise classes of a round width.

    Each of those is named for its middle. The two at the ends take in the most extreme values as well.
    """
    distinct, codes = np.unique(values, return_inverse=True)
    if len(distinct) <= _CLASS_COUNT:
        return _Classes(label, codes, [f"{value:.4g}" for value in distinct])
    low, high = np.quantile(values, [0.005, 0.995])
    width = _round_width(((high - low) or np.ptp(values)) / _CLASS_COUNT)
    first = np.rint(low / width)
    last = np.rint(high / width)
    middles = width * np.arange(first, last + 1)
    names = [plain_number(float(f"{middle:.10g}")) for middle in middles]
    return _Classes(label, (np.rint(values / width).clip(first, last) - first).astype(int), names)


def _round_width(width: float) -> float:
    """Return the least round number that is not much under `width`."""
    power_of_ten = 10.0 ** np.floor(np.log10(width))
    round_numbers = [power_of_ten * multiple for multiple in (1, 2, 2.5, 5, 10)]
    return min(number for number in round_numbers if number >= 0.9 * width)


def _classes_of_effect(label: str, effects: np.ndarray) -> _Classes:
    edges = np.quantile(effects, np.arange(1, _CLASS_COUNT) / _CLASS_COUNT)
    used, codes = np.unique(np.searchsorted(edges, effects), return_inverse=True)
    return _Classes(
        label=tr("{subject}, in classes from poorest to best", subject=label),
        codes=codes,
        names=[str(number + 1) for number in range(len(used))],
        remark="There are too many to name, so they are ranked by effect and put in classes of about as many records.",
    )


def _class_errors(
    fitted: FittedSeries, influence: TermInfluence, rows: pd.DataFrame, codes: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Return the standard error of each class's mean effect less that of all records; NaN if it differs by period."""
    model = influence.part.model
    if columns_of(*(term.calls for term in influence.terms)) & fitted.periods.columns:
        return np.full(len(counts), np.nan)
    gradients = np.zeros((len(counts), len(model.coefficients)))
    for term in influence.terms:
        design = TermRows(term, rows)
        for code in np.flatnonzero(counts):
            contrast = (codes == code) / counts[code] - 1 / len(codes)
            gradients[code, term.columns] = design.transpose_times(contrast)
    return np.sqrt(np.maximum(model.variances_of(gradients), 0))

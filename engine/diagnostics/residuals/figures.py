"""Draw the residuals. The figures show quantiles and a sample, so they read the same with 100 records or a million."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from engine.arithmetic.expression import is_factor
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.lowess import draw_lowess
from engine.diagnostics.residuals.residual_map import draw_residual_map
from engine.diagnostics.residuals.residuals import Residuals
from engine.index.reporting.figures import arrange_in_rows, figure_over_time, find_isolated, find_largest
from engine.messages import join_sentences, tr
from engine.models import columns_of
from engine.report import Band, Bars, Figure, Layer, Line, Points, Rule

_PROBABILITIES = (0.05, 0.25, 0.5, 0.75, 0.95)
_NORMAL_QUANTILE_RULES = tuple(Rule(float(quantile)) for quantile in special.ndtri(_PROBABILITIES))
_USUAL_COLUMNS = ("vessel", "fleet", "gear", "month", "depth", "area", "time", "effort")
_PANELS_PER_FIGURE = 4
_MAX_QQ_POINTS = 300
_MAX_DOTS = 600
_MAX_LEVELS = 18
_MAX_VALUES_AS_LEVELS = 12  # a number with no more distinct values is drawn as a factor is
_RECORDS_PER_CLASS = 40
_MIN_CLASSES = 3
_MAX_CLASSES = 25
_HISTOGRAM_LIMIT = 4.5
_MIN_RECORDS_FOR_NARROW_BARS = 500
_HOW_TO_READ = (
    "The median and the edges of the shading should follow the dotted lines, and any lowess line stay near 0."
)


class _Quantiles(NamedTuple):
    """The residuals of each class are summed up by their quantiles at `_PROBABILITIES`."""

    lowest: np.ndarray
    lower_quartile: np.ndarray
    median: np.ndarray
    upper_quartile: np.ndarray
    highest: np.ndarray


def draw_residuals(fitted: FittedSeries, residuals: Residuals) -> Iterator[Figure]:
    """Draw an overview of one part's residuals, then those against each column, and then their map."""
    overview = [
        _qq_panel(residuals.values),
        _histogram_panel(residuals.values),
        _panel_against_fitted(residuals),
        _panel_by_period(fitted, residuals),
    ]
    explanation = join_sentences("The quantiles should follow the diagonal.", _HOW_TO_READ)
    yield _join_panels(residuals, "residuals", "Residuals", overview, explanation)

    columns = [name for name in _choose_columns(fitted) if fitted.column(name, residuals.rows).nunique() > 1]
    explanation = join_sentences(_HOW_TO_READ, "Bars hold the middle 50% and 90% of a level's residuals.")
    for page, start in enumerate(range(0, len(columns), _PANELS_PER_FIGURE), start=1):
        page_columns = columns[start : start + _PANELS_PER_FIGURE]
        panels = [_panel_against_column(fitted, residuals, column) for column in page_columns]
        subjects = [_shorten_subject(fitted.subject_of(column)) for column in page_columns]
        name = "residuals-terms" if page == 1 else f"residuals-terms-{page}"
        title = tr("Residuals by {subjects}", subjects=", ".join(subjects))
        yield _join_panels(residuals, name, title, panels, explanation)
    yield from draw_residual_map(fitted, residuals)


def _join_panels(residuals: Residuals, name: str, title: str, panels: Sequence[Figure], explanation: str) -> Figure:
    part = residuals.part
    caption = join_sentences(residuals.caption_note, explanation, part.caption_note)
    return Figure.of_panels(
        part.figure_name(name), part.figure_title(title), arrange_in_rows(panels), caption, discloses="summaries"
    )


def _choose_columns(fitted: FittedSeries) -> list[str]:
    """List the usual columns, where a missing term would show, and then the model's others."""
    subjects = list(fitted.meanings.values())
    stand_ins = {name for name, subject in fitted.meanings.items() if subjects.count(subject) == 1}
    in_model = sorted(name for name in fitted.model_columns if fitted.subject_of(name) == name or name in stand_ins)
    usual = [name for name in _USUAL_COLUMNS if fitted.varies(name) and not (name == "vessel" and "boat" in in_model)]
    return [name for name in dict.fromkeys([*usual, *in_model]) if fitted.subject_of(name) != "period"]


def _shorten_subject(subject: str) -> str:
    """Cut a header such as "Temperature (°C)" or "Temperature, bottom" down to its first words, for a title."""
    return subject.partition(" (")[0].partition(",")[0].lower()


def _qq_panel(values: np.ndarray) -> Figure:
    """Draw a normal Q-Q plot, with points that are evenly spaced along it."""
    count = len(values)
    extreme = -special.ndtri(0.5 / count)
    probabilities = special.ndtr(np.linspace(-extreme, extreme, _MAX_QQ_POINTS))
    ranks = np.unique((probabilities * count).astype(int).clip(0, count - 1))
    ends = np.array([-extreme, extreme])
    diagonal = Line(ends, ends, colour=None, thin=True)
    points = Points(special.ndtri((ranks + 0.5) / count), np.sort(values)[ranks], discloses="records")
    return Figure("", "", "Expected quantile", "Residual", (diagonal, points))


def _histogram_panel(values: np.ndarray) -> Figure:
    width = 0.25 if len(values) >= _MIN_RECORDS_FOR_NARROW_BARS else 0.5
    edges = np.arange(-_HISTOGRAM_LIMIT, _HISTOGRAM_LIMIT + width / 2, width)
    counts, _ = np.histogram(values.clip(-_HISTOGRAM_LIMIT, _HISTOGRAM_LIMIT), edges)
    bars = Bars(edges[1:] - width / 2, counts / counts.sum() / width, 0.9 * width)
    x = np.linspace(-_HISTOGRAM_LIMIT, _HISTOGRAM_LIMIT, 91)
    normal_density = Line(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), colour=1, thin=True)
    return Figure("", "", "Residual", "Density", (bars, normal_density), from_zero=True)


def _panel_against_fitted(residuals: Residuals) -> Figure:
    part = residuals.part
    eta = part.model.fitted_eta
    if part.link == "logit":
        return _panel_against_number(part.mean(eta), residuals.values, "Fitted chance of a catch")
    label = "Fitted catch rate" if part.model.formula.response == "cpue" else "Fitted catch"
    if part.link == "log":
        label = tr("{label} (log)", label=label)
    return _panel_against_number(eta, residuals.values, label)


def _panel_by_period(fitted: FittedSeries, residuals: Residuals) -> Figure:
    by_period = _quantiles_by_class(residuals.values, fitted.period_codes(residuals.rows), len(fitted.period_names))
    x, *padded = fitted.periods.pad_gaps(fitted.period_names, *by_period)
    quantiles = _Quantiles(*padded)
    isolated = find_isolated(quantiles.median)
    points = Points(x[isolated], quantiles.median[isolated], quantiles.lowest[isolated], quantiles.highest[isolated])
    layers = [*_quantile_layers(x, quantiles), points]
    return replace(figure_over_time("", "", fitted.periods, layers, y_label="Residual"), from_zero=False)


def _panel_against_column(fitted: FittedSeries, residuals: Residuals, name: str) -> Figure:
    label = fitted.subject_of(name).capitalize()
    is_in_model = name in columns_of(*residuals.part.model.formula.terms)
    if not is_in_model and name != "effort":
        label = tr("{subject} (not in the model)", subject=label)
    column = fitted.column(name, residuals.rows)
    if not is_factor(column) and column.nunique() > _MAX_VALUES_AS_LEVELS:
        is_known = column.notna().to_numpy()
        return _panel_against_number(column.to_numpy()[is_known], residuals.values[is_known], label)
    codes, levels = fitted.factorize(name, residuals.rows)
    return _panel_against_factor(codes, levels, residuals.values, label)


def _panel_against_factor(codes: np.ndarray, levels: list[str], values: np.ndarray, label: str) -> Figure:
    shown = find_largest(np.bincount(codes), _MAX_LEVELS)
    if len(shown) < len(levels):
        label = tr("{subject}, the {count} busiest of {total:,}", subject=label, count=len(shown), total=len(levels))
    quantiles = _Quantiles(*_quantiles_by_class(values, codes, len(levels))[:, shown])
    x = np.arange(len(shown), dtype=float)
    layers: tuple[Layer, ...] = (
        *_NORMAL_QUANTILE_RULES,
        Points(x, quantiles.median, quantiles.lowest, quantiles.highest, faint=True),
        Points(x, quantiles.median, quantiles.lower_quartile, quantiles.upper_quartile),
    )
    return Figure("", "", label, "Residual", layers, x_names=tuple(levels[code] for code in shown))


def _panel_against_number(x: np.ndarray, values: np.ndarray, label: str) -> Figure:
    """Draw a lowess line and the quantiles in classes of equal size, over a sample without the most extreme x."""
    class_count = int(np.clip(len(x) // _RECORDS_PER_CLASS, _MIN_CLASSES, _MAX_CLASSES))
    edges = np.quantile(x, np.arange(1, class_count) / class_count)
    _, codes = np.unique(np.searchsorted(edges, x), return_inverse=True)
    middles = pd.Series(x).groupby(codes).median().to_numpy()
    quantiles = _Quantiles(*_quantiles_by_class(values, codes, len(middles)))

    is_inside = (x >= np.quantile(x, 0.002, method="lower")) & (x <= np.quantile(x, 0.998, method="higher"))
    sample = np.random.default_rng(0).permutation(np.flatnonzero(is_inside))[:_MAX_DOTS]
    dots = Points(x[sample], values[sample], colour=None, faint=True, discloses="records")
    return Figure("", "", label, "Residual", (dots, *_quantile_layers(middles, quantiles), *draw_lowess(x, values)))


def _quantiles_by_class(values: np.ndarray, codes: np.ndarray, class_count: int) -> np.ndarray:
    """Return a row for each of `_PROBABILITIES`, and a column for each class."""
    quantiles = pd.Series(values).groupby(codes).quantile(np.array(_PROBABILITIES))
    return quantiles.unstack().reindex(range(class_count)).to_numpy().T


def _quantile_layers(x: np.ndarray, quantiles: _Quantiles) -> list[Layer]:
    return [
        *_NORMAL_QUANTILE_RULES,
        Band(x, quantiles.lowest, quantiles.highest, "Middle 90% and 50%"),
        Band(x, quantiles.lower_quartile, quantiles.upper_quartile),
        Line(x, quantiles.median, "Median", thin=True),
    ]

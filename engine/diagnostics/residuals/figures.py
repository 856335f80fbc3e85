"""Figures of residuals. They show quantiles and a sample, so they read the same with a hundred records or a million."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from engine.arithmetic.expression import is_factor
from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals
from engine.geo.maps import Chart
from engine.index.places import POSITION
from engine.index.reporting.figures import in_rows, over_time, stands_alone
from engine.report import Band, Bars, Figure, Layer, Line, Points, Raster, Rule

_SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_EXPECTED = tuple(Rule(float(at)) for at in special.ndtri(_SHARES))
_USUAL = ("vessel", "fleet", "gear", "month", "depth", "area", "time", "effort")
_MOST_DOTS = 600
_MOST_LEVELS = 18
_CELLS_ACROSS = 45
_READING = "The line and the edges of the shading should follow the dotted lines."


def residual_figures(case: FittedSeries, residuals: Residuals) -> Iterator[Figure]:
    part = residuals.part

    def figure(name: str, title: str, panels: list[Figure], caption: str) -> Figure:
        words = f"{residuals.kind} {caption} {part.showing}".strip()
        return Figure.of_panels(
            "-".join([name, *part.tags]), title + part.suffix, in_rows(panels), words, discloses="summaries"
        )

    overview = [_quantiles(residuals), _histogram(residuals), _against_fitted(residuals), _by_period(case, residuals)]
    yield figure("residuals", "Residuals", overview, f"The quantiles should follow the diagonal. {_READING}")
    panels = [panel for name in _columns(case) if (panel := _against(case, residuals, name))]
    for page, start in enumerate(range(0, len(panels), 4)):
        own = panels[start : start + 4]
        subjects = ", ".join(panel.x_label.partition(" (")[0].partition(",")[0].lower() for panel in own)
        caption = f"{_READING} Bars hold the middle 50% and 90% of a level's residuals."
        yield figure("residuals-terms" + f"-{page + 1}" * (page > 0), f"Residuals by {subjects}", own, caption)
    yield from _map(case, residuals)


def _columns(case: FittedSeries) -> list[str]:
    """Those in the model, then the usual ones that it leaves out, where a missing term would show."""
    alone = [name for name, meaning in case.meanings.items() if list(case.meanings.values()).count(meaning) == 1]
    own = sorted(name for name in case.columns if case.meaning(name) == name or name in alone)
    usual = [name for name in _USUAL if case.varies(name) and not (name == "vessel" and "boat" in own)]
    return [name for name in dict.fromkeys([*usual, *own]) if case.meaning(name) != "period"]


def _quantiles(residuals: Residuals) -> Figure:
    ordered, count = np.sort(residuals.values), len(residuals.values)
    end = -special.ndtri(0.5 / count)
    ranks = np.unique((special.ndtr(np.linspace(-end, end, 300)) * count).astype(int).clip(0, count - 1))
    ends = np.array([-end, end])
    layers = (
        Line(ends, ends, colour=None, thin=True),
        Points(special.ndtri((ranks + 0.5) / count), ordered[ranks], discloses="records"),
    )
    return Figure("", "", "Expected quantile", "Residual", layers)


def _histogram(residuals: Residuals) -> Figure:
    width, x = (0.25 if len(residuals.values) >= 500 else 0.5), np.linspace(-4.5, 4.5, 91)
    counts, edges = np.histogram(residuals.values.clip(-4.5, 4.5), np.arange(-4.5, 4.6, width))
    bars = Bars(edges[1:] - width / 2, counts / counts.sum() / width, 0.9 * width)
    normal = Line(x, np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi), colour=1, thin=True)
    return Figure("", "", "Residual", "Density", (bars, normal), from_zero=True)


def _spread(values: np.ndarray, codes: np.ndarray, size: int) -> np.ndarray:
    """A row for each of `_SHARES`, and a column for each code."""
    return pd.Series(values).groupby(codes).quantile(list(_SHARES)).unstack().reindex(range(size)).to_numpy().T


def _bands(x: np.ndarray, *spread: np.ndarray) -> list[Layer]:
    lowest, low, middle, high, highest = spread
    bands = [Band(x, lowest, highest, "Middle 90% and 50%"), Band(x, low, high)]
    return [*_EXPECTED, *bands, Line(x, middle, "Median", thin=True)]


def _along(x: np.ndarray, values: np.ndarray, label: str) -> Figure:
    classes = int(np.clip(len(x) // 40, 3, 25))
    codes = np.unique(np.searchsorted(np.quantile(x, np.arange(1, classes) / classes), x), return_inverse=True)[1]
    middles = pd.Series(x).groupby(codes).median().to_numpy()
    inside = np.flatnonzero(
        (x >= np.quantile(x, 0.002, method="lower")) & (x <= np.quantile(x, 0.998, method="higher"))
    )
    sample = np.random.default_rng(0).permutation(inside)[:_MOST_DOTS]
    dots = Points(x[sample], values[sample], colour=None, faint=True, discloses="records")
    return Figure("", "", label, "Residual", (dots, *_bands(middles, *_spread(values, codes, len(middles)))))


def _against_fitted(residuals: Residuals) -> Figure:
    part, eta = residuals.part, residuals.part.model.fitted_eta
    if part.link == "logit":
        return _along(part.mean(eta), residuals.values, "Fitted chance of a catch")
    what = "catch rate" if part.model.formula.response == "cpue" else "catch"
    return _along(eta, residuals.values, f"Fitted {what}" + (" (log)" if part.link == "log" else ""))


def _by_period(case: FittedSeries, residuals: Residuals) -> Figure:
    spread = _spread(residuals.values, case.period_of(residuals.rows), len(case.names))
    x, *rows = case.periods.unbroken(case.names, *spread)
    alone = stands_alone(rows[2])
    layers = [*_bands(x, *rows), Points(x[alone], rows[2][alone], rows[0][alone], rows[4][alone])]
    return replace(over_time("", "", case.periods, layers, y_label="Residual"), from_zero=False)


def _against(case: FittedSeries, residuals: Residuals, name: str) -> Figure | None:
    column = case.column(name, residuals.rows)
    is_term = any(name in atom.columns for term in residuals.part.model.formula.terms for atom in term)
    label = case.meaning(name).capitalize() + ("" if is_term or name == "effort" else " (not in the model)")
    if column.nunique() < 2:
        return None
    if not is_factor(column) and column.nunique() > 12:
        known = column.notna().to_numpy()
        return _along(column.to_numpy()[known], residuals.values[known], label)
    codes, names = case.levels(name, residuals.rows)
    kept = np.sort(np.argsort(-np.bincount(codes), kind="stable")[:_MOST_LEVELS])
    lowest, low, middle, high, highest = _spread(residuals.values, codes, len(names))[:, kept]
    x = np.arange(len(kept), dtype=float)
    label += f", the {len(kept)} busiest of {len(names):,}" if len(kept) < len(names) else ""
    layers: tuple[Layer, ...] = (
        *_EXPECTED,
        Points(x, middle, lowest, highest, faint=True),
        Points(x, middle, low, high),
    )
    return Figure("", "", label, "Residual", layers, x_names=tuple(names[at] for at in kept))


def _map(case: FittedSeries, residuals: Residuals) -> Iterator[Figure]:
    if not all(map(case.varies, POSITION)):
        return
    places = pd.DataFrame({name: case.column(name, residuals.rows) for name in POSITION}).assign(value=residuals.values)
    if len(places := places.dropna()) < 20:
        return
    # A few wild positions must not shrink the ground to a speck.
    x, y = Chart.around(places).positions(places)
    near = [np.abs(v - np.median(v)) <= 2 * np.ptp(np.quantile(v, [0.005, 0.995])) for v in (x, y)]
    chart = Chart.around(places := places[near[0] & near[1]])
    x, y = chart.positions(places)
    size = max(chart.east - chart.west, chart.north - chart.south) / np.clip(np.sqrt(len(x)) / 2, 10, _CELLS_ACROSS)
    across, up = chart.pixels(size)[:2]
    edges = [np.append(centres - size / 2, centres[-1] + size / 2) for centres in (up, across)]
    counts, sums = (np.histogram2d(y, x, edges, weights=weights)[0] for weights in (None, places["value"]))
    least = 1 if len(x) < 500 else 3 if len(x) < 50_000 else 10
    means = sums / np.where(counts >= least, counts, np.nan)
    if np.isnan(means).all():
        return
    raster = Raster(across, up, means, max(float(np.nanquantile(np.abs(means), 0.95)), 0.5), "Mean residual", False)
    caption = (
        f"{residuals.kind} Patches of one colour are ground that the model misjudges: in the red, more was caught than "
        f"it expects. {f'Squares with under {least} records are blank.' * (least > 1)} {residuals.part.showing}"
    )
    name, title = "-".join(["residual-map", *residuals.part.tags]), f"Map of residuals{residuals.part.suffix}"
    figure = chart.figure(name, title, [raster], " ".join(caption.split()))
    yield replace(figure, discloses="places", scope=case.series.scope)

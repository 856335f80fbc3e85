"""The index that each area or fleet implies: the common one, times its own catches over what the model expects.

Where they part ways, the model has missed an interaction with the period.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import optimize, special

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals
from engine.geo.maps import Chart
from engine.geo.positions import wrap_longitude
from engine.index.estimate import Z
from engine.index.places import POSITION
from engine.index.reporting.figures import in_rows, over_time, period_column, time_line
from engine.models import entangled
from engine.report import Column, Figure, Finding, Points, Table

_LEAST_RECORDS = 5
_MOST_PANELS = 9
_ZONES = 4
_MATTERS = 0.15  # the scatter about the common index, beyond chance, on the log scale


@dataclass(frozen=True, eq=False)
class Implied:
    """The arrays have a row for each level and a column for each period, and are NaN where records are too few."""

    by: str
    levels: list[str]
    records: np.ndarray
    departures: np.ndarray  # logs, centred for each level
    variances: np.ndarray
    parts: dict[str, np.ndarray]

    def scatter(self) -> tuple[float, float]:
        """The standard deviation of the departures beyond chance, and the chance of such departures without any.

        It is Paule and Mandel's: weights by precision alone would let a few busy years drown out all the others.
        """
        known = np.isfinite(self.departures)
        df = known.sum() - known.any(axis=0).sum() - known.any(axis=1).sum() + 1
        if df < 1:
            return 0.0, 1.0
        squares, variances = self.departures[known] ** 2, self.variances[known]

        def excess(between: float) -> float:
            return float((squares / (variances + between)).sum() - df)

        between = optimize.brentq(excess, 0, 2 * squares.sum() / df) if excess(0) > 0 else 0
        return np.sqrt(between), special.chdtrc(df, excess(0) + df)


def implied_indices(case: FittedSeries, every: Sequence[Residuals]) -> list[Implied]:
    if not every or every[-1].part is not case.series.parts[-1]:
        return []
    found = (_implied(case, every, *grouping) for grouping in _groupings(case))
    return [implied for implied in found if np.isfinite(implied.departures).any(axis=1).sum() > 1]


def _groupings(case: FittedSeries) -> Iterator[tuple[str, np.ndarray, list[str]]]:
    """Not by what the model gives a trend of its own, since no residual would show that trend."""
    free = {case.meaning(c) for part in case.series.parts for c in entangled(part.model, case.periods.columns)}
    is_fixed = not free & {"area", "position", "rectangle"} and "period" not in case.meanings.values()
    if case.varies("area") and is_fixed:
        yield "area", *case.levels("area")
    elif is_fixed and all(map(case.varies, POSITION)):
        yield "area", *_zones(case)
    for name in ("fleet", "gear"):
        if case.varies(name) and name not in free:
            yield name, *case.levels(name)


def _zones(case: FittedSeries) -> tuple[np.ndarray, list[str]]:
    """In place of areas, bands across the ground's longer side that hold as many records as each other."""
    places = pd.DataFrame({name: case.column(name) for name in POSITION})
    known = places.notna().all(axis=1).to_numpy()
    x, y = Chart.around(places).positions(places)
    is_wide = x.std() * np.cos(np.radians(y.mean())) > y.std()
    along = x if is_wide else y
    edges, codes = np.unique(np.quantile(along, np.arange(1, _ZONES) / _ZONES)), np.full(len(places), -1)
    codes[known] = np.searchsorted(edges, along)
    marks = [f"{abs(at):.2f}°{('WE' if is_wide else 'SN')[int(at >= 0)]}" for at in wrap_longitude(edges)]
    low, high = ("West", "East") if is_wide else ("South", "North")
    between = (f"{a} to {b}" for a, b in pairwise(marks))
    return codes, [f"{low} of {marks[0]}", *between, f"{high} of {marks[-1]}"]


def _implied(case: FittedSeries, every: Sequence[Residuals], by: str, codes: np.ndarray, levels: list[str]) -> Implied:
    shape, parts, variances = (len(levels), len(case.names)), {}, np.zeros(1)
    cell_of = pd.Series(np.where(codes < 0, -1, codes * shape[1] + case.period_of(case.records)), case.records.index)
    for residuals in every:
        part, model = residuals.part, residuals.part.model
        rows = model.frame if part.link == "logit" else residuals.rows
        cells = cell_of.loc[rows.index].to_numpy() + 1

        def total(values: np.ndarray | None, cells: np.ndarray = cells) -> np.ndarray:
            return np.bincount(cells, values, shape[0] * shape[1] + 1)[1:].reshape(shape)

        with np.errstate(divide="ignore", invalid="ignore"):
            if part.link == "log":
                step, variance = total(model.scores) / total(residuals.weights), 1 / total(residuals.weights)
                parts[part.name] = step if part.kind == "lognormal" else np.log1p(step)
            else:
                means = part.mean(model.eta)
                parts[part.name] = np.log(total(model.y) / total(means))
                variance = total(means * (1 - means) if part.link == "logit" else None) / total(means) ** 2
        variances, counts = variances + model.dispersion * variance, total(None)
    with np.errstate(invalid="ignore"):
        departures = np.sum(list(parts.values()), axis=0)
    known = (counts >= _LEAST_RECORDS) & np.isfinite(departures + case.values) & (variances > 0)
    known &= known.sum(axis=1, keepdims=True) > 1
    weights, departures = known / np.where(known, variances, 1), np.where(known, departures, 0)
    centres = (weights * departures).sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-300)
    departures, variances = (np.where(known, values, np.nan) for values in (departures - centres[:, None], variances))
    return Implied(by, levels, counts, departures, variances, parts)


def implied_table(case: FittedSeries, found: Sequence[Implied]) -> Table:
    frames = []
    for implied in found:
        level, period = cells = np.nonzero(np.isfinite(implied.departures))
        own: dict[str, object] = {
            "by": implied.by,
            "level": np.array(implied.levels)[level],
            "period": np.array(case.names)[period],
        }
        own |= {"records": implied.records[cells], "index": case.values[period]}
        own |= {"implied": case.values[period] * np.exp(implied.departures[cells])}
        own |= {"log_se": np.sqrt(implied.variances[cells]), "presence": np.nan, "positive": np.nan}
        frames.append(pd.DataFrame(own | {name: np.exp(logs[cells]) for name, logs in implied.parts.items()}))
    columns = {
        "by": Column("By"),
        "level": Column("Level"),
        "period": period_column(case.periods),
        "records": Column("Records", 0, "In a delta model, those with a catch"),
        "index": Column("Index", 3),
        "implied": Column("Implied", 3, "What these records alone suggest"),
        "log_se": Column("SE of log", 3, "Taking records as independent"),
        "presence": Column("Presence part", 3, "Records with a catch, over the number expected", idle=""),
        "positive": Column("Positive part", 3, "The size of the catches, over that expected", idle=""),
    }
    caption = f"The index that each area or fleet suggests, where it has {_LEAST_RECORDS} records or more."
    return Table.of(
        "implied", "Implied indices", caption, columns, pd.concat(frames) if frames else [], discloses="summaries"
    )


def implied_figure(case: FittedSeries, implied: Implied) -> Figure:
    drawn = np.flatnonzero(np.isfinite(implied.departures).any(axis=1))
    shown = np.sort(drawn[np.argsort(-implied.records[drawn].sum(axis=1), kind="stable")[:_MOST_PANELS]])
    times, panels = case.periods.times(case.names), []
    for level in shown:
        reach = Z * np.sqrt(implied.variances[level])
        values = [case.values * np.exp((implied.departures[level] + side * reach).clip(-9, 9)) for side in (0, -1, 1)]
        layers = (
            time_line(case.periods, case.names, case.values, "The index", colour=None, thin=True),
            time_line(case.periods, case.names, values[0], f"Implied by this {implied.by}", thin=True),
            Points(times, values[0], values[1], values[2], faint=len(times) > 30),
        )
        panel = over_time("", implied.levels[level], case.periods, layers, y_label="")
        panels.append(replace(panel, x_label="", from_zero=False, log_y=True))
    caption = f"If each {implied.by} follows the index, one trend serves them all. Bars are 95% limits."
    caption += " Both parts of the delta model are included." * (len(implied.parts) > 1)
    caption += f" These are the {len(shown)} busiest of {len(drawn)}." * (len(shown) < len(drawn))
    return Figure.of_panels(
        f"implied-{implied.by}", f"Implied index by {implied.by}", in_rows(panels), caption, discloses="summaries"
    )


def check_trends(case: FittedSeries, found: Sequence[Implied]) -> Iterator[Finding]:
    for implied in found:
        scatter, p = implied.scatter()
        if scatter > _MATTERS and p < 0.001:
            size = f"{np.expm1(scatter):.0%}" if scatter < 0.5 else f"a factor of {np.exp(scatter):,.1f}"
            term = implied.by if case.varies(implied.by) else "position"
            yield Finding(
                "warning",
                "trend-differs",
                f"The trend differs by {implied.by}: each strays from the index by about {size}, beyond chance.",
                f"Look at the implied indices. Let the effect of {term} change by {case.periods.kind}, or fit "
                "separate series.",
            )
        else:
            yield Finding("ok", "trend-shared", f"No {implied.by} clearly has a trend of its own.")

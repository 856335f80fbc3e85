"""Evaluate the numeric part of a term, and build it where it is parametric: lines, polynomials and their products.

Orthogonal polynomials are those of R's `poly`. Over the rows they follow the three-term recurrence

    pⱼ₊₁(x) = (x - aⱼ) pⱼ(x) - (nⱼ / nⱼ₋₁) pⱼ₋₁(x),        nⱼ = Σ pⱼ²,        aⱼ = Σ x pⱼ² / nⱼ,

and each is then divided by √nⱼ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression
from engine.messages import tr
from engine.models.basis.points import discretize, distinct_points
from engine.models.basis.splines import BasisFunctions
from engine.models.formula.call import FormulaCall
from engine.models.linalg.blocks import row_kronecker
from engine.wording import plain_number

# Further than this many standard deviations from zero, a column is so like the intercept that rounding could make it
# look aliased.
_MAX_UNCENTRED_MEAN_SDS = 20


class _Evaluation(NamedTuple):
    columns: list[np.ndarray]
    point_of_row: np.ndarray
    points: np.ndarray
    values: np.ndarray


@dataclass(eq=False)
class Curve:
    """A curve is a set of basis functions of some numeric arguments, with their names and penalties."""

    arguments: tuple[Expression, ...]
    functions: BasisFunctions
    names: list[str]
    penalties: np.ndarray  # a row for the diagonal of each; none for a parametric curve
    is_spline: bool = False
    remarks: list[str] = field(default_factory=list)  # messages on how the data forced a smaller basis
    _cache: list[_Evaluation] = field(default_factory=list)  # the first, the one with most rows, and the latest

    def evaluate(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """Return the point of each row, and the functions' values at the points."""
        columns = [argument.evaluate(frame) for argument in self.arguments]
        for cached in self._cache:
            if all(map(np.array_equal, columns, cached.columns)):
                return cached.point_of_row, cached.values
        point_of_row, points = discretize(columns) if self.is_spline else distinct_points(columns)
        largest = sorted(self._cache, key=lambda cached: len(cached.point_of_row))[-1:]
        values = self._evaluate_reusing(points, largest[0]) if largest and self.is_spline else self.functions(points)
        latest = _Evaluation(columns=columns, point_of_row=point_of_row, points=points, values=values)
        self._cache = [*self._cache[:1], *largest, latest]
        return point_of_row, values

    def _evaluate_reusing(self, points: np.ndarray, cached: _Evaluation) -> np.ndarray:
        """Evaluate only the new points. A refit to some of the records meets the same ones, and a spline is slow."""
        n_cached = len(cached.points)
        codes, distinct = distinct_points(list(np.vstack([cached.points, points]).T))
        cached_row_of_code = np.full(len(distinct), -1)
        cached_row_of_code[codes[:n_cached]] = np.arange(n_cached)
        cached_rows = cached_row_of_code[codes[n_cached:]]
        values = cached.values[cached_rows]
        is_new = cached_rows < 0
        if is_new.any():
            values[is_new] = self.functions(points[is_new])
        return values


class _Margin(NamedTuple):
    """A margin is the part of a parametric curve that comes from one call."""

    functions: BasisFunctions
    names: list[str]
    remark: str = ""


def build_parametric_curve(calls: Sequence[FormulaCall], may_centre: Sequence[bool], frame: pd.DataFrame) -> Curve:
    """Multiply some numeric calls. `may_centre` marks those that can be shifted without changing the fit."""
    margins = []
    for call, is_shift_harmless in zip(calls, may_centre, strict=True):
        x = call.arguments[0].evaluate(frame)
        if call.function == "poly":
            margins.append(_build_polynomial(call, x))
        else:
            margins.append(_build_straight_line(call, x, is_shift_harmless))

    def functions(points: np.ndarray) -> np.ndarray:
        return row_kronecker([margin.functions(points[:, [axis]]) for axis, margin in enumerate(margins)])

    names = [":".join(parts) for parts in product(*(margin.names for margin in margins))]
    return Curve(
        arguments=tuple(call.arguments[0] for call in calls),
        functions=functions,
        names=names,
        penalties=np.zeros((0, len(names))),
        remarks=[margin.remark for margin in margins if margin.remark],
    )


def _build_straight_line(call: FormulaCall, x: np.ndarray, may_centre: bool) -> _Margin:
    shift = 0.0
    name = str(call)
    if may_centre and abs(x.mean()) > _MAX_UNCENTRED_MEAN_SDS * x.std():
        shift = float(f"{x.mean():.8g}")  # rounded, so that the name can give it exactly
        name = f"({call} - {plain_number(shift)})".replace("- -", "+ ")
    return _Margin(lambda points: points - shift, [name])


def _build_polynomial(call: FormulaCall, x: np.ndarray) -> _Margin:
    n_distinct = len(pd.unique(x))
    degree = max(min(int(call.size), n_distinct - 1), 1)
    remark = ""
    if degree < call.size:
        remark = tr(
            "{term} has only {count:# distinct value|# distinct values}, so its degree is {degree}.",
            term=str(call),
            count=n_distinct,
            degree=degree,
        )
    names = [f"{call}{power}" for power in range(1, degree + 1)]
    return _Margin(_orthogonal_polynomials(x, degree), names, remark)


def _orthogonal_polynomials(x: np.ndarray, degree: int) -> BasisFunctions:
    mean = x.mean()
    sd = x.std() or 1.0
    x = (x - mean) / sd
    shifts = []
    squared_norms = [1.0, float(len(x))]  # from that of p₋₁, which is only a place holder
    previous = np.zeros_like(x)
    current = np.ones_like(x)
    for _ in range(degree):
        shift = (x * current) @ current / squared_norms[-1]
        following = (x - shift) * current - squared_norms[-1] / squared_norms[-2] * previous
        shifts.append(shift)
        squared_norms.append(following @ following or 1.0)
        previous = current
        current = following

    def functions(points: np.ndarray) -> np.ndarray:
        z = (points[:, 0] - mean) / sd
        columns = [np.zeros_like(z), np.ones_like(z)]
        for power, shift in enumerate(shifts):
            columns.append((z - shift) * columns[-1] - squared_norms[power + 1] / squared_norms[power] * columns[-2])
        return np.column_stack(columns[2:]) / np.sqrt(squared_norms[2:])

    return functions

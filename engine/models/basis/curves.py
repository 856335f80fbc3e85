"""The numeric part of a term: straight lines, polynomials, their products, or a spline."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.arithmetic.expression import Expression
from engine.errors import InputError
from engine.models.basis import splines
from engine.models.basis.points import exact_points, few_points, knots_among
from engine.models.formula.call import FormulaCall
from engine.models.linalg.blocks import row_products
from engine.wording import counted, plain_number

_ALL_KNOTS_UP_TO = 2000  # as in mgcv, so that up to here the two bases are the same


class _Known(NamedTuple):
    columns: list[np.ndarray]
    codes: np.ndarray
    points: np.ndarray
    values: np.ndarray


@dataclass(eq=False)
class Curve:
    arguments: tuple[Expression, ...]
    functions: splines.Functions
    names: list[str]
    penalties: np.ndarray  # a row for each; none for a parametric curve
    is_spline: bool = False
    remarks: list[str] = field(default_factory=list)
    _known: list[_Known] = field(default_factory=list)

    def at(self, frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
        """The point of each row, and the functions' values at the points. The largest and latest are kept."""
        columns = [argument.evaluate(frame) for argument in self.arguments]
        for known in self._known:
            if all(map(np.array_equal, columns, known.columns)):
                return known.codes, known.values
        codes, points = few_points(columns) if self.is_spline else exact_points(columns)
        largest = sorted(self._known, key=lambda known: len(known.codes))[-1:]
        values = self._looked_up(points, largest[0]) if largest and self.is_spline else self.functions(points)
        self._known = [*largest, _Known(columns, codes, points, values)]
        return codes, values

    def _looked_up(self, points: np.ndarray, known: _Known) -> np.ndarray:
        """A refit to some of the records meets the same points again, and a spline is slow to work out."""
        codes, distinct = exact_points(list(np.vstack([known.points, points]).T))
        rows = np.full(len(distinct), -1)
        rows[codes[: len(known.points)]] = np.arange(len(known.points))
        rows = rows[codes[len(known.points) :]]
        values = known.values[rows]
        if (is_new := rows < 0).any():
            values[is_new] = self.functions(points[is_new])
        return values


def parametric_curve(atoms: Sequence[FormulaCall], may_centre: Sequence[bool], frame: pd.DataFrame) -> Curve:
    """`may_centre` marks the atoms that can be shifted without changing what the model can fit."""
    pieces, names, remarks = [], [], []
    for atom, centre in zip(atoms, may_centre, strict=True):
        x = atom.arguments[0].evaluate(frame)
        if atom.function == "poly":
            distinct = len(pd.unique(x))
            degree = max(min(int(atom.size), distinct - 1), 1)
            if degree < atom.size:
                remarks.append(f"{atom} has only {counted(distinct, 'distinct value')}, so its degree is {degree}.")
            pieces.append(_orthogonal_polynomials(x, degree))
            names.append([f"{atom}{power}" for power in range(1, degree + 1)])
        else:
            # Far from zero, a column is so like the intercept that rounding could make it look aliased.
            shift = float(f"{x.mean():.8g}") if centre and abs(x.mean()) > 20 * x.std() else 0.0
            pieces.append(lambda points, shift=shift: points - shift)  # type: ignore[misc]
            names.append([f"({atom} - {plain_number(shift)})".replace("- -", "+ ") if shift else str(atom)])

    def functions(points: np.ndarray) -> np.ndarray:
        return row_products([piece(points[:, [axis]]) for axis, piece in enumerate(pieces)])

    labels = [":".join(parts) for parts in product(*names)]
    return Curve(
        tuple(atom.arguments[0] for atom in atoms), functions, labels, np.zeros((0, len(labels))), remarks=remarks
    )


def _orthogonal_polynomials(x: np.ndarray, degree: int) -> splines.Functions:
    """Those of R's `poly`: orthonormal over the rows, built by their three-term recurrence."""
    middle, spread = x.mean(), x.std() or 1.0
    x = (x - middle) / spread
    shifts, norms = [], [1.0, float(len(x))]
    before, current = np.zeros_like(x), np.ones_like(x)
    for _ in range(degree):
        shifts.append((x * current) @ current / norms[-1])
        before, current = current, (x - shifts[-1]) * current - norms[-1] / norms[-2] * before
        norms.append(current @ current or 1.0)

    def functions(points: np.ndarray) -> np.ndarray:
        z = (points[:, 0] - middle) / spread
        columns = [np.zeros_like(z), np.ones_like(z)]
        for power, shift in enumerate(shifts):
            columns.append((z - shift) * columns[-1] - norms[power + 1] / norms[power] * columns[-2])
        return np.column_stack(columns[2:]) / np.sqrt(norms[2:])

    return functions


def spline_curve(atom: FormulaCall, frame: pd.DataFrame, kin: Sequence[FormulaCall]) -> Curve:
    """A spline that sums to zero over the rows. `kin` share its smoothness, so all lie over their pooled values."""
    axes = range(len(atom.arguments))
    if any(len(other.arguments) != len(axes) or other.function != atom.function for other in kin):
        raise InputError(f"{atom} shares its id with a smooth of another shape. Give it an id of its own.")
    pooled = [np.concatenate([a.evaluate(frame) for a in dict.fromkeys(o.arguments[i] for o in kin)]) for i in axes]
    if len({len(column) for column in pooled}) > 1:
        pooled = [np.concatenate([other.arguments[i].evaluate(frame) for other in kin]) for i in axes]
    remarks: list[str] = []
    model = kin[0]
    if atom.function == "s":
        usual = (10, 30)[len(axes) - 1] if atom.df is None else max((20, 30)[len(axes) - 1], int(2 * atom.df) + 4)
        basis = _basis(atom, pooled, (*model.bases, "tp")[0], (*model.k, usual)[0], remarks)
    else:
        kinds, sizes = (np.broadcast_to(given, len(axes)) for given in (model.bases or "cr", model.k or 5))
        margins = [_basis(atom, [pooled[i]], kinds[i], int(sizes[i]), remarks) for i in axes]
        basis = splines.tensor(
            [
                splines.by_heights(m, x.min(), x.max()) if kind == "tp" and m.penalties.any() else m
                for m, x, kind in zip(margins, pooled, kinds, strict=True)
            ]
        )
    penalties = basis.penalties[:, 1:]
    penalties = penalties[penalties.any(axis=1) & (not atom.unpenalized)]
    means = np.zeros(penalties.shape[1])
    names = [f"{atom}.{number}" for number in range(1, len(means) + 1)]
    curve = Curve(
        atom.arguments, lambda points: basis.functions(points)[:, 1:] - means, names, penalties, True, remarks
    )
    codes, values = curve.at(frame)
    means += np.bincount(codes) @ values / len(codes)
    values -= means
    return curve


def _basis(atom: FormulaCall, columns: list[np.ndarray], kind: str, k: int, remarks: list[str]) -> splines.Basis:
    if kind == "tp":
        places = knots_among(columns, min(max(1000, 10 * k), _ALL_KNOTS_UP_TO), _ALL_KNOTS_UP_TO)
    else:
        places = np.unique(np.append(pd.unique(columns[0]), atom.ends if kind == "cc" else ()))[:, None]
    if kind == "cc" and atom.ends and (places.min(), places.max()) != atom.ends:
        raise InputError(f"{atom} has values from {places.min():g} to {places.max():g}, beyond its ends. Widen them.")
    flat = len(columns) + 1
    on_a_line = np.linalg.matrix_rank(places - places.mean(axis=0)) < len(columns)
    if len(places) <= flat + (kind == "cc") or on_a_line:
        remarks.append(f"{atom} has too few distinct values to bend, so it is fitted as a straight line.")
        middle, spread = places.mean(axis=0), np.where(places.std(axis=0) > 0, places.std(axis=0), 1)
        return splines.Basis(lambda x: np.column_stack([np.ones(len(x)), (x - middle) / spread]), np.zeros((1, flat)))
    if len(places) < k:
        remarks.append(
            f"{atom} has only {len(places)} distinct values, so its basis shrinks from {k} to {len(places)}."
        )
    k = min(max(k, flat + 1 + (kind == "cc")), len(places))
    return splines.thin_plate(places, k) if kind == "tp" else splines.cubic(places[:, 0], k, cyclic=kind == "cc")

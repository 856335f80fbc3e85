"""Build the curve of a smooth on data: choose its knots and size, with mgcv's defaults, and centre it.

A smooth is made identifiable beside the intercept by dropping its constant function, and subtracting from each of the
others its mean over the rows. It then sums to zero, as in mgcv.
"""

import hashlib
from collections.abc import Hashable, Sequence
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.messages import tr
from engine.models.basis.curves import Curve
from engine.models.basis.points import choose_knots
from engine.models.basis.splines import (
    SplineBasis,
    cubic_basis,
    reparameterize_by_values,
    tensor_product_basis,
    thin_plate_basis,
)
from engine.models.formula.call import FormulaCall

_DEFAULT_K_BY_DIMENSION = {1: 10, 2: 30}
_MIN_K_WITH_GIVEN_DF_BY_DIMENSION = {1: 20, 2: 30}
_DEFAULT_MARGIN_K = 5
_MAX_KNOTS = 2000  # as in mgcv, so that up to here the two bases are the same
_MIN_SAMPLED_KNOTS = 1000
_SAMPLED_KNOTS_PER_FUNCTION = 10

# The splines that some model still holds, by all that determines them. Models of the same records share theirs.
_LIVE_CURVES: WeakValueDictionary[Hashable, Curve] = WeakValueDictionary()


def build_spline_curve(call: FormulaCall, frame: pd.DataFrame, linked: Sequence[FormulaCall]) -> Curve:
    """Build a spline that sums to zero over the rows.

    `linked` are the smooths that share its λ, itself among them. They must have one basis for that to mean the same in
    each, so all take the options of the first, and lie over their pooled values.
    """
    if any(len(other.arguments) != len(call.arguments) or other.function != call.function for other in linked):
        raise InputError(
            tr("{term} shares its id with a smooth of another shape. Give it an id of its own.", term=str(call))
        )
    columns = _pool_arguments(linked, frame)
    key = (call, tuple(linked), *(hashlib.sha256(np.ascontiguousarray(column).data).digest() for column in columns))
    curve = _LIVE_CURVES.get(key)
    if curve is None:
        curve = _LIVE_CURVES[key] = _build_centred_curve(call, frame, columns, options=linked[0])
    return curve


def _build_centred_curve(
    call: FormulaCall, frame: pd.DataFrame, columns: list[np.ndarray], options: FormulaCall
) -> Curve:
    builder = _BasisBuilder(call)
    build = builder.build_single if call.function == "s" else builder.build_tensor
    basis = build(columns, options)

    penalties = basis.penalties[:, 1:]
    penalties = penalties[:0] if call.is_unpenalized else penalties[penalties.any(axis=1)]
    means = np.zeros(penalties.shape[1])
    curve = Curve(
        arguments=call.arguments,
        functions=lambda points: basis.functions(points)[:, 1:] - means,
        names=[f"{call}.{number}" for number in range(1, len(means) + 1)],
        penalties=penalties,
        is_spline=True,
        remarks=builder.remarks,
    )
    # Both changes are made in place, which centres the functions and their cached values without evaluating them again.
    point_of_row, values = curve.evaluate(frame)
    means += np.bincount(point_of_row) @ values / len(point_of_row)
    values -= means
    return curve


def _pool_arguments(linked: Sequence[FormulaCall], frame: pd.DataFrame) -> list[np.ndarray]:
    """Join the values of linked smooths along each axis. Repeats are dropped if that leaves the axes equally long."""
    arguments_by_axis = list(zip(*(call.arguments for call in linked), strict=True))
    distinct_by_axis = [tuple(dict.fromkeys(arguments)) for arguments in arguments_by_axis]
    if len({len(arguments) for arguments in distinct_by_axis}) == 1:
        arguments_by_axis = distinct_by_axis
    return [np.concatenate([argument.evaluate(frame) for argument in arguments]) for arguments in arguments_by_axis]


class _BasisBuilder:
    """A builder makes the basis of one smooth, and gathers remarks on where the data were too few for it."""

    def __init__(self, call: FormulaCall) -> None:
        self._call = call
        self.remarks: list[str] = []

    def build_single(self, columns: list[np.ndarray], options: FormulaCall) -> SplineBasis:
        """Build the basis of `s(...)`."""
        if options.k:
            k = options.k[0]
        elif self._call.df is None:
            k = _DEFAULT_K_BY_DIMENSION[len(columns)]
        else:
            # With room to spare, the penalty sets the shape and the size of the basis does not.
            k = max(_MIN_K_WITH_GIVEN_DF_BY_DIMENSION[len(columns)], int(2 * self._call.df) + 4)
        kind = options.bases[0] if options.bases else "tp"
        return self._build(columns, kind, k)

    def build_tensor(self, columns: list[np.ndarray], options: FormulaCall) -> SplineBasis:
        """Build the basis of `te(...)`."""
        kinds = np.broadcast_to(options.bases or "cr", len(columns))
        sizes = np.broadcast_to(options.k or _DEFAULT_MARGIN_K, len(columns))
        margins = []
        for column, kind, k in zip(columns, kinds, sizes, strict=True):
            margin = self._build([column], kind, int(k))
            if kind == "tp" and margin.penalties.any():
                margin = reparameterize_by_values(margin, column.min(), column.max())
            margins.append(margin)
        return tensor_product_basis(margins)

    def _build(self, columns: list[np.ndarray], kind: str, k: int) -> SplineBasis:
        points = self._find_candidate_knots(columns, kind, k)
        # A basis needs one function beyond the constant and the slopes, and a cycle loses one by joining its ends.
        min_k = len(columns) + (3 if kind == "cc" else 2)
        is_collinear = np.linalg.matrix_rank(points - points.mean(axis=0)) < len(columns)
        if len(points) < min_k or is_collinear:
            self.remarks.append(
                tr(
                    "{term} has too few distinct values to bend, so it is fitted as a straight line.",
                    term=str(self._call),
                )
            )
            return _linear_basis(points)
        if len(points) < k:
            self.remarks.append(
                tr(
                    "{term} has only {count} distinct values, so its basis shrinks from {k} to {count}.",
                    term=str(self._call),
                    count=len(points),
                    k=k,
                )
            )
        k = min(max(k, min_k), len(points))
        if kind == "tp":
            return thin_plate_basis(points, k)
        return cubic_basis(points[:, 0], k, cyclic=kind == "cc")

    def _find_candidate_knots(self, columns: list[np.ndarray], kind: str, k: int) -> np.ndarray:
        """Return the distinct points that the basis is built on, one to a row."""
        if kind == "tp":
            n_sampled = min(max(_MIN_SAMPLED_KNOTS, _SAMPLED_KNOTS_PER_FUNCTION * k), _MAX_KNOTS)
            return choose_knots(columns, n_sampled, max_unsampled=_MAX_KNOTS)
        ends = self._call.ends if kind == "cc" else ()
        values = np.unique(np.append(pd.unique(columns[0]), ends))
        if ends and (values.min(), values.max()) != ends:
            raise InputError(
                tr(
                    "{term} has values from {lowest:g} to {highest:g}, beyond its ends. Widen them.",
                    term=str(self._call),
                    lowest=values.min(),
                    highest=values.max(),
                )
            )
        return values[:, None]


def _linear_basis(points: np.ndarray) -> SplineBasis:
    """Build the constant and a standardized slope along each axis, none of them penalized."""
    mean = points.mean(axis=0)
    sd = np.where(points.std(axis=0) > 0, points.std(axis=0), 1)

    def functions(new_points: np.ndarray) -> np.ndarray:
        return np.column_stack([np.ones(len(new_points)), (new_points - mean) / sd])

    return SplineBasis(functions, np.zeros((1, points.shape[1] + 1)))

"""Fit a formula to data: set separated rows aside, build the design, drop aliased columns, and run the solver."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.messages import tr
from engine.models.basis.curves import Curve
from engine.models.basis.terms import Term, build_terms
from engine.models.families.families import Family, Tweedie
from engine.models.fitting.diagonal_penalty import DiagonalPenalty
from engine.models.fitting.irls import Estimates, Problem
from engine.models.fitting.penalty import Penalty
from engine.models.fitting.separation import SeparatedLevels, find_separation
from engine.models.fitting.smoothness import select_smoothness
from engine.models.fitting.starting import WarmStart
from engine.models.formula.formula import Formula, FormulaTerm, columns_of
from engine.models.layout import Layout, factorize_information
from engine.models.linalg.aliasing import Aliasing, find_aliasing
from engine.models.linalg.interfaces import Design, InformationMatrix
from engine.models.linalg.threads import one_blas_thread
from engine.models.model import Model, SolverState
from engine.models.retention import Matrices, RetainedDesign
from engine.progress import Progress

_MIN_RESIDUAL_DF = 0.5
_MAX_STARTING_SHAPE = 3.0


@dataclass(frozen=True, eq=False)
class _FitRequest:
    """These are the arguments of `fit_model`."""

    formula: Formula
    frame: pd.DataFrame
    y: np.ndarray
    family: Family
    progress: Progress
    criterion: str
    protected: frozenset[str]
    like: Model | None
    start: Model | None


@one_blas_thread
def fit_model(
    formula: Formula,
    frame: pd.DataFrame,
    y: np.ndarray,
    family: Family,
    progress: Progress,
    *,
    criterion: str = "reml",
    protected: frozenset[str] = frozenset(),
    like: Model | None = None,
    start: Model | None = None,
) -> Model:
    """Fit a generalized linear or additive model, or raise InputError if the data cannot support it.

    `criterion` chooses the smoothness, and is `reml` or `gcv`. Terms made of `protected` columns are the last to lose
    a column to aliasing. The splines, smoothness and shape of a model given as `like` are kept, and only the
    coefficients are estimated. A similar model of the same rows, given as `start`, lends its splines and the values to
    start from, which saves time and moves no optimum. Rows are matched by the index of the frame.
    """
    request = _FitRequest(
        formula=formula,
        frame=frame,
        y=y,
        family=family,
        progress=progress,
        criterion=criterion,
        protected=protected,
        like=like,
        start=start,
    )
    separations, is_fitted = find_separation(formula.terms, frame, y, family.boundary_responses)
    if not is_fitted.any():
        return _build_wholly_separated_model(request, separations)
    model = _fit_rows(request, separations, is_fitted)
    if not model.n_separated_rows or family.link != "log":
        return model
    separated_rows = np.flatnonzero(is_fitted)[model._solver.solution.separated_rows]
    if y[separated_rows].any():
        return model
    # A zero that only a combination of effects can explain drives them all to infinity. Without that row they are
    # aliased instead, which shows what the other rows do and do not determine.
    is_fitted = is_fitted.copy()
    is_fitted[separated_rows] = False
    return _fit_rows(request, separations, is_fitted)


def build_penalty(terms: Sequence[Term]) -> Penalty:
    """Choose the form of a model's penalty."""
    return DiagonalPenalty.from_terms(terms)


def _fit_rows(request: _FitRequest, separations: list[SeparatedLevels], is_fitted: np.ndarray) -> Model:
    rows = request.frame if is_fitted.all() else request.frame[is_fitted]
    layout, design = _lay_out(request, rows, is_fitted)
    terms = layout.terms
    penalty = build_penalty(terms)
    unweighted_gram = design.gram(np.ones(len(rows)))

    # Only unpenalized columns can be aliased, since the penalty determines the others.
    is_estimated = np.concatenate([term.is_free_column for term in terms])
    aliasing = find_aliasing(
        unweighted_gram.restricted_to(is_estimated & ~penalty.is_penalized), _order_columns(terms, request.protected)
    )
    is_estimated[aliasing.dropped] = False
    _check_enough_rows(request.family, len(rows), n_unpenalized=int((is_estimated & ~penalty.is_penalized).sum()))

    problem = Problem(
        design=design,
        is_estimated=is_estimated,
        y=request.y if is_fitted.all() else request.y[is_fitted],
        offset=sum((offset.evaluate(rows) for offset in request.formula.offsets), np.broadcast_to(0.0, len(rows))),
        progress=request.progress.part(0.1, 0.95),
        prior_weights=_evaluate_prior_weights(request, rows),
    )
    solver, converged = _run_solver(request, layout, problem, penalty, aliasing, unweighted_gram, rows.index)
    model = Model(
        formula=request.formula,
        frame=request.frame,
        y=request.y,
        is_fitted=is_fitted,
        separations=separations,
        terms=[term for term in terms if not term.is_noise],
        noise_terms=[term for term in terms if term.is_noise],
        converged=converged,
        _solver=solver,
    )
    _check_residual_df(model)
    return model


def _evaluate_prior_weights(request: _FitRequest, rows: pd.DataFrame) -> np.ndarray | None:
    """Return the weights of the rows. Without a dispersion to absorb their unit, they are scaled to a mean of 1."""
    if request.formula.weights is None:
        return None
    weights = request.formula.weights.evaluate(rows)
    return weights if request.family.has_dispersion else weights / weights.mean()


def _lay_out(request: _FitRequest, rows: pd.DataFrame, is_fitted: np.ndarray) -> tuple[Layout, Design]:
    formula_terms = [*request.formula.terms, *((call,) for call in request.formula.noise)]
    terms, cell_codes = build_terms(formula_terms, rows, _find_known_curves(request), request.progress)
    dropped = [term for term in request.like.terms[1:] if term.calls not in formula_terms] if request.like else []
    layout = Layout.from_terms(terms, cell_codes, request.frame, is_fitted, request.progress, dropped)
    return layout, layout.build_design(rows, cell_codes)


def _find_known_curves(request: _FitRequest) -> dict[FormulaTerm, Curve]:
    if request.like:
        return {term.calls: term.curve for term in request.like.terms if term.curve}
    # The basis of a smooth with an id depends on the others that share it, which may not be the same here.
    terms = request.start.terms if request.start else []
    return {term.calls: term.curve for term in terms if term.curve and not term.calls[0].smooth_id}


def _order_columns(terms: Sequence[Term], protected: frozenset[str]) -> np.ndarray:
    """List the design's columns with those of protected terms first, since aliasing drops the last."""
    first = [term.columns for term in terms if columns_of(term.calls) <= protected]
    last = [term.columns for term in terms if not columns_of(term.calls) <= protected]
    return np.concatenate([*first, *last])


def _run_solver(
    request: _FitRequest,
    layout: Layout,
    problem: Problem,
    penalty: Penalty,
    aliasing: Aliasing,
    unweighted_gram: InformationMatrix,
    row_labels: pd.Index,
) -> tuple[SolverState, bool]:
    """Return what the solver found, and whether both its inner and its outer iteration converged."""
    family = _choose_starting_family(request)
    start = _build_warm_start(request, family, row_labels, problem.offset)
    held = request.like.log_lambda if request.like else {}
    try:
        fit = select_smoothness(
            problem,
            family,
            penalty,
            unweighted_gram=unweighted_gram,
            criterion=request.criterion,
            held=held,
            start=start,
        )
        estimates = fit.solution.without_matrices()
        converged = fit.converged and estimates.converged
        dispersion = float(np.exp(fit.log_dispersion)) if isinstance(family, Tweedie) else None
        if family.link == "identity":  # the observed weights are the expected ones
            matrices = Matrices(problem.design, fit.solution.gram, fit.solution.hessian)
        else:
            del fit  # so that its factorization is not held beside the next
            matrices = factorize_information(problem, estimates)
    except (FloatingPointError, np.linalg.LinAlgError) as error:
        raise InputError(
            tr(
                "The model {formula} cannot be fitted to these records ({reason}). "
                "Look for extreme values of catch or effort, and try fewer terms.",
                formula=str(request.formula),
                reason=error,
            )
        ) from None
    retained = layout.retain(problem, estimates, matrices)
    solver = SolverState(
        problem=replace(problem, design=RetainedDesign(retained)),
        solution=estimates,
        aliasing=aliasing,
        matrices=retained,
        estimated_dispersion=dispersion,
    )
    return solver, converged


def _choose_starting_family(request: _FitRequest) -> Family:
    if request.like:
        return replace(request.like.family, estimates_shape=False)
    family = request.family
    if request.start and family.estimates_shape and type(request.start.family) is type(family):
        # At the far ends of its range the likelihood is flat in the shape, and a search would not come back.
        shape = np.clip(request.start.family.shape, -_MAX_STARTING_SHAPE, _MAX_STARTING_SHAPE)
        return family.with_shape(float(shape))
    return family


def _build_warm_start(request: _FitRequest, family: Family, row_labels: pd.Index, offset: np.ndarray) -> WarmStart:
    earlier = request.like or request.start
    if earlier is None or not earlier.terms:
        return WarmStart()
    # Least squares is solved in one step from anywhere.
    has_use_for_eta = family.link == earlier.family.link != "identity"
    eta = _find_earlier_eta(earlier, row_labels, offset) if has_use_for_eta else None
    # A variance on the logit scale says little of one on the log scale.
    is_other_scale = (family.link == "logit") != (earlier.family.link == "logit")
    if request.like or is_other_scale or not earlier.dispersion > 0:
        return WarmStart(eta=eta)
    return WarmStart(
        eta=eta,
        log_lambda=earlier.log_lambda,
        dispersion=earlier.dispersion,
        is_same_family=type(earlier.family) is type(family),
    )


def _find_earlier_eta(earlier: Model, row_labels: pd.Index, offset: np.ndarray) -> np.ndarray | None:
    """Return an earlier model's η for the rows with these labels, which is NaN for those that it did not fit."""
    earlier_labels = earlier.frame.index[earlier.is_fitted]
    if not earlier_labels.is_unique:
        return None
    positions = earlier_labels.get_indexer(row_labels)
    if (positions < 0).all():
        return None
    without_offset = earlier.fitted_eta - earlier._solver.problem.offset
    return np.where(positions < 0, np.nan, without_offset[positions] + offset)


def _check_enough_rows(family: Family, n_rows: int, n_unpenalized: int) -> None:
    if n_rows <= n_unpenalized and (family.has_dispersion or family.estimates_shape):
        raise InputError(
            tr(
                "The model has {coefficients:# coefficient|# coefficients} for {count:# record|# records}, which "
                "leaves nothing to estimate its error from. Use fewer terms, or more records.",
                coefficients=n_unpenalized,
                count=n_rows,
            )
        )


def _check_residual_df(model: Model) -> None:
    has_rows_to_spare = len(model.fitted_y) > model.is_estimated.sum()  # known without the cost of the edf
    if model.family.has_dispersion and not has_rows_to_spare and model.residual_df < _MIN_RESIDUAL_DF:
        raise InputError(
            tr(
                "The model bends to pass through all {count:# record|# records}, which leaves nothing to estimate its "
                "error from. Use fewer terms, or more records.",
                count=len(model.y),
            )
        )


def _build_wholly_separated_model(request: _FitRequest, separations: list[SeparatedLevels]) -> Model:
    """Build a model with no finite coefficient, as when every haul caught something but those of one vessel."""
    no_values = np.zeros(0)
    no_positions = np.zeros(0, np.intp)
    layout = Layout.from_terms([], [], request.frame, np.zeros(len(request.y), dtype=bool), request.progress)
    problem = Problem(
        design=layout.build_design(request.frame[:0], []),
        is_estimated=np.zeros(0, dtype=bool),
        y=no_values,
        offset=no_values,
        progress=request.progress,
    )
    estimates = Estimates(
        family=request.family,
        penalty=build_penalty([]),
        coefficients=no_values,
        eta=no_values,
        objective=0.0,
        converged=True,
        separated_rows=no_positions,
    )
    matrices = layout.retain(problem, estimates, factorize_information(problem, estimates))
    aliasing = Aliasing(dropped=no_positions, null_space=np.zeros((0, 0)))
    return Model(
        formula=request.formula,
        frame=request.frame,
        y=request.y,
        is_fitted=layout.is_fitted,
        separations=separations,
        terms=[],
        noise_terms=[],
        converged=True,
        _solver=SolverState(problem=problem, solution=estimates, aliasing=aliasing, matrices=matrices),
    )

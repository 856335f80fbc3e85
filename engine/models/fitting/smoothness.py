"""The outer loop: choose the smoothness, and a family's shape, around the Newton fit of the coefficients."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from engine.models.families.families import Family
from engine.models.fitting.criteria import likelihood_slopes, likelihood_value, prediction_error
from engine.models.fitting.irls import Problem, Solution, solve
from engine.models.fitting.newton import modified_newton_step
from engine.models.fitting.penalties import Penalties
from engine.models.linalg.arrowhead import ArrowheadMatrix, SchurCholesky

_MOST_STEPS = 100
_REACH = 25.0  # how far ρ may go from a moderate value: beyond it a term is as good as straight, or as free
_LONGEST_STEP = 4.0
_FURTHEST_FORECAST = 10.0  # on the scale of η
_TOLERANCE = 1e-5  # on the gain in log-likelihood that the next step promises
_ROUGHLY = 1e-1  # a tolerance for fits that only lead up to the search


@dataclass(frozen=True, eq=False)
class SmoothingFit:
    solution: Solution
    log_smoothness: np.ndarray
    log_dispersion: float = 0.0
    converged: bool = True


def choose(
    problem: Problem,
    family: Family,
    penalties: Penalties,
    plain: ArrowheadMatrix,
    criterion: str,
    held: dict[str, float],
) -> SmoothingFit:
    """`plain` is X'X. `criterion` is `reml` or `gcv`. `held` gives values of ρ, by key, that are not to be chosen."""
    rough = family.rough_predictor(problem.y, problem.offset)
    weight = float(family.expected_weight(rough[:: len(rough) // 10_000 + 1]).mean())
    moderate = penalties.moderate(plain.scaled(weight))
    log_smoothness = np.array([held.get(key, value) for key, value in zip(penalties.keys, moderate, strict=True)])
    is_free = penalties.is_free & np.array([key not in held for key in penalties.keys], dtype=bool)
    penalty = penalties.total(log_smoothness)
    start = SchurCholesky(plain.only(problem.active).plus(penalty / weight)).solve(
        problem.design.transpose_times(rough - problem.offset)
    )

    # A Tweedie's dispersion comes from its likelihood; a negative binomial without penalties gets plain ML.
    needs_dispersion = family.has_dispersion and family.shape_range != (0, 0)
    by_likelihood = needs_dispersion or family.estimates_shape or (criterion == "reml" and is_free.any())
    restricted = needs_dispersion or bool(penalties.keys)
    solution = solve(problem, family, penalty, start, *([_ROUGHLY] if by_likelihood else []))
    choice = SmoothingFit(solution, log_smoothness)
    for turn in range(15):
        if not penalties.is_free.all():
            gram = problem.design.gram(choice.solution.family.expected_weight(choice.solution.eta))
            settled = penalties.with_fixed_df(choice.log_smoothness, gram)
            if choice.solution is not solution and np.abs(settled - choice.log_smoothness).max() < 1e-5:
                break
            last = choice.solution
            choice = replace(
                choice,
                log_smoothness=settled,
                solution=solve(problem, last.family, penalties.total(settled), last.coefficients),
            )
        if by_likelihood:
            choice = _warmed_up(problem, penalties, choice, is_free, moderate) if is_free.any() and not turn else choice
            choice = _by_likelihood(problem, penalties, choice, is_free, moderate, restricted)
        if criterion == "gcv" and is_free.any():
            choice = _by_prediction_error(problem, penalties, choice, is_free, moderate)
        if penalties.is_free.all() or not choice.converged:
            break
    return choice


def _warmed_up(
    problem: Problem, penalties: Penalties, choice: SmoothingFit, is_free: np.ndarray, moderate: np.ndarray
) -> SmoothingFit:
    """Come near the best ρ without a pass over the rows: Fellner-Schall updates (Wood and Fasiolo 2017), W held fixed.

    The solution that comes back is only a forecast, to start from.
    """
    solution, log_smoothness = choice.solution, choice.log_smoothness
    dispersion = _rough_dispersion(problem, solution)
    hessian, b = solution.hessian, solution.coefficients
    target = hessian.matrix.times(b)
    for _ in range(8):
        problem.progress.check()
        penalty, parts = penalties.total(log_smoothness), np.exp(log_smoothness[:, None]) * penalties.entries
        room = (parts / np.where(penalty > 0, penalty, 1)).sum(axis=1) - parts @ hessian.inverse.whole_diagonal()
        step = is_free * np.log(np.maximum(dispersion * room, 1e-300) / np.maximum(parts @ b**2, 1e-300))
        if np.abs(step).max() < 0.02:
            break
        # Far up, a term is straight and the criterion flat: whether to go there is for the exact search to say.
        trial = np.where(is_free, np.clip(log_smoothness + step, moderate - _REACH, moderate + 3), log_smoothness)
        hessian = SchurCholesky(solution.gram.plus(penalties.total(trial)))
        forecast = hessian.solve(target)
        # A stray catch where none is expected pulls hard but has no weight, so the forecast can run away after it.
        moved = problem.design.times(forecast - solution.coefficients) if solution.family.bounds else np.zeros(1)
        if np.abs(moved).max() > _FURTHEST_FORECAST:
            break
        log_smoothness, b = trial, forecast
    penalty = penalties.total(log_smoothness)
    return SmoothingFit(
        replace(solution, coefficients=b, penalty=penalty, objective=solution.loss + penalty @ b**2 / 2), log_smoothness
    )


def _rough_dispersion(problem: Problem, solution: Solution) -> float:
    if not solution.family.has_dispersion:
        return 1.0
    left = max(len(problem.y) - (solution.penalty[problem.active] == 0).sum(), 1)
    return max(problem.deviance(solution.family, solution.loss) / left, 1e-30)


def _by_likelihood(
    problem: Problem,
    penalties: Penalties,
    choice: SmoothingFit,
    is_free: np.ndarray,
    moderate: np.ndarray,
    restricted: bool,
) -> SmoothingFit:
    """Newton's method within bounds, on the free ρ, log φ and the shape together."""
    solution, log_smoothness = choice.solution, choice.log_smoothness
    family, count = solution.family, int(is_free.sum())
    log_dispersion = float(np.log(_rough_dispersion(problem, solution)))
    point = np.array([*log_smoothness[is_free], log_dispersion, family.shape])
    lower = np.array([*(moderate[is_free] - _REACH), log_dispersion - 20, family.shape_range[0]])
    upper = np.array([*(moderate[is_free] + _REACH), log_dispersion + 20, family.shape_range[1]])
    varies = np.array([True] * count + [family.has_dispersion, family.estimates_shape])

    def with_free(values: np.ndarray) -> np.ndarray:
        whole = log_smoothness.copy()
        whole[is_free] = values[:count]
        return whole

    def fit(at: np.ndarray, start: np.ndarray) -> tuple[Solution, float]:
        found = solve(problem, family.with_shape(at[-1]), penalties.total(with_free(at)), start)
        return found, likelihood_value(problem, found, at[-2], restricted)

    solution, value = fit(point, solution.coefficients)
    converged = False
    for taken in range(_MOST_STEPS):
        problem.progress.update(1 - 0.8 ** (taken + 1))
        parts = np.exp(point[:count, None]) * penalties.entries[is_free]
        slopes = likelihood_slopes(problem, solution, parts, point[-2], restricted)
        blocked = ((point <= lower) & (slopes.gradient > 0)) | ((point >= upper) & (slopes.gradient < 0))
        step = _newton_step(slopes.gradient, slopes.hessian, varies & ~blocked)
        promised = -float(slopes.gradient @ step)
        converged = promised < _TOLERANCE
        for length in 0.5 ** np.arange(10):
            trial_point = np.where(varies, np.clip(point + length * step, lower, upper), point)
            shift = trial_point - point
            # The linear forecast of b is good for short steps only; a smoothness can at most remove a coefficient.
            start = solution.coefficients + slopes.moves @ (np.sign(shift) * -np.expm1(-np.abs(shift)))
            if converged and not family.estimates_shape:
                break
            trial, trial_value = fit(trial_point, start)
            if trial_value < value or converged:
                point, solution, value = trial_point, trial, trial_value
                break
        else:
            converged = promised < 1e-2  # what is left is lost in rounding
            break
        if converged:
            break
    return SmoothingFit(solution, with_free(point), float(point[-2]), converged)


def _newton_step(gradient: np.ndarray, hessian: np.ndarray, varies: np.ndarray) -> np.ndarray:
    """Downhill even where the criterion curves the wrong way, and never far."""
    step = np.zeros_like(gradient)
    step[varies] = modified_newton_step(gradient[varies], hessian[np.ix_(varies, varies)], _LONGEST_STEP)
    return step


def _by_prediction_error(
    problem: Problem, penalties: Penalties, choice: SmoothingFit, is_free: np.ndarray, moderate: np.ndarray
) -> SmoothingFit:
    best, lowest, calls = choice, np.inf, 0

    def criterion(free: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best, lowest, calls
        calls += 1
        problem.progress.update(1 - 0.9**calls)
        log_smoothness = choice.log_smoothness.copy()
        log_smoothness[is_free] = free
        solution = solve(problem, choice.solution.family, penalties.total(log_smoothness), best.solution.coefficients)
        value, gradient = prediction_error(problem, solution, np.exp(free[:, None]) * penalties.entries[is_free])
        if value < lowest:
            best, lowest = replace(choice, solution=solution, log_smoothness=log_smoothness), value
        return value, gradient

    # Without bounds the first step has length 1, and does not leap to where the criterion is flat.
    start = moderate[is_free]

    def within_reach(free: np.ndarray) -> tuple[float, np.ndarray]:
        inside = np.clip(free, start - _REACH, start + _REACH)
        value, gradient = criterion(inside)
        return value, np.where(inside == free, gradient, 0)

    found = optimize.minimize(
        within_reach, start, jac=True, method="L-BFGS-B", options={"gtol": 1e-4, "ftol": 1e-13, "maxfun": 300}
    )
    return replace(best, converged=choice.converged and bool(np.abs(found.jac).max() < 0.05))

"""Save outer steps where each takes a costly factorization. Nothing here moves an optimum.

The Hessian of REML is only estimated, so it is corrected by how the gradient changed over the last short steps (BFGS;
Nocedal and Wright 2006, section 6.1).

As a variance σ² = φ / λ nears zero, REML flattens like 1 / λ, and Newton's method gains just 1 in log λ at each step.
It is then nearly quadratic in σ² itself, and with the gradient g and the information F in log λ, Fisher scoring gives

    σ² ← σ² (1 + g / F).

Where that goes much further than Newton's step, it is followed instead: towards zero, or back from it.
"""

from collections import deque

import numpy as np

_N_SECANTS = 3
_MAX_SECANT_STEP = 0.6  # over a longer step the curvature is not that of its end
_MIN_CURVATURE_RATIO = 0.2  # of what a secant shows to what the Hessian does, or the reverse

_MIN_FLAT_STEP = 0.5  # Newton's step in log λ is 1 where REML is flat
_MAX_RISE = 5.0  # of log λ in one step
_MAX_FALL = 10.0
_MIN_GRADIENT_WORTH_A_RISE = 1e-4
_NEGLIGIBLE_GRADIENT = 1e-7  # rounding gives less to a term that the fixed effects wholly explain
_TINY = 1e-100


class SecantMemory:
    """A memory keeps the last short steps of a search, each with the change that it made to the gradient."""

    def __init__(self) -> None:
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._secants: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_N_SECANTS)

    def record(self, point: np.ndarray, gradient: np.ndarray) -> None:
        if self._last is not None:
            self._secants.append((point - self._last[0], gradient - self._last[1]))
        self._last = (point, gradient)

    def correct(self, hessian: np.ndarray, is_used: np.ndarray) -> np.ndarray:
        """Return the Hessian with its block at the marked parameters updated by each secant in turn."""
        places = np.ix_(is_used, is_used)
        block = hessian[places]
        for whole_step, whole_change in self._secants:
            step = whole_step[is_used]
            change = whole_change[is_used]
            forecast = block @ step
            smaller, larger = sorted([step @ change, step @ forecast])
            if np.abs(step).max(initial=0) < _MAX_SECANT_STEP and smaller > _MIN_CURVATURE_RATIO * larger > 0:
                block += np.outer(change, change) / (step @ change) - np.outer(forecast, forecast) / (step @ forecast)
        corrected = hessian.copy()
        corrected[places] = block
        return corrected


def bound_curvature(hessian: np.ndarray, gradient: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Raise the Hessian's diagonal, so that no log λ on its own falls over twice as far as by Fisher scoring."""
    excess = np.maximum(gradient, _TINY) / np.maximum(information, _TINY)
    least = information * excess / np.log1p(excess) / 2
    return hessian + np.diag(np.maximum(least - hessian.diagonal(), 0))


def is_near_zero_variance(gradient: np.ndarray, information: np.ndarray) -> np.ndarray:
    """Mark the λ whose variance Fisher scoring would double, or take to zero."""
    return np.abs(gradient) > information


def lengthen_flat_steps(step: np.ndarray, gradient: np.ndarray, information: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the step in log λ with Fisher scoring's where REML is flat, and the gain that coming back promises."""
    is_flat = is_near_zero_variance(gradient, information)
    information = np.maximum(information, _TINY)
    rises = is_flat & (gradient < -_MIN_GRADIENT_WORTH_A_RISE) & (step > _MIN_FLAT_STEP)
    falls = is_flat & (gradient > _NEGLIGIBLE_GRADIENT)
    lengthened = np.where(np.abs(gradient) > _NEGLIGIBLE_GRADIENT, step, 0)
    lengthened[rises] = _MAX_RISE
    lengthened[falls] = -np.minimum(np.log1p(gradient[falls] / information[falls]), _MAX_FALL)
    return lengthened, float((gradient[falls] ** 2 / information[falls]).sum())

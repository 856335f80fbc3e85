"""Average the probability of a catch over noise terms, which a prediction with their effects at zero does not do.

Under a log link the noise multiplies every mean alike, and cancels from an index. Under the logit it does not: with
noise of variance σ², the mean probability is the integral of expit(η + σz) over a standard normal z, which changes
less with η than expit(η) does (Zeger, Liang and Albert 1988). The integral is tabulated once, and interpolated.
"""

import numpy as np
from scipy import interpolate, special

from engine.models import Model, random_effect_sd

_ETAS = np.linspace(-60, 60, 481)
_NODES = np.linspace(-10, 10, 801)  # of the trapezoid rule, which is all but exact for so smooth an integrand


class MarginalProbability:
    """This gives the mean probability at any linear predictor, and the derivative of its log."""

    def __init__(self, model: Model) -> None:
        sd = np.sqrt(sum(random_effect_sd(model, term) ** 2 for term in model.noise_terms))
        weights = np.exp(-(_NODES**2) / 2)
        means = special.expit(_ETAS[:, None] + sd * _NODES) @ weights / weights.sum()
        self._log_mean = interpolate.CubicSpline(_ETAS, np.log(means))

    def mean(self, eta: np.ndarray) -> np.ndarray:
        """Return the probabilities. An infinite effect still gives 0 or 1."""
        return np.where(np.isinf(eta), eta > 0, np.exp(self._log_mean(eta.clip(_ETAS[0], _ETAS[-1]))))

    def log_slope(self, eta: np.ndarray) -> np.ndarray:
        return np.where(np.isinf(eta), 0, self._log_mean(eta.clip(_ETAS[0], _ETAS[-1]), 1))

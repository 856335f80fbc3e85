"""What a family says of single responses: how likely each is, where it lies in its distribution, and draws from it.

A count family takes responses that are not whole through the incomplete gamma and beta functions, which join its steps.
"""

import numpy as np
from scipy import special

from engine.models.families.families import Binomial, Family, Gamma, Gaussian, NegativeBinomial, Tweedie
from engine.models.linalg.blocks import pieces

_NEAREST_EDGE = 1e-15


def _losses(family: Family, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
    match family:
        case Gaussian():
            return (y - eta) ** 2 / 2
        case Binomial():
            return np.logaddexp(0, eta) - y * eta
        case Gamma():
            return y * np.exp(-eta) + eta
        case NegativeBinomial():
            return (y + family.theta) * np.logaddexp(0, eta - family.shape) - y * eta
        case Tweedie(power=power):
            return y * np.exp((1 - power) * eta) / (power - 1) + np.exp((2 - power) * eta) / (2 - power)
    return np.exp(eta) - y * eta


def log_density(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: float) -> np.ndarray:
    return -_losses(family, y, eta) / dispersion - family.normalizer(y, dispersion)


def cdf(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: float) -> np.ndarray:
    """The chance of a response of `y` or less."""
    match family:
        case Gaussian():
            return special.ndtr((y - eta) / np.sqrt(dispersion))
        case Binomial():
            return np.where(y >= 1, 1.0, (y >= 0) * special.expit(-eta))
        case Gamma():
            return special.gammainc(1 / dispersion, y * np.exp(-eta) / dispersion)
        case Tweedie():
            return _tweedie_cumulative(family, y, eta, dispersion)
        case NegativeBinomial():
            chance = special.expit(family.shape - eta)
            return (y > -1) * special.betainc(family.theta, np.maximum(y + 1, 1e-9), chance)
    return (y > -1) * special.gammaincc(np.maximum(y + 1, 1e-9), np.exp(eta))


def zero_probability(family: Family, eta: np.ndarray, dispersion: float) -> np.ndarray:
    return cdf(family, np.zeros_like(eta), eta, dispersion) if family.bounds else np.zeros_like(eta)


def quantile_residuals(
    family: Family, y: np.ndarray, eta: np.ndarray, dispersion: float, random: np.random.Generator
) -> np.ndarray:
    """Standard normal under the true model. Where the distribution has a step, a point on it is drawn at random."""
    if isinstance(family, Gaussian):
        return (y - eta) / np.sqrt(dispersion)
    upper = cdf(family, y, eta, dispersion)
    is_continuous = isinstance(family, Gamma | Tweedie)
    lower = upper * (y > 0) if is_continuous else cdf(family, y - 1, eta, dispersion)
    return special.ndtri(np.clip(lower + (upper - lower) * random.random(len(y)), _NEAREST_EDGE, 1 - _NEAREST_EDGE))


def deviance_residuals(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: float) -> np.ndarray:
    squares = 2 * np.maximum(_losses(family, y, eta) - family.least_loss(y), 0)
    return np.sign(family.derivatives(y, eta)[1]) * np.sqrt(squares / dispersion)


def simulate_responses(family: Family, eta: np.ndarray, dispersion: float, random: np.random.Generator) -> np.ndarray:
    """A quasi-Poisson has no distribution: it is drawn as a multiple of a Poisson, which has its mean and variance."""
    match family:
        case Gaussian():
            return random.normal(eta, np.sqrt(dispersion))
        case Binomial():
            return (random.random(len(eta)) < special.expit(eta)).astype(float)
        case Gamma():
            return np.maximum(random.gamma(1 / dispersion, dispersion * np.exp(eta)), 1e-300)
        case NegativeBinomial():
            return random.poisson(random.gamma(family.theta, np.exp(eta - family.shape))).astype(float)
        case Tweedie():
            rate, shape, scale = _jumps(family, eta, dispersion)
            return random.gamma(shape * random.poisson(rate), scale)
    return dispersion * random.poisson(np.exp(eta) / dispersion)


def _jumps(family: Tweedie, eta: np.ndarray, dispersion: float) -> tuple[np.ndarray, float, np.ndarray]:
    """The mean number of gamma jumps that a Tweedie variable adds up, and the shape and scale of each."""
    above, below = family.power - 1, 2 - family.power
    return np.exp(below * eta) / (dispersion * below), below / above, dispersion * above * np.exp(above * eta)


def _tweedie_cumulative(family: Tweedie, y: np.ndarray, eta: np.ndarray, dispersion: float) -> np.ndarray:
    rates, shape, scales = _jumps(family, eta, dispersion)
    chances = np.exp(-rates)
    # In order of rate, so that the rows of a piece need about as many terms as each other.
    positive = np.flatnonzero(y > 0)[np.argsort(rates[y > 0])]
    for rows in (positive[piece] for piece in pieces(len(positive), 2048)):
        rate = rates[rows, None]
        stride = np.maximum(np.floor(np.sqrt(rate / (1 + shape)) / 2), 1)
        first = np.maximum(np.floor(rate - 8 * np.sqrt(rate)), 1)
        j = first + stride * np.arange(int(((rate + 8 * np.sqrt(rate) + 8 - first) / stride).max()) + 1)
        weights = stride * np.exp(special.xlogy(j, rate) - rate - special.gammaln(j + 1))
        chances[rows] += (weights * special.gammainc(j * shape, (y[rows] / scales[rows])[:, None])).sum(axis=1)
    return np.minimum(chances, 1)

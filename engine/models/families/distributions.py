"""Give the density, the distribution function, the residuals and random draws of single responses under a family.

A count family takes responses that are not whole through the incomplete gamma and beta functions, which join its steps.
The Tweedie is treated as the sum of a Poisson number of gamma jumps. Quantile residuals are the randomized ones of
Dunn and Smyth (1996).
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from engine.models.families.families import Binomial, Dispersion, Family, Gamma, Gaussian, NegativeBinomial, Tweedie
from engine.models.linalg.codes import row_chunks

_MIN_TAIL_PROBABILITY = 1e-15  # keeps a quantile residual finite
_MIN_INCOMPLETE_SHAPE = 1e-9  # the incomplete gamma and beta functions need a positive shape
_MIN_GAMMA_DRAW = 1e-300
_TWEEDIE_CHUNK_ROWS = 2048
_POISSON_TAIL_SDS = 8  # numbers of jumps further than this from their mean are left out


def log_density(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: Dispersion) -> np.ndarray:
    """Return the log density of each response, or its log probability where the distribution has a step."""
    return -family.losses(y, eta) / dispersion - family.normalizer(y, dispersion)


def cdf(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: Dispersion) -> np.ndarray:
    """Return the probability of a response of `y` or less."""
    match family:
        case Gaussian():
            return special.ndtr((y - eta) / np.sqrt(dispersion))
        case Binomial():
            below_one = np.where(y >= 0, special.expit(-eta), 0.0)
            return np.where(y >= 1, 1.0, below_one)
        case Gamma():
            return special.gammainc(1 / dispersion, y * np.exp(-eta) / dispersion)
        case Tweedie():
            return _tweedie_cdf(family, y, eta, dispersion)
        case NegativeBinomial():
            probability = special.expit(family.shape - eta)  # θ / (θ + μ)
            cumulative = special.betainc(family.theta, np.maximum(y + 1, _MIN_INCOMPLETE_SHAPE), probability)
            return np.where(y > -1, cumulative, 0.0)
        case _:  # the Poisson and the quasi-Poisson
            cumulative = special.gammaincc(np.maximum(y + 1, _MIN_INCOMPLETE_SHAPE), np.exp(eta))
            return np.where(y > -1, cumulative, 0.0)


def zero_probability(family: Family, eta: np.ndarray, dispersion: Dispersion) -> np.ndarray:
    """Return the probability of a response of exactly zero."""
    zeros = np.zeros_like(eta)
    return cdf(family, zeros, eta, dispersion) if family.boundary_responses else zeros


def quantile_residuals(
    family: Family, y: np.ndarray, eta: np.ndarray, dispersion: Dispersion, random: np.random.Generator
) -> np.ndarray:
    """Return residuals that are standard normal under the true model.

    Where the distribution function has a step, a point on the step is drawn at random.
    """
    if isinstance(family, Gaussian):
        return (y - eta) / np.sqrt(dispersion)
    upper = cdf(family, y, eta, dispersion)
    steps_only_at_zero = isinstance(family, Gamma | Tweedie)
    lower = np.where(y > 0, upper, 0.0) if steps_only_at_zero else cdf(family, y - 1, eta, dispersion)
    uniform = lower + (upper - lower) * random.random(len(y))
    return special.ndtri(np.clip(uniform, _MIN_TAIL_PROBABILITY, 1 - _MIN_TAIL_PROBABILITY))


def deviance_residuals(family: Family, y: np.ndarray, eta: np.ndarray, dispersion: Dispersion) -> np.ndarray:
    """Return the signed square root of each row's deviance over the dispersion."""
    deviances = 2 * np.maximum(family.losses(y, eta) - family.saturated_loss(y), 0)
    return np.sign(family.derivatives(y, eta).scores) * np.sqrt(deviances / dispersion)


def simulate_responses(
    family: Family, eta: np.ndarray, dispersion: Dispersion, random: np.random.Generator
) -> np.ndarray:
    """Draw a response for each η."""
    match family:
        case Gaussian():
            return random.normal(eta, np.sqrt(dispersion))
        case Binomial():
            return (random.random(len(eta)) < special.expit(eta)).astype(float)
        case Gamma():
            return np.maximum(random.gamma(1 / dispersion, dispersion * np.exp(eta)), _MIN_GAMMA_DRAW)
        case NegativeBinomial():
            return random.poisson(random.gamma(family.theta, np.exp(eta - family.shape))).astype(float)
        case Tweedie():
            jumps = _gamma_jumps(family, eta, dispersion)
            return random.gamma(jumps.shape * random.poisson(jumps.rates), jumps.scales)
        case _:
            # A quasi-Poisson has no distribution. This multiple of a Poisson has its mean and variance.
            return dispersion * random.poisson(np.exp(eta) / dispersion)


class _GammaJumps(NamedTuple):
    rates: np.ndarray  # the mean number of jumps in each row
    shape: float  # of one jump
    scales: np.ndarray  # of one jump in each row


def _gamma_jumps(family: Tweedie, eta: np.ndarray, dispersion: Dispersion) -> _GammaJumps:
    power = family.power
    return _GammaJumps(
        rates=np.exp((2 - power) * eta) / (dispersion * (2 - power)),
        shape=(2 - power) / (power - 1),
        scales=dispersion * (power - 1) * np.exp((power - 1) * eta),
    )


def _tweedie_cdf(family: Tweedie, y: np.ndarray, eta: np.ndarray, dispersion: Dispersion) -> np.ndarray:
    """Sum, over j, the Poisson probability of j jumps times the gamma probability that they add up to y or less."""
    jumps = _gamma_jumps(family, eta, dispersion)
    cumulative = np.exp(-jumps.rates)  # no jump at all
    # The rows go in order of rate, so that those of a chunk need about as many terms as each other.
    positive_rows = np.flatnonzero(y > 0)
    positive_rows = positive_rows[np.argsort(jumps.rates[positive_rows])]
    for chunk in row_chunks(len(positive_rows), _TWEEDIE_CHUNK_ROWS):
        rows = positive_rows[chunk]
        rate = jumps.rates[rows, None]
        # Where the terms change slowly, every n-th one times n gives their sum.
        stride = np.maximum(np.floor(np.sqrt(rate / (1 + jumps.shape)) / 2), 1)
        reach = _POISSON_TAIL_SDS * np.sqrt(rate)
        first = np.maximum(np.floor(rate - reach), 1)
        last = rate + reach + _POISSON_TAIL_SDS  # a small rate has a long upper tail
        j = first + stride * np.arange(int(((last - first) / stride).max()) + 1)
        poisson_probabilities = stride * np.exp(special.xlogy(j, rate) - rate - special.gammaln(j + 1))
        gamma_probabilities = special.gammainc(j * jumps.shape, (y[rows] / jumps.scales[rows])[:, None])
        cumulative[rows] += (poisson_probabilities * gamma_probabilities).sum(axis=1)
    return np.minimum(cumulative, 1)

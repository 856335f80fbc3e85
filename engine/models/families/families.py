"""Describe each distribution with its link, in terms of the linear predictor η.

Minus the log-likelihood is loss(η) / φ + normalizer(φ), where φ is the dispersion and only the loss depends on η. The
score is minus the first derivative of the loss. The working weight is its second, which is positive for every family
here, so that Newton steps always go downhill. The expected weight is the mean of that over the response, which Fisher
scoring would use (McCullagh and Nelder 1989). Below, μ is the mean.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from engine.models.families.tweedie import log_series

_NO_SHAPE_RANGE = (0, 0)
_INITIAL_THETA = 1.0
_INITIAL_POWER = 1.5
_MIN_THETA_FOR_STIRLING = 1000

Dispersion = float | np.ndarray  # one for all the rows or, under prior weights, one for each


class LossDerivatives(NamedTuple):
    """The loss is summed over the rows, whereas each row has its own score and working weight."""

    loss: float
    scores: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class Family(ABC):
    """A family is a distribution with its link. Any parameter of its own is `shape`, on a scale without bounds."""

    link: ClassVar[str] = "log"
    has_dispersion: ClassVar[bool] = True
    has_likelihood: ClassVar[bool] = True
    # The response at an infinite η of each sign, if that response can occur.
    boundary_responses: ClassVar[dict[int, float]] = {-1: 0.0}
    shape_range: ClassVar[tuple[float, float]] = _NO_SHAPE_RANGE

    shape: float = 0.0
    estimates_shape: bool = False

    @abstractmethod
    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """Return each row's loss, of which `derivatives` gives only the sum."""

    @abstractmethod
    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives: ...

    @abstractmethod
    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """Return the derivative of each row's working weight with respect to its η."""

    @abstractmethod
    def expected_weight(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        """Return each row's loss when it is fitted exactly."""

    @abstractmethod
    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        """Return the part of minus each row's log-likelihood that does not depend on η."""

    @property
    def has_shape(self) -> bool:
        return self.shape_range != _NO_SHAPE_RANGE

    def with_shape(self, shape: float) -> "Family":
        return replace(self, shape=shape)

    def initial_eta(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """Return a finite η for each row to start from, between its own value and the mean."""
        exposure = np.exp(offset)
        mean_rate = y.sum() / exposure.sum()
        return np.log((y + exposure * mean_rate) / 2)


@dataclass(frozen=True)
class Gaussian(Family):
    """The normal distribution has the identity link, and the loss (y - η)² / 2."""

    link = "identity"
    boundary_responses: ClassVar[dict[int, float]] = {}

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return (y - eta) ** 2 / 2

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        residuals = y - eta
        return LossDerivatives(loss=float(residuals @ residuals) / 2, scores=residuals, weights=np.ones_like(y))

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        return np.zeros_like(y) + np.log(2 * np.pi * dispersion) / 2

    def initial_eta(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return y


@dataclass(frozen=True)
class Poisson(Family):
    """The Poisson distribution has the variance μ, and the loss μ - y η."""

    has_dispersion = False

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta) - y * eta

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        mean = np.exp(eta)
        return LossDerivatives(loss=float(mean.sum() - y @ eta), scores=y - mean, weights=mean)

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return y - xlogy(y, y)

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        return gammaln(y + 1)


@dataclass(frozen=True)
class QuasiPoisson(Poisson):
    """The quasi-Poisson has the Poisson's loss and the variance φ μ, but no distribution."""

    has_dispersion = True
    has_likelihood = False

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        """Return the normalizer of the extended quasi-likelihood (Nelder and Pregibon 1987), which REML needs."""
        return np.log(dispersion) / 2 - self.saturated_loss(y) / dispersion


@dataclass(frozen=True)
class Gamma(Family):
    """The gamma distribution has the variance φ μ², and the loss y / μ + η."""

    boundary_responses: ClassVar[dict[int, float]] = {}

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return y * np.exp(-eta) + eta

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        ratio = y * np.exp(-eta)
        return LossDerivatives(loss=float(ratio.sum() + eta.sum()), scores=ratio - 1, weights=ratio)

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return -y * np.exp(-eta)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return 1 + np.log(y)

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        return gammaln(1 / dispersion) + np.log(dispersion) / dispersion - (1 / dispersion - 1) * np.log(y)


@dataclass(frozen=True)
class Binomial(Family):
    """The binomial takes responses of 0 and 1. It has the logit link, and the loss log(1 + exp η) - y η."""

    link = "logit"
    has_dispersion = False
    boundary_responses: ClassVar[dict[int, float]] = {-1: 0.0, 1: 1.0}

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.logaddexp(0, eta) - y * eta

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        # The odds are those of the less likely outcome, so that they cannot overflow.
        odds = np.exp(-np.abs(eta))
        larger_probability = 1 / (1 + odds)
        smaller_probability = odds * larger_probability
        return LossDerivatives(
            loss=float(np.maximum(eta, 0).sum() + np.log1p(odds).sum() - y @ eta),
            scores=y - np.where(eta > 0, larger_probability, smaller_probability),
            weights=smaller_probability * larger_probability,
        )

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return -self.expected_weight(eta) * np.tanh(eta / 2)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        odds = np.exp(-np.abs(eta))
        return odds / (1 + odds) ** 2

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        return np.zeros_like(y)

    def initial_eta(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return logit((y + y.mean()) / 2)


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """The negative binomial has the variance μ + μ² / θ, and the loss (y + θ) log(1 + μ / θ) - y η.

    Its shape is log θ.
    """

    has_dispersion = False
    shape_range = (np.log(1e-4), np.log(1e6))

    @classmethod
    def from_theta(cls, theta: float | None) -> "NegativeBinomial":
        """Return the family with a given θ, or with one to be estimated if that is None."""
        return cls(shape=float(np.log(theta or _INITIAL_THETA)), estimates_shape=theta is None)

    @property
    def theta(self) -> float:
        return float(np.exp(self.shape))

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return (y + self.theta) * np.logaddexp(0, eta - self.shape) - y * eta

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        odds = np.exp(eta - self.shape)  # μ / θ
        probability = 1 / (1 + odds)  # θ / (θ + μ)
        trials = y + self.theta
        expected = trials * odds * probability
        return LossDerivatives(
            loss=float(trials @ np.log1p(odds) - y @ eta), scores=y - expected, weights=expected * probability
        )

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        odds = np.exp(eta - self.shape)
        probability = 1 / (1 + odds)
        return (y + self.theta) * odds * (1 - odds) * probability * probability * probability

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return self.theta / (1 + np.exp(self.shape - eta))

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return (y + self.theta) * np.log1p(y / self.theta) - xlogy(y, y)

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        theta = self.theta
        if theta < _MIN_THETA_FOR_STIRLING:
            return gammaln(y + 1) + gammaln(theta) + y * self.shape - gammaln(y + theta)
        # Stirling's series, because the difference of the log gammas would be lost to rounding.
        return gammaln(y + 1) + y - (y + theta - 0.5) * np.log1p(y / theta) + y / (12 * theta * (y + theta))


@dataclass(frozen=True)
class Tweedie(Family):
    """The Tweedie with power p has the variance φ μ^p, and the loss y μ^(1-p) / (p - 1) + μ^(2-p) / (2 - p).

    Its shape is logit(p - 1). An estimated power lies from 1.01 to 1.99, as in mgcv.
    """

    shape_range = (float(logit(0.01)), float(logit(0.99)))

    @classmethod
    def from_power(cls, power: float | None) -> "Tweedie":
        """Return the family with a given power, or with one to be estimated if that is None."""
        return cls(shape=float(logit((power or _INITIAL_POWER) - 1)), estimates_shape=power is None)

    @property
    def power(self) -> float:
        return 1 + float(expit(self.shape))

    def _observed_and_expected(self, y: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return y μ^(1-p) and its mean, μ^(2-p)."""
        return y * np.exp((1 - self.power) * eta), np.exp((2 - self.power) * eta)

    def losses(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        observed, expected = self._observed_and_expected(y, eta)
        return observed / (self.power - 1) + expected / (2 - self.power)

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> LossDerivatives:
        observed, expected = self._observed_and_expected(y, eta)
        power = self.power
        return LossDerivatives(
            loss=float(observed.sum() / (power - 1) + expected.sum() / (2 - power)),
            scores=observed - expected,
            weights=(power - 1) * observed + (2 - power) * expected,
        )

    def weight_derivative(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        observed, expected = self._observed_and_expected(y, eta)
        return (2 - self.power) ** 2 * expected - (self.power - 1) ** 2 * observed

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.exp((2 - self.power) * eta)

    def saturated_loss(self, y: np.ndarray) -> np.ndarray:
        return y ** (2 - self.power) / ((self.power - 1) * (2 - self.power))

    def normalizer(self, y: np.ndarray, dispersion: Dispersion) -> np.ndarray:
        is_positive = y > 0
        log_y = np.log(y[is_positive])
        normalizer = np.zeros_like(y)
        if isinstance(dispersion, np.ndarray):
            dispersion = dispersion[is_positive]
        normalizer[is_positive] = log_y - log_series(log_y, dispersion, self.power)
        return normalizer

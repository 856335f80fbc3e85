"""Distributions with their links, written in terms of the linear predictor η.

Minus the log-likelihood is loss(η) / φ + normalizer(φ), where only the loss depends on η. The score is minus its
first derivative, and the weight its second, which is positive for every family here: Newton steps always go downhill.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from scipy.special import expit, gammaln, logit, xlogy

from engine.models.families.tweedie import log_series


@dataclass(frozen=True)
class Family(ABC):
    """`shape` is a family's own parameter, if it has one, on the unbounded scale on which it is estimated."""

    link: ClassVar[str] = "log"
    has_dispersion: ClassVar[bool] = True
    has_likelihood: ClassVar[bool] = True
    bounds: ClassVar[dict[int, float]] = {-1: 0.0}  # the response at an infinite η of each sign, if it can occur
    shape_range: ClassVar[tuple[float, float]] = (0, 0)

    shape: float = 0.0
    estimates_shape: bool = False

    @abstractmethod
    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The summed loss, and each row's score and weight."""

    @abstractmethod
    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        """The derivative of the weight with respect to η."""

    @abstractmethod
    def expected_weight(self, eta: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def least_loss(self, y: np.ndarray) -> np.ndarray:
        """Each row's loss when it is fitted exactly."""

    @abstractmethod
    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray: ...

    def with_shape(self, shape: float) -> "Family":
        return replace(self, shape=shape)

    def rough_predictor(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        """A finite η for each row, between its own value and the mean, to start from."""
        exposure = np.exp(offset)
        return np.log((y + exposure * (y.sum() / exposure.sum())) / 2)


@dataclass(frozen=True)
class Gaussian(Family):
    link = "identity"
    bounds: ClassVar[dict[int, float]] = {}

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        residual = y - eta
        return float(residual @ residual) / 2, residual, np.ones_like(y)

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        return np.full_like(y, np.log(2 * np.pi * dispersion) / 2)

    def rough_predictor(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return y


@dataclass(frozen=True)
class Poisson(Family):
    has_dispersion = False

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        mean = np.exp(eta)
        return float(mean.sum() - y @ eta), y - mean, mean

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.exp(eta)

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return y - xlogy(y, y)

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        return gammaln(y + 1)


@dataclass(frozen=True)
class QuasiPoisson(Poisson):
    has_dispersion = True
    has_likelihood = False

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        """That of the extended quasi-likelihood, which REML needs."""
        return np.log(dispersion) / 2 - self.least_loss(y) / dispersion


@dataclass(frozen=True)
class Gamma(Family):
    bounds: ClassVar[dict[int, float]] = {}

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        ratio = y * np.exp(-eta)
        return float(ratio.sum() + eta.sum()), ratio - 1, ratio

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return -y * np.exp(-eta)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.ones_like(eta)

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return 1 + np.log(y)

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        return gammaln(1 / dispersion) + np.log(dispersion) / dispersion - (1 / dispersion - 1) * np.log(y)


@dataclass(frozen=True)
class Binomial(Family):
    """For responses of 0 and 1."""

    link = "logit"
    has_dispersion = False
    bounds: ClassVar[dict[int, float]] = {-1: 0.0, 1: 1.0}

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        odds = np.exp(-np.abs(eta))
        likelier = 1 / (1 + odds)
        loss = np.maximum(eta, 0).sum() + np.log1p(odds).sum() - y @ eta
        return float(loss), y - np.where(eta > 0, likelier, odds * likelier), odds * likelier * likelier

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        return -self.expected_weight(eta) * np.tanh(eta / 2)

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        odds = np.exp(-np.abs(eta))
        return odds / (1 + odds) ** 2

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return np.zeros_like(y)

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        return np.zeros_like(y)

    def rough_predictor(self, y: np.ndarray, offset: np.ndarray) -> np.ndarray:
        return logit((y + y.mean()) / 2)


@dataclass(frozen=True)
class NegativeBinomial(Family):
    """Variance μ + μ² / θ. The shape is log θ."""

    has_dispersion = False
    shape_range = (np.log(1e-4), np.log(1e6))

    @classmethod
    def of(cls, theta: float | None) -> "NegativeBinomial":
        return cls(float(np.log(theta or 1.0)), theta is None)

    @property
    def theta(self) -> float:
        return float(np.exp(self.shape))

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        odds = np.exp(eta - self.shape)
        total = y + self.theta
        inverse = 1 / (1 + odds)
        expected = total * odds * inverse
        return float(total @ np.log1p(odds) - y @ eta), y - expected, expected * inverse

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        odds = np.exp(eta - self.shape)
        inverse = 1 / (1 + odds)
        return (y + self.theta) * odds * (1 - odds) * inverse * inverse * inverse

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return self.theta / (1 + np.exp(self.shape - eta))

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return (y + self.theta) * np.log1p(y / self.theta) - xlogy(y, y)

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        theta = self.theta
        if theta < 1000:
            return gammaln(y + 1) + gammaln(theta) + y * self.shape - gammaln(y + theta)
        # Stirling's series, because the difference of the log gammas would be lost to rounding.
        return gammaln(y + 1) + y - (y + theta - 0.5) * np.log1p(y / theta) + y / (12 * theta * (y + theta))


@dataclass(frozen=True)
class Tweedie(Family):
    """Variance φ μ^power. An estimated power lies from 1.01 to 1.99, as in mgcv. The shape is logit(power - 1)."""

    shape_range = (float(logit(0.01)), float(logit(0.99)))

    @classmethod
    def of(cls, power: float | None) -> "Tweedie":
        return cls(float(logit((power or 1.5) - 1)), power is None)

    @property
    def power(self) -> float:
        return 1 + float(expit(self.shape))

    def _parts(self, y: np.ndarray, eta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return y * np.exp((1 - self.power) * eta), np.exp((2 - self.power) * eta)

    def derivatives(self, y: np.ndarray, eta: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        observed, expected = self._parts(y, eta)
        above, below = self.power - 1, 2 - self.power
        loss = observed.sum() / above + expected.sum() / below
        return float(loss), observed - expected, above * observed + below * expected

    def weight_slope(self, y: np.ndarray, eta: np.ndarray) -> np.ndarray:
        observed, expected = self._parts(y, eta)
        return (2 - self.power) ** 2 * expected - (self.power - 1) ** 2 * observed

    def expected_weight(self, eta: np.ndarray) -> np.ndarray:
        return np.exp((2 - self.power) * eta)

    def least_loss(self, y: np.ndarray) -> np.ndarray:
        return y ** (2 - self.power) / ((self.power - 1) * (2 - self.power))

    def normalizer(self, y: np.ndarray, dispersion: float) -> np.ndarray:
        normalizer = np.zeros_like(y)
        log_y = np.log(y[y > 0])
        normalizer[y > 0] = log_y - log_series(log_y, dispersion, self.power)
        return normalizer

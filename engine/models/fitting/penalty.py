"""Define all that fitting may ask of a penalty, so that its form can be replaced.

The coefficients minimize loss + b'Sb / 2. That is a normal prior on b with precision S / φ, where φ is the dispersion.
S depends on parameters ρ, which need not enter it linearly, but must be on a scale without bounds. S is positive
definite on the coefficients that it touches and zero elsewhere, so that their number is its rank.
"""

from abc import ABC, abstractmethod

import numpy as np

from engine.models.linalg.interfaces import Factorization, InformationMatrix, SelectedInverse


class Penalty(ABC):
    """A penalty is the matrix S at one value of its `parameters`, used as an operator."""

    keys: tuple[str, ...]  # a name for each parameter, by which a refit finds its value again
    parameters: np.ndarray

    @abstractmethod
    def with_parameters(self, parameters: np.ndarray) -> "Penalty": ...

    @abstractmethod
    def initial_parameters(self, gram: InformationMatrix) -> np.ndarray:
        """Return moderate values of ρ, on which the search is centred, given a rough X'WX."""

    @property
    @abstractmethod
    def is_penalized(self) -> np.ndarray:
        """Mark the coefficients that S touches."""

    @abstractmethod
    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Return S times a vector or a matrix."""

    @abstractmethod
    def quadratic_form(self, coefficients: np.ndarray) -> float:
        """Return b'Sb."""

    @abstractmethod
    def log_pseudo_determinant(self) -> float:
        """Return log|S|₊, the sum of the logs of the positive eigenvalues."""

    @abstractmethod
    def add_to(self, gram: InformationMatrix, divisor: float = 1.0) -> InformationMatrix:
        """Return X'WX + S / divisor."""

    @abstractmethod
    def shrinkage(self, inverse: SelectedInverse) -> np.ndarray:
        """Return the diagonal of V S: the part of its degree of freedom that each coefficient loses."""

    @abstractmethod
    def derivatives(self, is_free: np.ndarray) -> "PenaltyDerivatives":
        """Differentiate S with respect to the marked parameters."""


class PenaltyDerivatives(ABC):
    """The derivatives Sⱼ = ∂S/∂ρⱼ are used as operators too. Each result has an entry or a row for each j."""

    @abstractmethod
    def times(self, coefficients: np.ndarray) -> np.ndarray:
        """Return Sⱼb."""

    @abstractmethod
    def quadratic_forms(self, coefficients: np.ndarray) -> np.ndarray:
        """Return b'Sⱼb."""

    @abstractmethod
    def traces(self, inverse: SelectedInverse) -> np.ndarray:
        """Return tr(V Sⱼ), which is the derivative of log|X'WX + S| with W held fixed."""

    @abstractmethod
    def log_determinant_gradient(self) -> np.ndarray:
        """Return tr(S⁺Sⱼ), which is the derivative of log|S|₊."""

    def reml_gradient(self, hessian: Factorization, coefficients: np.ndarray, dispersion: float) -> np.ndarray:
        """Return the gradient in ρ of (b'Sb / φ + log|X'WX + S| - log|S|₊) / 2, with b and W held fixed."""
        of_quadratic_form = self.quadratic_forms(coefficients) / (2 * dispersion)
        of_determinants = (self.traces(hessian.inverse) - self.log_determinant_gradient()) / 2
        return of_quadratic_form + of_determinants

    @abstractmethod
    def reml_curvature(self, hessian: Factorization, coefficients: np.ndarray, dispersion: float) -> np.ndarray:
        """Return the Hessian of the same function, or an approximation. It steers the search, and moves no optimum.

        The exact one needs tr(V Sⱼ V Sₖ), which not every factorization can give. The caller allows for the
        movement of b, by subtracting b'Sⱼ V Sₖb / φ.
        """

"""Penalize smooths and random effects with the diagonal matrix S = Σ λⱼ Dⱼ, whose parameters are ρ = log λ.

Each Dⱼ is diagonal because the bases are rotated to make it so (`basis.splines`). Then Sⱼ = ∂S/∂ρⱼ = λⱼ Dⱼ, which is
also the only second derivative that is not zero. The derivatives of the determinants are those of Wood (2011).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from engine.errors import InputError
from engine.messages import tr
from engine.models.basis.terms import PenaltyBlock, Term
from engine.models.fitting.penalty import Penalty, PenaltyDerivatives
from engine.models.linalg.interfaces import Factorization, InformationMatrix, SandwichFactorization, SelectedInverse

_MIN_INITIAL_LAMBDA = 1e-100  # keeps the log finite for columns that hold no information
_MIN_ROUGHNESS = 1e-200
_LOG_LAMBDA_BRACKET = np.array([-45, 25])  # about the log of the largest eigenvalue: from unpenalized to straight


@dataclass(frozen=True, eq=False)
class DiagonalPenalty(Penalty):
    """A diagonal penalty gathers the penalties of all a model's terms by the λ that multiplies them."""

    keys: tuple[str, ...]
    parameters: np.ndarray  # log λ
    unit_diagonals: np.ndarray  # a row for each Dⱼ
    blocks_with_df: Mapping[int, PenaltyBlock]  # by the position of the λ that their df determines

    @classmethod
    def from_terms(cls, terms: Sequence[Term]) -> "DiagonalPenalty":
        """Gather the terms' penalties, with every λ at 1."""
        blocks = [block for term in terms for block in term.penalty_blocks()]
        keys = tuple(dict.fromkeys(block.key for block in blocks))
        unit_diagonals = np.zeros((len(keys), sum(term.width for term in terms)))
        blocks_with_df = {}
        for block in blocks:
            position = keys.index(block.key)
            unit_diagonals[position, block.columns] += block.diagonal
            if block.df is not None:
                blocks_with_df[position] = block
        return cls(
            keys=keys, parameters=np.zeros(len(keys)), unit_diagonals=unit_diagonals, blocks_with_df=blocks_with_df
        )

    @cached_property
    def diagonal(self) -> np.ndarray:
        return np.exp(self.parameters) @ self.unit_diagonals

    def with_parameters(self, parameters: np.ndarray) -> "DiagonalPenalty":
        return replace(self, parameters=parameters)

    def initial_parameters(self, gram: InformationMatrix) -> np.ndarray:
        """Return the values of log λ that shrink a typical penalized coefficient by about half."""
        information = gram.diagonal()
        initial_log_lambda = []
        for unit_diagonal in self.unit_diagonals:
            is_touched = unit_diagonal > 0
            typical_ratio = np.median(information[is_touched] / unit_diagonal[is_touched])
            initial_log_lambda.append(np.log(typical_ratio + _MIN_INITIAL_LAMBDA))
        return np.array(initial_log_lambda)

    @property
    def is_penalized(self) -> np.ndarray:
        return self.diagonal > 0

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        return (coefficients.T * self.diagonal).T

    def quadratic_form(self, coefficients: np.ndarray) -> float:
        return np.dot(self.diagonal, coefficients**2)

    def log_pseudo_determinant(self) -> float:
        return float(np.log(self.diagonal[self.is_penalized]).sum())

    def add_to(self, gram: InformationMatrix, divisor: float = 1.0) -> InformationMatrix:
        return gram.plus_diagonal(self.diagonal / divisor)

    def shrinkage(self, inverse: SelectedInverse) -> np.ndarray:
        return self.diagonal * inverse.diagonal()

    def derivatives(self, is_free: np.ndarray) -> "DiagonalDerivatives":
        diagonals = np.exp(self.parameters[is_free, None]) * self.unit_diagonals[is_free]
        return DiagonalDerivatives(diagonals=diagonals, total=self.diagonal)

    def with_given_df(self, gram: InformationMatrix) -> "DiagonalPenalty":
        """Set λ of each smooth whose df is given, so that it has that df. X'WX must have all the columns."""
        log_lambda = self.parameters.copy()
        for position, block in self.blocks_with_df.items():
            log_lambda[position] = _solve_for_log_lambda(block, gram)
        return self.with_parameters(log_lambda)


@dataclass(frozen=True, eq=False)
class DiagonalDerivatives(PenaltyDerivatives):
    """The derivatives of a diagonal penalty are its own parts, λⱼ Dⱼ."""

    diagonals: np.ndarray  # a row for each Sⱼ
    total: np.ndarray  # the diagonal of S

    @cached_property
    def _shares(self) -> np.ndarray:
        """Return the diagonal of each S⁺Sⱼ."""
        return self.diagonals / np.where(self.total > 0, self.total, 1)

    def times(self, coefficients: np.ndarray) -> np.ndarray:
        return self.diagonals * coefficients

    def quadratic_forms(self, coefficients: np.ndarray) -> np.ndarray:
        return self.diagonals @ coefficients**2

    def traces(self, inverse: SelectedInverse) -> np.ndarray:
        return self.diagonals @ inverse.diagonal()

    def log_determinant_gradient(self) -> np.ndarray:
        return self._shares.sum(axis=1)

    def reml_curvature(self, hessian: Factorization, coefficients: np.ndarray, dispersion: float) -> np.ndarray:
        """Return the Hessian: the gradient on the diagonal, plus (tr(S⁺Sⱼ S⁺Sₖ) - tr(V Sⱼ V Sₖ)) / 2."""
        if hessian.matrix.is_costly or not isinstance(hessian, SandwichFactorization):
            return self._estimate_reml_curvature(hessian, coefficients, dispersion)
        sandwiches = np.zeros_like(self.diagonals)
        for position, diagonal in enumerate(self.diagonals):
            sandwiches[position] = hessian.sandwich_diagonal(diagonal)
        traces = self._shares @ self._shares.T - sandwiches @ self.diagonals.T
        return np.diag(self.reml_gradient(hessian, coefficients, dispersion)) + traces / 2

    def _estimate_reml_curvature(
        self, hessian: Factorization, coefficients: np.ndarray, dispersion: float
    ) -> np.ndarray:
        """Estimate the Hessian without tr(V Sⱼ V Sₖ), which enters it through the expected information of REML.

        The average information (Gilmour, Thompson and Cullis 1995) estimates that with solves alone. It grows with
        b'Sⱼb, and so is scaled to the expectation of that, which makes it exact for a balanced random effect.
        """
        moved = self.times(coefficients)
        average_information = (moved @ (self._shares * coefficients).T - moved @ hessian.solve(moved.T)) / 2
        edf_shares = self._shares - self.diagonals * hessian.inverse.diagonal()
        scale = np.sqrt(np.maximum(edf_shares.sum(axis=1), 0) / np.maximum(moved @ coefficients, _MIN_ROUGHNESS))
        traces = edf_shares @ self._shares.T - average_information * np.outer(scale, scale)
        return np.diag(self.reml_gradient(hessian, coefficients, dispersion)) + traces


def require_diagonal(penalty: Penalty) -> DiagonalPenalty:
    """Return the same penalty, or raise TypeError if it is not diagonal."""
    if not isinstance(penalty, DiagonalPenalty):
        raise TypeError(f"{type(penalty).__name__} is not a diagonal penalty")
    return penalty


def _solve_for_log_lambda(block: PenaltyBlock, gram: InformationMatrix) -> float:
    """Find the log λ at which the trace of a smooth's own weighted smoother, less 1 for the intercept, is its df.

    The trace is the number of unpenalized columns plus Σ e / (e + λ), over the Demmler-Reinsch eigenvalues e.
    """
    df = block.df
    assert df is not None
    columns = np.append(0, block.columns)  # the intercept is column 0
    diagonal = np.append(0, block.diagonal)
    min_df = int((diagonal == 0).sum()) - 1
    max_df = len(diagonal) - 1
    if not min_df <= df <= max_df:
        raise InputError(
            tr(
                "{term} can have from {min_df} to {max_df} degrees of freedom here. Change its df or k.",
                term=block.term_label,
                min_df=min_df,
                max_df=max_df,
            )
        )
    eigenvalues = _demmler_reinsch_eigenvalues(gram.submatrix(columns), diagonal)

    def excess_df(log_lambda: float) -> float:
        return float((eigenvalues / (eigenvalues + np.exp(log_lambda))).sum() + min_df - df)

    lower, upper = np.log(eigenvalues.max()) + _LOG_LAMBDA_BRACKET
    if excess_df(lower) * excess_df(upper) > 0:
        return float(upper if excess_df(upper) > 0 else lower)
    return float(optimize.brentq(excess_df, lower, upper))


def _demmler_reinsch_eigenvalues(gram: np.ndarray, diagonal: np.ndarray) -> np.ndarray:
    """Return the eigenvalues of X'WX relative to the penalty, once the unpenalized columns are projected out."""
    penalized = diagonal > 0
    unpenalized = diagonal == 0
    cross = gram[np.ix_(penalized, unpenalized)]
    explained = cross @ linalg.pinvh(gram[np.ix_(unpenalized, unpenalized)]) @ cross.T
    complement = gram[np.ix_(penalized, penalized)] - explained
    relative = complement / np.sqrt(np.outer(diagonal[penalized], diagonal[penalized]))
    return np.maximum(linalg.eigvalsh(relative), 0)

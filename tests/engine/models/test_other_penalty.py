"""The penalty can be replaced: an AR1 precision on the year effects, plugged in, agrees with direct calculations.

The direct calculations use only the AR1's correlation matrix, and the engine only its tridiagonal inverse.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from engine.models import Gamma, Gaussian, NegativeBinomial, Poisson, fit_model, parse_formula, standard_errors
from engine.models.fitting.criteria import LOG_DISPERSION, PENALTY, SHAPE, likelihood_criterion, likelihood_derivatives
from engine.models.fitting.irls import solve_irls
from engine.models.fitting.penalty import Penalty, PenaltyDerivatives
from engine.progress import Progress
from tests.engine.models.dense import DenseInverse, use_dense_algebra

YEARS = 25
PARAMETERS = np.array([0.7, 0.9])  # log λ and atanh of the correlation


@dataclass(frozen=True, eq=False)
class Ar1Penalty(Penalty):
    """S = λ (I + r² J - r N) / (1 - r²), where J marks the inner years and N the pairs of neighbours."""

    columns: np.ndarray
    size: int
    parameters: np.ndarray
    keys = ("log lambda", "atanh correlation")

    @property
    def correlation(self):
        return np.tanh(self.parameters[1])

    def combine(self, identity, inner, neighbours):
        is_inner = np.r_[0, np.ones(YEARS - 2), 0]
        are_neighbours = np.eye(YEARS, k=1) + np.eye(YEARS, k=-1)
        matrix = identity * np.eye(YEARS) + inner * np.diag(is_inner) + neighbours * are_neighbours
        return np.exp(self.parameters[0]) * matrix / (1 - self.correlation**2)

    @property
    def block(self):
        return self.combine(1, self.correlation**2, -self.correlation)

    def apply(self, block, coefficients):
        product = np.zeros_like(coefficients)
        product[self.columns] = block @ coefficients[self.columns]
        return product

    def with_parameters(self, parameters):
        return replace(self, parameters=parameters)

    def initial_parameters(self, gram):
        return np.array([np.log(np.median(gram.diagonal()[self.columns])), 0.3])

    @property
    def is_penalized(self):
        return np.isin(np.arange(self.size), self.columns)

    def times(self, coefficients):
        return self.apply(self.block, coefficients)

    def quadratic_form(self, coefficients):
        return coefficients @ self.times(coefficients)

    def log_pseudo_determinant(self):
        return YEARS * self.parameters[0] - (YEARS - 1) * np.log(1 - self.correlation**2)

    def add_to(self, gram, divisor=1.0):
        return gram.plus_submatrix(self.columns, self.block / divisor)

    def shrinkage(self, inverse):
        shrinkage = np.zeros(self.size)
        shrinkage[self.columns] = np.diag(inverse.submatrix(self.columns) @ self.block)
        return shrinkage

    def derivatives(self, is_free):
        r = self.correlation
        blocks = np.array([self.block, self.combine(2 * r, 2 * r, -(1 + r**2))])
        return Ar1Derivatives(self, blocks[is_free], np.array([YEARS, 2 * r * (YEARS - 1)])[is_free])


@dataclass(frozen=True, eq=False)
class Ar1Derivatives(PenaltyDerivatives):
    penalty: Ar1Penalty
    blocks: np.ndarray
    of_log_determinant: np.ndarray

    def times(self, coefficients):
        return np.array([self.penalty.apply(block, coefficients) for block in self.blocks])

    def quadratic_forms(self, coefficients):
        return self.times(coefficients) @ coefficients

    def traces(self, inverse):
        return (self.blocks * inverse.submatrix(self.penalty.columns)).sum(axis=(1, 2))

    def log_determinant_gradient(self):
        return self.of_log_determinant

    def reml_curvature(self, hessian, coefficients, dispersion):
        """Make the whole Hessian the average information, b'Sⱼ(S⁻¹ - V)Sₖb / 2φ, which needs no V S V.

        The criterion itself subtracts b'Sⱼ V Sₖb / φ, for the movement of b.
        """
        products = self.times(coefficients).T
        in_block = products[self.penalty.columns]
        through_prior = in_block.T @ np.linalg.solve(self.penalty.block, in_block)
        return (through_prior + products.T @ hessian.solve(products)) / (2 * dispersion)


def correlation_matrix(correlation):
    return correlation ** np.abs(np.subtract.outer(np.arange(YEARS), np.arange(YEARS)))


def simulate_hauls(count=300):
    random = np.random.default_rng(5)
    year = np.arange(count) % YEARS
    depth = random.normal(size=count)
    year_effects = 0.5 * np.linalg.cholesky(correlation_matrix(0.7)) @ random.normal(size=YEARS)
    weight = random.gamma(5, np.exp(1.5 + 0.3 * depth + year_effects[year]) / 5)
    number = random.poisson(weight).astype(float)
    return pd.DataFrame({"year": pd.Categorical(year).rename_categories(str), "depth": depth}), weight, number


HAULS, WEIGHT, NUMBER = simulate_hauls()
FIXED = np.column_stack([np.ones(len(HAULS)), HAULS.depth])
RANDOM = np.eye(YEARS)[HAULS.year.cat.codes]


@pytest.fixture(autouse=True, params=["arrowhead", "dense without the sandwich"])
def ar1_penalty(request, monkeypatch):
    def build_penalty(terms):
        return Ar1Penalty(terms[-1].columns, sum(term.width for term in terms), np.zeros(2))

    monkeypatch.setattr("engine.models.estimation.build_penalty", build_penalty)
    if request.param != "arrowhead":
        use_dense_algebra(monkeypatch, DenseInverse)


def fit(y, family):
    return fit_model(parse_formula("depth + s(year, bs='re')"), HAULS, y, family, Progress())


def solve_at(model, parameters, family):
    penalty = model._solver.solution.penalty.with_parameters(parameters)
    solution = solve_irls(model._solver.problem, family, penalty, model.coefficients, tolerance=0)
    # The factorization is that of the start of the last step, so start once more from the optimum.
    return solve_irls(model._solver.problem, family, penalty, solution.coefficients)


def prior_covariance(parameters):
    return correlation_matrix(np.tanh(parameters[1])) / np.exp(parameters[0])


def direct_mixed_model(y, parameters, log_dispersion):
    """Return the coefficients and minus the log restricted likelihood, from the marginal covariance of y."""
    prior = np.exp(log_dispersion) * prior_covariance(parameters)
    covariance = np.exp(log_dispersion) * np.eye(len(y)) + RANDOM @ prior @ RANDOM.T
    precision = np.linalg.inv(covariance)
    information = FIXED.T @ precision @ FIXED
    fixed_effects = np.linalg.solve(information, FIXED.T @ precision @ y)
    residuals = y - FIXED @ fixed_effects
    log_determinants = np.linalg.slogdet(covariance).logabsdet + np.linalg.slogdet(information).logabsdet
    value = (residuals @ precision @ residuals + log_determinants + (len(y) - 2) * np.log(2 * np.pi)) / 2
    return np.r_[fixed_effects, prior @ RANDOM.T @ precision @ residuals], value


def direct_poisson_laplace(y, parameters):
    """Return the coefficients, the Laplace approximation, the Hessian and X'WX, by plain Newton steps."""
    design = np.hstack([FIXED, RANDOM])
    precision = np.zeros((YEARS + 2, YEARS + 2))
    precision[2:, 2:] = np.linalg.inv(prior_covariance(parameters))
    coefficients = np.r_[np.log(y.mean()), np.zeros(YEARS + 1)]
    for _ in range(15):
        mean = np.exp(design @ coefficients)
        gram = design.T @ (mean[:, None] * design)
        coefficients += np.linalg.solve(gram + precision, design.T @ (y - mean) - precision @ coefficients)
    log_prior = stats.multivariate_normal(cov=prior_covariance(parameters)).logpdf(coefficients[2:])
    log_volume = -np.linalg.slogdet((gram + precision) / (2 * np.pi)).logabsdet / 2
    return coefficients, -(stats.poisson.logpmf(y, mean).sum() + log_prior + log_volume), gram + precision, gram


def test_a_normal_model_has_the_coefficients_and_reml_of_the_mixed_model():
    y = np.log(WEIGHT)
    model = fit(y, Gaussian())
    solution = solve_at(model, PARAMETERS, Gaussian())
    coefficients, value = direct_mixed_model(y, PARAMETERS, log_dispersion=-1.2)
    assert_allclose(solution.coefficients, coefficients, atol=1e-10)
    assert likelihood_criterion(model._solver.problem, solution, -1.2, restricted=True) == pytest.approx(
        value, abs=1e-8
    )


def test_a_poisson_model_has_the_coefficients_and_reml_of_a_dense_laplace_approximation():
    model = fit(NUMBER, Poisson())
    solution = solve_at(model, PARAMETERS, Poisson())
    coefficients, value, _, _ = direct_poisson_laplace(NUMBER, PARAMETERS)
    assert_allclose(solution.coefficients, coefficients, atol=1e-10)
    assert likelihood_criterion(model._solver.problem, solution, 0.0, restricted=True) == pytest.approx(value, abs=1e-8)


@pytest.mark.parametrize(
    ("y", "family"),
    [(np.log(WEIGHT), Gaussian()), (WEIGHT, Gamma()), (NUMBER, Poisson()), (NUMBER, NegativeBinomial.from_theta(None))],
    ids=["normal", "gamma", "poisson", "negative-binomial"],
)
def test_the_gradient_is_that_of_finite_differences(y, family):
    model = fit(y, family)
    problem = model._solver.problem

    def solution_at(point):
        return solve_at(model, point[PENALTY], family.with_shape(point[SHAPE]))

    def criterion(point):
        return likelihood_criterion(problem, solution_at(point), point[LOG_DISPERSION], restricted=True)

    point = np.array([*PARAMETERS, -1.2 if family.has_dispersion else 0.0, 1.0])
    varies = np.array([True, True, family.has_dispersion, family.estimates_shape])
    differences = [(criterion(point + step) - criterion(point - step)) / 2e-4 for step in 1e-4 * np.eye(4)[varies]]
    derivatives = likelihood_derivatives(
        problem, solution_at(point), np.array([True, True]), point[LOG_DISPERSION], restricted=True
    )
    assert np.abs(differences).min() > 0.1
    assert_allclose(derivatives.gradient[varies], differences, rtol=1e-5)


def test_the_whole_fit_finds_the_optimum_of_the_direct_calculation():
    model = fit(NUMBER, Poisson())
    best = optimize.minimize(lambda parameters: direct_poisson_laplace(NUMBER, parameters)[1], PARAMETERS)
    parameters = np.array(list(model.log_lambda.values()))
    assert model.converged
    assert_allclose(parameters, best.x, atol=5e-3)

    coefficients, value, hessian, gram = direct_poisson_laplace(NUMBER, parameters)
    assert value == pytest.approx(best.fun, abs=1e-4)
    assert_allclose(model.coefficients, coefficients, atol=1e-7)
    assert_allclose(standard_errors(model), np.sqrt(np.linalg.inv(hessian).diagonal()), rtol=1e-6)
    assert model.edf == pytest.approx(np.linalg.solve(hessian, gram).trace(), rel=1e-6)

"""Fit generalized linear and additive models. Nothing here knows of fish.

Data come as a DataFrame without missing values, in which factors are categorical and numbers are floats. The rest of
the engine uses only the names that this module offers. Behind them:

    formula      parses R's notation into terms
    basis        builds each term's columns and penalties from the data
    linalg       multiplies and factorizes a design matrix that is never formed
    families     holds the distributions and their links
    fitting      finds the coefficients by penalized IRLS, and the smoothness by REML or GCV
    estimation   runs those steps as `fit_model`, which returns a `Model`
    retention    lets go of the large matrices of models that are not in use, which `layout` builds again
    inference    draws tests, predictions and effects from a model

Two parts can be replaced. The storage and factorization of X'WX are defined in `linalg.interfaces`, and chosen by
`linalg.backend.plan_storage`. The penalty is defined in `fitting.penalty`, and chosen by `estimation.build_penalty`.
"""

from engine.models.basis.factors import FactorCells, acts_as_factor, as_factor, levels_of
from engine.models.basis.terms import Term, split_random_effect
from engine.models.estimation import fit_model
from engine.models.families.distributions import (
    cdf,
    deviance_residuals,
    log_density,
    quantile_residuals,
    simulate_responses,
    zero_probability,
)
from engine.models.families.families import (
    Binomial,
    Family,
    Gamma,
    Gaussian,
    NegativeBinomial,
    Poisson,
    QuasiPoisson,
    Tweedie,
)
from engine.models.fitting.newton import modified_newton_step
from engine.models.fitting.separation import SeparatedLevels
from engine.models.formula.call import FormulaCall
from engine.models.formula.formula import Formula, FormulaTerm, columns_of, parse_formula, term_label
from engine.models.inference.anova import SumsOfSquares
from engine.models.inference.cell_variances import AVERAGE_LEVEL, CellVariances
from engine.models.inference.effects import Effect, Variable, find_cell_examples, variables_of
from engine.models.inference.prediction import (
    Prediction,
    Predictor,
    design_matrix,
    interacting_columns,
    is_separable,
    linear_predictor,
    with_levels,
)
from engine.models.inference.score import (
    GroupScore,
    approximate_likelihood_ratio,
    row_sensitivities,
    score_columns,
    score_groups,
)
from engine.models.inference.significance import (
    TermTest,
    clustered_covariance,
    deviance_test,
    is_marginal,
    random_effect_sd,
    refit_with_terms,
    standard_errors,
    wald_test,
)
from engine.models.inference.term_rows import TermRows
from engine.models.linalg.codes import weighted_counts
from engine.models.linalg.threads import one_blas_thread
from engine.models.model import Model

__all__ = [
    "AVERAGE_LEVEL",
    "Binomial",
    "CellVariances",
    "Effect",
    "FactorCells",
    "Family",
    "Formula",
    "FormulaCall",
    "FormulaTerm",
    "Gamma",
    "Gaussian",
    "GroupScore",
    "Model",
    "NegativeBinomial",
    "Poisson",
    "Prediction",
    "Predictor",
    "QuasiPoisson",
    "SeparatedLevels",
    "SumsOfSquares",
    "Term",
    "TermRows",
    "TermTest",
    "Tweedie",
    "Variable",
    "acts_as_factor",
    "approximate_likelihood_ratio",
    "as_factor",
    "cdf",
    "clustered_covariance",
    "columns_of",
    "design_matrix",
    "deviance_residuals",
    "deviance_test",
    "find_cell_examples",
    "fit_model",
    "interacting_columns",
    "is_marginal",
    "is_separable",
    "levels_of",
    "linear_predictor",
    "log_density",
    "modified_newton_step",
    "one_blas_thread",
    "parse_formula",
    "quantile_residuals",
    "random_effect_sd",
    "refit_with_terms",
    "row_sensitivities",
    "score_columns",
    "score_groups",
    "simulate_responses",
    "split_random_effect",
    "standard_errors",
    "term_label",
    "variables_of",
    "wald_test",
    "weighted_counts",
    "with_levels",
    "zero_probability",
]

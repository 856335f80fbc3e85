"""Predict each period's mean catch rate on a set of rows, with the gradient of its log for the delta method.

The mean is m = Σ w[i] r[i], where the weights w sum to 1, and the rate r[i] is the product of the parts' means for row
i with its period set to the one in question. The derivative of log m by one part's linear predictor at row i is
w[i] r[i] / m for a log link, that times 1 - p[i] for the logit of a probability p, and w[i] / m for the identity.
The rows are the same in every period, unless they are those of a grid that gives each period its own.

A random effect that involves the period, such as year by area, can be taken as real differences in abundance. A cell
that was not fished then has an unknown effect of variance σ², which adds σ² times its squared derivative to the
variance of log m. Under a log link, an effect that is uncertain with variance v multiplies the mean by exp(v / 2).
Without that factor the index would drift as more or fewer of the cells are fished. A probability is likewise averaged
over its noise terms (`marginal`).
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.index.marginal import MarginalProbability
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.rows import PredictionRows
from engine.messages import tr
from engine.models import CellVariances, Prediction, Predictor, columns_of
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class MeanPredictions:
    """The means come with gradients by the coefficients: a matrix for each part, with a row for each period."""

    values: np.ndarray
    log_gradients: list[np.ndarray]  # of the log of the mean
    linear_gradients: list[np.ndarray]  # of the mean linear predictor; zeros where the part has no aliasing
    has_new_level: np.ndarray  # the rows that lack a prediction for a cause that has nothing to do with the period
    empty_cells: dict[str, list[str]]  # by term, the combinations without records that had to be filled in
    unfished_variances: np.ndarray  # of each log mean, from cells that were not fished; independent between periods


class _UnfishedCells:
    """Allow for the uncertain cells of one part's random effects that involve the varying columns."""

    def __init__(self, part: ModelPart, varying: frozenset[str]) -> None:
        self._has_log_link = part.link == "log"
        terms = [term for term in part.model.terms if term.is_random and columns_of(term.calls) & varying]
        self._variances = {term: CellVariances(part.model, term) for term in terms if not part.is_exact}

    def correct(self, prediction: Prediction) -> Prediction:
        """Add half of each cell's variance to its linear predictor, if the link is the log."""
        eta = prediction.eta
        for rows in prediction.term_rows:
            if self._has_log_link and rows.term in self._variances:
                eta = eta + self._variances[rows.term].of_rows(rows) / 2
        return replace(prediction, eta=eta)

    def find_variance(self, prediction: Prediction, derivatives: np.ndarray) -> float:
        """Return the variance that unfished cells give to a quantity with these derivatives by each row's η."""
        term_rows = [rows for rows in prediction.term_rows if rows.term in self._variances]
        return sum(self._variances[rows.term].of_unseen_sum(rows, derivatives) for rows in term_rows)


def predict_means(
    parts: Sequence[ModelPart],
    rows: PredictionRows,
    periods: Periods,
    names: Sequence[str],
    progress: Progress,
    *,
    averages_random_effects: bool = False,
) -> MeanPredictions:
    """Predict on the rows once for each named period. A mean that is not positive and finite has no gradient."""
    unfished = [_UnfishedCells(part, periods.columns if averages_random_effects else frozenset()) for part in parts]
    marginals = [
        MarginalProbability(part.model)
        if averages_random_effects and part.link == "logit" and part.model.noise_terms
        else None
        for part in parts
    ]
    means = np.zeros(len(names))
    unfished_variances = np.zeros(len(names))
    log_gradients = [np.zeros((len(names), len(part.model.coefficients))) for part in parts]
    linear_gradients = [np.zeros(gradient.shape) for gradient in log_gradients]
    has_new_level = np.zeros(len(rows.frame), dtype=bool)
    empty_cells: dict[str, list[str]] = defaultdict(list)
    for period, name in enumerate(names):
        progress.update(period / len(names))
        levels = periods.levels(name)
        if period == 0 or rows.period_columns:
            is_used = rows.mark_period(levels)
            used = rows.subset(is_used) if rows.period_columns else rows
            predictors = [Predictor(part.model, used.frame, periods.columns) for part in parts]
            is_new = np.any([predictor.has_new_level for predictor in predictors], axis=0)
            weights = used.weights / used.weights.sum()
        predictions = [cells.correct(each.at(levels)) for cells, each in zip(unfished, predictors, strict=True)]
        part_means = [
            (marginal or part).mean(prediction.eta)
            for part, marginal, prediction in zip(parts, marginals, predictions, strict=True)
        ]
        rates = _multiply_parts(part_means)
        lacks_rate = np.isnan(rates)
        if rows.file and lacks_rate.any():
            _refuse_new_levels(predictions, lacks_rate, rows.file, periods)
        has_new_level[is_used] |= lacks_rate & is_new
        mean = weights @ rates
        means[period] = mean
        if not 0 < mean < np.inf:
            continue
        shares_of_mean = weights * rates / mean
        for number, (part, prediction) in enumerate(zip(parts, predictions, strict=True)):
            if part.link == "identity":
                derivatives = weights / mean
            elif part.link == "log":
                derivatives = shares_of_mean
            elif marginal := marginals[number]:
                derivatives = shares_of_mean * marginal.log_slope(prediction.eta)
            else:
                derivatives = shares_of_mean * (1 - part_means[number])
            log_gradients[number][period] = prediction.gradient(derivatives)
            unfished_variances[period] += unfished[number].find_variance(prediction, derivatives)
            if len(part.model.aliased_columns):
                linear_gradients[number][period] = prediction.gradient(weights * np.isfinite(prediction.eta))
            for term, cells in prediction.name_unfitted_cells("empty", derivatives != 0).items():
                empty_cells[term] += cells
    return MeanPredictions(
        values=means,
        log_gradients=log_gradients,
        linear_gradients=linear_gradients,
        has_new_level=has_new_level,
        empty_cells={term: list(dict.fromkeys(cells)) for term, cells in empty_cells.items()},
        unfished_variances=unfished_variances,
    )


def _multiply_parts(part_means: Sequence[np.ndarray]) -> np.ndarray:
    if len(part_means) == 1:
        return part_means[0]
    probability, size = part_means
    # Where nothing is ever caught, it does not matter that the size of a catch is not known.
    return np.where(probability == 0, 0, probability * size)


def _refuse_new_levels(predictions: Sequence[Prediction], among: np.ndarray, file: str, periods: Periods) -> None:
    """Raise InputError if a marked row of a grid has a level that the fit never saw, in a term without the period."""
    for prediction in predictions:
        steady_terms = [rows for rows in prediction.term_rows if not columns_of(rows.term.calls) & periods.columns]
        new_levels = Prediction(prediction.eta, steady_terms, prediction.n_coefficients).name_unfitted_cells(
            "new", among
        )
        for term, levels in new_levels.items():
            raise InputError(
                tr(
                    "The grid {file} has the {term} {levels:quoted}, which the model was not fitted to. "
                    "Take those cells out of the grid, or make {term} a random effect.",
                    file=file,
                    term=term,
                    levels=levels,
                )
            )

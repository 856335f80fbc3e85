"""The mean predicted catch rate of each period on the same rows, and the gradient of its log."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.rows import PredictionRows
from engine.models import FormulaTerm, Prediction, Predictor, columns_of
from engine.progress import Progress
from engine.wording import quoted


@dataclass(frozen=True, eq=False)
class Means:
    """`gradients` and `linear` have a matrix for each part, with a row for each period."""

    values: np.ndarray
    gradients: list[np.ndarray]
    linear: list[np.ndarray]  # the gradient of the mean linear predictor; zeros where the part has no aliasing
    unknown: np.ndarray  # the rows that lack a prediction for a cause that has nothing to do with the period
    empty_cells: dict[str, dict[str, None]]  # by term, in order


def mean_predictions(
    parts: Sequence[ModelPart], rows: PredictionRows, periods: Periods, names: Sequence[str], progress: Progress
) -> Means:
    predictors = [Predictor(part.model, rows.frame, periods.columns) for part in parts]
    shapes = [(len(names), len(part.model.coefficients)) for part in parts]
    values, unknown = np.zeros(len(names)), np.zeros(len(rows.frame), dtype=bool)
    means = Means(values, [*map(np.zeros, shapes)], [*map(np.zeros, shapes)], unknown, defaultdict(dict))
    has_new_level = np.any([predictor.has_new_level for predictor in predictors], axis=0)
    weights = rows.weights / rows.weights.sum()
    for position, name in enumerate(names):
        progress.update(position / len(names))
        predictions = [predictor.at(periods.levels(name)) for predictor in predictors]
        factors = [part.mean(prediction.eta) for part, prediction in zip(parts, predictions, strict=True)]
        # Where nothing is ever caught, it does not matter that the size of a catch is not known.
        rates = factors[0] if len(parts) == 1 else np.where(factors[0] == 0, 0, factors[0] * factors[1])
        is_unknown = np.isnan(rates)
        if rows.file and is_unknown.any():
            _refuse_new_levels(predictions, is_unknown, rows.file, periods)
        unknown |= is_unknown & has_new_level
        values[position] = mean = weights @ rates
        if not 0 < mean < np.inf:
            continue
        shares = weights * rates / mean
        for at, (part, prediction) in enumerate(zip(parts, predictions, strict=True)):
            slope = (
                weights / mean
                if part.link == "identity"
                else shares
                if part.link == "log"
                else shares * (1 - factors[at])
            )
            means.gradients[at][position] = prediction.gradient(slope)
            if len(part.model.aliased_columns):
                means.linear[at][position] = prediction.gradient(weights * np.isfinite(prediction.eta))
            for term, cells in prediction.cells_met("empty", slope != 0).items():
                means.empty_cells[term].update(dict.fromkeys(cells))
    return means


def _refuse_new_levels(predictions: Sequence[Prediction], among: np.ndarray, file: str, periods: Periods) -> None:
    for prediction in predictions:
        steady = [part for part in prediction.parts if _is_steady(part.term.calls, periods)]
        for term, levels in Prediction(prediction.eta, steady, prediction.width).cells_met("new", among).items():
            raise InputError(
                f"The grid {file} has the {term} {quoted(levels)}, which the model was not fitted to. "
                f"Take those cells out of the grid, or make {term} a random effect."
            )


def _is_steady(term: FormulaTerm, periods: Periods) -> bool:
    return not columns_of(term) & periods.columns

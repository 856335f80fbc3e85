"""Find what records share that the model leaves out, and how much wider that would make the limits.

Let a[i] be the change in a period's log index for a unit of record i's score, and w[i] its working weight. A random
effect of variance σ² that the model lacks adds σ² Σ (Σ w[i] a[i])² to the variance of that log index, where the inner
sum is over a group's records and the outer one over the groups. The sandwich estimate of the records' own part of
the variance is Σ (u[i] a[i])², with u the scores, where the family gives φ Σ w[i] a[i]².
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.groupings import NoiseGrouping
from engine.index.parts import ModelPart, PartName
from engine.models import GroupScore, row_sensitivities, score_groups, weighted_counts

MAX_ERROR_INFLATION = 1.25  # at which 95% limits hold the truth 88% of the time
_MAX_PERIODS_TRIED = 8
_MAX_P_WORTH_MEASURING = 0.1


@dataclass(frozen=True)
class Sharing:
    """This is the evidence that the records of one grouping are alike, in one part of the model of one series."""

    grouping: NoiseGrouping
    part: PartName
    score: GroupScore
    group_size: float  # the mean number of records in a group
    added_share: float  # the variance that it would add to the log index, as a share of the model's own


def measure_sharing(fitted: FittedSeries, groupings: Sequence[NoiseGrouping]) -> list[Sharing]:
    """Test each grouping in each part, and return those that may be real. The model's own random effects are not."""
    periods = _spread_periods(fitted)
    model_variances = _model_variances(fitted)[periods]
    found = []
    for part, gradients in fitted.tested_parts:
        model = part.model
        present = {call.columns for call in model.formula.noise}
        present |= {term[0].columns for term in model.formula.terms if term[0].is_random}
        codes = {item: item.codes(fitted, part) for item in groupings if item.call.columns not in present}
        codes = _without_repeats(codes)
        scores = {grouping: score_groups(model, group_codes) for grouping, group_codes in codes.items()}
        added = {grouping: np.zeros(len(periods)) for grouping in codes if scores[grouping].p < _MAX_P_WORTH_MEASURING}
        for position, period in enumerate(periods if added else ()):
            pulls = model.working_weights * row_sensitivities(model, gradients[period])
            for grouping, variances in added.items():
                group_pulls = weighted_counts(codes[grouping], pulls, int(codes[grouping].max()) + 1)
                variances[position] = scores[grouping].variance * (group_pulls @ group_pulls - pulls @ pulls)
        for grouping, variances in added.items():
            group_size = len(codes[grouping]) / (codes[grouping].max() + 1)
            added_share = float(np.median(variances / model_variances))
            found.append(Sharing(grouping, part.name, scores[grouping], group_size, added_share))
    return found


def measure_scatter(fitted: FittedSeries) -> np.ndarray:
    """Return, for each period, the variance of its log index from the records' own scatter, over the family's."""
    variances = _model_variances(fitted)
    robust = variances.copy()
    for part, gradients in fitted.tested_parts:
        misfits = _squared_scores_less_expected(part)
        for period in np.flatnonzero(fitted.has_index):
            robust[period] += misfits @ row_sensitivities(part.model, gradients[period]) ** 2
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.where(fitted.has_index, robust / variances, np.nan)


def measure_widening(fitted: FittedSeries) -> float:
    """Return the typical variance that the index reports, over the one that its model gives without any clustering."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.nanmedian(fitted.centred_log_errors**2 / _model_variances(fitted)))


def _without_repeats(codes: dict[NoiseGrouping, np.ndarray]) -> dict[NoiseGrouping, np.ndarray]:
    """Keep the first of any groupings that group the records alike, as days and months do with one opening a month."""
    distinct: dict[NoiseGrouping, np.ndarray] = {}
    for grouping, new in codes.items():
        rivals = [old for old in distinct.values() if old.max() == new.max()]
        if not any(np.array_equal(pd.factorize(old)[0], pd.factorize(new)[0]) for old in rivals):
            distinct[grouping] = new
    return distinct


def _squared_scores_less_expected(part: ModelPart) -> np.ndarray:
    """Return each record's squared score, allowing for the degrees of freedom used, less what the family expects."""
    model = part.model
    correction = len(model.y) / max(model.residual_df, 1)
    return correction * model.scores**2 - model.dispersion * model.working_weights


def _model_variances(fitted: FittedSeries) -> np.ndarray:
    variances = np.full(len(fitted.period_names), np.finfo(float).tiny)
    for part, gradients in fitted.tested_parts:
        variances += part.model.variances_of(gradients)
    return variances


def _spread_periods(fitted: FittedSeries) -> np.ndarray:
    """Return the positions of a few periods that have an index, evenly through the series."""
    periods = np.flatnonzero(fitted.has_index)
    count = min(len(periods), _MAX_PERIODS_TRIED)
    return periods[np.linspace(0, len(periods) - 1, count).round().astype(int)]

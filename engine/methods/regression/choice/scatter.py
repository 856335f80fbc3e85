"""Take the errors from the records' own scatter, where the family has it wrong: in all, or more so as years go by.

A scatter that changes also biases a gamma model with noise terms. Each group's effect follows the log of its mean,
which lies below the log of the true mean by about φ / 2m for m records. Over all the groups that is φ edf / 2n, with
edf the noise terms' degrees of freedom. Where φ drifts enough for this to matter, clusters take the place of small
groups: they leave the index unbiased.
"""

from collections import defaultdict

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.sharing import measure_scatter
from engine.messages import tr
from engine.methods.regression.choice.search import Search
from engine.models import FormulaCall, random_effect_sd

_MIN_RECORDS_PER_PERIOD = 40
_MIN_RESIDUAL_SHARE = 0.8  # of the records, which the unpenalized coefficients must leave free
_TOLERATED_RATIOS = (0.7, 1.15)  # of the variances
_MAX_TREND_IN_RATIO = np.log(2)
_CRITICAL_T = 3
_MIN_PERIODS_FOR_TREND = 4
_MAX_BIAS_IN_ERRORS = 0.4  # from end to end, against the typical standard error of one period
_MAX_SMALL_GROUP = 20  # records


def choose_errors(search: Search) -> None:
    if search.given.is_clustered:
        return
    if any(map(_is_biased_by_noise, search.trial.fitted_series)) and _cluster_small_groups(search):
        return
    if not any(map(_has_wrong_scatter, search.trial.fitted_series)):
        return
    model = search.model.with_values(cluster="record")
    if search.change_to(model, "Working out the errors", is_fresh=True):
        search.reasons["errors"] = (
            "The catches do not scatter quite as the family says, so the limits come from their own scatter."
        )


def _is_biased_by_noise(fitted: FittedSeries) -> bool:
    part = fitted.series.parts[-1]
    model = part.model
    if part.kind != "gamma" or not model.noise_terms or fitted.has_index.sum() < _MIN_PERIODS_FOR_TREND:
        return False
    times = fitted.period_times[fitted.period_codes(model.frame)]
    squares = model.scores**2 / model.working_weights * len(model.y) / model.residual_df
    (slope, _), covariance = np.polyfit(times - times.mean(), squares, 1, cov=True)
    edf = sum(model.column_edf[term.columns].sum() for term in model.noise_terms)
    bias = abs(slope) * np.ptp(times) * edf / (2 * model.working_weights.sum())
    is_clear = abs(slope) > _CRITICAL_T * np.sqrt(covariance[0, 0])
    return bool(is_clear and bias > _MAX_BIAS_IN_ERRORS * np.nanmedian(fitted.centred_log_errors))


def _cluster_small_groups(search: Search) -> bool:
    """Cluster by the noise term of small groups that has most effect, in place of them all. Tell if that was done."""
    effects: dict[FormulaCall, float] = defaultdict(float)
    for model in (part.model for part in search.trial.parts if part.kind == "gamma"):
        for term in model.noise_terms:
            group_size = len(model.y) / term.width
            if group_size < _MAX_SMALL_GROUP and not any(group.function for group in term.calls[0].groups):
                effects[term.calls[0]] += random_effect_sd(model, term) ** 2 * group_size
    if not effects:
        return False
    cluster = ":".join(group.arguments[0].name for group in max(effects, key=lambda call: effects[call]).groups)
    clustered = search.model.removing(lambda term: term[0] in effects).with_values(cluster=cluster)
    if not search.change_to(clustered, "Working out the errors", is_fresh=True):
        return False
    search.reasons["errors"] = tr(
        "The scatter of the catches changes over the years, and a random effect of small groups would take that for a "
        "trend. So the errors are clustered by {columns:list} in its place.",
        columns=cluster.split(":"),
    )
    return True


def _has_wrong_scatter(fitted: FittedSeries) -> bool:
    model = fitted.series.parts[-1].model
    n_fixed = (model.is_estimated & ~model.is_penalized).sum()
    has_enough_records = len(model.y) >= _MIN_RECORDS_PER_PERIOD * len(fitted.period_names)
    if not has_enough_records or n_fixed > (1 - _MIN_RESIDUAL_SHARE) * len(model.y):
        return False
    ratios = measure_scatter(fitted)
    is_known = np.nan_to_num(ratios) > 0
    if is_known.sum() < 2:
        return False
    ratios = ratios[is_known]
    lowest, highest = _TOLERATED_RATIOS
    if not lowest < ratios.mean() < highest:
        return True
    if len(ratios) < _MIN_PERIODS_FOR_TREND:
        return False
    times = fitted.period_times[is_known]
    (slope, _), covariance = np.polyfit(times - times.mean(), np.log(ratios), 1, cov=True)
    return bool(abs(slope) > max(_MAX_TREND_IN_RATIO / np.ptp(times), _CRITICAL_T * np.sqrt(covariance[0, 0])))

"""Take the errors from the records' own scatter, where the family has it wrong: in all, or more so as years go by."""

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.sharing import measure_scatter
from engine.methods.regression.choice.search import Search

_MIN_RECORDS_PER_PERIOD = 40
_MIN_RESIDUAL_SHARE = 0.8  # of the records, which the unpenalized coefficients must leave free
_TOLERATED_RATIOS = (0.7, 1.15)  # of the variances
_MAX_TREND_IN_RATIO = np.log(2)
_CRITICAL_T = 3


def choose_errors(search: Search) -> None:
    if search.given.is_clustered or not any(map(_has_wrong_scatter, search.trial.fitted_series)):
        return
    model = search.model.with_values(cluster="record")
    if search.change_to(model, "Working out the errors", is_fresh=True):
        search.reasons["errors"] = (
            "The catches do not scatter quite as the family says, so the limits come from their own scatter."
        )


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
    if len(ratios) < 4:
        return False
    times = fitted.period_times[is_known]
    (slope, _), covariance = np.polyfit(times - times.mean(), np.log(ratios), 1, cov=True)
    return bool(abs(slope) > max(_MAX_TREND_IN_RATIO / np.ptp(times), _CRITICAL_T * np.sqrt(covariance[0, 0])))

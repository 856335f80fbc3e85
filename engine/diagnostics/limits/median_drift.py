"""Tell whether a lognormal index, which follows the median catch rate, drifts away from the mean.

The log of a lognormal's mean exceeds that of its median by σ² / 2. So half of each period's mean squared residual is
what the index leaves out. If that changes, in a trend or from period to period, the index is biased by the change.
The test is independent of the index itself, so choosing a family by it does not distort the limits. Records of
one month or one vessel may be alike, so its variance is multiplied by the larger of their design effects.
"""

import numpy as np
import pandas as pd
from scipy import special

from engine.diagnostics.fitted_series import FittedSeries

_TREND_SIGNIFICANCE = 0.05
_SCATTER_SIGNIFICANCE = 0.001
_MIN_BIAS_IN_ERRORS = 0.5  # between two periods, against the typical standard error of one
_MIN_BIAS = 0.02


def find_median_drift(fitted: FittedSeries) -> float:
    """Return the bias between the ends, or between typical periods, as a log. It is 0 if slight or within chance."""
    part = fitted.series.parts[-1]
    if part.kind != "lognormal" or part.is_exact or fitted.has_index.sum() < 2:
        return 0.0
    model = part.model
    gaps = (model.fitted_y - model.fitted_eta) ** 2 / 2 * len(model.y) / model.residual_df
    codes = fitted.period_codes(model.frame)
    counts = np.bincount(codes, minlength=len(fitted.period_names))
    has_records = counts > 0
    means = np.bincount(codes, gaps, len(counts))[has_records] / counts[has_records]
    counts = counts[has_records]
    departures = means - gaps.mean()

    variance = gaps.var() * _find_design_effect(fitted, gaps, codes)
    times = fitted.period_times[has_records]
    times = times - np.average(times, weights=counts)
    slope = (counts * times) @ departures / (counts @ times**2)
    slope_error = np.sqrt(variance / (counts @ times**2))
    chi2 = counts @ departures**2 / variance
    df = len(counts) - 1

    bias = 0.0
    if 2 * special.ndtr(-abs(slope) / slope_error) < _TREND_SIGNIFICANCE:
        bias = abs(slope) * np.ptp(times)
    if special.chdtrc(df, chi2) < _SCATTER_SIGNIFICANCE:
        bias = max(bias, np.sqrt(2 * (chi2 - df) * variance / counts.sum()))
    least_bias = max(_MIN_BIAS, _MIN_BIAS_IN_ERRORS * np.nanmedian(fitted.centred_log_errors))
    return float(bias) if bias > least_bias else 0.0


def _find_design_effect(fitted: FittedSeries, gaps: np.ndarray, period_codes: np.ndarray) -> float:
    """Return by how much the totals of some groups within periods vary more than independent records' would."""
    rows = fitted.series.parts[-1].model.frame
    centred = gaps - pd.Series(gaps).groupby(period_codes).transform("mean").to_numpy()
    effects = [1.0]
    for column in filter(fitted.varies, ("month", "vessel")):
        codes, levels = fitted.factorize(column, rows)
        totals = pd.Series(centred).groupby(period_codes * len(levels) + codes).sum()
        free_share = 1 - len(np.unique(period_codes)) / len(totals)
        if free_share > 0 and centred.any():
            effects.append(float((totals**2).sum() / free_share / (centred @ centred)))
    return max(effects)

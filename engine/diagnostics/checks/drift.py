"""Check whether vessels may be taken as random, by comparing the trend with the one that fixed effects give.

A random effect takes late vessels to be as good as early ones, unless their shared years say otherwise. Where each has
few records they say little, and a better fleet passes for more fish.

The test is Hausman's (1978, Econometrica 46): if the random effect is sound, its estimate is efficient, and the
variance of the difference between the two trends is the difference of their variances. Where the fixed trend is far
less certain than the random one, the test has no power, and the random trend rests on the assumption itself.
"""

from collections.abc import Iterator

import numpy as np

from engine.diagnostics.fitted_series import MATERIAL_LOG_CHANGE, FittedSeries, relative_change
from engine.errors import InputError
from engine.index.estimate import Index
from engine.index.standardize import Specification
from engine.messages import join_sentences, tr
from engine.models import FormulaCall
from engine.progress import Progress
from engine.report import Finding

_CRITICAL_Z = 2
_MAX_ERROR_RATIO = 2  # of the fixed trend to the random one; beyond it the test has no power


def check_drift(fitted: FittedSeries, progress: Progress) -> Iterator[Finding]:
    """Warn if the two trends differ both materially, over the whole series, and beyond chance."""
    indices = _fit_random_and_fixed(fitted, progress)
    if indices is None:
        return
    random_index, fixed_index = indices
    in_both = np.isfinite(random_index.log_values + fixed_index.log_values)
    if in_both.sum() < 2:
        return
    times = fitted.period_times[in_both]
    # This contrast gives the least-squares slope, times the length of the series.
    contrast = (times - times.mean()) / (times.var() * len(times)) * np.ptp(times)
    random_trend, random_variance = random_index.estimate_contrast(contrast, in_both)
    fixed_trend, fixed_variance = fixed_index.estimate_contrast(contrast, in_both)
    error = np.sqrt(max(fixed_variance - random_variance, 0))

    message = tr(
        "With vessel as a random effect, the trend comes to {random_trend:+z,.0%} over the series; with an effect for "
        "each vessel, to {fixed_trend:+z,.0%}.",
        random_trend=relative_change(random_trend),
        fixed_trend=relative_change(fixed_trend),
    )
    if abs(random_trend - fixed_trend) > max(MATERIAL_LOG_CHANGE, _CRITICAL_Z * error):
        advice = "The fleet has changed, and a random effect takes that for abundance. Give each vessel its own effect."
        yield Finding("warning", "fleet-drifts", message, advice)
    elif fixed_variance > _MAX_ERROR_RATIO**2 * random_variance and error > MATERIAL_LOG_CHANGE:
        doubt = tr(
            "The records cannot tell which is right: without assuming that later vessels are no better than earlier "
            "ones, the limits of the trend are {factor:.1f} times as wide.",
            factor=np.sqrt(fixed_variance / random_variance),
        )
        advice = "Unless you know that the fleet has not improved, give each vessel its own effect."
        acceptance = "Later vessels are no better than earlier ones"
        yield Finding("warning", "fleet-drifts", join_sentences(message, doubt), advice, acceptance=acceptance)
    else:
        yield Finding("ok", "fleet-steady", join_sentences(message, "They do not clearly differ."))


def _fit_random_and_fixed(fitted: FittedSeries, progress: Progress) -> tuple[Index, Index] | None:
    """Return the index with vessel as a random effect and as a fixed one, or None if that is not to be had."""
    formula = fitted.series.parts[-1].model.formula
    random_terms = [term for term in formula.terms if term[0].is_random and term[0].columns == {fitted.vessel_column}]
    if not (random_terms and isinstance(fitted.specification, Specification)):
        return None
    fixed_term = (FormulaCall.column(fitted.vessel_column),)
    fixed_formula = formula.with_terms(fixed_term if term in random_terms else term for term in formula.terms)
    random_index = fitted.series.index
    try:
        if fitted.specification.cluster:  # cluster-robust variances cannot be subtracted
            random_index = fitted.refit(fitted.records, progress, cluster="").index
        return random_index, fitted.refit(fitted.records, progress, cluster="", formula=fixed_formula).index
    except InputError:
        return None

"""Check how well the family describes the catches: their zeros, their spread and their shape.

With many records, any family fails a mere test. So a misfit must be both beyond chance and large. Even then it is a
warning only if the limits suffer. Whether the index does is shown by fitting another family.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.limits.sharing import MAX_ERROR_INFLATION, measure_scatter, measure_widening
from engine.diagnostics.residuals.residuals import Residuals
from engine.index.parts import POSITIVE_KINDS
from engine.index.reporting.figures import figure_over_time, line_over_time
from engine.messages import join_sentences, tr
from engine.models import zero_probability
from engine.report import Figure, Finding

_TRY_ANOTHER_FAMILY = "Try another family, or take the limits from the records' own scatter."
_ZEROS_CRITICAL_Z = 3
_MAX_ZEROS_DIFFERENCE = 0.02  # between the share of zeros that was seen and that expected
_MAX_RELATIVE_ZEROS_DIFFERENCE = 0.1
_MIN_RECORDS_FOR_SPREAD = 50
_SPREAD_CRITICAL_Z = 4
_MAX_SPREAD_RATIO = 1.5
_MAX_KOLMOGOROV_DISTANCE = 0.05
_KOLMOGOROV_CRITICAL_VALUE = 1.95  # for p = 0.001, when divided by the square root of the number of records


def check_zeros(fitted: FittedSeries) -> Iterator[Finding]:
    """Compare the share of records without a catch with the share that the model expects."""
    probabilities = _zero_probabilities(fitted)
    if probabilities is None:
        return
    seen = (fitted.records["catch"] == 0).mean()
    expected = probabilities.mean()
    error = np.sqrt((probabilities * (1 - probabilities)).sum()) / len(probabilities)
    tolerance = max(
        _ZEROS_CRITICAL_Z * error, _MAX_ZEROS_DIFFERENCE, _MAX_RELATIVE_ZEROS_DIFFERENCE * min(seen, 1 - seen)
    )
    message = tr(
        "Records without a catch are {seen:percent} of all, and the model expects {expected:percent}.",
        seen=seen,
        expected=expected,
    )
    if abs(seen - expected) > tolerance:
        advice = "A delta family gives the zeros a part of their own. Check also whether they were always recorded."
        yield Finding("warning", "zeros-misfit", message, advice)
    else:
        yield Finding("ok", "zeros-as-expected", message)


def draw_zeros(fitted: FittedSeries) -> Iterator[Figure]:
    """Draw each period's share of zeros, seen and expected.

    There is no figure where presence has a part of its own, which matches each period's share as a matter of course.
    """
    probabilities = _zero_probabilities(fitted)
    if probabilities is None or fitted.series.parts[0].kind == "binomial":
        return
    seen = fitted.series.totals["zeros"].to_numpy()
    if not (seen.any() or probabilities.any()):
        return
    expected = np.bincount(fitted.period_codes(fitted.records), probabilities)
    records = fitted.series.totals["records"].to_numpy()
    periods = fitted.periods
    lines = (
        line_over_time(periods, fitted.period_names, 100 * seen / records, "Seen", colour=0, markers=True),
        line_over_time(periods, fitted.period_names, 100 * expected / records, "Expected", colour=1, markers=True),
    )
    caption = "The share of records without a catch, and the share that the model expects."
    yield figure_over_time("zeros", "Zero catches, seen and expected", periods, lines, caption, "Zero catches (%)")


def check_spread(residuals_by_part: Sequence[Residuals]) -> Iterator[Finding]:
    """Compare the residuals of the lowest and highest fifths of fitted values, which the family says vary alike."""
    for residuals in residuals_by_part:
        if residuals.part.kind != "binomial" and len(residuals.values) >= _MIN_RECORDS_FOR_SPREAD:
            yield _judge_spread(residuals)


def check_shape(residuals_by_part: Sequence[Residuals]) -> Iterator[Finding]:
    """Compare the quantile residuals with a standard normal, by Kolmogorov's distance."""
    for residuals in residuals_by_part:
        if residuals.are_quantiles and residuals.part.kind != "binomial":
            yield _judge_shape(residuals)


def weigh_misfits(fitted: FittedSeries, findings: Iterable[Finding]) -> Iterator[Finding]:
    """Keep a misfit as a warning only if it makes the limits too narrow, and say by how much."""
    for finding in findings:
        if finding.level != "warning" or not fitted.tested_parts:
            yield finding
            continue
        factor = np.sqrt(np.nanmean(measure_scatter(fitted)) / measure_widening(fitted))
        if factor > MAX_ERROR_INFLATION:
            effect = tr("That makes the limits about {factor:,.1f} times too narrow.", factor=factor)
            yield replace(finding, message=join_sentences(finding.message, effect))
        else:
            yield replace(finding, level="note", advice="The limits are wide enough all the same.")


def _zero_probabilities(fitted: FittedSeries) -> np.ndarray | None:
    """Return each record's probability of no catch, or None if the family says nothing of that."""
    part = fitted.series.parts[0]
    model = part.model
    if not model.family.has_likelihood or part.kind in POSITIVE_KINDS:
        return None
    probabilities = (model.y == 0).astype(float)  # a record at an infinite effect is predicted without fail
    probabilities[model.is_fitted] = zero_probability(model.family, model.fitted_eta, model.fitted_dispersion)
    return probabilities


def _judge_spread(residuals: Residuals) -> Finding:
    part = residuals.part
    by_fitted_value = residuals.values[np.argsort(part.model.fitted_eta)]
    fifth = len(by_fitted_value) // 5
    spread_at_low = max(by_fitted_value[:fifth].std(), 1e-9)
    spread_at_high = max(by_fitted_value[-fifth:].std(), 1e-9)
    log_ratio = np.log(spread_at_high / spread_at_low)
    tolerance = max(np.log(_MAX_SPREAD_RATIO), _SPREAD_CRITICAL_Z / np.sqrt(fifth))
    if log_ratio > tolerance:
        message = tr(
            "Catches{in_part} stray from the model {high_over_low:,.1f} times as widely where it expects much as "
            "where it expects little.",
            in_part=part.in_part,
            high_over_low=np.exp(log_ratio),
        )
        return Finding("warning", "uneven-spread", message, _TRY_ANOTHER_FAMILY)
    if log_ratio < -tolerance:
        message = tr(
            "Catches{in_part} stray from the model {low_over_high:,.1f} times as widely where it expects little as "
            "where it expects much.",
            in_part=part.in_part,
            low_over_high=np.exp(-log_ratio),
        )
        return Finding("warning", "uneven-spread", message, _TRY_ANOTHER_FAMILY)
    message = tr(
        "Catches{in_part} stray from the model about as widely where it expects much as where it expects little.",
        in_part=part.in_part,
    )
    return Finding("ok", "even-spread", message)


def _judge_shape(residuals: Residuals) -> Finding:
    model = residuals.part.model
    count = len(residuals.values)
    # Fitting draws the residuals in, by a share that matters where coefficients are many.
    inflation = np.sqrt(len(model.y) / max(model.residual_df, 1))
    probabilities = special.ndtr(np.sort(residuals.values) * inflation)
    distance = np.abs(probabilities - (np.arange(count) + 0.5) / count).max()
    if distance > max(_MAX_KOLMOGOROV_DISTANCE, _KOLMOGOROV_CRITICAL_VALUE / np.sqrt(count)):
        message = tr(
            "The mix of small and large catches{in_part} is not what the family expects: the shares are off by up to "
            "{points:.0f} percentage points.",
            in_part=residuals.part.in_part,
            points=100 * distance,
        )
        return Finding("warning", "family-misfit", message, _TRY_ANOTHER_FAMILY)
    message = tr(
        "The mix of small and large catches{in_part} is what the family expects: the shares are off by {points:.1f} "
        "percentage points at most.",
        in_part=residuals.part.in_part,
        points=100 * distance,
    )
    return Finding("ok", "family-fits", message)

"""Say in one sentence which shift in the fishery did most to part the nominal rate from the index.

A shift is named only if it is beyond chance, by a two-sided t test with Bonferroni's correction for the number of
subjects. The rate of false claims is set well under 5%, since the errors of the shifts are themselves approximate.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.estimate import Z_95
from engine.index.reporting.trend import TrendEnds
from engine.messages import tr
from engine.wording import in_sentence

_FALSE_CLAIM_RATE = 0.01
_MIN_LOG_SHIFT = np.log(1.05)
_MIN_OFFSETTING_SHARE = 0.5  # of the largest shift, which an opposite one must undo to be named
_SHIFTS_TO_BETTER_AND_POORER = {
    "vessel": ("The fleet shifted to better vessels", "The fleet shifted to poorer vessels"),
    "fleet": ("Fishing shifted to better fleets", "Fishing shifted to poorer fleets"),
    "gear": ("Fishing shifted to better gear", "Fishing shifted to poorer gear"),
    "position": ("Fishing moved to better grounds", "Fishing moved to poorer grounds"),
    "area": ("Fishing moved to better areas", "Fishing moved to poorer areas"),
    "rectangle": ("Fishing moved to better rectangles", "Fishing moved to poorer rectangles"),
    "depth": ("Fishing moved to better depths", "Fishing moved to poorer depths"),
    "month": ("Fishing shifted to better months", "Fishing shifted to poorer months"),
    "quarter": ("Fishing shifted to better seasons", "Fishing shifted to poorer seasons"),
    "time": ("Fishing shifted to better times of day", "Fishing shifted to poorer times of day"),
}


class Shift(NamedTuple):
    """A shift is the change in one subject's log influence from the start of a series to its end."""

    subject: str
    size: float
    error: float


def summarize_influence(fitted: FittedSeries, ends: TrendEnds, shifts: Sequence[Shift]) -> str:
    """Describe the largest shift that is beyond chance, or return blank if there is none."""
    shifts = [shift for shift in shifts if np.isfinite(shift.size)]
    if not shifts:
        return ""
    quantity = "the odds of a catch" if fitted.series.is_presence_only else "the catch rate"
    residual_df = max(fitted.series.parts[-1].model.residual_df, 1)
    critical_value = -special.stdtrit(residual_df, _FALSE_CLAIM_RATE / 2 / len(shifts))
    clear_shifts = [shift for shift in shifts if abs(shift.size) >= max(_MIN_LOG_SHIFT, critical_value * shift.error)]
    if not clear_shifts:
        return ""
    (subject, shift, _), *smaller = sorted(clear_shifts, key=lambda shift: -abs(shift.size))
    cause = _describe_cause(subject, shift)

    # Left unsaid, a shift that undoes much of the first would make it seem that the two series are far apart.
    for other in smaller:
        if other.size / shift < -_MIN_OFFSETTING_SHARE:
            other_cause = in_sentence(_describe_cause(other.subject, other.size))
            return _describe_opposite_shifts(cause, shift, other_cause, other.size, quantity)

    # A shift can have hidden only as much of a change as the index shows, and only one that is itself beyond chance.
    trend, error = ends.estimate_change(fitted.series)
    if not fitted.series.is_presence_only and trend * shift < 0 and abs(trend) >= max(abs(shift), Z_95 * error):
        if shift > 0:
            return tr("{cause}, which hid a fall of {fall:,.0%}.", cause=cause, fall=_size_of(-shift))
        return tr("{cause}, which hid a rise of {rise:,.0%}.", cause=cause, rise=_size_of(-shift))
    if shift > 0:
        return tr(
            "{cause}, which alone raised {quantity} by {rise:,.0%}.",
            cause=cause,
            quantity=quantity,
            rise=_size_of(shift),
        )
    return tr(
        "{cause}, which alone lowered {quantity} by {fall:,.0%}.", cause=cause, quantity=quantity, fall=_size_of(shift)
    )


def _describe_opposite_shifts(cause: str, shift: float, other_cause: str, other_shift: float, quantity: str) -> str:
    if shift > 0:
        return tr(
            "{cause}, which alone raised {quantity} by {rise:,.0%}, but {other_cause}, which lowered it by "
            "{fall:,.0%}.",
            cause=cause,
            quantity=quantity,
            rise=_size_of(shift),
            other_cause=other_cause,
            fall=_size_of(other_shift),
        )
    return tr(
        "{cause}, which alone lowered {quantity} by {fall:,.0%}, but {other_cause}, which raised it by {rise:,.0%}.",
        cause=cause,
        quantity=quantity,
        fall=_size_of(shift),
        other_cause=other_cause,
        rise=_size_of(other_shift),
    )


def _describe_cause(subject: str, shift: float) -> str:
    """Say what changed in the fishery, as a whole statement without its full stop."""
    if subject not in _SHIFTS_TO_BETTER_AND_POORER:
        return tr("The mix of {subject} changed", subject=subject)
    to_better, to_poorer = _SHIFTS_TO_BETTER_AND_POORER[subject]
    return to_better if shift > 0 else to_poorer


def _size_of(log_change: float) -> float:
    return abs(np.expm1(log_change))

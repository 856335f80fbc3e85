"""Say in one sentence which shift in the fishery did most to part the nominal rate from the index."""

from collections.abc import Mapping

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.reporting.index_section import end_to_end_contrast
from engine.messages import tr
from engine.wording import in_sentence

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


def end_to_end_shift(fitted: FittedSeries, logs: np.ndarray) -> float:
    """Return the change in some logs by period, between the same ends as the sentence on the trend compares."""
    has_index = fitted.has_index
    if has_index.sum() < 2:
        return np.nan
    contrast = end_to_end_contrast(int(has_index.sum()), fitted.periods)
    is_end = contrast != 0  # a NaN between the ends does not matter
    return float(contrast[is_end] @ logs[has_index][is_end])


def summarize_influence(fitted: FittedSeries, log_influences: Mapping[str, np.ndarray]) -> str:
    """Describe the largest shift among the log influences by subject, or return blank if none can be measured."""
    shifts = {subject: end_to_end_shift(fitted, logs) for subject, logs in log_influences.items()}
    shifts = {subject: shift for subject, shift in shifts.items() if np.isfinite(shift)}
    if not shifts:
        return ""
    quantity = "the odds of a catch" if fitted.series.is_presence_only else "the catch rate"
    (subject, shift), *smaller = sorted(shifts.items(), key=lambda item: -abs(item[1]))
    if abs(shift) < _MIN_LOG_SHIFT:
        return tr(
            "Changes in {subjects:list or} each moved {quantity} by under 5% from start to end.",
            subjects=shifts,
            quantity=quantity,
        )
    cause = _describe_cause(fitted, subject, shift)

    # Left unsaid, a shift that undoes much of the first would make it seem that the two series are far apart.
    for other_subject, other_shift in smaller:
        if other_shift / shift < -_MIN_OFFSETTING_SHARE and abs(other_shift) >= _MIN_LOG_SHIFT:
            other_cause = in_sentence(_describe_cause(fitted, other_subject, other_shift))
            return _describe_opposite_shifts(cause, shift, other_cause, other_shift, quantity)

    # A shift can have hidden only as much of a change as the index shows.
    trend = end_to_end_shift(fitted, fitted.series.index.log_values)
    if not fitted.series.is_presence_only and trend * shift < 0 and abs(trend) >= abs(shift):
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


def _describe_cause(fitted: FittedSeries, subject: str, shift: float) -> str:
    """Say what changed in the fishery, as a whole statement without its full stop."""
    if subject in ("month", "quarter") and (part_years := fitted.find_part_years()):
        return tr("Some months are missing from {years:list}", years=part_years)
    if subject not in _SHIFTS_TO_BETTER_AND_POORER:
        return tr("The mix of {subject} changed", subject=subject)
    to_better, to_poorer = _SHIFTS_TO_BETTER_AND_POORER[subject]
    return to_better if shift > 0 else to_poorer


def _size_of(log_change: float) -> float:
    return abs(np.expm1(log_change))

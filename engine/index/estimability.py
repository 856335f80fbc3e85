"""Find the periods whose differences are estimable, and explain why the others' are not.

A linear function g'b of the coefficients is estimable only if g is orthogonal to the null space of the design
(Searle 1971, Linear Models). A period's *shifts* are the products of its gradient with a basis of that null space:
they say how its log index would move along each direction that the records leave undetermined. Two periods can be
compared if their shifts are equal, and are then said to be linked. An unscaled value needs shifts of zero.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.messages import tr
from engine.models import TermRows, columns_of
from engine.report import Finding

_SHIFT_TOLERANCE = 1e-6


def null_space_shifts(parts: Sequence[ModelPart], gradients: Sequence[np.ndarray]) -> np.ndarray:
    """Return the shifts, with a row for each period and a column for each null vector of each part."""
    return np.hstack([part.model.null_space_shifts(gradient) for part, gradient in zip(parts, gradients, strict=True)])


def find_largest_linked_set(
    parts: Sequence[ModelPart], names: list[str], shifts: np.ndarray, among: np.ndarray
) -> np.ndarray:
    """Mark the largest set of periods, of those marked by `among`, that are linked. A tie goes by their records."""
    record_counts = parts[0].model.frame["period"].value_counts().reindex(names).to_numpy()
    largest = np.zeros_like(among)
    remaining = among.copy()
    while remaining.any():
        distances = np.abs(shifts - shifts[remaining.argmax()]).max(axis=1, initial=0)
        linked = remaining & (distances < _SHIFT_TOLERANCE)
        if (linked.sum(), record_counts[linked].sum()) > (largest.sum(), record_counts[largest].sum()):
            largest = linked
        remaining &= ~linked
    return largest


def find_estimable_records(parts: Sequence[ModelPart], records: pd.DataFrame) -> np.ndarray:
    """Mark the records whose size of catch the positive part can predict.

    It cannot for a record without a catch, if its vessel had a catch only in periods that are not linked with its own.
    """
    is_estimable = np.ones(len(records), dtype=bool)
    for part in parts:
        if part.name != "positive" or not len(part.model.aliased_columns):
            continue
        terms = [TermRows(term, records) for term in part.model.terms]
        for null_vector in part.model.null_space.T:
            shifts = sum(term.times(null_vector) for term in terms)
            is_estimable &= np.abs(shifts) <= _SHIFT_TOLERANCE * np.abs(null_vector).max()
    # The positive part was fitted to the records with a catch, so it predicts those whatever the rounding says.
    return is_estimable | (records["catch"].to_numpy() > 0)


def explain_unlinked(
    parts: Sequence[ModelPart],
    periods: Periods,
    shifts: np.ndarray,
    has_value: np.ndarray,
    unlinked_names: list[str],
    some_are_linked: bool,
) -> tuple[str, str]:
    """Return the reason why some of the periods that have a value are not linked, and the advice to give."""
    is_single_factor_by_label = _find_confounded_terms(parts, periods, shifts, has_value)
    labels = list(is_single_factor_by_label)
    if len(labels) != 1 or not is_single_factor_by_label[labels[0]]:
        reason = tr(
            "the records cannot tell a change from one {unit} to another from the effect of {terms:list}",
            unit=periods.kind,
            terms=labels,
        )
        advice = tr(
            "Leave out one of those terms, or add records in which they vary within a {unit}.", unit=periods.kind
        )
        return reason, advice
    (term,) = labels
    if some_are_linked:
        reason = tr("no {term} that occurs in {periods:list} occurs in any of those", term=term, periods=unlinked_names)
    else:
        reason = tr("no {term} links them", term=term)
    advice = tr(
        "Treat {term} as a random effect, if its levels can be taken as alike on average, or leave it out.", term=term
    )
    return reason, advice


def report_unlinked(names: list[str], periods: Periods, some_are_linked: bool, reason: str, advice: str) -> Finding:
    """Say that the periods with these names have no index."""
    if some_are_linked:
        message = tr(
            "{periods:list} cannot be compared with the other {unit}s: {reason}. The index is left blank there.",
            periods=names,
            unit=periods.kind,
            reason=reason,
        )
    else:
        message = tr(
            "The {unit}s {periods:list} cannot be compared: {reason}. The index is left blank there.",
            periods=names,
            unit=periods.kind,
            reason=reason,
        )
    return Finding("problem", "periods-not-linked", message, advice)


def _find_confounded_terms(
    parts: Sequence[ModelPart], periods: Periods, shifts: np.ndarray, has_value: np.ndarray
) -> dict[str, bool]:
    """Find the terms that are confounded with the period, and tell by its label whether each is a single factor."""
    are_at_fault = np.ptp(shifts[has_value], axis=0) > _SHIFT_TOLERANCE
    if not are_at_fault.any():  # the periods all move alike, so only the level of an unscaled index is undetermined
        are_at_fault = np.abs(shifts).max(axis=0) > 0
    null_vectors = [(part.model, null_vector) for part in parts for null_vector in part.model.null_space.T]
    terms = {}
    for (model, null_vector), is_at_fault in zip(null_vectors, are_at_fault, strict=True):
        if not is_at_fault:
            continue
        for term in model.terms[1:]:
            is_period = columns_of(term.calls) <= periods.columns
            if null_vector[term.columns].any() and not is_period:
                terms[term.label] = term.curve is None and len(term.calls) == 1
    return terms

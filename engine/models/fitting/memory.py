"""Refuse a model that the computer cannot hold, before any of it is built."""

from collections.abc import Sequence

import psutil

from engine.errors import InputError
from engine.models.basis.points import MOST_POINTS
from engine.models.basis.terms import Term
from engine.models.linalg.design import largest_factor

_MOST_DENSE_COLUMNS = 12_000  # beyond this one step takes minutes, and could not be cancelled


def check_size(terms: Sequence[Term], rows: int) -> None:
    largest = largest_factor([term.width for term in terms], [term.curve is None for term in terms])
    shaft = terms[largest].width if largest is not None else 0
    dense = [term for position, term in enumerate(terms) if position != largest]
    columns = sum(term.width for term in dense)
    tables = sum(min(rows, len(t.cells) * (MOST_POINTS if t.is_smooth else rows)) * t.k for t in dense if t.curve)
    needed = 8 * (12 * columns**2 + 10 * shaft * columns + 3 * tables + rows * (12 + 2 * len(terms)))
    available = psutil.virtual_memory().available
    if needed <= available and columns <= _MOST_DENSE_COLUMNS:
        return
    blamed = max(dense, key=lambda term: term.width)
    if blamed.width * (columns + shaft) < rows:
        advice = f"The {rows:,} records are the cause. Split the analysis into series, or close other programs."
    else:
        advice = (
            f"The term {blamed.label} is the cause, with {blamed.width:,} coefficients. Remove it or make it coarser."
        )
    if needed <= available:
        raise InputError(f"This model has too many coefficients to fit in a reasonable time. {advice}")
    raise InputError(
        f"This model needs about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB is free. {advice}"
    )

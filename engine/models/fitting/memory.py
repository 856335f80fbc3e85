"""Refuse a model that the computer cannot hold, before any of it is built."""

from collections.abc import Sequence

import psutil

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.models.basis.points import MAX_POINTS
from engine.models.basis.terms import Term
from engine.models.linalg.backend import StoragePlan

_MAX_DENSE_COLUMNS = 12_000  # beyond this one step takes minutes, and could not be cancelled
_BYTES_PER_NUMBER = 8
_BYTES_PER_GB = 1e9

# A fit holds about this many arrays of each kind at once.
_BASIS_TABLE_COPIES = 3
_ROW_VECTORS = 12
_ROW_VECTORS_PER_TERM = 2


def estimate_bytes(terms: Sequence[Term], plan: StoragePlan, n_rows: int) -> float:
    """Estimate the most memory that the fit of a model holds at once."""
    return _BYTES_PER_NUMBER * (
        plan.n_numbers
        + _BASIS_TABLE_COPIES * sum(_basis_table_size(term, n_rows) for term in terms)
        + n_rows * (_ROW_VECTORS + _ROW_VECTORS_PER_TERM * len(terms))
    )


def check_size(terms: Sequence[Term], plan: StoragePlan, n_rows: int) -> None:
    """Raise InputError if the model would need more memory than is free, or far too long."""
    needed = estimate_bytes(terms, plan, n_rows)
    available = psutil.virtual_memory().available
    if needed > available:
        fault: str = tr(
            "This model needs about {needed_gb:,.1f} GB of memory, and {free_gb:,.1f} GB is free.",
            needed_gb=needed / _BYTES_PER_GB,
            free_gb=available / _BYTES_PER_GB,
        )
    elif plan.largest_dense_size > _MAX_DENSE_COLUMNS:
        fault = "This model has too many coefficients to fit in a reasonable time."
    else:
        return
    widest = terms[plan.dense_widths.index(max(plan.dense_widths))]
    raise InputError(join_sentences(fault, _name_the_cause(widest, sum(term.width for term in terms), n_rows)))


def _basis_table_size(term: Term, n_rows: int) -> int:
    """Return the most numbers that a term's table of distinct rows can hold."""
    if term.curve is None:
        return 0
    n_points = MAX_POINTS if term.is_smooth else n_rows
    return min(n_rows, len(term.cells) * n_points) * term.k


def _name_the_cause(widest: Term, n_columns: int, n_rows: int) -> str:
    if widest.width * n_columns < n_rows:
        return tr(
            "The {count:,} records are the cause. Split the analysis into series, or close other programs.",
            count=n_rows,
        )
    return tr(
        "The term {term} is the cause, with {coefficients:,} coefficients. Remove it or make it coarser.",
        term=widest.label,
        coefficients=widest.width,
    )

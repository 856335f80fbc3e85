"""Decide what becomes of the records that lack a column, if that column is to enter a model.

Setting them aside costs precision but no bias, so it is preferred wherever every period keeps enough. A level of their
own keeps them, but hides whatever changed among them. Blanks that mark the empty hauls rule the column out, since
either treatment would lose those zeros.
"""

from typing import Literal

import numpy as np

from engine.diagnostics.columns.kinds import OtherColumn
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.starting import write_standard_term

BlankTreatment = Literal["none", "set aside", "level", "unusable"]

_MAX_SHARE_SET_ASIDE = 0.6  # of any period's records
_MAX_SHARE_SET_ASIDE_OF_MANY = 0.9
_MANY_RECORDS = 100
_MIN_SHARE_OF_TYPICAL_PERIOD = 0.05  # a smaller period does not decide for the others
_MIN_RECORDS_TO_LINK = 10
_MAX_EXCESS_OF_ZEROS = 0.8  # the share of the way from the other records' share of zeros to all zeros


def choose_blank_treatment(column: OtherColumn, stats: ColumnStats) -> BlankTreatment:
    """Choose the treatment that harms the index least."""
    frame = stats.data.frame
    names = ["latitude", "longitude"] if column.name == "position" else [column.name]
    is_blank = frame[names].isna().any(axis=1).to_numpy()
    if not is_blank.any():
        return "none"
    is_zero = frame["catch"].to_numpy() == 0
    if is_blank.all() or _marks_zeros(is_blank, is_zero):
        return "unusable"
    if stats[column.name].n_distinct == 1:  # it is filled in only for "yes"
        return "level"

    codes = frame["period"].cat.codes.to_numpy()
    counts = np.bincount(codes)
    blanks = np.bincount(codes, is_blank)
    is_major = counts >= _MIN_SHARE_OF_TYPICAL_PERIOD * np.median(counts[counts > 0])
    largest_shares = np.where(counts - blanks >= _MANY_RECORDS, _MAX_SHARE_SET_ASIDE_OF_MANY, _MAX_SHARE_SET_ASIDE)
    if (blanks <= largest_shares * counts)[is_major].all():
        return "set aside"
    has_both = (blanks >= _MIN_RECORDS_TO_LINK) & (counts - blanks >= _MIN_RECORDS_TO_LINK)
    return "level" if column.is_factor and has_both.sum() > 1 else "unusable"


def with_column(model: WrittenModel, column: OtherColumn, treatment: BlankTreatment) -> WrittenModel:
    """Add a column's term to a model. Its blanks are kept as a level, or else their records are set aside."""
    model = model.adding(write_standard_term(column, model.stats, model.spare_records))
    if treatment == "level":
        return model.with_values(blanks_kept=(*model.options.blanks_kept, column.name))
    return model


def _marks_zeros(is_blank: np.ndarray, is_zero: np.ndarray) -> bool:
    usual_share = is_zero[~is_blank].mean()
    is_mostly_zero = is_zero[is_blank].mean() > usual_share + _MAX_EXCESS_OF_ZEROS * (1 - usual_share)
    return bool(is_mostly_zero and (is_blank & is_zero).sum() >= max(_MIN_RECORDS_TO_LINK, 0.1 * is_zero.sum()))

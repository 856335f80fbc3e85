"""Show what a change of the recipe did to the index, in a sentence and a figure."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from engine.index.reporting.compare import compare_indices
from engine.messages import join_sentences, tr
from engine.report import Figure, Report

_LEAST_SHIFT = 0.01  # of the index in any period, below which it is said not to have moved
_LEAST_FACTOR = 2  # a larger shift is told as a factor, and not as a percentage
_LEAST_WIDTH_RATIO = 1.1


class BeforeAndAfter(NamedTuple):
    """The figure draws both indices. A method that gives no index has none."""

    text: str
    figure: Figure | None


def compare_results(before: Report, after: Report) -> BeforeAndAfter:
    """Say how the index, its limits and the records used differ between two reports of one analysis."""
    records = _describe_records(before, after)
    if "index" not in before.tables or "index" not in after.tables:
        return BeforeAndAfter(join_sentences(records, tr("Before: {summary}", summary=before.summary)), None)
    earlier = before.tables["index"].frame
    later = after.tables["index"].frame
    shared = later[later["index"] > 0].merge(
        earlier[earlier["index"] > 0], on=["series", "period"], suffixes=("", "_before")
    )
    text = join_sentences(_describe_shift(shared), _describe_limits(shared), records)
    sections = compare_indices({"After": later, "Before": earlier}).sections
    if not sections:
        return BeforeAndAfter(text, None)
    figure = replace(sections[0].figures[0], name="before-and-after", title="The index before and after the change")
    return BeforeAndAfter(text, figure)


def _describe_shift(shared: pd.DataFrame) -> str:
    """Give the largest shift of any period, with both indices scaled over the periods that they share."""
    if len(shared) < 2:
        return "The series or the periods are no longer the same, so compare the two indices by eye."
    log_ratios = (shared["index"] / shared["index_before"]).apply(np.log)
    centred = (log_ratios - log_ratios.groupby(shared["series"]).transform("mean")).to_numpy()
    largest = np.abs(centred).argmax()
    period = shared["period"].iloc[largest]
    factor = np.exp(abs(centred[largest]))
    if factor < 1 + _LEAST_SHIFT:
        return tr("The index moved by under {least:.0%}.", least=_LEAST_SHIFT)
    if factor < _LEAST_FACTOR:
        share = abs(np.expm1(centred[largest]))
        shift = tr("The index moved by up to {shift:.0%}, in {period}.", shift=share, period=period)
    else:
        shift = tr("The index moved by a factor of up to {factor:,.1f}, in {period}.", factor=factor, period=period)
    if shared["series"].nunique() > 1:
        return shift
    first = shared.iloc[0]
    last = shared.iloc[-1]
    trend = tr(
        "Its change from {first} to {last} was {before:+.0%}, and is now {after:+.0%}.",
        first=first["period"],
        last=last["period"],
        before=last["index_before"] / first["index_before"] - 1,
        after=last["index"] / first["index"] - 1,
    )
    return join_sentences(shift, trend)


def _describe_limits(shared: pd.DataFrame) -> str:
    known = shared[(shared["log_se"] > 0) & (shared["log_se_before"] > 0)]
    if known.empty:
        return ""
    ratio = float((known["log_se"] / known["log_se_before"]).median())
    if ratio > _LEAST_WIDTH_RATIO:
        return tr("Its limits are {ratio:.1f} times as wide.", ratio=ratio)
    if ratio < 1 / _LEAST_WIDTH_RATIO:
        return tr("Its limits are {narrowing:.0%} narrower.", narrowing=1 - ratio)
    return "Its limits are about as wide as before."


def _describe_records(before: Report, after: Report) -> str:
    if before.account is None or after.account is None or before.account.used == after.account.used:
        return ""
    return tr(
        "It rests on {used:# record|# records}, not {used_before:,}.",
        used=after.account.used,
        used_before=before.account.used,
    )

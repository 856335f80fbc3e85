"""Explain in sentences why a family and terms are suggested."""

import math
from collections.abc import Sequence

import pandas as pd

from engine.diagnostics.selection.forward import TermSelection
from engine.index.parts import DISTRIBUTIONS
from engine.index.places import POSITION
from engine.messages import join_sentences, tr
from engine.methods.base.data import ModelData
from engine.models import FormulaTerm, columns_of, term_label

_RESPONSE_BY_PART = {"presence": "whether anything is caught", "positive": "the size of a catch", "all": "the catch"}


def explain_family(family: str, scores: pd.DataFrame) -> str:
    """Say why a family was chosen. `scores` has a row for each family that could be scored, by key, the best first."""
    best, *rivals = scores.index
    if family != best:
        return tr(
            "The family stays {family}: {best} predicted unseen records no better, within chance.",
            family=_title(family),
            best=_title(best),
        )
    if not rivals:
        return tr("{family} predicted records that it had not seen best.", family=_title(family))

    rival_titles = [_title(rival) for rival in rivals]
    same_kind = scores[scores["kind"] == scores["kind"][family]]  # AIC cannot compare counts with continuous families
    if len(same_kind) < 2:
        return tr(
            "{family} predicted records that it had not seen better than {rivals:list}.",
            family=_title(family),
            rivals=rival_titles,
        )
    best_by_aic = str(same_kind["aic"].idxmin())
    if best_by_aic == family:
        return tr(
            "{family} predicted records that it had not seen better than {rivals:list}, and the AIC agrees.",
            family=_title(family),
            rivals=rival_titles,
        )
    return tr(
        "{family} predicted records that it had not seen better than {rivals:list}, though AIC prefers {best_by_aic}.",
        family=_title(family),
        rivals=rival_titles,
        best_by_aic=_title(best_by_aic),
    )


def _title(family: str) -> str:
    return DISTRIBUTIONS[family].title


def explain_terms(selections: Sequence[TermSelection], least_gain: float, data: ModelData) -> str:
    """Say which terms each part keeps, and why it leaves out the others."""
    sentences = [_explain_selection(selection, least_gain, data) for selection in selections]
    if any(selection.gains for selection in selections):
        sentences.append("In brackets is the share of the deviance that each adds.")
    return join_sentences(*sentences)


def _explain_selection(selection: TermSelection, least_gain: float, data: ModelData) -> str:
    labels = {
        term: tr("{term} ({gain:percent})", term=_name_term(term, data), gain=max(gain, 0))
        for term, gain in selection.gains.items()
        if not math.isnan(gain)  # the model with this term could not be fitted
    }
    kept = [labels[term] for term in selection.terms if term in labels]
    left_out = [term for term in labels if term not in selection.terms]
    too_small = [labels[term] for term in left_out if selection.gains[term] < least_gain]
    failed_aic = [labels[term] for term in left_out if selection.gains[term] >= least_gain]
    response = _RESPONSE_BY_PART[selection.part]

    if kept and failed_aic and too_small:
        return tr(
            "For {response}, it keeps {kept:list}; it leaves out {failed_aic:list}, for explaining no more than chance "
            "would (by AIC); it leaves out {too_small:list}, for adding too little.",
            response=response,
            kept=kept,
            failed_aic=failed_aic,
            too_small=too_small,
        )
    if kept and failed_aic:
        return tr(
            "For {response}, it keeps {kept:list}; it leaves out {failed_aic:list}, for explaining no more than chance "
            "would (by AIC).",
            response=response,
            kept=kept,
            failed_aic=failed_aic,
        )
    if kept and too_small:
        return tr(
            "For {response}, it keeps {kept:list}; it leaves out {too_small:list}, for adding too little.",
            response=response,
            kept=kept,
            too_small=too_small,
        )
    if kept:
        return tr("For {response}, it keeps {kept:list}.", response=response, kept=kept)
    if failed_aic:
        return tr(
            "For {response}, no term explains enough; it leaves out {failed_aic:list}, for explaining no more than "
            "chance would (by AIC).",
            response=response,
            failed_aic=failed_aic,
        )
    return tr("For {response}, no term explains enough.", response=response)


def _name_term(term: FormulaTerm, data: ModelData) -> str:
    """Name a term by what it is a function of, if that is one thing, and otherwise as the formula writes it."""
    columns = data.source_columns(columns_of(term))
    if set(columns) == POSITION:
        return "position"
    if len(columns) == 1:
        return columns[0]
    return term_label(term)

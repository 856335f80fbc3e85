"""Choose how vessels enter, and which further columns do.

Only a column that describes the fishing enters unasked. Any other could be tracking the stock itself, so the review
that follows the fit puts it to the user.
"""

from engine.diagnostics.columns.kinds import OtherColumn
from engine.diagnostics.columns.screening import ColumnEvidence, screen_columns
from engine.messages import join_sentences, tr
from engine.methods.regression.blanks import BlankTreatment, choose_blank_treatment, with_column
from engine.methods.regression.choice.search import Search
from engine.methods.regression.starting import StartingTerms

_MAX_EXPLAINED_BY_A_CAUSE = 0.8  # a column that explains more of what is left was worked out from the catch
_MIN_LINKED_SHARE = 2 / 3
_MIN_EXPLAINED = 0.01
_MIN_SPREAD = 0.03
_MIN_SPREAD_WORTH_BLANKS = 0.05
_MAX_ADDED_COLUMNS = 8


def choose_vessel_effects(search: Search) -> None:
    """Bring in a vessel column that has blanks, and fall back on a random effect if fixed ones link few periods."""
    for column in StartingTerms(search.stats).deferred:
        if column.name == "vessel":
            _add_column(search, column, "Vessel is kept in the model though some records lack it.")
    if not search.model.has_fixed("vessel"):
        if "vessel" in search.model.columns:
            search.reasons["vessel effect"] = "Vessel is a random effect: few vessels have more than one record."
        return
    n_periods = sum(int((series.totals["catch"] > 0).sum()) for series in search.trial.all_series)
    if search.trial.n_estimated_periods >= _MIN_LINKED_SHARE * n_periods:
        return
    trial = search.attempt(search.model.with_random("vessel"), "Trying vessel as a random effect")
    if trial and trial.n_estimated_periods > search.trial.n_estimated_periods:
        search.accept(trial)
        search.reasons["vessel effect"] = (
            "Vessel is a random effect: with an effect for each, much of the series could not be compared."
        )


def choose_columns(search: Search) -> None:
    """Add the columns that describe the fishing and that matter, one at a time, with the weightiest first."""
    columns = [*StartingTerms(search.stats).deferred, *search.stats.other_columns]
    candidates = {column.name: column for column in columns if column.kind == "fishing"}
    waiting = [column for name, column in candidates.items() if name not in search.model.columns and name != "vessel"]
    without_effect = []
    for _ in range(_MAX_ADDED_COLUMNS):
        progress = search.progress.part(0, 0, "Looking at the other columns")
        evidence = screen_columns(search.trial.fitted_series, waiting, progress)
        wanted = [item for item in evidence if _should_enter(item, search)]
        without_effect += [item.column.name for item in evidence if item.is_testable and item not in wanted]
        if not wanted:
            break
        first, *others = wanted
        _add_column(search, first.column, _explain_entry(first))
        waiting = [item.column for item in others]
    if without_effect:
        search.reasons["without effect"] = tr(
            "{columns:quoted 8} {columns:is|are} left out: tested, {columns:it adds|they add} nothing that matters.",
            columns=without_effect,
        )
    if outcomes := [column.name for column in columns if column.kind == "outcome"]:
        search.reasons["outcomes"] = tr(
            "{columns:quoted 8} {columns:is|are} left out: {columns:it follows|they follow} from the catch.",
            columns=outcomes,
        )


def _should_enter(evidence: ColumnEvidence, search: Search) -> bool:
    """Tell whether a column matters. One that would move the index enters even if its effect is in doubt."""
    if evidence.explained > _MAX_EXPLAINED_BY_A_CAUSE:
        return False
    if search.stats[evidence.column.name].missing_share > _MIN_EXPLAINED:
        return evidence.is_significant and evidence.spread > _MIN_SPREAD_WORTH_BLANKS
    has_effect = evidence.is_significant and (evidence.explained > _MIN_EXPLAINED or evidence.spread > _MIN_SPREAD)
    return has_effect or evidence.is_material


def _add_column(search: Search, column: OtherColumn, reason: str) -> None:
    treatment = choose_blank_treatment(column, search.stats)
    if treatment == "unusable":
        search.reasons[column.name] = tr(
            '"{column}" is left out: it is blank in most of some years, or wherever nothing was caught.',
            column=column.name,
        )
    elif search.change_to(with_column(search.model, column, treatment), tr("Trying {column}", column=column.name)):
        blanks = _explain_blanks(treatment, search.stats[column.name].missing_share)
        search.reasons[column.name] = join_sentences(reason, blanks)
    else:
        search.reasons[column.name] = tr(
            '"{column}" is left out: with it, some years could not be compared with the rest.', column=column.name
        )


def _explain_entry(evidence: ColumnEvidence) -> str:
    if evidence.spread > _MIN_SPREAD:
        return tr(
            'The model allows for "{column}", which describes the fishing and shifts with the years.',
            column=evidence.column.name,
        )
    return tr(
        'The model allows for "{column}", which describes the fishing and explains catches.',
        column=evidence.column.name,
    )


def _explain_blanks(treatment: BlankTreatment, share: float) -> str:
    if treatment == "set aside":
        return tr("The {share:percent} of records that lack it are set aside.", share=share)
    if treatment == "level":
        return tr("The {share:percent} of records that lack it are kept, as a group of their own.", share=share)
    return ""

"""Raise the columns that the model lacks and that would move the index, and codes that it takes for numbers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from engine.arithmetic.expression import is_factor
from engine.diagnostics.columns.kinds import OtherColumn
from engine.diagnostics.columns.screening import ColumnEvidence, screen_columns
from engine.logbook.roles import UNRESERVED_ROLES
from engine.messages import join_sentences, tr
from engine.methods.regression.blanks import choose_blank_treatment, with_column
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.review.comparison import Alternative, Comparer
from engine.methods.regression.starting import list_standard_columns
from engine.models import FormulaCall
from engine.report import Finding, Remedy

_MAX_REFITS = 3
_MIN_STATED_BLANK_SHARE = 0.02
_PLACE_COLUMNS = frozenset({"position", "area", "rectangle"})


def review_columns(comparer: Comparer) -> Iterator[Finding]:
    """Refit with each of the few columns that both explain catches and shift with the years."""
    candidates = _list_candidates(comparer)
    evidence = screen_columns(comparer.all_fitted, candidates, comparer.progress.part(0, 0))
    suspects = [item for item in evidence if item.is_significant and item.is_material]
    for item in suspects:
        if item.follows_catch:
            yield _report_result_of_catch(comparer, item.column)
    causes = [item for item in suspects if not item.follows_catch]
    raised = 0
    for item in causes[:_MAX_REFITS]:
        label = tr("Allowing for {column}", column=item.column.name)
        alternative = comparer.compare(label, _allowing_for(comparer, item.column))
        if alternative and alternative.is_material():
            raised += 1
            yield _report_column(item, alternative, comparer.stats[item.column.name].missing_share)
    if others := [item.column.name for item in causes[_MAX_REFITS:]]:
        message = tr("{columns:quoted} may also move the index.", columns=others)
        yield Finding("note", "more-columns", message, "Each is tried once the columns above are in the model.")
    tested = [item.column.name for item in evidence if item.is_testable]
    if tested and not raised and not others and len(causes) == len(suspects):
        message = tr(
            "No column that the model lacks both explains catches and moves the index: {columns:quoted 6}.",
            columns=tested,
        )
        yield Finding("ok", "columns-tried", message)


def review_codes(comparer: Comparer) -> Iterator[Finding]:
    """Warn of a column of codes that the model takes as a measurement, if a level for each changes the result."""
    frame = comparer.stats.data.frame
    codes = [column.name for column in comparer.stats.other_columns if column.is_factor]
    codes += [name for name in UNRESERVED_ROLES if name in frame and name not in codes]
    calls = [call for term in comparer.model.formula.terms for call in term]
    for name in codes:
        plain = FormulaCall.column(name)
        if is_factor(frame[name]) or all(_as_factor(call, plain) == call for call in calls):
            continue
        model = comparer.model.replacing(partial(_as_factor, plain=plain))
        alternative = comparer.compare(tr("{column} as codes", column=name), model)
        is_slope = any(plain in call.groups for call in calls)
        if alternative and (is_slope or alternative.is_material()):
            opening = tr('"{column}" holds codes, but the model takes them as amounts, along a line.', column=name)
            yield Finding(
                "warning",
                "codes-as-numbers",
                join_sentences(opening, alternative.describe_change("With an effect for each code")),
                "Unless a higher code means more of something, give each code an effect of its own.",
                remedies=(alternative.as_remedy("Give each code its own effect"),),
                topic=name,
            )


def _as_factor(call: FormulaCall, plain: FormulaCall) -> FormulaCall:
    """Make a factor of a column where it stands as a line, a smooth or a random slope."""
    factor = replace(plain, function="factor")
    if call.is_random:
        if len(call.groups) == 1 or call.is_noise:
            return call
        return replace(call, groups=tuple(factor if group == plain else group for group in call.groups))
    return factor if call.arguments == plain.arguments and call.function in ("", "s") and not call.by else call


def _list_candidates(comparer: Comparer) -> list[OtherColumn]:
    stats = comparer.stats
    in_model = comparer.model.columns
    in_model |= {call.arguments[0].name for call in comparer.model.formula.noise if len(call.groups) == 1}
    if in_model & _PLACE_COLUMNS:
        in_model |= _PLACE_COLUMNS
    if comparer.model.options.series:
        in_model |= {stats.data.resolve(comparer.model.options.series)}
    columns = {column.name: column for column in (*stats.other_columns, *list_standard_columns(stats))}
    return [
        column
        for name, column in columns.items()
        if name not in in_model and column.kind in ("fishing", "unknown", "species")
    ]


def _allowing_for(comparer: Comparer, column: OtherColumn) -> WrittenModel:
    return with_column(comparer.model, column, choose_blank_treatment(column, comparer.stats))


def _report_result_of_catch(comparer: Comparer, column: OtherColumn) -> Finding:
    return Finding(
        "note",
        "column-follows-catch",
        tr('"{column}" is left out: it goes with the catch as if it had been worked out from it.', column=column.name),
        "In the model, such a column would explain away the trend itself.",
        remedies=(
            Remedy("It was known before the catch: allow for it", _allowing_for(comparer, column).to_settings()),
        ),
        topic=column.name,
    )


def _report_column(evidence: ColumnEvidence, alternative: Alternative, blank_share: float) -> Finding:
    name = evidence.column.name
    blanks = ""
    if blank_share > _MIN_STATED_BLANK_SHARE:
        blanks = tr("It is blank in {share:percent} of the records.", share=blank_share)
    if lost := alternative.lost_periods:
        blanks = join_sentences(blanks, tr("With it, {periods:list 4} would have no index.", periods=lost))
    if evidence.column.kind == "species":
        return _report_other_species(evidence, alternative)
    opening = tr('"{column}" explains catches and has shifted over the years, but is not in the model.', column=name)
    message = join_sentences(opening, alternative.describe_change("With it"), blanks)
    if evidence.column.kind == "fishing":
        return Finding(
            "warning",
            "column-left-out",
            message,
            "It describes the fishing, so as it stands the index takes a change in the fishing for one in the stock.",
            remedies=(alternative.as_remedy(tr("Allow for {column}", column=name)),),
            topic=name,
        )
    return Finding(
        "warning",
        "column-in-question",
        message,
        "Does it change how well the fleet catches, or how many fish there are? The logbook cannot tell.",
        remedies=(alternative.as_remedy("It changes how well the fleet catches: allow for it"),),
        topic=name,
        acceptance="It changes how many fish there are: leave it out",
    )


def _report_other_species(evidence: ColumnEvidence, alternative: Alternative) -> Finding:
    """Warn only of a species that is caught in place of this one. One caught with it may just share good hauls."""
    name = evidence.column.name
    if evidence.slope < 0:
        opening = tr(
            'Records with more "{column}" have less of this catch, and its share has shifted over the years. The fleet '
            "may have changed its target.",
            column=name,
        )
    else:
        opening = tr(
            'Records with more "{column}" have more of this catch too, and its share has shifted over the years.',
            column=name,
        )
    return Finding(
        "warning" if evidence.slope < 0 else "note",
        "other-species-shifts",
        join_sentences(opening, alternative.describe_change("Allowing for that")),
        "Ask the skippers what they fished for. The other species' own ups and downs would look the same.",
        remedies=(alternative.as_remedy("The fleet changed its target: allow for it"),),
        topic=name,
        acceptance="The other stock itself changed: leave it out",
    )

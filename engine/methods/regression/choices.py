"""Present a formula as plain choices, one for each column: left out, an effect for each level, smooth, and so on."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arithmetic.expression import quote_formula_name
from engine.index.places import POSITION, PROJECTED
from engine.logbook.roles import ROLES, UNRESERVED_ROLES
from engine.messages import tr
from engine.methods.base.guide import TermChoice, TermOption
from engine.methods.base.method import Method
from engine.methods.regression.column_stats import ColumnStats, ColumnSummary
from engine.methods.regression.notation import period_term, random_term, surface_term
from engine.models import Formula, FormulaTerm, columns_of, parse_formula, term_label
from engine.reading.operations import SPECIES_CATCH_PREFIX
from engine.wording import plain_number

# These come first, in this order. A form may tuck the others away.
_USUAL_COLUMNS = ("vessel", "fleet", "gear", "target", "month", "depth", "position", "area", "rectangle", "time")
# These make up the response or the period, or are offered together as `position`.
_COLUMNS_NOT_OFFERED = frozenset({"catch", "effort", "date", "year", "period", "day"}) | POSITION
_MAX_LEVELS_FOR_INTERACTION = 40  # each level costs a coefficient in every period
_MAX_VALUES_FOR_CODES = 1000  # numbers with more distinct values are taken to be measurements
_TARGET_CLASS_COUNT = 8
_AS_IN_FORMULA = "As in the formula"


class _Treatment(NamedTuple):
    """A treatment is one way to put a column in a model."""

    label: str
    meaning: str
    terms: str  # in R's notation


_LEFT_OUT = _Treatment("Left out", "Not in the model", "1")
_ONLY_IN_NOISE = _Treatment(
    "Left out, except to widen the limits", "It has no effect of its own, but groups records that are alike", "1"
)


def list_term_choices(
    formula: Formula, stats: ColumnStats, with_formula: Callable[[Formula], Method]
) -> Iterator[TermChoice]:
    """Yield a choice for each column that could be in the model. `with_formula` gives the method for each option."""
    for name in _list_columns(stats):
        columns = POSITION | PROJECTED if name == "position" else frozenset({name})
        is_in_model = bool(columns_of(*formula.terms) & columns)
        if stats[name].n_distinct < 2 and not is_in_model:
            continue
        is_in_noise = bool(columns_of(formula.noise) & columns)
        treatments = [_ONLY_IN_NOISE if is_in_noise and not is_in_model else _LEFT_OUT, *_list_treatments(name, stats)]
        own_terms = [term for term in formula.terms if columns_of(term) & columns]
        treatments, current = _place_present_terms(own_terms, treatments, _name_terms(own_terms, columns, stats))
        other_terms = [term for term in formula.terms if term not in own_terms]
        options = []
        for position, treatment in enumerate(treatments):
            result = formula if position == current else _apply(treatment, formula.with_terms(other_terms))
            options.append(TermOption(treatment.label, _explain(treatment), with_formula(result)))
        yield TermChoice(
            label=_label_column(name),
            options=tuple(options),
            current=current,
            remark=_describe_values(name, stats[name]),
            is_usual=name in _USUAL_COLUMNS or is_in_model or is_in_noise,
        )


def _list_columns(stats: ColumnStats) -> list[str]:
    """List the columns that could explain the catch, the usual ones first."""
    data = stats.data
    records = data.logbook.records
    # Among the catches by species, that of the species being analysed is the response itself.
    response_copy = f"{SPECIES_CATCH_PREFIX}{records['species'].iloc[0]}" if "species" in records else ""
    names = [name for name in _USUAL_COLUMNS if name in stats]
    for name in data.frame.columns:
        is_excluded = name in _USUAL_COLUMNS or name in _COLUMNS_NOT_OFFERED or name == response_copy
        if not is_excluded and "`" not in name:  # a formula cannot quote a name that has a backtick
            names.append(name)
    return [name for name in names if name not in data.periods.columns]


def _place_present_terms(
    terms: Sequence[FormulaTerm], treatments: list[_Treatment], label: str
) -> tuple[list[_Treatment], int]:
    """Return the treatments with a column's present terms among them, and the position of those.

    Terms that differ from a treatment only in detail, such as the size of a basis, have its label and take its place.
    """
    # Terms are compared as sets, since a:b is the same term as b:a.
    present = {frozenset(term) for term in terms}
    for position, treatment in enumerate(treatments):
        if {frozenset(term) for term in parse_formula(treatment.terms).terms} == present:
            return treatments, position
    written = " + ".join(map(term_label, terms))
    labels = [treatment.label for treatment in treatments]
    if label not in labels:
        return [*treatments, _Treatment(label, "In the formula", written)], len(treatments)
    position = labels.index(label)
    variant = treatments[position]._replace(terms=written)
    return [*treatments[:position], variant, *treatments[position + 1 :]], position


def _name_terms(terms: Sequence[FormulaTerm], columns: frozenset[str], stats: ColumnStats) -> str:
    """Say in a few words what a column's terms do: its own effect, and whether the trend differs by it."""
    periods = stats.data.periods
    trends = [term for term in terms if columns_of(term) & periods.columns]
    effects = [term for term in terms if term not in trends]
    if len(effects) > 1 or not columns_of(*terms) <= columns | periods.columns:
        return _AS_IN_FORMULA
    effect = _name_effect(effects[0], columns, stats) if effects else ""
    if not trends:
        return effect or _AS_IN_FORMULA
    if "latitude" in columns and all(term[0].by for term in trends):
        return tr("Surface that changes by {period}", period=periods.kind)
    if effect:
        return tr("{effect}, with trends that differ", effect=effect)
    return "Only trends that differ"


def _name_effect(term: FormulaTerm, columns: frozenset[str], stats: ColumnStats) -> str:
    """Name the effect of a term that has only these columns, or return nothing if it has no plain name."""
    call, *others = term
    if others:
        return ""
    if call.is_random:
        return "Random"
    if call.is_smooth:
        if len(call.columns) > 1:
            return "Spatial surface"
        return "Smooth through the year" if columns == {"month"} and call.bases == ("cc",) else "Smooth"
    name = call.arguments[0].name
    if call.function == "factor" or (not call.function and name in stats and stats[name].is_factor):
        return "An effect for each"
    return ""


def _apply(treatment: _Treatment, formula: Formula) -> Formula:
    terms = [*formula.terms, *parse_formula(treatment.terms).terms]
    return formula.with_terms(sorted(terms, key=len))  # main effects before interactions


def _explain(treatment: _Treatment) -> str:
    if treatment.terms == _LEFT_OUT.terms:
        return treatment.meaning
    return tr("{meaning}: {terms}", meaning=treatment.meaning, terms=treatment.terms)


def _label_column(name: str) -> str:
    if name in ROLES:
        return ROLES[name].label
    if name in ("position", "quarter"):
        return name.capitalize()
    return name


def _describe_values(name: str, summary: ColumnSummary) -> str:
    if summary.is_factor:
        distinct = tr("{count:# level|# levels}", count=summary.n_distinct)
    elif name == "position":
        distinct = tr("{count:# place|# places}", count=summary.n_distinct)
    else:
        distinct = tr("{count:# value|# values}", count=summary.n_distinct)
    if summary.missing_share > 0:
        return tr("{distinct}, {share:percent} missing", distinct=distinct, share=summary.missing_share)
    return distinct


def _list_treatments(name: str, stats: ColumnStats) -> Iterator[_Treatment]:
    if name == "position":
        yield from _list_position_treatments(stats)
    elif stats[name].is_factor:
        yield from _list_factor_treatments(name, stats)
    else:
        yield from _list_number_treatments(name, stats)


def _list_position_treatments(stats: ColumnStats) -> Iterator[_Treatment]:
    surface = surface_term(stats)
    period = stats.data.periods.kind
    yield _Treatment("Spatial surface", "A thin-plate spline of the position in km", surface)
    yield _Treatment(
        tr("Surface that changes by {period}", period=period),
        tr("A surface for all, and a coarser one for each {period}", period=period),
        f"{surface} + s(easting, northing, by={period_term(stats)}, k=20, id=1)",
    )


def _list_factor_treatments(name: str, stats: ColumnStats) -> Iterator[_Treatment]:
    column = quote_formula_name(name)
    period = stats.data.periods.kind
    yield _Treatment("An effect for each", "A fixed factor", column)
    if name == "month":
        yield _Treatment("Smooth through the year", "A cyclic spline", "s(month, bs='cc', k=8, ends=c(0.5, 12.5))")
    yield _Treatment(
        "Random", "A random effect, which draws levels with few records towards the average", random_term(column)
    )
    if stats[name].n_distinct <= _MAX_LEVELS_FOR_INTERACTION:
        yield _Treatment(
            tr("Changes by {period}", period=period),
            tr("An interaction with the {period}", period=period),
            f"{column} + {period_term(stats)}:{column}",
        )


def _list_number_treatments(name: str, stats: ColumnStats) -> Iterator[_Treatment]:
    column = quote_formula_name(name)
    smooth = "s(time, bs='cc', ends=c(0, 24))" if name == "time" else f"s({column})"
    yield _Treatment("Smooth", "A spline, which bends as far as the records call for", smooth)
    yield _Treatment("Straight line", "A linear term", column)
    if name == "time":
        cosines = "cos(pi * floor(time) / 12) + cos(pi * floor(time) / 6)"
        sines = "sin(pi * floor(time) / 12) + sin(pi * floor(time) / 6)"
        yield _Treatment("Daily cycle", "Cosines of 24 and 12 hours, symmetric about noon", cosines)
        yield _Treatment("Daily cycle, any peak", "Cosines and sines of 24 and 12 hours", f"{cosines} + {sines}")

    width = _round_up_width(stats[name].span / _TARGET_CLASS_COUNT)
    if unit := stats.data.logbook.units.get(name):
        label = tr("Classes of {width:number} {unit}", width=width, unit=unit)
    else:
        label = tr("Classes of {width:number}", width=width)
    yield _Treatment(label, "A factor with a level for each class", f"bin({column}, {plain_number(width)})")

    may_be_codes = name not in ROLES or name in UNRESERVED_ROLES
    if may_be_codes and stats[name].n_distinct <= _MAX_VALUES_FOR_CODES:
        yield _Treatment("An effect for each", "A fixed factor, for numbers that are codes", f"factor({column})")


def _round_up_width(width: float) -> float:
    """Round the width of a class up to 1, 2, 2.5 or 5 times a power of ten."""
    if not width > 0:
        return 1.0
    power = 10 ** np.floor(np.log10(width))
    rounded = min(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= width)
    return float(f"{rounded:.3g}")  # without the noise of binary fractions

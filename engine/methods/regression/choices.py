"""Present a formula as plain choices, one for each column: left out, an effect for each level, smooth, and so on."""

from collections.abc import Callable, Iterator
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
from engine.models import Formula, columns_of, parse_formula
from engine.reading.operations import SPECIES_CATCH_PREFIX
from engine.wording import plain_number

# These come first, in this order. A form may tuck the others away.
_USUAL_COLUMNS = ("vessel", "fleet", "gear", "target", "month", "depth", "position", "area", "rectangle", "time")
# These make up the response or the period, or are offered together as `position`.
_COLUMNS_NOT_OFFERED = frozenset({"catch", "effort", "date", "year", "period", "day"}) | POSITION
_MAX_LEVELS_FOR_INTERACTION = 40  # each level costs a coefficient in every period
_MAX_VALUES_FOR_CODES = 1000  # numbers with more distinct values are taken to be measurements
_TARGET_CLASS_COUNT = 8


class _Treatment(NamedTuple):
    """A treatment is one way to put a column in a model."""

    label: str
    meaning: str
    terms: str  # in R's notation


_LEFT_OUT = _Treatment("Left out", "Not in the model", "1")


def list_term_choices(
    formula: Formula, stats: ColumnStats, with_formula: Callable[[Formula], Method]
) -> Iterator[TermChoice]:
    """Yield a choice for each column that could be in the model. `with_formula` gives the method for each option."""
    for name in _list_columns(stats):
        columns = POSITION | PROJECTED if name == "position" else frozenset({name})
        is_in_model = bool(columns_of(*formula.terms) & columns)
        if stats[name].n_distinct < 2 and not is_in_model:
            continue
        options, current = _make_options(formula, columns, list(_list_treatments(name, stats)), with_formula)
        yield TermChoice(
            label=_label_column(name),
            options=tuple(options),
            current=current,
            remark=_describe_values(name, stats[name]),
            is_usual=name in _USUAL_COLUMNS or is_in_model,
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


def _make_options(
    formula: Formula, columns: frozenset[str], treatments: list[_Treatment], with_formula: Callable[[Formula], Method]
) -> tuple[list[TermOption], int]:
    """Return an option for each treatment of these columns, and the position of the one that the formula has now."""
    # Terms are compared as sets, since a:b is the same term as b:a.
    current_terms = {frozenset(term) for term in formula.terms if columns_of(term) & columns}
    other_terms = [term for term in formula.terms if not columns_of(term) & columns]
    options: list[TermOption] = []
    current = None
    for treatment in treatments:
        terms = parse_formula(treatment.terms).terms
        if {frozenset(term) for term in terms} == current_terms:
            current = len(options)
        help = treatment.meaning
        if terms:
            help = tr("{meaning}: {terms}", meaning=treatment.meaning, terms=treatment.terms)
        result = formula.with_terms(sorted([*other_terms, *terms], key=len))  # main effects before interactions
        options.append(TermOption(treatment.label, help, with_formula(result)))
    if current is None:
        current = len(options)
        options.append(TermOption("As in the formula", "It was typed there", with_formula(formula)))
    return options, current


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
    yield _LEFT_OUT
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

"""A formula as plain choices, one for each column: left out, a level for each, smooth, random, and so on."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from engine.arithmetic.expression import spelled
from engine.index.places import POSITION, PROJECTED
from engine.logbook.roles import ROLES, UNRESERVED_ROLES
from engine.methods.base.guide import TermChoice, TermOption
from engine.methods.base.method import Method
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.defaults import surface
from engine.models import Formula, FormulaTerm, columns_of, parse_formula
from engine.reading.operations import CATCH_OF
from engine.wording import counted, percent, plain_number

_USUAL = ("vessel", "fleet", "gear", "target", "month", "depth", "position", "area", "rectangle", "time")
_NEVER = frozenset({"catch", "effort", "date", "year", "period", "day"}) | POSITION


def term_choices(
    formula: Formula, survey: ColumnStats, with_formula: Callable[[Formula], Method]
) -> Iterator[TermChoice]:
    data = survey.data
    records = data.logbook.records
    itself = f"{CATCH_OF}{records['species'].iloc[0]}" if "species" in records else ""  # which is the catch
    own = [name for name in data.frame.columns if name not in (*_NEVER, "position", itself) and "`" not in name]
    names = [*(name for name in _USUAL if name in survey), *(name for name in own if name not in _USUAL)]
    for name in names:
        columns = POSITION | PROJECTED if name == "position" else frozenset({name})
        mine = {frozenset(term) for term in formula.terms if columns_of(term) & columns}
        profile = survey[name]
        if name in data.periods.columns or (profile.distinct < 2 and not mine):
            continue
        others = [term for term in formula.terms if not columns_of(term) & columns]
        options: list[TermOption] = []
        current = -1
        for label, meaning, text in [("Left out", "Not in the model", "1"), *_ways(name, survey)]:
            terms: tuple[FormulaTerm, ...] = parse_formula(text).terms
            if {frozenset(term) for term in terms} == mine:
                current = len(options)
            result = formula.with_terms(sorted([*others, *terms], key=len))
            options.append(TermOption(label, meaning + (f": {text}" if terms else ""), with_formula(result)))
        if current < 0:
            current = len(options)
            options.append(TermOption("As in the formula", "It was typed there", with_formula(formula)))
        remark = counted(profile.distinct, "level" if profile.is_factor else "place" if name == "position" else "value")
        remark += f", {percent(profile.missing)} missing" if profile.missing > 0 else ""
        label = ROLES[name].label if name in ROLES else name.capitalize() if name in ("position", "quarter") else name
        yield TermChoice(label, tuple(options), current, remark, name in _USUAL or bool(mine))


def _ways(name: str, survey: ColumnStats) -> Iterator[tuple[str, str, str]]:
    """The label, the meaning and the terms of each way to put a column in a model."""
    profile, word, unit = survey[name], spelled(name), survey.data.periods.kind
    period = "year" if unit == "year" else "period"
    if name == "position":
        yield "Spatial surface", "A thin-plate spline of the position in km", surface(survey)
        changes = f"{surface(survey)} + s(easting, northing, by={period}, k=20, id=1)"
        yield f"Surface that changes by {unit}", f"A surface for all, and a coarser one for each {unit}", changes
    elif profile.is_factor:
        yield "An effect for each", "A fixed factor", word
        if name == "month":
            yield "Smooth through the year", "A cyclic spline", "s(month, bs='cc', k=8, ends=c(0.5, 12.5))"
        yield (
            "Random",
            "A random effect, which draws levels with few records towards the average",
            f"s({word}, bs='re')",
        )
        if profile.distinct <= 40:
            yield f"Changes by {unit}", f"An interaction with the {unit}", f"{word} + {period}:{word}"
    else:
        cyclic = ", bs='cc', ends=c(0, 24)" if name == "time" else ""
        yield "Smooth", "A spline, which bends as far as the records call for", f"s({word}{cyclic})"
        yield "Straight line", "A linear term", word
        if name == "time":
            waves = ["cos(pi * floor(time) / 12)", "cos(pi * floor(time) / 6)"]
            yield "Daily cycle", "Cosines of 24 and 12 hours, symmetric about noon", " + ".join(waves)
            shifted = [*waves, *(wave.replace("cos", "sin") for wave in waves)]
            yield "Daily cycle, any peak", "Cosines and sines of 24 and 12 hours", " + ".join(shifted)
        width = _round_width(profile.span / 8)
        yield (
            f"Classes of {plain_number(width)} {survey.data.logbook.units.get(name, '')}".strip(),
            "A factor with a level for each class",
            f"bin({word}, {plain_number(width)})",
        )
        if profile.distinct <= 1000 and (name not in ROLES or name in UNRESERVED_ROLES):
            yield "An effect for each", "A fixed factor, for numbers that are codes", f"factor({word})"


def _round_width(width: float) -> float:
    if not width > 0:
        return 1.0
    power = 10 ** np.floor(np.log10(width))
    return float(f"{next(step * power for step in (1, 2, 2.5, 5, 10) if step * power >= width):.3g}")


def without_response(formula: Formula) -> str:
    return str(replace(formula, response="")).removeprefix("~").strip()

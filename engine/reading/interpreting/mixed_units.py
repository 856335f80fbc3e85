"""Bring a catch or an effort to one unit, where a column of its own gives each row's."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import codes_by
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import plain_form
from engine.logbook.units import conversion, unit_named
from engine.reading.guessing.concepts import identifies_operations
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.report import Finding
from engine.wording import alternatives, counted, quoted

_HOURS_IN_A_DAY = ("24h", "12h", "8h")


def in_one_unit(logbook: Logbook, role: str, column: str, source: Source) -> tuple[Logbook, Question | None]:
    """Convert the rows that can be converted. Where some cannot, ask; those left in another unit count as unknown."""
    labels = logbook.records[column].array
    counts = np.bincount(labels.codes + 1, logbook.records[role].notna(), len(labels.categories) + 1)[1:]
    used = [labels.categories[code] for code in np.argsort(-counts, kind="stable") if counts[code]]
    if not used:
        return logbook, None
    unit_of = {label: unit_named(label, ROLES[role].units) or label.casefold() for label in used}
    kinds: list[str] = []  # the commonest label of each set that convert into each other
    for label in used:
        if not any(_factor(unit_of[label], unit_of[other], None) for other in kinds):
            kinds.append(label)
    question = _ask(role, column, kinds, unit_of, source) if len(kinds) > 1 else None
    answer = (question.answer or next(iter(question.options))) if question else kinds[0]
    hours = float(answer[:-1]) if question and _is_hours(answer) else None
    unit = "hours" if hours else unit_of[next(label for label in used if plain_form(label) == plain_form(answer))]
    if (given := source.units.get(role)) and _factor(unit, given, None):
        unit = given
    by_label = [_factor(unit_of.get(label, unit), unit, hours) or np.nan for label in labels.categories]
    # Among several units, a row that states none could be in any.
    unstated = _factor(unit_of[used[0]], unit, hours) if len(set(unit_of.values())) == 1 else np.nan
    factors = np.array([*by_label, unstated], dtype=float)[labels.codes]
    logbook = _converted(logbook, role, column, factors, unit)
    if hours and question and question.answer:
        message = f"A day of fishing is counted as {hours:g} hours."
        advice = "If days were written more often in some years than in others, the trend depends on that number."
        logbook = logbook.noting(Finding("warning", "day-in-hours", message, advice))
    return logbook, question


def _is_hours(answer: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]?(\.[0-9]+)?h", answer))


def _factor(unit: str, wanted: str, hours_in_a_day: float | None) -> float | None:
    if unit == "days" and hours_in_a_day:
        return hours_in_a_day
    return 1.0 if plain_form(unit) == plain_form(wanted) else conversion(unit, wanted)


def _ask(role: str, column: str, kinds: list[str], unit_of: dict[str, str], source: Source) -> Question:
    """Ask what to do with units that do not convert. The first option is followed until there is an answer."""
    options = {}
    if {"days", "hours"} <= {"hours" if conversion(unit_of[kind], "hours") else unit_of[kind] for kind in kinds[:2]}:
        options = {answer: f"Count a day as {answer[:-1]} hours" for answer in _HOURS_IN_A_DAY}
    is_in_time = bool(options)
    for label in sorted(kinds, key=lambda label: role == "catch" and unit_of[label] not in ROLES[role].units):
        options[label] = f"Use only the rows in {label}"
    answer = source.mixed_units.get(role, "")
    if answer and not (is_in_time and _is_hours(answer)) and plain_form(answer) not in map(plain_form, unit_of):
        raise InputError(f'Column "{column}" has no unit "{answer}". {alternatives(answer, options)}')
    if answer and answer not in options:
        options[answer] = answer
    usual = next(iter(options))
    fact = f'Column "{column}" gives the {role} in {quoted(kinds, 5)}.'
    done = "A day is counted as 24 hours." if is_in_time else f'Only the rows in "{usual}" are used.'
    advice = f'Say what is right when importing (on the command line, --mixed-units "{role}={usual}").'
    warning = Finding("warning", "units-mixed", f"{fact} {done}", advice)
    return Question("mixed_units", f"{fact} What is to be done?", options, answer, role, warning=warning)


def _converted(logbook: Logbook, role: str, column: str, factors: np.ndarray, unit: str) -> Logbook:
    amounts = logbook.records[role].to_numpy()
    is_bare_zero = (amounts == 0) & logbook.records[column].isna().to_numpy()
    is_foreign = np.isnan(factors) & np.isfinite(amounts) & ~is_bare_zero
    converted = np.where(is_bare_zero, 0, amounts * factors)
    logbook = replace(logbook.with_columns(**{role: converted}), units={**logbook.units, role: unit})
    if changed := int((np.isfinite(factors) & (factors != 1)).sum()):
        message = f'The {role} was converted to {unit} in {counted(changed, "record")}, by column "{column}".'
        logbook = logbook.noting(Finding("note", "converted", message))
    is_twin = np.isnan(factors) & ~is_bare_zero & _has_twin(logbook.records, role, np.isfinite(factors))
    if unknown := int((is_foreign & ~is_twin).sum()):
        message = f'By column "{column}", the {role} is not in {unit} in {counted(unknown, "record")}.'
        advice = "It counts as not known there. To use those records, convert them in the file."
        logbook = logbook.noting(Finding("warning", "unit-not-converted", message, advice))
    return logbook.set_aside(is_twin, f"another row gives its {role} in {unit}", kind="merged")


def _has_twin(records: pd.DataFrame, role: str, is_kept: np.ndarray) -> np.ndarray:
    """Find the rows that say again, in another unit, what a kept row says. That is a layout only if many rows do."""
    names = [name for name in records if (name in ROLES and name != role) or identifies_operations(name)]
    if is_kept.all() or not names:
        return np.zeros(len(records), dtype=bool)
    groups = codes_by(records, names)
    has_twin = np.bincount(groups, is_kept)[groups] > 0
    return has_twin & (has_twin[~is_kept].mean() > 0.3)

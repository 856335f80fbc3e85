"""Bring a catch or an effort to one unit, where another column gives the unit of each row."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import normalize_name
from engine.logbook.units import find_conversion_factor, parse_unit_label
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import identifies_operations
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.report import Finding
from engine.wording import alternatives

_OFFERED_DAY_LENGTHS = (24, 12, 8)  # in hours
_DAY_LENGTH_ANSWER = re.compile(r"[1-9][0-9]?(\.[0-9]+)?h")
_MIN_RESTATED_SHARE = 0.3  # of the rows in another unit that restate a kept row, for that to be the layout


def convert_to_one_unit(logbook: Logbook, role: str, column: str, source: Source) -> tuple[Logbook, Question | None]:
    """Convert a role by the units in `column`, and ask what to do if some do not convert.

    The rows that are left in another unit count as unknown.
    """
    labels = logbook.records[column].array
    used_labels = _list_labels_by_use(labels, logbook.records[role])
    if not used_labels:
        return logbook, None
    unit_of = {label: parse_unit_label(label, ROLES[role].units) or label.casefold() for label in used_labels}
    inconvertible_labels = _list_inconvertible_labels(unit_of)

    question = None
    day_length = None
    choice = inconvertible_labels[0]
    if len(inconvertible_labels) > 1:
        question = _ask_about_units(role, column, inconvertible_labels, unit_of, source)
        choice = question.answer or next(iter(question.options))
        day_length = _parse_day_length(choice)
    unit = "hours" if day_length else _find_chosen_unit(choice, unit_of)
    stated_unit = source.units.get(role)
    if stated_unit and _find_factor(unit, stated_unit):
        unit = stated_unit

    factors = _compute_row_factors(labels, unit_of, unit, day_length)
    logbook = _apply_factors(logbook, role, column, factors, unit)
    if day_length and question and question.answer:
        message = tr("A day of fishing is counted as {hours:g} hours.", hours=day_length)
        advice = "If days were written more often in some years than in others, the trend depends on that number."
        logbook = logbook.with_findings(Finding("warning", "day-in-hours", message, advice))
    return logbook, question


def _list_labels_by_use(labels: pd.Categorical, amounts: pd.Series) -> list[str]:
    """List the labels of units that stand beside an amount, the commonest first."""
    counts = np.bincount(labels.codes + 1, weights=amounts.notna(), minlength=len(labels.categories) + 1)[1:]
    return [labels.categories[code] for code in np.argsort(-counts, kind="stable").tolist() if counts[code]]


def _list_inconvertible_labels(unit_of: Mapping[str, str]) -> list[str]:
    """List the first label of each set of units that convert into one another."""
    labels: list[str] = []
    for label, unit in unit_of.items():
        if not any(_find_factor(unit, unit_of[earlier]) for earlier in labels):
            labels.append(label)
    return labels


def _parse_day_length(answer: str) -> float | None:
    """Read the hours in an answer such as `12h`, or return None for any other answer."""
    return float(answer.removesuffix("h")) if _DAY_LENGTH_ANSWER.fullmatch(answer) else None


def _find_chosen_unit(choice: str, unit_of: Mapping[str, str]) -> str:
    matching_units = [unit for label, unit in unit_of.items() if normalize_name(label) == normalize_name(choice)]
    return matching_units[0]


def _find_factor(unit: str, new_unit: str, day_length: float | None = None) -> float | None:
    """Find the factor that converts a unit into another, or return None if there is none."""
    if unit == "days" and day_length:
        return day_length
    if normalize_name(unit) == normalize_name(new_unit):
        return 1.0
    return find_conversion_factor(unit, new_unit)


def _compute_row_factors(
    labels: pd.Categorical, unit_of: Mapping[str, str], unit: str, day_length: float | None
) -> np.ndarray:
    """Compute the factor that brings each row to `unit`, which is NaN if there is none."""
    factors = [_find_factor(unit_of.get(label, unit), unit, day_length) or np.nan for label in labels.categories]
    used_units = set(unit_of.values())
    # Among several units, a row that states none could be in any.
    unlabelled_factor = _find_factor(used_units.pop(), unit, day_length) if len(used_units) == 1 else np.nan
    return np.array([*factors, unlabelled_factor], dtype=float)[labels.codes]


def _ask_about_units(
    role: str, column: str, labels: Sequence[str], unit_of: Mapping[str, str], source: Source
) -> Question:
    """Ask what to do with units that do not convert. The first option is followed until there is an answer."""
    commonest_units = {
        "hours" if find_conversion_factor(unit_of[label], "hours") else unit_of[label] for label in labels[:2]
    }
    mixes_days_and_hours = commonest_units == {"days", "hours"}
    options: dict[str, str] = {}
    if mixes_days_and_hours:
        for hours in _OFFERED_DAY_LENGTHS:
            options[f"{hours}h"] = tr("Count a day as {hours} hours", hours=hours)
    # For a catch, the units that are known come before those such as boxes.
    for label in sorted(labels, key=lambda label: role == "catch" and unit_of[label] not in ROLES[role].units):
        options[label] = tr("Use only the rows in {unit}", unit=label)

    answer = source.mixed_units.get(role, "")
    if answer:
        is_day_length = mixes_days_and_hours and _parse_day_length(answer)
        if not is_day_length and normalize_name(answer) not in map(normalize_name, unit_of):
            raise InputError(
                tr(
                    'Column "{column}" has no unit "{unit}". {advice}',
                    column=column,
                    unit=answer,
                    advice=alternatives(answer, options),
                )
            )
        options.setdefault(answer, answer)

    default = next(iter(options))
    fact = tr('Column "{column}" gives the {role} in {units:quoted 5}.', column=column, role=role, units=labels)
    if mixes_days_and_hours:
        assumption = "A day is counted as 24 hours."
    else:
        assumption = tr('Only the rows in "{unit}" are used.', unit=default)
    advice = tr("Say what is right when importing{option:command line}.", option=f'--mixed-units "{role}={default}"')
    return Question(
        setting="mixed_units",
        text=join_sentences(fact, "What is to be done?"),
        options=options,
        answer=answer,
        column=role,
        warning=Finding("warning", "units-mixed", join_sentences(fact, assumption), advice),
    )


def _apply_factors(logbook: Logbook, role: str, column: str, factors: np.ndarray, unit: str) -> Logbook:
    """Multiply each row by its factor, and account for the rows that have none. A zero needs no unit."""
    amounts = logbook.records[role].to_numpy()
    is_unlabelled_zero = (amounts == 0) & logbook.records[column].isna().to_numpy()
    converted = np.where(is_unlabelled_zero, 0, amounts * factors)
    logbook = replace(logbook.with_columns(**{role: converted}), units={**logbook.units, role: unit})
    if converted_count := int((np.isfinite(factors) & (factors != 1)).sum()):
        message = tr(
            'The {role} was converted to {unit} in {count:# record|# records}, by column "{column}".',
            role=role,
            unit=unit,
            count=converted_count,
            column=column,
        )
        logbook = logbook.with_findings(Finding("note", "converted", message))

    is_inconvertible = np.isnan(factors) & ~is_unlabelled_zero
    is_restatement = is_inconvertible & _find_restated_rows(logbook.records, role, is_kept=np.isfinite(factors))
    if lost_count := int((is_inconvertible & np.isfinite(amounts) & ~is_restatement).sum()):
        message = tr(
            'By column "{column}", the {role} is not in {unit} in {count:# record|# records}.',
            column=column,
            role=role,
            unit=unit,
            count=lost_count,
        )
        advice = "It counts as not known there. To use those records, convert them in the file."
        logbook = logbook.with_findings(Finding("warning", "unit-not-converted", message, advice))
    reason = tr("another row gives its {role} in {unit}", role=role, unit=unit)
    return logbook.set_aside(is_restatement, reason, kind="merged")


def _find_restated_rows(records: pd.DataFrame, role: str, is_kept: np.ndarray) -> np.ndarray:
    """Mark the rows that say again, in another unit, what a kept row says. That is a layout only if many rows do."""
    names = [name for name in records.columns if (name in ROLES and name != role) or identifies_operations(name)]
    if is_kept.all() or not names:
        return np.zeros(len(records), dtype=bool)
    groups = factorize_columns(records, names)
    has_kept_row = np.bincount(groups, weights=is_kept)[groups] > 0
    if has_kept_row[~is_kept].mean() > _MIN_RESTATED_SHARE:
        return has_kept_row
    return np.zeros(len(records), dtype=bool)

"""Warn where the rows that were taken as one operation may be several, or several may be one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns, factorize_rows
from engine.logbook.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import find_concepts
from engine.reading.operations.key import OperationKey
from engine.reading.operations.lots import MIN_REPEATED_SHARE
from engine.reading.operations.neighbours import TYPO_SHARE, find_varying_columns
from engine.report import Finding

HAUL_ADVICE = tr(
    "If that is wrong, change the columns that tell hauls apart, on the last step of the import{option:command line}.",
    option="--haul",
)
_MAX_DIVIDED_EFFORT_AGREEMENT = 0.5  # with less agreement, the effort may have been shared out among the species
_MAX_REPEATED_SPECIES_SHARE = 0.2  # of the rows after the first of their haul
_MAX_HARMLESS_SPLIT_SHARE = 0.01  # of the numbered hauls
_MAX_REPORTED_SPLIT_SHARE = 0.2
_MIN_TRIP_RECORDS = 20


def check_key(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Warn of an effort that differs between species, and of columns that may not tell hauls apart."""
    if key.effort_agreement < _MAX_DIVIDED_EFFORT_AGREEMENT and _has_one_row_per_species(logbook, key):
        message = "The effort differs between the species of what seems to be one haul, as if it had been shared out."
        yield Finding("warning", "effort-shared", message, "Give each row the whole effort of its haul.")
    elif key.serial_column and "effort" in key.columns:
        yield from _check_split_hauls(logbook, key)
    if key.doubtful_columns:
        message = tr(
            "Rows that differ in {columns:quoted 3 or} are taken to be different hauls.", columns=key.doubtful_columns
        )
        yield Finding("warning", "hauls-in-doubt", message, HAUL_ADVICE)


def _has_one_row_per_species(logbook: Logbook, key: OperationKey) -> bool:
    """Tell whether, the effort aside, the rows fall into hauls that mostly have each species once."""
    records = logbook.records
    hauls = factorize_columns(records, (name for name in key.columns if name != "effort"))
    species_in_hauls = factorize_rows([hauls, records["species"]], len(records))
    later_row_count = len(records) - (hauls.max() + 1)
    repeated_species_count = len(records) - (species_in_hauls.max() + 1)
    return bool(repeated_species_count < _MAX_REPEATED_SPECIES_SHARE * later_row_count)


def _check_split_hauls(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Report the few numbered hauls whose rows disagree on the effort, and so have become several."""
    records = logbook.records
    hauls = factorize_columns(records, (name for name in (key.serial_column, "year", "vessel") if name in records))
    effort_counts = pd.Series(key.effort).groupby(hauls).nunique().to_numpy()
    is_split = (effort_counts[hauls] > 1) & records[key.serial_column].notna().to_numpy()
    split_count = len(np.unique(hauls[is_split]))
    haul_count = len(effort_counts)
    if not 0 < split_count < _MAX_REPORTED_SPLIT_SHARE * haul_count:
        return
    first = logbook.origins.iloc[int(records.index[int(is_split.argmax())])]
    message = tr(
        'In {count:# haul|# hauls}, rows with the same "{column}" differ in effort, and are taken to be '
        "different hauls. The first is at row {row} of {file}.",
        count=split_count,
        column=key.serial_column,
        row=first["row"],
        file=first["file"],
    )
    advice = join_sentences(HAUL_ADVICE, "Or correct the effort in the file.")
    is_harmless = split_count <= _MAX_HARMLESS_SPLIT_SHARE * haul_count
    yield Finding("note" if is_harmless else "warning", "hauls-in-doubt", message, advice)


def check_given_key(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Warn if the user's own key merges rows of different years, vessels or efforts."""
    roles = [role for role in ("year", "vessel", "effort") if role in logbook]
    if varying := find_varying_columns(logbook.records, key.codes, roles):
        message = tr(
            "Rows that differ in {columns:quoted or} are added up as one haul, which has the values of the first.",
            columns=[logbook.header_of(role) for role in varying],
        )
        yield Finding("warning", "hauls-merged", message, HAUL_ADVICE)


def check_format_1_key(format_1_key: OperationKey, current_key: OperationKey) -> Iterator[Finding]:
    """Warn if the rules of format 1 merge hauls that other columns seem to tell apart."""
    ignored = [name for name in current_key.columns if name not in format_1_key.columns]
    if ignored and current_key.operation_count > (1 + TYPO_SHARE) * format_1_key.operation_count:
        message = tr(
            "Rows that differ in {columns:quoted 3 or} are added up as one haul, but may be different ones.",
            columns=ignored,
        )
        yield Finding("warning", "hauls-in-doubt", message, HAUL_ADVICE)


def check_for_trip_effort(logbook: Logbook) -> Iterator[Finding]:
    """Warn where a whole trip's effort stands on each of its records, and so would count several times."""
    header = logbook.header_of("effort")
    may_be_of_trips = "trip" in find_concepts(header) or logbook.units.get("effort") == "days"
    if "trip" not in logbook or "effort" not in logbook or not may_be_of_trips:
        return
    records = logbook.records[logbook.records["trip"].notna() & (logbook.records["effort"] > 1)]
    trips = factorize_columns(records, (role for role in ("trip", "vessel", "year") if role in records))
    if len(records) < _MIN_TRIP_RECORDS or trips.max() + 1 > (1 - MIN_REPEATED_SHARE) * len(records):
        return
    trip_efforts = factorize_rows([trips, records["effort"]], len(records))
    if trip_efforts.max() > (1 + TYPO_SHARE) * trips.max():
        return
    trip_header = logbook.header_of("trip")
    message = tr(
        '"{header}" is the same in all the records of a trip, as if it were the effort of the whole trip.',
        header=header,
    )
    advice = tr(
        'If so, it is counted several times. Say that "{trip_header}" alone tells operations apart{option:option}.',
        trip_header=trip_header,
        option=f'--haul "{trip_header}"',
    )
    yield Finding("warning", "effort-of-the-trip", message, advice)

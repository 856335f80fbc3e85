"""Warn where the rows that were taken as one operation may be several, or several may be one."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by, row_codes
from engine.logbook.logbook import Logbook
from engine.reading.guessing.concepts import concepts_of
from engine.reading.operations.adding import HAUL_ADVICE
from engine.reading.operations.key import OperationKey
from engine.reading.operations.lots import LEAST_REPEATED
from engine.reading.operations.neighbours import find_varying
from engine.report import Finding
from engine.wording import counted, quoted


def check_key(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Warn of an effort that differs between species, and of columns that may not tell hauls apart."""
    if key.effort_agreement < 0.5 and _is_one_row_a_species(logbook, key):
        message = "The effort differs between the species of what seems to be one haul, as if it had been shared out."
        yield Finding("warning", "effort-shared", message, "Give each row the whole effort of its haul.")
    elif key.serial and "effort" in key.columns:
        yield from _check_split_hauls(logbook, key)
    if key.doubtful:
        message = f"Rows that differ in {quoted(key.doubtful, 3, 'or')} are taken to be different hauls."
        yield Finding("warning", "hauls-in-doubt", message, HAUL_ADVICE)


def _check_split_hauls(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Tell of the few numbered hauls whose rows disagree on the effort, and so have become several."""
    records = logbook.records
    hauls = codes_by(records, (name for name in (key.serial, "year", "vessel") if name in records))
    efforts = pd.Series(key.effort).groupby(hauls).nunique().to_numpy()
    is_split = (efforts[hauls] > 1) & records[key.serial].notna().to_numpy()
    count = len(np.unique(hauls[is_split]))
    if 0 < count < 0.2 * len(efforts):
        first = logbook.origins.iloc[records.index[is_split.argmax()]]
        message = (
            f'In {counted(count, "haul")}, rows with the same "{key.serial}" differ in effort, and are taken to be '
            f"different hauls. The first is at row {first['row']} of {first['file']}."
        )
        advice = f"{HAUL_ADVICE} Or correct the effort in the file."
        yield Finding("warning" if count > 0.01 * len(efforts) else "note", "hauls-in-doubt", message, advice)


def _is_one_row_a_species(logbook: Logbook, key: OperationKey) -> bool:
    """Tell whether, the effort aside, the rows fall into hauls that mostly have each species once."""
    records = logbook.records
    groups = codes_by(records, (name for name in key.columns if name != "effort"))
    lots = row_codes([groups, records["species"]], len(records))
    return bool(len(records) - lots.max() - 1 < 0.2 * (len(records) - groups.max() - 1))


def check_given_key(logbook: Logbook, key: OperationKey) -> Iterator[Finding]:
    """Warn if the user's own key merges rows of different years, vessels or efforts."""
    names = [name for name in ("year", "vessel", "effort") if name in logbook]
    if varying := find_varying(logbook.records, key.codes, names):
        message = (
            f"Rows that differ in {quoted(map(logbook.header_of, varying), last='or')} are added up as one haul, "
            "which has the values of the first."
        )
        yield Finding("warning", "hauls-merged", message, HAUL_ADVICE)


def compare_keys(logbook: Logbook, saved: OperationKey, found: OperationKey) -> Iterator[Finding]:
    """Warn if the rules of format 1 merge hauls that other columns seem to tell apart."""
    further = [name for name in found.columns if name not in saved.columns]
    if further and found.count > 1.02 * saved.count:
        message = f"Rows that differ in {quoted(further, 3, 'or')} are added up as one haul, but may be different ones."
        yield Finding("warning", "hauls-in-doubt", message, HAUL_ADVICE)


def check_effort_of_trips(logbook: Logbook) -> Iterator[Finding]:
    """Warn where a whole trip's effort stands on each of its records, and so would count several times."""
    header = logbook.header_of("effort")
    is_of_trips = "trip" in concepts_of(header) or logbook.units.get("effort") == "days"
    if "trip" not in logbook or "effort" not in logbook or not is_of_trips:
        return
    records = logbook.records[logbook.records["trip"].notna() & (logbook.records["effort"] > 1)]
    trips = codes_by(records, (name for name in ("trip", "vessel", "year") if name in records))
    if len(records) < 20 or trips.max() + 1 > (1 - LEAST_REPEATED) * len(records):
        return
    if row_codes([trips, records["effort"]], len(records)).max() <= 1.02 * trips.max():
        trip = logbook.header_of("trip")
        message = f'"{header}" is the same in all the records of a trip, as if it were the effort of the whole trip.'
        advice = (
            f'If so, it is counted several times. Say that "{trip}" alone tells operations apart (--haul "{trip}").'
        )
        yield Finding("warning", "effort-of-the-trip", message, advice)

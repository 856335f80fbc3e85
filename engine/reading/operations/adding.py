"""Add up the rows of each operation. One row stands for it, and the others are set aside."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import plain_form
from engine.reading.guessing.concepts import concepts_of
from engine.reading.interpreting.derive_species import match_species
from engine.reading.linking import OPERATION, find_heads
from engine.reading.operations.columns import holds_lots, may_describe_lots
from engine.reading.operations.neighbours import find_varying
from engine.reading.operations.totals import check_for_totals, count_totals_once, find_sums
from engine.report import Finding
from engine.wording import alternatives, counted, quoted

CATCH_OF = "catch of "  # begins the name of each species' column
HAUL_ADVICE = (
    "If that is wrong, change the columns that tell hauls apart, on the last step of the import "
    "(on the command line, --haul)."
)
ALL = "all species"
_MOST_COLUMNS = 20


def add_up(logbook: Logbook, operations: np.ndarray, wanted: str, infers: bool) -> Logbook:
    """Give each operation the catch of the wanted species, or of all if none is named. `operations` are codes.

    Unless it `infers`, totals among the rows are added like any other row, and blank roles stay blank.
    """
    records = logbook.records
    is_head = find_heads(records)
    species = records["species"].array if "species" in records else None
    catch, findings = count_totals_once(logbook, operations) if infers else (records["catch"].to_numpy(), [])
    is_wanted, label = _find_wanted(species, catch, wanted)
    is_wanted &= ~is_head
    if infers and species is not None and not wanted and (is_sum := find_sums(species, operations)).any():
        is_wanted &= ~is_sum
        message = f'The rows of "{species[is_sum][0]}" are the sums of other rows, and are not added to them.'
        findings.append(Finding("note", "species-totals", message))
    if wanted:
        findings += _check_repeats(logbook, operations, is_wanted, wanted)
    elif species is not None and len(species.categories) > 1:
        commonest = int(np.bincount(species.codes + 1)[1:].argmax())
        repeats = _check_repeats(logbook, operations, species.codes == commonest, species.categories[commonest])
        findings += [finding for finding in repeats if finding.level == "warning"]
    findings += _check_for_discards(logbook, is_wanted)
    if species is not None:
        findings += check_for_totals(logbook, operations)
    totals = np.bincount(operations, np.where(is_wanted, catch, 0))
    columns = {"catch": totals, **_catches_by_species(species, catch, operations)}

    # A head stands for its operation, or else the first row of the wanted species does, or else the first row.
    order = np.lexsort((~is_wanted, ~is_head, operations))
    is_first = np.zeros(len(records), dtype=bool)
    is_first[order[np.append(True, np.diff(operations[order]) > 0)]] = True
    if infers:
        logbook = replace(logbook, records=_with_roles_completed(records, operations, is_first))
    logbook = logbook.set_aside(~is_first, "its haul is counted in another row", kind="merged")
    kept = logbook.records
    changed = pd.DataFrame({name: values[operations[is_first]] for name, values in columns.items()}, kept.index)
    if species is not None:
        changed["species"] = pd.Categorical.from_codes(np.zeros(len(kept), np.int8), pd.Index([label], dtype="str"))
    names = [name for name in kept if name in ROLES or not is_head.any() or kept[name].notna().any()]
    names += [name for name in changed if name not in kept]
    kept = pd.concat([kept.drop(columns=changed.columns, errors="ignore"), changed], axis=1)
    return replace(logbook, records=kept[names]).noting(*findings)


def _find_wanted(species: pd.Categorical | None, catch: np.ndarray, wanted: str) -> tuple[np.ndarray, str]:
    if species is None:
        return np.ones(len(catch), dtype=bool), ALL
    if not wanted:
        label = species.categories[0] if len(species.categories) == 1 else ALL
        return (species.codes >= 0) | (catch > 0), label
    matching = match_species(species.categories, wanted)
    if not matching:
        raise InputError(f'No record is of the species "{wanted}". {alternatives(wanted, species.categories)}')
    return np.isin(species.codes, matching), species.categories[matching[0]]


def _check_repeats(logbook: Logbook, operations: np.ndarray, is_wanted: np.ndarray, wanted: str) -> Iterator[Finding]:
    """Report the operations that have several rows of the species, with what tells those rows apart."""
    records = logbook.records[is_wanted]
    names = list(records["species"].unique())
    if len(set(map(plain_form, names))) > 1:
        genus = next((f' The genus is in "{name}".' for name in records if "genus" in concepts_of(name)), "")
        message = f'"{wanted}" is part of the names {quoted(names, 6)}, which were added up.{genus}'
        yield Finding("warning", "species-ambiguous", message, f'Choose one, such as --species "{names[0]}".')
        return
    twice = int((np.bincount(operations, is_wanted) > 1).sum())
    if not twice:
        return
    others = [name for name in records if name not in ("catch", "species", OPERATION)]
    varying = find_varying(records, operations[is_wanted], others)
    is_plain = any(may_describe_lots(records[name]) for name in varying) or OPERATION in records
    cause = f"which differ in {quoted(map(logbook.header_of, varying), 3)}" if varying else "such as size grades"
    message = f"{counted(twice, 'haul')} had more than one row of {wanted}, {cause}. They were added up."
    yield Finding("note" if is_plain else "warning", "species-twice", message, HAUL_ADVICE)


def _check_for_discards(logbook: Logbook, is_wanted: np.ndarray) -> Iterator[Finding]:
    """Warn if rows of fish that were thrown back are added to those of fish that were kept."""
    for name, column in logbook.records.items():
        if name not in ROLES and holds_lots(column):
            labels = column[is_wanted].dropna().unique()
            if len(labels) > 1 and (discards := [label for label in labels if "discard" in concepts_of(label)]):
                message = f'The catch includes the rows in which "{name}" is {quoted(discards, last="or")}.'
                advice = "If only what was kept should count, take those rows out of a copy of the file."
                yield Finding("warning", "discards-included", message, advice)


def _catches_by_species(
    species: pd.Categorical | None, catch: np.ndarray, operations: np.ndarray
) -> dict[str, np.ndarray]:
    """Add up the catch of each of the commonest species, from which targeting can be told."""
    if species is None or len(species.categories) < 2:
        return {}
    amounts = np.nan_to_num(catch).clip(0)
    commonest = np.argsort(-np.bincount(species.codes + 1, amounts)[1:], kind="stable")[:_MOST_COLUMNS]
    return {
        CATCH_OF + species.categories[code]: np.bincount(operations, amounts * (species.codes == code))
        for code in commonest
    }


def _with_roles_completed(records: pd.DataFrame, operations: np.ndarray, is_first: np.ndarray) -> pd.DataFrame:
    """Give the row that stands for an operation the roles that are written only on its other rows."""
    roles = [name for name in records if name in ROLES and name not in ("catch", "species", "effort")]
    completed = {}
    for name in (name for name in roles if records[name][is_first].isna().any()):
        completed[name] = records[name].fillna(records[name].groupby(operations).transform("first"))
    return records.assign(**completed)

"""Add up the rows of each operation. One row represents it, and the others are set aside.

Throughout, `operations` gives each row the code of its operation, from 0, and `wanted` is the name of the chosen
species, which is empty for the sum of all.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.roles import ROLES
from engine.logbook.spelling import normalize_name
from engine.logbook.texts import make_factor
from engine.messages import join_sentences, tr
from engine.reading.guessing.concepts import find_concepts
from engine.reading.interpreting.derive_species import match_species
from engine.reading.linking import OPERATION_COLUMN, find_operation_rows
from engine.reading.operations.checks import HAUL_ADVICE
from engine.reading.operations.columns import has_several_species, holds_lot_labels, may_describe_lots
from engine.reading.operations.key import MEASURE_ROLES
from engine.reading.operations.neighbours import find_varying_columns
from engine.reading.operations.totals import check_for_operation_totals, count_totals_once, find_total_rows
from engine.report import Finding
from engine.wording import alternatives

# This begins the name of each species' column. Recipes save such names, so it can never be reworded.
SPECIES_CATCH_PREFIX = "catch of "
_ALL_SPECIES_NAME = "all species"
_MAX_SPECIES_COLUMNS = 20


def add_up_rows(logbook: Logbook, operations: np.ndarray, wanted: str) -> Logbook:
    """Give each operation the catch of the wanted species, counting no total twice, and the roles of all its rows."""
    catch, findings = count_totals_once(logbook, operations)
    is_counted, species_name = _select_rows(logbook.records, catch, wanted)
    if "species" in logbook and not wanted:
        species = logbook.records["species"].array
        is_total = find_total_rows(species, operations)
        if is_total.any():
            is_counted &= ~is_total
            message = tr(
                'The rows of "{species}" are the sums of other rows, and are not added to them.',
                species=species[is_total][0],
            )
            findings.append(Finding("note", "species-totals", message))
    findings += _check_counted_rows(logbook, operations, is_counted, wanted)
    catches = _sum_catches(logbook.records, operations, catch, is_counted)
    is_representative = _choose_representatives(logbook.records, operations, is_counted)
    logbook = replace(logbook, records=_fill_blank_roles(logbook.records, operations, is_representative))
    return _keep_representatives(logbook, operations, is_representative, catches, species_name).with_findings(*findings)


def add_up_rows_as_format_1(logbook: Logbook, operations: np.ndarray, wanted: str) -> Logbook:
    """Add up the rows as recipes of format 1 do: a total counts like any other row, and blank roles stay blank."""
    catch = logbook.records["catch"].to_numpy()
    is_counted, species_name = _select_rows(logbook.records, catch, wanted)
    findings = list(_check_counted_rows(logbook, operations, is_counted, wanted))
    catches = _sum_catches(logbook.records, operations, catch, is_counted)
    is_representative = _choose_representatives(logbook.records, operations, is_counted)
    return _keep_representatives(logbook, operations, is_representative, catches, species_name).with_findings(*findings)


def _select_rows(records: pd.DataFrame, catch: np.ndarray, wanted: str) -> tuple[np.ndarray, str]:
    """Mark the rows whose catch is counted, and return them with the name of the species that their sum is of."""
    is_catch_row = ~find_operation_rows(records)
    if "species" not in records:
        return is_catch_row, _ALL_SPECIES_NAME
    species = records["species"].array
    if not wanted:
        name = species.categories[0] if len(species.categories) == 1 else _ALL_SPECIES_NAME
        return is_catch_row & ((species.codes >= 0) | (catch > 0)), name
    codes = match_species(species.categories, wanted)
    if not codes:
        advice = alternatives(wanted, species.categories)
        raise InputError(tr('No record is of the species "{species}". {advice}', species=wanted, advice=advice))
    return is_catch_row & np.isin(species.codes, codes), species.categories[codes[0]]


def _sum_catches(
    records: pd.DataFrame, operations: np.ndarray, catch: np.ndarray, is_counted: np.ndarray
) -> dict[str, np.ndarray]:
    """Sum by operation the counted catch, and that of each main species, from which targeting can be told."""
    sums = {"catch": np.bincount(operations, weights=np.where(is_counted, catch, 0))}
    if not has_several_species(records):
        return sums
    species = records["species"].array
    amounts = np.nan_to_num(catch).clip(0)
    species_totals = np.bincount(species.codes + 1, weights=amounts)[1:]
    for code in np.argsort(-species_totals, kind="stable")[:_MAX_SPECIES_COLUMNS]:
        sums[SPECIES_CATCH_PREFIX + species.categories[code]] = np.bincount(
            operations, weights=amounts * (species.codes == code)
        )
    return sums


def _choose_representatives(records: pd.DataFrame, operations: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
    """Mark one row of each operation: its operation row, or else its first counted row, or else its first row."""
    order = np.lexsort((~is_counted, ~find_operation_rows(records), operations))
    starts_operation = np.append(True, np.diff(operations[order]) > 0)
    is_representative = np.zeros(len(records), dtype=bool)
    is_representative[order[starts_operation]] = True
    return is_representative


def _fill_blank_roles(records: pd.DataFrame, operations: np.ndarray, is_representative: np.ndarray) -> pd.DataFrame:
    """Give the row that represents an operation the roles that are written only on its other rows."""
    filled = {}
    for name in records.columns:
        if name in ROLES and name not in MEASURE_ROLES and records[name][is_representative].isna().any():
            filled[name] = records[name].fillna(records[name].groupby(operations).transform("first"))
    return records.assign(**filled)


def _keep_representatives(
    logbook: Logbook,
    operations: np.ndarray,
    is_representative: np.ndarray,
    catches: dict[str, np.ndarray],
    species_name: str,
) -> Logbook:
    """Set aside all but the representative rows, and give those their operations' `catches`."""
    has_operation_rows = find_operation_rows(logbook.records).any()
    logbook = logbook.set_aside(~is_representative, "its haul is counted in another row", kind="merged")
    kept = logbook.records
    kept_operations = operations[is_representative]
    summed = pd.DataFrame({name: sums[kept_operations] for name, sums in catches.items()}, kept.index)
    if "species" in kept:
        summed["species"] = make_factor(np.zeros(len(kept), np.int8), [species_name])

    names = list(kept.columns)
    if has_operation_rows:  # in which the columns of the table of catches are blank
        names = [name for name in names if name in ROLES or kept[name].notna().any()]
    names += [name for name in summed.columns if name not in kept]
    records = pd.concat([kept.drop(columns=summed.columns, errors="ignore"), summed], axis=1)
    return replace(logbook, records=records[names])


def _check_counted_rows(
    logbook: Logbook, operations: np.ndarray, is_counted: np.ndarray, wanted: str
) -> Iterator[Finding]:
    """Report whatever suggests that the counted rows should not be added up as they are."""
    if wanted:
        yield from _check_species_rows(logbook, operations, is_counted, wanted)
    elif has_several_species(logbook.records):
        # The commonest species stands for them all.
        species = logbook.records["species"].array
        commonest = int(np.bincount(species.codes + 1)[1:].argmax())
        findings = _check_species_rows(logbook, operations, species.codes == commonest, species.categories[commonest])
        yield from (finding for finding in findings if finding.level == "warning")
    yield from _check_for_discards(logbook.records, is_counted)
    if "species" in logbook:
        yield from check_for_operation_totals(logbook, operations)


def _check_species_rows(
    logbook: Logbook, operations: np.ndarray, is_of_species: np.ndarray, species: str
) -> Iterator[Finding]:
    """Report a name that fits several species, or else the operations that have several rows of the species."""
    records = logbook.records[is_of_species]
    names = list(records["species"].unique())
    if len(set(map(normalize_name, names))) > 1:
        yield _report_ambiguous_species(records, species, names)
        return
    repeated_count = int((np.bincount(operations, weights=is_of_species) > 1).sum())
    if not repeated_count:
        return
    other_columns = [name for name in records.columns if name not in ("catch", "species", OPERATION_COLUMN)]
    varying = find_varying_columns(records, operations[is_of_species], other_columns)
    if varying:
        message = tr(
            "{count:# haul|# hauls} had more than one row of {species}, which differ in {columns:quoted 3}. "
            "They were added up.",
            count=repeated_count,
            species=species,
            columns=[logbook.header_of(name) for name in varying],
        )
    else:
        message = tr(
            "{count:# haul|# hauls} had more than one row of {species}, such as size grades. They were added up.",
            count=repeated_count,
            species=species,
        )
    is_expected = OPERATION_COLUMN in records or any(may_describe_lots(records, name) for name in varying)
    yield Finding("note" if is_expected else "warning", "species-twice", message, HAUL_ADVICE)


def _report_ambiguous_species(records: pd.DataFrame, wanted: str, names: list[str]) -> Finding:
    message = tr('"{species}" is part of the names {names:quoted 6}, which were added up.', species=wanted, names=names)
    genus_columns = [name for name in records.columns if "genus" in find_concepts(name)]
    if genus_columns:
        message = join_sentences(message, tr('The genus is in "{genus_column}".', genus_column=genus_columns[0]))
    advice = tr('Choose one, such as --species "{example}".', example=names[0])
    return Finding("warning", "species-ambiguous", message, advice)


def _check_for_discards(records: pd.DataFrame, is_counted: np.ndarray) -> Iterator[Finding]:
    """Warn if rows of fish that were thrown back are added to those of fish that were kept."""
    for name in records.columns:
        if name in ROLES or not holds_lot_labels(records[name]):
            continue
        labels = records[name][is_counted].dropna().unique()
        discard_labels = [label for label in labels if "discard" in find_concepts(label)]
        if len(labels) > 1 and discard_labels:
            message = tr(
                'The catch includes the rows in which "{column}" is {labels:quoted or}.',
                column=name,
                labels=discard_labels,
            )
            advice = "If only what was kept should count, take those rows out of a copy of the file."
            yield Finding("warning", "discards-included", message, advice)

"""Check a table that is joined to the records, and report on what did not match."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES, Logbook
from engine.logbook.logbook import Change
from engine.logbook.texts import as_texts
from engine.messages import join_sentences, tr
from engine.reading.side_table import SideTable
from engine.report import Finding
from engine.steps.derived.join_matching import match_rows
from engine.wording import listed


def check_keys(table: SideTable, headers: list[str]) -> None:
    """Refuse keys that cannot be read, or that would give a record several rows of the table."""
    unread_keys = table.unread[table.unread["column"].isin(headers)]
    if len(unread_keys):
        raise InputError(join_sentences(_describe_unread_cell(table, unread_keys.iloc[0]), "Correct it."))
    is_repeat = table.frame.duplicated(headers).to_numpy()
    if is_repeat.any():
        raise InputError(
            tr(
                "{place}, row {row} has the same {keys:list} as an earlier row ({count:# such row|# such rows}), so "
                "joining it would multiply the records. If that is a slip, keep one of them. If it has a row for each "
                "species or catch of a trip, open both tables together (in the import wizard, or as two files on the "
                "command line), which links them.",
                place=table.place,
                row=table.rows[is_repeat.argmax()],
                keys=headers,
                count=int(is_repeat.sum()),
            )
        )


def check_unmatched_rows(table: SideTable, logbook: Logbook, keys: Mapping[str, str]) -> Iterator[Finding]:
    """Warn of trips that have no record, since a table of catches leaves out those that caught nothing.

    A table that is matched by roles, such as a register or a climate series, is expected to have rows to spare.
    """
    if all(key in ROLES and key != "trip" for key in keys):
        return
    records_set_aside = [removal.records for removal in logbook.removals]
    is_matched = np.zeros(len(table.frame), dtype=bool)
    for records in (logbook.source_records, *records_set_aside):
        if all(key in records for key in keys):
            rows = match_rows(table, records, keys)
            is_matched[rows[rows >= 0]] = True
    if is_matched.all():
        return
    message = tr(
        "{count:# row|# rows} of {place} {count:matches|match} no record, the first being row {row}. "
        "If these are trips that caught nothing, the index lacks their zeros.",
        count=int((~is_matched).sum()),
        place=table.place,
        row=table.rows[is_matched.argmin()],
    )
    advice = (
        "To count them as zeros, remove this step and open both tables together (in the import wizard, or as two "
        "files on the command line), which links them."
    )
    yield Finding("warning", "join-rows-unmatched", message, advice)


def note_unread_cells(table: SideTable, logbook: Logbook) -> Logbook:
    """Add the table's unread cells to the logbook's, with a note for each column, as the reading does."""
    if table.unread.empty:
        return logbook
    findings = []
    for _, cells in table.unread.groupby("column", sort=False):
        message = join_sentences(
            _describe_unread_cell(table, cells.iloc[0]),
            tr("It counts as missing ({count:# such cell|# such cells}).", count=len(cells)),
        )
        findings.append(Finding("note", "cells-not-read", message, "That matters only if the column is used."))
    unread = pd.concat([logbook.unread, table.unread], ignore_index=True)
    return replace(logbook, unread=unread).with_findings(*findings)


def note_join(
    table: SideTable, logbook: Logbook, keys: list[str], added: list[str], lacks_value: np.ndarray
) -> Logbook:
    """Say which columns were joined, and list the records that got no value among the changes, by their keys."""
    message = tr("{columns:list} joined from {place}, by {keys:list}.", columns=added, place=table.place, keys=keys)
    if not lacks_value.any():
        return logbook.with_findings(Finding("note", "joined", message))
    key_texts = _write_keys(logbook.records.loc[lacks_value, keys]).rename(listed(keys))
    shortfall = tr(
        "{count:# record|# records} got no value: it has none for {unmatched:list}.",
        count=len(key_texts),
        unmatched=key_texts.unique(),
    )
    finding = Finding("warning", "joined", join_sentences(message, shortfall), "Add them to the table.")
    change = Change(tr("no value in {place}", place=table.place), before=key_texts, after=key_texts)
    return logbook.with_change(change).with_findings(finding)


def _write_keys(keys: pd.DataFrame) -> pd.Series:
    """Write each record's keys as one text, with spaces between them."""
    texts = [pd.Series(as_texts(keys[name]), keys.index).astype("str").fillna("(blank)") for name in keys.columns]
    joined = texts[0]
    for text in texts[1:]:
        joined = joined.str.cat(text, sep=" ")
    return joined


def _describe_unread_cell(table: SideTable, cell: pd.Series) -> str:
    return tr(
        '{place}, row {row}, column "{column}": "{cell}" is {problem}.',
        place=table.place,
        row=cell["row"],
        column=cell["column"],
        cell=cell["cell"],
        problem=cell["problem"],
    )

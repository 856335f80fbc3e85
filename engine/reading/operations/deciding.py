"""Decide whether a logbook's rows are fishing operations or parts of them, and ask where the rows do not settle it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import factorize_rows
from engine.logbook.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.reading.linking import OPERATION_COLUMN, find_operation_rows
from engine.reading.operations.adding import add_up_rows, add_up_rows_as_format_1
from engine.reading.operations.checks import (
    HAUL_ADVICE,
    check_for_trip_effort,
    check_format_1_key,
    check_given_key,
    check_key,
)
from engine.reading.operations.columns import has_several_species
from engine.reading.operations.format_1_key import find_format_1_key
from engine.reading.operations.key import OperationKey, find_key
from engine.reading.operations.kinds import RecordKind, find_record_kind, label_count
from engine.reading.operations.lots import (
    MIN_REPEATED_SHARE,
    LotCertainty,
    assess_lots,
    has_lot_columns,
    is_adding_harmless,
)
from engine.reading.operations.species import (
    ask_for_species,
    find_wanted_species,
    report_all_species_added,
    report_rows_by_species,
)
from engine.reading.questions import Question
from engine.reading.source import ADD_ROWS, ALL_SPECIES, EACH_SPECIES, ROWS, SINGLE_ROWS, Source
from engine.reading.standards import Standard
from engine.report import Finding


@dataclass(frozen=True, eq=False)
class Operations:
    """Hold a logbook with one record for each operation, as far as that is settled, and how it came about."""

    logbook: Logbook
    row_count: int  # of the catch rows, before they were added up
    key: tuple[str, ...]  # the headers that tell operations apart, if rows were added up by them
    rows_setting: str  # the value of a source's `rows` that would give the same
    questions: tuple[Question, ...]

    @property
    def record_kind(self) -> RecordKind:
        return find_record_kind(self.logbook)


def build_operations(logbook: Logbook, source: Source, standard: Standard | None) -> Operations:
    """Add up the rows of each operation, if it has several. `source` has the user's word on species and rows."""
    is_format_1 = not source.infers
    builder = _Format1Builder if is_format_1 else _Builder
    return builder(logbook, source, standard).build()


class _Builder:
    """Turn rows into operations in the way that suits their layout: linked, by species, or by lot."""

    def __init__(self, logbook: Logbook, source: Source, standard: Standard | None) -> None:
        self._logbook = logbook
        self._source = source
        self._standard = standard
        self._wanted = find_wanted_species(logbook, source)
        self._species_question = ask_for_species(logbook, source.species)
        self._rows_question: Question | None = None
        self._row_count = len(logbook)
        self._key_headers: tuple[str, ...] = ()
        self._rows_setting = ""

    def build(self) -> Operations:
        logbook = self._logbook
        species_answer = self._species_question.answer if self._species_question else self._source.species
        if "catch" not in logbook or not len(logbook) or species_answer == EACH_SPECIES:
            self._logbook = _keep_rows_apart(logbook)
        elif OPERATION_COLUMN in logbook:
            self._add_linked_rows()
        elif has_several_species(logbook.records):
            self._add_species_rows()
        else:
            self._add_lot_rows()
        return Operations(
            logbook=self._logbook.with_findings(*check_for_trip_effort(self._logbook)),
            row_count=self._row_count,
            key=self._key_headers,
            rows_setting=self._rows_setting,
            questions=tuple(question for question in (self._species_question, self._rows_question) if question),
        )

    def _add_linked_rows(self) -> None:
        """Add up the catch rows of each row in a linked table of operations."""
        operations, _ = pd.factorize(self._logbook.records[OPERATION_COLUMN])
        self._row_count -= int(operations.max()) + 1  # the row that describes each operation is no row of catch
        self._logbook = _drop_operation_column(add_up_rows(self._logbook, operations, self._wanted))
        self._report_added_rows(key_headers=None)

    def _add_species_rows(self) -> None:
        """Add up rows of several species. Until one is chosen they stay, unless each is only a lot of its species."""
        key = self._find_species_key()
        if self._source.species and not key.columns:
            raise InputError(
                "Nothing tells one haul from another. Give the columns of the date and the vessel their roles."
            )
        if self._source.species or self._adds_without_chosen_species(key):
            self._logbook = self._logbook.with_findings(*check_key(self._logbook, key))
            self._add_by_key(key)
        else:
            self._warn_until_species_is_chosen(report_rows_by_species(self._logbook, key))

    def _add_lot_rows(self) -> None:
        """Add up rows of one species, where each is a fish, a grade or a basket."""
        source = self._source
        wants_sum = source.species == ALL_SPECIES and "species" not in self._logbook
        has_standard_key = self._standard and self._standard.key
        if source.haul or source.rows == ADD_ROWS or wants_sum or has_standard_key:
            key = self._find_key()
            if source.rows and not source.haul:
                self._ask_about_rows(key, is_added=True)
            self._add_by_key(key)
            return

        self._rows_setting = SINGLE_ROWS
        if not self._standard:
            key = find_key(self._logbook)
            if self._decide_on_lots(key):
                self._add_by_key(key)
                return
        if source.species and "species" in self._logbook:
            # Each row is an operation of its own. Adding it up alone gives a zero where it is of another species.
            self._logbook = self._add_up(self._logbook, np.arange(len(self._logbook)))
            self._report_added_rows(key_headers=None)

    def _decide_on_lots(self, key: OperationKey) -> bool:
        """Tell whether to add up the rows that have one key, and ask about them unless that is certain."""
        certainty = assess_lots(self._logbook, key)
        if certainty is None:
            return False
        is_added = self._adds_lots_unasked(certainty)
        if is_added and certainty is LotCertainty.SURE:
            self._rows_setting = ADD_ROWS
        else:
            self._ask_about_rows(key, is_added)
            self._rows_setting = ""
        return is_added

    def _find_key(self) -> OperationKey:
        """Find the key that the user names, or else the one that the standard does, or else guess it."""
        given: Sequence[str] = self._source.haul
        if not given and self._standard:
            given = self._standard.list_key_columns(self._logbook)
        return find_key(self._logbook, given)

    def _add_by_key(self, key: OperationKey) -> None:
        logbook = self._logbook
        if key.effort is not None:
            logbook = logbook.with_columns(effort=key.effort)
        if self._source.haul:
            logbook = logbook.with_findings(*check_given_key(logbook, key))
        self._key_headers = key.list_headers(logbook)
        self._logbook = self._add_up(logbook, key.codes)
        self._report_added_rows(self._key_headers)

    def _ask_about_rows(self, key: OperationKey, is_added: bool) -> None:
        fact = tr(
            "{rows:,} rows fall into {groups:# group|# groups} that have the same {key:quoted 8}.",
            rows=len(self._logbook),
            groups=key.operation_count,
            key=key.list_headers(self._logbook),
        )
        if is_added:
            assumption = "Each group is taken as one operation, with its effort counted once."
            option = "--rows single"
        else:
            assumption = "Each row is taken as an operation, with an effort of its own."
            option = "--rows add"
        advice = tr("If that is wrong, say so when importing{option:command line}.", option=option)
        warning = Finding("warning", "rows-repeated", join_sentences(fact, assumption), advice)
        if is_adding_harmless(self._logbook, key):
            effect = "The other reading would change the catch rates, but hardly their trend."
            warning = replace(warning, level="note", message=join_sentences(warning.message, effect))
        self._rows_question = Question(
            setting="rows",
            text=join_sentences(fact, "What are the rows of a group?"),
            options=ROWS,
            answer=self._source.rows,
            warning=warning,
        )

    def _report_added_rows(self, key_headers: Sequence[str] | None) -> None:
        """Note what the rows have become. `key_headers` is None if no key was needed to tell the operations apart."""
        logbook = self._logbook
        operations = label_count(len(logbook), find_record_kind(logbook))
        if key_headers is None:
            outcome = tr("There are {operations}.", operations=operations)
            advice = ""
        else:
            outcome = tr(
                "{rows:# row|# rows} make {operations}, told apart by {key:quoted 8}.",
                rows=self._row_count,
                operations=operations,
                key=key_headers,
            )
            advice = HAUL_ADVICE
        if "species" not in logbook:
            message = join_sentences(outcome, "Their catch is added up, and their effort is counted once.")
            self._logbook = logbook.with_findings(Finding("note", "rows-added", message, advice))
            return
        message = join_sentences(
            tr("The catch is that of {species}.", species=logbook.records["species"].iloc[0]),
            outcome,
            tr("In {zeros:,} of them none was caught.", zeros=int((logbook.records["catch"] == 0).sum())),
        )
        self._logbook = logbook.with_findings(Finding("note", "species-chosen", message, advice))
        self._warn_until_species_is_chosen(report_all_species_added())

    def _warn_until_species_is_chosen(self, warning: Finding) -> None:
        if self._species_question and not self._species_question.answer:
            self._species_question = replace(self._species_question, warning=warning)

    # Recipes of format 1 differ in the four methods below.

    def _find_species_key(self) -> OperationKey:
        return self._find_key()

    def _adds_without_chosen_species(self, key: OperationKey) -> bool:
        """Tell whether the user says that rows are parts of operations, or a species has several lots in each."""
        if self._source.haul or self._source.rows == ADD_ROWS:
            return True
        row_count = len(self._logbook)
        species_in_operations = factorize_rows([key.codes, self._logbook.records["species"]], row_count)
        repeated_share = 1 - (species_in_operations.max() + 1) / row_count
        return repeated_share >= MIN_REPEATED_SHARE and has_lot_columns(self._logbook, key)

    def _adds_lots_unasked(self, certainty: LotCertainty) -> bool:
        return certainty in (LotCertainty.SURE, LotCertainty.LIKELY) and not self._source.rows

    def _add_up(self, logbook: Logbook, operations: np.ndarray) -> Logbook:
        return add_up_rows(logbook, operations, self._wanted)


class _Format1Builder(_Builder):
    """Build operations as recipes of format 1 do: by their own rules, and only where the user asks for it."""

    def _find_species_key(self) -> OperationKey:
        current_key = self._find_key()
        if not self._source.species or self._source.haul:
            return current_key
        key = find_format_1_key(self._logbook)
        self._logbook = self._logbook.with_findings(*check_format_1_key(key, current_key))
        return key

    def _adds_without_chosen_species(self, key: OperationKey) -> bool:
        return False

    def _adds_lots_unasked(self, certainty: LotCertainty) -> bool:
        return False

    def _add_up(self, logbook: Logbook, operations: np.ndarray) -> Logbook:
        return add_up_rows_as_format_1(logbook, operations, self._wanted)


def _keep_rows_apart(logbook: Logbook) -> Logbook:
    """Keep the catch rows as they are, and the linked operations that have none as zeros."""
    if OPERATION_COLUMN not in logbook:
        return logbook
    is_operation_row = find_operation_rows(logbook.records)
    if "catch" in logbook:
        logbook = logbook.with_columns(catch=logbook.records["catch"].mask(is_operation_row, 0))
    has_catch_rows = logbook.records[OPERATION_COLUMN].duplicated(keep=False).to_numpy()
    logbook = logbook.set_aside(is_operation_row & has_catch_rows, "it describes other rows", kind="merged")
    return _drop_operation_column(logbook)


def _drop_operation_column(logbook: Logbook) -> Logbook:
    removals = tuple(
        replace(removal, records=removal.records.drop(columns=OPERATION_COLUMN, errors="ignore"))
        for removal in logbook.removals
    )
    return replace(logbook, records=logbook.records.drop(columns=OPERATION_COLUMN), removals=removals)

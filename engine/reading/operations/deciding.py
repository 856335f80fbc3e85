"""Decide whether a logbook's rows are fishing operations or parts of them, and ask where the rows do not settle it."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_words
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import concepts_of, identifies_operations, split_header
from engine.reading.linking import OPERATION, find_heads
from engine.reading.operations.adding import HAUL_ADVICE, add_up
from engine.reading.operations.checks import check_effort_of_trips, check_given_key, check_key, compare_keys
from engine.reading.operations.format_1_key import find_format_1_key
from engine.reading.operations.key import OperationKey, find_key
from engine.reading.operations.lots import LEAST_REPEATED, Layout, find_lots, judge_rows
from engine.reading.questions import Question
from engine.reading.source import ADD_ROWS, ALL_SPECIES, EACH_SPECIES, ROWS, SINGLE_ROWS, Source
from engine.reading.standards import Standard
from engine.report import Finding
from engine.wording import counted, percent, quoted

_MOST_SPECIES = 2000  # that are offered


@dataclass(eq=False)
class Operations:
    """A logbook with one record for each operation, as far as that is settled, and how it came about."""

    logbook: Logbook
    rows: int  # before they were added up
    key: tuple[str, ...] = ()  # the headers that tell operations apart, if rows were added up by them
    rows_setting: str = ""  # the value of a source's `rows` that would give the same
    questions: list[Question] = field(default_factory=list)

    @property
    def noun(self) -> str:
        """What one record is called."""
        return _noun_for(self.logbook)


def into_operations(logbook: Logbook, source: Source, standard: Standard | None) -> Operations:
    """Add up the rows of each operation, if it has several. `source` has the user's word on species and rows."""
    wanted = _wanted_species(logbook, source)
    species = _ask_for_species(logbook, source.species)
    done = Operations(logbook, len(logbook), questions=[species] if species else [])
    is_kept_apart = species.answer == EACH_SPECIES if species else source.species == EACH_SPECIES
    if "catch" not in logbook or not len(logbook) or is_kept_apart:
        done.logbook = _without_heads(logbook)
    elif OPERATION in logbook:
        _add_linked(done, wanted)
    elif "species" in logbook and len(logbook.records["species"].cat.categories) > 1:
        _add_species(done, wanted, source, standard)
    else:
        _add_lots(done, wanted, source, standard)
    done.logbook = done.logbook.noting(*check_effort_of_trips(done.logbook))
    return done


def _wanted_species(logbook: Logbook, source: Source) -> str:
    """Give the species whose rows are wanted. There is none if each has columns of its own, and its have been taken."""
    wanted = source.named_species
    if "species" in logbook:
        is_its_name = source.species == ALL_SPECIES and ALL_SPECIES in logbook.records["species"].cat.categories
        return ALL_SPECIES if is_its_name else wanted
    words = {*split_header(logbook.headers.get("catch", "")), *header_words(logbook.headers.get("catch", ""))}
    if wanted and not set(header_words(wanted)) <= words:
        logbook.resolve("species")
    return ""


def _ask_for_species(logbook: Logbook, answer: str) -> Question | None:
    if "species" not in logbook or "catch" not in logbook:
        return None
    catches = logbook.records.groupby("species", observed=True)["catch"].sum().sort_values(ascending=False)
    if len(catches) < 2 and not answer:
        return None
    total = catches.sum() or 1
    options = {ALL_SPECIES: "All species added up"}
    for name, catch in catches.iloc[:_MOST_SPECIES].items():
        options[name] = f"{name} ({percent(max(catch / total, 0))} of the catch)"
    options[EACH_SPECIES] = "Keep each row, with the whole effort on each"
    if answer:
        options.setdefault(answer, answer)
    text = f"Which of the {len(catches):,} species is the index for? A haul or trip without it counts as a zero."
    is_whaling = "expedition" in logbook
    return Question("species", text, options, answer or (EACH_SPECIES if is_whaling else ""))


def _noun_for(logbook: Logbook) -> str:
    """Find what to call one record, once each is an operation. Where nothing places it, it may be a total of many."""
    headers = [header for header in map(logbook.header_of, logbook.records) if identifies_operations(header)]
    if any(concepts_of(header) & {"operation", "fishing"} for header in headers):
        return "haul"
    if "trip" in logbook:
        keys = (logbook.records[name] for name in ("trip", "vessel", "year") if name in logbook)
        if row_codes(keys, len(logbook)).max(initial=0) >= 0.8 * len(logbook) - 1:
            return "trip"
    return "fishing operation" if "date" in logbook or "vessel" in logbook else "record"


def _without_heads(logbook: Logbook) -> Logbook:
    """Keep the catch rows as they are, and the operations that have none as zeros."""
    if OPERATION not in logbook:
        return logbook
    is_head = find_heads(logbook.records)
    if "catch" in logbook:
        logbook = logbook.with_columns(catch=logbook.records["catch"].mask(is_head, 0))
    has_rows = logbook.records[OPERATION].duplicated(keep=False).to_numpy()
    logbook = logbook.set_aside(is_head & has_rows, "it describes other rows", kind="merged")
    return _without_marks(logbook)


def _without_marks(logbook: Logbook) -> Logbook:
    removals = [
        replace(each, records=each.records.drop(columns=OPERATION, errors="ignore")) for each in logbook.removals
    ]
    return replace(logbook, records=logbook.records.drop(columns=OPERATION), removals=tuple(removals))


def _add_linked(done: Operations, wanted: str) -> None:
    codes = pd.factorize(done.logbook.records[OPERATION])[0]
    done.rows -= int(codes.max()) + 1
    done.logbook = _without_marks(add_up(done.logbook, codes, wanted, infers=True))
    _note_added(done, "")


def _key_for(logbook: Logbook, source: Source, standard: Standard | None) -> OperationKey:
    return find_key(logbook, source.haul or (standard.key_in(logbook) if standard else ()))


def _add_species(done: Operations, wanted: str, source: Source, standard: Standard | None) -> None:
    """Add up rows of several species. Until one is chosen they stay, unless each is only a fish or a grade of it."""
    logbook = done.logbook
    key = _key_for(logbook, source, standard)
    if source.species and not source.infers and not source.haul:
        saved = find_format_1_key(logbook)
        logbook = logbook.noting(*compare_keys(logbook, saved, key))
        key = saved
    if not key.columns and source.species:
        raise InputError(
            "Nothing tells one haul from another. Give the columns of the date and the vessel their roles."
        )
    if source.species or (source.infers and _are_parts_of_species(logbook, key, source)):
        done.logbook = logbook.noting(*check_key(logbook, key))
        _add(done, key, wanted, source)
        return
    told = f" Its hauls are told apart by {_spelled(logbook, key)}." if key.count < len(logbook) else ""
    message = (
        f"The logbook has a row for each species in a haul, so a haul without some species has no zero for it.{told}"
    )
    advice = "Choose the species when importing (on the command line, --species NAME, or --species all for their sum)."
    done.questions[0] = replace(done.questions[0], warning=Finding("warning", "species-not-chosen", message, advice))


def _are_parts_of_species(logbook: Logbook, key: OperationKey, source: Source) -> bool:
    if source.haul or source.rows == ADD_ROWS:
        return True
    lots = row_codes([key.codes, logbook.records["species"]], len(logbook))
    return 1 - (lots.max() + 1) / len(lots) >= LEAST_REPEATED and bool(find_lots(logbook, key))


def _add_lots(done: Operations, wanted: str, source: Source, standard: Standard | None) -> None:
    """Add up rows of one species, where each is a fish, a grade or a basket."""
    logbook = done.logbook
    is_told = (
        bool(source.haul) or source.rows == ADD_ROWS or (source.species == ALL_SPECIES and "species" not in logbook)
    )
    if is_told or (standard and standard.key):
        key = _key_for(logbook, source, standard)
        if source.rows and not source.haul:
            done.questions.append(_ask_of_rows(logbook, key, source, is_added=True))
        _add(done, key, wanted, source)
        return
    done.rows_setting = SINGLE_ROWS
    if not standard:
        key = find_key(logbook)
        verdict = judge_rows(logbook, key)
        is_added = verdict in (Layout.SURE, Layout.LIKELY) and source.infers and not source.rows
        if verdict and not (verdict == Layout.SURE and is_added):
            done.questions.append(_ask_of_rows(logbook, key, source, is_added))
            done.rows_setting = ""
        elif is_added:
            done.rows_setting = ADD_ROWS
        if is_added:
            _add(done, key, wanted, source)
            return
    if source.species and "species" in logbook:
        done.logbook = add_up(logbook, np.arange(len(logbook)), wanted, source.infers)
        _note_added(done, "")


def _ask_of_rows(logbook: Logbook, key: OperationKey, source: Source, is_added: bool) -> Question:
    fact = f"{len(logbook):,} rows fall into {counted(key.count, 'group')} that have the same {_spelled(logbook, key)}."
    if is_added:
        done, advice = "Each group is taken as one operation, with its effort counted once.", "--rows single"
    else:
        done, advice = "Each row is taken as an operation, with an effort of its own.", "--rows add"
    advice = f"If that is wrong, say so when importing (on the command line, {advice})."
    warning = Finding("warning", "rows-repeated", f"{fact} {done}", advice)
    return Question("rows", f"{fact} What are the rows of a group?", ROWS, source.rows, warning=warning)


def _spelled(logbook: Logbook, key: OperationKey) -> str:
    return quoted(_headers_of(logbook, key), 8)


def _headers_of(logbook: Logbook, key: OperationKey) -> tuple[str, ...]:
    """List the key's headers, identifiers first, without the roles that are worked out from others."""
    names = [name for name in key.columns if name in logbook.headers or name not in ROLES]
    names = [name for name in names if logbook.records[name].nunique(dropna=False) > 1] or names
    return tuple(sorted(map(logbook.header_of, names), key=lambda header: not identifies_operations(header)))


def _add(done: Operations, key: OperationKey, wanted: str, source: Source) -> None:
    logbook = done.logbook if key.effort is None else done.logbook.with_columns(effort=key.effort)
    logbook = logbook.noting(*check_given_key(logbook, key)) if source.haul else logbook
    done.key = _headers_of(logbook, key)
    done.logbook = add_up(logbook, key.codes, wanted, source.infers)
    _note_added(done, f", told apart by {_spelled(logbook, key)}")


def _note_added(done: Operations, told: str) -> None:
    logbook = done.logbook
    zeros = int((logbook.records["catch"] == 0).sum())
    records = counted(len(logbook), done.noun)
    made = f"{counted(done.rows, 'row')} make {records}{told}." if told else f"There are {records}."
    advice = HAUL_ADVICE if told else ""
    if "species" not in logbook:
        message = f"{made} Their catch is added up, and their effort is counted once."
        done.logbook = logbook.noting(Finding("note", "rows-added", message, advice))
        return
    message = f"The catch is that of {logbook.records['species'].iloc[0]}. {made} In {zeros:,} of them none was caught."
    done.logbook = logbook.noting(Finding("note", "species-chosen", message, advice))
    for position, question in enumerate(done.questions):
        if question.setting == "species" and not question.answer:
            message = "No species was chosen, so the catch is that of all species together."
            advice = "Choose the species when importing (on the command line, --species NAME, or --species all)."
            warning = Finding("warning", "species-not-chosen", message, advice)
            done.questions[position] = replace(question, warning=warning)

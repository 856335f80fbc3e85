"""Deal with the parent rows that a key does not tell apart, whose catch a join would count once for each."""

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.reading.linking.keys import JoinKey
from engine.reading.questions import Question
from engine.reading.source import REPEATED_KEYS, Source
from engine.reading.stacking import name_first_table, name_tables
from engine.report import Finding


def set_aside_copies(parent: Logbook, key: JoinKey) -> Logbook:
    """Set aside the parent rows that say exactly what an earlier one does."""
    rows = np.flatnonzero(key.is_repeated)
    records = parent.records.iloc[rows]
    is_copy = np.zeros(len(parent), dtype=bool)
    is_copy[rows] = pd.Series(factorize_columns(records, records.columns)).duplicated()
    return parent.set_aside(is_copy, "it repeats an earlier row of its table")


def settle_repeated_keys(parent: Logbook, key: JoinKey, source: Source) -> tuple[Logbook, Question]:
    """Ask what the rows with the same key are. Set them aside, unless the answer is to add up their effort."""
    fact = _describe_repeats(parent, key)
    question = _ask_about_repeats(fact, source, has_effort="effort" in parent)
    if question.answer == "add":
        message = tr(
            "In {place}, {count:# row|# rows} share their link, and their effort is added up.",
            place=name_first_table(parent),
            count=key.repeated_count,
        )
        return _add_efforts(parent, key).with_findings(Finding("note", "link-repeated", message)), question
    message = join_sentences(fact, "They are set aside.")
    finding = Finding("warning", "link-repeated", message, "To use them, correct those rows.")
    parent = parent.set_aside(key.is_repeated, "another row of its table has the same link")
    return parent.with_findings(finding), question


def _ask_about_repeats(fact: str, source: Source, has_effort: bool) -> Question:
    options = dict(REPEATED_KEYS)
    if not has_effort:
        del options["add"]
    advice = tr(
        "Correct those rows, or name the columns that do tell them apart{link_option:option}, "
        "or say what to do with them{repeat_options:option}.",
        link_option="--link HEADER, once for each",
        repeat_options=tr("{options:list or}", options=[f"--repeated-keys {name}" for name in options]),
    )
    return Question(
        setting="repeated_keys",
        text=join_sentences(fact, "Unless other columns link the tables better, what are those rows?"),
        options=options,
        answer=source.repeated_keys if source.repeated_keys in options else "",
        refusal=join_sentences(fact, advice),
    )


def _describe_repeats(parent: Logbook, key: JoinKey) -> str:
    """Say where a key fails to tell the parent's rows apart, by the example of the first two such rows."""
    first_group = key.parent_groups[key.is_repeated.argmax()]
    example = parent.records.iloc[np.flatnonzero(key.parent_groups == first_group)[:2]]
    differing = [name for name in example.columns if example[name].nunique(dropna=False) > 1]
    return tr(
        "In {place}, {count:# row|# rows} are not told apart by {key:quoted}: rows {first_row} and {second_row} "
        "differ only in {differing:quoted 3}. Their catch would be counted once for each.",
        place=name_tables(parent),
        count=key.repeated_count,
        key=[parent.header_of(pair.parent_column) for pair in key.pairs],
        first_row=_label_row(parent, example.index[0]),
        second_row=_label_row(parent, example.index[1]),
        differing=[parent.header_of(name) for name in differing],
    )


def _label_row(logbook: Logbook, index: int) -> int | str:
    """Return a record's row number, with its sheet or file if the logbook has several."""
    origin = logbook.origins.iloc[index]
    if len(logbook.files) == 1:
        return int(origin["row"])
    return tr("{row} of {table}", row=origin["row"], table=origin["sheet"] or origin["file"])


def _add_efforts(parent: Logbook, key: JoinKey) -> Logbook:
    """Make one operation of the parent rows that have the same key. The first stands for it, with all their effort."""
    efforts = parent.records["effort"]
    total_efforts = np.bincount(key.parent_groups, weights=efforts)[key.parent_groups]
    parent = parent.with_columns(effort=np.where(key.is_repeated, total_efforts, efforts))
    is_later = key.is_repeated & pd.Series(key.parent_groups).duplicated().to_numpy()
    return parent.set_aside(is_later, "its effort is counted in another row", kind="merged")

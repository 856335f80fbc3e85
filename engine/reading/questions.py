"""Describe what a file leaves open, and settle each column that can be read in two ways."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.logbook.texts import as_text
from engine.messages import join_sentences, tr
from engine.reading.parsing.columns import ParsedColumn
from engine.reading.parsing.numbers import DECIMAL_COMMA, DECIMAL_POINT
from engine.reading.source import Source
from engine.report import Finding
from engine.wording import MONTHS, plain_number

NO_COLUMN = "(none)"  # the answer that a role has no column

QuestionKey = tuple[str, str]  # the setting and the column that a question is about


@dataclass(frozen=True)
class Question:
    """A question is put to the user. Its answer goes into a `setting` of the Source, under `column` if there is one."""

    setting: str
    text: str
    options: Mapping[str, str]  # the label of each answer
    answer: str = ""  # the user's, or the file's own; blank while the question is open
    column: str = ""
    is_needed: bool = True  # false if only a column without a role hangs on it
    refusal: str = ""  # the command line's message, if it cannot go on without the answer
    warning: Finding | None = None  # what the report says if it goes on without the answer

    @property
    def key(self) -> QuestionKey:
        return self.setting, self.column

    def apply_answer(self, source: Source, answer: str) -> Source:
        """Put an answer into a source's settings."""
        if not self.column:
            return Source.from_plain(source.to_plain() | {self.setting: answer})
        value = "" if answer == NO_COLUMN else answer
        entries = getattr(source, self.setting) | {self.column: value}
        return replace(source, **{self.setting: entries})


def ask_how_to_read(column: str, candidates: ParsedColumn, answer: str, is_needed: bool) -> Question:
    """Ask how a column's dates or decimals are written, by the example of its first ambiguous cell."""
    first = candidates.ambiguous_codes[0]
    example = as_text(candidates.cells.values[first])
    meanings = {name: _format_value(values[first], candidates.kind) for name, values in candidates.readings.items()}
    text = tr('In the column "{column}", what does {example} mean?', column=column, example=example)
    if "swapped" in meanings:
        cause = "Excel seems to have swapped some days and months."
        text = join_sentences(text, cause)
    else:
        cause = "Nothing else in the file settles it."
    doubt = tr(
        'In column "{column}", "{example}" could be {meanings:list or}.',
        column=column,
        example=example,
        meanings=meanings.values(),
    )
    advice = tr(
        "Say which, with {options:list or} (in a recipe, under readings).",
        options=[f'--reading "{column}={name}"' for name in meanings],
    )
    return Question(
        setting="readings",
        text=text,
        options=meanings,
        answer=answer,
        column=column,
        is_needed=is_needed,
        refusal=join_sentences(doubt, cause, advice),
    )


def choose_reading(column: str, columns: Mapping[str, ParsedColumn], answer: str, separator: str) -> str | None:
    """Choose how to read a column: by the user's answer, else by its own cells, else by the rest of the file.

    Returns None if none of these settles it.
    """
    candidates = columns[column]
    if answer:
        if answer in candidates.readings:
            return answer
        # An answer for dates may have been given for another season's file, whose dates were in doubt in another way.
        is_stale = candidates.kind == "date" and answer not in (DECIMAL_POINT, DECIMAL_COMMA)
        if not is_stale:
            raise InputError(
                tr(
                    'Column "{column}" holds {kind}s, so "{answer}" does not apply to it. Remove that reading.',
                    column=column,
                    kind=candidates.kind,
                    answer=answer,
                )
            )
    reading = candidates.infer_reading()
    if reading is not None:
        return reading
    if any(candidates.support.values()):
        return None
    return _infer_from_other_columns(candidates, columns, separator)


def _infer_from_other_columns(
    candidates: ParsedColumn, columns: Mapping[str, ParsedColumn], separator: str
) -> str | None:
    """Return the reading that the file's columns of the same kind agree on, or None."""
    if DECIMAL_POINT in candidates.readings and len(_find_ambiguous_marks(candidates)) > 1:
        return None
    related = [other for other in columns.values() if other.readings.keys() == candidates.readings.keys()]
    supported = {name for other in related for name, cell_count in other.support.items() if cell_count}
    if len(supported) == 1:
        return supported.pop()
    # A file that separates its cells with commas, and has none in any number, writes decimals with a point.
    has_only_points = DECIMAL_COMMA in candidates.readings and all(
        _find_ambiguous_marks(other) <= {"."} for other in related
    )
    if not supported and has_only_points and separator == ",":
        return DECIMAL_POINT
    return None


def _find_ambiguous_marks(candidates: ParsedColumn) -> set[str]:
    """Find which of the point and the comma occur in the cells that can be read in two ways."""
    texts = [str(candidates.cells.values[code]) for code in candidates.ambiguous_codes]
    return {mark for text in texts for mark in ".," if mark in text}


def _format_value(value: float, kind: str) -> str:
    """Write a number or a date so that it can be read in only one way."""
    if kind != "date":
        return plain_number(value)
    day = np.datetime64(int(value), "D").item()
    return tr("{day} {month} {year}", day=day.day, month=MONTHS[day.month - 1], year=day.year)

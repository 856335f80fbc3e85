"""What a file leaves open, and how each column that can be read in two ways is settled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.errors import InputError
from engine.logbook.texts import as_text
from engine.reading.parsing.columns import Candidates
from engine.reading.parsing.numbers import COMMA, POINT
from engine.reading.source import Source
from engine.report import Finding
from engine.wording import MONTHS, listed, plain_number

NO_COLUMN = "(none)"  # the answer that a role has no column


@dataclass(frozen=True)
class Question:
    """Something for the user to say. The answer goes into a setting of the Source, under `column` if there is one."""

    setting: str
    text: str
    options: Mapping[str, str]  # the words for each answer
    answer: str = ""  # the user's, or the file's own; blank while it is open
    column: str = ""
    is_needed: bool = True  # false if only a column without a role hangs on it
    refusal: str = ""  # the command line's message, if it cannot go on without the answer
    warning: Finding | None = None  # what the report says if it goes on without the answer

    @classmethod
    def on_reading(cls, column: str, candidates: Candidates, answer: str, is_needed: bool) -> "Question":
        first = candidates.doubtful[0]
        example = as_text(candidates.cells.values[first])
        meanings = {name: _spelled(values[first], candidates.kind) for name, values in candidates.readings.items()}
        doubt = f'In column "{column}", "{example}" could be {listed(meanings.values(), last="or")}.'
        cause = (
            "Excel seems to have swapped some days and months."
            if "swapped" in meanings
            else "Nothing else in the file settles it."
        )
        options = listed((f'--reading "{column}={name}"' for name in meanings), last="or")
        refusal = f"{doubt} {cause} Say which, with {options} (in a recipe, under readings)."
        text = f'In the column "{column}", what does {example} mean?' + f" {cause}" * ("swapped" in meanings)
        return cls("readings", text, meanings, answer, column, is_needed, refusal)

    def answered(self, source: Source, answer: str) -> Source:
        """Put an answer into a source's settings."""
        if not self.column:
            return Source.from_plain(source.to_plain() | {self.setting: answer})
        entries = getattr(source, self.setting) | {self.column: "" if answer == NO_COLUMN else answer}
        return replace(source, **{self.setting: entries})


def choose_reading(column: str, columns: Mapping[str, Candidates], answer: str, separator: str) -> str | None:
    """The user's answer, else the column's own evidence, else that of the rest of the file; None if none tells."""
    candidates = columns[column]
    if answer:
        if answer not in candidates.readings and candidates.kind == "date" and "decimal" not in answer:
            answer = ""  # it was given for another season's file, whose dates were in doubt in another way
        elif answer not in candidates.readings:
            raise InputError(
                f'Column "{column}" holds {candidates.kind}s, so "{answer}" does not apply to it. Remove that reading.'
            )
    if answer:
        return answer
    if own := candidates.own_reading():
        return own
    if not candidates.doubtful:
        return ""
    if any(candidates.support.values()):
        return None
    related = [other for other in columns.values() if other.readings.keys() == candidates.readings.keys()]
    shown = {name for other in related for name, cells in other.support.items() if cells}
    if POINT in candidates.readings and len(_marks(candidates)) > 1:
        return None
    if len(shown) == 1:
        return shown.pop()
    # A file that separates its cells with commas, and has none in any number, writes decimals with a point.
    only_points = COMMA in candidates.readings and all(_marks(other) <= {"."} for other in related)
    return POINT if not shown and only_points and separator == "," else None


def _marks(candidates: Candidates) -> set[str]:
    return {mark for i in candidates.doubtful for mark in ".," if mark in str(candidates.cells.values[i])}


def _spelled(value: float, kind: str) -> str:
    if kind != "date":
        return plain_number(value)
    day = np.datetime64(int(value), "D").item()
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"

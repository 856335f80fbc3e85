"""Settle how each column is to be read, and ask where the file does not say."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from engine.errors import InputError
from engine.logbook.columns import Candidates
from engine.logbook.numbers import COMMA, POINT
from engine.logbook.sheet import as_text
from engine.wording import MONTHS, listed, plain_number


@dataclass(frozen=True)
class Question:
    """`meanings` says what the cell `example`, in this column, is under each reading."""

    column: str
    example: str
    meanings: Mapping[str, str]

    @classmethod
    def about(cls, column: str, candidates: Candidates) -> "Question":
        first = candidates.doubtful[0]
        meanings = {name: _spelled(values[first], candidates.kind) for name, values in candidates.readings.items()}
        return cls(column, as_text(candidates.cells.values[first]), meanings)

    @property
    def text(self) -> str:
        return f'In column "{self.column}", "{self.example}" could be {listed(self.meanings.values(), last="or")}.'

    @property
    def options(self) -> str:
        options = listed((f'--reading "{self.column}={name}"' for name in self.meanings), last="or")
        return f"{options} (in a recipe, under readings)"

    def for_command_line(self, file: str) -> str:
        return f"{file}: {self.text} Nothing else in the file settles it. Say which, with {self.options}."


def choose_reading(column: str, columns: Mapping[str, Candidates], answer: str, separator: str) -> str | None:
    """The user's answer, else the column's own evidence, else that of the rest of the file; None if none tells."""
    candidates = columns[column]
    if answer:
        if answer not in candidates.readings:
            raise InputError(
                f'Column "{column}" holds {candidates.kind}s, so "{answer}" does not apply to it. Remove that reading.'
            )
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

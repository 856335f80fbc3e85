"""Give each value that identifies a vessel a pseudonym, and mask such values in text.

Pseudonyms are handed out in the order of a keyed hash of the values, where the key is a hash of the records. So only
someone who has the records can work out the order, and the same records always give the same pseudonyms.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from string import ascii_uppercase

import pandas as pd

from engine.disclosure.identifiers import DIRECT_IDENTIFIERS, MIN_VESSELS, find_identifying_columns, get_vessels
from engine.logbook import Logbook
from engine.logbook.texts import as_text
from engine.methods import Method

HIDDEN = "…"

_COLUMNS_WITH_OWN_PREFIX = (*DIRECT_IDENTIFIERS, "fleet", "rectangle")
_PSEUDONYM_LENGTHS = range(2, 7)  # letters, after the prefix
_START_OF_WORD = re.compile(r"(?<![^\W_])\S")  # anything but a space that does not follow a letter or a digit
# A number ahead of one of these is a count or a percentage, whatever the vessels' numbers are.
_AFTER_A_COUNT = re.compile(r"%|\s(record|row|vessel|cell|haul|year|day|boat|such|more)")


@dataclass(frozen=True, eq=False)
class Pseudonyms:
    """The pseudonyms of a logbook stand for the values of its identifying columns, and for thinly fished rectangles."""

    by_column: dict[str, dict[str, str]]  # the pseudonym of each value, in the order of the pseudonyms
    names: frozenset[str]  # the identifying values, casefolded, which are to be kept out of all text

    @classmethod
    def assign(cls, stages: Sequence[Logbook], method: Method, tainted_columns: Iterable[str] = ()) -> "Pseudonyms":
        """Give a pseudonym to every value of the identifying columns and of the `tainted_columns`.

        `stages` has the logbook as read and after each step, since steps drop, merge and add names.
        """
        as_read = stages[0].records
        records = stages[-1].source_records
        columns = [
            *find_identifying_columns(as_read, method),
            *find_identifying_columns(stages[-1].records, method),
            *tainted_columns,
        ]
        frames = _list_frames(stages)
        values_by_column = {name: _collect_values(frames, name) for name in dict.fromkeys(columns)}
        taken = {value.casefold() for values in values_by_column.values() for value in values}
        key = hashlib.sha256(pd.util.hash_pandas_object(as_read).to_numpy().tobytes()).digest()

        by_column = {}
        for name, values in values_by_column.items():
            # Where a model takes the commonest level, the first of equals wins, so that level must stay first.
            commonest = [as_text(value) for value in records[name].mode().iloc[:1]] if name in records else []
            ordered_values = list(dict.fromkeys([*commonest, *_shuffle(values, key)]))
            by_column[name] = _hand_out_pseudonyms(ordered_values, name, taken)
        names = frozenset(value.casefold() for pseudonyms in by_column.values() for value in pseudonyms)
        if "rectangle" in records and "rectangle" not in by_column:
            by_column["rectangle"] = _rename_thin_rectangles(records, _collect_values(frames, "rectangle"), key, taken)
        return cls(by_column, names)

    def is_identifying(self, column: str) -> bool:
        """Tell whether a column identifies vessels. Rectangles have pseudonyms for another reason."""
        return column in self.by_column and column != "rectangle"

    def mask(self, text: str, *, numbers_too: bool = True) -> str:
        """Hide every name in a text that was written while the names were still there.

        A name is not replaced by its pseudonym: if the word or number was not meant as a name, that would give the
        pseudonym away. The result is a plain `str`, since a Message would still hold the names among its values.
        """
        text = str(text)
        pieces = []
        copied_up_to = 0
        for match in _START_OF_WORD.finditer(text):
            start = match.start()
            if start < copied_up_to:
                continue
            if end := self._find_end_of_name(text, start, numbers_too):
                pieces += [text[copied_up_to:start], HIDDEN]
                copied_up_to = end
        return "".join(pieces) + text[copied_up_to:]

    @cached_property
    def _name_lengths(self) -> list[int]:
        return sorted({len(name) for name in self.names}, reverse=True)

    def _find_end_of_name(self, text: str, start: int, numbers_too: bool) -> int | None:
        """Return the end of the longest name that starts at this position, or None if none does."""
        for length in self._name_lengths:
            if self._is_name(text, start, start + length, numbers_too):
                return start + length
        return None

    def _is_name(self, text: str, start: int, end: int, numbers_too: bool) -> bool:
        word = text[start:end]
        is_whole_word = end <= len(text) and not text[end : end + 1].isalnum()
        if not is_whole_word or word.casefold() not in self.names:
            return False
        if not word.isdecimal():
            return len(word) > 2 or not word.islower()  # "a" and "in" are words, whatever the vessels are called
        is_within_number = re.search(r"\d[.,]$", text[:start]) or re.match(r"[.,]\d", text[end:])
        return numbers_too and not is_within_number and not _AFTER_A_COUNT.match(text, end)


def _list_frames(stages: Sequence[Logbook]) -> list[pd.DataFrame]:
    """List the records of every stage, both in use and set aside. A frame that stages share is listed once."""
    frames = {}
    for stage in stages:
        frames[id(stage.records)] = stage.records
        for removal in stage.removals:
            frames[id(removal.records)] = removal.records
    return list(frames.values())


def _collect_values(frames: Iterable[pd.DataFrame], name: str) -> list[str]:
    """List as text the distinct values of a column in all the frames, with any levels that no record has."""
    texts: list[str] = []
    for frame in frames:
        if name in frame:
            column = frame[name]
            is_text = isinstance(column.dtype, pd.CategoricalDtype)
            values = column.cat.categories if is_text else column.dropna().unique()
            texts.extend(map(as_text, values))
    return list(dict.fromkeys(texts))


def _shuffle(values: list[str], key: bytes) -> list[str]:
    return sorted(values, key=lambda value: hashlib.sha256(key + value.encode(errors="replace")).digest())


def _hand_out_pseudonyms(values: Sequence[str], column: str, taken: set[str]) -> dict[str, str]:
    """Give each value in turn the next pseudonym that is not `taken`, and add the new ones to that set."""
    prefix = column[0].upper() if column in _COLUMNS_WITH_OWN_PREFIX else "X"
    free = (pseudonym for pseudonym in _generate_pseudonyms(prefix) if pseudonym.casefold() not in taken)
    pseudonyms = dict(zip(values, free, strict=False))
    taken.update(pseudonym.casefold() for pseudonym in pseudonyms.values())
    return pseudonyms


def _generate_pseudonyms(prefix: str) -> Iterator[str]:
    """Yield `V-AA`, `V-AB` and so on. They have letters, which no one will take for a vessel's number."""
    for length in _PSEUDONYM_LENGTHS:
        for letters in product(ascii_uppercase, repeat=length):
            yield f"{prefix}-{''.join(letters)}"


def _rename_thin_rectangles(
    records: pd.DataFrame, rectangles: list[str], key: bytes, taken: set[str]
) -> dict[str, str]:
    """Give a pseudonym to each rectangle that too few vessels fished, since its name says where it is.

    The others keep their names.
    """
    vessels = get_vessels(records)
    counts = {} if vessels is None else vessels.groupby(records["rectangle"], observed=True).nunique().to_dict()
    unchanged = {name: name for name in rectangles if counts.get(name, 0) >= MIN_VESSELS}
    thinly_fished = [name for name in rectangles if name not in unchanged]
    return unchanged | _hand_out_pseudonyms(_shuffle(thinly_fished, key), "rectangle", taken)

"""Which columns tell vessels apart, and a code for each of their values."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from string import ascii_uppercase

import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.logbook.roles import UNRESERVED_ROLES
from engine.logbook.texts import as_text
from engine.methods import Method
from engine.reading.guessing.signs import score_header

HIDDEN = "…"
LEAST_VESSELS = 3
_NAMING = ("vessel", "boat", "expedition")
_NAMES_A_VESSEL = 0.75  # the least score of a header
_PLACES_AND_KINDS = ("area", "species", "gear", "county", "rectangle")
_COUNTED = re.compile(r"%|\s(record|row|vessel|cell|haul|year|day|boat|such|more)")


def owners(records: pd.DataFrame) -> pd.Series | None:
    """Who made each record."""
    return next((records[name] for name in _NAMING if name in records), None)


@dataclass(frozen=True, eq=False)
class Codes:
    """`by_column` has the code of each value, in the order of the codes. `names` are to be kept out of all text."""

    by_column: dict[str, dict[str, str]]
    names: dict[str, str]

    @classmethod
    def of(cls, stages: Sequence[Logbook], method: Method, computed: Iterable[str] = ()) -> "Codes":
        """`stages` has the logbook as read and after each step, since steps drop, merge and add names.

        `computed` names further columns that need codes.
        """
        frames = [frame for stage in stages for frame in (stage.records, *(r.records for r in stage.removals))]
        frames = list({id(frame): frame for frame in frames}.values())
        records = stages[-1].source_records
        secret = [name for stage in (stages[0], stages[-1]) for name in find_secret_columns(stage.records, method)]
        columns = list(dict.fromkeys([*secret, *computed]))
        values = {name: _values(frames, name) for name in columns}
        taken = {value.casefold() for each in values.values() for value in each}
        # Only someone who has the records can work out the order, and the same records always give the same codes.
        key = hashlib.sha256(pd.util.hash_pandas_object(stages[0].records).to_numpy().tobytes()).digest()
        by_column = {}
        for name, own in values.items():
            # Where a model takes the commonest level, the first of equals wins.
            first = [as_text(each) for each in records[name].mode().iloc[:1]] if name in records else []
            by_column[name] = _coded(list(dict.fromkeys([*first, *_shuffled(own, key)])), name, taken)
        names = {value.casefold(): code for name in reversed(columns) for value, code in by_column[name].items()}
        if "rectangle" in records and "rectangle" not in by_column:
            by_column["rectangle"] = _thin_rectangles(records, _values(frames, "rectangle"), key, taken)
        return cls(by_column, names)

    def is_secret(self, column: str) -> bool:
        return column in self.by_column and column != "rectangle"

    @cached_property
    def _lengths(self) -> list[int]:
        return sorted({len(name) for name in self.names}, reverse=True)

    def masked(self, text: str, numbers_too: bool = True) -> str:
        """Without any name, for text that was written while the names were still there.

        A name is not replaced by its code here: if the word or number was not meant as a name, that would give it away.
        """
        pieces, done = [], 0
        for start in (match.start() for match in re.finditer(r"(?<![^\W_])\S", text)):
            ends = (start + length for length in self._lengths if start >= done)
            if end := next((end for end in ends if self._is_name(text, start, end, numbers_too)), 0):
                pieces += [text[done:start], HIDDEN]
                done = end
        return "".join(pieces) + text[done:]

    def _is_name(self, text: str, start: int, end: int, numbers_too: bool) -> bool:
        word = text[start:end]
        if end > len(text) or word.casefold() not in self.names or text[end : end + 1].isalnum():
            return False
        if not word.isdecimal():
            return len(word) > 2 or not word.islower()  # "a" and "in" are words, whatever the vessels are called
        is_part = re.search(r"\d[.,]$", text[:start]) or re.match(r"[.,]\d", text[end:])
        return numbers_too and not is_part and not _COUNTED.match(text, end)


def find_secret_columns(records: pd.DataFrame, method: Method) -> Iterator[str]:
    """Besides the vessel, any column whose values mostly belong to one vessel each: a call sign, skipper or trip."""
    who = owners(records)
    settings = " ".join(value for value in method.to_plain().values() if isinstance(value, str))
    for name, column in records.items():
        is_text = isinstance(column.dtype, pd.CategoricalDtype)
        as_levels = re.search(rf"factor\(\s*`?{re.escape(name)}`?\s*\)", settings, re.I)
        is_free = name not in ROLES or name in UNRESERVED_ROLES  # a trip's label may have a vessel's name in it
        is_series = getattr(method, "series", "").casefold() == name.casefold()
        is_level = is_text or (is_free and (as_levels or is_series))
        if name in _NAMING or (
            is_level and is_free and (who is None or score_header(name, "vessel") >= _NAMES_A_VESSEL)
        ):
            yield name
        elif is_level and who is not None and name not in _PLACES_AND_KINDS:
            yield from [name] if tells_vessels_apart(column, who) else []


def names_vessels(column: str) -> bool:
    return column in _NAMING


def tells_vessels_apart(column: pd.Series, who: pd.Series) -> bool:
    """Tell whether over half of the records have a value that only one vessel has."""
    vessels = who.groupby(column, observed=True).transform("nunique")[column.notna()]
    return bool(len(vessels) and (vessels <= 1).mean() > 0.5)


def _values(frames: Iterable[pd.DataFrame], name: str) -> list[str]:
    def own(column: pd.Series) -> Iterable[object]:
        return column.cat.categories if isinstance(column.dtype, pd.CategoricalDtype) else column.dropna().unique()

    return list(dict.fromkeys(as_text(value) for frame in frames if name in frame for value in own(frame[name])))


def _coded(values: Sequence[str], column: str, taken: set[str]) -> dict[str, str]:
    """Such as `V-AB`: letters, which no one will take for a vessel's number. The new codes join `taken`."""
    prefix = column[0].upper() if column in (*_NAMING, "fleet", "rectangle") else "X"
    words = ("".join(letters) for width in range(2, 7) for letters in product(ascii_uppercase, repeat=width))
    free = (f"{prefix}-{word}" for word in words if f"{prefix}-{word}".casefold() not in taken)
    codes = dict(zip(values, free, strict=False))
    taken.update(code.casefold() for code in codes.values())
    return codes


def _thin_rectangles(records: pd.DataFrame, values: list[str], key: bytes, taken: set[str]) -> dict[str, str]:
    """A rectangle's name says where it is, so one that few vessels fished gets a code."""
    who = owners(records)
    counts = {} if who is None else who.groupby(records["rectangle"], observed=True).nunique().to_dict()
    named = {value: value for value in values if counts.get(value, 0) >= LEAST_VESSELS}
    return named | _coded(_shuffled([value for value in values if value not in named], key), "rectangle", taken)


def _shuffled(values: list[str], key: bytes) -> list[str]:
    return sorted(values, key=lambda value: hashlib.sha256(key + value.encode(errors="replace")).digest())

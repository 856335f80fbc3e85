"""Match the rows of one table, the child, each to one row of another, the parent, by the columns of a key."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.names import match_header
from engine.logbook.texts import as_texts
from engine.messages import tr
from engine.reading.parsing.dates import DAY_FIRST, MONTH_FIRST, as_datetimes, parse_dates
from engine.reading.stacking import name_first_table
from engine.reading.standards import Standard
from engine.reading.standards.standard import find_column


@dataclass(frozen=True, eq=False)
class ColumnPair:
    """A pair has one column of each table, with codes for their values that are common to both. A blank is -1."""

    parent_column: str
    child_column: str
    parent_codes: np.ndarray
    child_codes: np.ndarray

    @classmethod
    def encode(cls, child: Logbook, parent: Logbook, child_column: str, parent_column: str) -> "ColumnPair":
        """Pair two columns, and give their values common codes."""
        parent_codes, child_codes = _encode_alike(parent.records[parent_column], child.records[child_column])
        return cls(
            parent_column=parent_column, child_column=child_column, parent_codes=parent_codes, child_codes=child_codes
        )

    def compute_match_rate(self) -> float:
        """Compute the share of the child's filled cells whose value the parent has."""
        filled = self.child_codes[self.child_codes >= 0]
        if not len(filled):
            return 0.0
        is_in_parent = np.bincount(self.parent_codes + 1, minlength=filled.max() + 2)[1:] > 0
        return float(is_in_parent[filled].mean())


@dataclass(frozen=True, eq=False)
class JoinKey:
    """A join key holds the pairs of columns that link two tables, and the rows that they match."""

    pairs: tuple[ColumnPair, ...]
    parent_groups: np.ndarray  # for each parent row, a code for its key
    parent_rows: np.ndarray  # for each child row, the first parent row that has its key, or -1
    is_repeated: np.ndarray  # for each parent row, whether another has the same key

    @classmethod
    def match(cls, pairs: Sequence[ColumnPair]) -> "JoinKey":
        """Match the rows. A blank matches a blank, but a key that is all blank matches nothing."""
        parent_count = len(pairs[0].parent_codes)
        columns = [np.concatenate([pair.parent_codes, pair.child_codes]) for pair in pairs]
        groups = factorize_rows(columns, len(columns[0]))
        parent_groups = groups[:parent_count]
        child_groups = groups[parent_count:]
        has_key = np.any([pair.parent_codes >= 0 for pair in pairs], axis=0)

        first_row_of_group = np.full(groups.max(initial=0) + 1, -1)
        rows_last_first = np.flatnonzero(has_key)[::-1]  # so that the first row of each group is written last
        first_row_of_group[parent_groups[rows_last_first]] = rows_last_first
        return cls(
            pairs=tuple(pairs),
            parent_groups=parent_groups,
            parent_rows=first_row_of_group[child_groups],
            is_repeated=(np.bincount(parent_groups)[parent_groups] > 1) & has_key,
        )

    @property
    def match_rate(self) -> float:
        """Return the share of the child's rows that find a parent row."""
        return float((self.parent_rows >= 0).mean())

    @property
    def repeated_count(self) -> int:
        """Count the parent rows that share their key with another."""
        return int(self.is_repeated.sum())

    def rematch(self, child: Logbook, parent: Logbook) -> "JoinKey":
        """Match by the same columns again, once some rows have been set aside."""
        pairs = [ColumnPair.encode(child, parent, pair.child_column, pair.parent_column) for pair in self.pairs]
        return JoinKey.match(pairs)

    def to_setting(self, child: Logbook, parent: Logbook) -> tuple[str, ...]:
        """Write the key as a source's `link` has it: for each pair, one header, or `parent's=child's`."""
        entries = []
        for pair in self.pairs:
            parent_header = parent.header_of(pair.parent_column)
            child_header = child.header_of(pair.child_column)
            entries.append(parent_header if parent_header == child_header else f"{parent_header}={child_header}")
        return tuple(entries)


def build_given_key(child: Logbook, parent: Logbook, entries: Sequence[str]) -> JoinKey | None:
    """Build the key that the user has named, from those of its entries that the parent has."""
    pairs = [_pair_given_columns(child, parent, entry) for entry in entries]
    usable_pairs = [pair for pair in pairs if pair]
    return JoinKey.match(usable_pairs) if usable_pairs else None


def build_standard_key(child: Logbook, parent: Logbook, standard: Standard) -> JoinKey | None:
    """Build the key that an exchange format specifies, if both tables have its last field, the haul's number."""
    if not standard.key:
        return None
    haul_field = standard.key[-1]
    if not find_column(child, haul_field) or not find_column(parent, haul_field):
        return None
    pairs = []
    for field in standard.key:
        child_column = find_column(child, field)
        parent_column = find_column(parent, field)
        if child_column and parent_column:
            pairs.append(ColumnPair.encode(child, parent, child_column, parent_column))
    return JoinKey.match(pairs)


def _pair_given_columns(child: Logbook, parent: Logbook, entry: str) -> ColumnPair | None:
    """Pair the columns that an entry names, in either order, or return None if the parent has neither."""
    headers = [header.strip() for header in entry.split("=", 1)]
    if _find_column_by_header(parent, entry):
        headers = [entry]  # a header may itself contain "="
    first = headers[0]
    second = headers[-1]
    for parent_header, child_header in ((first, second), (second, first)):
        parent_column = _find_column_by_header(parent, parent_header)
        if not parent_column:
            continue
        child_column = _find_column_by_header(child, child_header) or parent_column
        if child_column not in child:
            raise InputError(
                tr(
                    '{place} has no column "{header}" to link by. If it has another name there, give '
                    "both{option:command line}.",
                    place=name_first_table(child),
                    header=child_header,
                    option=f'--link "{parent_header}=HEADER"',
                )
            )
        return ColumnPair.encode(child, parent, child_column, parent_column)
    return None


def _find_column_by_header(logbook: Logbook, header: str) -> str:
    """Find the column that has this header or role, or return an empty string."""
    names = logbook.records.columns
    columns = {name: name for name in names} | {logbook.header_of(name): name for name in names}
    return columns.get(match_header(header, list(columns)), "")


def _encode_alike(parent: pd.Series, child: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Give two columns the same code for the same value, whether each holds it as a number, a date or text."""
    if parent.dtype == child.dtype and not isinstance(parent.dtype, pd.CategoricalDtype):
        codes, _ = pd.factorize(np.concatenate([parent.to_numpy(), child.to_numpy()]))
        return codes[: len(parent)], codes[len(parent) :]
    if parent.dtype.kind == "M" and child.dtype == "category":
        return _encode_alike(parent, _parse_dates_like(child, parent))
    if child.dtype.kind == "M" and parent.dtype == "category":
        return _encode_alike(_parse_dates_like(parent, child), child)
    return _encode_texts_alike(_to_categorical(parent), _to_categorical(child))


def _to_categorical(column: pd.Series) -> pd.Categorical:
    return column.array if column.dtype == "category" else as_texts(column)


def _encode_texts_alike(parent: pd.Categorical, child: pd.Categorical) -> tuple[np.ndarray, np.ndarray]:
    """Code texts as the parent does. One with no exact match is matched without case, spaces and leading zeros."""
    codes = parent.categories.get_indexer(child.categories)
    is_unmatched = codes < 0
    if is_unmatched.any():
        normalized = _normalize_texts(parent.categories)
        is_unambiguous = ~normalized.duplicated(keep=False)
        positions = normalized[is_unambiguous].get_indexer(_normalize_texts(child.categories[is_unmatched]))
        codes[is_unmatched] = np.append(np.flatnonzero(is_unambiguous), -1)[positions]
    # Texts that the parent lacks get new codes, which keeps them apart from blanks and from one another.
    codes = np.where(codes < 0, len(parent.categories) + np.arange(len(codes)), codes)
    return parent.codes.astype(np.int64), np.append(codes, -1)[child.codes]


def _normalize_texts(texts: pd.Index) -> pd.Index:
    return pd.Index(["".join(text.casefold().split()).removesuffix(".0").lstrip("0") for text in texts], dtype="str")


def _parse_dates_like(texts: pd.Series, dates: pd.Series) -> pd.Series:
    """Read a column of text as dates, in the order of day and month that finds more of them among other dates."""
    known_dates = dates.dropna().unique()
    readings = [as_datetimes(parse_dates(list(texts.cat.categories), order)) for order in (DAY_FIRST, MONTH_FIRST)]
    best = max(readings, key=lambda reading: np.isin(reading, known_dates).sum())
    return pd.Series(np.append(best, np.datetime64("NaT", "s"))[texts.cat.codes]).astype(dates.dtype)

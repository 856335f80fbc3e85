"""Find the columns by which the rows of one table, the child, each find one row of another, the parent."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.grouping import row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_like
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_texts
from engine.reading.guessing.concepts import concepts_of, identifies_operations
from engine.reading.parsing.dates import DAY_FIRST, MONTH_FIRST, as_datetimes, parse_dates
from engine.reading.stacking import place_of
from engine.reading.standards import Standard
from engine.reading.standards.standard import column_of

_LEAST_MATCHED = 0.2  # of the child's rows; with fewer, the tables do not belong together
_SCOPES = ("year", "vessel")  # within which a trip or a haul may be numbered afresh
_PLACING = ("year", "date", "vessel")
_MEASURES = {"catch", "weight", "kilograms", "money", "cpue", "remark", "clerical"}
_NAMED_THINGS = {"trip", "operation", "vessel", "site", "species", "sample", "effort", "cruise"}


@dataclass(frozen=True, eq=False)
class KeyPair:
    """One column of each table, with a code for each row's value that is common to both. A blank has the code -1."""

    parent: str
    child: str
    parent_codes: np.ndarray
    child_codes: np.ndarray

    @classmethod
    def of(cls, child: Logbook, parent: Logbook, child_column: str, parent_column: str) -> "KeyPair":
        codes = _common_codes(parent.records[parent_column], child.records[child_column])
        return cls(parent_column, child_column, *codes)

    def share_found(self) -> float:
        """Compute the share of the child's filled cells whose value the parent has."""
        filled = self.child_codes[self.child_codes >= 0]
        if not len(filled):
            return 0.0
        is_in_parent = np.bincount(self.parent_codes + 1, minlength=filled.max() + 2)[1:] > 0
        return float(is_in_parent[filled].mean())


@dataclass(frozen=True, eq=False)
class Key:
    """The pairs of columns that make a key, and what it matches."""

    pairs: tuple[KeyPair, ...]
    parent_groups: np.ndarray  # for each parent row, a code for its key
    parent_rows: np.ndarray  # for each child row, the first parent row that has its key, or -1
    is_repeated: np.ndarray  # for each parent row, whether another has the same key

    @classmethod
    def of(cls, pairs: Sequence[KeyPair]) -> "Key":
        """Match the rows. A blank matches a blank, but a key that is all blank matches nothing."""
        count = len(pairs[0].parent_codes)
        columns = [np.concatenate([pair.parent_codes, pair.child_codes]) for pair in pairs]
        groups = row_codes(columns, len(columns[0]))
        is_blank = np.all([column < 0 for column in columns], axis=0)
        firsts = np.full(groups.max(initial=0) + 1, -1)
        rows = np.flatnonzero(~is_blank[:count])[::-1]
        firsts[groups[rows]] = rows
        is_repeated = (np.bincount(groups[:count])[groups[:count]] > 1) & ~is_blank[:count]
        return cls(tuple(pairs), groups[:count], firsts[groups[count:]], is_repeated)

    @property
    def share_matched(self) -> float:
        return float((self.parent_rows >= 0).mean())

    @property
    def repeats(self) -> int:
        return int(self.is_repeated.sum())

    def among(self, child: Logbook, parent: Logbook) -> "Key":
        """Match by the same columns again, once some rows have been set aside."""
        return Key.of([KeyPair.of(child, parent, pair.child, pair.parent) for pair in self.pairs])

    def entries(self, child: Logbook, parent: Logbook) -> tuple[str, ...]:
        """Write the key as a source's `link` has it."""
        headers = [(parent.header_of(pair.parent), child.header_of(pair.child)) for pair in self.pairs]
        return tuple(ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in headers)


def _common_codes(parent: pd.Series, child: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Code two columns alike. Text that has no exact match is matched without its case, spaces and leading zeros."""
    if parent.dtype == child.dtype and not isinstance(parent.dtype, pd.CategoricalDtype):
        codes = pd.factorize(np.concatenate([parent.to_numpy(), child.to_numpy()]))[0]
        return codes[: len(parent)], codes[len(parent) :]
    if parent.dtype.kind == "M" and child.dtype == "category":
        return _common_codes(parent, _as_dates(child, parent))
    if child.dtype.kind == "M" and parent.dtype == "category":
        return _common_codes(_as_dates(parent, child), child)
    ours, theirs = (each.array if each.dtype == "category" else as_texts(each) for each in (parent, child))
    positions = ours.categories.get_indexer(theirs.categories)
    if (positions < 0).any():
        loose = _loosened(ours.categories)
        is_single = ~loose.duplicated(keep=False)
        found = loose[is_single].get_indexer(_loosened(theirs.categories[positions < 0]))
        positions[positions < 0] = np.append(np.flatnonzero(is_single), -1)[found]
    positions = np.where(positions < 0, len(ours.categories) + np.arange(len(positions)), positions)
    return ours.codes.astype(np.int64), np.append(positions, -1)[theirs.codes]


def _as_dates(texts: pd.Series, dates: pd.Series) -> pd.Series:
    """Read a column of text as dates, in the order of day and month that finds more of them among other dates."""
    days = (parse_dates(list(texts.cat.categories), order) for order in (DAY_FIRST, MONTH_FIRST))
    best = max(map(as_datetimes, days), key=lambda each: np.isin(each, dates.dropna().unique()).sum())
    return pd.Series(np.append(best, np.datetime64("NaT", "s"))[texts.cat.codes]).astype(dates.dtype)


def _loosened(texts: pd.Index) -> pd.Index:
    return pd.Index(["".join(text.casefold().split()).removesuffix(".0").lstrip("0") for text in texts], dtype="str")


def given_key(child: Logbook, parent: Logbook, entries: Sequence[str]) -> Key | None:
    """Make the key that the user has named, from those of its entries that the parent has."""
    pairs = []
    for entry in entries:
        names = [entry] if _column_named(parent, entry) else [name.strip() for name in entry.split("=", 1)]
        for ours, theirs in (names * 2)[:2], (names * 2)[1::-1]:
            if parent_column := _column_named(parent, ours):
                child_column = _column_named(child, theirs) or (parent_column if parent_column in child else "")
                if not child_column:
                    raise InputError(
                        f'{place_of(child)} has no column "{theirs}" to link by. If it has another name there, give '
                        f'both (on the command line, --link "{ours}=HEADER").'
                    )
                pairs.append(KeyPair.of(child, parent, child_column, parent_column))
                break
    return Key.of(pairs) if pairs else None


def _column_named(logbook: Logbook, header: str) -> str:
    by_header = {name: name for name in logbook.records} | {logbook.header_of(name): name for name in logbook.records}
    return by_header.get(header_like(header, list(by_header)), "")


def standard_key(child: Logbook, parent: Logbook, standard: Standard) -> Key | None:
    """Make the key that an exchange format specifies."""
    columns = [(column_of(child, field), column_of(parent, field)) for field in standard.key]
    pairs = [KeyPair.of(child, parent, theirs, ours) for theirs, ours in columns if theirs and ours]
    return Key.of(pairs) if pairs and all(columns[-1]) else None


def propose_key(child: Logbook, parent: Logbook) -> Key | None:
    """Find the fewest shared columns that tell the parent's rows apart, and match the most of the child's."""
    shared = [KeyPair.of(child, parent, theirs, ours) for theirs, ours in _shared_columns(child, parent)]
    pairs = [pair for pair in shared if pair.share_found() >= _LEAST_MATCHED]
    pairs += _differently_named(child, parent, pairs)
    if any(_is_another_date(child, parent, pair, pairs) for pair in pairs):
        # The year of that date goes with it, since a trip may span the new year.
        pairs = [pair for pair in pairs if pair.parent != "date" and (pair.parent != "year" or "year" in child.headers)]
    if not pairs:
        return None
    key = Key.of(pairs)
    # Columns that merely describe are the first to go, and those that identify the last.
    for pair in sorted(
        pairs, key=lambda pair: (_identifies(parent, pair), pair.parent in _PLACING, pair.share_found())
    ):
        others = [other for other in key.pairs if other is not pair]
        if others and _count_keys(others) == _count_keys(key.pairs):
            key = Key.of(others)
    for pair in shared:
        if pair.parent in _SCOPES and pair not in key.pairs and _is_a_scope(key, pair):
            key = Key.of([*key.pairs, pair])
    is_too_coarse = key.is_repeated.mean() > 0.5 and not any(
        _identifies(parent, p) or p.parent == "date" for p in key.pairs
    )
    return key if key.share_matched >= _LEAST_MATCHED and not is_too_coarse else None


def _is_another_date(child: Logbook, parent: Logbook, pair: KeyPair, pairs: Sequence[KeyPair]) -> bool:
    """Tell whether the child dates a trip's landing, where the parent dates each of its days."""
    trips = [other for other in pairs if _identifies(parent, other)]
    if pair.parent != "date" or not trips or header_like(parent.header_of("date"), [child.header_of(pair.child)]):
        return False
    columns = [other.child_codes for other in trips]
    dated = row_codes([*columns, pair.child_codes], len(child)).max()
    return bool(dated <= 1.02 * row_codes(columns, len(child)).max())


def _count_keys(pairs: Sequence[KeyPair]) -> int:
    """Count the distinct keys in the parent."""
    return int(row_codes((pair.parent_codes for pair in pairs), len(pairs[0].parent_codes)).max()) + 1


def _disagreement(key: Key, pair: KeyPair) -> float:
    """Compute the share of the matched rows that differ from their parent row in another shared column."""
    rows = np.flatnonzero(key.parent_rows >= 0)
    ours, theirs = pair.parent_codes[key.parent_rows[rows]], pair.child_codes[rows]
    both = (ours >= 0) & (theirs >= 0)
    return float((ours != theirs)[both].mean()) if both.any() else 0.0


def _is_a_scope(key: Key, pair: KeyPair) -> bool:
    """Tell whether one key stands with several values of a column in the child, as a number that recurs does.

    A landing date differs from a sailing date, and a vessel's name from its number, yet neither makes another trip.
    """
    disagreement = _disagreement(key, pair)
    if disagreement <= 0.02:
        return False
    rows = np.flatnonzero((key.parent_rows >= 0) & (pair.child_codes >= 0))
    keys = key.parent_rows[rows]
    recurs = row_codes([keys, pair.child_codes[rows]], len(rows)).max() + 1 > 1.02 * len(np.unique(keys))
    return bool(recurs or (pair.parent == "year" and disagreement > 0.3))


def _shared_columns(child: Logbook, parent: Logbook) -> list[tuple[str, str]]:
    """Pair the columns that have the same header in both tables, or else the same role, or else the same names."""
    by_header = {child.header_of(name): name for name in child.records}
    found: dict[str, str] = {}
    for ours in parent.records:
        if theirs := by_header.get(header_like(parent.header_of(ours), list(by_header))):
            found.setdefault(theirs, ours)
    for ours in parent.records:
        if ours in ROLES and ours in child and ours not in found.values():
            found.setdefault(ours, ours)
    for ours in parent.records:
        spare = (name for name in child.records if name not in found and ours not in found.values())
        if theirs := next((name for name in spare if _have_same_names(child.records[name], parent.records[ours])), ""):
            found[theirs] = ours

    def is_measure(name: str) -> bool:
        concepts = concepts_of(name)
        return name == "catch" or (name not in ROLES and bool(concepts & _MEASURES) and "identifier" not in concepts)

    # Months that are worked out from different dates, such as those of setting and lifting, need not agree.
    derived = {"month", "time"} - {*parent.headers, *child.headers}
    pairs = (
        (theirs, ours) for theirs, ours in found.items() if not is_measure(ours) and theirs not in ("catch", *derived)
    )
    return [(theirs, ours) for theirs, ours in pairs if not _is_row_number(child, parent, theirs)]


def _have_same_names(child: pd.Series, parent: pd.Series) -> bool:
    """Tell whether two columns of text mostly hold the same names. Short codes would match by chance."""
    if child.dtype != "category" or parent.dtype != "category":
        return False
    theirs, ours = (
        {name.casefold() for name in each.cat.categories[:2000] if len(name) > 3} for each in (child, parent)
    )
    return len(theirs & ours) >= max(2, 0.6 * min(len(theirs), len(ours)))


def _is_row_number(child: Logbook, parent: Logbook, column: str) -> bool:
    """Tell whether a column is the child's own `id`, or numbers its rows, and so only seems to match the parent's."""
    header = child.header_of(column)
    if column in ROLES or concepts_of(header) - {"identifier", "number"} or not child.records[column].is_unique:
        return False
    if len(child) > len(parent):
        return True
    has_another = any(_names_a_thing(child.header_of(name)) for name in child.records if name != column)
    return has_another and child.records[column].is_monotonic_increasing


def _names_a_thing(header: str) -> bool:
    concepts = concepts_of(header)
    return identifies_operations(header) or ("identifier" in concepts and bool(concepts & _NAMED_THINGS))


def _identifies(parent: Logbook, pair: KeyPair) -> bool:
    header = parent.header_of(pair.parent)
    return identifies_operations(header) or "identifier" in concepts_of(header)


def _differently_named(child: Logbook, parent: Logbook, pairs: Sequence[KeyPair]) -> list[KeyPair]:
    """Find an identifier that has another name in the child, as `id` has in `trip_id`, unless the pairs will do."""
    if pairs and not Key.of(pairs).repeats and any(_identifies(parent, pair) for pair in pairs):
        return []

    def identifiers(logbook: Logbook, used: set[str]) -> list[str]:
        names = [name for name in logbook.records if name not in (*used, "catch", "effort")]
        headers = {name: logbook.header_of(name) for name in names}
        return [n for n, header in headers.items() if "identifier" in concepts_of(header) or _names_a_thing(header)]

    found = [
        KeyPair.of(child, parent, theirs, ours)
        for ours in identifiers(parent, {pair.parent for pair in pairs})
        if parent.records[ours].dropna().is_unique
        for theirs in identifiers(child, {pair.child for pair in pairs})
        if _may_refer(child.header_of(theirs), parent, ours) and not _is_row_number(child, parent, theirs)
    ]

    def fit(pair: KeyPair) -> float:
        """Small codes are found among any row numbers, so the child must also use most of the parent's."""
        used = np.isin(pair.parent_codes, pair.child_codes).mean()
        return pair.share_found() * float(used) if pair.share_found() >= 0.8 else 0

    best = max(found, key=fit, default=None)
    is_borne_out = best and fit(best) >= 0.2 and all(_disagreement(Key.of([best]), pair) < 0.5 for pair in pairs)
    return [best] if best and is_borne_out else []


def _may_refer(header: str, parent: Logbook, column: str) -> bool:
    """Tell whether a child's header could refer to a parent's identifier: they must not name different things."""
    theirs = concepts_of(header) & _NAMED_THINGS
    ours = concepts_of(parent.header_of(column)) & _NAMED_THINGS
    if ours or "species" not in theirs:
        return not ours or not theirs or bool(ours & theirs)
    return "species" in parent

"""Give each row of one table, the child, the columns of its row in another, the parent.

A parent that lists the fishing operations keeps its rows among the records, as heads that have no catch yet. So an
operation without a catch row is still there when the catches are added up, and becomes a zero. Any other parent only
describes the records, as a register of vessels does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by, row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.names import distinct_name, header_like
from engine.logbook.roles import ANY_ROLE, ROLES
from engine.reading.guessing.concepts import numbers_gear
from engine.reading.interpreting.derive_species import match_species
from engine.reading.linking.keys import Key
from engine.reading.stacking import appended, moved, place_of, places_of
from engine.report import Finding
from engine.wording import counted, listed, percent, quoted

OPERATION = "(operation)"  # a column that holds, for each row, the index of its operation's head
_CALENDAR = ("date", "year", "month", "day")


@dataclass(frozen=True)
class Link:
    """How two tables were linked."""

    child: str
    parent: str
    key: tuple[str, ...]  # as a source's `link` has it
    lists_operations: bool
    child_rows: int
    matched: int  # of the child's rows
    parent_rows: int
    used: int  # of the parent's rows

    def describe(self) -> str:
        """Say how many rows match, and what becomes of the rest."""
        key = listed(f'"{entry}"'.replace("=", '" = "') for entry in self.key)
        share = "All" if self.matched == self.child_rows else f"{self.matched:,} of the"
        sentences = [f"{share} {self.child_rows:,} rows of {self.child} find their row in {self.parent}, by {key}."]
        if lost := self.child_rows - self.matched:
            fate = "set aside" if self.lists_operations else "kept, with blanks in its columns"
            sentences.append(f"The other {lost:,} {'is' if lost == 1 else 'are'} {fate}.")
        if self.lists_operations and (idle := self.parent_rows - self.used):
            sentences.append(f"With no catch row, {idle:,} of its {self.parent_rows:,} rows count as zeros.")
        return " ".join(sentences)


def find_heads(records: pd.DataFrame) -> np.ndarray:
    """Find the rows that come from a linked table of operations, and so have no catch of their own."""
    if OPERATION not in records:
        return np.zeros(len(records), dtype=bool)
    return records[OPERATION].to_numpy() == records.index.to_numpy()


def lists_operations(child: Logbook, parent: Logbook, key: Key) -> bool:
    """Tell whether each row of the parent is one fishing operation, with the effort that its catch rows share."""
    if OPERATION in child:
        return False
    if "effort" not in child:
        return "effort" in parent or "date" in parent or "trip" in parent
    if "effort" not in parent:
        return False
    # Both have an effort. The child's rows are operations of their own only if theirs differs within a parent row.
    header = child.header_of("effort")
    if numbers_gear(header) or any(pair.child == "effort" for pair in key.pairs):
        return True
    rows = np.flatnonzero((key.parent_rows >= 0) & child.records["effort"].notna().to_numpy())
    parents = key.parent_rows[rows]
    efforts = row_codes([parents, child.records["effort"].iloc[rows]], len(rows)).max(initial=-1) + 1
    return bool(
        efforts <= 1.05 * len(np.unique(parents)) and ("species" in child or _agree(child, parent, rows, parents))
    )


def _agree(child: Logbook, parent: Logbook, rows: np.ndarray, parents: np.ndarray) -> bool:
    """Tell whether the child has the parent's effort, perhaps in another unit, and not that of a part of it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = child.records["effort"].to_numpy()[rows] / parent.records["effort"].to_numpy()[parents]
    ratios = ratios[np.isfinite(ratios)]
    return bool(len(ratios) and np.isclose(ratios, np.median(ratios), rtol=0.05).mean() >= 0.9)


def join(child: Logbook, parent: Logbook, key: Key, is_operations: bool, species: str) -> tuple[Logbook, Link]:
    """Join two tables by a key that no two parent rows share. `species` is the one that is wanted, if any."""
    # An operation's own row has no species, and so has nothing to look up in a list of them.
    has_no_key = np.all([pair.child_codes < 0 for pair in key.pairs], axis=0)
    is_matched = (key.parent_rows >= 0) | (find_heads(child.records) & has_no_key)
    is_used = np.bincount(key.parent_rows + 1, minlength=len(parent) + 1)[1:] > 0
    link = Link(
        child="the linked tables" if OPERATION in child else places_of(child),
        parent=places_of(parent),
        key=key.entries(child, parent),
        lists_operations=is_operations,
        child_rows=len(child),
        matched=int(is_matched.sum()),
        parent_rows=len(parent),
        used=int(is_used.sum()),
    )
    findings = [Finding("note", "tables-linked", link.describe()), *_check(child, parent, link, is_matched, is_used)]
    child, parent = _without_clashes(child, parent, key, is_operations, species)
    if is_operations and not is_used.all():
        child = _without_partial_roles(child, parent)
    parent = moved(parent, child.count_read)
    if is_operations:
        parent = parent.with_columns(**{OPERATION: parent.records.index.to_numpy(float)})
    taken = {name: column.array.take(key.parent_rows, allow_fill=True) for name, column in parent.records.items()}
    own = child.records.drop(columns=[name for name in taken if name in child])
    joined = replace(child, records=pd.concat([own, pd.DataFrame(taken, own.index)], axis=1))
    if is_operations:
        unmatched = child.set_aside(~is_matched, "its haul or trip is not in the other table")
        joined = replace(joined, records=joined.records[is_matched], removals=unmatched.removals)
    else:
        parent = parent.set_aside(np.ones(len(parent), dtype=bool), "it describes other rows", kind="merged")
    return appended([joined, parent]).noting(*findings), link


def _without_clashes(
    child: Logbook, parent: Logbook, key: Key, is_operations: bool, species: str
) -> tuple[Logbook, Logbook]:
    """Settle which table gives each role. The other keeps its column under its header, unless that is the same."""
    keyed = {pair.parent for pair in key.pairs if pair.parent == pair.child}
    for name in [name for name in parent.records if name in child or name == "catch"]:
        if name == "species":
            is_in_child = bool(match_species(child.records[name].cat.categories, species)) if species else False
            parent_wins = name not in keyed and not is_in_child
        else:
            parent_wins = name != "catch" and is_operations and bool(parent.records[name].notna().any())
        is_same = name in child and bool(header_like(parent.header_of(name), [child.header_of(name)]))
        keeps_both = name not in keyed and (not is_same or name in ("catch", "effort"))
        taken = [*child.records, *parent.records]
        if parent_wins:
            child = _without_role(child, name, taken, keeps_column=keeps_both and name in child.headers)
        else:
            parent = _without_role(parent, name, taken, keeps_column=keeps_both and name in parent.headers)
    return child, parent


def _without_role(logbook: Logbook, name: str, taken: list[str], keeps_column: bool) -> Logbook:
    """Put a column back under its header, or drop it."""
    if keeps_column:
        renamed = distinct_name(logbook.header_of(name), [*ANY_ROLE, *taken])
        logbook = moved(logbook, 0, {name: renamed})
    else:
        logbook = replace(logbook, records=logbook.records.drop(columns=name))
    headers = {role: header for role, header in logbook.headers.items() if role != name}
    return replace(logbook, headers=headers, units={role: unit for role, unit in logbook.units.items() if role != name})


def _without_partial_roles(child: Logbook, parent: Logbook) -> Logbook:
    """Take away the roles that only the catch rows have: a model with one of them would lose the zeros."""
    for role in [role for role in ROLES if role in child and role not in (*parent.records, "catch", "species")]:
        header = child.header_of(role)
        if role in _CALENDAR and "year" not in parent:
            if role == "year":
                message = f"Only the catch rows have a date, so the rows of {place_of(parent)} that have none are lost."
                advice = "Without those zeros the index is too flat. Add the date to that table."
                child = child.noting(Finding("warning", "zeros-undated", message, advice))
            continue
        if role in child.headers:
            message = f'"{header}" is only in the catch rows, so the zeros would lack it. It is not used as the {role}.'
            child = child.noting(Finding("note", "role-not-linked", message))
        child = _without_role(child, role, [*child.records, *parent.records], keeps_column=role in child.headers)
    return child


def _check(
    child: Logbook, parent: Logbook, link: Link, is_matched: np.ndarray, is_used: np.ndarray
) -> Iterator[Finding]:
    advice = "If the tables should match, check the columns that link them (on the command line, --link)."
    if not is_matched.all():
        first = child.origins.iloc[child.records.index[is_matched.argmin()]]
        message = (
            f"{counted((~is_matched).sum(), 'row')} ({percent((~is_matched).mean())}) found no row in {link.parent}. "
            f"The first is row {first['row']} of {first['file']}."
        )
        yield Finding("warning" if (~is_matched).mean() > 0.01 else "note", "rows-not-linked", message, advice)
    if link.lists_operations and "year" in parent:
        yield from _check_coverage(parent, link, is_used)
    elif not link.lists_operations and "effort" in child and OPERATION not in child and not is_used.all():
        yield from _check_for_lost_zeros(parent, link, is_used)


def _check_coverage(parent: Logbook, link: Link, is_used: np.ndarray) -> Iterator[Finding]:
    """Warn of years without catch rows, and of a run without any at the start or the end that chance cannot explain."""
    records = parent.records
    advice = "If the rows of those catches are missing, add them, or leave that time out on the Clean page."
    years = pd.Series(is_used).groupby(records["year"].to_numpy()).any()
    if idle := [f"{year:.0f}" for year in years.index[~years]]:
        message = f"{link.child} has no row at all for {listed(idle)}, so every catch then counts as zero."
        yield Finding("warning", "years-without-catches", message, advice)
    elif "date" in parent and is_used.any():
        in_order = is_used[np.argsort(records["date"].to_numpy(), kind="stable")][: records["date"].notna().sum()]
        first, last = int(in_order.argmax()), int(in_order[::-1].argmax())
        inner = in_order[first : len(in_order) - last]
        longest_inside = np.diff(np.flatnonzero(inner)).max(initial=1) - 1
        for count, end in ((first, "first"), (last, "last")):
            if count >= max(10, 3 * longest_inside):
                message = f"The {end} {count:,} rows of {link.parent}, by date, have no catch row and count as zeros."
                yield Finding("warning", "years-without-catches", message, advice)


def _check_for_lost_zeros(parent: Logbook, link: Link, is_used: np.ndarray) -> Iterator[Finding]:
    if any(role in parent for role in ("trip", "date", "effort")):
        message = f"{counted((~is_used).sum(), 'row')} of {link.parent} have no catch row, and do not count as zeros."
        advice = "The effort is that of the other table. If they were fished, choose an effort in this one."
        yield Finding("warning", "zeros-without-effort", message, advice)


def without_copies(parent: Logbook, key: Key) -> Logbook:
    """Set aside the parent rows that say exactly what an earlier one does."""
    rows = np.flatnonzero(key.is_repeated)
    records = parent.records.iloc[rows]
    is_copy = np.zeros(len(parent), dtype=bool)
    is_copy[rows] = pd.Series(codes_by(records, records.columns)).duplicated()
    return parent.set_aside(is_copy, "it repeats an earlier row of its table")


def with_efforts_added(parent: Logbook, key: Key) -> Logbook:
    """Make one operation of the parent rows that have the same key. The first stands for it, with all their effort."""
    efforts = np.bincount(key.parent_groups, parent.records["effort"])[key.parent_groups]
    parent = parent.with_columns(effort=np.where(key.is_repeated, efforts, parent.records["effort"]))
    is_later = key.is_repeated & pd.Series(key.parent_groups).duplicated().to_numpy()
    return parent.set_aside(is_later, "its effort is counted in another row", kind="merged")


def describe_repeats(parent: Logbook, key: Key) -> str:
    """Say where a key fails to tell the parent's rows apart."""
    first = int(key.is_repeated.argmax())
    twins = np.flatnonzero(key.parent_groups == key.parent_groups[first])[:2]
    origins = parent.origins.iloc[parent.records.index[twins]]
    one, other = (
        f"{each.row}" if len(parent.files) == 1 else f"{each.row} of {each.sheet or each.file}"
        for each in origins.itertuples()
    )
    differing = [
        parent.header_of(name)
        for name, values in parent.records.iloc[twins].items()
        if values.nunique(dropna=False) > 1
    ]
    headers = quoted(parent.header_of(pair.parent) for pair in key.pairs)
    return (
        f"In {places_of(parent)}, {counted(key.repeats, 'row')} are not told apart by {headers}: "
        f"rows {one} and {other} differ only in {quoted(differing, 3)}. Their catch would be counted once for each."
    )

"""Give each row of one table, the child, the columns of its row in another, the parent.

A parent that lists the fishing operations keeps its rows among the records, as operation rows that have no catch yet.
So an operation without a catch row is still there when the catches are added up, and becomes a zero. Any other parent
only describes the records, as a register of vessels does.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.names import make_distinct_name, match_header
from engine.logbook.roles import ROLES, ROLES_AND_PARTS
from engine.messages import tr
from engine.reading.guessing.concepts import may_number_gear
from engine.reading.interpreting.derive_species import match_species
from engine.reading.linking.keys import JoinKey
from engine.reading.linking.link import TableLink, check_catch_coverage, check_for_lost_zeros, check_unmatched_rows
from engine.reading.stacking import concatenate_logbooks, name_first_table, name_tables, relabel
from engine.report import Finding

OPERATION_COLUMN = "(operation)"  # holds, for each row, the index of its operation row
_CALENDAR_ROLES = ("date", "year", "month", "day")
_MAX_EFFORTS_PER_OPERATION = 1.05  # on average, among the catch rows of one parent row
_EFFORT_RATIO_TOLERANCE = 0.05
_MIN_PROPORTIONAL_SHARE = 0.9


def find_operation_rows(records: pd.DataFrame) -> np.ndarray:
    """Mark the rows that come from a linked table of operations, and so have no catch of their own."""
    if OPERATION_COLUMN not in records:
        return np.zeros(len(records), dtype=bool)
    return records[OPERATION_COLUMN].to_numpy() == records.index.to_numpy()


def parent_lists_operations(child: Logbook, parent: Logbook, key: JoinKey) -> bool:
    """Tell whether each row of the parent is one fishing operation, with the effort that its catch rows share."""
    if OPERATION_COLUMN in child:
        return False
    if "effort" not in child:
        return "effort" in parent or "date" in parent or "trip" in parent
    if "effort" not in parent:
        return False
    # Both have an effort. The child's rows are operations of their own only if theirs differs within a parent row.
    if may_number_gear(child.header_of("effort")) or any(pair.child_column == "effort" for pair in key.pairs):
        return True
    child_rows = np.flatnonzero((key.parent_rows >= 0) & child.records["effort"].notna().to_numpy())
    parent_rows = key.parent_rows[child_rows]
    child_efforts = child.records["effort"].to_numpy()[child_rows]
    effort_count = factorize_rows([parent_rows, child_efforts], len(child_rows)).max(initial=-1) + 1
    if effort_count > _MAX_EFFORTS_PER_OPERATION * len(np.unique(parent_rows)):
        return False
    return "species" in child or _are_proportional(child_efforts, parent.records["effort"].to_numpy()[parent_rows])


def _are_proportional(child_efforts: np.ndarray, parent_efforts: np.ndarray) -> bool:
    """Tell whether the child has the parent's effort, perhaps in another unit, and not that of a part of it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = child_efforts / parent_efforts
    ratios = ratios[np.isfinite(ratios)]
    if not len(ratios):
        return False
    is_usual = np.isclose(ratios, np.median(ratios), rtol=_EFFORT_RATIO_TOLERANCE)
    return bool(is_usual.mean() >= _MIN_PROPORTIONAL_SHARE)


def join_tables(
    child: Logbook, parent: Logbook, key: JoinKey, lists_operations: bool, species: str
) -> tuple[Logbook, TableLink]:
    """Join two tables by a key that no two parent rows share. `species` is the one that is wanted, if any."""
    # An operation row has no species, and so has nothing to look up in a list of them.
    has_no_key = np.all([pair.child_codes < 0 for pair in key.pairs], axis=0)
    is_matched = (key.parent_rows >= 0) | (find_operation_rows(child.records) & has_no_key)
    is_referenced = np.bincount(key.parent_rows + 1, minlength=len(parent) + 1)[1:] > 0
    link = TableLink(
        child_place="the linked tables" if OPERATION_COLUMN in child else name_tables(child),
        parent_place=name_tables(parent),
        key=key.to_setting(child, parent),
        lists_operations=lists_operations,
        child_rows=len(child),
        matched_rows=int(is_matched.sum()),
        parent_rows=len(parent),
        referenced_rows=int(is_referenced.sum()),
    )
    findings = [Finding("note", "tables-linked", link.describe()), *check_unmatched_rows(child, link, is_matched)]
    if lists_operations and "year" in parent:
        findings += check_catch_coverage(parent, link, is_referenced)
    elif not lists_operations and "effort" in child and OPERATION_COLUMN not in child:
        findings += check_for_lost_zeros(parent, link, is_referenced)

    child, parent = _resolve_clashes(child, parent, key, lists_operations, species)
    if lists_operations and not is_referenced.all():
        child = _drop_child_only_roles(child, parent)
    parent = relabel(parent, start=child.count_read)
    if lists_operations:
        parent = parent.with_columns(**{OPERATION_COLUMN: parent.records.index.to_numpy(float)})
        joined = _copy_parent_columns(child, parent, key)
        removals = child.set_aside(~is_matched, "its haul or trip is not in the other table").removals
        joined = replace(joined, records=joined.records[is_matched], removals=removals)
    else:
        joined = _copy_parent_columns(child, parent, key)
        parent = parent.set_aside(np.ones(len(parent), dtype=bool), "it describes other rows", kind="merged")
    return concatenate_logbooks([joined, parent]).with_findings(*findings), link


def _copy_parent_columns(child: Logbook, parent: Logbook, key: JoinKey) -> Logbook:
    """Give each child row the values of its parent row, which are blank if it has none."""
    names = parent.records.columns
    copied = {name: parent.records[name].array.take(key.parent_rows, allow_fill=True) for name in names}
    kept = child.records.drop(columns=[name for name in names if name in child])
    return replace(child, records=pd.concat([kept, pd.DataFrame(copied, kept.index)], axis=1))


def _resolve_clashes(
    child: Logbook, parent: Logbook, key: JoinKey, lists_operations: bool, species: str
) -> tuple[Logbook, Logbook]:
    """Settle which table gives each role. The other keeps its column under its header, unless that is the same."""
    key_columns = {pair.parent_column for pair in key.pairs if pair.parent_column == pair.child_column}
    clashes = [name for name in parent.records.columns if name in child or name == "catch"]
    for name in clashes:
        if name == "species":
            child_has_wanted = species and match_species(child.records[name].cat.categories, species)
            parent_wins = name not in key_columns and not child_has_wanted
        else:
            parent_wins = name != "catch" and lists_operations and bool(parent.records[name].notna().any())
        has_same_header = name in child and bool(match_header(parent.header_of(name), [child.header_of(name)]))
        keeps_both = name not in key_columns and (not has_same_header or name in ("catch", "effort"))
        taken = [*child.records.columns, *parent.records.columns]
        if parent_wins:
            child = _remove_role(child, name, taken, keeps_column=keeps_both)
        else:
            parent = _remove_role(parent, name, taken, keeps_column=keeps_both)
    return child, parent


def _drop_child_only_roles(child: Logbook, parent: Logbook) -> Logbook:
    """Take away the roles that only the catch rows have, since a model with one of them would lose the zeros."""
    roles = [role for role in ROLES if role in child and role not in parent and role not in ("catch", "species")]
    for role in roles:
        if role in _CALENDAR_ROLES and "year" not in parent:
            if role == "year":
                child = child.with_findings(_report_undated_zeros(parent))
            continue
        if role in child.headers:
            message = tr(
                '"{header}" is only in the catch rows, so the zeros would lack it. It is not used as the {role}.',
                header=child.header_of(role),
                role=role,
            )
            child = child.with_findings(Finding("note", "role-not-linked", message))
        child = _remove_role(child, role, [*child.records.columns, *parent.records.columns], keeps_column=True)
    return child


def _report_undated_zeros(parent: Logbook) -> Finding:
    message = tr(
        "Only the catch rows have a date, so the rows of {place} that have none are lost.",
        place=name_first_table(parent),
    )
    advice = "Without those zeros the index is too flat. Add the date to that table."
    return Finding("warning", "zeros-undated", message, advice)


def _remove_role(logbook: Logbook, name: str, taken: Sequence[str], keeps_column: bool) -> Logbook:
    """Drop a column, or with `keeps_column` put it back under its header, if it is a role that has one."""
    if keeps_column and name in logbook.headers:
        new_name = make_distinct_name(logbook.header_of(name), [*ROLES_AND_PARTS, *taken])
        logbook = relabel(logbook, new_names={name: new_name})
    else:
        logbook = replace(logbook, records=logbook.records.drop(columns=name))
    return replace(
        logbook,
        headers={role: header for role, header in logbook.headers.items() if role != name},
        units={role: unit for role, unit in logbook.units.items() if role != name},
    )

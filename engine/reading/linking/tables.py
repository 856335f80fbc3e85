"""Sort tables into those that stack and those that link, and link them, from the finest to the coarsest."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import measure_header_overlap
from engine.logbook.roles import ROLES
from engine.messages import tr
from engine.reading.guessing.concepts import may_describe_fish
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.reading import Reading
from engine.reading.linking.joining import join_tables, parent_lists_operations
from engine.reading.linking.key_search import propose_key
from engine.reading.linking.keys import JoinKey, build_given_key, build_standard_key
from engine.reading.linking.link import TableLink
from engine.reading.linking.repeated_keys import set_aside_copies, settle_repeated_keys
from engine.reading.questions import Question
from engine.reading.source import Source
from engine.reading.stacking import are_apart_in_time, concatenate_logbooks, name_first_table, relabel, stack
from engine.reading.standards import Standard
from engine.report import Finding

MIN_SAME_KIND_HEADER_SHARE = 0.7  # tables that have more than this share of their headers in common are of one kind
_MAX_REPEATED_PARENT_SHARE = 0.5  # with more rows that repeat a key, a table of fish or species is no parent


@dataclass(eq=False)
class _TableFamily:
    """A family is the tables of one kind, such as the hauls of several years, stacked into one logbook."""

    readings: list[Reading]
    logbook: Logbook

    @property
    def source(self) -> Source:
        return self.readings[0].source


@dataclass(eq=False)
class LinkedTables:
    """Hold several tables as one logbook, with what became of each. A table is known by its position among them."""

    logbook: Logbook
    families: list[int]  # for each table, a number that it shares with those that it was stacked with
    links: dict[int, TableLink] = field(default_factory=dict)  # for the tables that are parents
    unused: list[int] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def link_tables(readings: Sequence[Reading]) -> LinkedTables:
    """Link the tables if they are of different kinds and a key joins them, and otherwise stack them."""
    families = _sort_into_families(readings)
    if len(families) == 1:
        return LinkedTables(families[0].logbook, families=[0] * len(readings))
    family_numbers = {reading: number for number, family in enumerate(families) for reading in family.readings}
    catches = max(families, key=_rank_as_catch_table)
    linked = LinkedTables(catches.logbook, families=[family_numbers[reading] for reading in readings])

    unlinked = [family for family in families if family is not catches]
    unlinked.sort(key=lambda family: -len(family.logbook))
    standard = catches.readings[0].table.standard
    while next_parent := _find_next_parent(linked.logbook, unlinked, standard):
        family, key = next_parent
        unlinked.remove(family)
        others_have_effort = any("effort" in other.logbook for other in unlinked)
        link = _attach_parent(linked, family, key, others_have_effort)
        linked.links |= {readings.index(reading): link for reading in family.readings}

    have_catch = ["catch" in family.logbook for family in families]
    if not linked.links and (all(have_catch) or not any(have_catch)):
        return LinkedTables(stack([reading.logbook for reading in readings]), families=[0] * len(readings))
    for family in unlinked:
        linked.logbook = _set_aside_unused(linked.logbook, family.logbook, catches.logbook)
        linked.unused += [readings.index(reading) for reading in family.readings]
    return linked


def _sort_into_families(readings: Sequence[Reading]) -> list[_TableFamily]:
    sources = [reading.source for reading in readings]
    is_told_to_stack = any(source.link == () for source in sources)
    may_link = not is_told_to_stack and any(source.infers or source.link for source in sources)
    groups: list[list[Reading]] = []
    for reading in readings:
        for group in groups:
            if not may_link or any(_are_of_one_kind(reading, member) for member in group):
                group.append(reading)
                break
        else:
            groups.append([reading])
    return [_TableFamily(group, stack([reading.logbook for reading in group])) for group in groups]


def _are_of_one_kind(first: Reading, second: Reading) -> bool:
    """Tell whether two tables have much the same headers, or else the same main roles and no reason to link."""
    if measure_header_overlap(first.columns, second.columns) > MIN_SAME_KIND_HEADER_SHARE:
        return ("catch" in first.logbook) == ("catch" in second.logbook)
    roles = _find_main_roles(first.logbook)
    if not roles or roles != _find_main_roles(second.logbook):
        return False
    are_complete = {"catch", "effort"} <= roles and "year" in first.logbook and "year" in second.logbook
    are_catches = {"catch", "species"} <= roles
    are_equally_detailed = _lists_single_fish(first.logbook) == _lists_single_fish(second.logbook)
    return are_complete or (are_catches and are_equally_detailed) or are_apart_in_time(first.logbook, second.logbook)


def _find_main_roles(logbook: Logbook) -> set[str]:
    return {role for role in ("catch", "effort", "species") if role in logbook}


def _lists_single_fish(logbook: Logbook) -> bool:
    return any(may_describe_fish(name) for name in logbook.records.columns if name not in ROLES)


def _rank_as_catch_table(family: _TableFamily) -> tuple[bool, ...]:
    """Rank a family as the table of catches, before one of trips with their totals or one of measured fish."""
    logbook = family.logbook
    wanted = family.source.named_species
    # A mere list of species has each of them once.
    has_species = "species" in logbook and not logbook.records["species"].is_unique
    has_wanted = has_species and bool(wanted and match_species(logbook.records["species"].cat.categories, wanted))
    return has_wanted, "catch" in logbook, not _lists_single_fish(logbook), has_species, "effort" not in logbook


def _find_next_parent(
    child: Logbook, families: Sequence[_TableFamily], standard: Standard | None
) -> tuple[_TableFamily, JoinKey] | None:
    """Find the first family that a key links the child to, and that is not finer than the child."""
    for family in families:
        key = _find_key(child, family, standard)
        if key and not _is_finer_than_key(family.logbook, key):
            return family, key
    return None


def _find_key(child: Logbook, family: _TableFamily, standard: Standard | None) -> JoinKey | None:
    key = build_given_key(child, family.logbook, family.source.link or ())
    if not key and standard:
        key = build_standard_key(child, family.logbook, standard)
    return key or propose_key(child, family.logbook)


def _is_finer_than_key(parent: Logbook, key: JoinKey) -> bool:
    """Tell whether a table mostly has several rows for each key, because it lists species or single fish."""
    if not key.repeated_count or not ("species" in parent or _lists_single_fish(parent)):
        return False
    return bool(key.is_repeated.mean() > _MAX_REPEATED_PARENT_SHARE)


def _attach_parent(linked: LinkedTables, family: _TableFamily, key: JoinKey, others_have_effort: bool) -> TableLink:
    """Join a family to the tables that are linked so far, which are changed in place."""
    child = linked.logbook
    parent = family.logbook
    if not (key.parent_rows >= 0).any():
        raise InputError(
            tr(
                'No row of {child} finds its row in {parent} by "{key}". '
                "Choose other columns to link them by{option:command line}.",
                child=name_first_table(child),
                parent=name_first_table(parent),
                key=", ".join(key.to_setting(child, parent)),
                option="--link HEADER",
            )
        )
    if key.repeated_count:
        parent = set_aside_copies(parent, key)
        key = key.rematch(child, parent)
    if key.repeated_count:
        parent, question = settle_repeated_keys(parent, key, family.source)
        linked.questions.append(question)
        key = key.rematch(child, parent)
    lists_operations = parent_lists_operations(child, parent, key) and ("effort" in parent or not others_have_effort)
    linked.logbook, link = join_tables(child, parent, key, lists_operations, family.source.named_species)
    return link


def _set_aside_unused(logbook: Logbook, unused: Logbook, catches: Logbook) -> Logbook:
    """Account for a table of lengths, which the index does not need. Any other that does not link is an error."""
    lists_single_fish = _lists_single_fish(unused)
    if not lists_single_fish and not ("species" in unused and "species" in catches):
        raise InputError(
            tr(
                "{place} has other columns than {catch_place}, and none that link the two. Name the columns "
                "that they share{option:command line}, or its catch, or leave it out.",
                place=name_first_table(unused),
                catch_place=name_first_table(catches),
                option="--link HEADER",
            )
        )
    message = tr(
        "{place} has several rows for each operation, and is not used: the catch is that of {catch_place}.",
        place=name_first_table(unused),
        catch_place=name_first_table(catches),
    )
    finding = Finding("note" if lists_single_fish else "warning", "table-unused", message)
    unused = relabel(unused, start=logbook.count_read)
    unused = unused.set_aside(np.ones(len(unused), dtype=bool), "its table is not needed for the index", kind="merged")
    unused = replace(unused, records=unused.records[[]], headers={}, units={}, findings=(), unread=unused.unread[:0])
    return concatenate_logbooks([logbook, unused]).with_findings(finding)

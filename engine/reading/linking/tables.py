"""Sort tables into those that stack and those that link, and link them, from the finest to the coarsest."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import share_in_common
from engine.logbook.roles import ROLES
from engine.reading.guessing.concepts import may_describe_fish
from engine.reading.interpreting.derive_species import match_species
from engine.reading.interpreting.reading import Reading
from engine.reading.linking import joining, keys
from engine.reading.linking.joining import Link
from engine.reading.linking.keys import Key
from engine.reading.questions import Question
from engine.reading.source import REPEATED_KEYS, Source
from engine.reading.stacking import appended, are_apart_in_time, moved, place_of, stack
from engine.reading.standards import Standard
from engine.report import Finding
from engine.wording import counted, listed

ALIKE = 0.7  # tables that share more than this part of their headers are of one kind


@dataclass(eq=False)
class TableFamily:
    """Tables of one kind, such as the hauls of several years, stacked."""

    readings: list[Reading]
    logbook: Logbook

    @property
    def is_of_single_fish(self) -> bool:
        return _is_of_single_fish(self.logbook)


@dataclass(eq=False)
class Linked:
    """The tables as one logbook. `families` and `links` are by position among the readings."""

    logbook: Logbook
    families: list[int]
    links: dict[int, Link] = field(default_factory=dict)  # for the tables that are parents
    unused: list[int] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)


def link_tables(readings: Sequence[Reading]) -> Linked:
    """Link the tables if they are of different kinds and a key joins them, and otherwise stack them."""
    families = _sort_into_families(readings)
    if len(families) == 1:
        return Linked(families[0].logbook, [0] * len(readings))
    main = max(families, key=_rank_for_catch)
    numbers = [next(n for n, family in enumerate(families) if reading in family.readings) for reading in readings]
    linked = Linked(main.logbook, numbers)
    waiting = sorted((family for family in families if family is not main), key=lambda family: -len(family.logbook))
    standard = main.readings[0].table.standard
    while found := _next_parent(linked.logbook, waiting, standard):
        family, key = found
        waiting.remove(family)
        link = _attach(linked, family, key, others_have_effort=any("effort" in each.logbook for each in waiting))
        linked.links |= {readings.index(reading): link for reading in family.readings}
    if not linked.links and len({"catch" in family.logbook for family in families}) == 1:
        return Linked(stack([reading.logbook for reading in readings]), [0] * len(readings))
    for family in waiting:
        linked.logbook = _with_unused(linked.logbook, family, main)
        linked.unused += [readings.index(reading) for reading in family.readings]
    return linked


def _sort_into_families(readings: Sequence[Reading]) -> list[TableFamily]:
    may_link = all(reading.source.link != () for reading in readings)
    if not any(reading.source.infers or reading.source.link for reading in readings):
        may_link = False
    groups: list[list[Reading]] = []
    for reading in readings:
        kin = (group for group in groups if not may_link or any(_are_of_one_kind(reading, each) for each in group))
        if group := next(kin, None):
            group.append(reading)
        else:
            groups.append([reading])
    return [TableFamily(group, stack([reading.logbook for reading in group])) for group in groups]


def _are_of_one_kind(one: Reading, other: Reading) -> bool:
    """Tell whether two tables have much the same headers, or else the same main roles and no reason to link."""
    ours, theirs = ([role in each.logbook for role in ("catch", "effort", "species")] for each in (one, other))
    if share_in_common(one.columns, other.columns) > ALIKE:
        return ours[0] == theirs[0]
    if ours != theirs or not any(ours):
        return False
    is_whole = all(role in each.logbook for role in ("catch", "effort", "year") for each in (one, other))
    are_catches = "catch" in one.logbook and "species" in one.logbook
    are_alike_in_detail = _is_of_single_fish(one.logbook) == _is_of_single_fish(other.logbook)
    return is_whole or (are_catches and are_alike_in_detail) or are_apart_in_time(one.logbook, other.logbook)


def _is_of_single_fish(logbook: Logbook) -> bool:
    return any(may_describe_fish(name) for name in logbook.records if name not in ROLES)


def _rank_for_catch(family: TableFamily) -> tuple[bool, ...]:
    """Rank a family as the table of catches, before one of trips with their totals or one of measured fish."""
    logbook, wanted = family.logbook, family.readings[0].source.named_species
    has_species = "species" in logbook and not logbook.records["species"].is_unique  # as a list of species is
    has_wanted = has_species and bool(wanted and match_species(logbook.records["species"].cat.categories, wanted))
    return has_wanted, "catch" in logbook, not family.is_of_single_fish, has_species, "effort" not in logbook


def _next_parent(
    child: Logbook, waiting: Sequence[TableFamily], standard: Standard | None
) -> tuple[TableFamily, Key] | None:
    for family in waiting:
        key = _key_of(child, family, standard)
        is_finer = key and key.repeats and (family.is_of_single_fish or "species" in family.logbook)
        if key and not (is_finer and key.is_repeated.mean() > 0.5):
            return family, key
    return None


def _key_of(child: Logbook, family: TableFamily, standard: Standard | None) -> Key | None:
    key = keys.given_key(child, family.logbook, family.readings[0].source.link or ())
    if not key and standard:
        key = keys.standard_key(child, family.logbook, standard)
    return key or keys.propose_key(child, family.logbook)


def _attach(linked: Linked, family: TableFamily, key: Key, others_have_effort: bool) -> Link:
    child, parent, source = linked.logbook, family.logbook, family.readings[0].source
    entries = key.entries(child, parent)
    if not (key.parent_rows >= 0).any():
        raise InputError(
            f'No row of {place_of(child)} finds its row in {place_of(parent)} by "{", ".join(entries)}". '
            "Choose other columns to link them by (on the command line, --link HEADER)."
        )
    if key.repeats:
        parent = joining.without_copies(parent, key)
        key = key.among(child, parent)
    if key.repeats:
        parent = _settle_repeats(linked, parent, key, source)
        key = key.among(child, parent)
    is_operations = joining.lists_operations(child, parent, key) and ("effort" in parent or not others_have_effort)
    linked.logbook, link = joining.join(child, parent, key, is_operations, source.named_species)
    return link


def _settle_repeats(linked: Linked, parent: Logbook, key: Key, source: Source) -> Logbook:
    """Ask what the rows are that a key does not tell apart, which it would otherwise multiply."""
    fact = joining.describe_repeats(parent, key)
    options = {name: words for name, words in REPEATED_KEYS.items() if name != "add" or "effort" in parent}
    answer = source.repeated_keys if source.repeated_keys in options else ""
    flags = listed((f"--repeated-keys {name}" for name in options), last="or")
    refusal = (
        f"{fact} Correct those rows, or name the columns that do tell them apart (--link HEADER, once for each), "
        f"or say what to do with them ({flags})."
    )
    text = f"{fact} Unless other columns link the tables better, what are those rows?"
    linked.questions.append(Question("repeated_keys", text, options, answer, refusal=refusal))
    if answer == "add":
        message = (
            f"In {place_of(parent)}, {counted(key.repeats, 'row')} share their link, and their effort is added up."
        )
        return joining.with_efforts_added(parent, key).noting(Finding("note", "link-repeated", message))
    finding = Finding("warning", "link-repeated", f"{fact} They are set aside.", "To use them, correct those rows.")
    return parent.set_aside(key.is_repeated, "another row of its table has the same link").noting(finding)


def _with_unused(logbook: Logbook, family: TableFamily, main: TableFamily) -> Logbook:
    """Account for a table of lengths, which the index does not need. Any other that does not link is an error."""
    place = place_of(family.logbook)
    if not family.is_of_single_fish and not ("species" in family.logbook and "species" in main.logbook):
        raise InputError(
            f"{place} has other columns than {place_of(main.logbook)}, and none that link the two. Name the columns "
            "that they share (on the command line, --link HEADER), or its catch, or leave it out."
        )
    unused = moved(family.logbook, logbook.count_read)
    unused = unused.set_aside(np.ones(len(unused), dtype=bool), "its table is not needed for the index", kind="merged")
    unused = replace(unused, records=unused.records[[]], headers={}, units={}, findings=(), unread=unused.unread[:0])
    message = (
        f"{place} has several rows for each operation, and is not used: the catch is that of {place_of(main.logbook)}."
    )
    return appended([logbook, unused]).noting(
        Finding("note" if family.is_of_single_fish else "warning", "table-unused", message)
    )

"""Make the changes that a user can ask for in an import that is being settled. Each returns new sources."""

from collections.abc import Sequence
from dataclasses import replace

from engine.logbook.names import match_header, measure_header_overlap
from engine.reading.combination import Combination
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.linking.tables import MIN_SAME_KIND_HEADER_SHARE
from engine.reading.loading import respell_headers
from engine.reading.questions import NO_COLUMN, Question
from engine.reading.source import Source

_SETTINGS_KEPT_ON_MOVING = ("file", "sheet", "encoding", "separator", "blank_catch")


def find_alike_columns(parts: Sequence[DraftTable], header: str) -> dict[int, str]:
    """Find the tables that have a column much like this one, and return its header by the table's position."""
    matches = {position: match_header(header, part.headers) for position, part in enumerate(parts)}
    return {position: match for position, match in matches.items() if match}


def with_role(part: DraftTable, header: str, role: str) -> Source:
    """Give one column a role, or none. The role that it had is not guessed again."""
    changes = _release_columns(part, [header])
    if role:
        changes[role] = header
    return _change_columns(part, changes)


def with_choice(attempt: Attempt, role: str, text: str) -> list[Source]:
    """Give a role to a column, a sum or a product in every table that has it, or with no text take the role away.

    Tables of another kind lose the role, so that the choice holds once they are linked.
    """
    spellings = [respell_headers(text, part.headers) if text else "" for part in attempt.parts]
    holders = [part for part, spelling in zip(attempt.parts, spellings, strict=True) if spelling]
    is_stacked = attempt.imported is not None and not attempt.imported.linked.links
    sources = []
    for part, spelling in zip(attempt.parts, spellings, strict=True):
        if spelling:
            changes = _release_columns(part, Combination.parse(spelling, part.headers).headers)
            sources.append(_change_columns(part, changes | {role: spelling}))
        elif text and (is_stacked or any(_are_of_one_kind(part, holder) for holder in holders)):
            sources.append(part.source)
        else:
            sources.append(_change_columns(part, {role: ""}))
    return without_stale_species(attempt, sources)


def without_stale_species(attempt: Attempt, sources: Sequence[Source]) -> list[Source]:
    """Forget the chosen species if another column now has the species, since that will not know the name."""
    for part, source in zip(attempt.parts, sources, strict=True):
        before = part.guessed.columns
        after = before | source.columns
        if any(before.get(role, "") != after.get(role, "") for role in ("species", "genus")):
            return [replace(stale, species="") for stale in sources]
    return list(sources)


def with_answer(attempt: Attempt, question: Question, positions: Sequence[int], answer: str) -> list[Source]:
    """Put an answer into the sources of the tables that the question was asked of."""
    if question.setting == "columns":
        return with_choice(attempt, question.column, "" if answer == NO_COLUMN else answer)
    return [
        question.apply_answer(source, answer) if position in positions else source
        for position, source in enumerate(attempt.sources)
    ]


def with_unit(attempt: Attempt, role: str, unit: str) -> list[Source]:
    """State a role's unit in the tables that have the same column for it as the whole has."""
    header = attempt.imported.logbook.headers.get(role, "") if attempt.imported else ""
    sources = []
    for part in attempt.parts:
        source = part.source
        if match_header(header, [part.guessed.columns.get(role, "")]):
            source = replace(source, units=source.units | {role: unit})
        sources.append(source)
    return sources


def with_table_at(source: Source, **place: object) -> Source:
    """Move to another header row, encoding or separator, and forget all that was said of the columns."""
    kept = {name: getattr(source, name) for name in _SETTINGS_KEPT_ON_MOVING}
    return Source.from_plain(kept | place)


def with_link(attempt: Attempt, position: int, key: Sequence[str]) -> list[Source]:
    """Link one table, and those of its kind, by a key. With no key, all the tables are stacked."""
    if not key:
        return [replace(source, link=()) for source in attempt.sources]
    sources = []
    for part in attempt.parts:
        if _are_of_one_kind(part, attempt.parts[position]):
            sources.append(replace(part.source, link=tuple(key), repeated_keys=""))
        else:
            # An empty link, unlike None, would keep all the tables stacked.
            sources.append(replace(part.source, link=part.source.link or None))
    return sources


def with_haul(attempt: Attempt, headers: Sequence[str]) -> list[Source]:
    """Name the columns that tell operations apart. With none, they are guessed again."""
    return [replace(source, haul=tuple(headers), rows="") for source in attempt.sources]


def _are_of_one_kind(first: DraftTable, second: DraftTable) -> bool:
    return measure_header_overlap(first.headers, second.headers) > MIN_SAME_KIND_HEADER_SHARE


def _release_columns(part: DraftTable, headers: Sequence[str]) -> dict[str, str]:
    """Take some columns out of the roles that they have, and return what is left of each such role."""
    remainders = {}
    for role, text in part.guessed.columns.items():
        combination = Combination.parse(text, part.headers)
        if set(headers) & set(combination.headers):
            rest = tuple(header for header in combination.headers if header not in headers)
            remainders[role] = str(replace(combination, headers=rest)) if rest else ""
    return remainders


def _change_columns(part: DraftTable, changes: dict[str, str]) -> Source:
    """Give roles new columns, and forget what was said of the units of those that change."""
    source = part.source
    changed = {role for role, text in changes.items() if part.guessed.columns.get(role, "") != text}
    return replace(
        source,
        columns=source.columns | changes,
        units={role: unit for role, unit in source.units.items() if role not in changed},
        mixed_units={
            role: unit for role, unit in source.mixed_units.items() if changed.isdisjoint((role, f"{role}_unit"))
        },
    )

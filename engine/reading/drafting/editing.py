"""The changes that a user can make to an import that is being settled. Each gives new sources."""

from collections.abc import Sequence
from dataclasses import replace

from engine.logbook.names import header_like, share_in_common
from engine.reading.combination import Combination
from engine.reading.drafting.draft import Attempt, DraftTable
from engine.reading.linking.tables import ALIKE
from engine.reading.loading import spelled_as
from engine.reading.questions import NO_COLUMN, Question
from engine.reading.source import Source


def alike_columns(parts: Sequence[DraftTable], header: str) -> dict[int, str]:
    """Find, for each part that has a column much like this one, its header."""
    headers = (header_like(header, list(part.reading.columns)) if part.reading else "" for part in parts)
    return {position: like for position, like in enumerate(headers) if like}


def with_role(part: DraftTable, header: str, role: str) -> Source:
    """Give one column a role, or none. The role that it had is not guessed again."""
    return _with_columns(part, _released(part, (header,)) | ({role: header} if role else {}))


def _released(part: DraftTable, headers: Sequence[str]) -> dict[str, str]:
    """Find what is left of the roles that some columns have, once those are taken out of them."""
    left = {}
    known = list(part.reading.columns) if part.reading else []
    for role, text in part.guessed.columns.items():
        combination = Combination.parse(text, known)
        if set(headers) & set(combination.headers):
            rest = tuple(header for header in combination.headers if header not in headers)
            left[role] = str(replace(combination, headers=rest)) if rest else ""
    return left


def _with_columns(part: DraftTable, changes: dict[str, str]) -> Source:
    source = part.source
    changed = {role for role, text in changes.items() if part.guessed.columns.get(role, "") != text}
    return replace(
        source,
        columns=source.columns | changes,
        units={role: unit for role, unit in source.units.items() if role not in changed},
        mixed_units={role: unit for role, unit in source.mixed_units.items() if not {role, f"{role}_unit"} & changed},
    )


def with_choice(attempt: Attempt, role: str, text: str) -> list[Source]:
    """Give a role to a column, a sum or a product in every table that has it, or with no text take the role away.

    Tables of another kind lose the role, so that the choice holds once they are linked.
    """
    columns = [list(part.reading.columns) if part.reading else [] for part in attempt.parts]
    spelled = [spelled_as(text, headers) if text else "" for headers in columns]
    sources = []
    for part, headers, own in zip(attempt.parts, columns, spelled, strict=True):
        has_kin = any(
            found and share_in_common(headers, theirs) > ALIKE for found, theirs in zip(spelled, columns, strict=True)
        )
        is_stacked = attempt.whole is not None and not attempt.whole.linked.links
        if own:
            sources.append(_with_columns(part, _released(part, Combination.parse(own, headers).headers) | {role: own}))
        elif text and (has_kin or is_stacked):
            sources.append(part.source)
        else:
            sources.append(_with_columns(part, {role: ""}))
    return without_stale_species(attempt, sources)


def without_stale_species(attempt: Attempt, sources: Sequence[Source]) -> list[Source]:
    """Forget the chosen species if another column now has the species, since that will not know the name."""
    pairs = zip(attempt.parts, sources, strict=True)
    before_and_after = ((part.guessed.columns, part.guessed.columns | source.columns) for part, source in pairs)
    if all(
        before.get(role, "") == after.get(role, "")
        for before, after in before_and_after
        for role in ("species", "genus")
    ):
        return list(sources)
    return [replace(source, species="") for source in sources]


def with_answer(attempt: Attempt, question: Question, positions: Sequence[int], answer: str) -> list[Source]:
    """Put an answer into the sources of the parts that the question was asked of."""
    if question.setting == "columns":
        return with_choice(attempt, question.column, "" if answer == NO_COLUMN else answer)
    sources = enumerate(attempt.sources)
    return [question.answered(source, answer) if position in positions else source for position, source in sources]


def with_unit(attempt: Attempt, role: str, unit: str) -> list[Source]:
    """State a role's unit in the tables that have the same column for it as the whole has."""
    header = attempt.whole.logbook.headers.get(role, "") if attempt.whole else ""
    return [
        replace(part.source, units=part.source.units | {role: unit})
        if header_like(header, [part.guessed.columns.get(role, "")])
        else part.source
        for part in attempt.parts
    ]


def with_table_at(source: Source, **place: object) -> Source:
    """Move to another header row, encoding or separator, which leaves nothing that was said of the columns standing."""
    kept = {name: getattr(source, name) for name in ("file", "sheet", "encoding", "separator", "blank_catch")}
    return Source.from_plain(kept | place)


def with_link(attempt: Attempt, position: int, key: Sequence[str]) -> list[Source]:
    """Link one table, and those of its kind, by a key. With no key, all the tables are stacked."""
    if not key:
        return [replace(source, link=()) for source in attempt.sources]
    columns = [list(part.reading.columns) if part.reading else [] for part in attempt.parts]
    return [
        replace(source, link=tuple(key), repeated_keys="")
        if share_in_common(headers, columns[position]) > ALIKE
        else replace(source, link=source.link or None)
        for source, headers in zip(attempt.sources, columns, strict=True)
    ]


def with_haul(attempt: Attempt, headers: Sequence[str]) -> list[Source]:
    """Name the columns that tell operations apart. With none, that is guessed again."""
    return [replace(source, haul=tuple(headers), rows="") for source in attempt.sources]

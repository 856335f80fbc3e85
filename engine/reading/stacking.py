"""Put the records of several files or sheets one after another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_like
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_texts
from engine.logbook.units import conversion
from engine.reading.formats import limits
from engine.reading.parsing.columns import is_no_value
from engine.report import Finding
from engine.wording import counted, natural_order, quoted


def stack(logbooks: Sequence[Logbook]) -> Logbook:
    """Columns are matched by role or else by header, and numbers are brought to the first unit that is stated."""
    if len(logbooks) == 1:
        return logbooks[0]
    units = {role: unit for logbook in reversed(logbooks) for role, unit in logbook.units.items()}
    names: list[str] = []
    parts, start = [], 0
    for logbook in logbooks:
        own = [name for name in logbook.records if name not in ROLES]
        renamed = {name: like for name in own if (like := header_like(name, names)) and like not in own}
        names += [name for name in own if name not in renamed and name not in names]
        parts.append(moved(_converted(logbook, units), start, renamed))
        start += logbook.count_read
    whole = replace(appended(parts), units=units)
    return whole.noting(*_on_differences(parts, whole))


def appended(parts: Sequence[Logbook]) -> Logbook:
    """Put logbooks one after another, once each has been `moved` past the rows of those before it."""
    files = pd.concat([part.files for part in parts], ignore_index=True)
    twice = files[files.duplicated(["sha256", "sheet"])]
    if len(twice):
        raise InputError(f"{twice['file'].iloc[0]} is given twice, so its records would count double. Give it once.")
    limits.check_table("The files together", int(files["records"].sum()), 1)
    return Logbook(
        records=_concatenate([part.records for part in parts]),
        origins=_concatenate([part.origins for part in parts]).reset_index(drop=True),
        headers={role: header for part in reversed(parts) for role, header in part.headers.items()},
        units={role: unit for part in reversed(parts) for role, unit in part.units.items()},
        files=files,
        unread=pd.concat([part.unread for part in parts], ignore_index=True),
        removals=tuple(removal for part in parts for removal in part.removals),
        findings=tuple(finding for part in parts for finding in part.findings),
    )


def place_of(logbook: Logbook) -> str:
    file, sheet = logbook.files[["file", "sheet"]].iloc[0]
    return f'{file}, sheet "{sheet}"' if sheet else str(file)


def places_of(logbook: Logbook) -> str:
    """Name the first of a logbook's tables, and count any others."""
    others = len(logbook.files) - 1
    return f"{place_of(logbook)} and {counted(others, 'other table')}" if others else place_of(logbook)


def _converted(logbook: Logbook, units: dict[str, str]) -> Logbook:
    for role, unit in logbook.units.items():
        if (factor := conversion(unit, units[role])) is None:
            raise InputError(
                f"The {role} is in {unit} in {place_of(logbook)}, but in {units[role]} in an earlier table, and the "
                "one cannot be converted into the other. Correct the unit, or use the same kind of column in both."
            )
        if factor != 1:
            message = f"The {role} in {place_of(logbook)} was converted from {unit} to {units[role]}."
            logbook = logbook.with_columns(**{role: logbook.records[role] * factor}).noting(
                Finding("note", "converted", message)
            )
    return logbook


def moved(logbook: Logbook, start: int, renamed: Mapping[str, str] | None = None) -> Logbook:
    """Number a logbook's rows from `start`, and rename some of its columns."""

    def move(records: pd.DataFrame) -> pd.DataFrame:
        return records.rename(columns=renamed or {}).set_axis(records.index + start)

    removals = tuple(replace(removal, records=move(removal.records)) for removal in logbook.removals)
    return replace(logbook, records=move(logbook.records), removals=removals)


def _concatenate(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that is text in any frame that has something in it is text in the whole."""
    columns = {}
    for name in dict.fromkeys(
        [*(role for role in ROLES if any(role in f for f in frames)), *(n for f in frames for n in f)]
    ):
        own = [frame[name] if name in frame and frame[name].notna().any() else None for frame in frames]
        if any(column is not None and pd.api.types.is_float_dtype(column) for column in own):
            own = [None if column is None or _only_says_unknown(column) else column for column in own]
        kinds = [column.dtype for column in own if column is not None] or [
            next(f[name].dtype for f in frames if name in f)
        ]
        pieces = [
            pd.Series(index=f.index, dtype=kinds[0]) if c is None else c for f, c in zip(frames, own, strict=True)
        ]
        if any(isinstance(kind, pd.CategoricalDtype) for kind in kinds):
            whole = union_categoricals([as_texts(piece) for piece in pieces])
            columns[name] = whole.reorder_categories(sorted(whole.categories, key=natural_order))
        else:
            columns[name] = pd.concat(pieces).to_numpy()
    return pd.DataFrame(columns, np.concatenate([frame.index for frame in frames]))


def _only_says_unknown(column: pd.Series) -> bool:
    """A column of nothing but marks such as NA has been taken for text."""
    return isinstance(column.dtype, pd.CategoricalDtype) and all(map(is_no_value, column.cat.categories))


def _on_differences(parts: Sequence[Logbook], whole: Logbook) -> Iterator[Finding]:
    seen: set[int] = set()
    shared = [name for name in whole.records if name in ROLES]
    for part in parts:
        place, lacking = place_of(part), [name for name in whole.records if name not in part]
        if "catch" in lacking:
            raise InputError(
                f"{place} has no column that is recognized as the catch. Say which it is, or leave it out."
            )
        if lacking:
            yield Finding(
                "warning" if set(lacking) & set(ROLES) else "note",
                "column-lacking",
                f"{place} has no {quoted(lacking, 6, 'or')}, so that is missing in its records.",
                "If it has the column under another name, give that the same role, or the same header.",
            )
        numbers = [name for name in part.records if part.is_number(name) and part.records[name].notna().any()]
        if numbers := [name for name in numbers if not whole.is_number(name)]:
            message = f"{place} has numbers under {quoted(numbers)}, where another table has text."
            advice = "All are now taken as names, so a model would give each value its own effect. Check the cells."
            yield Finding("warning", "numbers-and-text", message, advice)
        if unstated := [role for role in whole.units if role in part and role not in part.units]:
            taken = ", ".join(f"the {role} in {whole.units[role]}" for role in unstated)
            yield Finding(
                "warning", "unit-assumed", f"{place} states no unit, and is taken to have {taken}.", "Check that."
            )
        prints = set(pd.util.hash_pandas_object(whole.records.loc[part.records.index, shared], index=False).tolist())
        if len(prints & seen) > 0.3 * len(prints):
            message = f"Many records of {place} are also in an earlier table, and would count double."
            yield Finding("warning", "tables-overlap", message, "Leave one out, or add the step that drops duplicates.")
        seen |= prints


def are_apart_in_time(one: Logbook, other: Logbook) -> bool:
    """Tell whether two tables cover different months, a few stray dates aside."""
    parts = [part for part in ("year", "month") if part in one and part in other]
    if "year" not in parts:
        return False
    mine, theirs = (pd.MultiIndex.from_frame(logbook.records[parts].dropna()) for logbook in (one, other))
    return (
        bool(len(mine) and len(theirs))
        and max(mine.isin(theirs.unique()).mean(), theirs.isin(mine.unique()).mean()) < 0.25
    )

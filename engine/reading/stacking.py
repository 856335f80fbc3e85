"""Put the records of several files or sheets one after another."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype, union_categoricals

from engine.errors import InputError
from engine.logbook.logbook import Logbook
from engine.logbook.names import match_header
from engine.logbook.roles import ROLES
from engine.logbook.texts import as_texts
from engine.logbook.units import find_conversion_factor
from engine.messages import tr
from engine.reading.formats import limits
from engine.reading.formats.sheet import describe_place
from engine.reading.parsing.columns import is_missing_value
from engine.report import Finding
from engine.wording import natural_order

_MAX_REPEATED_RECORD_SHARE = 0.3  # of a table's distinct records that are in earlier tables, without a warning
_MAX_STRAY_DATE_SHARE = 0.25  # of a table's records that fall in another's months, for the two to be apart


def stack(logbooks: Sequence[Logbook]) -> Logbook:
    """Stack logbooks, matching columns by role or else by header, in the first unit that is stated for each role."""
    if len(logbooks) == 1:
        return logbooks[0]
    units = _merge_preferring_first([logbook.units for logbook in logbooks])
    known_headers: list[str] = []
    parts = []
    start = 0
    for logbook in logbooks:
        headers = [name for name in logbook.records.columns if name not in ROLES]
        new_names = _match_headers(headers, known_headers)
        known_headers += [header for header in headers if header not in new_names and header not in known_headers]
        parts.append(relabel(_convert_units(logbook, units), start, new_names))
        start += logbook.count_read
    stacked = replace(concatenate_logbooks(parts), units=units)
    return stacked.with_findings(*_compare_parts(parts, stacked))


def concatenate_logbooks(parts: Sequence[Logbook]) -> Logbook:
    """Put logbooks one after another, once `relabel` has numbered the rows of each past those before it."""
    files = pd.concat([part.files for part in parts], ignore_index=True)
    repeated = files[files.duplicated(["sha256", "sheet"])]
    if len(repeated):
        raise InputError(
            tr("{file} is given twice, so its records would count double. Give it once.", file=repeated["file"].iloc[0])
        )
    limits.check_table("The files together", int(files["records"].sum()), 1)
    return Logbook(
        records=_concatenate_frames([part.records for part in parts]),
        origins=_concatenate_frames([part.origins for part in parts]).reset_index(drop=True),
        headers=_merge_preferring_first([part.headers for part in parts]),
        units=_merge_preferring_first([part.units for part in parts]),
        files=files,
        unread=pd.concat([part.unread for part in parts], ignore_index=True),
        removals=tuple(removal for part in parts for removal in part.removals),
        findings=tuple(finding for part in parts for finding in part.findings),
    )


def relabel(logbook: Logbook, start: int = 0, new_names: Mapping[str, str] | None = None) -> Logbook:
    """Renumber a logbook's rows from `start` and rename some of its columns, among the records set aside too."""

    def relabel_frame(records: pd.DataFrame) -> pd.DataFrame:
        return records.rename(columns=new_names or {}).set_axis(records.index + start)

    removals = tuple(replace(removal, records=relabel_frame(removal.records)) for removal in logbook.removals)
    return replace(logbook, records=relabel_frame(logbook.records), removals=removals)


def name_first_table(logbook: Logbook) -> str:
    """Name the file and the sheet of a logbook's first table."""
    file, sheet = logbook.files[["file", "sheet"]].iloc[0]
    if sheet:
        return describe_place(file, sheet)
    return str(file)


def name_tables(logbook: Logbook) -> str:
    """Name the first of a logbook's tables, and count any others."""
    other_count = len(logbook.files) - 1
    if not other_count:
        return name_first_table(logbook)
    return tr("{place} and {others:# other table|# other tables}", place=name_first_table(logbook), others=other_count)


def are_apart_in_time(first: Logbook, second: Logbook) -> bool:
    """Tell whether two tables cover different months, a few stray dates aside."""
    roles = [role for role in ("year", "month") if role in first and role in second]
    if "year" not in roles:
        return False
    first_months = pd.MultiIndex.from_frame(first.records[roles].dropna())
    second_months = pd.MultiIndex.from_frame(second.records[roles].dropna())
    if first_months.empty or second_months.empty:
        return False
    first_overlap = first_months.isin(second_months.unique()).mean()
    second_overlap = second_months.isin(first_months.unique()).mean()
    return bool(max(first_overlap, second_overlap) < _MAX_STRAY_DATE_SHARE)


def _merge_preferring_first(mappings: Sequence[Mapping[str, str]]) -> dict[str, str]:
    return {key: value for mapping in reversed(mappings) for key, value in mapping.items()}


def _match_headers(headers: Sequence[str], known_headers: Sequence[str]) -> dict[str, str]:
    """Map each header that an earlier table spells differently to that spelling."""
    matches = {header: match_header(header, known_headers) for header in headers}
    return {header: match for header, match in matches.items() if match and match not in headers}


def _convert_units(logbook: Logbook, units: Mapping[str, str]) -> Logbook:
    for role, unit in logbook.units.items():
        factor = find_conversion_factor(unit, units[role])
        if factor is None:
            raise InputError(
                tr(
                    "The {role} is in {unit} in {place}, but in {earlier_unit} in an earlier table, and the one "
                    "cannot be converted into the other. Correct the unit, or use the same kind of column in both.",
                    role=role,
                    unit=unit,
                    place=name_first_table(logbook),
                    earlier_unit=units[role],
                )
            )
        if factor != 1:
            message = tr(
                "The {role} in {place} was converted from {unit} to {new_unit}.",
                role=role,
                place=name_first_table(logbook),
                unit=unit,
                new_unit=units[role],
            )
            logbook = logbook.with_columns(**{role: logbook.records[role] * factor})
            logbook = logbook.with_findings(Finding("note", "converted", message))
    return logbook


def _concatenate_frames(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Concatenate frames over all their columns, with the roles first."""
    roles = [role for role in ROLES if any(role in frame for frame in frames)]
    names = [name for frame in frames for name in frame.columns]
    columns = {name: _concatenate_column(frames, name) for name in dict.fromkeys([*roles, *names])}
    return pd.DataFrame(columns, np.concatenate([frame.index for frame in frames]))


def _concatenate_column(frames: Sequence[pd.DataFrame], name: str) -> np.ndarray | pd.Categorical:
    """Concatenate one column, which is text in the whole if it is text in any frame that has something in it."""
    present = {position: frame[name] for position, frame in enumerate(frames) if name in frame}
    filled = {position: column for position, column in present.items() if column.notna().any()}
    if any(is_float_dtype(column) for column in filled.values()):
        filled = {position: column for position, column in filled.items() if not _holds_only_missing_marks(column)}
    dtypes = [column.dtype for column in filled.values()]
    if not dtypes:
        dtypes = [present[min(present)].dtype]
    pieces = [
        filled[position] if position in filled else pd.Series(index=frame.index, dtype=dtypes[0])
        for position, frame in enumerate(frames)
    ]
    if not any(isinstance(dtype, pd.CategoricalDtype) for dtype in dtypes):
        return pd.concat(pieces).to_numpy()
    texts = union_categoricals([as_texts(piece) for piece in pieces])
    return texts.reorder_categories(sorted(texts.categories, key=natural_order))


def _holds_only_missing_marks(column: pd.Series) -> bool:
    """Tell whether a column was taken for text because it holds nothing but marks such as NA."""
    return isinstance(column.dtype, pd.CategoricalDtype) and all(map(is_missing_value, column.cat.categories))


def _compare_parts(parts: Sequence[Logbook], stacked: Logbook) -> Iterator[Finding]:
    """Report how each table differs from the whole, and whether it repeats the records of earlier ones."""
    roles = [name for name in stacked.records.columns if name in ROLES]
    earlier_hashes: set[int] = set()
    for part in parts:
        yield from _check_lacking_columns(part, stacked)
        yield from _check_numbers_among_text(part, stacked)
        yield from _check_unstated_units(part, stacked)
        records = stacked.records.loc[part.records.index, roles]
        hashes = set(pd.util.hash_pandas_object(records, index=False).tolist())
        if len(hashes & earlier_hashes) > _MAX_REPEATED_RECORD_SHARE * len(hashes):
            message = tr(
                "Many records of {place} are also in an earlier table, and would count double.",
                place=name_first_table(part),
            )
            yield Finding("warning", "tables-overlap", message, "Leave one out, or add the step that drops duplicates.")
        earlier_hashes |= hashes


def _check_lacking_columns(part: Logbook, stacked: Logbook) -> Iterator[Finding]:
    lacking = [name for name in stacked.records.columns if name not in part]
    if "catch" in lacking:
        raise InputError(
            tr(
                "{place} has no column that is recognized as the catch. Say which it is, or leave it out.",
                place=name_first_table(part),
            )
        )
    if lacking:
        message = tr(
            "{place} has no {columns:quoted 6 or}, so that is missing in its records.",
            place=name_first_table(part),
            columns=lacking,
        )
        advice = "If it has the column under another name, give that the same role, or the same header."
        lacks_role = any(name in ROLES for name in lacking)
        yield Finding("warning" if lacks_role else "note", "column-lacking", message, advice)


def _check_numbers_among_text(part: Logbook, stacked: Logbook) -> Iterator[Finding]:
    numeric = [name for name in part.records.columns if part.is_number(name) and part.records[name].notna().any()]
    now_text = [name for name in numeric if not stacked.is_number(name)]
    if now_text:
        message = tr(
            "{place} has numbers under {columns:quoted}, where another table has text.",
            place=name_first_table(part),
            columns=now_text,
        )
        advice = "All are now taken as names, so a model would give each value its own effect. Check the cells."
        yield Finding("warning", "numbers-and-text", message, advice)


def _check_unstated_units(part: Logbook, stacked: Logbook) -> Iterator[Finding]:
    roles = [role for role in stacked.units if role in part and role not in part.units]
    if roles:
        assumed = [tr("the {role} in {unit}", role=role, unit=stacked.units[role]) for role in roles]
        message = tr(
            "{place} states no unit, and is taken to have {units}.",
            place=name_first_table(part),
            units=", ".join(assumed),
        )
        yield Finding("warning", "unit-assumed", message, "Check that.")

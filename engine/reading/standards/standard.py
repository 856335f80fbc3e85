"""Define what the reader needs to know of an exchange format, and find a format's fields in a table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns
from engine.logbook.logbook import Logbook
from engine.logbook.names import split_into_words
from engine.logbook.texts import as_texts
from engine.messages import tr
from engine.reading.formats.sheet import Cells
from engine.report import Finding


class Standard:
    """A standard describes an exchange format: its fields, and the rules for reading them.

    A field may have several names, such as an old and a new one. It is written as those names, in lower case and
    without marks, with spaces between: "haulno haulnumber". Several fields in one string are written in the same way.
    """

    name: ClassVar[str]
    signatures: ClassVar[tuple[tuple[str, ...], ...]]  # for each kind of table, the fields that it must have
    roles: ClassVar[Mapping[str, str]]  # the field of each role
    key: ClassVar[tuple[str, ...]] = ()  # the fields that identify an operation; none if each row is one
    units: ClassVar[Mapping[str, str]] = {}  # by field
    ignored_fields: ClassVar[str] = ""  # fields that look as if they had a role
    code_fields: ClassVar[str] = ""  # fields that hold codes, though most of those look like numbers
    date_order: ClassVar[str] = ""
    explains_blanks: ClassVar[bool] = False  # whether it says what a blank catch means

    def is_followed_by(self, headers: Iterable[str]) -> bool:
        """Tell whether the headers are those of one of its tables."""
        headers = list(headers)
        return any(all(find_field(field, headers) for field in signature) for signature in self.signatures)

    def find_role_headers(self, headers: Iterable[str]) -> dict[str, str]:
        """Find the header of each role that the table has."""
        headers = list(headers)
        matches = {role: find_field(field, headers) for role, field in self.roles.items()}
        return {role: header for role, header in matches.items() if header}

    def ignores(self, header: str) -> bool:
        """Tell whether a column is to have no role, whatever its header suggests."""
        return bool(find_field(self.ignored_fields, [header]))

    def list_key_columns(self, logbook: Logbook) -> list[str]:
        """List the columns that identify an operation, as far as the logbook has them."""
        return find_columns(logbook, self.key)

    def without_missing_marks(self, columns: dict[str, Cells]) -> dict[str, Cells]:
        """Blank the cells that hold the format's code for a missing value."""
        return columns

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Apply the rules that need only one table."""
        units = {}
        for role, header in logbook.headers.items():
            for field, unit in self.units.items():
                if find_field(field, [header]):
                    units[role] = unit
        return replace(logbook, units=units | dict(logbook.units))

    def set_aside_invalid(self, logbook: Logbook, field: str, valid: Sequence[str]) -> Logbook:
        """Set aside the hauls whose code in a field is neither blank nor one of the `valid` ones, and count them."""
        is_invalid = ~read_codes(logbook, field).isin([*valid, ""]).to_numpy()
        if not is_invalid.any():
            return logbook
        column = find_column(logbook, field)
        message = tr(
            '{standard}: by "{column}", {count:# haul|# hauls} cannot be used in an index. '
            "They are set aside, with their catch.",
            standard=self.name,
            column=column,
            count=self.count_hauls(logbook, is_invalid),
        )
        reason = tr('by "{column}", the haul is not valid for an index', column=column)
        return logbook.set_aside(is_invalid, reason).with_findings(Finding("note", "standard", message))

    def report_missing_hauls(self, table_code: str) -> Finding:
        """Warn that a table of catches was opened without the table of hauls, which the format calls `table_code`."""
        message = tr(
            "This table of {standard} lacks the hauls' durations, and the hauls that caught nothing.",
            standard=self.name,
        )
        advice = tr("Open the table of hauls ({table}) together with it.", table=table_code)
        return Finding("warning", "standard-incomplete", message, advice)

    def count_hauls(self, logbook: Logbook, is_marked: np.ndarray) -> int:
        """Count the hauls that the marked rows belong to."""
        return int(factorize_columns(logbook.records[is_marked], self.list_key_columns(logbook)).max()) + 1

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        """Apply the rules that need the catch rows to have their hauls' columns."""
        return logbook


def find_field(field: str, headers: Iterable[str]) -> str:
    """Find the header that is the earliest of a field's names, or return an empty string."""
    by_form = {"".join(split_into_words(header)): header for header in headers}
    for name in field.split():
        if name in by_form:
            return by_form[name]
    return ""


def find_column(logbook: Logbook, field: str) -> str:
    """Find the name that a field has among the records, or return an empty string."""
    by_header = {logbook.header_of(name): name for name in logbook.records.columns}
    return by_header.get(find_field(field, by_header), "")


def find_columns(logbook: Logbook, fields: Iterable[str]) -> list[str]:
    """List the names that some fields have among the records, leaving out those that the table lacks."""
    names = [find_column(logbook, field) for field in fields]
    return [name for name in names if name]


def read_numbers(logbook: Logbook, field: str) -> np.ndarray:
    """Return a field's numbers, which are all missing if the table lacks it."""
    name = find_column(logbook, field)
    if not name or not logbook.is_number(name):
        return np.full(len(logbook), np.nan)
    return logbook.records[name].to_numpy()


def read_codes(logbook: Logbook, field: str) -> pd.Series:
    """Return a field's codes in upper case. They are blank where they are missing, or the table lacks the field."""
    name = find_column(logbook, field)
    if not name:
        return pd.Series("", index=logbook.records.index)
    texts = as_texts(logbook.records[name])
    upper_case = np.array([*texts.categories.str.upper(), ""], dtype=object)
    return pd.Series(upper_case[texts.codes], logbook.records.index)

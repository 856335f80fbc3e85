"""What the reader needs to know of an exchange format."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd

from engine.logbook.grouping import codes_by
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_words
from engine.logbook.texts import as_texts
from engine.reading.formats.sheet import Cells
from engine.report import Finding
from engine.wording import counted


class Standard:
    """An exchange format. A field is written as its names, in lower case and without marks, with spaces between."""

    name: ClassVar[str]
    signatures: ClassVar[tuple[tuple[str, ...], ...]]  # for each kind of table, the fields that it must have
    roles: ClassVar[Mapping[str, str]]
    key: ClassVar[tuple[str, ...]] = ()  # the fields that identify an operation; none if each row is one
    units: ClassVar[Mapping[str, str]] = {}  # by field
    misleading: ClassVar[str] = ""  # fields that look as if they had a role
    labels: ClassVar[str] = ""  # fields that hold codes, though most of those look like numbers
    date_order: ClassVar[str] = ""
    explains_blanks: ClassVar[bool] = False  # whether it says what a blank catch means

    def is_followed_by(self, headers: Iterable[str]) -> bool:
        """Tell whether the headers are those of one of its tables."""
        headers = list(headers)
        return any(all(find_field(field, headers) for field in signature) for signature in self.signatures)

    def roles_among(self, headers: Iterable[str]) -> dict[str, str]:
        """Find the header of each role that the table has."""
        headers = list(headers)
        return {role: header for role, field in self.roles.items() if (header := find_field(field, headers))}

    def ignores(self, header: str) -> bool:
        """Tell whether a column is to have no role, whatever its header suggests."""
        return bool(find_field(self.misleading, [header]))

    def key_in(self, logbook: Logbook) -> list[str]:
        """List the columns that identify an operation, as far as the logbook has them."""
        return [name for field in self.key if (name := column_of(logbook, field))]

    def without_missing_marks(self, columns: dict[str, Cells]) -> dict[str, Cells]:
        """Blank the cells that hold the format's code for a missing value."""
        return columns

    def adjust_table(self, logbook: Logbook) -> Logbook:
        """Apply the rules that need only one table."""
        units = {
            role: unit
            for role, header in logbook.headers.items()
            for field, unit in self.units.items()
            if find_field(field, [header])
        }
        return replace(logbook, units=units | dict(logbook.units))

    def without_invalid(self, logbook: Logbook, field: str, valid: Sequence[str]) -> Logbook:
        """Set aside the hauls whose code in a field is neither blank nor one of the `valid` ones, and count them."""
        is_invalid = ~codes_of(logbook, field).isin([*valid, ""]).to_numpy()
        if not is_invalid.any():
            return logbook
        name = column_of(logbook, field)
        hauls = counted(self.count_hauls(logbook, is_invalid), "haul")
        message = f'{self.name}: by "{name}", {hauls} cannot be used in an index. They are set aside, with their catch.'
        logbook = logbook.set_aside(is_invalid, f'by "{name}", the haul is not valid for an index')
        return logbook.noting(Finding("note", "standard", message))

    def count_hauls(self, logbook: Logbook, which: np.ndarray) -> int:
        """Count the hauls that some of the rows belong to."""
        return int(codes_by(logbook.records[which], self.key_in(logbook)).max()) + 1

    def adjust_linked(self, logbook: Logbook) -> Logbook:
        """Apply the rules that need the catch rows to have their hauls' columns."""
        return logbook


def find_field(field: str, headers: Iterable[str]) -> str:
    """Find the header that is the earliest of a field's names, or give nothing."""
    by_form = {"".join(header_words(header)): header for header in headers}
    return next((by_form[name] for name in field.split() if name in by_form), "")


def column_of(logbook: Logbook, field: str) -> str:
    """Find the name that a field has among the records, or give nothing."""
    by_header = {logbook.header_of(name): name for name in logbook.records}
    return by_header.get(find_field(field, by_header), "")


def numbers_of(logbook: Logbook, field: str) -> np.ndarray:
    """Give a field's numbers, which are all missing if the table lacks it."""
    name = column_of(logbook, field)
    if not name or not logbook.is_number(name):
        return np.full(len(logbook), np.nan)
    return logbook.records[name].to_numpy()


def codes_of(logbook: Logbook, field: str) -> pd.Series:
    """Give a field's codes in upper case. They are blank where they are missing, or the table lacks the field."""
    name = column_of(logbook, field)
    if not name:
        return pd.Series("", index=logbook.records.index)
    texts = as_texts(logbook.records[name])
    return pd.Series(np.array([*texts.categories.str.upper(), ""], dtype=object)[texts.codes], logbook.records.index)

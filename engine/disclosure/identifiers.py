"""Find the columns that identify vessels: directly, as a name does, or indirectly, as a skipper or a trip does."""

import re
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from engine.errors import InputError
from engine.logbook import ROLES
from engine.logbook.roles import UNRESERVED_ROLES
from engine.methods import Method
from engine.models import parse_formula
from engine.reading.guessing.signs import score_header
from engine.settings import describe

MIN_VESSELS = 3  # the rule of three: nothing is shown of a place where fewer vessels fished
DIRECT_IDENTIFIERS = ("vessel", "boat", "expedition")

_MIN_VESSEL_HEADER_SCORE = 0.75  # a header that scores this much as the vessel's is taken to identify vessels
_NEVER_IDENTIFIERS = ("area", "species", "gear", "county", "rectangle")


def get_vessels(records: pd.DataFrame) -> pd.Series | None:
    """Return who made each record, from the first direct identifier that there is, or None if there is none."""
    for name in DIRECT_IDENTIFIERS:
        if name in records:
            return records[name]
    return None


def find_identifying_columns(records: pd.DataFrame, method: Method) -> Iterator[str]:
    """Yield the direct identifiers, and any factor whose levels mostly belong to one vessel each, such as a call sign.

    Where no column says who made a record, every factor that could hold a name is taken to identify vessels.
    """
    vessels = get_vessels(records)
    for name in records.columns:
        if name in DIRECT_IDENTIFIERS or _is_indirect_identifier(name, records[name], vessels, method):
            yield name


def tells_vessels_apart(column: pd.Series, vessels: pd.Series) -> bool:
    """Tell whether over half of the records that have a value have one that only one vessel has."""
    vessels_with_value = vessels.groupby(column, observed=True).transform("nunique")[column.notna()]
    return bool(len(vessels_with_value) and (vessels_with_value <= 1).mean() > 0.5)


def make_factor_pattern(name: str) -> re.Pattern[str]:
    """Return the pattern of a column's use in a formula as `factor(name)`."""
    return re.compile(rf"factor\(\s*`?{re.escape(name)}`?\s*\)", re.IGNORECASE)


def _is_indirect_identifier(name: str, column: pd.Series, vessels: pd.Series | None, method: Method) -> bool:
    may_hold_anything = name not in ROLES or name in UNRESERVED_ROLES  # a trip's label may have a vessel's name in it
    is_text = isinstance(column.dtype, pd.CategoricalDtype)
    is_factor = is_text or (may_hold_anything and _is_used_as_factor(name, method))
    if not is_factor:
        return False
    if vessels is None:
        return may_hold_anything
    if may_hold_anything and score_header(name, "vessel") >= _MIN_VESSEL_HEADER_SCORE:
        return True
    return name not in _NEVER_IDENTIFIERS and tells_vessels_apart(column, vessels)


def _is_used_as_factor(name: str, method: Method) -> bool:
    """Tell whether a method takes a column's numbers as levels, in a formula or to split the index into series."""
    text_settings = " ".join(value for value in method.to_plain().values() if isinstance(value, str))
    is_series = getattr(method, "series", "").casefold() == name.casefold()
    is_random = name.casefold() in _list_random_effects(method)
    return is_series or is_random or make_factor_pattern(name).search(text_settings) is not None


def _list_random_effects(method: Method) -> set[str]:
    """List, casefolded, the columns that have a random effect of their own, which takes numbers as levels."""
    formulas = [getattr(method, key) for key, setting in describe(type(method)).items() if setting.picks == "formula"]
    columns: set[str] = set()
    for text in filter(str.strip, formulas):
        with suppress(InputError):  # a formula that the family does not use may be faulty
            calls = [call for term in parse_formula(text).terms for call in term if call.is_random]
            columns.update(name.casefold() for call in calls if len(call.columns) == 1 for name in call.columns)
    return columns

"""Describe what the Model page shows beside a method's settings, for one logbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from engine.logbook import ROLES, Logbook
from engine.settings import Settings

_SAMPLE_SIZE = 20_000  # records
_ROLES_OF_AMOUNTS = ("effort", "catchers")


@dataclass(frozen=True)
class TermOption:
    """An option is one way to treat a column in the model. `result` is the method with that choice made."""

    label: str
    help: str
    result: Settings


@dataclass(frozen=True)
class TermChoice:
    """A choice lists the ways to treat one column, and says which of them the model has now."""

    label: str
    options: tuple[TermOption, ...]
    current: int
    remark: str = ""
    is_usual: bool = True  # false for a column that few would want, which a form may tuck away


@dataclass(frozen=True)
class Guide:
    """A guide holds what a method would do with a logbook, worked out quickly and without a fit."""

    shown: Mapping[str, str] = field(default_factory=dict)  # by setting, what its automatic value comes to
    hidden: frozenset[str] = frozenset()  # settings that have no bearing
    reasons: tuple[str, ...] = ()
    terms: tuple[TermChoice, ...] = ()
    fault: str = ""  # why it cannot run as it stands
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by open setting, those that it could name


def list_suitable_columns(logbook: Logbook) -> dict[str, tuple[str, ...]]:
    """List the columns that could weight the records, and those that could group them, from a sample of records."""
    sample = logbook.records.iloc[:: len(logbook) // _SAMPLE_SIZE + 1]
    columns = {name: sample[name].dropna() for name in sample.columns}
    varying = {name: values for name, values in columns.items() if values.nunique() > 1}
    return {
        "weights": tuple(name for name, values in varying.items() if _could_weight(name, values)),
        "cluster": tuple(name for name, values in varying.items() if _could_group(name, values)),
    }


def _could_weight(name: str, values: pd.Series) -> bool:
    is_amount = name not in ROLES or name in _ROLES_OF_AMOUNTS
    return is_amount and values.dtype.kind == "f" and bool((values > 0).all())


def _could_group(name: str, values: pd.Series) -> bool:
    """Tell whether a column has names, dates or whole numbers that several records share."""
    if values.dtype.kind == "f" and (name in ROLES or not (values % 1 == 0).all()):
        return False
    return name not in ("year", "month", "day") and not values.is_unique

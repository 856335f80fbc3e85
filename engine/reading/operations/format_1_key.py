"""Tell hauls apart as recipes of format 1 do. Changing these rules would change the results of saved work."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from engine.logbook.grouping import factorize_columns, factorize_rows
from engine.logbook.logbook import Logbook
from engine.logbook.names import split_into_words
from engine.logbook.roles import ROLES, UNRESERVED_ROLES
from engine.reading.operations.key import OperationKey, copy_effort_within
from engine.reading.operations.neighbours import NeighbourPairs

# These constants are not shared with the current rules, which are free to change.
_MEASURE_ROLES = ("catch", "species", "effort")
_HAUL_WORDS = {
    *("haul", "hal", "hauls", "set", "setno", "tow", "trawl", "shot", "operation", "lance", "trait", "coup"),
    *("station", "stn", "event", "trip", "maree", "marea", "viaje", "tur"),
}
_NUMBER_WORDS = {"id", "no", "n", "nr", "num", "number", "numero", "de"}
_MAX_VARYING_HAUL_SHARE = 0.02


def find_format_1_key(logbook: Logbook) -> OperationKey:
    """Group the rows by their roles, their haul's number, and whatever does not vary between the species of a haul."""
    records = logbook.records
    roles = [role for role in ROLES if role not in (*_MEASURE_ROLES, *UNRESERVED_ROLES)]
    columns = [name for name in records.columns if name in roles or _is_haul_number(name)]
    groups = factorize_columns(records, columns)
    effort = copy_effort_within(records["effort"].to_numpy() if "effort" in records else None, groups)

    other_columns = [name for name in records.columns if name not in (*columns, *_MEASURE_ROLES)]
    columns += _find_constant_within_hauls(records, groups, other_columns)
    keys: list[pd.Series | np.ndarray] = [records[name] for name in columns]
    if effort is not None:
        columns.append("effort")
        keys.append(effort)
    return OperationKey(
        columns=columns,
        codes=factorize_rows(keys, len(records)),
        effort=effort,
        effort_agreement=NeighbourPairs(groups).compute_agreement(effort),
    )


def _is_haul_number(header: str) -> bool:
    words = set(split_into_words(header))
    return not words.isdisjoint(_HAUL_WORDS) and words <= _HAUL_WORDS | _NUMBER_WORDS


def _find_constant_within_hauls(records: pd.DataFrame, groups: np.ndarray, names: Sequence[str]) -> list[str]:
    """List the columns that vary in the logbook, but hardly within the groups that have each species once."""
    sizes = np.bincount(groups)
    species_counts = records["species"].groupby(groups).nunique(dropna=False).to_numpy()
    is_in_one_haul = ((sizes > 1) & (species_counts == sizes))[groups]
    if not is_in_one_haul.any():
        return []
    constant = []
    for name in names:
        varies = records[name][is_in_one_haul].groupby(groups[is_in_one_haul]).nunique(dropna=False) > 1
        if records[name].nunique() > 1 and varies.mean() <= _MAX_VARYING_HAUL_SHARE:
            constant.append(name)
    return constant

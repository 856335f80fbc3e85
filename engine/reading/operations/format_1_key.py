"""Tell hauls apart as recipes of format 1 do. Changing these rules would change the results of saved work."""

import numpy as np

from engine.logbook.grouping import codes_by, row_codes
from engine.logbook.logbook import Logbook
from engine.logbook.names import header_words
from engine.logbook.roles import ROLES, UNRESERVED_ROLES
from engine.reading.operations.key import OperationKey, copy_effort_within
from engine.reading.operations.neighbours import Neighbours

_HAUL = (
    "haul hal hauls set setno tow trawl shot operation lance trait coup station stn event trip maree marea viaje tur "
)
_NUMBER = "id no n nr num number numero de "


def find_format_1_key(logbook: Logbook) -> OperationKey:
    """Group the rows by their roles, their haul's number, and whatever does not vary between the species of a haul."""
    records = logbook.records
    roles = [role for role in ROLES if role not in ("catch", "species", "effort", *UNRESERVED_ROLES)]
    columns = [name for name in records if name in roles or _numbers_hauls(name)]
    groups = codes_by(records, columns)
    effort = copy_effort_within(records["effort"].to_numpy() if "effort" in records else None, groups)
    sizes = np.bincount(groups)
    has_each_species_once = (sizes > 1) & (records["species"].groupby(groups).nunique(dropna=False).to_numpy() == sizes)
    rows = has_each_species_once[groups]
    for name in (
        [name for name in records if name not in (*columns, "catch", "species", "effort")] if rows.any() else ()
    ):
        varies = records[name][rows].groupby(groups[rows]).nunique(dropna=False) > 1
        if records[name].nunique() > 1 and varies.mean() <= 0.02:
            columns.append(name)
    keys = [records[name] for name in columns]
    agreement = Neighbours(groups).agreement(effort)
    if effort is not None:
        columns.append("effort")
        keys.append(effort)
    return OperationKey(columns, row_codes(keys, len(records)), effort, agreement)


def _numbers_hauls(header: str) -> bool:
    words = set(header_words(header))
    return not words.isdisjoint(_HAUL.split()) and words <= {*_HAUL.split(), *_NUMBER.split()}

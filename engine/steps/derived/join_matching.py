"""Find the row of a side table that goes with each record.

The keys of a join map each column of the records to the column of the table that it must equal.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.logbook.spelling import normalize_name
from engine.logbook.texts import as_texts
from engine.messages import tr
from engine.reading.side_table import SideTable

KEY_ROLES = ("year", "month", "vessel", "fleet", "gear", "area", "rectangle")


def find_shared_keys(table: SideTable, records: pd.DataFrame) -> dict[str, str]:
    """Take as keys all the roles that both the table and the records have, of which there must be one."""
    keys = {role: role for role in table.roles if role in records}
    if not keys:
        raise InputError(
            tr(
                "{place} has nothing to match records by. Give it a column for the {roles:list or}.",
                place=table.place,
                roles=KEY_ROLES,
            )
        )
    return keys


def match_rows(table: SideTable, records: pd.DataFrame, keys: Mapping[str, str]) -> np.ndarray:
    """Return the position of each record's row in the table, or -1 if it has none."""
    table.require_distinct(list(keys.values()))
    record_codes = []
    table_codes = []
    for column, header in keys.items():
        table_texts = as_texts(table.frame[header])
        record_codes.append(_recode(as_texts(records[column]), table_texts.categories))
        # Each blank in the table gets a code of its own below -1, so that it matches nothing.
        blank_codes = -2 - np.arange(len(table_texts))
        table_codes.append(np.where(table_texts.codes < 0, blank_codes, table_texts.codes))
    return pd.MultiIndex.from_arrays(table_codes).get_indexer(pd.MultiIndex.from_arrays(record_codes))


def _recode(texts: pd.Categorical, table_names: pd.Index) -> np.ndarray:
    """Return the position of each text among the table's names, or -1.

    Names that differ only in case, accents or punctuation match, unless the table itself has both.
    """
    code_of_name = {name: code for code, name in enumerate(table_names)}
    code_of_form: dict[str, int] = {}
    for name, code in code_of_name.items():
        form = normalize_name(name)
        code_of_form[form] = -1 if form in code_of_form else code
    codes_by_level = [
        code_of_name[name] if name in code_of_name else code_of_form.get(normalize_name(name), -1)
        for name in texts.categories
    ]
    return np.array([*codes_by_level, -1])[texts.codes]


def take_rows(frame: pd.DataFrame, rows: np.ndarray, index: pd.Index) -> pd.DataFrame:
    """Take the rows at these positions, with blanks for -1, and give them the records' index."""
    return frame.reset_index(drop=True).reindex(rows).set_axis(index)

"""Values as the text that a person would write for them."""

from collections.abc import Callable
from datetime import date, datetime, time

import numpy as np
import pandas as pd

from engine.wording import natural_order, plain_number


def as_text(value: object) -> str:
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.isoformat() if isinstance(value, date | time) else str(value)


def as_texts(column: pd.Series) -> pd.Categorical:
    codes, values = pd.factorize(column)
    return pd.Categorical(pd.array([*map(as_text, values), None], dtype="str"))[codes]


def as_levels(column: pd.Series) -> pd.Categorical:
    """Turn numbers into the text of a role such as the vessel, with the levels in natural order."""
    texts = as_texts(column)
    return texts.reorder_categories(sorted(texts.categories, key=natural_order))


def renamed(names: pd.Categorical, rename: Callable[[str], str]) -> pd.Categorical:
    """Rename the levels, merging those that get one name, and put them in natural order."""
    new = [rename(name) for name in names.categories]
    levels = pd.Index(sorted(set(new), key=natural_order), dtype="str")
    return pd.Categorical.from_codes(np.append(levels.get_indexer(new), -1)[names.codes], levels)

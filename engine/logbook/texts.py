"""Turn values into the text that a person would write for them, and hold such text as factors."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time

import numpy as np
import pandas as pd

from engine.wording import natural_order, plain_number


def as_text(value: object) -> str:
    """Write a number without needless decimals, and a date in ISO form, without a time of midnight."""
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


def as_texts(column: pd.Series) -> pd.Categorical:
    """Turn a column into text, writing each distinct value only once. Blanks stay blank."""
    codes, values = pd.factorize(column)
    texts = pd.array([*map(as_text, values), None], dtype="str")  # the code of a blank, -1, takes the last
    return pd.Categorical(texts)[codes]


def as_levels(column: pd.Series) -> pd.Categorical:
    """Turn numbers into the text of a role such as the vessel, with the levels in natural order."""
    texts = as_texts(column)
    return texts.reorder_categories(sorted(texts.categories, key=natural_order))


def make_factor(codes: np.ndarray, levels: Sequence[str]) -> pd.Categorical:
    """Make a column of text from each record's position among the levels, which is -1 for a blank."""
    categories: pd.Index = pd.Index([str(level) for level in levels], dtype="str")
    return pd.Categorical.from_codes(codes, categories)


def rename_levels(names: pd.Categorical, rename: Callable[[str], str]) -> pd.Categorical:
    """Rename the levels, merging those that get one name, and put them in natural order."""
    new_names = [rename(name) for name in names.categories]
    levels = sorted(set(new_names), key=natural_order)
    code_of_level = {level: code for code, level in enumerate(levels)}
    new_codes = np.array([*(code_of_level[name] for name in new_names), -1])
    return make_factor(new_codes[names.codes], levels)

"""Summaries of records in groups."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from engine.geo.positions import unwrap, western_edge, wrap_longitude


def group_codes(keys: pd.DataFrame | Sequence[np.ndarray]) -> np.ndarray:
    """A code from 0 for each combination of keys, in their order. A blank is a key like any other."""
    frame = keys if isinstance(keys, pd.DataFrame) else pd.DataFrame(dict(enumerate(keys)))
    return frame.groupby(list(frame.columns), observed=True, dropna=False).ngroup().to_numpy()


def row_codes(keys: Iterable[pd.Series | np.ndarray], count: int) -> np.ndarray:
    """Give each of `count` rows a code for its combination of keys, in order of first appearance.

    The keys' own codes are packed into one integer, so that the rows are hashed as seldom as can be.
    """
    packed, size = np.zeros(count, dtype=np.int64), 1
    for key in keys:
        own, levels = pd.factorize(key)
        if size * (len(levels) + 1) >= 2**62:
            packed, combinations = pd.factorize(packed)
            size = len(combinations)
        packed = packed * (len(levels) + 1) + own + 1
        size *= len(levels) + 1
    return np.asarray(pd.factorize(packed)[0])


def codes_by(records: pd.DataFrame, names: Iterable[str]) -> np.ndarray:
    """Give each record a code for its values in the named columns, in order of first appearance."""
    return row_codes((records[name] for name in names), len(records))


def typical_by_group(column: pd.Series, groups: np.ndarray) -> np.ndarray | pd.Categorical:
    """The commonest level, or the lower median, which unlike the median is always a value that occurs."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return column.groupby(groups).quantile(0.5, interpolation="lower").to_numpy()
    counts = pd.DataFrame({"group": groups, "level": column.cat.codes.to_numpy()}).value_counts()
    pairs = counts.index.to_frame(index=False)
    commonest = pd.concat([pairs[pairs["level"] >= 0], pairs]).drop_duplicates("group").sort_values("group")
    return pd.Categorical.from_codes(commonest["level"], dtype=column.dtype)


def mean_longitudes(longitudes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    means = pd.Series(unwrap(longitudes, western_edge(longitudes))).groupby(groups).mean().to_numpy()
    return wrap_longitude(means, keep_180=True)


def classes_of(values: np.ndarray, most: int = 40) -> tuple[np.ndarray, float, np.ndarray]:
    """For a histogram: the middles of round classes, their width, and each value's class, or -1 for a blank."""
    known = values[np.isfinite(values)]
    if not len(known):
        return np.zeros(1), 1.0, np.full(len(values), -1)
    rough = (np.ptp(known) or 1) / most
    width = next(w for m in (1, 2, 5, 10) if (w := m * 10.0 ** np.floor(np.log10(rough))) >= rough)
    is_each = width <= 1 and not (known % 1).any()  # whole numbers stand in the middle of their classes
    width, first = (1.0, known.min() - 0.5) if is_each else (width, np.floor(known.min() / width) * width)
    codes = np.nan_to_num(np.floor(np.round((values - first) / width, 9)), nan=-1, posinf=-1, neginf=-1).astype(int)
    return first + width * (np.arange(codes.max() + 1) + 0.5), float(width), codes


def day_of_month(records: pd.DataFrame) -> np.ndarray:
    """NaN where it is not known, or is one that the month does not have."""
    day = (
        records["day"]
        if "day" in records
        else records["date"].dt.day
        if "date" in records
        else np.nan * records["year"]
    )
    return np.where(day <= days_in_month(records), day, np.nan)


def days_in_month(records: pd.DataFrame) -> np.ndarray:
    months = np.nan_to_num((records["year"].to_numpy() - 1970) * 12 + records["month"].to_numpy() - 1).astype(
        "datetime64[M]"
    )
    return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(float)


def in_date_order(records: pd.DataFrame, groups: np.ndarray) -> np.ndarray:
    """Positions that sort the records by group, then date. No day counts as the 15th; ties keep file order."""
    if "month" not in records:
        return np.lexsort((records["year"], groups))
    return np.lexsort((np.nan_to_num(day_of_month(records), nan=15), records["month"], records["year"], groups))

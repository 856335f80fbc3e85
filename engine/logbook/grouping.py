"""Put records into groups, classes or date order, and summarize the groups."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.geo.positions import find_cut_longitude, unwrap_longitude, wrap_longitude

_MAX_PACKED_CODE = 2**62  # safely within a 64-bit integer
_MIDDLE_OF_MONTH = 15


def factorize_sorted(keys: pd.DataFrame | Sequence[np.ndarray]) -> np.ndarray:
    """Give each row a code from 0 for its combination of keys, in sorted order. A blank is a key like any other."""
    frame = keys if isinstance(keys, pd.DataFrame) else pd.DataFrame(dict(enumerate(keys)))
    return frame.groupby(list(frame.columns), observed=True, dropna=False).ngroup().to_numpy()


def factorize_rows(keys: Iterable[pd.Series | np.ndarray], count: int) -> np.ndarray:
    """Give each of `count` rows a code for its combination of keys, in order of first appearance.

    The keys' own codes are packed into one integer, so that the rows are hashed as seldom as can be.
    """
    packed = np.zeros(count, dtype=np.int64)
    packed_range = 1
    for key in keys:
        codes, levels = pd.factorize(key)
        radix = len(levels) + 1  # a blank has the code -1
        if packed_range * radix >= _MAX_PACKED_CODE:
            packed, combinations = pd.factorize(packed)
            packed_range = len(combinations)
        packed = packed * radix + codes + 1
        packed_range *= radix
    return np.asarray(pd.factorize(packed)[0])


def factorize_columns(records: pd.DataFrame, names: Iterable[str]) -> np.ndarray:
    """Give each record a code for its values in the named columns, in order of first appearance."""
    return factorize_rows((records[name] for name in names), len(records))


def find_typical_by_group(column: pd.Series, groups: np.ndarray) -> np.ndarray | pd.Categorical:
    """Find each group's commonest level, or its lower median, which unlike the median is always a value that occurs."""
    if not is_factor(column):
        return column.groupby(groups).quantile(0.5, interpolation="lower").to_numpy()
    counts = pd.DataFrame({"group": groups, "level": column.cat.codes.to_numpy()}).value_counts()
    commonest_first = counts.index.to_frame(index=False)
    # Known levels come first, so that a group is blank only if all its records are.
    candidates = pd.concat([commonest_first[commonest_first["level"] >= 0], commonest_first])
    modes = candidates.drop_duplicates("group").sort_values("group")
    return pd.Categorical.from_codes(modes["level"].to_numpy(), column.cat.categories, ordered=column.cat.ordered)


def average_longitudes(longitudes: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Average the longitudes in each group, even if they lie on both sides of the 180° meridian."""
    unwrapped = unwrap_longitude(longitudes, find_cut_longitude(longitudes))
    means = pd.Series(unwrapped).groupby(groups).mean().to_numpy()
    return wrap_longitude(means, keep_180=True)


def bin_values(values: np.ndarray, max_bins: int = 40) -> tuple[np.ndarray, float, np.ndarray]:
    """Sort values into bins of a round width, for a histogram.

    Returns the middles of the bins, their width, and each value's bin, which is -1 for a blank.
    """
    known = values[np.isfinite(values)]
    if not len(known):
        return np.zeros(1), 1.0, np.full(len(values), -1)
    width = _round_up_width((np.ptp(known) or 1) / max_bins)
    if width <= 1 and not (known % 1).any():
        # Each whole number stands in the middle of a bin of its own.
        width = 1.0
        start = known.min() - 0.5
    else:
        start = np.floor(known.min() / width) * width
    bins = np.floor(np.round((values - start) / width, 9))  # without the rounding, 0.3 / 0.1 would fall short of 3
    codes = np.nan_to_num(bins, nan=-1, posinf=-1, neginf=-1).astype(int)
    middles = start + width * (np.arange(codes.max() + 1) + 0.5)
    return middles, float(width), codes


def _round_up_width(width: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten."""
    power_of_ten = 10.0 ** np.floor(np.log10(width))
    candidates = [multiple * power_of_ten for multiple in (1, 2, 5, 10)]
    return min(candidate for candidate in candidates if candidate >= width)


def day_of_month(records: pd.DataFrame) -> np.ndarray:
    """Return each record's day of the month, or NaN if that is not known or the month has no such day."""
    if "day" in records:
        day = records["day"]
    elif "date" in records:
        day = records["date"].dt.day
    else:
        return np.full(len(records), np.nan)
    return np.where(day <= days_in_month(records), day, np.nan)


def days_in_month(records: pd.DataFrame) -> np.ndarray:
    """Count the days in each record's month. A record without a year or a month gets 31."""
    months_since_1970 = (records["year"].to_numpy() - 1970) * 12 + records["month"].to_numpy() - 1
    months = np.nan_to_num(months_since_1970).astype("datetime64[M]")
    return ((months + 1).astype("datetime64[D]") - months.astype("datetime64[D]")).astype(float)


def argsort_by_date(records: pd.DataFrame, groups: np.ndarray) -> np.ndarray:
    """Return the positions that sort the records by group, and then by date.

    A record without a day counts as of the 15th. Ties keep the order of the file.
    """
    if "month" not in records:
        return np.lexsort((records["year"], groups))
    days = np.nan_to_num(day_of_month(records), nan=_MIDDLE_OF_MONTH)
    return np.lexsort((days, records["month"], records["year"], groups))

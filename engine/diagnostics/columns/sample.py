"""Measure how a column goes with the catch, and with what a model already has, in a sample of the records."""

from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

SAMPLE_SIZE = 4000
_MOST_COLUMNS_HASHED = 24
_MIN_RECORDS = 12  # for a correlation
_MIN_ZEROS = 15  # and as many catches, to judge whether a column follows them
_MIN_RECORDS_PER_LEVEL = 3
_MAX_STRAY_SHARE = 0.01  # of records that break a rule, as slips of the pen do
_MOST_EFFORT_FACTORS = 30
_MOST_RANKINGS_KEPT = 32
_EXACT_RESIDUAL = 0.02  # as a share of the SD of the log effort


class RecordSample:
    """A record sample holds the rows with the lowest hashes, so it does not depend on the order of the rows."""

    def __init__(self, frame: pd.DataFrame) -> None:
        hashed = list(dict.fromkeys(["catch", "effort", "year", *frame.columns]))[:_MOST_COLUMNS_HASHED]
        hashes = pd.util.hash_pandas_object(frame[hashed], index=False).to_numpy()
        rows = np.argpartition(hashes, SAMPLE_SIZE)[:SAMPLE_SIZE] if len(frame) > SAMPLE_SIZE else np.arange(len(frame))
        self.frame = frame.iloc[rows[np.argsort(hashes[rows], kind="stable")]].reset_index(drop=True)
        self._codes: dict[str, np.ndarray] = {}
        self._rank_within_years = lru_cache(maxsize=_MOST_RANKINGS_KEPT)(self._rank_bytes)
        self.catch = self.numbers("catch")
        self.effort = self.numbers("effort")
        self.years = self.codes("year")

    def numbers(self, name: str) -> np.ndarray:
        """Return a column as floats, with NaN for whatever is not a finite number."""
        values = pd.to_numeric(self.frame[name], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        return np.where(np.isfinite(values), values, np.nan)

    def codes(self, name: str) -> np.ndarray:
        """Return a code from 1 for each of a column's values, and 0 for a blank."""
        if name not in self._codes:
            self._codes[name] = pd.factorize(self.frame[name])[0] + 1
        return self._codes[name]

    @cached_property
    def time(self) -> np.ndarray:
        """Return the time of each record, as finely as it is known."""
        if "date" in self.frame:
            return (self.frame["date"] - self.frame["date"].min()).dt.days.to_numpy(dtype=float, na_value=np.nan)
        months = self.numbers("month") if "month" in self.frame else 0
        days = self.numbers("day") if "day" in self.frame else 0
        return 372 * self.numbers("year") + 31 * months + days

    def correlation(self, values: np.ndarray, other: np.ndarray, given: np.ndarray | None = None) -> float:
        """Compute the size of Spearman's correlation within years, or of the partial one if `given` is given."""
        columns = [values, other] if given is None else [values, other, given]
        is_known = np.isfinite(columns).all(axis=0)
        years = self.years[is_known]
        if len(years) - len(np.unique(years)) < _MIN_RECORDS:
            return 0.0
        known = [np.where(is_known, column, np.nan) for column in columns]
        centred = np.column_stack([self._rank_within_years(column.tobytes()) for column in known])
        if given is not None and (spread := centred[:, 2] @ centred[:, 2]) > 0:
            centred = centred - np.outer(centred[:, 2], centred[:, 2] @ centred / spread)
        products = centred.T @ centred
        scale = np.sqrt(products[0, 0] * products[1, 1])
        return float(abs(products[0, 1]) / scale) if scale > 1e-9 else 0.0

    def _rank_bytes(self, content: bytes) -> np.ndarray:
        """Rank the known values within years, from -0.5 to 0.5. They come as bytes, by which they can be cached."""
        values = np.frombuffer(content)
        is_known = ~np.isnan(values)
        years = self.years[is_known]
        counts = np.bincount(years)[years]
        return (pd.Series(values[is_known]).groupby(years).rank().to_numpy() - (counts + 1) / 2) / counts

    def correlation_with_catch(self, values: np.ndarray) -> float:
        """Compute how nearly a column rises with the catch or the rate, beyond what the effort explains."""
        rate = self.catch / self.effort
        return max(self.correlation(values, self.catch, self.effort), self.correlation(values, rate, self.effort))

    def sorting_of_catch(self, codes: np.ndarray) -> float:
        """Compute how nearly a factor's levels are bands of the catch or the rate, from 0 to 1.

        This is the share of the variance of the ranks that the levels explain, over the most that levels of their
        sizes could explain.
        """
        counts = np.bincount(codes)
        counts_used = counts[counts > 0]
        if len(codes) < 10 * len(counts_used) or len(codes) - counts.max() < _MIN_RECORDS:
            return 0.0
        most = (1 - np.sum((counts_used / len(codes)) ** 3)) / 12
        shares = []
        for measure in (self.catch, self.catch / self.effort):
            ranks = (pd.Series(measure).rank().to_numpy() - 0.5) / len(codes) - 0.5
            shares.append(np.sum(np.bincount(codes, ranks)[counts > 0] ** 2 / counts_used) / len(codes) / most)
        return float(max(shares))

    def share_set_with_catch(self, codes: np.ndarray) -> float:
        """Compute the share of catches that have values which no record without a catch has.

        It is 0 unless the records without a catch have nearly all one value. Only years with zeros are looked at.
        """
        is_zero = self.catch == 0
        is_catch = ~is_zero & np.isin(self.years, self.years[is_zero])
        if min(is_zero.sum(), is_catch.sum()) < _MIN_ZEROS:
            return 0.0
        usual = np.bincount(codes[is_zero]).argmax()
        if np.mean(codes[is_zero] != usual) > _MAX_STRAY_SHARE:
            return 0.0
        differs = codes[is_catch] != usual
        is_beyond_chance = differs.mean() * is_zero.sum() >= 10
        return float(differs.mean()) if is_beyond_chance else 0.0

    def includes_catch(self, values: np.ndarray) -> bool:
        """Tell whether a column is a total of which the catch is a part."""
        is_known = np.isfinite(values) & (self.catch > 0)
        rest = (values - self.catch)[is_known]
        if len(rest) < _MIN_RECORDS or np.mean(rest < -1e-6) > _MAX_STRAY_SHARE / 2:
            return False
        return bool(np.mean(np.abs(rest) < 1e-6) > 0.05) or self.correlation(values, self.catch, self.effort) > 0.4

    def is_decided_by(self, codes: np.ndarray, groups: np.ndarray) -> bool:
        """Tell whether a column has one value in each group, where the groups are large enough to tell."""
        is_known = (codes > 0) & (groups > 0)
        count = is_known.sum()
        pairs, sizes = np.unique(groups[is_known] * (codes.max() + 1) + codes[is_known], return_counts=True)
        commonest = np.zeros(groups.max() + 1, dtype=int)
        np.maximum.at(commonest, pairs // (codes.max() + 1), sizes)
        if not count or count < _MIN_RECORDS_PER_LEVEL * np.count_nonzero(commonest):
            return False
        not_usual = count - np.bincount(codes[is_known]).max()
        return bool(count - commonest.sum() <= _MAX_STRAY_SHARE * not_usual)

    def find_effort_factors(self, names: list[str]) -> set[str]:
        """Find those of these columns whose product is the effort."""
        is_positive = {name: self.numbers(name) > 0 for name in names}
        names = [name for name in names if is_positive[name].mean() > 0.9][:_MOST_EFFORT_FACTORS]
        rows = np.all([self.effort > 0, *(is_positive[name] for name in names)], axis=0)
        if not names or rows.sum() < len(names) + _MIN_RECORDS:
            return set()
        logs = np.log([self.effort[rows], *(self.numbers(name)[rows] for name in names)]).T
        logs -= logs.mean(axis=0)
        powers = np.linalg.lstsq(logs[:, 1:], logs[:, 0], rcond=1e-6)[0]
        if np.std(logs[:, 0] - logs[:, 1:] @ powers) >= _EXACT_RESIDUAL * np.std(logs[:, 0]):
            return set()
        return {name for name, power in zip(names, powers, strict=True) if abs(power) > 0.3}

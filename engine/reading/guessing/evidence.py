"""Measure what a table's cells say about its columns, on a systematic sample of the rows."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.logbook.roles import ROLES_AND_PARTS
from engine.logbook.spelling import normalize_name
from engine.logbook.texts import as_text
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.suitability import ELAPSED, STAND_INS
from engine.reading.parsing.columns import ParsedColumn, is_missing_value
from engine.reading.parsing.quantities import strip_units
from engine.reading.parsing.times import parse_durations

_SAMPLED_ROWS = 2000
_MAX_SEARCHED_VALUES = 20_000
_MIN_PAIRS_OF_ROWS = 20  # to judge how often a value changes from one row to another
_MIN_ROWS_FOR_CORRELATION = 10

# An amount that is repeated down its rows.
_MAX_CHANCE_AGREEMENT = 0.5
_MIN_KAPPA = 0.4

# A column that is steady for each vessel.
_MAX_SHARE_OF_CHANGES = 0.4
_MAX_DEVIATION_OVER_SPREAD = 0.25
_MAX_DEVIATION_OVER_MEDIAN = 0.05

# A column that numbers the rows.
_MIN_ROWS_FOR_COUNTER = 30
_MIN_SHARE_OF_UNIT_STEPS = 0.9
_MIN_SHARE_OF_RISING_STEPS = 0.97

# Two columns that are one quantity, or one set of labels.
_MIN_SHARE_BOTH_POSITIVE = 0.9
_MAX_LOG_RATIO_DEVIATION = 0.02
_MIN_SHARE_PROPORTIONAL = 0.9
_MAX_PAIRS_PER_LABEL = 1.15


class Evidence:
    """Answer questions about one table's columns, judging the cells on a sample of the rows."""

    def __init__(self, columns: Mapping[str, Cells]) -> None:
        row_count = len(next(iter(columns.values())).codes)
        self.headers = [header for header in columns if header not in STAND_INS]
        self._columns = {**columns, ELAPSED: Cells.of_ones(row_count)}
        self._sampling_step = max(row_count // _SAMPLED_ROWS, 1)
        self._sampled_rows = np.arange(0, row_count, self._sampling_step)
        self._cached_samples: dict[str, Cells] = {}
        self._cached_numbers: dict[str, np.ndarray] = {}

    def sample(self, header: str) -> Cells:
        """Take cells that are filled, from all down a column. They do not line up with those of another column."""
        if header not in self._cached_samples:
            self._cached_samples[header] = self._columns[header].sample()
        return self._cached_samples[header]

    def numbers(self, expression: str) -> np.ndarray:
        """Return the number in each sampled row, for a header or for a sum or product of headers."""
        if expression not in self._cached_numbers:
            combination = Combination.parse(expression, list(self._columns))
            if combination.has_several_columns:
                numbers = combination.combine([self.numbers(header) for header in combination.headers])
            else:
                numbers = self._parse_numbers(expression)
            self._cached_numbers[expression] = numbers
        return self._cached_numbers[expression]

    def finite_numbers(self, expression: str) -> np.ndarray:
        """Return the numbers of the sampled rows that have one."""
        numbers = self.numbers(expression)
        return numbers[np.isfinite(numbers)]

    def list_labels(self, header: str) -> list[str]:
        """List the distinct values of a column's sample, as text, without the marks for a missing value."""
        return [as_text(value) for value in self.sample(header).values if not is_missing_value(value)]

    def contains(self, header: str, name: str) -> bool:
        """Tell whether any cell of a column is this name, however it is capitalized.

        A column of very many distinct values is not searched.
        """
        values = self._columns[header].values
        if len(values) > _MAX_SEARCHED_VALUES:
            return False
        wanted = normalize_name(name)
        return any(normalize_name(as_text(value)) == wanted for value in values)

    def compute_share_filled(self, header: str) -> float:
        """Compute the share of the sampled rows that have a value, counting at least one."""
        cells = self._columns[header].take(self._sampled_rows)
        is_missing = np.array([is_missing_value(value) for value in cells.values], dtype=bool)
        return max(1 - float(is_missing[cells.codes].mean()), 1 / len(self._sampled_rows))

    def compute_share_recurring(self, header: str, other: str) -> float:
        """Compute the share of a column's values that stand beside more than one value of another."""
        pairs = self._find_distinct_pairs(header, other)
        return float((pairs["first"].value_counts() > 1).mean())

    def compute_rank_correlation(self, first: str, second: str) -> float:
        """Compute Spearman's rank correlation between two columns, or 0 where there is none to compute."""
        pairs = pd.DataFrame({"first": self.numbers(first), "second": self.numbers(second)}).dropna()
        if len(pairs) < _MIN_ROWS_FOR_CORRELATION or (pairs.nunique() < 2).any():
            return 0.0
        return float(pairs.rank().corr().to_numpy()[0, 1])

    def is_repeated(self, header: str, trip_header: str = "") -> bool:
        """Tell whether an amount mostly stands on several rows in a run, or of one trip, as their total does.

        Let p be the share of rows whose value agrees with the next row's, and e the probability that two values drawn
        at random agree. The test is on Cohen's kappa, (p - e) / (1 - e). Only positive amounts count.
        """
        codes = self._columns[header].codes
        has_next_row = self._sampled_rows + 1 < len(codes)
        rows = self._sampled_rows[(self.numbers(header) > 0) & has_next_row]
        if len(rows) < _MIN_PAIRS_OF_ROWS:
            return False
        agreement = (codes[rows] == codes[rows + 1]).mean()
        if trip_header:
            is_change = self._find_changes_within_groups(header, trip_header, rows)
            if len(is_change) >= _MIN_PAIRS_OF_ROWS:
                agreement = max(agreement, 1 - is_change.mean())
        chance_agreement = np.square(np.bincount(codes[rows]) / len(rows)).sum()
        min_agreement = _MIN_KAPPA + (1 - _MIN_KAPPA) * chance_agreement
        return bool(chance_agreement < _MAX_CHANCE_AGREEMENT and agreement > min_agreement)

    def is_steady_by_vessel(self, header: str, vessel_header: str) -> bool:
        """Tell whether a column is steady for one vessel, as its length is and a fish's is not.

        It is if it seldom changes. It also is if it changes by little, as a length does that is rounded in several
        ways: the median absolute deviation (MAD) within vessels is then much smaller than that of all values.
        """
        is_change = self._find_changes_within_groups(header, vessel_header, self._sampled_rows)
        if len(is_change) < _MIN_PAIRS_OF_ROWS or is_change.mean() < _MAX_SHARE_OF_CHANGES:
            return True
        values = pd.Series(self.numbers(header))
        by_vessel = values.groupby(self._sampled_codes(vessel_header))
        deviations = (values - by_vessel.transform("median")).abs()
        mad_within_vessels = deviations[by_vessel.transform("count") > 1].median()
        overall_mad = (values - values.median()).abs().median()
        return bool(
            mad_within_vessels < _MAX_DEVIATION_OVER_SPREAD * overall_mad
            and mad_within_vessels < _MAX_DEVIATION_OVER_MEDIAN * values.median()
        )

    def is_counter(self, header: str) -> bool:
        """Tell whether a column only numbers the rows."""
        numbers = self.finite_numbers(header)
        if len(numbers) < _MIN_ROWS_FOR_COUNTER or (numbers % 1).any():
            return False
        steps = np.diff(numbers)
        counts_by_one = (steps == self._sampling_step).mean() > _MIN_SHARE_OF_UNIT_STEPS
        keeps_rising = (steps > 0).mean() > _MIN_SHARE_OF_RISING_STEPS
        return bool(counts_by_one or keeps_rising)

    def is_constant(self, expression: str) -> bool:
        """Tell whether a column has at most one number in it."""
        return bool(pd.Series(self.numbers(expression)).nunique() <= 1)

    def are_proportional(self, first: str, second: str) -> bool:
        """Tell whether two columns are one quantity in two units, and so would give the same index."""
        first_numbers = self.numbers(first)
        second_numbers = self.numbers(second)
        both_positive = (first_numbers > 0) & (second_numbers > 0)
        either_positive = (first_numbers > 0) | (second_numbers > 0)
        if both_positive.sum() < max(_MIN_SHARE_BOTH_POSITIVE * either_positive.sum(), 2):
            return False
        log_ratios = np.log(first_numbers[both_positive]) - np.log(second_numbers[both_positive])
        has_usual_ratio = np.abs(log_ratios - np.median(log_ratios)) < _MAX_LOG_RATIO_DEVIATION
        return bool(has_usual_ratio.mean() > _MIN_SHARE_PROPORTIONAL)

    def are_synonyms(self, first: str, second: str) -> bool:
        """Tell whether two columns sort the rows into nearly the same groups, as a vessel's name and number do."""
        pairs = self._find_distinct_pairs(first, second)
        return bool(len(pairs) <= _MAX_PAIRS_PER_LABEL * pairs.nunique().min())

    def _sampled_codes(self, header: str) -> np.ndarray:
        return self._columns[header].codes[self._sampled_rows]

    def _parse_numbers(self, header: str) -> np.ndarray:
        """Read the sampled rows as numbers, whatever their units, or failing that as durations."""
        cells = self._columns[header].take(self._sampled_rows)
        bare_numbers, _, _ = strip_units(cells, ROLES_AND_PARTS["catch"].units + ROLES_AND_PARTS["effort"].units)
        numbers = ParsedColumn.parse(bare_numbers, "number").likeliest_values
        if np.isnan(numbers).all():
            numbers = parse_durations(cells.values)
        return numbers[cells.codes]

    def _find_distinct_pairs(self, first: str, second: str) -> pd.DataFrame:
        pairs = pd.DataFrame({"first": self._sampled_codes(first), "second": self._sampled_codes(second)})
        return pairs.drop_duplicates()

    def _find_changes_within_groups(self, header: str, group_header: str, rows: np.ndarray) -> np.ndarray:
        """Tell, for each of some rows that follows another of its group, whether its value differs from that one's."""
        codes = self._columns[header].codes[rows]
        groups = self._columns[group_header].codes[rows]
        order = np.argsort(groups, kind="stable")
        is_change = np.asarray(np.diff(codes[order]) != 0)
        is_same_group = np.diff(groups[order]) == 0
        return is_change[is_same_group]


def find_next_header(header: str, headers: Sequence[str]) -> str:
    """Return the header to the right of this one, or "" for the last."""
    position = headers.index(header) + 1
    return headers[position] if position < len(headers) else ""

"""Measure what a table's cells say about its columns, on a sample of the rows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.logbook.roles import ANY_ROLE
from engine.logbook.spelling import plain_form
from engine.logbook.texts import as_text
from engine.reading.combination import Combination
from engine.reading.formats.sheet import Cells
from engine.reading.guessing.suitability import ELAPSED, STAND_INS
from engine.reading.parsing.columns import Candidates, is_no_value
from engine.reading.parsing.quantities import without_units
from engine.reading.parsing.times import parse_durations

_SAMPLED_ROWS = 2000


class Evidence:
    """What one table's headers and cells say. The cells are judged on a sample of the rows."""

    def __init__(self, columns: Mapping[str, Cells]) -> None:
        count = len(next(iter(columns.values())).codes)
        self._columns = {**columns, ELAPSED: Cells.of_ones(count)}
        self.headers = [header for header in columns if header not in STAND_INS]
        self._rows = np.arange(0, count, max(count // _SAMPLED_ROWS, 1))
        self._samples: dict[str, Cells] = {}
        self._numbers: dict[str, np.ndarray] = {}

    def sample(self, header: str) -> Cells:
        """Take cells that are filled, from all down a column."""
        if header not in self._samples:
            self._samples[header] = self._columns[header].sample()
        return self._samples[header]

    def codes(self, header: str) -> np.ndarray:
        """Give a code for the value in each sampled row."""
        return self._columns[header].codes[self._rows]

    def numbers(self, text: str) -> np.ndarray:
        """Give the number in each sampled row, for a header or a combination of them."""
        if text not in self._numbers:
            combination = Combination.parse(text, list(self._columns))
            if combination.is_several:
                self._numbers[text] = combination.combine([self.numbers(header) for header in combination.headers])
            else:
                cells = self._columns[text].take(self._rows)
                bare = without_units(cells, ANY_ROLE["catch"].units + ANY_ROLE["effort"].units)[0]
                numbers = Candidates.parse(bare, "number").likeliest
                if np.isnan(numbers).all():
                    numbers = parse_durations(cells.values)
                self._numbers[text] = numbers[cells.codes]
        return self._numbers[text]

    def names_in(self, header: str) -> list[str]:
        """List the distinct values of a column's sample, as text."""
        return [as_text(value) for value in self.sample(header).values if not is_no_value(value)]

    def holds(self, header: str, name: str) -> bool:
        """Tell whether any cell of a column has this name in it, however it is capitalized."""
        values = self._columns[header].values
        wanted = plain_form(name)
        return len(values) <= 20_000 and any(plain_form(as_text(value)) == wanted for value in values)

    def share_filled(self, header: str) -> float:
        """Compute the share of the rows that have a value."""
        cells = self._columns[header].take(self._rows)
        is_empty = np.array([is_no_value(value) for value in cells.values], dtype=bool)
        return max(1 - float(is_empty[cells.codes].mean()), 1 / len(self._rows))

    def is_repeated(self, header: str, trip: str = "") -> bool:
        """Tell whether an amount mostly stands on several rows in a run, or of one `trip`, as their total does."""
        codes = self._columns[header].codes
        rows = self._rows[(self.numbers(header) > 0) & (self._rows + 1 < len(codes))]
        if len(rows) < 20:
            return False
        shares = [(codes[rows] == codes[rows + 1]).mean()]
        if trip and len(changes := self._changes_within(trip, codes[rows], rows)) >= 20:
            shares.append(1 - changes.mean())
        by_chance = np.square(np.bincount(codes[rows]) / len(rows)).sum()
        return bool(by_chance < 0.5 and max(shares) > 0.4 + 0.6 * by_chance)

    def _changes_within(self, group: str, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Tell, for each of some rows that follows another of its group, whether its value differs from that one's."""
        groups = self._columns[group].codes[rows]
        order = np.argsort(groups, kind="stable")
        return np.asarray(np.diff(values[order]) != 0)[np.diff(groups[order]) == 0]

    def share_recurring(self, header: str, other: str) -> float:
        """Compute the share of a column's values that stand beside more than one value of another."""
        pairs = pd.DataFrame({"own": self.codes(header), "other": self.codes(other)}).drop_duplicates()
        return float((pairs["own"].value_counts() > 1).mean())

    def describes(self, header: str, vessel: str) -> bool:
        """Tell whether a column is steady for one vessel, as its length is and a fish's is not.

        It is if it seldom changes. It also is if it changes by little, as a length does that is rounded in several
        ways: a vessel's values then lie much closer to their own median than all values do to theirs.
        """
        changes = self._changes_within(vessel, self.codes(header), self._rows)
        if len(changes) < 20 or changes.mean() < 0.4:
            return True
        values = pd.Series(self.numbers(header))
        by_vessel = values.groupby(self.codes(vessel))
        deviations = (values - by_vessel.transform("median")).abs()
        within_vessels = deviations[by_vessel.transform("count") > 1].median()
        overall = (values - values.median()).abs().median()
        return bool(within_vessels < 0.25 * overall and within_vessels < 0.05 * values.median())

    def is_counter(self, header: str) -> bool:
        """Tell whether a column only numbers the rows."""
        numbers = self.numbers(header)
        known = numbers[np.isfinite(numbers)]
        if len(known) < 30 or (known % 1).any():
            return False
        steps = np.diff(known)
        return bool((steps == np.diff(self._rows[:2])).mean() > 0.9 or (steps > 0).mean() > 0.97)

    def correlation(self, first: str, second: str) -> float:
        """Compute Spearman's rank correlation between two columns, or 0 where there is none to compute."""
        pairs = pd.DataFrame({"first": self.numbers(first), "second": self.numbers(second)}).dropna()
        if len(pairs) < 10 or (pairs.nunique() < 2).any():
            return 0.0
        return float(pairs.rank().corr().iloc[0, 1])

    def is_constant(self, text: str) -> bool:
        """Tell whether a column has at most one number in it."""
        return bool(pd.Series(self.numbers(text)).nunique() <= 1)

    def are_proportional(self, first: str, second: str) -> bool:
        """Tell whether two columns are one quantity in two units, and so would give the same index."""
        ours = self.numbers(first)
        theirs = self.numbers(second)
        both = (ours > 0) & (theirs > 0)
        if both.sum() < max(0.9 * ((ours > 0) | (theirs > 0)).sum(), 2):
            return False
        log_ratios = np.log(ours[both]) - np.log(theirs[both])
        return bool((np.abs(log_ratios - np.median(log_ratios)) < 0.02).mean() > 0.9)

    def are_synonyms(self, first: str, second: str) -> bool:
        """Tell whether two columns sort the rows into nearly the same groups, as a vessel's name and number do."""
        pairs = pd.DataFrame({"first": self.codes(first), "second": self.codes(second)}).drop_duplicates()
        return bool(len(pairs) <= 1.15 * pairs.nunique().min())

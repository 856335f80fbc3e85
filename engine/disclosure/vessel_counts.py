"""Count the vessels that fished each place at each time, so that a cell can be suppressed by the rule of three.

Every doubt is settled by counting fewer vessels, which hides more.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.disclosure.identifiers import MIN_VESSELS, get_vessels
from engine.logbook import Logbook
from engine.logbook.texts import as_texts
from engine.report import WHOLE, Report, Scope, Table
from engine.steps import STEPS

_ORIGIN_COLUMNS = ["file", "sheet", "row"]
# These two columns are added to the records. The brackets keep them apart from the logbook's own.
_VESSEL = "(who)"
_FISHING_YEAR = "(year)"
_CELL_DECIMALS = 9  # rounding keeps a position on the edge of a cell from falling just short of it


@dataclass(frozen=True, eq=False)
class VesselCounts:
    """Vessels are counted in the `records` that were used and that caught something."""

    records: pd.DataFrame

    @classmethod
    def from_logbook(cls, logbook: Logbook, report: Report) -> "VesselCounts":
        """Select the records that stand behind a report, which was made from this logbook."""
        has_positions = "latitude" in logbook and "longitude" in logbook
        if has_positions and logbook.members is None and "rectangle" not in logbook:
            logbook = STEPS["rectangles"]().apply(logbook)
        records = logbook.source_records
        origins = pd.MultiIndex.from_frame(logbook.origins.iloc[records.index][_ORIGIN_COLUMNS])
        set_aside = pd.MultiIndex.from_frame(report.tables["set_aside"].frame[_ORIGIN_COLUMNS])
        records = records[~origins.isin(set_aside)]
        if "catch" in records:
            records = records[records["catch"] > 0]

        vessels = get_vessels(records)
        fishing_years = records["year"]
        if "month" in records:
            is_before_start = records["month"] < report.first_month
            fishing_years = fishing_years - is_before_start
        records = records.assign(**{_VESSEL: np.nan if vessels is None else vessels, _FISHING_YEAR: fishing_years})
        return cls(records)

    def within(self, scope: Scope) -> "VesselCounts":
        """Count only the records in a scope."""
        records = self.records
        if scope.years:
            first, last = scope.years
            records = records[records[_FISHING_YEAR].between(first, last)]
        for column, level in scope.levels.items():
            records = records[_has_level(records, column, level)]
        return replace(self, records=records)

    def find_safe_cells(self, keys: list[pd.Series]) -> pd.Index:
        """Return the cells that enough vessels fished. Each key gives one coordinate of every record's cell."""
        counts = self.records[_VESSEL].groupby([key.loc[self.records.index] for key in keys]).nunique()
        return counts.index[counts >= MIN_VESSELS]

    def find_safe_rows(self, table: Table) -> np.ndarray | None:
        """Mark the rows of a table of rectangles or squares that enough vessels fished at that time.

        Return None if the table's places cannot be matched with those of the records.
        """
        is_safe = np.zeros(len(table.frame), dtype=bool)
        frame, record_keys = self._match_places(table.frame, table.cell_degrees)
        if not record_keys:
            return None
        record_keys |= self._match_times(frame)
        for scope, rows in _group_rows_by_scope(table):
            safe_cells = self.within(scope).find_safe_cells(list(record_keys.values()))
            safe_keys = set(safe_cells.to_frame().itertuples(index=False, name=None))
            row_keys = frame.iloc[rows][list(record_keys)].itertuples(index=False, name=None)
            is_safe[rows] = [key in safe_keys for key in row_keys]
        return is_safe

    def _match_places(self, frame: pd.DataFrame, size: float | None) -> tuple[pd.DataFrame, dict[str, pd.Series]]:
        """Return the frame and, under the names of its columns of place, the records' places in the same terms.

        The edges of squares, which are `size` degrees across, are turned into the numbers of their cells.
        """
        records = self.records
        if "rectangle" in frame and "rectangle" in records:
            return frame, {"rectangle": records["rectangle"].astype(str)}
        has_squares = "south" in frame and "west" in frame
        has_positions = "latitude" in records and "longitude" in records
        if not (size and has_squares and has_positions):
            return frame, {}

        def number_cells(degrees: pd.Series) -> pd.Series:
            return pd.Series(compute_cell_numbers(degrees.to_numpy(), size), index=degrees.index)

        frame = frame.assign(
            south=number_cells(frame["south"] + size / 2), west=number_cells((frame["west"] + size / 2) % 360)
        )
        return frame, {"south": number_cells(records["latitude"]), "west": number_cells(records["longitude"] % 360)}

    def _match_times(self, frame: pd.DataFrame) -> dict[str, pd.Series]:
        """Return, under the names of a frame's columns of time, the records' times in the same terms."""
        records = self.records
        times = {name: records[_FISHING_YEAR] for name in ("year", "season") if name in frame}
        if "period" in frame and len(frame):
            times["period"] = _label_periods(records, like=str(frame["period"].iloc[0]))
        if "start" in frame and "date" in records:
            times["start"] = _find_starts(records["date"], pd.DatetimeIndex(np.unique(frame["start"])))
        return times


def compute_cell_numbers(values: np.ndarray, size: float) -> np.ndarray:
    """Return the number of the cell that holds each value, where cell 0 runs from 0 up to `size`."""
    return np.floor(np.round(values / size, _CELL_DECIMALS))


def _group_rows_by_scope(table: Table) -> Iterator[tuple[Scope, np.ndarray]]:
    """Yield the positions of the rows that are about the same levels, such as one fleet, with the scope of those."""
    level_columns = [name for name in table.frame.columns if table.column(name).level_of]
    if not level_columns:
        yield Scope(), np.arange(len(table.frame))
        return
    for key, rows in table.frame.groupby(level_columns).indices.items():
        levels = map(str, np.atleast_1d(np.asarray(key)))
        pairs = zip(level_columns, levels, strict=False)
        scope = Scope(levels={table.column(name).level_of: level for name, level in pairs if level != WHOLE})
        yield scope, np.asarray(rows)


def _find_starts(dates: pd.Series, starts: pd.DatetimeIndex) -> pd.Series:
    """Return for each date the latest of the `starts` that is not after it, or a blank if that is in another month."""
    positions = starts.searchsorted(dates, side="right") - 1
    latest_starts = starts[positions]
    is_in_same_month = dates.dt.to_period("M") == latest_starts.to_period("M")
    return pd.Series(latest_starts, index=dates.index).where(is_in_same_month & (positions >= 0))


def _has_level(records: pd.DataFrame, column: str, level: str) -> np.ndarray:
    """Mark the records that have a level. None does if the logbook lacks the column, so that doubt hides a cell."""
    values: pd.Series | pd.Categorical
    if column == "period":
        values = _label_periods(records, like=level)
    elif column == "year":
        values = as_texts(records[_FISHING_YEAR])
    elif column in records:
        values = as_texts(records[column])
    elif column == "quarter" and "month" in records:
        values = as_texts(_compute_quarters(records))
    else:
        return np.zeros(len(records), dtype=bool)
    return np.asarray(values == level)


def _label_periods(records: pd.DataFrame, like: str) -> pd.Series:
    """Write each record's period in the form of `like`: 2001, 2001-Q3 or 2001-07."""
    years = records[_FISHING_YEAR].map("{:.0f}".format)
    if "-" not in like or "month" not in records:
        return years
    if "Q" in like:
        return years + _compute_quarters(records).map("-Q{:.0f}".format)
    return years + records["month"].map("-{:02.0f}".format)


def _compute_quarters(records: pd.DataFrame) -> pd.Series:
    return pd.Series(np.ceil(records["month"] / 3))

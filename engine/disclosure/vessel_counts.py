"""How many vessels fished where, so that a cell of a map or a table can be hidden if they were too few."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.disclosure.codes import LEAST_VESSELS, owners
from engine.geo.polar import PolarChart
from engine.logbook import Logbook
from engine.logbook.texts import as_texts
from engine.methods import Method
from engine.report import Coast, Figure, Labels, Layer, Line, Raster, Report, Scope, Table
from engine.steps import STEPS

_CELLS_ACROSS = 20  # for a smooth surface, which has no cells of its own
_OWN_CELLS = 100  # a raster with fewer pixels across is taken to show cells
_ORIGIN = ["file", "sheet", "row"]
_WHO, _YEAR = "(who)", "(year)"


@dataclass(frozen=True, eq=False)
class VesselCounts:
    """`records` are those that were used and caught something. Every doubt is settled by counting fewer of them."""

    records: pd.DataFrame
    size: float | None  # of the method's own cells, in degrees

    @classmethod
    def of(cls, logbook: Logbook, report: Report, method: Method) -> "VesselCounts":
        if logbook.members is None and "rectangle" not in logbook and "latitude" in logbook and "longitude" in logbook:
            logbook = STEPS["rectangles"]().apply(logbook)
        records = logbook.source_records
        origins = pd.MultiIndex.from_frame(logbook.origins.iloc[records.index][_ORIGIN])
        records = records[~origins.isin(pd.MultiIndex.from_frame(report.tables["set_aside"].frame[_ORIGIN]))]
        records = records[records["catch"] > 0] if "catch" in records else records
        who = owners(records)
        before = records["month"] < report.first_month if "month" in records else 0
        records = records.assign(**{_WHO: np.nan if who is None else who, _YEAR: records["year"] - before})
        return cls(records, getattr(method, "cell_degrees", None))

    def within(self, scope: Scope) -> "VesselCounts":
        """Count only the records in a scope."""
        records = self.records
        if scope.years:
            records = records[records[_YEAR].between(*scope.years)]
        for column, level in scope.levels.items():
            records = records[_has_level(records, column, level)]
        return replace(self, records=records)

    def find_safe_rows(self, table: Table) -> np.ndarray:
        """Of a table of rectangles or squares, those that enough vessels fished at that time."""
        frame, records, keys = table.frame, self.records, {}
        if "rectangle" in frame and "rectangle" in records:
            keys["rectangle"] = records["rectangle"].astype(str)
        elif {"south", "west"} <= set(frame) and self.size and {"latitude", "longitude"} <= set(records):
            for edge, name in (("south", "latitude"), ("west", "longitude")):
                keys[edge] = _cell(records[name], self.size, edge == "west")
                frame = frame.assign(**{edge: _cell(frame[edge] + self.size / 2, self.size, edge == "west")})
        else:
            return np.zeros(len(frame), dtype=bool)
        keys |= {name: records[_YEAR] for name in ("year", "season") if name in frame}
        if "period" in frame and len(frame):
            keys["period"] = _periods(records, str(frame["period"].iloc[0]))
        if "start" in frame and "date" in records:
            starts = pd.DatetimeIndex(np.unique(frame["start"]))
            at = starts.searchsorted(records["date"], side="right") - 1
            is_near = (records["date"].dt.to_period("M") == starts[at].to_period("M")) & (at >= 0)
            keys["start"] = pd.Series(starts[at], records.index).where(is_near)
        shown = np.zeros(len(frame), dtype=bool)
        subjects = [name for name in frame.columns if table.column(name).level_of]
        for names, rows in frame.groupby(subjects).indices.items() if subjects else [("", np.arange(len(frame)))]:
            pairs = zip(subjects, map(str, np.atleast_1d(names)), strict=False)
            own = self.within(
                Scope(levels={table.column(name).level_of: level for name, level in pairs if level != "all"})
            ).records
            counts = own[_WHO].groupby([key.loc[own.index] for key in keys.values()]).nunique()
            enough = set(counts.index[counts >= LEAST_VESSELS].to_frame().itertuples(index=False, name=None))
            shown[rows] = [key in enough for key in frame.iloc[rows][list(keys)].itertuples(index=False, name=None)]
        return shown

    def mask_map(self, figure: Figure) -> Figure | None:
        """A map without its thinly fished cells, or None if that leaves nothing. Dots are single records."""
        raster = next((layer for layer in figure.layers if isinstance(layer, Raster)), None)
        if raster is None or not set(figure.axes) <= set(self.records.columns):
            return None
        shown = self._shown_pixels(figure, raster)
        if not (shown & np.isfinite(raster.values)).any():
            return None

        def over_shown(x: np.ndarray, y: np.ndarray) -> np.ndarray:
            at = [
                np.nan_to_num(np.rint((v - c[0]) / (c[1] - c[0]))).astype(int)
                for v, c in ((y, raster.y), (x, raster.x))
            ]
            return np.asarray(shown[at[0].clip(0, shown.shape[0] - 1), at[1].clip(0, shown.shape[1] - 1)])

        layers: list[Layer] = []
        for layer in figure.layers:
            if isinstance(layer, Coast) or (figure.is_polar and isinstance(layer, Line | Labels)):  # the graticule
                layers.append(layer)
            elif layer is raster:
                layers.append(replace(raster, values=np.where(shown, raster.values, np.nan)))
            elif isinstance(layer, Line):
                keep = over_shown(layer.x, layer.y)
                layers.append(replace(layer, x=np.where(keep, layer.x, np.nan), y=np.where(keep, layer.y, np.nan)))
            elif isinstance(layer, Labels):
                keep = over_shown(layer.x, layer.y)
                layers.append(Labels(layer.x[keep], layer.y[keep], tuple(np.array(layer.texts)[keep].tolist())))
        return replace(figure, layers=tuple(layers))

    def _shown_pixels(self, figure: Figure, raster: Raster) -> np.ndarray:
        axes = list(figure.axes)
        records = self.records.dropna(subset=axes)
        x, y = np.meshgrid(raster.x, raster.y)
        steps = [float(np.diff(centres).mean()) for centres in (raster.x, raster.y)]
        corner = [raster.x[0] - steps[0] / 2, raster.y[0] - steps[1] / 2]
        if figure.is_polar:
            side = 1 if self.records["latitude"].mean() > 0 else -1
            x, y = PolarChart(side, float(raster.x[-1])).pixels(self.size or 1)[2:]
            if x.shape != raster.values.shape:
                return np.zeros(raster.values.shape, dtype=bool)
        if self.size or figure.is_polar:
            steps, corner = [self.size or 1.0] * 2, [0.0, 0.0]
        elif max(raster.values.shape) >= _OWN_CELLS:
            steps = [step * np.ceil(count / _CELLS_ACROSS) for step, count in zip(steps, x.shape[::-1], strict=True)]

        def cells(east: np.ndarray, north: np.ndarray) -> np.ndarray:
            east = (east - corner[0]) % 360 if axes[0] == "longitude" else east - corner[0]
            return np.asarray(_cell(east, steps[0]) * 1e7 + _cell(north - corner[1], steps[1]))

        counts = records[_WHO].groupby(cells(*records[axes].to_numpy().T)).nunique()
        return np.isin(cells(x, y), counts.index[counts >= LEAST_VESSELS])


def _has_level(records: pd.DataFrame, column: str, level: str) -> np.ndarray:
    """Mark the records that have a level. None does if the logbook lacks the column, so that doubt hides a cell."""
    if column == "period":
        values = _periods(records, level)
    elif column == "year":
        values = as_texts(records[_YEAR])
    elif column in records:
        values = as_texts(records[column])
    elif column == "quarter" and "month" in records:
        values = as_texts(np.ceil(records["month"] / 3))
    else:
        return np.zeros(len(records), dtype=bool)
    return np.asarray(values == level)


def _cell(values: np.ndarray | pd.Series, size: float, is_longitude: bool = False) -> np.ndarray | pd.Series:
    return np.floor(np.round((values % 360 if is_longitude else values) / size, 9))


def _periods(records: pd.DataFrame, like: str) -> pd.Series:
    years = records[_YEAR].map("{:.0f}".format)
    if "-" not in like or "month" not in records:
        return years
    is_quarter = "Q" in like
    return years + (np.ceil(records["month"] / 3) if is_quarter else records["month"]).map(
        ("-Q{:.0f}" if is_quarter else "-{:02.0f}").format
    )

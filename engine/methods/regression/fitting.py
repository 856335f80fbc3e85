"""Split the usable records into series, and fit each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.index.places import POSITION, SpatialFrame
from engine.index.rows import PredictionRows, RowMaker
from engine.index.series import Series
from engine.index.standardize import Creep, Specification, standardize
from engine.logbook.grouping import factorize_columns
from engine.messages import tr
from engine.methods.base.creep import make_creep
from engine.methods.base.data import (
    CALENDAR_COLUMNS,
    ModelData,
    fit_each_series,
    with_blank_level,
    with_calendar_factors,
)
from engine.methods.regression.formulas import resolve_grouping
from engine.methods.regression.grid import PredictionGrid, read_grid
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import ModelPlan
from engine.methods.regression.screening import screen_records
from engine.models import as_factor
from engine.progress import Progress
from engine.report import WHOLE, Finding, Scope

_MAX_SERIES = 100
_CLUSTER_COLUMN = "(cluster)"


@dataclass(frozen=True, eq=False)
class _SeriesRows:
    name: str
    mask: np.ndarray
    scope: Scope


@dataclass(frozen=True, eq=False)
class Fitter:
    """A fitter holds a plan with the records that it can use, ready to be fitted series by series."""

    options: RegressionOptions
    plan: ModelPlan
    data: ModelData
    places: SpatialFrame | None
    grid: PredictionGrid | None
    creep: Creep | None
    totals: pd.DataFrame  # by period, from before any zeros were set aside

    @classmethod
    def prepare(cls, options: RegressionOptions, plan: ModelPlan, data: ModelData, progress: Progress) -> "Fitter":
        """Set aside the records that the plan cannot use, and read any files of a grid or of creep factors."""
        # An offset of another column stands in for effort. One of the effort itself does not: without an effort
        # column, that is 1 in every record.
        if any(offset.columns - {"effort"} for offset in plan.formula.offsets):
            data = data.without_finding("no-effort")
        data = data.with_findings(*plan.findings)
        data, places, totals = screen_records(data, plan, options, _find_extra_columns(options, data))
        grid = read_grid(options, data, plan.columns, progress) if options.average_over == "grid" else None
        creep = make_creep(options.creep, options.creep_table)
        return cls(options=options, plan=plan, data=data, places=places, grid=grid, creep=creep, totals=totals)

    @property
    def specification(self) -> Specification:
        """Say how each series is to be fitted.

        It is not cached: it refers back to the fitter, and the cycle would hold the records long after their fit.
        """
        options = self.options
        return Specification(
            distribution=self.plan.distribution,
            formula=self.plan.formula,
            presence=self.plan.presence,
            periods=self.data.periods,
            places=self.places,
            theta=options.theta,
            power=options.power,
            smoothness=options.smoothness,
            scale=options.scale,
            cluster=_CLUSTER_COLUMN if options.is_clustered else "",
            creep=self.creep,
            rows=self.make_prediction_rows,
            averages_random_effects=options.random_effects == "averaged",
        )

    def records_by_series(self) -> dict[str, pd.DataFrame]:
        """Return the records of each series, as a model takes them."""
        frame = self._make_model_frame()
        return {split.name: frame[split.mask] for split in self._split_into_series()}

    def fit_all(
        self, progress: Progress, earlier: Sequence[Series] = (), starts_from_earlier: bool = False
    ) -> tuple[ModelData, list[Series]]:
        """Return the data with the findings of the fits, and each series that could be fitted.

        `earlier` has the series of another model of these records. `Specification` says how it saves time.
        """
        specification = replace(self.specification, starts_from_earlier=starts_from_earlier)
        earlier_parts = {series.name: series.parts for series in earlier}
        frame = self._make_model_frame()
        splits = self._split_into_series()
        masks = {split.name: split.mask for split in splits}
        scopes = {split.name: split.scope for split in splits}

        def fit(name: str, mask: np.ndarray, series_progress: Progress) -> tuple[Series, tuple[Finding, ...]]:
            records = frame if mask.all() else frame[mask]
            has_every_record = len(records) == self.totals["records"].sum()
            known_totals = self.totals if has_every_record else None
            with_earlier = replace(specification, earlier=earlier_parts.get(name, ()))
            series = standardize(name, with_earlier, records, series_progress, known_totals)
            return replace(series, scope=scopes[name]), series.findings

        return fit_each_series(self.data, masks, fit, progress)

    def make_prediction_rows(self, maker: RowMaker) -> PredictionRows:
        """Make the rows over which a series' predictions are averaged."""
        options = self.options
        if self.grid:
            return maker.grid(self.grid.frame, self.grid.areas, self.grid.file)
        if options.average_over == "areas":
            return maker.areas(self._resolve_area_column(), options.parse_area_weights())
        if options.average_over == "cells":
            return maker.cells(options.cell_size)
        if options.average_over == "reference":
            return maker.reference()
        return maker.records()

    def _resolve_area_column(self) -> str:
        column = self.data.resolve(self.options.area_column or "area")
        if not is_factor(self.data.frame[column]) and column not in CALENDAR_COLUMNS:
            raise InputError(
                tr('"{column}" holds numbers, not areas. Give it the role of area when importing.', column=column)
            )
        return column

    def _make_model_frame(self) -> pd.DataFrame:
        """Keep just the columns that the fit needs, and add the cluster of each record if errors are clustered."""
        columns = {"catch", "effort", "period"} | self.plan.columns | _find_extra_columns(self.options, self.data)
        columns.update(self.data.source_columns(columns))
        has_blank_month = "month" not in self.data.frame or self.data.frame["month"].hasnans
        if not has_blank_month:
            columns.add("month")  # by which a partial year is known
        frame = with_calendar_factors(self.data.frame[sorted(columns)])
        for name in frame.columns:  # blanks are left only in the columns that name the groups of a noise term
            if name == "date" or frame[name].hasnans:
                frame[name] = with_blank_level(frame[name])
        if self.options.is_clustered:
            names = _list_cluster_columns(self.options, self.data)
            clusters = factorize_columns(frame, names) if names else np.arange(len(frame))
            frame[_CLUSTER_COLUMN] = pd.Categorical.from_codes(clusters, pd.RangeIndex(clusters.max() + 1))
        return frame

    def _split_into_series(self) -> list[_SeriesRows]:
        """Make a series for each level of the splitting column in each span of years, where that has records."""
        masks_by_level = self._split_by_level()
        masks_by_span = self._split_by_span()
        splits = []
        for level, in_level in masks_by_level.items():
            for span, in_span in masks_by_span.items():
                mask = in_level & in_span
                if mask.any():
                    span_label = f"{span[0]}-{span[1]}" if span else ""
                    name = f"{level} {span_label}".strip() or WHOLE
                    levels = {self.data.resolve(self.options.series): level} if self.options.series else {}
                    splits.append(_SeriesRows(name, mask, Scope(span, levels)))
        return splits

    def _split_by_level(self) -> dict[str, np.ndarray]:
        """Mark the records of each level of the splitting column. Without one, all have the same blank level."""
        if not self.options.series:
            return {"": np.ones(len(self.data), dtype=bool)}
        column = self.data.frame[self.data.resolve(self.options.series)]
        if is_factor(column):
            factor = pd.Categorical(column).remove_unused_categories()
        else:
            factor = as_factor(column.to_numpy())
        if len(factor.categories) > _MAX_SERIES:
            raise InputError(
                tr(
                    "{column} has {count:,} values, too many to give each a series. "
                    "Choose a column with at most {limit}.",
                    column=self.options.series,
                    count=len(factor.categories),
                    limit=_MAX_SERIES,
                )
            )
        return {level: factor.codes == code for code, level in enumerate(factor.categories)}

    def _split_by_span(self) -> dict[tuple[int, int] | None, np.ndarray]:
        """Mark the records between breaks, by their first and last years. Without breaks, the one span is None."""
        breaks = self.options.parse_break_years()
        if not breaks:
            return {None: np.ones(len(self.data), dtype=bool)}
        years = self.data.numbers("year")
        span_numbers = np.searchsorted(breaks, years, side="right")
        masks = [span_numbers == number for number in np.unique(span_numbers)]
        return {(int(years[mask].min()), int(years[mask].max())): mask for mask in masks}


def _find_extra_columns(options: RegressionOptions, data: ModelData) -> frozenset[str]:
    """Return the columns that the settings need, besides those of the formulas."""
    names = []
    if options.series:
        names.append(options.series)
    if options.average_over == "cells":
        names += sorted(POSITION)
    if options.average_over == "areas":
        names.append(options.area_column or "area")
    return frozenset([*map(data.resolve, names), *_list_cluster_columns(options, data)])


def _list_cluster_columns(options: RegressionOptions, data: ModelData) -> list[str]:
    """List the columns whose combinations are the clusters of the errors. There are none for single records."""
    if options.cluster in ("none", "record"):
        return []
    if options.cluster == "vessel-year":
        return [data.resolve("vessel"), "year"]
    if ":" in options.cluster and options.cluster not in (*data.frame.columns, *data.logbook.headers.values()):
        return [resolve_grouping(data, name.strip()) for name in options.cluster.split(":")]
    column = resolve_grouping(data, options.cluster)
    if column == "day":  # of the month
        return [name for name in ("year", "month", "day") if name in data.frame]
    return [column]

"""Split the usable records into series, and fit each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.arithmetic.expression import is_factor
from engine.errors import InputError
from engine.index.places import POSITION, Places
from engine.index.rows import PredictionRows, RowMaker
from engine.index.series import Series
from engine.index.standardize import Specification, standardize
from engine.methods.base.creep import creep_from
from engine.methods.base.data import CALENDAR, ModelData, each_series, with_calendar_factors
from engine.methods.regression.grid import Grid, read_grid
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import ModelPlan
from engine.methods.regression.screening import screen_records
from engine.models import as_factor
from engine.progress import Progress
from engine.report import Finding, Scope

_MOST_SERIES = 100
_CLUSTER = "(cluster)"


def extra_columns(options: RegressionOptions, data: ModelData) -> frozenset[str]:
    """Those that the settings need, besides the formulas."""
    names = ([options.series] if options.series else []) + (["vessel"] if options.cluster != "none" else [])
    names += {"cells": sorted(POSITION), "areas": [options.area_column or "area"]}.get(options.average_over, [])
    return frozenset(map(data.resolve, names))


@dataclass(frozen=True, eq=False)
class Fitter:
    options: RegressionOptions
    plan: ModelPlan
    data: ModelData
    places: Places | None
    grid: Grid | None
    totals: pd.DataFrame  # by period, from before any zeros were set aside

    @classmethod
    def of(cls, options: RegressionOptions, plan: ModelPlan, data: ModelData, progress: Progress) -> "Fitter":
        """With the records that the plan cannot use set aside."""
        # An offset of the effort alone does not count: without an effort column, that is 1 in every record.
        if any(offset.columns - {"effort"} for offset in plan.formula.offsets):
            data = data.without_finding("no-effort")
        data, places, totals = screen_records(data.noting(*plan.findings), plan, options, extra_columns(options, data))
        grid = read_grid(options, data, plan.columns, progress) if options.average_over == "grid" else None
        return cls(options, plan, data, places, grid, totals)

    @property
    def specification(self) -> Specification:
        """Not kept: it refers back to this, and the cycle would hold the records long after their fit."""
        options, plan = self.options, self.plan
        return Specification(
            plan.distribution,
            plan.formula,
            plan.presence,
            self.data.periods,
            self.places,
            options.theta,
            options.power,
            options.smoothness,
            options.scale,
            _CLUSTER if options.cluster != "none" else "",
            creep_from(options.creep, options.creep_table),
            self._rows,
        )

    def frames(self) -> dict[str, pd.DataFrame]:
        """The records of each series, as a model takes them."""
        frame = self._model_frame()
        return {name: frame[rows] for name, rows, _ in self._split()}

    def fit_all(self, progress: Progress) -> tuple[ModelData, list[Series]]:
        specification, frame = self.specification, self._model_frame()

        splits = list(self._split())
        scopes = {name: scope for name, _, scope in splits}

        def fit(name: str, rows: np.ndarray, share: Progress) -> tuple[Series, tuple[Finding, ...]]:
            records = frame if rows.all() else frame[rows]
            totals = self.totals if len(records) == self.totals["records"].sum() else None
            series = standardize(name, specification, records, share, totals)
            return replace(series, scope=scopes[name]), series.findings

        return each_series(self.data, {name: rows for name, rows, _ in splits}, fit, progress)

    def _model_frame(self) -> pd.DataFrame:
        data, options = self.data, self.options
        columns = {"catch", "effort", "period"} | self.plan.columns | extra_columns(options, data)
        frame = with_calendar_factors(data.frame[sorted(columns.union(data.sources_of(columns)))])
        if options.cluster != "none":
            keys = frame["vessel"].cat.codes.to_numpy() + (options.cluster == "vessel-year") * 1e7 * data.numbers(
                "year"
            )
            frame[_CLUSTER] = as_factor(keys)
        return frame

    def _split(self) -> Iterator[tuple[str, np.ndarray, Scope]]:
        """Yield the name, the rows and the scope of each series."""
        data, options = self.data, self.options
        groups = {"": np.ones(len(data), dtype=bool)}
        if options.series:
            column = data.frame[data.resolve(options.series)]
            levels = column.array.remove_unused_categories() if is_factor(column) else as_factor(column.to_numpy())
            if len(levels.categories) > _MOST_SERIES:
                raise InputError(
                    f"{options.series} has {len(levels.categories):,} values, too many to give each a series. "
                    f"Choose a column with at most {_MOST_SERIES}."
                )
            groups = {name: levels.codes == code for code, name in enumerate(levels.categories)}
        spans = {"": np.ones(len(data), dtype=bool)}
        if breaks := options.break_years():
            years = data.numbers("year")
            span_of = np.searchsorted(breaks, years, side="right")
            masks = (span_of == span for span in np.unique(span_of))
            spans = {f"{years[mask].min():.0f}-{years[mask].max():.0f}": mask for mask in masks}
        for group, in_group in groups.items():
            for span, in_span in spans.items():
                if (rows := in_group & in_span).any():
                    years = data.numbers("year")[in_span]
                    scope = Scope(
                        (int(years.min()), int(years.max())) if span else None,
                        {data.resolve(options.series): group} if options.series else {},
                    )
                    yield f"{group} {span}".strip() or "all", rows, scope

    def _rows(self, maker: RowMaker) -> PredictionRows:
        options = self.options
        if options.average_over == "areas":
            column = self.data.resolve(options.area_column or "area")
            if not is_factor(self.data.frame[column]) and column not in CALENDAR:
                raise InputError(f'"{column}" holds numbers, not areas. Give it the role of area when importing.')
        if self.grid:
            return maker.grid(self.grid.frame, self.grid.areas, self.grid.file)
        if options.average_over == "areas":
            return maker.areas(column, options.weights_by_area())
        if options.average_over == "cells":
            return maker.cells(options.cell_size)
        return maker.reference() if options.average_over == "reference" else maker.records()

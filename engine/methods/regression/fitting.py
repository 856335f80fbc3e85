"""Split the usable records into series, and fit each."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.checks import check_series
from engine.index.estimate import estimate_index, period_totals
from engine.index.parts import Part
from engine.index.places import POSITION, Places
from engine.index.rows import RowMaker, Rows
from engine.index.series import Series
from engine.methods.regression.data import Data, with_calendar_factors
from engine.methods.regression.grid import Grid
from engine.methods.regression.options import Options
from engine.methods.regression.plan import Plan
from engine.methods.regression.screening import screen_terms
from engine.models.expression import is_factor
from engine.models.factors import as_factor
from engine.models.families import Binomial
from engine.progress import Progress
from engine.report import Finding
from engine.wording import counted, listed

_MOST_SERIES = 100
_FEW_CLUSTERS = 20
_CLUSTER = "(cluster)"


def extra_columns(options: Options, data: Data) -> frozenset[str]:
    """Those that the settings need, besides the formulas."""
    names = [options.series] * bool(options.series) + ["vessel"] * (options.cluster != "none")
    names += {"cells": sorted(POSITION), "areas": [options.area_column or "area"]}.get(options.average_over, [])
    return frozenset(map(data.resolve, names))


@dataclass(frozen=True, eq=False)
class Fitter:
    options: Options
    plan: Plan
    data: Data
    places: Places | None
    grid: Grid | None

    def fit_all(self, progress: Progress) -> tuple[Data, list[Series]]:
        """A series that cannot be fitted is set aside with a finding, as long as another can be."""
        data, fitted, refusals = self.data, [], []
        frame = self._model_frame()
        groups = list(self._split())
        for (name, rows), share in progress.each(groups):
            prefix = f"Series {name}: " * (len(groups) > 1)
            try:
                series, findings = self._fit(name, frame if rows.all() else frame[rows], share)
            except InputError as error:
                refusals.append(f"{prefix}{error}")
                data = data.without(data.frame.index.isin(frame.index[rows]), f"series {name} could not be fitted")
                continue
            fitted.append(series)
            data = data.noting(*(replace(finding, message=prefix + finding.message) for finding in findings))
        if not fitted:
            raise InputError(refusals[0])
        advice = "This series has no index, and its records are set aside."
        return data.noting(*(Finding("problem", "series-not-fitted", refusal, advice) for refusal in refusals)), fitted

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

    def _split(self) -> Iterator[tuple[str, np.ndarray]]:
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
                    yield f"{group} {span}".strip() or "all", rows

    def _fit(self, name: str, frame: pd.DataFrame, progress: Progress) -> tuple[Series, list[Finding]]:
        options, plan, periods = self.options, self.plan, self.data.periods
        totals = period_totals(frame)
        names, caught = list(totals["period"]), totals["period"][totals["catch"] > 0]
        if len(caught) < 2:
            found = f"Only {caught.iloc[0]} has" if len(caught) else f"No {periods.kind} has"
            raise InputError(
                f"{found} usable records with a catch, and an index needs at least two {periods.kind}s to compare. "
                "Add more records, loosen the cleaning steps, or make the index by month."
            )
        started = time.perf_counter()
        if options.creep:
            times = periods.times(list(frame["period"].cat.categories))[frame["period"].cat.codes]
            frame = frame.assign(effort=frame["effort"] * (1 + options.creep / 100) ** (times - times.min()))

        kind, findings, parts = plan.distribution.kind, [], []
        family = plan.distribution.family(options.theta, options.power)
        wanted = [("all", kind, family, plan.formula, frame)]
        if plan.presence:
            positive = frame[frame["catch"].to_numpy() > 0]
            wanted = [
                ("presence", "binomial", Binomial(), plan.presence, frame),
                ("positive", kind, family, plan.formula, positive),
            ]
            wanted = wanted[len(positive) == len(frame) :]
        for (part, kind, family, formula, rows), share in progress.part(0, 0.85).each(wanted):
            screened, dropped = screen_terms(formula, frame, periods)
            findings += dropped
            share.update(0, "Fitting the model" if part == "all" else f"Fitting the {part} part")
            parts.append(
                Part.fit(
                    part, kind, family, screened, rows, share, criterion=options.smoothness, protected=periods.columns
                )
            )

        cluster = _CLUSTER if _CLUSTER in frame else ""
        findings += self._on_clusters(frame) if cluster else []
        averaging = progress.part(0.85, 1, "Working out the index")
        index = estimate_index(parts, self._rows(frame, parts), periods, names, options.scale, cluster, averaging)
        series = Series(name, parts, periods, self.places, index, totals, time.perf_counter() - started)
        return series, [*findings, *check_series(series)]

    def _rows(self, frame: pd.DataFrame, parts: list[Part]) -> Rows:
        options = self.options
        if options.average_over == "areas":
            column = self.data.resolve(options.area_column or "area")
            if not is_factor(frame[column]):
                raise InputError(f'"{column}" holds numbers, not areas. Give it the role of area when importing.')
        maker = RowMaker(frame, parts, self.data.periods, self.places)
        if self.grid:
            return maker.grid(self.grid.frame, self.grid.areas, self.grid.file)
        if options.average_over == "areas":
            return maker.areas(column, options.weights_by_area())
        if options.average_over == "cells":
            return maker.cells(options.cell_size)
        return maker.reference() if options.average_over == "reference" else maker.records()

    def _on_clusters(self, frame: pd.DataFrame) -> list[Finding]:
        count, by_period = frame[_CLUSTER].nunique(), frame.groupby("period", observed=True)[_CLUSTER].nunique()
        if by_period.max() < 2:
            raise InputError("Errors cannot be clustered by vessel when only one vessel fished. Turn clustering off.")
        advice = "With so few, clustered errors come out too small. Compare them with the ordinary ones."
        messages = [f"The errors rest on only {counted(count, 'cluster')}."] * (count < _FEW_CLUSTERS)
        if len(thin := by_period.index[by_period < 5]):
            messages.append(f"Fewer than 5 vessels fished in {listed(thin)}.")
        return [Finding("warning", "few-clusters", " ".join(messages), advice)] * bool(messages)

"""Run the daily-cycle method of Hoydal and Lassen (1977), and assemble its report. `area_model` states the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.index_section import describe_trends, index_section
from engine.index.reporting.model_section import fit_table
from engine.index.series import Series
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.methods.base.data import ModelData, fit_each_series
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.diurnal.alternatives import alternatives_table, check_symmetry
from engine.methods.diurnal.anova import anova_tables
from engine.methods.diurnal.area_model import MONTHLY, AreaModel
from engine.methods.diurnal.charts import draw_monthly_charts
from engine.methods.diurnal.cycles import check_wanted_months, cycles_table, draw_daily_curves
from engine.methods.diurnal.densities import IndicesByArea, hauls_table, monthly_table, rectangles_table
from engine.methods.diurnal.depletion import depletion_section
from engine.methods.diurnal.fitting import AreaFit, choose_reference_vessel, fit_area
from engine.methods.diurnal.hauls import hours_per_unit, prepare_hauls
from engine.methods.diurnal.months import check_pooling, fit_months, rectangle_tests_table
from engine.methods.diurnal.options import INDEX_LABELS, DiurnalOptions
from engine.methods.diurnal.precision import precision_table
from engine.methods.diurnal.vessels import draw_efficiencies, efficiencies_table
from engine.progress import Progress
from engine.report import WHOLE, Figure, Finding, Report, Section, Table
from engine.wording import alternatives

_MODEL_COLUMNS = [
    "catch", "effort", "period", "vessel", "rectangle", "cell", "hour", "cos24", "cos12", "sin24", "sin12",
]  # fmt: skip
_COLUMN_MEANINGS = {"cell": "period", "cos24": "time", "cos12": "time"}


@dataclass(frozen=True)
class Diurnal(IndexMethod, DiurnalOptions):
    """Estimate a monthly index for each area, with the vessels' efficiencies and the daily cycle taken out."""

    key = "diurnal"
    title = "Hauls with a daily cycle"
    purpose = "A monthly index for each area, where the catch rate rises and falls through the day."
    needs = ("catch", "effort", "vessel", "year", "month", "time", "rectangle")
    outline = (
        "Zero catches and incomplete hauls are set aside.",
        "In each area, the log of catch per hour is split into the vessel's efficiency, the density in "
        "each rectangle and month, and a daily cycle of two cosines for each month.",
        "A month's index is the mean of the rectangles that were fished in it, on the log scale.",
        "The report tests whether the rectangles are equal, and whether another form of the cycle fits better.",
        "After Hoydal and Lassen (1977), on Faroese prawn trawlers off West Greenland.",
    )

    def verify(self, logbook: Logbook) -> None:
        super().verify(logbook)
        hours_per_unit(logbook)  # raises unless the effort is a duration
        self.check_months()
        vessels = [name for name in logbook.records["vessel"].cat.categories if name not in self.exclude_vessels]
        if self.reference_vessel and self.reference_vessel not in vessels:
            message = tr('The reference vessel "{vessel}" is not among those used.', vessel=self.reference_vessel)
            raise InputError(join_sentences(message, alternatives(self.reference_vessel, vessels)))

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        data = prepare_hauls(logbook, self)
        reference_vessel = self.reference_vessel or choose_reference_vessel(data.frame)
        data, fits = self._fit_areas(data, reference_vessel, progress.part(0.05, 0.25))
        indices = self._estimate_indices(fits, progress.part(0.25, 0.35))

        areas = [fit.area for fit in fits]
        all_series = [fit.series for fit in fits]
        description = self._describe_model(areas)
        sections = [
            self._index_section(all_series, indices, logbook.units.get("catch")),
            self._model_section(areas, all_series, description),
            self._rectangles_section(areas, data),
        ]
        findings: list[Finding] = []
        if self.diagnoses:
            checking = progress.part(0.35, 1, "Testing other models")
            further_sections, findings = self._examine_fits(logbook, indices, checking)
            sections += further_sections

        report = Report(
            title="Monthly index with a daily cycle",
            summary=describe_trends(all_series),
            sections=tuple(sections),
            findings=tuple(findings),
            model_text=description.sentences(),
        )
        return MethodResult(data.logbook, report, self._prepare_refits(all_series, data.frame, reference_vessel))

    def _fit_areas(self, data: ModelData, reference_vessel: str, progress: Progress) -> tuple[ModelData, list[AreaFit]]:
        """Fit each area on its own. The data come back without the hauls of any area that could not be fitted."""
        hauls = data.frame[_MODEL_COLUMNS]

        def fit(name: str, rows: np.ndarray, area_progress: Progress) -> tuple[AreaFit, Sequence[Finding]]:
            area_fit = fit_area(name, hauls[rows], self, reference_vessel, area_progress)
            return area_fit, area_fit.series.findings

        if "area" in data.frame:
            area = data.frame["area"]
            rows_by_area = {name: (area == name).to_numpy() for name in area.drop_duplicates().sort_values()}
        else:
            rows_by_area = {WHOLE: np.ones(len(data), dtype=bool)}
        return fit_each_series(data, rows_by_area, fit, progress)

    def _estimate_indices(self, fits: Sequence[AreaFit], progress: Progress) -> IndicesByArea:
        """Collect each area's main index and, if checks are wanted, work out the other two kinds."""
        indices = {fit.area: {self.monthly_index: fit.monthly_index} for fit in fits}
        if self.diagnoses:
            other_kinds = [kind for kind in INDEX_LABELS if kind != self.monthly_index]
            for area, area_progress in progress.each(list(indices)):
                for kind in other_kinds:
                    indices[area][kind] = area.estimate_index(kind, area_progress)
        return indices

    def _index_section(self, all_series: Sequence[Series], indices: IndicesByArea, catch_unit: str | None) -> Section:
        section = index_section(all_series, self.scale, self.known_index(), self.diagnoses)
        return section.extended(tables=[monthly_table(indices, catch_unit)])

    def _model_section(
        self, areas: Sequence[AreaModel], all_series: Sequence[Series], description: ModelDescription
    ) -> Section:
        tables = (description.table(), fit_table(all_series), *anova_tables(areas), efficiencies_table(areas))
        return Section("model", "Model", tables, self.drawn(draw_efficiencies(areas)))

    def _rectangles_section(self, areas: Sequence[AreaModel], data: ModelData) -> Section:
        rectangles = rectangles_table(areas, data.logbook.units.get("catch"))
        tables = (rectangles, hauls_table(data.frame), precision_table(data.logbook.records, self))
        return Section("rectangles", "Rectangles", tables, self.drawn(draw_monthly_charts(rectangles, data.frame)))

    def _examine_fits(
        self, logbook: Logbook, indices: IndicesByArea, progress: Progress
    ) -> tuple[list[Section], list[Finding]]:
        """Make the paper's further analyses: single months, other forms of the model, and depletion."""
        areas = list(indices)
        months = list(fit_months(areas, progress.part(0, 0.7)))
        rectangle_tests = rectangle_tests_table(months)
        three_indices, index_figures = _compare_indices(indices)
        other_models = alternatives_table(areas, progress.part(0.7, 1))
        mean_indices = {area: indices[area]["mean"] for area in areas}
        depletion, depletion_findings = depletion_section(mean_indices, logbook, self.depletion)

        curves = self.drawn(draw_daily_curves(months, self.months))
        comparisons = (three_indices, rectangle_tests, other_models)
        sections = [
            Section("daily-cycle", "Daily cycle", (cycles_table(areas),), curves),
            Section("alternatives", "Alternatives", comparisons, self.drawn(index_figures)),
            depletion,
        ]
        findings = [
            *check_pooling(rectangle_tests, is_index_pooled=self.monthly_index == "pooled"),
            *check_wanted_months(months, self.months),
            *depletion_findings,
            *check_symmetry(other_models),
        ]
        return sections, findings

    def _prepare_refits(
        self, all_series: Sequence[Series], hauls: pd.DataFrame, reference_vessel: str
    ) -> tuple[FittedSeries, ...]:
        """Let the diagnostics fit each series again. A refit may lack the base month, so it is scaled to its mean."""
        options = self if self.scale == "none" else replace(self, scale="mean")

        def refit(some_hauls: pd.DataFrame, progress: Progress) -> Series:
            return fit_area(WHOLE, some_hauls, options, reference_vessel, progress).series

        return tuple(FittedSeries(series, hauls, refit, _COLUMN_MEANINGS) for series in all_series)

    def _describe_model(self, areas: Sequence[AreaModel]) -> ModelDescription:
        formula = "log(catch per hour) = vessel + D[month, rectangle] + a[month] cos(2πh/24) + b[month] cos(4πh/24)"
        reference_vessels = dict.fromkeys(area.reference_vessel for area in areas)
        settings = [
            ("Formula", formula),
            ("h", "The whole hour in which the haul starts"),
            ("Index", INDEX_LABELS[self.monthly_index]),
            ("Reference vessel", ", ".join(reference_vessels)),
        ]
        return ModelDescription(
            "Hauls with a daily cycle (Hoydal and Lassen 1977), by least squares in each area", settings
        )


def _compare_indices(indices: IndicesByArea) -> tuple[Table, Sequence[Figure]]:
    runs = {
        area.name: {INDEX_LABELS[kind]: monthly.index for kind, monthly in indices_by_kind.items()}
        for area, indices_by_kind in indices.items()
    }
    return compare_runs("indices", "Three indices", "Three ways to join the rectangles of a month.", runs, MONTHLY)

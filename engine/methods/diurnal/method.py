"""The daily-cycle method: its steps in order, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.index_section import index_section, trend_sentence
from engine.index.reporting.model_section import fit_table
from engine.index.series import Series
from engine.logbook import Logbook
from engine.methods.base.data import each_series
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.diurnal import densities, months
from engine.methods.diurnal.depletion import depletion_section
from engine.methods.diurnal.fitting import MONTHLY, Area, Monthly, fit_area, steadiest_vessel
from engine.methods.diurnal.hauls import hours_per_unit, usable_hauls
from engine.methods.diurnal.options import INDICES, DiurnalOptions
from engine.methods.diurnal.precision import precision_table
from engine.methods.diurnal.variance import alternatives_table, anova_tables
from engine.progress import Progress
from engine.report import Finding, Report, Section, Table
from engine.wording import alternatives, bracketed

_COLUMNS = ["catch", "effort", "period", "vessel", "rectangle", "cell", "hour", "cos24", "cos12", "sin24", "sin12"]
_MEANINGS = {"cell": "period", "cos24": "time", "cos12": "time"}


@dataclass(frozen=True)
class Diurnal(IndexMethod, DiurnalOptions):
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
        hours_per_unit(logbook)
        self.check_months()
        vessels = [name for name in logbook.records["vessel"].cat.categories if name not in self.exclude_vessels]
        if self.reference_vessel and self.reference_vessel not in vessels:
            raise InputError(
                f'The reference vessel "{self.reference_vessel}" is not among those used. '
                f"{alternatives(self.reference_vessel, vessels)}"
            )

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        data = usable_hauls(logbook, self)
        frame, unit = data.frame[_COLUMNS], bracketed(logbook.units.get("catch"))
        reference = self.reference_vessel or steadiest_vessel(frame)

        def fit(
            name: str, rows: np.ndarray, share: Progress
        ) -> tuple[tuple[Area, Series, Monthly], tuple[Finding, ...]]:
            fitted = fit_area(name, frame[rows], self, reference, share)
            return fitted, fitted[1].findings

        groups = {"all": np.ones(len(data), dtype=bool)}
        if "area" in data.frame:
            groups = {
                name: (data.frame["area"] == name).to_numpy() for name in data.frame["area"].unique().sort_values()
            }
        data, fits = each_series(data, groups, fit, progress.part(0.05, 0.25))
        areas, all_series = [area for area, _, _ in fits], [series for _, series, _ in fits]
        indices = {area: {self.monthly_index: monthly} for area, _, monthly in fits}
        for area, share in progress.part(0.25, 0.35).each(areas if self.diagnoses else []):
            indices[area] |= {kind: area.monthly(kind, share) for kind in INDICES if kind != self.monthly_index}

        index = index_section(all_series, self.scale, self.known_index(), self.diagnoses)
        index = replace(index, tables=(*index.tables, densities.monthly_table(indices, unit)))
        cells, (vessels, vessel_figures) = (
            densities.cells_table(areas, unit),
            densities.vessel_section(areas, self.diagnoses),
        )
        recorded = data.logbook.records
        description = self._description(areas)
        model = (description.table(), fit_table(all_series), *anova_tables(areas), vessels)
        sections = [index, Section("model", "Model", model, tuple(vessel_figures))]
        listings = (cells, densities.hauls_table(data.frame), precision_table(recorded, self))
        sections.append(
            Section(
                "rectangles",
                "Rectangles",
                listings,
                tuple(densities.monthly_charts(cells, data.frame) if self.diagnoses else ()),
            )
        )
        findings: list[Finding] = []
        if self.diagnoses:
            more, findings = self._explore(logbook, indices, unit, progress.part(0.35, 1, "Testing other models"))
            sections += more
        report = Report(
            "Monthly index with a daily cycle",
            trend_sentence(all_series),
            tuple(sections),
            tuple(findings),
            model_text=description.sentences(),
        )
        plain = replace(self, scale="none" if self.scale == "none" else "mean")

        def refit(hauls: pd.DataFrame, share: Progress) -> Series:
            return fit_area("", hauls, plain, reference, share)[1]

        fitted_series = tuple(FittedSeries(series, data.frame, refit, _MEANINGS) for series in all_series)
        return MethodResult(data.logbook, report, fitted_series)

    def _explore(
        self, logbook: Logbook, indices: dict[Area, dict[str, Monthly]], unit: str, progress: Progress
    ) -> tuple[list[Section], list[Finding]]:
        areas = list(indices)
        fitted = [
            month for area, share in progress.part(0, 0.7).each(areas) for month in months.fit_months(area, share)
        ]
        tests, verdicts = months.rectangle_tests(fitted, self.monthly_index == "pooled")
        curves, absent = months.daily_curves(fitted, self.months)
        runs = {
            area.name: {INDICES[kind]: monthly.index for kind, monthly in kinds.items()}
            for area, kinds in indices.items()
        }
        three, figures = compare_runs(
            "indices", "Three indices", "Three ways to join the rectangles of a month.", runs, MONTHLY
        )
        others = alternatives_table(areas, progress.part(0.7, 1))
        fished = logbook.records[logbook.records["catch"] >= 0].dropna(subset=["year", "month"])
        hours = fished["effort"].where(fished["effort"] > 0) * hours_per_unit(logbook)
        fished = fished.assign(effort=hours, period=MONTHLY.of(fished))
        depletion, remarks = depletion_section(
            {area: kinds["mean"] for area, kinds in indices.items()}, fished, self.depletion, unit
        )
        sections = [
            Section("daily-cycle", "Daily cycle", (months.cycles_table(areas),), tuple(curves)),
            Section("alternatives", "Alternatives", (three, tests, others), tuple(figures)),
            depletion,
        ]
        return sections, [*verdicts, *absent, *remarks, *_on_sines(others)]

    def _description(self, areas: Sequence[Area]) -> ModelDescription:
        return ModelDescription(
            "Hauls with a daily cycle (Hoydal and Lassen 1977), by least squares in each area",
            [
                (
                    "Formula",
                    "log(catch per hour) = vessel + D[month, rectangle] + a[month] cos(2πh/24) + b[month] cos(4πh/24)",
                ),
                ("h", "The whole hour in which the haul starts"),
                ("Index", INDICES[self.monthly_index]),
                ("Reference vessel", ", ".join(dict.fromkeys(area.reference for area in areas))),
            ],
        )


def _on_sines(alternatives: Table) -> list[Finding]:
    advice = (
        "The day's peak lies away from noon, as when times are in UTC. The general standardization can fit "
        "a cycle with any peak."
    )
    return [
        Finding(
            "warning",
            "cycle-not-symmetric",
            (f"Series {row.series}: " if row.series != "all" else "")
            + f"Adding sines improves the fit (p = {row.p:.1g}).",
            advice,
        )
        for row in alternatives.frame.itertuples()
        if row.p < 0.001
    ]

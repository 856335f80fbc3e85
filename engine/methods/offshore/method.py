"""Run the vessel-weeks method of the SPRFMO working paper, and assemble its report. `fitting` states the models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import DISTRIBUTIONS
from engine.index.places import POSITION
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.effect_figures import draw_effects
from engine.index.reporting.index_section import describe_trends, index_section
from engine.index.reporting.model_section import coefficients_table, fit_table, terms_table
from engine.index.series import Series
from engine.index.standardize import Creep, Specification
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.base.creep import make_creep
from engine.methods.base.data import ModelData, with_calendar_factors
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.offshore.checks import checks_section
from engine.methods.offshore.climate import draw_climate, join_climate
from engine.methods.offshore.creep import compare_creep_rates
from engine.methods.offshore.fishery import draw_haul_maps, draw_weekly_rates, fleets_table, weeks_table
from engine.methods.offshore.fitting import OffshoreFits, fit_models
from engine.methods.offshore.options import OffshoreOptions
from engine.methods.offshore.terms import propose_terms, selection_table
from engine.methods.offshore.weeks import choose_efficiency_column, group_into_weeks, screen_weeks
from engine.models import parse_formula
from engine.progress import Progress
from engine.report import WHOLE, Figure, Finding, Report, Section, Table

_COLUMN_MEANINGS = {"ele": "climate phase"}


@dataclass(frozen=True)
class Offshore(IndexMethod, OffshoreOptions):
    """Estimate a yearly index from weekly catches, with an assumed gain in the efficiency of a day's fishing."""

    key = "offshore"
    title = "Vessel-weeks with creep"
    purpose = "For large fleets whose efficiency rises each year, with El Niño as a term."
    needs = ("catch", "vessel", "date", "position")
    outline = (
        "Hauls are added up by vessel and week. Effort is the number of days fished.",
        "Effort is raised each year by an assumed gain in efficiency, which the records themselves cannot show.",
        "A negative binomial GLM with year, fleet, month, position and El Niño gives the shape of the "
        "catches. A GAM with a smooth surface for position then gives the index.",
        "The report shows the index under other rates of creep.",
        "After the SPRFMO working paper on the offshore fleets' jack mackerel CPUE (2022).",
    )

    def verify(self, logbook: Logbook) -> None:
        super().verify(logbook)
        logbook.require_ungrouped("This method")
        # Each of these raises for a setting that it cannot read.
        self.rates_to_compare()
        if self.candidates.strip():
            parse_formula(self.candidates, logbook.resolve)

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        weeks = group_into_weeks(logbook)
        weeks, monthly_climate = join_climate(weeks, self)
        efficiency_column = choose_efficiency_column(weeks, self)
        proposal = propose_terms(weeks, self, efficiency_column)

        formula = proposal.full_formula
        data = ModelData.from_logbook(weeks).without_missing(sorted(formula.columns))
        data = screen_weeks(data, self, efficiency_column)
        data, places = data.prepare_positions(POSITION)

        creep = make_creep(self.creep, self.creep_table)
        base = Specification(DISTRIBUTIONS["negative-binomial"], formula, places=places, scale=self.scale, creep=creep)
        fits = fit_models(base, with_calendar_factors(data.frame), proposal, progress.part(0.1, 0.7))

        description = _describe_model(fits, creep)
        model_section = self._model_section(fits, description, progress.part(0.7, 0.85))
        effects = self.drawn(_draw_effects(fits, logbook.units, progress.part(0.85, 1)))
        sections = [
            self._index_section(fits),
            self._creep_section(fits.gam, creep),
            Section("effects", "Effects", figures=effects),
        ]
        if self.diagnoses:
            sections.append(checks_section(fits.gam))
        sections += [model_section, self._fishery_section(data.logbook, monthly_climate)]

        report = Report(
            title="Index from vessel-weeks",
            summary=describe_trends([fits.gam]),
            sections=tuple(sections),
            findings=(*fits.gam.findings, *_check_glm(fits.glm)),
            model_text=description.sentences(),
        )
        fitted_series = FittedSeries(fits.gam, data.frame, fits.gam_specification, _COLUMN_MEANINGS)
        return MethodResult(data.logbook, report, (fitted_series,))

    def _index_section(self, fits: OffshoreFits) -> Section:
        section = index_section([fits.gam], self.scale, self.known_index(), self.diagnoses)
        runs = {WHOLE: {"GAM": fits.gam.index, "GLM": fits.glm.index}}
        caption = "The GAM's is the main index."
        table, figures = compare_runs("glm_gam", "GLM against GAM", caption, runs, fits.gam.periods)
        return section.extended([table], self.drawn(figures))

    def _creep_section(self, gam: Series, creep: Creep | None) -> Section:
        tables, figures = compare_creep_rates(gam, creep, self)
        return Section("creep", "Creep", tables, self.drawn(figures))

    def _model_section(self, fits: OffshoreFits, description: ModelDescription, progress: Progress) -> Section:
        tables = [description.table(), *self._tabulate_fit(fits.gam, progress.part(0, 0.5))]
        for table in self._tabulate_fit(fits.glm, progress.part(0.5, 1)):
            tables.append(replace(table, name=f"glm_{table.name}", title=tr("GLM {title}", title=table.title.lower())))
        if fits.selection.steps:
            tables.append(selection_table(fits.selection))
        return Section("model", "Model", tuple(tables))

    def _tabulate_fit(self, series: Series, progress: Progress) -> list[Table]:
        return [fit_table([series]), terms_table([series], self.diagnoses, progress), coefficients_table([series])]

    def _fishery_section(self, weeks: Logbook, monthly_climate: pd.DataFrame) -> Section:
        catch_unit = weeks.units.get("catch")
        tables = (fleets_table(weeks.records, catch_unit), weeks_table(weeks.records, catch_unit))
        figures = (
            *self.drawn(draw_weekly_rates(weeks.records, catch_unit)),
            *self.drawn(draw_climate(monthly_climate, weeks.records["year"])),
            *self.drawn(draw_haul_maps(weeks)),
        )
        return Section("fishery", "Fishery", tables, figures)


def _check_glm(glm: Series) -> Iterator[Finding]:
    """Warn if the GLM did not converge, since the GAM rests on its theta. The GAM's findings cover the rest."""
    for finding in glm.findings:
        if finding.code == "not-converged":
            yield replace(finding, level="warning", message=tr("In the GLM: {message}", message=finding.message))


def _draw_effects(fits: OffshoreFits, units: Mapping[str, str], progress: Progress) -> Iterator[Figure]:
    progress.update(0, "Drawing the effects")
    # A figure takes the name of its series, which here tells the two models apart.
    both_models = [replace(fits.gam, name="GAM"), replace(fits.glm, name="GLM")]
    for series, series_progress in progress.each(both_models):
        yield from draw_effects(series, units, series_progress, _COLUMN_MEANINGS)


def _describe_model(fits: OffshoreFits, creep: Creep | None) -> ModelDescription:
    settings = [
        ("Family", "Negative binomial, with theta by maximum likelihood in the GLM, and fixed at that in the GAM"),
        ("GLM", str(fits.glm.parts[0].model.formula)),
        ("GAM (the index)", str(fits.gam.parts[0].model.formula)),
        ("Smoothness", "UBRE"),
        ("Efficiency creep", creep.description if creep else "None"),
    ]
    return ModelDescription("Vessel-weeks with efficiency creep. Effort is the days fished in the week", settings)

"""The vessel-weeks method: its steps in order, and its report."""

from dataclasses import dataclass, replace

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import DISTRIBUTIONS
from engine.index.places import POSITION
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.effect_figures import effect_figures
from engine.index.reporting.index_section import index_section, trend_sentence
from engine.index.reporting.model_section import coefficients_table, fit_table, terms_table
from engine.index.series import Series
from engine.index.standardize import Creep, Specification
from engine.logbook import Logbook
from engine.methods.base.creep import creep_from, steady_creep
from engine.methods.base.data import ModelData, on_species, with_calendar_factors
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.offshore import fishery
from engine.methods.offshore.checks import checks_section
from engine.methods.offshore.fitting import PLANE, Fits, fit_models, formula_of, under_creep
from engine.methods.offshore.options import OffshoreOptions
from engine.methods.offshore.weeks import vessel_weeks
from engine.models import parse_formula, term_label
from engine.progress import Progress
from engine.report import Column, Figure, Finding, Line, Report, Section, Table
from engine.wording import bracketed, counted, percent

_MEANINGS = {"ele": "climate phase"}


@dataclass(frozen=True)
class Offshore(IndexMethod, OffshoreOptions):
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
        self.rates_to_compare()
        if self.candidates.strip():
            parse_formula(self.candidates, logbook.resolve)

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        weeks, monthly = vessel_weeks(logbook, self)
        who = self.who if self.who in weeks and weeks.records[self.who].notna().any() else "vessel"
        usual = [who, "month", PLANE, *(["ele"] if self.climate else [])]
        typed = parse_formula(self.candidates, weeks.resolve).terms if self.candidates.strip() else ()
        extra = [
            *(["climate"] if self.other_climate else []),
            *(term_label(term) for term in typed if term_label(term) not in usual),
        ]
        formula = formula_of([*usual, *extra])
        data = self._screened(ModelData.of(weeks).without_missing(sorted(formula.columns)), who)
        data, places = data.placed(POSITION)

        creep = creep_from(self.creep, self.creep_table)
        base = Specification(DISTRIBUTIONS["negative-binomial"], formula, places=places, scale=self.scale, creep=creep)
        kept, candidates = ([], [*usual, *extra]) if self.stepwise else (usual, extra)
        fits = fit_models(base, with_calendar_factors(data.frame), kept, candidates, progress.part(0.1, 0.7))
        gam, unit = fits.gam, bracketed(logbook.units.get("catch"))
        findings = [
            *gam.findings,
            *(
                replace(f, level="warning", message=f"In the GLM: {f.message}")
                for f in fits.glm.findings
                if f.code == "not-converged"
            ),
        ]

        versus, figures = compare_runs(
            "glm_gam",
            "GLM against GAM",
            "The GAM's is the main index.",
            {"all": {"GAM": gam.index, "GLM": fits.glm.index}},
            gam.periods,
        )
        index = index_section([gam], self.scale, self.known_index(), self.diagnoses)
        used = data.logbook.records
        description = _describe_model(fits, creep)
        sections = [
            replace(index, tables=(*index.tables, versus), figures=(*index.figures, *self.drawn(figures))),
            self._creep_section(gam, creep or steady_creep(0)),
            self._model_section(fits, description, progress.part(0.7, 0.85)),
            Section("fishery", "Fishery", (fishery.fleets_table(used, unit), fishery.weeks_table(used, unit))),
        ]
        if self.diagnoses:
            drawn = (
                *fishery.weekly_rates(used, unit),
                *fishery.climate_figure(monthly, used["year"]),
                *fishery.haul_maps(data.logbook.source_records),
            )
            sections[-1] = replace(sections[-1], figures=drawn)
            both = progress.part(0.85, 1, "Drawing the effects").each([replace(gam, name="GAM"), fits.glm])
            effects = tuple(
                figure for series, share in both for figure in effect_figures(series, logbook.units, share, _MEANINGS)
            )
            sections[2:2] = [Section("effects", "Effects", (), effects), checks_section(gam)]
        report = Report(
            "Index from vessel-weeks",
            trend_sentence([gam]),
            tuple(sections),
            tuple(findings),
            model_text=description.sentences(),
        )
        return MethodResult(data.logbook, report, (FittedSeries(gam, data.frame, fits.specification, _MEANINGS),))

    def _screened(self, data: ModelData, who: str) -> ModelData:
        data = data.checked().noting(*on_species(data))
        if who != self.who:
            data = data.noting(
                Finding("note", "no-fleet", "The logbook has no fleet column, so each vessel has an effect instead.")
            )
        if data.logbook.units.get("catch") not in ("t", "number"):
            message = "A negative binomial fit depends on the unit of the catch. The paper's catches were in tonnes."
            data = data.noting(Finding("note", "unit-matters", message))
        empty, drops = data.numbers("catch") == 0, self.zeros == "drop"
        if empty.any():
            message = (
                f"Weeks without a catch are {'set aside' if drops else 'kept'}: "
                f"{counted(empty.sum(), 'week')} ({percent(empty.mean())})."
            )
            advice = "If their share changes from year to year, the index misses that." if drops else ""
            data = data.noting(
                Finding("warning" if drops and empty.mean() > 0.01 else "note", "zeros", message, advice)
            )
        return (data.without_zeros() if drops else data).checked()

    def _creep_section(self, gam: Series, creep: Creep) -> Section:
        times, rates = gam.periods.times(gam.index.periods), self.rates_to_compare()
        factors, main = creep.factors(times), "From the table" if self.creep_table else f"{self.creep:g}%"
        others = {f"{rate:g}%": (rate, *under_creep(gam, factors, rate)) for rate in rates}
        runs = {f"{main} (main)": gam.index} | {name: index for name, (_, index, _) in others.items() if name != main}
        caption = "Creep divides the index by its factor and changes no other term, so nothing was refitted."
        table, figures = compare_runs("creep", "The index under each rate", caption, {"all": runs}, gam.periods)
        columns = {
            "rate": Column("Creep (% a year)"),
            "df": Column("df", 0),
            "wald": Column("Wald chi-square of year", 2),
            "p": Column("p", 4, kind="p-value"),
        }
        tests = Table.of(
            "creep_tests",
            "Year under each rate",
            "In the GAM.",
            columns,
            [(rate, test.df, test.statistic, test.p) for rate, _, test in others.values()],
            discloses="summaries",
        )
        caption = "What a day's fishing is multiplied by."
        listing = Table.of(
            "creep_factors",
            "Creep factors",
            caption,
            {"year": Column("Year"), "factor": Column("Factor", 3)},
            zip(times, factors, strict=True),
            discloses="summaries",
        )
        if self.diagnoses:
            curves = {f"{main} (main)": factors}
            curves |= {name: steady_creep(rate).factors(times) for name, (rate, _, _) in others.items() if name != main}
            lines = (Line(times, curves[name], name, at, markers=not at, thin=at > 0) for at, name in enumerate(curves))
            figures.append(
                Figure(
                    "creep-factors",
                    "Creep factors",
                    "Year",
                    "Factor",
                    (*lines,),
                    caption,
                    whole_x=True,
                    discloses="summaries",
                )
            )
        return Section("creep", "Creep", (table, tests, listing), self.drawn(figures))

    def _model_section(self, fits: Fits, description: ModelDescription, progress: Progress) -> Section:
        gam, glm = fits.gam, replace(fits.glm, name="all")
        tables = [description.table()]
        for series, prefix, share in ((gam, "", progress.part(0, 0.5)), (glm, "GLM", progress.part(0.5, 1))):
            own = (fit_table([series]), terms_table([series], self.diagnoses, share), coefficients_table([series]))
            tables += [replace(t, name=f"glm_{t.name}", title=f"GLM {t.title.lower()}") if prefix else t for t in own]
        columns = {
            "step": Column("Step"),
            "term": Column("Term"),
            "aic": Column("AIC", 1),
            "aic_change": Column("Change", 1),
            "added": Column("Added"),
        }
        caption = "At each step, the candidate that lowers the GLM's AIC most is added."
        return Section(
            "model",
            "Model",
            (
                *tables,
                *(
                    [Table.of("selection", "Choice of terms", caption, columns, fits.selection, discloses="summaries")]
                    if fits.selection
                    else []
                ),
            ),
        )


def _describe_model(fits: Fits, creep: Creep | None) -> ModelDescription:
    settings = [
        ("Family", "Negative binomial, with theta by maximum likelihood in the GLM, and fixed at that in the GAM"),
        ("GLM", str(fits.glm.parts[0].model.formula)),
        ("GAM (the index)", str(fits.gam.parts[0].model.formula)),
        ("Smoothness", "UBRE"),
        ("Efficiency creep", creep.description if creep else "None"),
    ]
    return ModelDescription("Vessel-weeks with efficiency creep. Effort is the days fished in the week", settings)

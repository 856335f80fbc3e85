"""The net catcher days method: its steps in order, and its report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.geo.positions import wrap_longitude
from engine.geo.region import Region
from engine.index.periods import Periods, year_spans
from engine.index.places import Places
from engine.index.reporting.alternatives import compare_runs
from engine.index.reporting.figures import SERIES
from engine.index.reporting.index_section import index_section, trend_sentence
from engine.index.reporting.model_section import coefficients_table, fit_table
from engine.logbook import Logbook
from engine.methods.base.data import ModelData, each_series, with_calendar_factors
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.base.needs import meets_need
from engine.methods.net_catcher_days.boat_years import boat_years, require_counts, uninformative
from engine.methods.net_catcher_days.contours import contour_map
from engine.methods.net_catcher_days.fishery import fishery_section
from engine.methods.net_catcher_days.fitting import SPLINES, Span, fit_span, projected
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.progress import Progress
from engine.report import Column, Finding, Report, Scope, Section, Table


@dataclass(frozen=True)
class NetCatcherDays(IndexMethod, NetCatcherDaysOptions):
    key = "net-catcher-days"
    title = "Net catcher days"
    purpose = "For logbooks that list each animal, but not the days without a catch."
    needs = ("vessel", "year", "month", "day")
    outline = (
        "A vessel counts as a new boat once its county, length or engine power has changed.",
        "For each boat and year, N is the days with a catch, and C the animals. The more whales there "
        "are, the more often a second is caught on the same day, so (C - N) / N stands in for the catch rate.",
        "Boat-years with too few dates, boats with one year, and boats that never caught two in a day are set aside.",
        "A quasi-Poisson model of C - N takes out each boat's efficiency and a smooth effect of position.",
        "After Aldrin, Storvik and Schweder (2006), on Norwegian minke whaling.",
    )

    def verify(self, logbook: Logbook) -> None:
        super().verify(logbook)
        logbook.require_ungrouped("This method")
        require_counts(logbook)
        year_spans(self.spans)
        self.given_centre()
        self.degrees_of_freedom()
        if (self.area_effect or self.area_alone) and not self.area:
            raise InputError("A sensitivity run needs the special area. Draw it or type its limits, or untick the run.")
        for text in filter(None, (self.area, self.sub_area)):
            Region.parse(text)
        if (self.area or self.sub_area or self.spatial_df) and not meets_need(logbook, "position"):
            raise InputError(
                "Areas and spatial terms need a latitude and a longitude, which the logbook lacks. "
                "Clear those settings."
            )

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        every = boat_years(logbook, self)
        is_placed = meets_need(every, "position") and every.records["latitude"].notna().any()
        dfs = self.degrees_of_freedom() if is_placed else [0.0]
        data = self._excluding(ModelData.of(every), needs_position=any(dfs))
        if not is_placed:
            data = data.noting(
                Finding(
                    "warning",
                    "no-positions",
                    "The logbook has no positions, so the index does not allow for where the boats went.",
                )
            )
        frame, centre = with_calendar_factors(data.frame), (0.0, 0.0)
        if is_placed:
            centre = self.given_centre() or Places.of(frame, projects=False).centre
            frame = projected(frame, centre)

        def fit(name: str, rows: np.ndarray, share: Progress) -> tuple[Span, list[Finding]]:
            span, findings = fit_span(name, frame[rows], self, dfs, self.diagnoses, share)
            years = data.numbers("year")[rows]
            scope = Scope() if name == "all" else Scope((int(years.min()), int(years.max())))
            return replace(span, series=replace(span.series, scope=scope)), findings

        groups = {name: (frame["span"] == name).to_numpy() for name in frame["span"].cat.categories}
        data, spans = each_series(data, groups, fit, progress.part(0.05, 0.9))
        all_series = [span.series for span in spans]
        maps = tuple(contour_map(span.series, centre) for span in spans if span.df and self.diagnoses)
        fits = fit_table(all_series, lambda series: {"boats": series.records["boat"].nunique()})
        description = self._description(spans, centre)
        model = (description.table(), fits, *_df_table(spans), coefficients_table(all_series))
        sections = (
            index_section(all_series, self.scale, self.known_index(), self.diagnoses),
            _sensitivity_section(spans),
            fishery_section(every, data.frame.index, self.area, self.diagnoses),
            Section("model", "Model", model, maps),
        )
        meanings = {"boat": "vessel"} | dict.fromkeys(SPLINES, "position")
        cases = (FittedSeries(span.series, data.frame, span.specification, meanings) for span in spans)
        report = Report(
            "Index by net catcher days", trend_sentence(all_series), sections, model_text=description.sentences()
        )
        return MethodResult(data.logbook, report, tuple(cases))

    def _excluding(self, data: ModelData, needs_position: bool) -> ModelData:
        data = data.without(
            data.numbers("dated") < self.least_dated / 100 - 1e-12,
            f"under {self.least_dated:g}% of the boat-year's catches have a day",
        )
        if needs_position:
            data = data.without(np.isnan(data.numbers("latitude")), "the boat-year has no position")
        index = data.frame.index
        for reason, rows in uninformative(data.frame).items():
            data = data.without(data.frame.index.isin(index[rows]), reason)
        return data.checked()

    def _description(self, spans: Sequence[Span], centre: tuple[float, float]) -> ModelDescription:
        rows = [
            (
                "Boat periods",
                f"A new boat when the county changes, the length grows by over {self.longer:g} m, or "
                f"the power changes by over {self.power_change:g}%",
            ),
            ("Family", "Quasi-Poisson. In the formula, catch is C - N and effort is N"),
            *(
                (
                    "Formula" + (f" ({span.series.name})" if len(spans) > 1 else ""),
                    str(span.series.parts[0].model.formula),
                )
                for span in spans
            ),
        ]
        projection = f"Orthographic, centred on latitude {centre[1]:.4g} and longitude {wrap_longitude(centre[0]):.4g}"
        return ModelDescription(
            "Net catcher days (Aldrin, Storvik and Schweder 2006)",
            [*rows, *([("x, y", projection)] if any(span.df for span in spans) else [])],
        )


def _df_table(spans: Sequence[Span]) -> tuple[Table, ...]:
    columns = {
        "series": SERIES,
        "df": Column("df of each spline"),
        "parameters": Column("Parameters", 0),
        "deviance": Column("Deviance", 1),
        "aic_change": Column("Adjusted AIC", 1, "Less that of the model without a spatial term"),
        "chosen": Column("Chosen"),
    }
    rows = [{"series": span.series.name, **row} for span in spans for row in span.choice]
    caption = (
        "Deviance over the richest model's dispersion, plus twice the parameters, against no spatial term. "
        "The lowest wins."
    )
    return (
        (Table.of("spatial_df", "Choice of spatial df", caption, columns, rows, discloses="summaries"),) if rows else ()
    )


def _sensitivity_section(spans: Sequence[Span]) -> Section:
    if all(len(span.runs) == 1 for span in spans):
        return Section("sensitivity", "Sensitivity")
    caption = (
        "Each run keeps the base's spatial df. One that lacks some years is brought to the base's level over the rest."
    )
    table, figures = compare_runs(
        "sensitivity", "Sensitivity runs", caption, {span.series.name: span.runs for span in spans}, Periods()
    )
    columns = {
        "series": SERIES,
        "run": Column("Run"),
        "term": Column("Term"),
        "estimate": Column("Estimate", 3),
        "se": Column("SE", 3),
        "ratio": Column("Ratio", 3),
        "p": Column("p", 4, kind="p-value"),
    }
    rows = [{"series": span.series.name, **row} for span in spans for row in span.effects]
    caption = (
        "Later years against a boat's first, and inside the area against outside. Blank if the records cannot tell."
    )
    effects = (
        (Table.of("sensitivity_effects", "Added effects", caption, columns, rows, discloses="summaries"),)
        if rows
        else ()
    )
    return Section("sensitivity", "Sensitivity", (table, *effects), tuple(figures))

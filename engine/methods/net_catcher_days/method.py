"""Run the net catcher days method of Aldrin, Storvik and Schweder (2006), and assemble its report.

`boat_years` says how the days are counted, and `model` states the model.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.geo.positions import wrap_longitude
from engine.geo.region import Region
from engine.index.periods import parse_year_spans
from engine.index.places import SpatialFrame
from engine.index.reporting.index_section import describe_trends, index_section
from engine.index.reporting.model_section import coefficients_table, fit_table
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.base.data import ModelData, fit_each_series, with_calendar_factors
from engine.methods.base.description import ModelDescription
from engine.methods.base.index_method import IndexMethod
from engine.methods.base.method import MethodResult
from engine.methods.base.needs import meets_need
from engine.methods.net_catcher_days.boat_years import apply_exclusions, group_into_boat_years, require_counts
from engine.methods.net_catcher_days.contours import draw_contour_maps
from engine.methods.net_catcher_days.fishery import boat_years_table, draw_bubble_maps, draw_time_plots, yearly_table
from engine.methods.net_catcher_days.fitting import SpanFit, fit_span, project_orthographic
from engine.methods.net_catcher_days.model import SPATIAL_COLUMNS
from engine.methods.net_catcher_days.options import NetCatcherDaysOptions
from engine.methods.net_catcher_days.sensitivity import run_sensitivity_analysis, sensitivity_section
from engine.methods.net_catcher_days.spatial_df import spatial_df_table
from engine.progress import Progress
from engine.report import WHOLE, Finding, Report, Scope, Section

_COLUMN_MEANINGS = {"boat": "vessel"} | dict.fromkeys(SPATIAL_COLUMNS, "position")
_NO_POSITIONS = Finding(
    "warning", "no-positions", "The logbook has no positions, so the index does not allow for where the boats went."
)


@dataclass(frozen=True)
class NetCatcherDays(IndexMethod, NetCatcherDaysOptions):
    """Estimate a yearly index from how often a boat takes a further animal on a day that already has a catch."""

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
        # Each of these raises for a setting that it cannot read.
        parse_year_spans(self.spans)
        self.parse_centre()
        self.candidate_dfs()
        if (self.area_effect or self.area_alone) and not self.area:
            raise InputError("A sensitivity run needs the special area. Draw it or type its limits, or untick the run.")
        areas = [area for area in (self.area, self.sub_area) if area]
        for area in areas:
            Region.parse(area)
        if (areas or self.spatial_df) and not meets_need(logbook, "position"):
            raise InputError(
                "Areas and spatial terms need a latitude and a longitude, which the logbook lacks. "
                "Clear those settings."
            )

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        boat_years = group_into_boat_years(logbook, self)
        has_positions = meets_need(boat_years, "position") and boat_years.records["latitude"].notna().any()
        dfs = self.candidate_dfs() if has_positions else [0.0]
        data = apply_exclusions(ModelData.from_logbook(boat_years), self.least_dated, needs_position=any(dfs))

        model_frame = with_calendar_factors(data.frame)
        if has_positions:
            centre = self.parse_centre() or SpatialFrame.from_records(model_frame, projects=False).centre
            model_frame = project_orthographic(model_frame, centre)
        else:
            centre = (0.0, 0.0)  # no span will have a spatial term to use it
            data = data.with_findings(_NO_POSITIONS)
        data, spans = self._fit_spans(data, model_frame, dfs, progress.part(0.05, 0.9))

        all_series = [span.series for span in spans]
        description = self._describe_model(spans, centre)
        sections = (
            index_section(all_series, self.scale, self.known_index(), self.diagnoses),
            sensitivity_section(
                bases={span.series.name: span.series.index for span in spans},
                runs={span.series.name: span.sensitivity_runs for span in spans},
            ),
            self._fishery_section(boat_years, used_rows=data.frame.index),
            self._model_section(spans, centre, description),
        )
        report = Report(
            title="Index by net catcher days",
            summary=describe_trends(all_series),
            sections=sections,
            model_text=description.sentences(),
        )
        fitted_series = [FittedSeries(span.series, data.frame, span.specification, _COLUMN_MEANINGS) for span in spans]
        return MethodResult(data.logbook, report, tuple(fitted_series))

    def _fit_spans(
        self, data: ModelData, model_frame: pd.DataFrame, dfs: Sequence[float], progress: Progress
    ) -> tuple[ModelData, list[SpanFit]]:
        """Fit each span of years on its own, with its sensitivity runs if checks are wanted.

        The data come back without the boat-years of any span that could not be fitted.
        """

        def fit(name: str, rows: np.ndarray, span_progress: Progress) -> tuple[SpanFit, list[Finding]]:
            boat_years = model_frame[rows]
            span = fit_span(name, boat_years, dfs, self.scale, span_progress.part(0, 0.6))
            findings = list(span.series.findings)
            if span.df_search:
                findings.append(span.df_search.report_choice())
            if name != WHOLE:
                years = data.numbers("year")[rows]
                scope = Scope(years=(int(years.min()), int(years.max())))
                span = replace(span, series=replace(span.series, scope=scope))
            if self.diagnoses:
                runs, doubts = run_sensitivity_analysis(name, boat_years, span.df, self, span_progress.part(0.6, 1))
                span = replace(span, sensitivity_runs=runs)
                findings += doubts
            return span, findings

        span_names = model_frame["span"]
        rows_by_span = {name: (span_names == name).to_numpy() for name in span_names.cat.categories}
        return fit_each_series(data, rows_by_span, fit, progress)

    def _fishery_section(self, boat_years: Logbook, used_rows: pd.Index) -> Section:
        yearly = yearly_table(boat_years, self.area)
        tables = (yearly, boat_years_table(boat_years, used_rows))
        figures = self.drawn(draw_bubble_maps(boat_years)) + self.drawn(draw_time_plots(yearly))
        return Section("fishery", "Fishery", tables, figures)

    def _model_section(
        self, spans: Sequence[SpanFit], centre: tuple[float, float], description: ModelDescription
    ) -> Section:
        all_series = [span.series for span in spans]
        tables = [
            description.table(),
            fit_table(all_series, lambda series: {"boats": series.records["boat"].nunique()}),
        ]
        df_searches = {span.series.name: span.df_search for span in spans if span.df_search}
        if df_searches:
            tables.append(spatial_df_table(df_searches))
        tables.append(coefficients_table(all_series))
        return Section("model", "Model", tuple(tables), self.drawn(draw_contour_maps(spans, centre)))

    def _describe_model(self, spans: Sequence[SpanFit], centre: tuple[float, float]) -> ModelDescription:
        boat_rule = tr(
            "A new boat when the county changes, the length grows by over {metres:g} m, or "
            "the power changes by over {percent:g}%",
            metres=self.longer,
            percent=self.power_change,
        )
        settings: list[tuple[str, str]] = [
            ("Boat periods", boat_rule),
            ("Family", "Quasi-Poisson. In the formula, catch is C - N and effort is N"),
        ]
        for span in spans:
            label = tr("Formula ({span})", span=span.series.name) if len(spans) > 1 else "Formula"
            settings.append((label, str(span.series.parts[0].model.formula)))
        if any(span.df for span in spans):
            longitude, latitude = centre
            projection = tr(
                "Orthographic, centred on latitude {latitude:.4g} and longitude {longitude:.4g}",
                latitude=latitude,
                longitude=wrap_longitude(longitude),
            )
            settings.append(("x, y", projection))
        return ModelDescription("Net catcher days (Aldrin, Storvik and Schweder 2006)", settings)

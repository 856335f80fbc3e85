"""Run the handling time method, and assemble its report.

A catcher that searches sights animals at a rate λ, which follows their density, and loses a handling time h to each.
In a long day of length τ its catch C is about λ(τ - hC), so the catch per day

    C / τ = λ / (1 + hλ)

levels off at 1 / h as the density rises. Handling also makes a day's catch vary less than a Poisson count would. From
that the method estimates one h for each season, and then λ for each cell.

Source: de la Mare, Estimating relative abundance from historic Antarctic whaling records.
"""

from dataclasses import dataclass

from engine.errors import InputError
from engine.index.periods import parse_year_spans
from engine.logbook import Logbook
from engine.messages import tr
from engine.methods.base.description import ModelDescription
from engine.methods.base.method import Method, MethodResult
from engine.methods.handling_time.cells import cells_table
from engine.methods.handling_time.checks import check_seasons
from engine.methods.handling_time.days import gather_days
from engine.methods.handling_time.estimators.registry import ESTIMATOR_TITLES
from engine.methods.handling_time.maps import check_map_spans, draw_paired_maps
from engine.methods.handling_time.options import HandlingTimeOptions
from engine.methods.handling_time.report import (
    draw_by_season,
    draw_day_lengths,
    handling_table,
    season_statistics_table,
    summarize_handling,
)
from engine.methods.handling_time.seasons import fit_seasons
from engine.progress import Progress
from engine.report import Report, Section
from engine.wording import MONTHS

_MAX_SHARE_OF_FRACTIONS = 0.05  # more catches than this that are not whole numbers must be weights, and not slips


@dataclass(frozen=True)
class HandlingTime(Method, HandlingTimeOptions):
    """Estimate each season's handling time, and each cell's catch per day of searching. There is no yearly index."""

    key = "handling-time"
    title = "Handling time"
    purpose = "For daily catches of large animals, where the time spent on each one is lost to searching."
    needs = ("catch", "date", "position", "catchers")
    outline = (
        "Each expedition's catch is added up by day. The working day runs from sunrise to sunset.",
        "Days in one square and ten-day period form a cell, and share a density.",
        "Handling makes catches level off and vary less. From that, one handling time is estimated for each season.",
        "Each cell then gets its catch per day of searching, which follows density much better than catch per day. "
        "The result is a picture of the grounds, not a yearly index.",
        "After de la Mare, on Antarctic pelagic whaling.",
    )
    has_study = True

    def verify(self, logbook: Logbook) -> None:
        super().verify(logbook)
        logbook.require_ungrouped("This method")
        parse_year_spans(self.map_seasons)  # raises for a span that it cannot read
        _require_counts(logbook)
        if self.longest < 2 * self.shortest:
            raise InputError("The longest handling time must be at least twice the shortest. Change one of them.")

    def analyse(self, logbook: Logbook, progress: Progress) -> MethodResult:
        days = gather_days(logbook, self)
        days, fits = fit_seasons(days, self, progress.part(0.02, 0.97))
        days = days.noting(*check_seasons(fits, self.estimator))
        handling = handling_table(fits)
        cells = cells_table(days, fits, self.cell_degrees)

        map_spans = parse_year_spans(self.map_seasons)
        maps = self.drawn(draw_paired_maps(cells.frame, self.cell_degrees, map_spans))
        estimated_seasons = [fit.year for fit in fits if fit.estimate]
        days = days.noting(*check_map_spans(estimated_seasons, map_spans))

        description = self._describe_model()
        model_tables = (description.table(), season_statistics_table(fits))
        sections = (
            Section("handling-time", "Handling time", (handling,), tuple(draw_by_season(handling, self.known_index()))),
            Section("density", "Density", (cells,), maps),
            Section("model", "Model", model_tables, (draw_day_lengths(days.frame),)),
        )
        report = Report(
            title="Handling time and catch per search day",
            summary=summarize_handling(fits),
            sections=sections,
            model_text=description.sentences(),
        )
        return MethodResult(days.logbook, report)

    @property
    def first_month(self) -> int:
        return int(self.season_starts)

    def _describe_model(self) -> ModelDescription:
        if self.cell_span == "thirds":
            cells = tr("{size:g}° by {size:g}° by days 1-10, 11-20, or 21 onward", size=self.cell_degrees)
        else:
            cells = tr("{size:g}° by {size:g}° by month", size=self.cell_degrees)
        seasons = tr("From {month}, named for the year in which they start", month=MONTHS[self.first_month - 1])
        search_range = tr(
            "{shortest:g} to {longest:g} day, as far as the catches are possible",
            shortest=self.shortest,
            longest=self.longest,
        )
        settings = [
            ("Estimator", ESTIMATOR_TITLES[self.estimator]),
            ("Cells", cells),
            ("Seasons", seasons),
            ("Working day", "From sunrise to sunset. An animal sighted before sunset is still taken"),
            ("Range searched", search_range),
        ]
        return ModelDescription("Search time and handling time (de la Mare)", settings)


def _require_counts(logbook: Logbook) -> None:
    has_other_unit = logbook.units.get("catch", "number") != "number"
    share_of_fractions = (logbook.records["catch"] % 1 > 0).mean()
    if has_other_unit or share_of_fractions > _MAX_SHARE_OF_FRACTIONS:
        raise InputError(
            tr(
                'Handling time is for catches counted in animals, but "{header}" is a weight. '
                "Give the role of catch to a column of counts, or use another method.",
                header=logbook.headers["catch"],
            )
        )

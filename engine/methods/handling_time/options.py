"""Declare the settings of the handling time method."""

from dataclasses import dataclass

from engine.methods.handling_time.estimators.registry import ESTIMATOR_TITLES, LONGEST_HANDLING, SHORTEST_HANDLING
from engine.settings import Settings, setting
from engine.wording import MONTHS


@dataclass(frozen=True)
class HandlingTimeOptions(Settings):
    """The settings say which days are used, how they form cells and seasons, and how the handling time is sought."""

    estimator: str = setting(
        "exact", "Estimator", "The paper's two are biased, and are here for comparison", choices=ESTIMATOR_TITLES
    )
    cell_degrees: float = setting(1.0, "Cell size (degrees)", above=0.009, below=90)
    cell_span: str = setting(
        "thirds", "Cell length in time", choices={"thirds": "Days 1-10, 11-20, and 21 on", "month": "A month"}
    )
    season_starts: str = setting(
        "7",
        "A season starts in",
        "It is named for the year in which it starts",
        choices={str(number): name for number, name in enumerate(MONTHS, 1)},
    )
    south_of: float | None = setting(
        None,
        "Use days south of latitude",
        "South is negative, and 90 is no limit. Left blank, it is -50 if most records lie south of that",
        above=-90,
        below=90.001,
        blank="-50, for Antarctic whaling",
    )
    not_alone: tuple[str, ...] = setting(
        ("sperm",),
        "Drop days with only",
        "Species that were taken when the others were not being hunted, with commas between them",
        blank="no such species",
    )
    map_seasons: tuple[str, ...] = setting(
        (), "Seasons to map together", "A pair of maps for each span and species", blank="all, or 1935-1940, 1950-1955"
    )

    shortest: float = setting(
        SHORTEST_HANDLING,
        "Shortest handling time (days)",
        "The search for it starts here",
        above=0.0009,
        below=0.2,
        advanced=True,
    )
    longest: float = setting(LONGEST_HANDLING, "Longest handling time (days)", above=0.01, below=1.001, advanced=True)

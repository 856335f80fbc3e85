"""Work out what the wizard shows of an attempt at an import. This runs on the thread that reads the files."""

from dataclasses import dataclass, field
from typing import NamedTuple

from engine.explore.overview import draw_overview
from engine.progress import Progress
from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.summary import summarize
from engine.reading.offers import ColumnOffer, offer_columns
from engine.report import Figure


class RoleGroup(NamedTuple):
    """A role group is one of the user's main questions, with the roles that answer it."""

    question: str
    roles: tuple[str, ...]


MEASURE_QUESTIONS = {"catch": "What was caught?", "effort": "With what effort?"}  # by role
ROLE_GROUPS = (
    RoleGroup("When?", ("date", "year", "month")),
    RoleGroup("By whom?", ("vessel", "trip", "gear")),
    RoleGroup("Where?", ("latitude", "longitude", "area")),
)
_MAIN_ROLES = (*MEASURE_QUESTIONS, "species", *(role for group in ROLE_GROUPS for role in group.roles))


@dataclass(frozen=True, eq=False)
class AttemptSummary:
    """A summary has the columns to offer for each main role and, once the attempt is whole, a sentence and figures."""

    attempt: Attempt
    offers: dict[str, list[ColumnOffer]] = field(default_factory=dict)
    sentence: str = ""
    figures: tuple[Figure, ...] = ()
    template_name: str = ""  # of a template that has just been applied

    def header_of(self, role: str) -> str:
        """Return the header, sum or product that has a role, or empty text."""
        if self.attempt.imported:
            return self.attempt.imported.logbook.headers.get(role, "")
        for part in self.attempt.parts:
            if header := part.guessed.columns.get(role):
                return header
        return ""


def summarize_attempt(attempt: Attempt, progress: Progress, template_name: str = "") -> AttemptSummary:
    readings = [part.reading for part in attempt.parts if part.reading]
    offers = {role: offer_columns(readings, role) for role, _ in progress.each(_MAIN_ROLES)}
    if attempt.imported is None:
        return AttemptSummary(attempt, offers, template_name=template_name)
    return AttemptSummary(
        attempt,
        offers,
        sentence=summarize(attempt.imported),
        figures=tuple(draw_overview(attempt.imported.logbook)),
        template_name=template_name,
    )

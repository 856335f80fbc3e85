"""All that the wizard shows of an attempt, worked out on the thread that reads it."""

from dataclasses import dataclass, field

from engine.explore.overview import draw_overview
from engine.progress import Progress
from engine.reading.drafting.draft import Attempt
from engine.reading.drafting.summary import summarize
from engine.reading.offers import Offer, offer_columns
from engine.report import Figure

# The user's main questions, with the roles that answer each.
MEASURES = {"catch": "What was caught?", "effort": "With what effort?"}
CIRCUMSTANCES = {
    "When?": ("date", "year", "month"),
    "By whom?": ("vessel", "trip", "gear"),
    "Where?": ("latitude", "longitude", "area"),
}
_OFFERED = (*MEASURES, "species", *(role for roles in CIRCUMSTANCES.values() for role in roles))


@dataclass(frozen=True, eq=False)
class Outlook:
    """An attempt, with the columns to offer for each main role and, once it is whole, a sentence and its pictures."""

    attempt: Attempt
    offers: dict[str, list[Offer]] = field(default_factory=dict)
    sentence: str = ""
    figures: tuple[Figure, ...] = ()
    template: str = ""  # the name of the one that has just been applied

    @classmethod
    def of(cls, attempt: Attempt, progress: Progress, template: str = "") -> "Outlook":
        readings = [part.reading for part in attempt.parts if part.reading]
        offers = {role: offer_columns(readings, role) for role, _ in progress.each(_OFFERED)}
        if attempt.whole is None:
            return cls(attempt, offers, template=template)
        return cls(attempt, offers, summarize(attempt.whole), tuple(draw_overview(attempt.whole.logbook)), template)

    def chosen(self, role: str) -> str:
        """Give the header, sum or product that has a role, or nothing."""
        if self.attempt.whole:
            return self.attempt.whole.logbook.headers.get(role, "")
        return next(filter(None, (part.guessed.columns.get(role) for part in self.attempt.parts)), "")

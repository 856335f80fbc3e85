"""Remember a change that was made to settle a finding, so that its effect can be shown and it can be undone."""

from dataclasses import dataclass

from engine.project import Recipe
from engine.report import Report


@dataclass(frozen=True, eq=False)
class TriedChange:
    """A change is on trial for as long as the recipe is the one that the change gave."""

    label: str  # of the button that made the change
    analysis_name: str
    recipe: Recipe  # after the change
    report_before: Report

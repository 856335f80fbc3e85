"""Hold one series of an analysis: its fitted models, its index and its findings."""

from dataclasses import dataclass

import pandas as pd

from engine.index.estimate import Index
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.places import SpatialFrame
from engine.report import WHOLE, Finding, Scope


def title_for_series(title: str, series_name: str) -> str:
    """Add the name of a series to a title, unless the analysis is not split."""
    return title if series_name == WHOLE else f"{title}: {series_name}"


@dataclass(frozen=True, eq=False)
class Series:
    """A series is a set of records with its own model and index. Its name is `WHOLE` if it is the only one."""

    name: str
    parts: list[ModelPart]
    periods: Periods
    places: SpatialFrame | None
    index: Index
    totals: pd.DataFrame  # period, records, zeros, catch, effort: as recorded, before any creep
    seconds: float  # that the fit and its errors took
    findings: tuple[Finding, ...] = ()
    scope: Scope = Scope()  # which of the logbook's records it holds, by which its maps are made confidential

    @property
    def records(self) -> pd.DataFrame:
        """Return the records as they were fitted, with any creep in their effort."""
        return self.parts[0].model.frame

    @property
    def is_presence_only(self) -> bool:
        """Tell whether the index is of the probability of a catch, and not of the catch rate."""
        return self.parts[-1].kind == "binomial"

"""One series of an analysis, fitted."""

from dataclasses import dataclass

import pandas as pd

from engine.index.estimate import Index
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.places import Places
from engine.report import Finding


@dataclass(frozen=True, eq=False)
class Series:
    """`name` is `all` where the analysis is not split."""

    name: str
    parts: list[ModelPart]
    periods: Periods
    places: Places | None
    index: Index
    totals: pd.DataFrame  # period, records, zeros, catch, effort: as recorded, before any creep
    seconds: float
    findings: tuple[Finding, ...] = ()

    @property
    def records(self) -> pd.DataFrame:
        return self.parts[0].model.frame

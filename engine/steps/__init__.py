"""Cleaning and preparing steps. A new one is a module here and a line in `STEPS`."""

from engine.steps.aggregate import Aggregate
from engine.steps.bands import Bands
from engine.steps.blanks import Blanks
from engine.steps.boat_periods import BoatPeriods
from engine.steps.cell import CorrectCell
from engine.steps.compute import Compute
from engine.steps.convert import Convert
from engine.steps.core_fleet import CoreFleet
from engine.steps.corrections import Corrections
from engine.steps.dates import ImpossibleDates
from engine.steps.daylight import Daylight
from engine.steps.duplicates import Duplicates
from engine.steps.exclude import Exclude
from engine.steps.join import Join
from engine.steps.missing import Missing
from engine.steps.moon import Moon
from engine.steps.outliers import Outliers
from engine.steps.positions import BadPositions
from engine.steps.range import Range
from engine.steps.rectangles import Rectangles
from engine.steps.region import InRegion
from engine.steps.rescale import Rescale
from engine.steps.seasons import Seasons
from engine.steps.spellings import Spellings
from engine.steps.step import Step
from engine.steps.targeting import Targeting
from engine.steps.thin_levels import ThinLevels

# In the order in which they are offered and suggested.
STEPS: dict[str, type[Step]] = {
    step.key: step
    for step in (
        Range,
        Exclude,
        Missing,
        Duplicates,
        ImpossibleDates,
        BadPositions,
        InRegion,
        Outliers,
        ThinLevels,
        CoreFleet,
        Spellings,
        CorrectCell,
        Blanks,
        Rescale,
        Convert,
        Corrections,
        Join,
        Compute,
        Bands,
        Seasons,
        Rectangles,
        Daylight,
        Moon,
        Targeting,
        BoatPeriods,
        Aggregate,
    )
}

__all__ = ["STEPS", "Step"]

"""Clean and prepare a logbook, step by step. A new step is a module here and a line in `STEPS`."""

from engine.steps.derived.aggregate import Aggregate
from engine.steps.derived.bands import Bands
from engine.steps.derived.boat_periods import BoatPeriods
from engine.steps.derived.compute import Compute
from engine.steps.derived.daylight import Daylight
from engine.steps.derived.join import Join
from engine.steps.derived.moon import Moon
from engine.steps.derived.rectangles import Rectangles
from engine.steps.derived.seasons import Seasons
from engine.steps.derived.targeting import Targeting
from engine.steps.edits.blanks import Blanks
from engine.steps.edits.cell import CorrectCell
from engine.steps.edits.convert import Convert
from engine.steps.edits.corrections import Corrections
from engine.steps.edits.rescale import Rescale
from engine.steps.edits.spellings import Spellings
from engine.steps.filters.core_fleet import CoreFleet
from engine.steps.filters.dates import ImpossibleDates
from engine.steps.filters.duplicates import Duplicates
from engine.steps.filters.exclude import Exclude
from engine.steps.filters.missing import Missing
from engine.steps.filters.outliers import Outliers
from engine.steps.filters.positions import BadPositions
from engine.steps.filters.range import Range
from engine.steps.filters.region import InRegion
from engine.steps.filters.thin_levels import ThinLevels
from engine.steps.step import Step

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

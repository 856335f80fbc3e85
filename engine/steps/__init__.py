"""Cleaning and preparing steps. A new one is a module here and a line in `STEPS`."""

from engine.steps.aggregate import Aggregate
from engine.steps.boat_periods import BoatPeriods
from engine.steps.corrections import Corrections
from engine.steps.duplicates import Duplicates
from engine.steps.exclude import Exclude
from engine.steps.join import Join
from engine.steps.missing import Missing
from engine.steps.range import Range
from engine.steps.rectangles import Rectangles
from engine.steps.region import InRegion
from engine.steps.step import Step

# The most used come first.
STEPS: dict[str, type[Step]] = {
    step.key: step
    for step in (
        Range,
        Exclude,
        Missing,
        Duplicates,
        InRegion,
        Corrections,
        Join,
        Rectangles,
        BoatPeriods,
        Aggregate,
    )
}

__all__ = ["STEPS", "Step"]

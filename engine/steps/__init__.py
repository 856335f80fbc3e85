"""Cleaning and preparing steps. A new one is a module here and a line in `STEPS`."""

from engine.steps.duplicates import Duplicates
from engine.steps.exclude import Exclude
from engine.steps.missing import Missing
from engine.steps.range import Range
from engine.steps.step import Step

STEPS: dict[str, type[Step]] = {
    step.key: step
    for step in (
        Range,
        Exclude,
        Missing,
        Duplicates,
    )
}

__all__ = ["STEPS", "Step"]

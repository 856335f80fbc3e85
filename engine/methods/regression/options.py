"""Declare the settings of the general standardization."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS
from engine.messages import tr
from engine.methods.base.creep import creep_setting, creep_table_setting
from engine.methods.base.method import scale_setting
from engine.settings import Settings, setting
from engine.wording import MONTHS

AUTOMATIC = "auto"
BY_RECORDS = "records"  # the ways to settle what is left automatic
BY_RULES = "rules"
_LEFT_TO_LEADLINE: Mapping[str, str | tuple[str, ...]] = {
    "automatic": BY_RECORDS,
    "family": AUTOMATIC,
    "formula": "",
    "presence_formula": "",
    "presence_effort": AUTOMATIC,
    "weights": AUTOMATIC,
    "blanks_kept": (),
    "cluster": "none",
    "average_over": AUTOMATIC,
    "cell_size": "",
    "random_effects": "zero",
    "chosen_model": "",
    "reasons": (),
}


@dataclass(frozen=True)
class RegressionOptions(Settings):
    """These settings say which model is fitted, to which series, and how its predictions become an index."""

    family: str = setting(
        AUTOMATIC,
        "Family",
        "The distribution that the catches are taken to follow",
        choices={AUTOMATIC: "Automatic"} | {key: distribution.title for key, distribution in DISTRIBUTIONS.items()},
    )
    period: str = setting("year", "An index for each", choices={"year": "Year", "quarter": "Quarter", "month": "Month"})
    series: str = setting(
        "", "Separate series by", "Each series is fitted on its own", picks="text column", blank="no split"
    )
    formula: str = setting(
        "", "Formula", "In R's notation. Blank means the terms that suit the logbook", picks="formula"
    )

    presence_formula: str = setting(
        "",
        "Formula for presence",
        "The terms for whether anything was caught",
        picks="formula",
        advanced=True,
        only_for=("family", AUTOMATIC, "delta-lognormal", "delta-gamma"),
    )
    presence_effort: str = setting(
        AUTOMATIC,
        "Effort in the presence part",
        "A longer haul is likelier to catch something",
        advanced=True,
        choices={AUTOMATIC: "With the default formula", "yes": "Add log(effort)", "no": "Do not add it"},
        only_for=("family", AUTOMATIC, "delta-lognormal", "delta-gamma"),
    )
    weights: str = setting(
        AUTOMATIC,
        "Weight the records by",
        "A record that adds up more effort is more precise. Choose one, or type a column",
        choices={AUTOMATIC: "Automatic", "none": "Nothing", "effort": "Effort", "sqrt(effort)": "The root of effort"},
        open=True,
        advanced=True,
    )
    blanks_kept: tuple[str, ...] = setting(
        (),
        "Keep the blanks of",
        "In these columns a blank is a level of its own. Otherwise its record is set aside",
        blank="no column",
        advanced=True,
    )
    zeros: str = setting(
        "keep", "Zero catches", choices={"keep": "Keep, if the family can", "drop": "Set aside"}, advanced=True
    )
    theta: float | None = setting(
        None,
        "Theta",
        "The negative binomial's shape",
        above=0,
        blank="estimate it",
        advanced=True,
        only_for=("family", "negative-binomial"),
    )
    power: float | None = setting(
        None, "Tweedie power", above=1, below=2, blank="estimate it", advanced=True, only_for=("family", "tweedie")
    )
    smoothness: str = setting(
        "reml",
        "Choose smoothness by",
        "How far smooths may bend",
        choices={"reml": "REML (the usual choice)", "gcv": "GCV or UBRE (bends more)"},
        advanced=True,
    )
    cluster: str = setting(
        "none",
        "Standard errors",
        "Hauls by one vessel are alike, so errors that take them as independent are too small. "
        "Choose one, or type a column such as trip",
        choices={
            "none": "Records are independent",
            "record": "From the records' own scatter",
            "vessel": "Clustered by vessel",
            "vessel-year": "Clustered by vessel and year",
        },
        open=True,
        advanced=True,
    )
    creep: float = creep_setting(0.0, advanced=True)
    creep_table: str = creep_table_setting()
    year_starts: str = setting(
        "1",
        "The fishing year starts in",
        "A fishing year is named for the year in which it starts",
        choices={str(number): name for number, name in enumerate(MONTHS, 1)},
        advanced=True,
        only_for=("period", "year"),
    )
    breaks: tuple[str, ...] = setting(
        (),
        "Start a new series in the years",
        "For a change of rules or gear that nothing links",
        blank="none",
        advanced=True,
    )
    scale: str = scale_setting("mean")
    average_over: str = setting(
        AUTOMATIC,
        "Average the predictions over",
        "This matters in a delta model, and where the trend differs by place",
        choices={
            AUTOMATIC: "Automatic",
            "records": "All the records",
            "cells": "The fished cells, by area",
            "grid": "A grid from a file",
            "areas": "Areas, with weights",
            "reference": "One typical record",
        },
        advanced=True,
    )
    cell_size: float | None = setting(
        None,
        "Cell size (degrees)",
        above=0.0001,
        below=45,
        blank="to suit the ground",
        advanced=True,
        only_for=("average_over", "cells"),
    )
    grid: str = setting(
        "",
        "Grid file",
        "A row for each cell, under the logbook's headers",
        picks="file",
        advanced=True,
        only_for=("average_over", "grid"),
    )
    grid_area: str = setting(
        "",
        "Its column of cell areas",
        blank="cell_area, if it has one",
        advanced=True,
        only_for=("average_over", "grid"),
    )
    area_column: str = setting(
        "area", "Column of areas", picks="text column", advanced=True, only_for=("average_over", "areas")
    )
    area_weights: tuple[str, ...] = setting(
        (),
        "Sizes of the areas",
        "Each area counts in the index by its size, such as North=2, South=1",
        blank="equal, or type North=2, South=1",
        advanced=True,
        only_for=("average_over", "areas"),
    )
    random_effects: str = setting(
        "zero",
        "Random effects in the predictions",
        "This matters for places that were not fished in some years, and for noise in whether anything is caught",
        choices={"zero": "At zero, as in R", "averaged": "Averaged over, to give the mean"},
        advanced=True,
    )
    automatic: str = setting(
        BY_RECORDS,
        "Make automatic choices",
        "How the family and the terms are chosen, where they are left to Leadline",
        choices={BY_RECORDS: "By trying models on the records", BY_RULES: "By the fixed rules of Leadline 0.1"},
        advanced=True,
    )
    chosen_model: str = setting("", "The model that Leadline chose", hidden=True)
    reasons: tuple[str, ...] = setting((), "Why it chose that model", hidden=True)

    @classmethod
    def from_plain(cls, values: Mapping[str, object]) -> Self:
        """Make the settings from values by name. Giving a grid, a cell size or weights is enough to ask for them.

        A formula that comes without a word on `automatic` keeps the fixed rules, and so the index that it always had.
        """
        if values.get("grid"):
            average_over = "grid"
        elif values.get("cell_size"):
            average_over = "cells"
        elif values.get("area_weights"):
            average_over = "areas"
        else:
            average_over = AUTOMATIC
        automatic = BY_RULES if str(values.get("formula", "")).strip() else BY_RECORDS
        return super().from_plain({"average_over": average_over, "automatic": automatic, **values})

    def name_model(self) -> str:
        """Write the model in a line, by which to tell whether it is still the one that was chosen."""
        parts = [self.family, self.formula, self.presence_formula, self.weights, self.average_over, self.cluster]
        return "; ".join(filter(None, parts))

    def list_open_settings(self) -> dict[str, str | tuple[str, ...]]:
        """Return the settings that leave the model to Leadline, but keep a grid or areas that the user supplied."""
        settings = dict(_LEFT_TO_LEADLINE)
        if (self.average_over == "grid" and self.grid) or (self.average_over == "areas" and self.area_weights):
            del settings["average_over"]
        return settings

    @property
    def leaves_choice(self) -> bool:
        """Tell whether Leadline is to choose the family or the terms, by trying models on the records."""
        return self.automatic == BY_RECORDS and (self.family == AUTOMATIC or not self.formula.strip())

    @property
    def averaging(self) -> str:
        """Return what the predictions are averaged over. Unless something else was chosen, that is the records."""
        return "records" if self.average_over == AUTOMATIC else self.average_over

    @property
    def starting_month(self) -> int:
        """Return the first month of the fishing year. An index by quarter or month follows the calendar."""
        return int(self.year_starts) if self.period == "year" else 1

    @property
    def has_creep(self) -> bool:
        return bool(self.creep or self.creep_table)

    @property
    def is_clustered(self) -> bool:
        return self.cluster != "none"

    def parse_area_weights(self) -> dict[str, float]:
        """Return the weight of each area that was given one."""
        weights = {}
        for item in self.area_weights:
            name, _, weight = item.rpartition("=")
            is_number = weight.strip().replace(".", "", 1).isdecimal()
            if not name or not is_number:
                raise InputError(
                    tr('The area weight "{item}" cannot be read. Write the weights like North=2, South=1.5.', item=item)
                )
            weights[name.strip()] = float(weight)
        return weights

    def parse_break_years(self) -> list[int]:
        """Return the years in which a new series starts, in order."""
        if not all(year.isdecimal() for year in self.breaks):
            raise InputError(
                tr('"{breaks}" is not a list of years. Write it like 1995, 2008.', breaks=", ".join(self.breaks))
            )
        return sorted({int(year) for year in self.breaks})


@dataclass(frozen=True)
class SuggestionOptions(Settings):
    """These settings ask for a model to be suggested, and say how."""

    suggest: str = setting(
        "none",
        "Suggest",
        choices={"none": "Nothing", "model": "The family and the terms", "family": "The family", "terms": "The terms"},
        advanced=True,
    )
    least_gain: float = setting(
        1.0,
        "Least gain (%)",
        "A term of your own must explain this much more of the deviance",
        above=-1e-9,  # so that 0 is allowed
        below=100,
        advanced=True,
    )
    candidates: str = setting(
        "", "Other terms to try", "Besides those that Leadline chooses", blank="none, or year:area", advanced=True
    )
    folds: int = setting(
        5, "Folds", "How many times each family is refitted, for cross-validation", above=1, below=101, advanced=True
    )

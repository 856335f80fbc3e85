"""Offer real figures: the days fished and the catch of jack mackerel by the offshore fleets of the South Pacific."""

import pandas as pd

from engine.examples.example import Example
from engine.installation import RESOURCES
from engine.methods.regression import Regression
from engine.project import Analysis, Recipe


def _read_tables() -> dict[str, pd.DataFrame]:
    with (RESOURCES / "jack_mackerel.csv").open(encoding="utf-8") as file:
        return {"logbook": pd.read_csv(file)}


EXAMPLE = Example(
    name="jack-mackerel",
    title="Jack mackerel",
    description="Real: days and catch by fleet and year, 2008 to 2020, from SPRFMO.",
    make=_read_tables,
    recipe=Recipe(analyses=(Analysis(method=Regression(formula="year + fleet", family="quasi-poisson", creep=2.5)),)),
    credit=(
        "Real figures, from Table 1 of the working paper on the offshore fleets' CPUE for SPRFMO's 2022 "
        "jack mackerel benchmark."
    ),
)

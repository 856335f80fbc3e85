"""Simulate Antarctic whaling, in which handling time flattens the contrast between rich and poor grounds.

The true model of a cell's catch per day of searching is

    log rate = 0.3 + 2.4 richness(longitude) - 0.1 (latitude + 61) + normal(0, 0.25),

where the richness has a bell-shaped peak at each of three grounds. The rate varies from day to day with a CV of 0.25.
Each catcher searches and handles in turn, as in the simulation study, and the handling time falls season by season.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.geo.sky import compute_day_length
from engine.methods.handling_time import HandlingTime
from engine.methods.handling_time.study.simulation import Scenario, simulate_daily_catches
from engine.project import Analysis, Recipe

_HANDLING_BY_SEASON = {1933: 0.15, 1934: 0.135, 1935: 0.12, 1936: 0.10}  # in days
_DAILY_CV = 0.25
_GROUND_LONGITUDES = (-25, 30, 95)
_CELLS_PER_EXPEDITION = 32
_MAX_DAYS_IN_CELL = 8


def simulate(
    handling: Mapping[int, float] = _HANDLING_BY_SEASON, cells: int = 700, seed: int = 1933
) -> dict[str, pd.DataFrame]:
    """Return the logbook and the true handling times. `handling` has one for each season, of so many `cells`."""
    random = np.random.default_rng(seed)
    seasons = [_simulate_season(year, handling_time, cells, random) for year, handling_time in handling.items()]
    return {
        "logbook": pd.concat(seasons).sort_values(["Date", "Expedition"], ignore_index=True),
        "truth": pd.DataFrame({"period": list(handling), "index": list(handling.values())}),
    }


def _simulate_season(year: int, handling: float, cells: int, random: np.random.Generator) -> pd.DataFrame:
    """Return a row for each species that an expedition caught on a day."""
    # Each expedition works its way east along the ice, and stays a few days in each square.
    days_in_cell = np.minimum(np.ceil(random.exponential(2.5, cells)), _MAX_DAYS_IN_CELL).astype(int)
    expedition_of_cell, stop_number = np.divmod(np.arange(cells), _CELLS_PER_EXPEDITION)
    expedition_count = expedition_of_cell.max() + 1
    first_longitude = random.uniform(-60, 135, expedition_count)
    west = np.floor(first_longitude[expedition_of_cell] + stop_number * 1.1)
    ice_edge = -60.5 - 2 * np.sin(np.radians(west))
    south = np.floor(ice_edge + random.uniform(-4, 4, cells))

    richness = sum(np.exp(-(((west - ground) / 13) ** 2)) for ground in _GROUND_LONGITUDES)
    rates = np.exp(0.3 + 2.4 * richness - 0.1 * (south + 61) + random.normal(0, 0.25, cells))

    # From here on there is an element for each day of each expedition.
    cell = np.repeat(np.arange(cells), days_in_cell)
    expedition = expedition_of_cell[cell]
    days_elapsed = np.arange(len(cell)) - np.searchsorted(expedition, expedition)
    dates = np.datetime64(f"{year}-12-01") + days_elapsed
    latitude = south[cell] + random.uniform(0.05, 0.95, len(cell)).round(2)
    longitude = west[cell] + random.uniform(0.05, 0.95, len(cell)).round(2)
    catchers = random.integers(5, 11, expedition_count)[expedition]

    scenario = Scenario("1930s", handling, _DAILY_CV)
    daylight = compute_day_length(dates, latitude, longitude)
    catch = simulate_daily_catches(scenario, daylight, rates[cell], catchers, random).astype(int)
    blue_share = 1 / (1 + np.exp(0.4 * (latitude + 62)))  # blue whales keep to the south
    blue_catch = random.binomial(catch, blue_share)

    days = pd.DataFrame(
        {
            "Expedition": [f"SIM-{number + 1:02}" for number in expedition],
            "Date": dates,
            "Latitude": latitude,
            "Longitude": longitude,
            "Catchers": catchers,
        }
    )
    blue = days.assign(Species="Blue", Catch=blue_catch)
    fin = days.assign(Species="Fin", Catch=catch - blue_catch)
    rows = pd.concat([blue, fin])
    return rows[rows["Catch"] > 0]


EXAMPLE = Example(
    name="handling-time",
    title="Handling time",
    description="Simulated Antarctic whaling. Time spent on each whale hides the richest grounds.",
    make=simulate,
    recipe=Recipe(analyses=(Analysis(method=HandlingTime()),)),
)

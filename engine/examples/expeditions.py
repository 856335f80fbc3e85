"""Simulated Antarctic whaling, in which handling time flattens the contrast between rich and poor grounds."""

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.geo.sky import day_length
from engine.methods.handling_time import HandlingTime
from engine.methods.handling_time.study.simulation import Scenario, daily_catches
from engine.project import Analysis, Recipe

_HANDLING = {1933: 0.15, 1934: 0.135, 1935: 0.12, 1936: 0.10}
_GROUNDS = (-25, 30, 95)  # the longitudes of the richest


def simulate(handling: dict[int, float] = _HANDLING, cells: int = 700, seed: int = 1933) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(seed)
    seasons = [_season(year, Scenario("1930s", hours, 0.25), cells, random) for year, hours in handling.items()]
    return {
        "logbook": pd.concat(seasons).sort_values(["Date", "Expedition"], ignore_index=True),
        "truth": pd.DataFrame({"period": list(handling), "index": list(handling.values())}),
    }


def _season(year: int, scenario: Scenario, cells: int, random: np.random.Generator) -> pd.DataFrame:
    """Each expedition works its way along the ice, staying a few days in a square."""
    stays = np.minimum(np.ceil(random.exponential(2.5, cells)), 8).astype(int)
    expedition = np.arange(cells) // 32
    fleets = expedition.max() + 1
    west = np.floor(random.uniform(-60, 135, fleets)[expedition] + np.arange(cells) % 32 * 1.1)
    south = np.floor(-60.5 - 2 * np.sin(np.radians(west)) + random.uniform(-4, 4, cells))
    richness = sum(np.exp(-(((west - ground) / 13) ** 2)) for ground in _GROUNDS)
    rates = np.exp(0.3 + 2.4 * richness - 0.1 * (south + 61) + random.normal(0, 0.25, cells))
    cell = np.repeat(np.arange(cells), stays)
    elapsed = np.arange(len(cell)) - np.searchsorted(expedition[cell], expedition[cell])
    dates = np.datetime64(f"{year}-12-01") + elapsed
    latitude, longitude = (edge[cell] + random.uniform(0.05, 0.95, len(cell)).round(2) for edge in (south, west))
    catchers = random.integers(5, 11, fleets)[expedition[cell]]
    catch = daily_catches(scenario, day_length(dates, latitude, longitude), rates[cell], catchers, random).astype(int)
    blue = random.binomial(catch, 1 / (1 + np.exp(0.4 * (latitude + 62))))
    days = pd.DataFrame({"Expedition": [f"SIM-{number + 1:02}" for number in expedition[cell]], "Date": dates})
    days = days.assign(Latitude=latitude, Longitude=longitude, Catchers=catchers)
    rows = pd.concat([days.assign(Species="Blue", Catch=blue), days.assign(Species="Fin", Catch=catch - blue)])
    return rows[rows["Catch"] > 0]


EXAMPLE = Example(
    "handling-time",
    "Handling time",
    "Simulated Antarctic whaling. Time spent on each whale hides the richest grounds.",
    simulate,
    Recipe(analyses=(Analysis(method=HandlingTime()),)),
)

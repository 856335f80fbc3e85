"""Simulate whaling, with a row for each animal, in which bigger boats and a move north hide a falling stock.

Only days with a catch are recorded. In the true model, the number of animals beyond the first on such a day is negative
binomial (a Poisson with a gamma-distributed mean, of shape 4), with

    log mean = -1.5 + stock[year] + skill[vessel] + 0.06 (length - 19) + 0.07 (latitude - 62).

Vessels that join later are longer, some are rebuilt, and all drift north over the years.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.geo.land import mark_inland
from engine.methods.net_catcher_days import NetCatcherDays
from engine.project import Analysis, Recipe

_YEARS = np.arange(1960, 1984)
_COUNTIES = ("West", "Middle", "North")
# The grounds lie along a route from the south-west of Norway to the Barents Sea.
_ROUTE_LATITUDES = (58.5, 62.5, 66.5, 69.3, 71.8, 72.5, 75.5)
_ROUTE_LONGITUDES = (3.0, 3.0, 9.0, 12.5, 23.0, 34.0, 27.0)
_SEASON_DAYS = 140  # from 15 April
_REBUILD_PROBABILITY = 0.04  # in each year
_REBUILD_METRES = 4
_BLANK_DAY_PROBABILITY = 0.008
_STEP_TO_SEA = (-0.4, 0.15)  # in longitude and latitude


def simulate(vessels: int = 90, seed: int = 1960) -> dict[str, pd.DataFrame]:
    """Return the logbook, and the true index relative to the first year."""
    random = np.random.default_rng(seed)
    time = np.arange(len(_YEARS))
    log_stock = -0.03 * time + 0.1 * np.sin(time * 0.7)
    seasons = [season for vessel in range(vessels) for season in _simulate_career(vessel, log_stock, random)]
    return {
        "logbook": _move_to_sea(pd.concat(seasons, ignore_index=True)),
        "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(log_stock - log_stock[0])}),
    }


def _simulate_career(vessel: int, log_stock: np.ndarray, random: np.random.Generator) -> Iterator[pd.DataFrame]:
    """Yield the records of each season of one vessel. Its career may begin before the logbook does."""
    first_year = int(random.integers(-6, len(_YEARS) - 3))
    length = random.normal(17 + 0.25 * first_year, 1.5)
    skill = random.normal(0, 0.2)
    home = random.uniform(0.05, 0.6)  # a share of the way along the route
    end_year = first_year + int(random.integers(8, 18))

    for year in range(max(first_year, 0), min(end_year, len(_YEARS))):
        if random.random() < _REBUILD_PROBABILITY:
            length += _REBUILD_METRES
        latitude, longitude = _draw_ground(home + 0.014 * year, random)
        mean_extra_catch = np.exp(-1.5 + log_stock[year] + skill + 0.06 * (length - 19) + 0.07 * (latitude - 62))
        dates = _draw_catch_dates(_YEARS[year], mean_extra_catch, random)
        animals = len(dates)
        yield pd.DataFrame(
            {
                "Vessel": f"SIM-{vessel + 1:03}",
                "County": _COUNTIES[int(home * 5)],
                "Length (m)": round(length, 1),
                "Power (hp)": round(length**2 * 0.07) * 10,
                "Year": _YEARS[year],
                "Month": dates.month,
                "Day": np.where(random.random(animals) < _BLANK_DAY_PROBABILITY, np.nan, dates.day),
                "Latitude": (latitude + random.normal(0, 0.2, animals)).round(2),
                "Longitude": (longitude + random.normal(0, 0.4, animals)).round(2),
            }
        )


def _draw_ground(usual_share_of_route: float, random: np.random.Generator) -> tuple[float, float]:
    """Draw the latitude and longitude around which a vessel hunts for a season."""
    share_of_route = np.clip(usual_share_of_route + random.normal(0, 0.16), 0, 1)
    waypoints = np.arange(len(_ROUTE_LATITUDES))
    position = share_of_route * waypoints[-1]
    latitude = np.interp(position, waypoints, _ROUTE_LATITUDES) + random.normal(0, 0.5)
    longitude = np.interp(position, waypoints, _ROUTE_LONGITUDES) + random.normal(0, 1.0)
    return float(latitude), float(longitude)


def _draw_catch_dates(year: int, mean_extra_catch: float, random: np.random.Generator) -> pd.DatetimeIndex:
    """Draw the date of each animal that a vessel takes in a season."""
    day_count = random.integers(6, 24)
    days = np.sort(random.choice(_SEASON_DAYS, day_count, replace=False))
    catches = 1 + random.poisson(mean_extra_catch * random.gamma(4, 1 / 4, day_count))
    return pd.DatetimeIndex(np.datetime64(f"{year}-04-15") + np.repeat(days, catches))


def _move_to_sea(logbook: pd.DataFrame) -> pd.DataFrame:
    """Move positions that fell on Norway out to the north-west."""
    positions = logbook[["Longitude", "Latitude"]].to_numpy(copy=True)
    while (is_ashore := mark_inland(positions[:, 0], positions[:, 1], 0)).any():
        positions[is_ashore] = (positions[is_ashore] + _STEP_TO_SEA).round(2)
    return logbook.assign(Longitude=positions[:, 0], Latitude=positions[:, 1])


EXAMPLE = Example(
    name="net-catcher-days",
    title="Net catcher days",
    description="Simulated whaling. Bigger boats and a move north hide a falling stock.",
    make=simulate,
    recipe=Recipe(
        analyses=(Analysis(method=NetCatcherDays(area="69 to 80, 3 to 45", area_effect=True, area_alone=True)),)
    ),
)

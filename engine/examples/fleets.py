"""Simulate offshore fleets, whose efficiency gains 2.5% a year while the weakest fleet leaves.

The true model of a haul's catch, in tonnes, is

    mean = exp(3.6 + stock[year] + efficiency[fleet] + ground(position) + climate + season(day)) × 1.025^year,
    catch = mean × gamma noise of the vessel's week × gamma noise of the haul.

The climate effect is -0.2 in a warm month: one whose simulated Oceanic Niño Index (ONI) is 0.5 or more.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.methods.offshore import Offshore
from engine.project import Analysis, Recipe

_YEARS = np.arange(2008, 2021)
_YEARLY_CREEP = 1.025
_WARM_ONI = 0.5
_WEEKS_DRAWN = 60  # more than any trip reaches


@dataclass(frozen=True)
class _Fleet:
    name: str
    vessel_prefix: str
    vessels: int
    log_efficiency: float
    years: range  # positions in _YEARS


_FLEETS = (
    _Fleet("Fleet A", vessel_prefix="SIM-A", vessels=5, log_efficiency=-0.35, years=range(7)),
    _Fleet("Fleet B", vessel_prefix="SIM-B", vessels=3, log_efficiency=0.0, years=range(13)),
    _Fleet("Fleet C", vessel_prefix="SIM-C", vessels=3, log_efficiency=0.45, years=range(4, 13)),
)


def simulate(seed: int = 2022) -> dict[str, pd.DataFrame]:
    """Return the logbook, the true index and the monthly climate."""
    random = np.random.default_rng(seed)
    time = np.arange(len(_YEARS))
    log_stock = -0.035 * time - 0.35 * np.exp(-(((time - 4) / 1.8) ** 2))  # a slow fall, with a dip around 2012
    months = np.arange(12 * len(_YEARS))
    oni = (0.9 * np.sin(months / 6.7) + 0.5 * np.sin(months / 2.9 + 1) + random.normal(0, 0.1, len(months))).round(1)

    trips = [
        _simulate_trip(fleet, vessel, year, log_stock[year], oni, random)
        for fleet in _FLEETS
        for vessel in range(fleet.vessels)
        for year in fleet.years
    ]
    return {
        "logbook": pd.concat(trips).sort_values("Date", kind="stable", ignore_index=True),
        "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(log_stock - log_stock.mean())}),
        "climate": pd.DataFrame({"year": _YEARS[0] + months // 12, "month": months % 12 + 1, "simulated_oni": oni}),
    }


def _simulate_trip(
    fleet: _Fleet, vessel: int, year: int, log_stock: float, oni: np.ndarray, random: np.random.Generator
) -> pd.DataFrame:
    """Return the hauls of one vessel in one year. It fishes on 60% of its days at sea, with one or two hauls a day."""
    first_day = random.integers(55, 170)
    days_at_sea = random.integers(70, 130)
    days_fished = first_day + np.flatnonzero(random.random(days_at_sea) < 0.6)
    day = np.repeat(days_fished, random.integers(1, 3, len(days_fished)))
    hauls = len(day)
    dates = pd.DatetimeIndex(np.datetime64(f"{_YEARS[year]}-01-01") + day)

    # The vessel wanders east and west, and follows the fish north as the year goes on.
    longitude = random.uniform(-102, -82) + np.cumsum(random.normal(0, 0.35, hauls)).clip(-5, 4)
    latitude = -46 + (day - 55) / 16 + random.normal(0, 2) + random.normal(0, 0.4, hauls)

    ground = 0.5 * np.exp(-(((longitude + 88) / 6) ** 2) - ((latitude + 40) / 5) ** 2)
    climate = np.where(oni[12 * year + dates.month - 1] >= _WARM_ONI, -0.2, 0)
    habitat = ground + climate
    season = 0.2 * np.sin(day / 45)
    mean_catch = np.exp(3.6 + log_stock + fleet.log_efficiency + habitat + season) * _YEARLY_CREEP**year
    week_noise = random.gamma(5, 1 / 5, _WEEKS_DRAWN)[day // 7]
    haul_noise = random.gamma(2, 1 / 2, hauls)
    return pd.DataFrame(
        {
            "Fleet": fleet.name,
            "Vessel": f"{fleet.vessel_prefix}{vessel + 1}",
            "Date": dates,
            "Latitude": latitude.round(2),
            "Longitude": longitude.round(2),
            "Catch (t)": np.rint(mean_catch * (week_noise * haul_noise)),
        }
    )


EXAMPLE = Example(
    name="offshore",
    title="Vessel-weeks with creep",
    description="Simulated fleets. Rising efficiency turns a fall into a seeming rise.",
    make=simulate,
    recipe=Recipe(analyses=(Analysis(method=Offshore()),)),
)

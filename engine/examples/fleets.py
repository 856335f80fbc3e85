"""Simulated offshore fleets, whose efficiency gains 2.5% a year while the weakest fleet leaves."""

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.methods.offshore import Offshore
from engine.project import Analysis, Recipe

_YEARS = np.arange(2008, 2021)
# For each fleet: its vessels, its log efficiency, and the years that it fishes.
_FLEETS = {"A": (5, -0.35, range(7)), "B": (3, 0.0, range(13)), "C": (3, 0.45, range(4, 13))}


def simulate(seed: int = 2022) -> dict[str, pd.DataFrame]:
    random, time = np.random.default_rng(seed), np.arange(len(_YEARS))
    stock = -0.035 * time - 0.35 * np.exp(-(((time - 4) / 1.8) ** 2))
    months = np.arange(12 * len(_YEARS))
    oni = (0.9 * np.sin(months / 6.7) + 0.5 * np.sin(months / 2.9 + 1) + random.normal(0, 0.1, len(months))).round(1)
    trips = []
    for fleet, (vessels, efficiency, years) in _FLEETS.items():
        for vessel, year in ((vessel, year) for vessel in range(vessels) for year in years):
            day = random.integers(55, 170) + np.flatnonzero(random.random(random.integers(70, 130)) < 0.6)
            day = np.repeat(day, random.integers(1, 3, len(day)))
            dates = pd.DatetimeIndex(np.datetime64(f"{_YEARS[year]}-01-01") + day)
            east = random.uniform(-102, -82) + np.cumsum(random.normal(0, 0.35, len(day))).clip(-5, 4)
            north = -46 + (day - 55) / 16 + random.normal(0, 2) + random.normal(0, 0.4, len(day))
            warmth = oni[12 * year + dates.month - 1]
            ground = 0.5 * np.exp(-(((east + 88) / 6) ** 2) - ((north + 40) / 5) ** 2) - 0.2 * (warmth >= 0.5)
            rate = np.exp(3.6 + stock[year] + efficiency + ground + 0.2 * np.sin(day / 45)) * 1.025**year
            luck = random.gamma(5, 1 / 5, 60)[day // 7] * random.gamma(2, 1 / 2, len(day))
            hauls = {"Fleet": f"Fleet {fleet}", "Vessel": f"SIM-{fleet}{vessel + 1}", "Date": dates}
            hauls |= {"Latitude": north.round(2), "Longitude": east.round(2), "Catch (t)": np.rint(rate * luck)}
            trips.append(pd.DataFrame(hauls))
    return {
        "logbook": pd.concat(trips).sort_values("Date", kind="stable", ignore_index=True),
        "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(stock - stock.mean())}),
        "climate": pd.DataFrame({"year": _YEARS[0] + months // 12, "month": months % 12 + 1, "simulated_oni": oni}),
    }


EXAMPLE = Example(
    "offshore",
    "Vessel-weeks with creep",
    "Simulated fleets. Rising efficiency turns a fall into a seeming rise.",
    simulate,
    Recipe(analyses=(Analysis(method=Offshore()),)),
)

"""Simulated whaling, a row for each animal, in which bigger boats and a move north hide a falling stock."""

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.geo.land import inland
from engine.methods.net_catcher_days import NetCatcherDays
from engine.project import Analysis, Recipe

_YEARS = np.arange(1960, 1984)
# From the south-west to the Barents Sea: latitude and longitude.
_GROUNDS = np.array([[58.5, 3.0], [62.5, 3.0], [66.5, 9.0], [69.3, 12.5], [71.8, 23.0], [72.5, 34.0], [75.5, 27.0]])


def simulate(vessels: int = 90, seed: int = 1960) -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(seed)
    stock = -0.03 * np.arange(len(_YEARS)) + 0.1 * np.sin(np.arange(len(_YEARS)) * 0.7)
    seasons = []
    for vessel in range(vessels):
        start = int(random.integers(-6, len(_YEARS) - 3))
        length, skill, home = random.normal(17 + 0.25 * start, 1.5), random.normal(0, 0.2), random.uniform(0.05, 0.6)
        for year in range(max(start, 0), min(start + int(random.integers(8, 18)), len(_YEARS))):
            length += 4 * (random.random() < 0.04)  # rebuilt
            along = np.clip(home + 0.014 * year + random.normal(0, 0.16), 0, 1)
            ground = [np.interp(along * 6, range(7), axis) for axis in _GROUNDS.T] + random.normal(0, [0.5, 1.0])
            days = np.sort(random.choice(140, random.integers(6, 24), replace=False))
            extra = np.exp(-1.5 + stock[year] + skill + 0.06 * (length - 19) + 0.07 * (ground[0] - 62))
            days = np.repeat(days, 1 + random.poisson(extra * random.gamma(4, 1 / 4, len(days))))
            dates = pd.DatetimeIndex(np.datetime64(f"{_YEARS[year]}-04-15") + days)
            season = {
                "Vessel": f"SIM-{vessel + 1:03}",
                "County": ("West", "Middle", "North")[int(home * 5)],
                "Length (m)": round(length, 1),
                "Power (hp)": round(length**2 * 0.07) * 10,
                "Year": _YEARS[year],
                "Month": dates.month,
                "Day": np.where(random.random(len(days)) < 0.008, np.nan, dates.day),
                "Latitude": (ground[0] + random.normal(0, 0.2, len(days))).round(2),
                "Longitude": (ground[1] + random.normal(0, 0.4, len(days))).round(2),
            }
            seasons.append(pd.DataFrame(season))
    return {
        "logbook": _afloat(pd.concat(seasons, ignore_index=True)),
        "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(stock - stock[0])}),
    }


def _afloat(logbook: pd.DataFrame) -> pd.DataFrame:
    """Positions that fell on Norway are moved out to the north-west."""
    places = logbook[["Longitude", "Latitude"]].to_numpy(copy=True)
    while (ashore := inland(places[:, 0], places[:, 1], 0)).any():
        places[ashore] = (places[ashore] + [-0.4, 0.15]).round(2)
    return logbook.assign(Longitude=places[:, 0], Latitude=places[:, 1])


EXAMPLE = Example(
    "net-catcher-days",
    "Net catcher days",
    "Simulated whaling. Bigger boats and a move north hide a falling stock.",
    simulate,
    Recipe(analyses=(Analysis(method=NetCatcherDays(area="69 to 80, 3 to 45", area_effect=True, area_alone=True)),)),
)

"""A simulated trawl fishery in which better vessels and better grounds hide a falling stock."""

import numpy as np
import pandas as pd
from scipy.special import expit

from engine.examples.example import Example
from engine.project import Recipe
from engine.steps.filters.duplicates import Duplicates
from engine.steps.filters.range import Range

_YEARS = np.arange(2008, 2024)
_VESSELS = 36
_HAULS = 6000


def simulate() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(2008)
    stock = -0.055 * np.arange(len(_YEARS)) + 0.12 * np.sin(np.arange(len(_YEARS)) * 0.9)
    year = np.sort(random.integers(len(_YEARS), size=_HAULS))
    lateness = year / (len(_YEARS) - 1)
    # Vessels join the fleet in turn, each a little better than the last.
    vessel = np.rint(lateness * 22 + random.uniform(-0.49, 13.49, _HAULS)).astype(int)
    skill = np.linspace(-0.5, 0.5, _VESSELS) + random.normal(0, 0.12, _VESSELS)
    day = random.integers(365, size=_HAULS)
    along, offshore = random.beta(1.6 + lateness, 2), random.beta(2, 2, _HAULS)
    latitude, longitude = -25.5 + 4 * along, 14.35 - 0.75 * along - offshore * 0.95
    depth = 90 + 380 * offshore + random.normal(0, 30, _HAULS).clip(-60, 60)
    hours = np.round(random.gamma(9, 0.35, _HAULS) * 4).clip(2) / 4
    ground = 0.45 * np.exp(-(((along - 0.7) / 0.2) ** 2)) - ((depth - 300) / 190) ** 2
    season = 0.25 * np.cos(2 * np.pi * (day - 220) / 365)
    odds = 1.2 + 1.5 * ground + 0.7 * np.log(hours)
    size = np.exp(5 + stock[year] + skill[vessel] + ground + season + random.normal(0, 0.6, _HAULS))
    logbook = pd.DataFrame(
        {
            "Date": (_YEARS[year] - 1970).astype("datetime64[Y]") + day.astype("timedelta64[D]"),
            "Vessel": [f"SIM-{number + 1:02}" for number in vessel],
            "Area": np.array(["South", "Central", "North"])[np.minimum(along * 3, 2).astype(int)],
            "Latitude": latitude.round(3),
            "Longitude": longitude.round(3),
            "Depth (m)": depth.round(),
            "Effort (hours)": hours,
            "Catch (kg)": np.round(size * hours * (random.random(_HAULS) < expit(odds))),
        }
    )
    # The slips that real logbooks have.
    slips = random.choice(_HAULS, 40, replace=False)
    logbook.loc[slips[:12], "Effort (hours)"] = np.nan
    logbook.loc[slips[12:18], "Depth (m)"] *= 10
    logbook = pd.concat([logbook, logbook.loc[slips[18:]]]).sort_values("Date", kind="stable")
    return {"logbook": logbook, "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(stock - stock.mean())})}


EXAMPLE = Example(
    "trawl",
    "Trawl hauls",
    "Simulated. Better vessels hide a falling stock.",
    simulate,
    Recipe(steps=(Duplicates(), Range(column="depth", highest=700))),
)

"""Simulate a trawl fishery in which better vessels and better grounds hide a falling stock.

The true model is a delta-lognormal:

    logit P(catch > 0) = 1.2 + 1.5 ground + 0.7 log hours,
    log(kg an hour, given a catch) = 5 + stock[year] + skill[vessel] + ground + season(day) + normal(0, 0.6).

The ground is best 70% of the way up the coast, and at a depth of 300 m. Over the years the fleet moves north towards
it, and better vessels replace the worse.
"""

import numpy as np
import pandas as pd
from scipy.special import expit

from engine.examples.example import Example
from engine.project import Recipe
from engine.steps.filters.duplicates import Duplicates
from engine.steps.filters.range import Range

_YEARS = np.arange(2008, 2024)
_AREAS = np.array(["South", "Central", "North"])
_VESSELS = 36
_HAULS = 6000
_SEED = 2008
# The numbers of hauls with each kind of slip.
_BLANK_EFFORTS = 12
_TENFOLD_DEPTHS = 6
_DUPLICATES = 22


def simulate() -> dict[str, pd.DataFrame]:
    """Return the logbook and the true index."""
    random = np.random.default_rng(_SEED)
    time = np.arange(len(_YEARS))
    log_stock = -0.055 * time + 0.12 * np.sin(time * 0.9)
    logbook = _add_slips(_simulate_hauls(log_stock, random), random)
    return {
        "logbook": logbook.sort_values("Date", kind="stable"),
        "truth": pd.DataFrame({"period": _YEARS, "index": np.exp(log_stock - log_stock.mean())}),
    }


def _simulate_hauls(log_stock: np.ndarray, random: np.random.Generator) -> pd.DataFrame:
    # Vessels join the fleet in turn, each a little better than the last.
    year = np.sort(random.integers(len(_YEARS), size=_HAULS))
    elapsed_share = year / (len(_YEARS) - 1)
    vessel = np.rint(elapsed_share * 22 + random.uniform(-0.49, 13.49, _HAULS)).astype(int)
    skill = np.linspace(-0.5, 0.5, _VESSELS) + random.normal(0, 0.12, _VESSELS)
    day = random.integers(365, size=_HAULS)

    # A position is a share of the way north along the coast, and a share of the way out from it.
    alongshore = random.beta(1.6 + elapsed_share, 2)
    offshore = random.beta(2, 2, _HAULS)
    latitude = -25.5 + 4 * alongshore
    longitude = 14.35 - 0.75 * alongshore - offshore * 0.95
    area = np.minimum(alongshore * len(_AREAS), len(_AREAS) - 1).astype(int)
    depth = 90 + 380 * offshore + random.normal(0, 30, _HAULS).clip(-60, 60)
    quarter_hours = np.round(random.gamma(9, 0.35, _HAULS) * 4).clip(min=2)
    hours = quarter_hours / 4

    ground = 0.45 * np.exp(-(((alongshore - 0.7) / 0.2) ** 2)) - ((depth - 300) / 190) ** 2
    season = 0.25 * np.cos(2 * np.pi * (day - 220) / 365)
    positive_rate = np.exp(5 + log_stock[year] + skill[vessel] + ground + season + random.normal(0, 0.6, _HAULS))
    catch_probability = expit(1.2 + 1.5 * ground + 0.7 * np.log(hours))
    has_catch = random.random(_HAULS) < catch_probability
    return pd.DataFrame(
        {
            "Date": (_YEARS[year] - 1970).astype("datetime64[Y]") + day.astype("timedelta64[D]"),
            "Vessel": [f"SIM-{number + 1:02}" for number in vessel],
            "Area": _AREAS[area],
            "Latitude": latitude.round(3),
            "Longitude": longitude.round(3),
            "Depth (m)": depth.round(),
            "Effort (hours)": hours,
            "Catch (kg)": np.where(has_catch, np.round(positive_rate * hours), 0),
        }
    )


def _add_slips(hauls: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Add the slips that real logbooks have, for the cleaning steps to find."""
    rows = random.choice(len(hauls), _BLANK_EFFORTS + _TENFOLD_DEPTHS + _DUPLICATES, replace=False)
    blank, tenfold, duplicated = np.split(rows, [_BLANK_EFFORTS, _BLANK_EFFORTS + _TENFOLD_DEPTHS])
    logbook = hauls.copy()
    logbook.loc[blank.tolist(), "Effort (hours)"] = np.nan
    logbook.loc[tenfold.tolist(), "Depth (m)"] *= 10
    return pd.concat([logbook, logbook.loc[duplicated]])


EXAMPLE = Example(
    name="trawl",
    title="Trawl hauls",
    description="Simulated. Better vessels hide a falling stock.",
    make=simulate,
    recipe=Recipe(steps=(Duplicates(), Range(column="depth", highest=700))),
)

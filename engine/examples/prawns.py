"""Simulated prawn trawling, in which better vessels and a shift to fishing by day hide a falling stock."""

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.methods.diurnal import Diurnal
from engine.project import Analysis, Recipe

_MONTHS = np.arange("2021-01", "2023-01", dtype="datetime64[M]")
_CORNERS = {"North": (67.0, -58.0), "South": (64.5, -56.0)}  # of three rectangles by three


def simulate(hauls: int = 7000, seed: int = 1975) -> dict[str, pd.DataFrame]:
    random, time = np.random.default_rng(seed), np.arange(len(_MONTHS))
    stock = np.array(
        [-0.04 * time + 0.12 * np.sin(time * np.pi / 6), -0.3 - 0.02 * time + 0.1 * np.cos(time * np.pi / 6)]
    )
    month, area = random.integers(len(_MONTHS), size=hauls), (random.random(hauls) < 0.35).astype(int)
    lateness = month / time[-1]
    vessel = np.rint(lateness * 4 + random.uniform(-0.49, 6.49, hauls)).astype(int)
    by_day = random.random(hauls) < 0.7 * lateness
    minute = np.where(by_day, random.normal(12.5, 3, hauls), random.uniform(0, 24, hauls)) % 24 * 4 // 1 * 15
    row, column = random.integers(3, size=(2, hauls))
    patches = random.normal(0, 0.15, (2, len(time), 3, 3)) + random.normal(0, 0.2, (2, 1, 3, 3))
    patches -= patches.mean(axis=(2, 3), keepdims=True)
    angle = minute // 60 * np.pi / 12
    cycle = -(0.3 + 0.15 * np.cos(month * np.pi / 6)) * np.cos(angle) + 0.1 * np.cos(2 * angle)
    rate = np.exp(
        6.1
        + stock[area, month]
        + patches[area, month, row, column]
        + 0.06 * vessel
        + cycle
        + random.normal(0, 0.5, hauls)
    )
    duration, corners = random.integers(4, 12, hauls) * 15, np.array(list(_CORNERS.values()))[area]
    logbook = pd.DataFrame(
        {
            "Vessel": [f"SIM-{number + 1:02}" for number in vessel],
            "Date": _MONTHS[month] + random.integers(28, size=hauls).astype("timedelta64[D]"),
            "Time": [f"{at // 60:02.0f}:{at % 60:02.0f}" for at in minute],
            "Area": np.array(list(_CORNERS))[area],
            "Latitude": (corners[:, 0] + (row + random.uniform(0.05, 0.95, hauls)) / 2).round(2),
            "Longitude": (corners[:, 1] + column + random.uniform(0.05, 0.95, hauls)).round(2),
            "Duration (min)": np.where(random.random(hauls) < 0.005, np.nan, duration),
            "Catch (kg)": np.rint(rate * duration / 60 / 50) * 50 * (random.random(hauls) > 0.02),
        }
    )
    truth = {"series": np.repeat(list(_CORNERS), len(time)), "period": np.tile(_MONTHS.astype(str), 2)}
    truth["index"] = np.exp(stock - stock.mean(axis=1, keepdims=True)).ravel()
    return {"logbook": logbook.sort_values(["Date", "Time"], ignore_index=True), "truth": pd.DataFrame(truth)}


EXAMPLE = Example(
    "diurnal",
    "Hauls with a daily cycle",
    "Simulated prawn trawling. Better vessels and more fishing by day hide part of a fall.",
    simulate,
    Recipe(analyses=(Analysis(method=Diurnal()),)),
)

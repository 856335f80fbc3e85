"""Simulate prawn trawling, in which better vessels and a shift to fishing by day hide a falling stock.

The true model of a haul's catch, in kg an hour, is

    log rate = 6.1 + stock[area, month] + patch[area, month, rectangle] + 0.06 vessel + cycle(hour, month)
               + normal(0, 0.5).

The cycle is highest by day, and strongest in winter. Later months have vessels with higher numbers, and more hauls by
day. Catches are written to the nearest 50 kg, 2% of hauls catch nothing, and 0.5% have no duration.
"""

import numpy as np
import pandas as pd

from engine.examples.example import Example
from engine.methods.diurnal import Diurnal
from engine.project import Analysis, Recipe

_MONTHS = np.arange("2021-01", "2023-01", dtype="datetime64[M]")
_AREAS = np.array(["North", "South"])
# Each area has three by three rectangles, each half a degree high and one degree wide.
_RECTANGLES_ACROSS = 3
_SOUTH_EDGES = np.array([67.0, 64.5])
_WEST_EDGES = np.array([-58.0, -56.0])
_CATCH_STEP_KG = 50


def simulate(hauls: int = 7000, seed: int = 1975) -> dict[str, pd.DataFrame]:
    """Return the logbook, and the true index of each area."""
    random = np.random.default_rng(seed)
    log_stock = _true_log_stock()

    # Who fishes, where and when.
    month = random.integers(len(_MONTHS), size=hauls)
    area = (random.random(hauls) < 0.35).astype(int)
    elapsed_share = month / (len(_MONTHS) - 1)
    vessel = np.rint(elapsed_share * 4 + random.uniform(-0.49, 6.49, hauls)).astype(int)
    minute_of_day = _draw_start_times(0.7 * elapsed_share, random)
    row, column = random.integers(_RECTANGLES_ACROSS, size=(2, hauls))

    # The catch rate.
    patch = _draw_patches(random)[area, month, row, column]
    skill = 0.06 * vessel
    cycle = _daily_cycle(minute_of_day // 60, month)
    noise = random.normal(0, 0.5, hauls)
    rate = np.exp(6.1 + log_stock[area, month] + patch + skill + cycle + noise)

    # What is written down.
    duration = random.integers(4, 12, hauls) * 15
    dates = _MONTHS[month] + random.integers(28, size=hauls).astype("timedelta64[D]")
    latitude = _SOUTH_EDGES[area] + (row + random.uniform(0.05, 0.95, hauls)) / 2
    longitude = _WEST_EDGES[area] + column + random.uniform(0.05, 0.95, hauls)
    lacks_duration = random.random(hauls) < 0.005
    has_catch = random.random(hauls) > 0.02
    catch = np.rint(rate * duration / 60 / _CATCH_STEP_KG) * _CATCH_STEP_KG
    logbook = pd.DataFrame(
        {
            "Vessel": [f"SIM-{number + 1:02}" for number in vessel],
            "Date": dates,
            "Time": [f"{minute // 60:02.0f}:{minute % 60:02.0f}" for minute in minute_of_day],
            "Area": _AREAS[area],
            "Latitude": latitude.round(2),
            "Longitude": longitude.round(2),
            "Duration (min)": np.where(lacks_duration, np.nan, duration),
            "Catch (kg)": np.where(has_catch, catch, 0),
        }
    )
    truth = pd.DataFrame(
        {
            "series": np.repeat(_AREAS, len(_MONTHS)),
            "period": np.tile(_MONTHS.astype(str), len(_AREAS)),
            "index": np.exp(log_stock - log_stock.mean(axis=1, keepdims=True)).ravel(),
        }
    )
    return {"logbook": logbook.sort_values(["Date", "Time"], ignore_index=True), "truth": truth}


def _true_log_stock() -> np.ndarray:
    """Return a fall with a yearly wave on it, as areas by months."""
    time = np.arange(len(_MONTHS))
    north = -0.04 * time + 0.12 * np.sin(time * np.pi / 6)
    south = -0.3 - 0.02 * time + 0.1 * np.cos(time * np.pi / 6)
    return np.array([north, south])


def _draw_start_times(midday_share: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw the minute of the day, in whole quarters of an hour. Hauls that do not aim at midday start at any time."""
    hauls = len(midday_share)
    aims_at_midday = random.random(hauls) < midday_share
    hour = np.where(aims_at_midday, random.normal(12.5, 3, hauls), random.uniform(0, 24, hauls)) % 24
    return np.floor(hour * 4) * 15


def _draw_patches(random: np.random.Generator) -> np.ndarray:
    """Draw the effects of the rectangles, as areas by months by rows by columns. In each month they average zero."""
    rectangles = (_RECTANGLES_ACROSS, _RECTANGLES_ACROSS)
    monthly = random.normal(0, 0.15, (len(_AREAS), len(_MONTHS), *rectangles))
    lasting = random.normal(0, 0.2, (len(_AREAS), 1, *rectangles))
    patches = monthly + lasting
    return patches - patches.mean(axis=(2, 3), keepdims=True)


def _daily_cycle(hour: np.ndarray, month: np.ndarray) -> np.ndarray:
    """Return the effect of the time of day on the log rate, which has two harmonics."""
    angle = hour * np.pi / 12
    amplitude = 0.3 + 0.15 * np.cos(month * np.pi / 6)
    return -amplitude * np.cos(angle) + 0.1 * np.cos(2 * angle)


EXAMPLE = Example(
    name="diurnal",
    title="Hauls with a daily cycle",
    description="Simulated prawn trawling. Better vessels and more fishing by day hide part of a fall.",
    make=simulate,
    recipe=Recipe(analyses=(Analysis(method=Diurnal()),)),
)

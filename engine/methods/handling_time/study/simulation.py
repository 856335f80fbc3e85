"""Simulate whaling catcher by catcher and search by search, in the settings of de la Mare's trials.

The true model of a season is:

    expected catch of a catcher    1930s: gamma, with mean 1.63 and variance 0.96. 1950s: exponential, with mean 0.586.
    daylight τ of a cell           normal, with mean 0.708 and SD 0.087 (1930s) or mean 0.706 and SD 0.095 (1950s)
    catchers in a cell             uniform, from 6 to 8 (1930s) or from 12 to 16 (1950s)
    days with a catch in a cell    the ceiling of an exponential variable with rate 0.4
    rate λ of a cell               E / (τ - Eh), for the expected catch E and the handling time h (equation 22)
    rate of a day                  λ times a gamma variable with mean 1 and the scenario's CV
    time to the next sighting      exponential, at the day's rate

The source is de la Mare, "Estimating relative abundance from historic Antarctic whaling records".
"""

from dataclasses import dataclass

import numpy as np

from engine.messages import tr
from engine.methods.handling_time.estimators.season import Season

_MIN_RATE = 0.001
_MAX_RATE = 100.0
_MIN_DAYLIGHT = 0.2
_DEPARTURE_RATE = 0.4  # the paper calls this the mean of the days in a cell, but its description fits only a rate


@dataclass(frozen=True)
class Scenario:
    """A scenario is one setting of the study."""

    era: str  # 1930s or 1950s
    handling: float  # in days
    cv: float  # of the rate, from day to day
    has_random_handling: bool = False  # a day's handling time is random and depends on its rate, as in equation 23

    @property
    def name(self) -> str:
        return f"{self.era}, {self.name_within_era}"

    @property
    def name_within_era(self) -> str:
        if self.has_random_handling:
            return tr("h {handling:g}, random h", handling=self.handling)
        return tr("h {handling:g}, CV {cv:g}", handling=self.handling, cv=self.cv)


def _list_scenarios() -> tuple[Scenario, ...]:
    handling_times = {"1930s": (0.05, 0.10, 0.15), "1950s": (0.05, 0.10)}
    scenarios = []
    for era, times in handling_times.items():
        for handling in times:
            scenarios += [Scenario(era, handling, cv) for cv in (0.0, 0.2, 0.4)]
            scenarios.append(Scenario(era, handling, cv=0.2, has_random_handling=True))
    return tuple(scenarios)


# A scenario's position is part of the seed of its replicates.
SCENARIOS = _list_scenarios()


def simulate_season(scenario: Scenario, cells: int, random: np.random.Generator) -> tuple[Season, np.ndarray]:
    """Return a simulated season, and the true rate of each cell. A day without a catch is hunted again."""
    if scenario.era == "1930s":
        expected_catch = random.gamma(1.63**2 / 0.96, 0.96 / 1.63, cells)
        cell_daylight = random.normal(0.708, 0.087, cells)
        cell_catchers = random.integers(6, 9, cells)
    else:
        expected_catch = random.exponential(0.586, cells)
        cell_daylight = random.normal(0.706, 0.095, cells)
        cell_catchers = random.integers(12, 17, cells)
    cell_daylight = cell_daylight.clip(_MIN_DAYLIGHT, 1)
    rates = _rate_for_catch(expected_catch, cell_daylight, scenario.handling)
    days_in_cell = np.ceil(random.exponential(1 / _DEPARTURE_RATE, cells)).astype(int)

    cell = np.repeat(np.arange(cells), days_in_cell)
    daylight = cell_daylight[cell]
    catchers = cell_catchers[cell].astype(float)
    catch = np.zeros(len(cell))
    while not catch.all():
        blank = np.flatnonzero(catch == 0)
        catch[blank] = simulate_daily_catches(scenario, daylight[blank], rates[cell[blank]], catchers[blank], random)
    return Season(cell=cell, daylight=daylight, catchers=catchers, catch=catch), rates


def simulate_daily_catches(
    scenario: Scenario, daylight: np.ndarray, rate: np.ndarray, catchers: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Return the catch of each expedition's day. Its catchers share the day's rate and handling time."""
    day_count = len(rate)
    if scenario.cv:
        rate = rate * random.gamma(scenario.cv**-2, scenario.cv**2, day_count)
    handling = np.full(day_count, scenario.handling)
    if scenario.has_random_handling:
        # In equation 23, handling is quicker where animals are many, and has a random part with mean 0.5 and CV 0.2.
        density_part = 0.3 + 0.3 / (1 + np.exp(0.1 * (rate - 10)))
        random_part = random.gamma(25, 0.5 / 25, day_count)
        handling *= density_part + random_part
    day_of_catcher = np.repeat(np.arange(day_count), catchers.astype(int))
    catch, _ = simulate_hunts(daylight[day_of_catcher], rate[day_of_catcher], handling[day_of_catcher], random)
    return np.bincount(day_of_catcher, weights=catch)


def simulate_hunts(
    daylight: np.ndarray, rate: np.ndarray, handling: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the animals taken and the handling done after sunset, for each day of a single catcher."""
    catch = np.zeros(len(rate))
    clock = np.zeros(len(rate))
    hunting = np.arange(len(rate))
    while len(hunting):
        sighting_time = clock[hunting] + random.exponential(1 / rate[hunting])
        is_before_sunset = sighting_time <= daylight[hunting]
        hunting = hunting[is_before_sunset]
        catch[hunting] += 1
        clock[hunting] = sighting_time[is_before_sunset] + handling[hunting]
    return catch, np.maximum(clock - daylight, 0)


def _rate_for_catch(expected_catch: np.ndarray, daylight: np.ndarray, handling: float) -> np.ndarray:
    """Return the rate at which a catcher takes about this catch in a day (equation 22), within bounds."""
    search_time = np.maximum(daylight - expected_catch * handling, expected_catch / _MAX_RATE)
    return np.maximum(expected_catch / search_time, _MIN_RATE)

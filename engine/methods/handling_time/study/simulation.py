"""Whaling simulated catcher by catcher and search by search, in the settings of de la Mare's trials."""

from dataclasses import dataclass

import numpy as np

from engine.methods.handling_time.estimators.season import Season

HIGHEST_RATE = 100.0
_ENDING = 0.4  # the rate of the exponential distribution whose ceiling is a cell's days with a catch
_LOWEST_RATE = 0.001


@dataclass(frozen=True)
class Scenario:
    """With `varies`, a day's handling time is random and depends on its rate, as in equation 23."""

    era: str  # 1930s or 1950s
    handling: float
    cv: float
    varies: bool = False

    @property
    def name(self) -> str:
        return f"{self.era}, h {self.handling:g}, " + ("random h" if self.varies else f"CV {self.cv:g}")


SCENARIOS = tuple(
    Scenario(era, handling, cv, varies)
    for era, handlings in (("1930s", (0.05, 0.10, 0.15)), ("1950s", (0.05, 0.10)))
    for handling in handlings
    for cv, varies in ((0.0, False), (0.2, False), (0.4, False), (0.2, True))
)


def hunt(
    daylight: np.ndarray, rate: np.ndarray, handling: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """For each catcher's day, the animals taken and the handling done after sunset."""
    catch, clock = np.zeros(len(rate)), np.zeros(len(rate))
    hunting = np.arange(len(rate))
    while len(hunting):
        sighting = clock[hunting] + random.exponential(1 / rate[hunting])
        found = sighting <= daylight[hunting]
        hunting = hunting[found]
        catch[hunting] += 1
        clock[hunting] = sighting[found] + handling[hunting]
    return catch, np.maximum(clock - daylight, 0)


def daily_catches(
    scenario: Scenario, daylight: np.ndarray, rate: np.ndarray, catchers: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """The catch of each expedition's day. Its catchers share the day's rate."""
    if scenario.cv:
        rate = rate * random.gamma(scenario.cv**-2, scenario.cv**2, len(rate))
    handling = np.full(len(rate), scenario.handling)
    if scenario.varies:
        handling *= 0.3 + 0.3 / (1 + np.exp(0.1 * (rate - 10))) + random.gamma(25, 0.5 / 25, len(rate))
    day = np.repeat(np.arange(len(rate)), catchers.astype(int))
    return np.bincount(day, hunt(daylight[day], rate[day], handling[day], random)[0])


def rate_for(expected: np.ndarray, daylight: np.ndarray, handling: float) -> np.ndarray:
    """The rate at which a catcher takes about `expected` animals a day (equation 22), within bounds."""
    return np.maximum(expected / np.maximum(daylight - expected * handling, expected / HIGHEST_RATE), _LOWEST_RATE)


def simulate_season(scenario: Scenario, cells: int, random: np.random.Generator) -> tuple[Season, np.ndarray]:
    """The season, and the true rate of each cell. A day without a catch is hunted again."""
    if scenario.era == "1930s":
        expected, light = random.gamma(1.63**2 / 0.96, 0.96 / 1.63, cells), random.normal(0.708, 0.087, cells)
        fleets = random.integers(6, 9, cells)
    else:
        expected, light = random.exponential(0.586, cells), random.normal(0.706, 0.095, cells)
        fleets = random.integers(12, 17, cells)
    light = light.clip(0.2, 1)
    rates = rate_for(expected, light, scenario.handling)
    cell = np.repeat(np.arange(cells), np.ceil(random.exponential(1 / _ENDING, cells)).astype(int))
    daylight, catchers = light[cell], fleets[cell].astype(float)
    catch = np.zeros(len(cell))
    while len(blank := np.flatnonzero(catch == 0)):
        catch[blank] = daily_catches(scenario, daylight[blank], rates[cell[blank]], catchers[blank], random)
    return Season(cell, daylight, catchers, catch), rates

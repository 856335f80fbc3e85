"""Simulate whaling logbooks search by search, with no code from the engine, to test the handling time method."""

import datetime
import math
import random

import pandas as pd

SUN_AT_SUNRISE = math.radians(-0.833)
MAX_DENSITY = 100  # sightings in a day of searching


def daylight(date, latitude):
    """The share of the day from sunrise to sunset, by the sunrise equation with a cosine for the declination."""
    declination = math.radians(-23.44) * math.cos(2 * math.pi * (date.timetuple().tm_yday + 10) / 365)
    north = math.radians(latitude)
    cosine = (math.sin(SUN_AT_SUNRISE) - math.sin(north) * math.sin(declination)) / (
        math.cos(north) * math.cos(declination)
    )
    return math.acos(min(max(cosine, -1), 1)) / math.pi


def catch_of_one_catcher(rate, handling, day_length, dice):
    """It searches, handles what it sights, and searches again. A whale sighted before sunset is still taken."""
    whales = 0
    clock = dice.expovariate(rate)
    while clock < day_length:
        whales += 1
        clock += handling + dice.expovariate(rate)
    return whales


def simulate_whaling(season, handling, cv, cells, seed):
    """The logbook, which lacks the days without a catch, and the true density of each cell."""
    dice = random.Random(seed)
    squares = [(south, west) for south in range(-66, -56) for west in range(-180, 180)]
    days = []
    truth = []
    for number, (south, west) in enumerate(dice.sample(squares, cells)):
        start = datetime.date(season + 1, dice.choice([1, 2, 3]), dice.choice([1, 11]))
        density = min(dice.lognormvariate(1.2, 1.1), MAX_DENSITY)
        catchers = dice.randint(6, 8)
        truth.append({"season": season, "south": south, "west": west, "start": pd.Timestamp(start), "density": density})
        for day in range(dice.randint(1, 5)):
            date = start + datetime.timedelta(days=day)
            day_length = daylight(date, south + 0.5)
            rate = density * dice.gammavariate(1 / cv**2, cv**2)
            catch = sum(catch_of_one_catcher(rate, handling, day_length, dice) for _ in range(catchers))
            if catch:
                days.append((f"E{number}", date, south + 0.5, west + 0.5, catchers, catch))
    logbook = pd.DataFrame(days, columns=["expedition", "date", "latitude", "longitude", "catchers", "catch"])
    return logbook, pd.DataFrame(truth)

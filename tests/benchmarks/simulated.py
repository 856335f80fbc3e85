"""The simulated hauls that the speed and memory benchmarks share."""

import numpy as np
import pandas as pd

from engine.logbook import Logbook
from engine.methods import METHODS
from engine.methods.base.fitting import fit_method
from engine.progress import Progress

THETA = 2.0
FACTORS = "catch ~ year + month + vessel + offset(log(effort))"
SURFACE = "catch ~ year + month + vessel + s(longitude, latitude) + offset(log(effort))"


def hauls(count, vessels=600, placed=False):
    """30 years, 12 months, and negative binomial catches."""
    random = np.random.default_rng(count)
    year, month, vessel = (random.integers(levels, size=count) for levels in (30, 12, vessels))
    frame = pd.DataFrame(
        {"year": 1990.0 + year, "month": 1.0 + month, "effort": random.uniform(0.5, 4, count).round(2)}
    )
    frame["vessel"] = pd.Categorical.from_codes(vessel, [f"V{number:04}" for number in range(vessels)])
    eta = 1.5 - 0.02 * year + 0.3 * np.sin(month * np.pi / 6) + random.normal(0, 0.4, vessels)[vessel]
    if placed:
        frame["longitude"], frame["latitude"] = random.uniform(0, 10, count), random.uniform(55, 62, count)
        eta += 0.6 * np.sin(frame.longitude.to_numpy() / 1.5) * np.cos(frame.latitude.to_numpy() / 1.2)
    frame["catch"] = random.negative_binomial(THETA, THETA / (THETA + frame.effort * np.exp(eta))).astype(float)
    return frame


def fleet_logbook(count, zeros=0.0):
    """A logbook as a file has it: 20 years of 300 days, 300 vessels, and trips of 20 hauls over 3 days on one ground.

    Trips and days have effects of their own: on the gamma catches, and on the chance of a catch if there are zeros.
    """
    random = np.random.default_rng(count)
    n_trips = count // 20
    trip = np.arange(count) // 20
    day = np.minimum(np.sort(random.integers(6000, size=n_trips))[trip] + np.arange(count) % 20 // 7, 5999)
    year = day // 300
    vessel = random.integers(300, size=n_trips)[trip]
    longitude = random.uniform(0, 6, n_trips)[trip] + random.normal(0, 0.1, count)
    latitude = random.uniform(55, 60, n_trips)[trip] + random.normal(0, 0.1, count)
    depth = random.uniform(20, 300, count).round()
    hours = random.uniform(0.5, 4, count).round(2)

    def draw_eta():
        eta = -0.03 * year + 0.3 * np.sin(day * np.pi / 150) + 0.5 * np.sin(depth / 80)
        eta += 0.6 * np.sin(longitude / 1.5) * np.cos(latitude / 1.2)
        for codes, sd in ((vessel, 0.4), (trip, 0.6), (day, 0.2)):
            eta += random.normal(0, sd, codes.max() + 1)[codes]
        return eta

    catch = np.maximum(random.gamma(2, 25 * hours * np.exp(draw_eta())).round(1), 0.1)
    readiness = 2 * draw_eta() + random.logistic(size=count)
    catch[readiness < np.quantile(readiness, zeros)] = 0
    new_years = (year + 30).astype("datetime64[Y]").astype("datetime64[D]")
    return pd.DataFrame(
        {
            "date": new_years + day % 300 * 365 // 300,
            "vessel": pd.Categorical(vessel).rename_categories("V{:03}".format),
            "trip": pd.Categorical(trip).rename_categories("T{:05}".format),
            "latitude": latitude.round(3),
            "longitude": longitude.round(3),
            "depth": depth,
            "hours": hours,
            "catch": catch,
        }
    )


def logbook_of(frame):
    """As if read from a file, so that no time or memory goes to reading."""
    blank = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
    origins = pd.DataFrame({"file": blank, "sheet": blank, "row": np.arange(len(frame), dtype=np.int32) + 2})
    return Logbook(frame, origins, {name: name for name in frame}, {}, pd.DataFrame({"file": [""]}), pd.DataFrame())


def standardize(logbook, formula, family="negative-binomial", **settings):
    """The whole report, without figures or deviance tests."""
    method = METHODS["regression"](formula=formula, family=family, diagnostics="none", **{"theta": THETA, **settings})
    return fit_method(method, logbook, Progress()).report

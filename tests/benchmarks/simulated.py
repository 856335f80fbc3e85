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


def logbook_of(frame):
    """As if read from a file, so that no time or memory goes to reading."""
    blank = pd.Categorical.from_codes(np.zeros(len(frame), np.int8), [""])
    origins = pd.DataFrame({"file": blank, "sheet": blank, "row": np.arange(len(frame), dtype=np.int32) + 2})
    return Logbook(frame, origins, {name: name for name in frame}, {}, pd.DataFrame({"file": [""]}), pd.DataFrame())


def standardize(logbook, formula, family="negative-binomial", **settings):
    """The whole report, without figures or deviance tests."""
    method = METHODS["regression"](formula=formula, family=family, diagnostics="none", **{"theta": THETA, **settings})
    return fit_method(method, logbook, Progress()).report

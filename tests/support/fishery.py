"""A simulated fishery in which each thing that a diagnostic looks for can be switched on."""

import numpy as np
import pandas as pd

from engine.methods import METHODS
from engine.methods.base.fitting import fit_method
from engine.progress import Progress
from tests.support.analyses import read

YEARS = np.arange(2001, 2009)
TERMS = "year + vessel + area + depth"


def trips(count=2400, vessels=12, seed=1):
    """Hauls without a catch. `rate` is the log of the true catch rate: the stock falls by 5% a year."""
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "year": random.choice(YEARS, count),
            "month": random.integers(1, 13, count),
            "number": random.integers(vessels, size=count),
            "area": random.choice(["A", "B", "C"], count),
            "depth": random.uniform(50, 400, count).round(1),
            "effort": random.uniform(1, 6, count).round(2),
        }
    )
    return rated(frame)


def rated(frame):
    """A vessel's skill rises with its number."""
    rate = np.log(0.95) * (frame.year - 2001) + frame.number / (frame.number.max() + 1) + frame.depth / 500
    return frame.assign(rate=rate + frame.area.map({"A": 0, "B": 0.4, "C": -0.3}))


def caught(frame, family="lognormal", seed=2, spread=0.4):
    """With catches drawn by numpy alone, and without the columns that no logbook would have."""
    random, mean = np.random.default_rng(seed), (frame.effort * np.exp(frame.rate)).to_numpy()
    rate, effort = np.exp(frame.rate.to_numpy()), frame.effort.to_numpy()
    draws = {
        "lognormal": lambda: mean * np.exp(random.normal(0, spread, len(mean))),
        "gamma": lambda: random.gamma(1.2, mean / 1.2),
        "gaussian": lambda: effort * (20 + frame.rate.to_numpy() + random.normal(0, 1, len(mean))),
        "poisson": lambda: random.poisson(mean / 2),
        "negative-binomial": lambda: random.negative_binomial(0.8, 0.8 / (0.8 + mean)),
        # The power is 1.5 and the dispersion 2, for the catch.
        "tweedie": lambda: random.gamma(random.poisson(np.sqrt(mean)), np.sqrt(mean)),
        "binomial": lambda: np.ones(len(mean)),
    }
    catch = draws[family.removeprefix("delta-")]()
    if family.startswith("delta-") or family == "binomial":
        catch = catch * (random.random(len(mean)) < rate / (1 + rate))
    vessel = frame.number.map("V{:02}".format)
    return frame.assign(vessel=vessel, catch=catch).drop(columns=["number", "rate"])


def improving(seed=1):
    """Each year the poorest vessel leaves, and a better one than any joins."""
    frame = trips(vessels=6, seed=seed)
    return rated(frame.assign(number=frame.number + frame.year - 2001))


def fitted(frame, formula=TERMS, family="lognormal", **settings):
    method = METHODS["regression"].from_plain({"formula": formula, "family": family, "diagnostics": "none", **settings})
    return method, fit_method(method, read(frame), Progress())


def reviewed(frame, key, *model, **settings):
    """The main report with just this one diagnostic."""
    method, fit = fitted(frame, *model, **settings)
    kind = next(kind for kind in method.offered_diagnostics if kind.key == key)
    return kind.from_method(method).run(fit, Progress()).apply_to(fit.report)

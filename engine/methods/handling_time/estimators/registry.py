"""The three estimators, by name."""

from collections.abc import Callable
from functools import partial

from engine.methods.handling_time.estimators.exact import exact
from engine.methods.handling_time.estimators.paper import by_em
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.progress import Progress

SHORTEST, LONGEST = 0.005, 0.5  # days
TITLES = {"exact": "Exact", "compound": "The paper's compound gamma", "gamma": "The paper's gamma"}
ESTIMATORS: dict[str, Callable[[Season, float, float, Progress], Estimate]] = {
    "exact": exact,
    "compound": partial(by_em, compound=True),
    "gamma": partial(by_em, compound=False),
}

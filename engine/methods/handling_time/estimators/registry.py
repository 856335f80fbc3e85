"""List the three estimators by the names that a recipe uses."""

from collections.abc import Callable
from functools import partial

from engine.methods.handling_time.estimators.exact import estimate_exact
from engine.methods.handling_time.estimators.paper import estimate_by_em
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.progress import Progress

# The default range in which the handling time is sought, in days.
SHORTEST_HANDLING = 0.005
LONGEST_HANDLING = 0.5

# An estimator takes a season, the shortest and longest handling times to try, and a progress handle.
Estimator = Callable[[Season, float, float, Progress], Estimate]

ESTIMATORS: dict[str, Estimator] = {
    "exact": estimate_exact,
    "compound": partial(estimate_by_em, compound=True),
    "gamma": partial(estimate_by_em, compound=False),
}
ESTIMATOR_TITLES = {"exact": "Exact", "compound": "The paper's compound gamma", "gamma": "The paper's gamma"}

"""Tabulate the probabilities of a season's catches at each rate on a grid, for the model in `mixture`.

Days that have the same number of catchers, the same catch and nearly the same daylight are of one type. They share a
row of each table, so the work grows with the number of types and not with the number of days.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from engine.methods.handling_time.estimators.catching import fleet_pmf
from engine.methods.handling_time.estimators.season import Season

_LOG_DAYLIGHT_STEP = 0.025  # daylight is rounded to classes that are 2.5% wide
_LOG_HANDLING_STEP = 0.1  # between the nodes over which a handling time that varies is integrated
_HANDLING_RANGE_IN_SDS = 3.5  # how far those nodes reach on either side


@dataclass(frozen=True, eq=False)
class _DaylightClass:
    """The types of day in one class of daylight get their probabilities from one call of `fleet_pmf`."""

    daylight: float  # the mean over the days in the class
    fleet_sizes: np.ndarray  # the distinct numbers of catchers
    fleet_of_type: np.ndarray  # for each type, a position in `fleet_sizes`
    catch_of_type: np.ndarray


class DayTypes:
    """A season's days are sorted into types, in the order of their daylight, catchers and catch.

    Types that differ only in their catch have the same effort: the same daylight and number of catchers.

    Attributes:
        type_of_day: The type of each row of the season.
        effort_of_type: The effort of each type, as a row of `any_catch`.
        counts: The number of days, as a sparse array of cells by types.
        any_catch: The probability of a catch above zero, as efforts by constant rates. It is 1 - exp(-Nτλ) at any
            handling time, since no handling comes before the first sighting.
    """

    def __init__(self, season: Season, rates: np.ndarray) -> None:
        self._rates = rates
        self._pmf_at_node: dict[int, np.ndarray] = {}

        class_of_day = np.rint(np.log(season.daylight) / _LOG_DAYLIGHT_STEP)
        days = np.c_[class_of_day, season.catchers, season.catch].astype(int)
        types, self.type_of_day = np.unique(days, axis=0, return_inverse=True)
        self.counts = sparse.csr_array((np.ones(len(days)), (season.cell, self.type_of_day)))

        class_of_type, catchers_of_type, catch_of_type = types.T
        self._classes = []
        for number in np.unique(class_of_type):
            in_class = class_of_type == number
            fleet_sizes, fleet_of_type = np.unique(catchers_of_type[in_class], return_inverse=True)
            daylight_class = _DaylightClass(
                daylight=season.daylight[class_of_day == number].mean(),
                fleet_sizes=fleet_sizes,
                fleet_of_type=fleet_of_type,
                catch_of_type=catch_of_type[in_class],
            )
            self._classes.append(daylight_class)

        _, self.effort_of_type = np.unique(types[:, :2], axis=0, return_inverse=True)
        efforts = np.concatenate([group.daylight * group.fleet_sizes for group in self._classes])
        self.any_catch = -np.expm1(-np.outer(efforts, rates))

    def pmf(self, handling: float, log_sd: float = 0) -> np.ndarray:
        """Return the probability of each type's catch, as types by constant rates.

        With a `log_sd` above zero, each day has its own lognormal handling time, whose mean is `handling`.
        """
        if log_sd:
            return self._pmf_with_lognormal_handling(handling, log_sd)
        return self._pmf_with_fixed_handling(handling)

    def _pmf_with_fixed_handling(self, handling: float) -> np.ndarray:
        blocks = []
        for group in self._classes:
            pmf = fleet_pmf(group.daylight, self._rates, handling, group.fleet_sizes, group.catch_of_type.max())
            blocks.append(pmf[group.fleet_of_type, :, group.catch_of_type])
        return np.vstack(blocks)

    def _pmf_with_lognormal_handling(self, mean: float, log_sd: float) -> np.ndarray:
        """Integrate over the log handling time. The nodes lie on a fixed lattice, so their tables can be reused."""
        log_median = np.log(mean) - log_sd**2 / 2
        reach = _HANDLING_RANGE_IN_SDS * log_sd
        first_node = int(np.ceil((log_median - reach) / _LOG_HANDLING_STEP))
        end_node = int(np.ceil((log_median + reach) / _LOG_HANDLING_STEP))
        nodes = np.arange(first_node, end_node)
        z_scores = (nodes * _LOG_HANDLING_STEP - log_median) / log_sd
        weights = np.exp(-(z_scores**2) / 2)
        weights /= weights.sum()
        terms = [weight * self._cached_pmf(node) for weight, node in zip(weights, nodes.tolist(), strict=True)]
        return np.add.reduce(terms)

    def _cached_pmf(self, node: int) -> np.ndarray:
        if node not in self._pmf_at_node:
            self._pmf_at_node[node] = self._pmf_with_fixed_handling(np.exp(node * _LOG_HANDLING_STEP))
        return self._pmf_at_node[node]

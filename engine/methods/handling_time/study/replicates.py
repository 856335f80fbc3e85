"""Run one replicate of the simulation study. It is a plain function of plain values, so any executor can run it."""

from dataclasses import dataclass

import numpy as np

from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST_HANDLING, SHORTEST_HANDLING
from engine.methods.handling_time.estimators.season import Estimate, Season
from engine.methods.handling_time.study.simulation import Scenario, simulate_season
from engine.models import one_blas_thread
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class Trial:
    """A trial records how one estimator did on one simulated season."""

    estimator: str
    metrics: dict[str, float]  # by the name of a column in the report
    cross_products: np.ndarray  # XᵀX over the cells, where the columns of X are 1, log true rate and log estimate
    sample: np.ndarray  # the true and the estimated rate, in two columns, of the cells that are to be drawn


@one_blas_thread
def run_replicate(scenario: Scenario, cells: int, seed: tuple[int, ...], sample_size: int) -> list[Trial]:
    """Simulate a season and put it to each estimator. The last part of `seed` numbers the replicate, from 0."""
    season, true_rates = simulate_season(scenario, cells, np.random.default_rng(seed))
    trials = []
    for name, estimator in ESTIMATORS.items():
        estimate = estimator(season, SHORTEST_HANDLING, LONGEST_HANDLING, Progress())
        log_rates = np.c_[np.ones(cells), np.log(true_rates), np.log(estimate.rates)]
        trial = Trial(
            estimator=name,
            metrics={"replicate": float(seed[-1] + 1), **_measure(estimate, season, true_rates)},
            cross_products=log_rates.T @ log_rates,
            sample=np.c_[true_rates, estimate.rates][:sample_size],
        )
        trials.append(trial)
    return trials


def _measure(estimate: Estimate, season: Season, true_rates: np.ndarray) -> dict[str, float]:
    """Compare an estimate with the truth. The coverage is NaN for an estimator that gives no limits for cells."""
    is_covered = (estimate.lower_rates <= true_rates) & (true_rates <= estimate.upper_rates)
    metrics = {
        "handling_days": estimate.handling.estimate,
        "lower": estimate.handling.lower,
        "upper": estimate.handling.upper,
        "at_bound": estimate.handling.is_at_bound,
        "converged": estimate.converged,
        "estimated_cv": estimate.cv,
        "density_error": _rms_log_error(estimate.rates, true_rates),
        "raw_error": _rms_log_error(season.raw_rates, true_rates),
        "cell_coverage": np.where(np.isnan(estimate.lower_rates), np.nan, is_covered).mean(),
    }
    return {name: float(value) for name, value in metrics.items()}


def _rms_log_error(rates: np.ndarray, true_rates: np.ndarray) -> float:
    return np.sqrt(np.mean(np.log(rates / true_rates) ** 2))

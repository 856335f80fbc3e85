"""One replicate of the simulation study. It is a plain function of plain values, so any executor can run it."""

from dataclasses import dataclass

import numpy as np

from engine.methods.handling_time.estimators.registry import ESTIMATORS, LONGEST, SHORTEST
from engine.methods.handling_time.study.simulation import Scenario, simulate_season
from engine.models import one_blas_thread
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class Trial:
    """How one estimator did on one season."""

    estimator: str
    scores: dict[str, float]
    sums: np.ndarray  # of the products of 1, the log of the true rate and that of the estimate
    sample: np.ndarray  # the true and estimated rates of a few cells


@one_blas_thread
def run_replicate(scenario: Scenario, cells: int, seed: tuple[int, ...], points: int) -> list[Trial]:
    season, truth = simulate_season(scenario, cells, np.random.default_rng(seed))
    trials = []
    for name, estimator in ESTIMATORS.items():
        found = estimator(season, SHORTEST, LONGEST, Progress())
        peak, logs = found.handling, np.c_[np.ones(cells), np.log(truth), np.log(found.rates)]
        holds = (found.lower_rates <= truth) & (truth <= found.upper_rates)
        scores = {
            "replicate": seed[-1] + 1,
            "handling_days": peak.at,
            "lower": peak.lower,
            "upper": peak.upper,
            "at_bound": peak.is_at_bound,
            "converged": found.converged,
            "estimated_cv": found.cv,
            "density_error": np.sqrt(np.mean(np.log(found.rates / truth) ** 2)),
            "raw_error": np.sqrt(np.mean(np.log(season.raw_rates / truth) ** 2)),
            "cell_coverage": np.where(np.isnan(found.lower_rates), np.nan, holds).mean(),
        }
        trials.append(
            Trial(name, {key: float(v) for key, v in scores.items()}, logs.T @ logs, np.c_[truth, found.rates][:points])
        )
    return trials

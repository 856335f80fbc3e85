"""Simulate catches for a series' own records, under a known index.

The catches are drawn from the fitted model, with each period's multiplied by the known index over the fitted one. The
true index is then the known one exactly, whatever the model's interactions and the rows that it averages over.

Each vessel also has a lognormal factor of mean 1 in each period: its luck, which the model leaves out. The effects of
any noise terms are drawn afresh for each logbook, from the normal distributions that the fit estimated.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.diagnostics.residuals.residuals import Residuals, vessel_period_codes
from engine.index.parts import ModelPart
from engine.models import FactorCells, Model, linear_predictor, random_effect_sd, simulate_responses

_MAX_LUCK_VARIANCE = 1
_MAX_ETA = 35  # keeps the mean within what the random generators accept


def estimate_vessel_period_sd(fitted: FittedSeries) -> float:
    """Estimate the standard deviation of a vessel's log catch rate from period to period, by the method of moments.

    The product of the scores of two records of one vessel and period has, as its mean, that variance times the product
    of their working weights.
    """
    part = fitted.series.parts[-1]
    if not fitted.vessel_column or part.is_exact:
        return 0.0
    residuals = Residuals.from_part(part)
    cells = vessel_period_codes(fitted, residuals.rows)
    score_products = _sum_products_within(cells, part.model.scores)
    weight_products = _sum_products_within(cells, residuals.working_weights)
    if weight_products > 1e-9:
        return float(np.sqrt(np.clip(score_products / weight_products, 0, _MAX_LUCK_VARIANCE)))
    return 0.0  # no vessel has two records in a period


def simulate_catches(
    fitted: FittedSeries, true_logs: np.ndarray, luck_sd: float, random: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield, without end, a catch for each record, under the log index `true_logs`."""
    records = fitted.records
    part = fitted.series.parts[-1]
    presence = fitted.series.parts[0].model if len(fitted.series.parts) > 1 else None
    eta = linear_predictor(part.model, records) if presence or part.model.noise_terms else part.model.eta
    eta = np.where(np.isnan(eta), np.median(part.model.fitted_eta), eta)  # for a level that never had a catch
    eta = eta + np.nan_to_num(true_logs - fitted.series.index.log_values)[fitted.period_codes(records)]
    cells = vessel_period_codes(fitted, records) if luck_sd else np.zeros(len(records), int)
    noise = _simulate_noise(part.model, records, random)
    if presence:
        presence_eta = linear_predictor(presence, records) if presence.noise_terms else presence.eta
        presence_noise = _simulate_noise(presence, records, random)
    while True:
        log_luck = random.normal(-(luck_sd**2) / 2, luck_sd, cells.max() + 1)
        catch = _draw_catches(part, records, eta + log_luck[cells] + next(noise), random)
        if presence:
            catch = catch * simulate_responses(presence.family, presence_eta + next(presence_noise), 1, random)
        yield catch


def _simulate_noise(model: Model, records: pd.DataFrame, random: np.random.Generator) -> Iterator[np.ndarray]:
    """Yield, without end, the sum of the model's noise terms for each record."""
    cells_by_term = {term: FactorCells.find(term.cells.calls, records) for term in model.noise_terms}
    while True:
        noise = np.zeros(len(records))
        for term, (cells, codes) in cells_by_term.items():
            noise += random.normal(0, random_effect_sd(model, term), len(cells))[codes]
        yield noise


def _sum_products_within(cells: np.ndarray, values: np.ndarray) -> float:
    """Sum the products of the values of every two different records in the same cell."""
    return (np.bincount(cells, values) ** 2).sum() - values @ values


def _draw_catches(part: ModelPart, records: pd.DataFrame, eta: np.ndarray, random: np.random.Generator) -> np.ndarray:
    dispersion = part.model.dispersion_of(records)
    responses = simulate_responses(part.model.family, np.minimum(eta, _MAX_ETA), dispersion, random)
    if part.kind == "lognormal":
        responses = np.exp(responses)
    if part.model.formula.response == "cpue":
        return responses * records["effort"].to_numpy()
    return responses

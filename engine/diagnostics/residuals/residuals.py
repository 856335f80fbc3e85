"""Compute the residuals of each part of a model.

They are randomized quantile residuals (Dunn and Smyth 1996), which are standard normal under the true model whatever
its family. A family without a likelihood has scaled deviance residuals instead.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import EXACT_FIT_DISPERSION, ModelPart
from engine.models import deviance_residuals, quantile_residuals


@dataclass(frozen=True, eq=False)
class Residuals:
    """Only the records that a part fitted have residuals.

    A record at an infinite effect, such as that of a vessel without a catch, has none.
    """

    part: ModelPart
    rows: pd.DataFrame
    values: np.ndarray

    @classmethod
    def from_part(cls, part: ModelPart) -> "Residuals":
        """Compute a part's residuals, with the same random draws each time."""
        model = part.model
        if model.family.has_likelihood:
            random = np.random.default_rng(0)
            values = quantile_residuals(model.family, model.fitted_y, model.fitted_eta, model.fitted_dispersion, random)
        else:
            values = deviance_residuals(model.family, model.fitted_y, model.fitted_eta, model.fitted_dispersion)
        return cls(part, model.frame[model.is_fitted], values)

    @property
    def are_quantiles(self) -> bool:
        return self.part.model.family.has_likelihood

    @property
    def caption_note(self) -> str:
        """Return the sentence that tells the reader of a figure what kind they are."""
        if self.are_quantiles:
            return "Randomized quantile residuals."
        return "Scaled deviance residuals, since this family has no distribution."

    @cached_property
    def working_weights(self) -> np.ndarray:
        """Return each record's Fisher information on its linear predictor, apart from the dispersion."""
        return self.part.model.working_weights


def compute_residuals(fitted: FittedSeries) -> list[Residuals]:
    """Compute the residuals of each part, leaving out any that fits every record exactly."""
    return [
        Residuals.from_part(part)
        for part in fitted.series.parts
        if part.model.terms and part.model.dispersion > EXACT_FIT_DISPERSION
    ]


def vessel_period_codes(fitted: FittedSeries, rows: pd.DataFrame) -> np.ndarray:
    """Return each row's flat position in an array of vessels by periods."""
    record_codes, _ = fitted.factorize(fitted.vessel_column)
    vessel_codes = pd.Series(record_codes, fitted.records.index).loc[rows.index].to_numpy()
    return vessel_codes * len(fitted.period_names) + fitted.period_codes(rows)

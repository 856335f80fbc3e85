"""The residuals of each part of a model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import ModelPart
from engine.models import deviance_residuals, quantile_residuals


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of the records that the part fitted: one at an infinite effect, such as a vessel without a catch, has none."""

    part: ModelPart
    rows: pd.DataFrame
    values: np.ndarray

    @classmethod
    def of(cls, part: ModelPart) -> "Residuals":
        model = part.model
        given = model.family, model.fitted_y, model.fitted_eta, model.dispersion
        random = np.random.default_rng(0)
        values = quantile_residuals(*given, random) if model.family.has_likelihood else deviance_residuals(*given)
        return cls(part, model.frame[model.fitted], values)

    @property
    def are_quantiles(self) -> bool:
        return self.part.model.family.has_likelihood

    @property
    def kind(self) -> str:
        if self.are_quantiles:
            return "Randomized quantile residuals."
        return "Scaled deviance residuals, since this family has no distribution."

    @cached_property
    def weights(self) -> np.ndarray:
        """How much each record says of the linear predictor, apart from the dispersion."""
        return self.part.model.family.expected_weight(self.part.model.fitted_eta)


def residuals_of(case: FittedSeries) -> list[Residuals]:
    """None for a part that fits every record exactly."""
    return [Residuals.of(part) for part in case.series.parts if part.model.terms and part.model.dispersion > 1e-20]


def vessel_periods(case: FittedSeries, rows: pd.DataFrame) -> np.ndarray:
    """A code for each row's vessel and period: the vessel's code times the number of periods, plus the period's."""
    vessels = pd.Series(case.levels(case.who)[0], case.records.index).loc[rows.index].to_numpy()
    return vessels * len(case.names) + case.period_of(rows)

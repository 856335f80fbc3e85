"""Fit a written model to every series, and keep what is needed to judge it and to report it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.index.parts import ModelPart
from engine.index.series import Series
from engine.methods.base.data import ModelData
from engine.methods.regression.column_stats import ColumnStats
from engine.methods.regression.fitting import Fitter
from engine.methods.regression.options import RegressionOptions
from engine.methods.regression.plan import make_plan
from engine.progress import Progress


@dataclass(frozen=True, eq=False)
class TrialFit:
    """A trial is one model, fitted. It is fresh if its settings alone would give it again, to the last digit."""

    fitter: Fitter
    data: ModelData  # with the findings of the fits
    all_series: list[Series]
    is_fresh: bool

    @classmethod
    def fit(
        cls,
        options: RegressionOptions,
        stats: ColumnStats,
        progress: Progress,
        earlier: tuple[Series, ...] | list[Series] = (),
        starts_from_earlier: bool = False,
    ) -> "TrialFit":
        """Fit the model that the settings give without any choice, or raise InputError."""
        fitter = Fitter.prepare(options, make_plan(options, stats), stats.data, progress.part(0, 0.03))
        data, all_series = fitter.fit_all(progress.part(0.03, 1), earlier, starts_from_earlier)
        return cls(fitter, data, all_series, is_fresh=not starts_from_earlier)

    @cached_property
    def fitted_series(self) -> tuple[FittedSeries, ...]:
        return tuple(FittedSeries(series, self.data.frame, self.fitter.specification) for series in self.all_series)

    @property
    def parts(self) -> list[ModelPart]:
        return [part for series in self.all_series for part in series.parts]

    @property
    def aic(self) -> float:
        """Return the AIC of all the series together, on the scale of the catch."""
        return sum(2 * part.model.n_parameters - 2 * part.log_likelihood for part in self.parts)

    @property
    def n_estimated_periods(self) -> int:
        return sum(int(np.isfinite(series.index.log_values).sum()) for series in self.all_series)

    @property
    def has_converged(self) -> bool:
        return all(part.model.converged and not part.model.n_separated_rows for part in self.parts)

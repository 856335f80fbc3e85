"""Set the index of another model beside that of the fitted one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.diagnostics.fitted_series import FittedSeries
from engine.errors import InputError
from engine.index.estimate import Index, select_names
from engine.messages import tr
from engine.methods.regression.editing import WrittenModel
from engine.methods.regression.trial import TrialFit
from engine.progress import Progress
from engine.report import Remedy


@dataclass(frozen=True, eq=False)
class Alternative:
    """An alternative is another model, with its index and its log changes from the fitted one for each series."""

    label: str
    model: WrittenModel
    indices: dict[str, Index]
    changes: list[tuple[FittedSeries, np.ndarray]]

    def is_material(self, errors: float = 1.0) -> bool:
        return any(fitted.is_material(log_changes, errors) for fitted, log_changes in self.changes)

    def describe_change(self, condition: str) -> str:
        """Say how much it changes the series that it changes most, in a sentence that opens with `condition`."""
        fitted, log_changes = max(self.changes, key=lambda item: np.nanmax(np.abs(item[1]), initial=0))
        sentence = fitted.describe_change(log_changes, condition)
        if len(self.changes) > 1:
            return tr("Series {series}: {message}", series=fitted.series.name, message=sentence)
        return sentence

    @property
    def lost_periods(self) -> list[str]:
        """List the periods that have an index only under the fitted model."""
        masks = [(fitted, fitted.has_index & np.isnan(log_changes)) for fitted, log_changes in self.changes]
        return sorted({name for fitted, is_lost in masks for name in select_names(fitted.period_names, is_lost)})

    @property
    def widening(self) -> float:
        """Return the typical ratio of its standard errors to the fitted model's."""
        with np.errstate(invalid="ignore", divide="ignore"):
            ratios = [
                np.nanmedian(self.indices[fitted.series.name].log_errors) / np.nanmedian(fitted.series.index.log_errors)
                for fitted, _ in self.changes
            ]
        return float(np.max(ratios))

    def as_remedy(self, label: str) -> Remedy:
        return Remedy(label, self.model.to_settings())


class Comparer:
    """A comparer fits other models, starting each from the fitted one, and keeps those that are to be drawn."""

    def __init__(self, model: WrittenModel, all_fitted: Sequence[FittedSeries], progress: Progress) -> None:
        self.model = model
        self.stats = model.stats
        self.all_fitted = all_fitted
        self.progress = progress
        self.alternatives: list[Alternative] = []

    def compare(self, label: str, model: WrittenModel, is_drawn: bool = True) -> Alternative | None:
        """Fit another model. Return None if that fails, or leaves fewer than two periods to compare."""
        self.progress.update(0, tr("Trying another choice: {choice}", choice=label))
        earlier = [fitted.series for fitted in self.all_fitted]
        try:
            trial = TrialFit.fit(model.options, self.stats, self.progress.quietly(), earlier, starts_from_earlier=True)
        except InputError:
            return None
        others = {series.name: series for series in trial.all_series}
        changes = []
        for fitted in self.all_fitted:
            if other := others.get(fitted.series.name):
                log_changes = fitted.align_log_index(other) - fitted.series.index.log_values
                if np.isfinite(log_changes).sum() > 1:
                    changes.append((fitted, log_changes))
        if not changes or not all(part.model.converged for part in trial.parts):
            return None
        indices = {fitted.series.name: others[fitted.series.name].index for fitted, _ in changes}
        alternative = Alternative(label, model, indices, changes)
        if is_drawn:
            self.alternatives.append(alternative)
        return alternative

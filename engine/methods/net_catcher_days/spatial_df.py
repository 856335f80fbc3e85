"""Choose the degrees of freedom of the spatial splines by the adjusted AIC of Aldrin, Storvik and Schweder (2006).

    adjusted AIC = deviance / Φ + 2p

Φ is the dispersion of the richest model, and is the same for all. In the number of parameters p, each spline counts
for its nominal degrees of freedom.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from engine.errors import InputError
from engine.index.reporting.figures import SERIES
from engine.index.standardize import fit_parts
from engine.messages import tr
from engine.methods.net_catcher_days.model import specify_model
from engine.progress import Progress
from engine.report import Column, Finding, Table

_MIN_DISPERSION = 1e-12  # a perfect fit must not divide by zero

_COLUMNS = {
    "series": SERIES,
    "df": Column("df of each spline"),
    "parameters": Column("Parameters", 0),
    "deviance": Column("Deviance", 1),
    "aic_change": Column("Adjusted AIC", 1, "Less that of the model without a spatial term"),
    "chosen": Column("Chosen"),
}


@dataclass(frozen=True)
class _Trial:
    df: float
    parameters: float
    deviance: float
    dispersion: float


@dataclass(frozen=True, eq=False)
class SpatialDfSearch:
    """A search holds the fits with ever more degrees of freedom, as far as the records allowed."""

    trials: Sequence[_Trial]  # the first has no spatial term
    max_candidate_df: float

    @cached_property
    def adjusted_aic(self) -> dict[float, float]:
        """Return the score of each df that was fitted."""
        dispersion = max(self.trials[-1].dispersion, _MIN_DISPERSION)
        return {trial.df: trial.deviance / dispersion + 2 * trial.parameters for trial in self.trials}

    @property
    def best_df(self) -> float:
        return min(self.adjusted_aic, key=lambda df: self.adjusted_aic[df])

    def report_choice(self) -> Finding:
        max_fitted_df = self.trials[-1].df
        if max_fitted_df < self.max_candidate_df:
            message = tr(
                "The adjusted AIC chose {df:g} df for each spatial spline, of the {max_df:g} that the records allow.",
                df=self.best_df,
                max_df=max_fitted_df,
            )
        else:
            message = tr("The adjusted AIC chose {df:g} df for each spatial spline.", df=self.best_df)
        advice = ""
        if self.best_df == self.max_candidate_df:
            advice = "That is the most that was tried: set a higher df to see if the index changes."
        return Finding("note", "spatial-df", message, advice)


def search_spatial_df(
    boat_years: pd.DataFrame, dfs: Sequence[float], scale: str, progress: Progress
) -> SpatialDfSearch:
    """Fit the model with each of `dfs`, which rise from 0, until the records cannot support one."""
    trials = []
    for df, df_progress in progress.each(dfs):
        try:
            trials.append(_fit_trial(boat_years, df, scale, df_progress))
        except InputError:
            if df == 0:
                raise
            break
    return SpatialDfSearch(trials, max_candidate_df=dfs[-1])


def spatial_df_table(searches: Mapping[str, SpatialDfSearch]) -> Table:
    """Tabulate the searches, which are given by the name of their series."""
    rows = [
        {
            "series": series_name,
            "df": trial.df,
            "parameters": trial.parameters,
            "deviance": trial.deviance,
            "aic_change": search.adjusted_aic[trial.df] - search.adjusted_aic[0],
            "chosen": "yes" if trial.df == search.best_df else "",
        }
        for series_name, search in searches.items()
        for trial in search.trials
    ]
    caption = (
        "Deviance over the richest model's dispersion, plus twice the parameters, against no spatial term. "
        "The lowest wins."
    )
    return Table.of("spatial_df", "Choice of spatial df", caption, _COLUMNS, rows, discloses="summaries")


def _fit_trial(boat_years: pd.DataFrame, df: float, scale: str, progress: Progress) -> _Trial:
    parts, _ = fit_parts(specify_model(df, scale), boat_years, progress)
    model = parts[0].model
    unpenalized_df = model.edf - model.column_edf[model.is_penalized].sum()
    splines = sum(term.is_smooth for term in model.terms)
    # One of a spline's df is its straight line, which is among the unpenalized ones.
    parameters = unpenalized_df + splines * (df - 1)
    return _Trial(df=df, parameters=parameters, deviance=model.deviance, dispersion=model.dispersion)

"""Estimate the index: which periods can be compared, on what scale, and with what covariance.

A period's value m[t] is its mean predicted catch rate over a fixed set of rows (see `means`). The log index is
log m - w'log m, where the weights w pick out the base periods. Its covariance is that of the delta method, G V G'
summed over the parts of the model, where V is a part's covariance of coefficients, and G is the gradient of log m less
w' times that gradient. Cluster-robust errors use the sandwich estimator in its place. The variance from
cells that were not fished, where it is allowed for, is centred in the same way and added to either.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.estimability import (
    explain_unlinked,
    find_estimable_records,
    find_largest_linked_set,
    null_space_shifts,
    report_unlinked,
)
from engine.index.means import MeanPredictions, predict_means
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.rows import PredictionRows
from engine.messages import tr
from engine.models import clustered_covariance, is_separable, weighted_counts
from engine.progress import Progress
from engine.report import Finding

Z_95 = 1.96  # standard errors on either side of an estimate, for a 95% confidence interval
_MIN_CLUSTERED_ERROR = 0.5  # as a share of the ordinary standard error
_MIN_RECORDS_FOR_OWN_SCATTER = 50
_MAX_UNREMARKABLE_SHARE = 0.05  # of the rows, which the average may leave out without a warning


@dataclass(frozen=True, eq=False)
class Index:
    """An index holds its scaled logs and their covariance, which are NaN for a period that has no estimate."""

    period_names: list[str]
    log_values: np.ndarray
    covariance: np.ndarray
    base: np.ndarray  # the weights of the periods whose mean log is 0; all 0 if nothing was scaled
    findings: tuple[Finding, ...]
    averaged_over: str = ""  # a description of the rows, where the index depends on them
    is_mean_over_records: bool = False  # those rows are the records themselves
    gradients: tuple[np.ndarray, ...] = ()  # of the log values by each part's coefficients, with a row for each period

    @property
    def log_errors(self) -> np.ndarray:
        """Return the standard error of each log value."""
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    def scale_alike(self, values: np.ndarray) -> np.ndarray:
        """Scale other values by period as the index is, leaving out any base period in which they are not positive."""
        is_base = self.base > 0
        if (values[is_base] > 0).all():
            return values / np.exp(self.base[is_base] @ np.log(values[is_base]))
        is_base &= values > 0
        if not is_base.any():
            return values * np.nan
        return values / np.exp(np.log(values[is_base]).mean())

    def estimate_contrast(self, contrast: np.ndarray, among: np.ndarray) -> tuple[float, float]:
        """Return a contrast of the log values of the periods that `among` picks out, and its variance."""
        return contrast @ self.log_values[among], contrast @ self.covariance[np.ix_(among, among)] @ contrast

    def log_values_in(self, names: list[str]) -> np.ndarray:
        """Return the log values of the periods with these names, with NaN for any that the index lacks."""
        return pd.Series(self.log_values, self.period_names).reindex(names).to_numpy()


def estimate_index(
    parts: Sequence[ModelPart],
    rows: PredictionRows,
    periods: Periods,
    names: list[str],
    *,
    scale: str,
    cluster: str,
    progress: Progress,
    averages_random_effects: bool = False,
) -> Index:
    """Average the predictions for each named period over the rows, and scale them.

    `scale` is `mean`, `first`, `last`, `none` or a period. `cluster` is a factor in the models' data, or blank.
    """
    predict = partial(predict_means, averages_random_effects=averages_random_effects)
    rows_matter = bool(rows.period_columns) or _depends_on_rows(parts, periods, scale)
    averaged = rows
    if rows.are_records and not rows_matter:
        first_fitted = parts[0].model.is_fitted.argmax()
        averaged = rows.subset(np.arange(len(rows.frame)) == first_fitted)
    means = predict(parts, averaged, periods, names, progress.part(0, 0.6))
    findings = []
    if means.has_new_level.any() and not means.has_new_level.all():
        findings.append(_report_rows_left_out(averaged, means.has_new_level))
        averaged = averaged.subset(~means.has_new_level)
        means = predict(parts, averaged, periods, names, progress.part(0.6, 0.7))

    has_value = (means.values > 0) & np.isfinite(means.values)
    findings += _check_means(names, means.values)
    if rows_matter and averaged.are_records:
        # A vessel that no period of the largest set has seen would make every period's mean uncertain.
        linked = find_largest_linked_set(parts, names, null_space_shifts(parts, means.linear_gradients), has_value)
        if (linked != has_value).any():
            averaged = averaged.subset(averaged.frame["period"].isin(np.array(names)[linked]).to_numpy())
            averaged = averaged.subset(find_estimable_records(parts, averaged.frame))
            means = predict(parts, averaged, periods, names, progress.part(0.7, 0.8))
    progress.update(0.8)

    values = np.where(has_value, means.values, np.nan)
    index = build_index(
        parts, periods, names, values, means.log_gradients, scale, cluster, unfished_variances=means.unfished_variances
    )
    index = replace(index, findings=(*findings, *index.findings, *_report_empty_cells(means)))
    if rows_matter:
        return replace(index, averaged_over=rows.description, is_mean_over_records=rows.are_records)
    return index


def build_index(
    parts: Sequence[ModelPart],
    periods: Periods,
    names: list[str],
    values: np.ndarray,
    gradients: list[np.ndarray],
    scale: str,
    cluster: str = "",
    unlinked: tuple[str, str] | None = None,
    *,
    unfished_variances: np.ndarray | None = None,
) -> Index:
    """Make an index from each period's value, which is NaN if it has none, and each part's gradients of their logs.

    `unlinked` is the reason and the advice to give for periods that are not linked, in place of naming the terms.
    """
    linked, findings = _find_comparable_periods(parts, periods, names, values, gradients, scale, unlinked)
    base = _base_weights(names, linked, scale)
    log_values = np.log(np.where(linked, values, 1))
    contrasts = [(part.model, gradient - base @ gradient) for part, gradient in zip(parts, gradients, strict=True)]
    covariance = np.sum([model.covariance_of(contrast) for model, contrast in contrasts], axis=0)
    if cluster:
        robust = clustered_covariance(contrasts, cluster)
        is_too_narrow = linked & (robust.diagonal() < _MIN_CLUSTERED_ERROR**2 * covariance.diagonal())
        if has_cluster_for_each_record(parts[0].model.frame, cluster):
            # Nothing rests on a few clusters here but a period of few records, whose own scatter says too little.
            counts = parts[-1].model.frame["period"].value_counts().reindex(names).to_numpy()
            shortfalls = np.maximum(covariance.diagonal() - robust.diagonal(), 0)
            robust += np.diag(np.where(counts < _MIN_RECORDS_FOR_OWN_SCATTER, shortfalls, 0))
        elif is_too_narrow.any():
            findings.append(_report_narrow_clusters(select_names(names, is_too_narrow)))
            robust += _positive_part((covariance - robust) * np.outer(linked, linked))
        covariance = robust
    if unfished_variances is not None:
        centring = np.eye(len(names)) - base
        covariance += (centring * unfished_variances) @ centring.T
    if scale == "none" and parts[-1].kind == "lognormal":
        # The mean of a lognormal lies above its median by a factor that any scaling would cancel.
        variance = float(np.mean(parts[-1].model.fitted_dispersion))
        log_values += variance / 2
        covariance += variance**2 / (2 * parts[-1].model.residual_df)
    return Index(
        period_names=names,
        log_values=np.where(linked, log_values - base @ log_values, np.nan),
        covariance=np.where(np.outer(linked, linked), (covariance + covariance.T) / 2, np.nan),
        base=base,
        findings=tuple(findings),
        gradients=tuple(contrast for _, contrast in contrasts),
    )


def has_cluster_for_each_record(records: pd.DataFrame, cluster: str) -> bool:
    """Tell whether each record is a cluster of its own, so that the errors are robust but take no records as alike."""
    return bool(records[cluster].cat.codes.is_unique)


def period_totals(records: pd.DataFrame) -> pd.DataFrame:
    """Return, for each period that has records, their number, how many caught nothing, their catch and their effort."""
    codes = records["period"].cat.codes.to_numpy()
    names = records["period"].cat.categories
    summands = {
        "records": records["period"].notna(),
        "zeros": records["catch"] == 0,
        "catch": records["catch"],
        "effort": records["effort"],
    }
    totals = {name: weighted_counts(codes, values.to_numpy(), len(names)) for name, values in summands.items()}
    frame = pd.DataFrame({"period": names, **totals})
    return frame[frame["records"] > 0].astype({"records": int, "zeros": int}).reset_index(drop=True)


def select_names(names: Sequence[str], mask: np.ndarray) -> list[str]:
    """Return the names of the periods that a mask marks."""
    return [name for name, is_marked in zip(names, mask, strict=True) if is_marked]


def _depends_on_rows(parts: Sequence[ModelPart], periods: Periods, scale: str) -> bool:
    """Tell whether the rows matter. They cancel from a scaled index if the period multiplies every prediction alike."""
    if len(parts) > 1 or parts[0].link != "log" or scale == "none":
        return True
    return not is_separable(parts[0].model, periods.columns)


def _find_comparable_periods(
    parts: Sequence[ModelPart],
    periods: Periods,
    names: list[str],
    values: np.ndarray,
    gradients: list[np.ndarray],
    scale: str,
    explanation: tuple[str, str] | None,
) -> tuple[np.ndarray, list[Finding]]:
    """Mark the periods that will have an index, and give a finding if any that has a value will not."""
    has_value = ~np.isnan(values)
    shifts = null_space_shifts(parts, gradients)
    linked = find_largest_linked_set(parts, names, shifts, values > 0)
    if scale == "none":
        linked &= (shifts == 0).all(axis=1)
    if (linked != has_value).any():
        some_are_linked = bool(linked.sum() >= 2)
        if not some_are_linked:
            linked[:] = False
        unlinked = select_names(names, has_value & ~linked)
        reason, advice = explanation or explain_unlinked(parts, periods, shifts, has_value, unlinked, some_are_linked)
        return linked, [report_unlinked(unlinked, periods, some_are_linked, reason, advice)]
    if linked.sum() == 1 and scale != "none":
        message = "Only one period has an estimate, so there is no trend."
        return np.zeros_like(linked), [Finding("problem", "one-period", message, "Add more years.")]
    return linked, []


def _base_weights(names: list[str], linked: np.ndarray, scale: str) -> np.ndarray:
    """Return each period's weight in the mean log that the scaling sets to 0."""
    estimated = select_names(names, linked)
    if scale == "none" or not estimated:
        return np.zeros(len(names))
    if scale == "mean":
        base_periods = estimated
    elif scale == "first":
        base_periods = estimated[:1]
    elif scale == "last":
        base_periods = estimated[-1:]
    elif scale in estimated:
        base_periods = [scale]
    else:
        raise InputError(
            tr(
                'The index cannot be scaled to "{period}", which has no estimate. '
                "Scale it to the mean, or to a period from {first} to {last} that has one.",
                period=scale,
                first=estimated[0],
                last=estimated[-1],
            )
        )
    return np.isin(names, base_periods) / len(base_periods)


def _positive_part(symmetric: np.ndarray) -> np.ndarray:
    """Return a symmetric matrix with its negative eigenvalues set to zero."""
    eigenvalues, eigenvectors = np.linalg.eigh(symmetric)
    return (eigenvectors * np.maximum(eigenvalues, 0)) @ eigenvectors.T


def _check_means(names: list[str], means: np.ndarray) -> Iterator[Finding]:
    """Report means that are negative or not finite. Periods that caught nothing have a finding of their own."""
    is_invalid = ~((means >= 0) & np.isfinite(means))
    if is_invalid.any():
        yield Finding(
            "warning",
            "period-without-estimate",
            tr(
                "{periods:list} {periods:has no index: its|have no index: their} records do not determine a positive "
                "catch rate.",
                periods=select_names(names, is_invalid),
            ),
            "This happens when all who fished then either always or never had a catch. Use fewer terms, or make the "
            "factors random effects.",
        )


def _report_rows_left_out(rows: PredictionRows, is_left_out: np.ndarray) -> Finding:
    """Give only a note for records that caught nothing, which would add next to nothing to the average."""
    share = float(rows.weights[is_left_out].sum() / rows.weights.sum())
    caught_nothing = rows.are_records and not rows.frame["catch"].to_numpy()[is_left_out].any()
    return Finding(
        "warning" if share > _MAX_UNREMARKABLE_SHARE and not caught_nothing else "note",
        "rows-not-averaged",
        tr(
            "The average leaves out {share:percent} of its rows, in every period alike. They have a level, such as a "
            "vessel without a catch, whose effect one part of the model cannot estimate.",
            share=share,
        ),
        "None of them caught anything." if caught_nothing else "To keep them, make that factor a random effect.",
    )


def _report_narrow_clusters(names: list[str]) -> Finding:
    """Warn that the sandwich fails: whatever one cluster alone determines is fitted exactly, and shows no error."""
    return Finding(
        "warning",
        "clusters-too-narrow",
        tr(
            "The clustered errors for {periods:list} came out at less than half of the ordinary ones, as they do when "
            "a comparison rests on one or a few vessels. Every comparison is given at least its ordinary error.",
            periods=names,
        ),
        "The true errors may be larger than either. Look at which vessels link those periods with the rest.",
    )


def _report_empty_cells(means: MeanPredictions) -> Iterator[Finding]:
    for term, cells in means.empty_cells.items():
        yield Finding(
            "warning",
            "empty-cells",
            tr(
                "{term} has no usable records for {cells:# combination|# combinations}: {cells:list}. Each is filled "
                "with what the other combinations suggest if the effects simply add up, without any interaction.",
                term=term,
                cells=cells,
            ),
            "The errors do not allow for this rule being wrong. If many are empty, merge levels or remove the term.",
        )

"""The index itself: which periods can be compared, on what scale, and with what covariance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.means import Means, mean_predictions
from engine.index.parts import Part
from engine.index.periods import Periods
from engine.index.rows import Rows
from engine.models.blocks import weighted_counts
from engine.models.inference import clustered_covariance
from engine.models.prediction import is_separable
from engine.progress import Progress
from engine.report import Finding
from engine.wording import counted, listed

Z = 1.96  # errors on either side of an estimate, for 95% limits


@dataclass(frozen=True, eq=False)
class Index:
    """`log_values` and `covariance` are scaled, and NaN for a period that has no estimate."""

    periods: list[str]
    log_values: np.ndarray
    covariance: np.ndarray
    base: np.ndarray  # the weights of the periods whose mean log is 0; all 0 if nothing was scaled
    rows: Rows
    rows_matter: bool
    findings: tuple[Finding, ...]

    @property
    def log_errors(self) -> np.ndarray:
        return np.sqrt(np.maximum(self.covariance.diagonal(), 0))

    def scaled_alike(self, values: np.ndarray) -> np.ndarray:
        used = self.base > 0
        if not (values[used] > 0).all():
            used &= values > 0
            return values / np.exp(np.log(values[used]).mean()) if used.any() else values * np.nan
        return values / np.exp(self.base[used] @ np.log(values[used]))


def estimate_index(
    parts: Sequence[Part], rows: Rows, periods: Periods, names: list[str], scale: str, cluster: str, progress: Progress
) -> Index:
    """`scale` is `mean`, `first`, `last`, `none` or a period. `cluster` is a factor in the models' data, or blank."""
    separable = all(is_separable(part.model, periods.columns) for part in parts)
    rows_matter = not (separable and len(parts) == 1 and parts[0].link == "log" and scale != "none")
    used = rows
    if rows.are_records and not rows_matter:
        used = rows.only(np.arange(len(rows.frame)) == parts[0].model.fitted.argmax())
    means = mean_predictions(parts, used, periods, names, progress.part(0, 0.6))
    findings = []
    if (unknown := means.unknown > means.unknown.min()).any():
        findings.append(_unknown_rows(int(unknown.sum())))
        used = used.only(~unknown)
        means = mean_predictions(parts, used, periods, names, progress.part(0.6, 0.7))

    has_value = (means.values > 0) & np.isfinite(means.values)
    findings += _without_value(names, means)
    counts = parts[0].model.frame["period"].value_counts().reindex(names).to_numpy()
    if rows_matter and used.are_records:
        # A vessel that no period of the largest set has seen would make every period's mean uncertain.
        linked = _largest_set(_shifts(parts, means.linear), has_value, counts)
        if (linked != has_value).any():
            used = used.only(used.frame["period"].isin(np.array(names)[linked]).to_numpy())
            means = mean_predictions(parts, used, periods, names, progress.part(0.7, 0.8))
    shifts = _shifts(parts, means.gradients)
    linked = _largest_set(shifts, has_value & (means.values > 0), counts)
    if scale == "none":
        linked &= (shifts == 0).all(axis=1)
    if linked.sum() < 2 and (linked != has_value).any():
        linked[:] = False
    if (linked != has_value).any():
        findings.append(_not_linked(parts, periods, names, has_value & ~linked, linked, shifts))
    elif linked.sum() == 1 and scale != "none":
        linked[:] = False
        findings.append(
            Finding(
                "problem", "one-period", "Only one period has an estimate, so there is no trend.", "Add more years."
            )
        )
    findings += _empty_cells(means)

    base = _base(names, linked, scale)
    log_values = np.log(np.where(linked, means.values, 1))
    fits = [(part.model, gradients - base @ gradients) for part, gradients in zip(parts, means.gradients, strict=True)]
    progress.update(0.8)
    if cluster:
        covariance = clustered_covariance(fits, cluster)
    else:
        covariance = np.sum([model.covariance_of(gradients) for model, gradients in fits], axis=0)
    if scale == "none" and parts[-1].kind == "lognormal":
        # The mean of a lognormal lies above its median by a factor that any scaling would cancel.
        variance = parts[-1].model.dispersion
        log_values += variance / 2
        covariance += variance**2 / (2 * parts[-1].model.residual_df)
    log_values = np.where(linked, log_values - base @ log_values, np.nan)
    covariance = np.where(np.outer(linked, linked), (covariance + covariance.T) / 2, np.nan)
    return Index(names, log_values, covariance, base, rows, rows_matter, tuple(findings))


def _base(names: list[str], linked: np.ndarray, scale: str) -> np.ndarray:
    known = [name for name, flag in zip(names, linked, strict=True) if flag]
    if scale == "none" or not known:
        return np.zeros(len(names))
    chosen = {"mean": known, "first": known[:1], "last": known[-1:]}.get(scale, [scale])
    if chosen[0] not in known:
        raise InputError(
            f'The index cannot be scaled to "{scale}", which has no estimate. '
            f"Scale it to mean, first, last, none, or a period from {known[0]} to {known[-1]} that has one."
        )
    return np.isin(names, chosen) / len(chosen)


def _shifts(parts: Sequence[Part], gradients: list[np.ndarray]) -> np.ndarray:
    return np.hstack([part.model.aliasing.shifts(own) for part, own in zip(parts, gradients, strict=True)])


def _largest_set(shifts: np.ndarray, among: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Periods can be compared if what the data leave undetermined moves them all alike. A tie goes by records."""
    best, remaining = np.zeros_like(among), among.copy()
    while remaining.any():
        alike = remaining & (np.abs(shifts - shifts[remaining.argmax()]).max(axis=1, initial=0) < 1e-6)
        if (alike.sum(), counts[alike].sum()) > (best.sum(), counts[best].sum()):
            best = alike
        remaining &= ~alike
    return best


def _not_linked(
    parts: Sequence[Part], periods: Periods, names: list[str], apart: np.ndarray, linked: np.ndarray, shifts: np.ndarray
) -> Finding:
    causes: dict[str, bool] = {}
    nulls = [(part.model, null) for part in parts for null in part.model.aliasing.null.T]
    moved = np.ptp(shifts[apart | linked], axis=0) > 1e-6
    moved = moved if moved.any() else np.abs(shifts).max(axis=0) > 0
    for (model, null), moves in zip(nulls, moved, strict=True):
        for term in model.terms[1:] if moves else ():
            if null[term.columns].any() and not all(atom.columns <= periods.columns for atom in term.atoms):
                causes[term.label] = term.curve is None and len(term.atoms) == 1
    outside, cause, unit = listed(np.array(names)[apart]), listed(causes), periods.kind
    if len(causes) == 1 and all(causes.values()):
        reason = (
            f"no {cause} that occurs in {outside} occurs in any of those" if linked.any() else f"no {cause} links them"
        )
        advice = f"Treat {cause} as a random effect, if its levels can be taken as alike on average, or leave it out."
    else:
        reason = f"the records cannot tell a change from one {unit} to another from the effect of {cause}"
        advice = f"Leave out one of those terms, or add records in which they vary within a {unit}."
    opening = (
        f"{outside} cannot be compared with the other {unit}s"
        if linked.any()
        else f"The {unit}s {outside} cannot be compared"
    )
    return Finding("problem", "periods-not-linked", f"{opening}: {reason}. The index is left blank there.", advice)


def _without_value(names: list[str], means: Means) -> Iterator[Finding]:
    """Periods that caught nothing have a finding of their own."""
    strange = ~((means.values >= 0) & np.isfinite(means.values))
    if strange.any():
        yield Finding(
            "warning",
            "period-without-estimate",
            f"{listed(np.array(names)[strange])} has no index: the model gives no positive, finite catch rate there.",
            "Try a model with fewer terms, or a family with a log link.",
        )


def _unknown_rows(count: int) -> Finding:
    return Finding(
        "note",
        "rows-not-averaged",
        f"The average leaves out {counted(count, 'row')} with a level that had no catch, so that no size of catch "
        "can be predicted for it. It does so in every period alike.",
    )


def _empty_cells(means: Means) -> Iterator[Finding]:
    for term, cells in means.empty_cells.items():
        yield Finding(
            "warning",
            "empty-cells",
            f"{term} has no usable records for {counted(len(cells), 'combination')}: {listed(cells)}. Each is filled "
            "with what the other combinations suggest if the effects simply add up, without any interaction.",
            "The errors do not allow for this rule being wrong. If many are empty, merge levels or remove the term.",
        )


def period_totals(records: pd.DataFrame) -> pd.DataFrame:
    """By period: records, how many caught nothing, catch and effort."""
    codes, names = records["period"].cat.codes.to_numpy(), records["period"].cat.categories
    sums = {
        "records": records["period"].notna(),
        "zeros": records["catch"] == 0,
        "catch": records["catch"],
        "effort": records["effort"],
    }
    totals = {name: weighted_counts(codes, values.to_numpy(), len(names)) for name, values in sums.items()}
    frame = pd.DataFrame({"period": names, **totals})
    return frame[frame["records"] > 0].astype({"records": int, "zeros": int}).reset_index(drop=True)

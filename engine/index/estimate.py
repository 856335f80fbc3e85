"""The index itself: which periods can be compared, on what scale, and with what covariance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.means import Means, mean_predictions
from engine.index.parts import ModelPart
from engine.index.periods import Periods
from engine.index.rows import PredictionRows
from engine.models import TermRows, clustered_covariance, is_separable, weighted_counts
from engine.progress import Progress
from engine.report import Finding
from engine.wording import counted, listed, percent

_LEAST_CLUSTERED = 0.5  # of the ordinary error
Z = 1.96  # errors on either side of an estimate, for 95% limits


@dataclass(frozen=True, eq=False)
class Index:
    """`log_values` and `covariance` are scaled, and NaN for a period that has no estimate."""

    periods: list[str]
    log_values: np.ndarray
    covariance: np.ndarray
    base: np.ndarray  # the weights of the periods whose mean log is 0; all 0 if nothing was scaled
    findings: tuple[Finding, ...]
    averaged_over: str = ""  # the rows, where they matter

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
    parts: Sequence[ModelPart],
    rows: PredictionRows,
    periods: Periods,
    names: list[str],
    scale: str,
    cluster: str,
    progress: Progress,
) -> Index:
    """`scale` is `mean`, `first`, `last`, `none` or a period. `cluster` is a factor in the models' data, or blank."""
    separable = all(is_separable(part.model, periods.columns) for part in parts)
    rows_matter = not (separable and len(parts) == 1 and parts[0].link == "log" and scale != "none")
    used = rows
    if rows.are_records and not rows_matter:
        used = rows.only(np.arange(len(rows.frame)) == parts[0].model.fitted.argmax())
    means = mean_predictions(parts, used, periods, names, progress.part(0, 0.6))
    findings = []
    if means.unknown.any() and not means.unknown.all():
        findings.append(_unknown_rows(used, means.unknown))
        used = used.only(~means.unknown)
        means = mean_predictions(parts, used, periods, names, progress.part(0.6, 0.7))

    has_value = (means.values > 0) & np.isfinite(means.values)
    findings += _without_value(names, means.values)
    if rows_matter and used.are_records:
        # A vessel that no period of the largest set has seen would make every period's mean uncertain.
        linked = _largest_set(_shifts(parts, means.linear), has_value, _counts(parts, names))
        if (linked != has_value).any():
            used = used.only(used.frame["period"].isin(np.array(names)[linked]).to_numpy())
            used = used.only(_are_determined(parts, used.frame))
            means = mean_predictions(parts, used, periods, names, progress.part(0.7, 0.8))
    progress.update(0.8)
    index = scaled_index(
        parts, periods, names, np.where(has_value, means.values, np.nan), means.gradients, scale, cluster
    )
    findings += [*index.findings, *_empty_cells(means)]
    return replace(index, findings=tuple(findings), averaged_over=rows.description if rows_matter else "")


def scaled_index(
    parts: Sequence[ModelPart],
    periods: Periods,
    names: list[str],
    values: np.ndarray,
    gradients: list[np.ndarray],
    scale: str,
    cluster: str = "",
    unlinked: tuple[str, str] | None = None,
) -> Index:
    """From each period's value, NaN if it has none, and for each part the gradients of their logs.

    `unlinked` is the reason and the advice to give for periods that are not linked, in place of naming the terms.
    """
    has_value, findings = ~np.isnan(values), []
    shifts = _shifts(parts, gradients)
    linked = _largest_set(shifts, values > 0, _counts(parts, names))
    if scale == "none":
        linked &= (shifts == 0).all(axis=1)
    if linked.sum() < 2 and (linked != has_value).any():
        linked[:] = False
    if (linked != has_value).any():
        apart = has_value & ~linked
        reason, advice = unlinked or _why_not_linked(parts, periods, names, apart, linked, shifts)
        findings.append(_not_linked(listed(np.array(names)[apart]), periods.kind, bool(linked.any()), reason, advice))
    elif linked.sum() == 1 and scale != "none":
        linked[:] = False
        findings.append(
            Finding(
                "problem", "one-period", "Only one period has an estimate, so there is no trend.", "Add more years."
            )
        )

    base = _base(names, linked, scale)
    log_values = np.log(np.where(linked, values, 1))
    fits = [(part.model, own - base @ own) for part, own in zip(parts, gradients, strict=True)]
    covariance = np.sum([model.covariance_of(own) for model, own in fits], axis=0)
    if cluster:
        clustered = clustered_covariance(fits, cluster)
        narrow = linked & (clustered.diagonal() < _LEAST_CLUSTERED**2 * covariance.diagonal())
        if narrow.any():
            findings.append(_clusters_fail(listed(np.array(names)[narrow])))
            shortfalls, directions = np.linalg.eigh((covariance - clustered) * np.outer(linked, linked))
            clustered += (directions * np.maximum(shortfalls, 0)) @ directions.T
        covariance = clustered
    if scale == "none" and parts[-1].kind == "lognormal":
        # The mean of a lognormal lies above its median by a factor that any scaling would cancel.
        variance = parts[-1].model.dispersion
        log_values += variance / 2
        covariance += variance**2 / (2 * parts[-1].model.residual_df)
    log_values = np.where(linked, log_values - base @ log_values, np.nan)
    covariance = np.where(np.outer(linked, linked), (covariance + covariance.T) / 2, np.nan)
    return Index(names, log_values, covariance, base, tuple(findings))


def _are_determined(parts: Sequence[ModelPart], records: pd.DataFrame) -> np.ndarray:
    """Not a record without a catch whose vessel caught something only in periods that nothing links with its own."""
    determined = np.ones(len(records), dtype=bool)
    for model in (part.model for part in parts if part.name == "positive" and len(part.model.aliased_columns)):
        terms = [TermRows(term, records) for term in model.terms]
        for null in model.null_space.T:
            determined &= np.abs(sum(term.times(null) for term in terms)) <= 1e-6 * np.abs(null).max()
    return determined | (records["catch"].to_numpy() > 0)


def _counts(parts: Sequence[ModelPart], names: list[str]) -> np.ndarray:
    return parts[0].model.frame["period"].value_counts().reindex(names).to_numpy()


def _base(names: list[str], linked: np.ndarray, scale: str) -> np.ndarray:
    known = [name for name, flag in zip(names, linked, strict=True) if flag]
    if scale == "none" or not known:
        return np.zeros(len(names))
    chosen = {"mean": known, "first": known[:1], "last": known[-1:]}.get(scale, [scale])
    if chosen[0] not in known:
        raise InputError(
            f'The index cannot be scaled to "{scale}", which has no estimate. '
            f"Scale it to the mean, or to a period from {known[0]} to {known[-1]} that has one."
        )
    return np.isin(names, chosen) / len(chosen)


def _shifts(parts: Sequence[ModelPart], gradients: list[np.ndarray]) -> np.ndarray:
    return np.hstack([part.model.null_space_shifts(own) for part, own in zip(parts, gradients, strict=True)])


def _largest_set(shifts: np.ndarray, among: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Periods can be compared if what the data leave undetermined moves them all alike. A tie goes by records."""
    best, remaining = np.zeros_like(among), among.copy()
    while remaining.any():
        alike = remaining & (np.abs(shifts - shifts[remaining.argmax()]).max(axis=1, initial=0) < 1e-6)
        if (alike.sum(), counts[alike].sum()) > (best.sum(), counts[best].sum()):
            best = alike
        remaining &= ~alike
    return best


def _why_not_linked(
    parts: Sequence[ModelPart],
    periods: Periods,
    names: list[str],
    apart: np.ndarray,
    linked: np.ndarray,
    shifts: np.ndarray,
) -> tuple[str, str]:
    causes: dict[str, bool] = {}
    nulls = [(part.model, null) for part in parts for null in part.model.null_space.T]
    moved = np.ptp(shifts[apart | linked], axis=0) > 1e-6
    moved = moved if moved.any() else np.abs(shifts).max(axis=0) > 0
    for (model, null), moves in zip(nulls, moved, strict=True):
        for term in model.terms[1:] if moves else ():
            if null[term.columns].any() and not all(atom.columns <= periods.columns for atom in term.calls):
                causes[term.label] = term.curve is None and len(term.calls) == 1
    outside, cause, unit = listed(np.array(names)[apart]), listed(causes), periods.kind
    if len(causes) == 1 and all(causes.values()):
        reason = (
            f"no {cause} that occurs in {outside} occurs in any of those" if linked.any() else f"no {cause} links them"
        )
        advice = f"Treat {cause} as a random effect, if its levels can be taken as alike on average, or leave it out."
    else:
        reason = f"the records cannot tell a change from one {unit} to another from the effect of {cause}"
        advice = f"Leave out one of those terms, or add records in which they vary within a {unit}."
    return reason, advice


def _not_linked(outside: str, unit: str, some_are: bool, reason: str, advice: str) -> Finding:
    opening = (
        f"{outside} cannot be compared with the other {unit}s"
        if some_are
        else f"The {unit}s {outside} cannot be compared"
    )
    return Finding("problem", "periods-not-linked", f"{opening}: {reason}. The index is left blank there.", advice)


def _without_value(names: list[str], values: np.ndarray) -> Iterator[Finding]:
    """Periods that caught nothing have a finding of their own."""
    strange = ~((values >= 0) & np.isfinite(values))
    if strange.any():
        yield Finding(
            "warning",
            "period-without-estimate",
            f"{listed(np.array(names)[strange])} has no index: its records do not determine a positive catch rate.",
            "This happens when all who fished then either always or never had a catch. Use fewer terms, or make the "
            "factors random effects.",
        )


def _unknown_rows(rows: PredictionRows, unknown: np.ndarray) -> Finding:
    """Records of those who never caught anything would add next to nothing to the average."""
    share = float(rows.weights[unknown].sum() / rows.weights.sum())
    is_idle = rows.are_records and not rows.frame["catch"].to_numpy()[unknown].any()
    return Finding(
        "warning" if share > 0.05 and not is_idle else "note",
        "rows-not-averaged",
        f"The average leaves out {percent(share)} of its rows, in every period alike. They have a level, such as a "
        "vessel without a catch, whose effect one part of the model cannot estimate.",
        "None of them caught anything." if is_idle else "To keep them, make that factor a random effect.",
    )


def _clusters_fail(periods: str) -> Finding:
    """The model fits exactly whatever one cluster alone determines, so the residuals show no error there."""
    return Finding(
        "warning",
        "clusters-too-narrow",
        f"The clustered errors for {periods} came out at less than half of the ordinary ones, as they do when a "
        "comparison rests on one or a few vessels. Every comparison is given at least its ordinary error.",
        "The true errors may be larger than either. Look at which vessels link those periods with the rest.",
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

"""Families compared on the same records: by AIC within a kind, and all together by how they predict unseen blocks.

The score is the log of the probability, or density, that a model gave to each catch that was held out. Where counts are
compared with continuous families, those are scored by the probability of a catch that rounds to the one seen.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS, ModelPart, response_of
from engine.index.standardize import Specification, fit_parts
from engine.models import cdf, linear_predictor, log_density
from engine.progress import Progress
from engine.report import Column, Table
from engine.wording import counted

_COLUMNS = {
    "family": Column("Family", words={name: each.title for name, each in DISTRIBUTIONS.items()}),
    "kind": Column("Kind", help="AIC compares families of one kind only"),
    "aic": Column("AIC", 1),
    "aic_change": Column("Above best", 1, "The AIC, less the lowest of its kind"),
    "score": Column("Score", 4, "The mean log probability given to catches that were held out. Higher is better"),
    "score_change": Column("Below best", 4),
    "score_se": Column("Its SE", 4, "From the scatter between blocks"),
    "predicted": Column("Predicted / seen", 2, "The total of the held-out catches as predicted, over the true total"),
    "remark": Column("Remark", idle=""),
}


@dataclass(frozen=True, eq=False)
class Contest:
    table: Table  # the best first
    fits: dict[str, list[list[ModelPart]]]  # by family, then by series


def folds_of(blocks: pd.Series, years: pd.Series, count: int, seed: int) -> pd.Series:
    """Each year's blocks are dealt out in turn, so that every fit has as much of each year as it can."""
    year_of = years.groupby(blocks).first()
    order = year_of.sample(frac=1, random_state=seed).sort_values(kind="stable").index
    return blocks.map(pd.Series(np.arange(len(order)) % count, order))


def compare_families(
    families: Mapping[str, Specification],
    frames: Sequence[pd.DataFrame],
    blocks: pd.Series,
    folds: pd.Series,
    noun: str,
    progress: Progress,
) -> Contest:
    """`frames` has the records of each series. `noun` says what a block is."""
    as_counts = any(specification.distribution.is_for_counts for specification in families.values())
    fits, held = {}, {}
    rows: list[Mapping[str, object]] = []
    for (name, specification), share in progress.each(list(families.items())):
        title = specification.distribution.title
        row = {"family": name, "kind": "counts" if specification.distribution.is_for_counts else "continuous"}
        try:
            share.update(0, f"Trying the family {title}")
            fitted = [fit_parts(specification, frame, share.quietly())[0] for frame in frames]
            if any(part.model.dispersion <= 1e-20 for parts in fitted for part in parts):
                raise InputError("The model fits every record exactly. Check how the catch was worked out.")
            outcomes = [
                _held_out(replace(specification, like=parts), frame, folds.loc[frame.index], as_counts, own)
                for (parts, frame), own in share.each(list(zip(fitted, frames, strict=True)))
            ]
        except InputError as error:
            rows.append(row | {"remark": str(error)})
            continue
        every = [part for parts in fitted for part in parts]
        aic = sum(2 * part.model.parameters - 2 * part.log_likelihood for part in every)
        fits[name], held[name] = fitted, pd.concat(outcomes)
        rows.append(
            row | {"aic": aic, "remark": "" if all(p.model.converged for p in every) else "It did not converge."}
        )
    scores = pd.DataFrame({name: frame["score"] for name, frame in held.items()}).replace([np.inf, -np.inf], np.nan)
    count, scores = len(scores), scores.dropna()
    if scores.empty:
        raise InputError(rows[0]["remark"] or "No record could be predicted from the others. Use fewer terms.")

    gaps = scores.sub(scores[scores.mean().idxmax()], axis=0)
    by_block = (gaps - gaps.mean()).groupby(blocks.loc[gaps.index]).sum()
    frame = pd.DataFrame(rows, columns=list(_COLUMNS)).set_index("family").astype({"aic": float})
    frame["aic_change"] = frame["aic"] - frame.groupby("kind")["aic"].transform("min")
    frame["score"], frame["score_change"] = scores.mean(), gaps.mean()
    frame["score_se"] = by_block.std() * np.sqrt(len(by_block)) / len(gaps)
    totals = {name: outcome.loc[scores.index].sum() for name, outcome in held.items()}
    frame["predicted"] = pd.Series({name: total["mean"] / total["catch"] for name, total in totals.items()})
    caption = (
        f"Each was fitted to the same {counted(count, 'record')}, and then {folds.nunique()} times more, without a "
        f"share of the {noun}, which it had to predict."
    )
    if count > len(scores):
        caption += f" {count - len(scores):,} are not scored: they have a vessel or level that the rest say nothing of."
    frame = frame.sort_values("score", ascending=False).reset_index()
    return Contest(Table.of("families", "Choice of family", caption, _COLUMNS, frame, discloses="summaries"), fits)


def _held_out(
    specification: Specification, records: pd.DataFrame, folds: pd.Series, as_counts: bool, progress: Progress
) -> pd.DataFrame:
    outcome = pd.DataFrame({"score": np.nan, "mean": np.nan, "catch": records["catch"]})
    for fold, share in progress.each(list(folds.unique()) if folds.nunique() > 1 else []):
        is_out = (folds == fold).to_numpy()
        try:
            parts = fit_parts(specification, records[~is_out], share.quietly())[0]
        except InputError:
            continue
        with np.errstate(all="ignore"):
            outcome.loc[is_out, ["score", "mean"]] = np.column_stack(predictive(parts, records[is_out], as_counts))
    return outcome


def predictive(parts: Sequence[ModelPart], rows: pd.DataFrame, as_counts: bool) -> tuple[np.ndarray, np.ndarray]:
    """For each row, the log probability of its catch and its expected catch, at its own effort."""
    *presence, part = parts
    model, catch, effort = part.model, rows["catch"].to_numpy(), rows["effort"].to_numpy()
    catch = np.where(catch > 0, np.maximum(np.rint(catch), 1), 0) if as_counts else catch
    eta, dispersion = linear_predictor(model, rows), model.dispersion
    if part.kind == "gamma":  # Pearson's estimate is too easily led by one large catch
        dispersion = model.deviance / model.residual_df
    per_rate = effort if model.formula.response == "cpue" else np.ones(len(rows))
    means = np.exp(eta + (part.kind == "lognormal") * dispersion / 2) * per_rate
    own = np.isfinite(eta) & ((catch > 0) | (part.kind not in ("lognormal", "gamma")))

    def y_at(catches: np.ndarray) -> np.ndarray:
        return response_of(part.kind, model.formula, catches[own], effort[own])

    scores = np.where(catch > 0, np.nan, 0.0)
    scores[own] = log_density(model.family, y_at(catch), eta[own], dispersion)
    if part.kind in ("lognormal", "gamma", "tweedie"):
        scores[own] -= np.where(catch > 0, np.log(catch if part.kind == "lognormal" else per_rate), 0)[own]
        if as_counts:
            ends = np.where(catch > 1, catch - 0.5, 0), catch + 0.5
            lower, upper = (cdf(model.family, y_at(end), eta[own], dispersion) for end in ends)
            # Far out in a tail the difference is lost to rounding, and the density is as good.
            scores[own] = np.where((upper - lower > 1e-8) & (catch[own] > 0), np.log(upper - lower), scores[own])
    for other in presence:
        odds = linear_predictor(other.model, rows)
        scores, means = scores - np.logaddexp(0, np.where(catch > 0, -odds, odds)), means * other.mean(odds)
    return np.where(np.isnan(eta) | (not presence and part.name == "positive") & (catch == 0), np.nan, scores), means

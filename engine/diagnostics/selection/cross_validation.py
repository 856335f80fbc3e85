"""Compare families on the same records: by AIC within a kind, and all together by blocked cross-validation.

Whole blocks, such as vessel-years, are held out together, because their records are alike. A family's score is the
mean log score of the held-out catches (see `scoring`). The standard error of its gap from the best family's score
takes the blocks, not the records, as independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.diagnostics.selection.scoring import score_predictions
from engine.errors import InputError
from engine.index.parts import DISTRIBUTIONS, ModelPart
from engine.index.standardize import Specification, fit_parts
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.report import Column, Table

_COLUMNS = {
    "family": Column("Family", words={name: distribution.title for name, distribution in DISTRIBUTIONS.items()}),
    "kind": Column("Kind", help="AIC compares families of one kind only"),
    "aic": Column("AIC", 1),
    "aic_change": Column("Above best", 1, "The AIC, less the lowest of its kind"),
    "score": Column("Score", 4, "The mean log probability given to catches that were held out. Higher is better"),
    "score_change": Column("Below best", 4),
    "score_se": Column("Its SE", 4, "From the scatter between blocks"),
    "predicted": Column("Predicted / seen", 2, "The total of the held-out catches as predicted, over the true total"),
    "remark": Column("Remark", idle=""),
}


def assign_folds(blocks: pd.Series, years: pd.Series, count: int, seed: int) -> pd.Series:
    """Give each record a fold. Each year's blocks are dealt out in turn, so that every fit has most of each year."""
    block_years = years.groupby(blocks).first()
    shuffled = block_years.sample(frac=1, random_state=seed)
    dealing_order = shuffled.sort_values(kind="stable").index
    return blocks.map(pd.Series(np.arange(len(dealing_order)) % count, dealing_order))


def compare_families(
    families: Mapping[str, Specification],
    frames: Sequence[pd.DataFrame],
    blocks: pd.Series,
    folds: pd.Series,
    noun: str,
    progress: Progress,
) -> Table:
    """Fit and cross-validate each family. `frames` has the records of each series, and `noun` says what blocks are."""
    as_counts = any(specification.distribution.is_for_counts for specification in families.values())
    predictions = {}
    rows: list[dict[str, object]] = []
    for (name, specification), family_progress in progress.each(list(families.items())):
        row = {"family": name, "kind": "counts" if specification.distribution.is_for_counts else "continuous"}
        family_progress.update(0, tr("Trying the family {family}", family=specification.distribution.title))
        try:
            fits, predictions[name] = _try_family(specification, frames, folds, as_counts, family_progress)
        except InputError as error:
            rows.append({**row, "remark": str(error)})
        else:
            rows.append({**row, **_describe_fits(fits)})

    all_scores = pd.DataFrame({name: frame["score"] for name, frame in predictions.items()})
    scores = all_scores.replace([np.inf, -np.inf], np.nan).dropna()  # of the records that every family predicts
    if scores.empty:
        raise InputError(rows[0]["remark"] or "No record could be predicted from the others. Use fewer terms.")
    frame = _rank_families(rows, scores, predictions, blocks)
    caption = _write_caption(len(all_scores), len(scores), folds.nunique(), noun)
    preference = "A family that follows the mean is preferred to a lognormal, unless they give the same trend."
    caption = join_sentences(caption, preference)
    return Table.of("families", "Choice of family", caption, _COLUMNS, frame, discloses="summaries")


def _try_family(
    specification: Specification, frames: Sequence[pd.DataFrame], folds: pd.Series, as_counts: bool, progress: Progress
) -> tuple[list[list[ModelPart]], pd.DataFrame]:
    """Return the parts fitted to each series, and the held-out predictions for the records of them all."""
    fits = []
    for records in frames:
        parts, _ = fit_parts(specification, records, progress.quietly())
        fits.append(parts)
    if any(part.is_exact for parts in fits for part in parts):
        raise InputError("The model fits every record exactly. Check how the catch was worked out.")
    predictions = []
    for (parts, records), series_progress in progress.each(list(zip(fits, frames, strict=True))):
        with_same_smoothness = replace(specification, like=parts)
        series_folds = folds.loc[records.index]
        predictions.append(_predict_held_out(with_same_smoothness, records, series_folds, as_counts, series_progress))
    return fits, pd.concat(predictions)


def _predict_held_out(
    specification: Specification, records: pd.DataFrame, folds: pd.Series, as_counts: bool, progress: Progress
) -> pd.DataFrame:
    """Return each record's `catch`, with its `score` and predicted `mean` from a fit to the other folds."""
    predictions = pd.DataFrame({"score": np.nan, "mean": np.nan, "catch": records["catch"]})
    if folds.nunique() < 2:
        return predictions
    for fold, fold_progress in progress.each(list(folds.unique())):
        is_held_out = (folds == fold).to_numpy()
        try:
            parts, _ = fit_parts(specification, records[~is_held_out], fold_progress.quietly())
        except InputError:
            continue
        with np.errstate(all="ignore"):
            scores, means = score_predictions(parts, records[is_held_out], as_counts)
        predictions.loc[is_held_out, ["score", "mean"]] = np.column_stack([scores, means])
    return predictions


def _describe_fits(fits: Sequence[Sequence[ModelPart]]) -> dict[str, object]:
    all_parts = [part for parts in fits for part in parts]
    has_converged = all(part.model.converged for part in all_parts)
    return {
        "aic": sum(2 * part.model.n_parameters - 2 * part.log_likelihood for part in all_parts),
        "remark": "" if has_converged else "It did not converge.",
    }


def _rank_families(
    rows: list[dict[str, object]], scores: pd.DataFrame, predictions: Mapping[str, pd.DataFrame], blocks: pd.Series
) -> pd.DataFrame:
    """Complete each family's row from the scores, which are by record and family, and put the best first."""
    best = scores.mean().idxmax()
    gaps = scores.sub(scores[best], axis=0)
    gaps_by_block = (gaps - gaps.mean()).groupby(blocks.loc[gaps.index]).sum()
    totals = {name: frame.loc[scores.index].sum() for name, frame in predictions.items()}

    table = pd.DataFrame(rows, columns=list(_COLUMNS)).set_index("family").astype({"aic": float})
    table["aic_change"] = table["aic"] - table.groupby("kind")["aic"].transform("min")
    table["score"] = scores.mean()
    table["score_change"] = gaps.mean()
    table["score_se"] = gaps_by_block.std() * np.sqrt(len(gaps_by_block)) / len(gaps)
    table["predicted"] = pd.Series({name: total["mean"] / total["catch"] for name, total in totals.items()})
    return table.sort_values("score", ascending=False).reset_index()


def _write_caption(record_count: int, scored_count: int, fold_count: int, noun: str) -> str:
    caption = tr(
        "Each was fitted to the same {count:# record|# records}, and then {folds} times more, without a share of the "
        "{blocks}, which it had to predict.",
        count=record_count,
        folds=fold_count,
        blocks=noun,
    )
    if scored_count == record_count:
        return caption
    remark = tr(
        "{unscored:,} are not scored: they have a vessel or level that the rest say nothing of.",
        unscored=record_count - scored_count,
    )
    return join_sentences(caption, remark)

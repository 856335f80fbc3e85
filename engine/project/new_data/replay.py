"""Try last season's cleaning on the new records. A limit that was right then may shut the new season out."""

from collections.abc import Collection, Iterator

import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.progress import Progress
from engine.project.recipe import Recipe
from engine.project.runner import apply_steps
from engine.report import Finding
from engine.wording import counted, listed

_MORE = 0.2  # the further share of the new years' records that one step may set aside without a warning


def on_replay(recipe: Recipe, whole: Logbook, years: Collection[int], progress: Progress) -> Iterator[Finding]:
    """`years` are those that the earlier records did not have."""
    before = whole
    try:
        stages = zip(recipe.steps, apply_steps(whole, recipe.steps, progress), strict=True)
        for number, (step, after) in enumerate(stages, 1):
            yield from _on_losses(f"Cleaning step {number} ({step.summary()})", whole, before, after, years)
            before = after
        for analysis in recipe.analyses:
            cause = f'The choice of records in the analysis "{analysis.name}" ({analysis.method.subset})'
            yield from _on_losses(cause, whole, before, analysis.method.chosen_records(before), years)
    except InputError as error:
        advice = "Check the answers about the columns, or change that once the data have been added."
        yield Finding("problem", "recipe-fails", str(error), advice)


def _on_losses(
    cause: str, whole: Logbook, before: Logbook, after: Logbook, years: Collection[int]
) -> Iterator[Finding]:
    if not years or not (removals := after.removals[len(before.removals) :]):
        return
    is_new = whole.records["year"].isin(years)
    is_lost = pd.Series(is_new.index.isin(pd.concat([each.records[[]] for each in removals]).index), is_new.index)
    share, earlier = is_lost[is_new].mean(), is_lost[~is_new].mean() if not is_new.all() else 0
    if count := int(is_lost[is_new].sum()):
        message = f"{cause} sets aside {counted(count, 'record')} of {listed(sorted(years))} ({share:.1%})"
        if share > earlier + _MORE:
            message += f", against {earlier:.1%} in other years." if not is_new.all() else "."
            yield Finding("warning", "new-records-set-aside", message, "Check that it still suits the new season.")
        else:
            yield Finding("note", "new-records-set-aside", f"{message}.")

"""Try last season's cleaning on the new records. A limit that was right then may shut the new season out."""

from collections.abc import Collection, Iterator

import pandas as pd

from engine.errors import InputError
from engine.logbook import Logbook
from engine.messages import tr
from engine.progress import Progress
from engine.project.recipe import Recipe
from engine.project.runner import apply_steps
from engine.report import Finding

# A step may set aside this much more of the new years' records than of the others', as a share, without a warning.
_MAX_EXTRA_SHARE = 0.2


def replay_recipe(
    recipe: Recipe, logbook: Logbook, new_years: Collection[int], progress: Progress
) -> Iterator[Finding]:
    """Report what each step and each analysis sets aside of the years that the earlier records did not have."""
    before = logbook
    try:
        stages = zip(recipe.steps, apply_steps(logbook, recipe.steps, progress), strict=True)
        for number, (step, after) in enumerate(stages, start=1):
            name = tr("Cleaning step {step_number} ({summary})", step_number=number, summary=step.summary())
            yield from _report_losses(name, logbook, before, after, new_years)
            before = after
        for analysis in recipe.analyses:
            name = tr(
                'The choice of records in the analysis "{analysis}" ({subset})',
                analysis=analysis.name,
                subset=analysis.method.subset,
            )
            yield from _report_losses(name, logbook, before, analysis.method.chosen_records(before), new_years)
    except InputError as error:
        advice = "Check the answers about the columns, or change that once the data have been added."
        yield Finding("problem", "recipe-fails", str(error), advice)


def _report_losses(
    filter_name: str, logbook: Logbook, before: Logbook, after: Logbook, new_years: Collection[int]
) -> Iterator[Finding]:
    """Report the new years' records that were set aside between two stages, as a share of those in `logbook`."""
    removals = after.removals[len(before.removals) :]
    if not new_years or not removals:
        return
    lost_rows = pd.concat([removal.records[[]] for removal in removals]).index
    is_lost = logbook.records.index.isin(lost_rows)
    is_new = logbook.records["year"].isin(new_years).to_numpy()
    count = int(is_lost[is_new].sum())
    if not count:
        return

    share = is_lost[is_new].mean()
    has_other_years = not is_new.all()
    other_share = is_lost[~is_new].mean() if has_other_years else 0
    is_excessive = share > other_share + _MAX_EXTRA_SHARE
    if is_excessive and has_other_years:
        message = tr(
            "{filter} sets aside {count:# record|# records} of {years:list} ({share:.1%}), "
            "against {other_share:.1%} in other years.",
            filter=filter_name,
            count=count,
            years=sorted(new_years),
            share=share,
            other_share=other_share,
        )
    else:
        message = tr(
            "{filter} sets aside {count:# record|# records} of {years:list} ({share:.1%}).",
            filter=filter_name,
            count=count,
            years=sorted(new_years),
            share=share,
        )
    if is_excessive:
        yield Finding("warning", "new-records-set-aside", message, "Check that it still suits the new season.")
    else:
        yield Finding("note", "new-records-set-aside", message)

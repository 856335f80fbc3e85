"""Build what each tab of the Clean page shows. These functions run on a worker."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.explore.cleaning import report_effect_of_cleaning
from engine.logbook import Logbook
from engine.messages import join_sentences, tr
from engine.methods.base.account import changes_table, records_table, set_aside_table
from engine.report import Figure, Table
from engine.steps import Step
from engine.steps.suggestions import find_replaced_columns
from gui.pages.clean.figure_and_table import FigureAndTable
from gui.state.preparation import Cleaning

_HOW_TO_CORRECT = "Double-click a cell to correct it."


def build_step_tab(cleaning: Cleaning, position: int) -> FigureAndTable:
    """Show what one step did, under the step's figure of the records that it was given."""
    if position >= len(cleaning.effects):
        return FigureAndTable("This step has not run.")
    step = cleaning.steps[position]
    before, after = cleaning.logbooks_around(position)
    figure = _draw_step(step, before)
    return _tabulate_step(step, before, after)._replace(figure=figure)


def build_kept_tab(cleaning: Cleaning) -> FigureAndTable:
    """Show the records that are left after the last step."""
    cleaned = cleaning.stages[-1]
    if cleaned.members:
        return FigureAndTable("Each row adds up several records.", records_table(cleaned))
    note = join_sentences(_HOW_TO_CORRECT, "The file itself is never changed.")
    return FigureAndTable(note, records_table(cleaned), has_records=True)


def build_set_aside_tab(cleaning: Cleaning) -> FigureAndTable:
    """Show the records that were lost, without those that are counted in others."""
    cleaned = cleaning.stages[-1].with_removals(deliberate=False)
    if not cleaned.removals:
        return FigureAndTable("None.")
    note = join_sentences("Each with the first reason that applied.", _HOW_TO_CORRECT)
    return FigureAndTable(note, _tabulate_removals(cleaned, first_removal=0), has_records=True)


def build_effect_tab(cleaning: Cleaning) -> FigureAndTable:
    """Show the effect of each step in turn."""
    figure, table = report_effect_of_cleaning(cleaning.steps, cleaning.stages)
    return FigureAndTable("", table, figure)


def _draw_step(step: Step, before: Logbook) -> Figure | None:
    if len(before) == 0:
        return None
    try:
        return step.figure(before)
    except InputError:
        return None  # only a step that is switched off gets this far with such settings


def _tabulate_step(step: Step, before: Logbook, after: Logbook) -> FigureAndTable:
    """List the records that a step set aside or, if there are none, whatever else it changed."""
    if after.count_set_aside != before.count_set_aside:
        return _tabulate_step_removals(step, before, after)
    if replaced := find_replaced_columns(before, after):
        return FigureAndTable("What it replaces comes first.", _move_to_front(records_table(after), replaced))
    if added := [name for name in after.records.columns if name not in before]:
        return FigureAndTable("What it adds comes first.", _move_to_front(records_table(after), added))
    if len(after.changes) > len(before.changes):
        return FigureAndTable("It changes these values.", changes_table(after, len(before.changes)))
    if after.members is not before.members:
        return FigureAndTable(tr("It makes {count:# row|# rows}.", count=len(after)), records_table(after))
    return FigureAndTable("With these settings it changes nothing." if step.enabled else "It is switched off.")


def _tabulate_step_removals(step: Step, before: Logbook, after: Logbook) -> FigureAndTable:
    """List the records that a step set aside. A reason that they all share is given once, in the note."""
    count = after.count_set_aside - before.count_set_aside
    table = _tabulate_removals(after, first_removal=len(before.removals))
    reasons = table.frame["reason"].cat.categories
    if len(reasons) == 1:
        summary = tr("It sets aside {count:# record|# records}: {reason}.", count=count, reason=reasons[0])
        table = replace(table, frame=table.frame.drop(columns="reason"))
    else:
        summary = tr("It sets aside {count:# record|# records}.", count=count)
    step_column = getattr(step, "column", "")
    if step_column in table.frame:
        table = _move_to_front(table, ["row", step_column])
    return FigureAndTable(join_sentences(summary, _HOW_TO_CORRECT), table, has_records=True)


def _tabulate_removals(logbook: Logbook, first_removal: int) -> Table:
    """List the records set aside from one removal on, indexed by record, and without a file or sheet that all share."""
    table = set_aside_table(logbook, first_removal)
    records = np.concatenate([removal.records.index for removal in logbook.removals[first_removal:]])
    frame = table.frame.set_axis(records)
    constant_columns = [name for name in ("file", "sheet") if len(frame[name].cat.categories) == 1]
    return replace(table, frame=frame.drop(columns=constant_columns))


def _move_to_front(table: Table, names: list[str]) -> Table:
    order = list(dict.fromkeys([*names, *table.frame.columns]))
    return replace(table, frame=table.frame[order])

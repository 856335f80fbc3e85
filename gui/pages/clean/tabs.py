"""What each tab of the Clean page shows. These run on a worker."""

from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.explore.cleaning import effect_of_cleaning
from engine.logbook import Logbook
from engine.methods.base.account import changes_table, records_table, set_aside_table
from engine.report import Table
from engine.steps.suggestions import find_replaced_columns
from engine.wording import counted
from gui.pages.clean.figure_and_table import FigureAndTable
from gui.state.state import Cleaning

_CORRECT = "Double-click a cell to correct it."


def of_step(cleaning: Cleaning, position: int) -> FigureAndTable:
    step, (before, after) = cleaning.steps[position], cleaning.around(position)
    if position >= len(cleaning.effects):
        return FigureAndTable("This step has not run.")
    try:
        figure = step.figure(before) if len(before) else None
    except InputError:
        figure = None  # only a step that is switched off gets this far with such settings
    if count := after.count_set_aside - before.count_set_aside:
        shown = _set_aside(after, len(before.removals), f"It sets aside {counted(count, 'record')}.", is_one_step=True)
        if shown.table and (own := getattr(step, "column", "")) in shown.table.frame:
            shown = shown._replace(table=_first(shown.table, ["row", own]))
    elif replaced := find_replaced_columns(before, after):
        shown = FigureAndTable("What it replaces comes first.", _first(records_table(after), replaced))
    elif added := [name for name in after.records if name not in before]:
        shown = FigureAndTable("What it adds comes first.", _first(records_table(after), added))
    elif len(after.changes) > len(before.changes):
        shown = FigureAndTable("It changes these values.", changes_table(after, len(before.changes)))
    elif after.members is not before.members:
        shown = FigureAndTable(f"It makes {counted(len(after), 'row')}.", records_table(after))
    else:
        shown = FigureAndTable("With these settings it changes nothing." if step.enabled else "It is switched off.")
    return shown._replace(figure=figure)


def kept(cleaning: Cleaning, _: int) -> FigureAndTable:
    last = cleaning.stages[-1]
    words = "Each row adds up several records." if last.members else f"{_CORRECT} The file itself is never changed."
    return FigureAndTable(words, records_table(last), has_records=not last.members)


def set_aside(cleaning: Cleaning, _: int) -> FigureAndTable:
    last = cleaning.stages[-1].with_removals(are_choices=False)
    return _set_aside(last, 0, "Each with the first reason that applied.") if last.removals else FigureAndTable("None.")


def effect(cleaning: Cleaning, _: int) -> FigureAndTable:
    figure, table = effect_of_cleaning(cleaning.steps, cleaning.stages)
    return FigureAndTable("", table, figure)


def _first(table: Table, names: list[str]) -> Table:
    return replace(table, frame=table.frame[list(dict.fromkeys([*names, *table.frame]))])


def _set_aside(logbook: Logbook, start: int, words: str, is_one_step: bool = False) -> FigureAndTable:
    table = set_aside_table(logbook, start)
    records = np.concatenate([removal.records.index for removal in logbook.removals[start:]])
    frame = table.frame.set_axis(records)
    frame = frame.drop(columns=[name for name in ("file", "sheet") if len(frame[name].cat.categories) == 1])
    if is_one_step and len(reasons := frame["reason"].cat.categories) == 1:
        frame, words = frame.drop(columns="reason"), f"{words.removesuffix('.')}: {reasons[0]}."
    return FigureAndTable(f"{words} {_CORRECT}", replace(table, frame=frame), has_records=True)

"""Suggest the steps that a logbook seems to call for. None is applied unasked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.logbook import Logbook
from engine.messages import tr
from engine.progress import Progress
from engine.steps.step import Step, StepGroup


@dataclass(frozen=True)
class Suggestion:
    """A suggestion is a step, with the reason for it and what it would do to the logbook."""

    step: Step
    reason: str
    effect: str

    def insert_into(self, steps: Sequence[Step], position: int) -> tuple[tuple[Step, ...], int]:
        """Insert the step at `position`, or merge it into an earlier one that can take it in.

        Returns the new steps, and the position at which it went.
        """
        for earlier, step in enumerate(steps[:position]):
            merged = step.absorbing(self.step) if step.enabled else None
            if merged:
                return (*steps[:earlier], merged, *steps[earlier + 1 :]), earlier
        return (*steps[:position], self.step, *steps[position:]), position


def suggest_steps(logbook: Logbook, kinds: Iterable[type[Step]], progress: Progress) -> list[Suggestion]:
    """List the suggestions that have an effect. Corrections come first: they can save records from being set aside."""
    corrections_first = sorted(kinds, key=lambda kind: kind.group != StepGroup.EDITS) if len(logbook) else []
    suggestions = []
    for kind, _ in progress.each(corrections_first):
        for step, reason in kind.suggest(logbook):
            progress.check()
            if effect := describe_effect(logbook, step.apply(logbook)):
                suggestions.append(Suggestion(step, reason, effect))
    return suggestions


def describe_effect(before: Logbook, after: Logbook) -> str:
    """Say in a few words what a step did. The text is empty if it did nothing."""
    if replaced := find_replaced_columns(before, after):
        return tr("replaces {columns:list 3}", columns=replaced)

    changed_count = _count_changed_records(before, after)
    added = [name for name in after.records.columns if name not in before]
    if added and changed_count:  # a join lists the records that it had no value for as changes
        return tr("adds {added:# column|# columns}, {count:,} without a match", added=added, count=changed_count)
    if added:
        return tr("adds {added:# column|# columns}", added=added)

    effects = []
    if set_aside_count := after.count_set_aside - before.count_set_aside:
        effects.append(tr("{count:,} set aside", count=set_aside_count))
    if changed_count:
        effects.append(tr("{count:,} changed", count=changed_count))
    if after.members is not before.members:
        effects.append(tr("makes {count:# row|# rows}", count=len(after)))
    return ", ".join(effects)


def _count_changed_records(before: Logbook, after: Logbook) -> int:
    is_changed = np.zeros(before.count_read, bool)
    for change in after.changes[len(before.changes) :]:
        is_changed[change.before.index] = True
    return int(is_changed.sum())


def find_replaced_columns(before: Logbook, after: Logbook) -> list[str]:
    """Name the columns that a step made anew as a whole, without listing the values that changed."""
    is_listed = len(after.changes) > len(before.changes) or len(after.removals) > len(before.removals)
    if after.records is before.records or is_listed or after.members is not before.members:
        return []
    shared = [name for name in after.records.columns if name in before]
    return [name for name in shared if not after.records[name].equals(before.records[name])]

"""Steps that a logbook seems to call for. None is applied unasked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.logbook import Logbook
from engine.progress import Progress
from engine.steps.step import CORRECTS, Step
from engine.wording import counted, listed


@dataclass(frozen=True)
class Suggestion:
    step: Step
    reason: str
    effect: str

    def added_to(self, steps: Sequence[Step], position: int) -> tuple[tuple[Step, ...], int]:
        """The steps with this one at `position`, or within an earlier one that can take it in; and where it went."""
        for earlier, step in enumerate(steps[:position]):
            if step.enabled and (both := step.absorbing(self.step)):
                return (*steps[:earlier], both, *steps[earlier + 1 :]), earlier
        return (*steps[:position], self.step, *steps[position:]), position


def effect_of(before: Logbook, after: Logbook) -> str:
    """What a step did, in a few words; nothing if it did nothing."""
    is_changed = np.zeros(before.count_read, bool)
    for change in after.changes[len(before.changes) :]:
        is_changed[change.before.index] = True
    changed = int(is_changed.sum())
    counts = {"set aside": after.count_set_aside - before.count_set_aside, "changed": changed}
    added = [name for name in after.records if name not in before]
    if replaced := find_replaced_columns(before, after):
        return f"replaces {listed(replaced, 3)}"
    if added:
        return f"adds {counted(len(added), 'column')}" + (f", {changed:,} without a match" if changed else "")
    words = [f"{count:,} {verb}" for verb, count in counts.items() if count]
    return ", ".join(words + [f"makes {counted(len(after), 'row')}"] * (after.members is not before.members))


def find_replaced_columns(before: Logbook, after: Logbook) -> list[str]:
    """Name the columns that a step made anew as a whole, without listing the values that changed."""
    is_listed = len(after.changes) > len(before.changes) or len(after.removals) > len(before.removals)
    if after.records is before.records or is_listed or after.members is not before.members:
        return []
    shared = (name for name in after.records if name in before)
    return [name for name in shared if not after.records[name].equals(before.records[name])]


def suggest_steps(logbook: Logbook, kinds: Iterable[type[Step]], progress: Progress) -> list[Suggestion]:
    """Corrections come first, since they can save records from being set aside."""
    found = []
    for kind, _ in progress.each(sorted(kinds, key=lambda kind: kind.group != CORRECTS) if len(logbook) else []):
        for step, reason in kind.suggest(logbook):
            progress.check()
            if effect := effect_of(logbook, step.apply(logbook)):
                found.append(Suggestion(step, reason, effect))
    return found

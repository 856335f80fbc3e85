"""Vessels that the earlier records do not know. One that only has a new spelling would lose its history."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeGuard

from engine.logbook import Logbook
from engine.logbook.spelling import plain_form, variants
from engine.project.recipe import Recipe
from engine.reading.questions import Question
from engine.steps.edits.spellings import Spellings
from engine.wording import counted, natural_order

VESSEL, NEW = "vessel", "(new)"


def on_new_vessels(recipe: Recipe, old: Sequence[Logbook], new: Sequence[Logbook]) -> list[Question]:
    """Those that look like an earlier one come first, and need an answer unless only case or punctuation differs."""
    before, after = _counts(old), _counts(new)
    merged = {name for step in recipe.steps if _merges_vessels(step) for name in step.merges}
    known = sorted(before.keys() - merged, key=natural_order)
    fresh = [name for name in after if known and name not in before and name not in merged]
    alike = variants({name: before[name] for name in known} | dict.fromkeys(fresh, 0))
    alike = {name: like for name, like in alike.items() if like in before}
    options, questions = {NEW: "A new vessel"} | {name: name for name in known}, []
    for name in sorted(fresh, key=lambda name: (name not in alike, -after[name], natural_order(name))):
        text, like = f"{name} ({counted(after[name], 'record')})", alike.get(name, "")
        if not like or plain_form(name) == plain_form(like):
            questions.append(Question(VESSEL, f"{text} is", options, like or NEW, name))
            continue
        refusal = (
            f'The new vessel "{name}" looks like the earlier "{like}". Say that it is, with --vessel "{name}={like}", '
            f'or that it is another, with --vessel "{name}=".'
        )
        nearest_first = {like: like} | options
        questions.append(Question(VESSEL, f"{text} looks like {like}. It is", nearest_first, "", name, refusal=refusal))
    return questions


def with_vessels_merged(recipe: Recipe, merges: Mapping[str, str]) -> Recipe:
    """As the first step, so that every later one sees the vessel under the name that it knows."""
    if not merges:
        return recipe
    step, steps = Spellings(column="vessel", merges=dict(merges)), recipe.steps
    joint = steps[0].absorbing(step) if steps and _merges_vessels(steps[0]) else None
    return replace(recipe, steps=(joint, *steps[1:]) if joint else (step, *steps))


def _merges_vessels(step: object) -> TypeGuard[Spellings]:
    return isinstance(step, Spellings) and step.enabled and step.column == "vessel"


def _counts(logbooks: Sequence[Logbook]) -> Counter[str]:
    counts = (Counter(each.records["vessel"].value_counts().to_dict()) for each in logbooks if "vessel" in each)
    return sum(counts, Counter())

"""Ask about vessels that the earlier records do not know. One that only has a new spelling would lose its history."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeGuard

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.spelling import find_spelling_variants, normalize_name
from engine.messages import join_sentences, tr
from engine.project.new_data.plan import Answers, NewDataPlan
from engine.project.recipe import Recipe
from engine.reading.questions import Question
from engine.report import Finding
from engine.steps.edits.spellings import Spellings
from engine.wording import alternatives, natural_order

# The setting of the question about an unknown vessel. The answer is the name of an earlier vessel, or NEW_VESSEL.
VESSEL = "vessel"
NEW_VESSEL = "(new)"


def match_vessels(plan: NewDataPlan, old: Sequence[Logbook], answers: Answers) -> None:
    """Ask about the unknown vessels in the plan's tables, and merge those that turn out to be earlier ones."""
    plan.ask(_ask_about_unknown_vessels(plan.recipe, old, plan.tables), answers)
    answered = [question for question in plan.questions_about(VESSEL) if question.answer]
    for question in answered:
        _check_answer(question)

    if merges := {question.column: question.answer for question in answered if question.answer != NEW_VESSEL}:
        plan.recipe = _with_vessels_merged(plan.recipe, merges)
        pairs = [tr("{name} as {earlier}", name=name, earlier=earlier) for name, earlier in merges.items()]
        message = tr("A cleaning step will count {merges:list}.", merges=pairs)
        plan.findings.append(Finding("note", "vessels-merged", message))
    if newcomers := [question.column for question in answered if question.answer == NEW_VESSEL]:
        message = tr("New in the fleet: {vessels:list}.", vessels=newcomers)
        advice = "One that has only been renamed should be counted as the earlier vessel, to keep its history."
        plan.findings.append(Finding("note", "new-vessels", message, advice))


def _ask_about_unknown_vessels(recipe: Recipe, old: Sequence[Logbook], new: Sequence[Logbook]) -> list[Question]:
    """Return a question for each unknown vessel: first those that look like an earlier one, and then the busiest."""
    old_counts = _count_records_by_vessel(old)
    new_counts = _count_records_by_vessel(new)
    already_merged = {name for step in recipe.steps if _merges_vessels(step) for name in step.merges}
    known = sorted(old_counts.keys() - already_merged, key=natural_order)
    if not known:
        return []
    unknown = [name for name in new_counts if name not in old_counts and name not in already_merged]

    # With a count of zero, an unknown name is never taken for the right spelling of a known one.
    spellings = find_spelling_variants({name: old_counts[name] for name in known} | dict.fromkeys(unknown, 0))
    lookalikes = {name: earlier for name, earlier in spellings.items() if earlier in old_counts}
    unknown.sort(key=lambda name: (name not in lookalikes, -new_counts[name], natural_order(name)))
    options = {NEW_VESSEL: "A new vessel"} | {name: name for name in known}
    return [_ask_about_vessel(name, new_counts[name], lookalikes.get(name, ""), options) for name in unknown]


def _ask_about_vessel(name: str, count: int, lookalike: str, options: dict[str, str]) -> Question:
    """Ask who a vessel is. A lookalike needs an answer, unless only case or punctuation differs."""
    if not lookalike or normalize_name(name) == normalize_name(lookalike):
        text = tr("{vessel} ({count:# record|# records}) is", vessel=name, count=count)
        return Question(VESSEL, text, options, answer=lookalike or NEW_VESSEL, column=name)
    text = tr(
        "{vessel} ({count:# record|# records}) looks like {earlier}. It is", vessel=name, count=count, earlier=lookalike
    )
    refusal = tr(
        'The new vessel "{vessel}" looks like the earlier "{earlier}". Say that it is, with --vessel '
        '"{vessel}={earlier}", or that it is another, with --vessel "{vessel}=".',
        vessel=name,
        earlier=lookalike,
    )
    lookalike_first = {lookalike: lookalike} | options
    return Question(VESSEL, text, lookalike_first, column=name, refusal=refusal)


def _check_answer(question: Question) -> None:
    """Raise InputError if the answer names a vessel that the earlier records do not have."""
    if question.answer not in question.options:
        known = [name for name in question.options if name != NEW_VESSEL]
        fault = tr('There is no earlier vessel "{vessel}".', vessel=question.answer)
        raise InputError(join_sentences(fault, alternatives(question.answer, known)))


def _with_vessels_merged(recipe: Recipe, merges: Mapping[str, str]) -> Recipe:
    """Merge vessels in the first step, so that every later step sees each under the name that it knows."""
    step = Spellings(column="vessel", merges=dict(merges))
    steps = recipe.steps
    if steps and _merges_vessels(steps[0]):
        joint_step = steps[0].absorbing(step)
        if joint_step:
            return replace(recipe, steps=(joint_step, *steps[1:]))
    return replace(recipe, steps=(step, *steps))


def _merges_vessels(step: object) -> TypeGuard[Spellings]:
    return isinstance(step, Spellings) and step.enabled and step.column == "vessel"


def _count_records_by_vessel(logbooks: Sequence[Logbook]) -> Counter[str]:
    """Count the records of each vessel that has any."""
    counts: Counter[str] = Counter()
    for logbook in logbooks:
        if "vessel" in logbook:
            by_vessel = logbook.records["vessel"].value_counts()
            counts.update({str(vessel): count for vessel, count in by_vessel.items() if count})
    return counts

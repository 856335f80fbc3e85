"""Describe what a new file would do to a recipe, given the answers so far."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from engine.logbook import Logbook
from engine.project.recipe import Recipe
from engine.reading.questions import Question
from engine.report import Finding

Answers = Mapping[tuple[str, str], str]  # by the setting and the column of a Question


@dataclass(eq=False)
class NewDataPlan:
    """A plan is filled in as far as it can be made. If it has no `fault`, its recipe has the new sources."""

    recipe: Recipe
    questions: list[Question] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    fault: str = ""
    summary: str = ""
    tables: list[Logbook] = field(default_factory=list)  # the new records
    unaffected_files: list[str] = field(default_factory=list)  # earlier files of another kind, linked to the new one

    @property
    def unanswered(self) -> list[Question]:
        """Return the questions that still need an answer."""
        return [question for question in self.questions if question.is_needed and not question.answer]

    def ask(self, questions: Iterable[Question], answers: Answers) -> None:
        """Add questions, with any answers to them. One that several sheets raise is asked once, with all options."""
        asked = {question.key: question for question in self.questions}
        for question in questions:
            key = question.key
            first = asked.get(key, question)
            # Many questions about vessels share one long list of options, so it is copied only to be merged.
            options = first.options if first is question else {**first.options, **question.options}
            asked[key] = replace(first, options=options, answer=answers.get(key, first.answer))
        self.questions = list(asked.values())

    def questions_about(self, setting: str) -> list[Question]:
        return [question for question in self.questions if question.setting == setting]

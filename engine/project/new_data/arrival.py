"""What a new file would do to a recipe, given the answers so far."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.names import find_header
from engine.logbook.roles import ANY_ROLE
from engine.progress import Progress
from engine.project.new_data.columns import COLUMN, NONE, Answers, NewTable, Pattern
from engine.project.new_data.differences import found_again, on_differences, span_of, years_of
from engine.project.new_data.replay import on_replay
from engine.project.new_data.vessels import NEW, VESSEL, on_new_vessels, with_vessels_merged
from engine.project.recipe import Recipe
from engine.reading import Reading, Source, load_sheet
from engine.reading.assembly import combine
from engine.reading.formats.sheet import Sheet
from engine.reading.linking.tables import ALIKE
from engine.reading.loading import headers_in, read_source
from engine.reading.questions import Question
from engine.reading.source import NO_GUESS
from engine.report import Finding
from engine.wording import alternatives, counted, listed

SHEET, EARLIER = "sheet", "earlier"
KEEP, REPLACE = "keep", "replace"
_READ = {"yes": "Read it", "no": "Leave it out"}


@dataclass(eq=False)
class NewDataPlan:
    """As far as it could be made. Without a `fault`, `recipe` has the new sources."""

    recipe: Recipe
    questions: list[Question] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    fault: str = ""
    summary: str = ""
    tables: list[Logbook] = field(default_factory=list)  # the new records
    unaffected: list[str] = field(default_factory=list)  # earlier files of another kind, which link to the new one

    @property
    def unanswered(self) -> list[Question]:
        return [question for question in self.questions if question.is_needed and not question.answer]

    def ask(self, questions: Sequence[Question], answers: Answers) -> None:
        """One that several sheets raise is asked once."""
        asked = {(each.setting, each.column): each for each in self.questions}
        for question in questions:
            key = question.setting, question.column
            first = asked.get(key, question)
            options = first.options if first is question else {**first.options, **question.options}
            asked[key] = replace(first, options=options, answer=answers.get(key, first.answer))
        self.questions = list(asked.values())


class NewDataImport:
    """The files are read once, however often the answers change.

    `like` is the earlier file whose settings apply: the last one, unless another is named.
    """

    def __init__(self, recipe: Recipe, file: Path, like: str = "") -> None:
        self.recipe, self.file, self._like = recipe, file, like
        self._sheets: dict[str, Sheet] = {}
        self._tables: dict[str, NewTable] = {}
        self._earlier: list[Pattern] | None = None
        self._usual_sheets: list[str] | None = None

    def plan(self, answers: Answers, progress: Progress) -> NewDataPlan:
        plan = NewDataPlan(self.recipe)
        try:
            self._complete(plan, answers, progress)
        except InputError as error:
            plan.fault = str(error)
        if plan.tables:
            count = counted(sum(map(len, plan.tables)), "record")
            plan.summary = f"{self.file.name} has {count}{span_of(plan.tables)}.{plan.summary}"
        plan.findings = sorted(dict.fromkeys(plan.findings), key=lambda finding: finding.rank)
        return plan

    def _complete(self, plan: NewDataPlan, answers: Answers, progress: Progress) -> None:
        earlier = self._read_earlier(progress.part(0, 0.3, "Reading the earlier records"))
        like = self._choose_like(earlier, progress.part(0.3, 0.3))
        patterns = [each for each in earlier if each.given.file == like]
        usual = self._choose_sheets(patterns, progress.part(0.3, 0.5, f"Reading {self.file.name}"))
        names = list(self._sheets[""].sheet_names) or usual
        if len(names) > 1:
            plan.ask([Question(SHEET, name, _READ, "yes" if name in usual else "no", name) for name in names], answers)
            names = [question.column for question in plan.questions if question.answer == "yes"]
        if not names:
            raise InputError(f"No sheet of {self.file.name} is chosen. Choose those that hold the new records.")
        tables = [self._table(name, patterns, share) for name, share in progress.part(0.5, 0.7).each(names)]
        plan.ask([question for table in tables for question in table.questions], answers)
        headers = list(dict.fromkeys(header for table in tables for header in table.headers))
        for (setting, key), header in answers.items():
            is_asked = any((each.setting, each.column) == (setting, key) for each in plan.questions)
            if setting == COLUMN and header not in ("", NONE) and (is_asked or key in ANY_ROLE):
                find_header(header, headers, self.file.name)

        def read(adds_roles: bool, progress: Progress) -> list[Reading]:
            outcomes = [table.read(answers, adds_roles, share) for table, share in progress.each(tables)]
            plan.findings = [finding for _, findings in outcomes for finding in findings]
            plan.tables = [reading.logbook for reading, _ in outcomes]
            return [reading for reading, _ in outcomes]

        plan.tables = [table.unanswered for table in tables]
        new = read(True, progress.part(0.7, 0.85))
        old = [each.reading.logbook for each in earlier if each.reading]
        plan.unaffected = self._files_of_other_kinds(earlier, tables)
        fates = list(self._fates([e for e in earlier if e.given.file not in plan.unaffected], plan.tables, answers))
        plan.ask([question for question, _ in fates], answers)
        kept_files = {question.column for question, _ in fates if question.answer == KEEP}
        kept = [each for each in earlier if each.given.file in (*kept_files, *plan.unaffected)]
        before = [table.pattern.reading.logbook if table.pattern.reading else None for table in tables]
        pairs = list(zip(before, plan.tables, strict=True))
        if kept and any(set(now.headers) - set(then.headers) for then, now in pairs if then is not None):
            new = read(False, progress.part(0.85, 0.95))
        plan.ask([question for reading in new for question in reading.questions if question.is_needed], answers)
        plan.findings += [finding for _, finding in fates if finding]
        self._ask_of_vessels(plan, old, answers)
        for then, now in zip(before, plan.tables, strict=True):
            plan.findings += on_differences(then, now, bool(kept)) if then is not None else ()
            if then is not None and "catch" in then and "catch" not in now:
                raise InputError(f"{self.file.name} has no column for the catch yet. Say which it is.")
        self._put_together(plan, kept, new, old, progress.part(0.95, 1, "Trying the cleaning steps"))

    def _is_linked(self) -> bool:
        return any(source.link for source in self.recipe.sources) or bool(
            self._earlier and _differ_in_kind(self._earlier)
        )

    def _choose_like(self, earlier: Sequence[Pattern], progress: Progress) -> str:
        """Choose the earlier file whose settings apply. Among tables that link, that is one with the same columns."""
        if not self._is_linked():
            return self._like or earlier[-1].given.file
        sheet = self._load(self._bare(earlier[-1]), progress)
        return _most_alike(earlier, sheet).given.file

    def _files_of_other_kinds(self, earlier: Sequence[Pattern], tables: Sequence[NewTable]) -> list[str]:
        """List the earlier files that the new one cannot replace, as new trips cannot replace the earlier catches."""
        kin = {
            each.given.file
            for each in earlier
            if any(each.likeness(t.headers) > ALIKE or each is t.pattern for t in tables)
        }
        files = dict.fromkeys(each.given.file for each in earlier)
        return [file for file in files if file not in kin] if self._is_linked() else []

    def _ask_of_vessels(self, plan: NewDataPlan, old: Sequence[Logbook], answers: Answers) -> None:
        plan.ask(on_new_vessels(self.recipe, old, plan.tables), answers)
        asked = [question for question in plan.questions if question.setting == VESSEL and question.answer]
        for question in (each for each in asked if each.answer not in each.options):
            known = [name for name in question.options if name != NEW]
            raise InputError(f'There is no earlier vessel "{question.answer}". {alternatives(question.answer, known)}')
        merges = {question.column: question.answer for question in asked if question.answer != NEW}
        plan.recipe = with_vessels_merged(plan.recipe, merges)
        if merges:
            message = f"A cleaning step will count {listed(f'{new} as {old}' for new, old in merges.items())}."
            plan.findings.append(Finding("note", "vessels-merged", message))
        if fresh := [question.column for question in asked if question.answer == NEW]:
            advice = "One that has only been renamed should be counted as the earlier vessel, to keep its history."
            plan.findings.append(Finding("note", "new-vessels", f"New in the fleet: {listed(fresh)}.", advice))

    def _put_together(
        self, plan: NewDataPlan, kept: Sequence[Pattern], new: Sequence[Reading], old: list[Logbook], progress: Progress
    ) -> None:
        readings = [each.reading or read_source(each.given, Progress())[0] for each in kept]
        fresh_sources = [replace(r.source, guess=NO_GUESS) if r.source.infers else r.source for r in new]
        sources = [*{id(each.given): each.given for each in kept}.values(), *fresh_sources]
        try:
            whole = combine([*readings, *new]).logbook
        except InputError as error:
            if not plan.unaffected:
                raise
            advice = "Add the new file of the other table as well."
            plan.findings.append(Finding("warning", "rows-not-linked", str(error), advice))
            plan.recipe = replace(plan.recipe, sources=tuple(sources))
            return
        known = {finding for each in old for finding in each.findings}
        plan.findings += [finding for finding in whole.findings if finding not in known and finding.level != "note"]
        if lost := sorted(set(years_of(old)) - set(years_of([whole]))):
            message = f"No record of {listed(lost)} would be left."
            plan.findings.append(Finding("warning", "years-lost", message, "To go on with them, keep their file."))
        plan.recipe = replace(plan.recipe, sources=tuple(sources))
        fresh = set(years_of(plan.tables)) - set(years_of(old))
        plan.findings += on_replay(plan.recipe, whole, fresh if old else set(), progress)
        total = sum(len(reading.logbook) for reading in (*readings, *new))
        if old:
            plan.summary = f" The logbook goes from {sum(map(len, old)):,} to {counted(total, 'record')}."

    def _read_earlier(self, progress: Progress) -> list[Pattern]:
        if self._earlier is None:
            earlier = []
            for source, share in progress.each(self.recipe.sources or (Source(),)):
                try:
                    earlier += [Pattern(source, reading) for reading in read_source(source, share)]
                except InputError:
                    earlier.append(Pattern(source))
            self._earlier = earlier
        return self._earlier

    def _load(self, source: Source, progress: Progress) -> Sheet:
        if source.sheet not in self._sheets:
            sheet = load_sheet(source, progress)
            self._sheets |= {source.sheet: sheet, sheet.name: sheet}
        return self._sheets[source.sheet]

    def _bare(self, pattern: Pattern, sheet: str = "") -> Source:
        return Source(str(self.file), sheet, encoding=pattern.given.encoding, separator=pattern.given.separator)

    def _choose_sheets(self, patterns: Sequence[Pattern], progress: Progress) -> list[str]:
        """Those of the same names as before, and any that have since been added to go on with them."""
        if self._usual_sheets is None:
            first = self._load(bare := self._bare(patterns[-1]), progress.part(0, 0.5))
            run = [first.name]
            if first.alike:
                with suppress(InputError):
                    run = [reading.sheet.name for reading in read_source(bare, progress.part(0.5, 1), self._load)]
            same = [each.source.sheet for each in patterns if each.source.sheet in first.sheet_names]
            seen = {name for each in patterns if each.reading for name in each.reading.sheet.sheet_names}
            self._usual_sheets = same + [name for name in run if name not in seen and set(same) & set(run)] or run
        return self._usual_sheets

    def _table(self, name: str, patterns: Sequence[Pattern], progress: Progress) -> NewTable:
        if name not in self._tables:
            pattern = next((each for each in patterns if each.source.sheet == name), patterns[-1])
            sheet = self._load(self._bare(pattern, name), progress.part(0, 0.5))
            pattern = _most_alike(patterns, sheet) if self._is_linked() else pattern
            plain = self.recipe.to_plain()
            values = [list(entry.values()) for entry in (*plain["steps"], *plain["analyses"])]
            wording = json.dumps(values, ensure_ascii=False)
            self._tables[name] = NewTable(str(self.file), sheet, pattern, wording, progress.part(0.5, 1))
        return self._tables[name]

    def _fates(
        self, earlier: Sequence[Pattern], new: Sequence[Logbook], answers: Answers
    ) -> Iterator[tuple[Question, Finding | None]]:
        """An earlier file is replaced if the new one repeats most of it."""
        for file in dict.fromkeys(each.given.file for each in earlier if each.given.file):
            name = Path(file).name
            old = [each.reading.logbook for each in earlier if each.given.file == file and each.reading]
            again = np.concatenate([np.zeros(0, bool), *(found_again(each, new) for each in old)])
            count, rest = int(again.sum()), int((~again).sum())
            answer = answers.get((EARLIER, file), KEEP if rest > count else REPLACE)
            text = f"{name}: {counted(len(again), 'record')}{span_of(old)}" if old else f"{name}, which cannot be read"
            options = {KEEP: "Keep it", REPLACE: "Replace it with the new file"}
            finding = None
            if answer == KEEP and count:
                message = f"For {counted(count, 'record')} of {name}, the new file has one of the same date and place."
                advice = "If they are the same hauls, they would count double: add the step that drops duplicates."
                finding = Finding("problem" if count >= rest else "warning", "records-repeated", message, advice)
            elif answer == REPLACE and rest:
                message = f"{counted(rest, 'record')} of {name} cannot be found in the new file, and will not be used."
                advice = "That is right if they were withdrawn, or if their date, vessel or place was corrected."
                finding = Finding("warning", "records-gone", message, advice)
            yield Question(EARLIER, text, options, answer, file), finding


def _differ_in_kind(earlier: Sequence[Pattern]) -> bool:
    return len({"catch" in each.reading.logbook for each in earlier if each.reading}) > 1


def _most_alike(patterns: Sequence[Pattern], sheet: Sheet) -> Pattern:
    """Find the pattern that has the most headers in common with a sheet, and the latest among equals."""
    headers = headers_in(sheet, Source())
    return max(reversed(patterns), key=lambda pattern: pattern.likeness(headers))

"""Work out what a new file would do to a recipe, step by step.

The steps are: read the earlier tables, choose the new file's sheets, read those with an earlier table's settings,
decide which earlier files to keep, match the vessels, and try the recipe on all the records together.
"""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.names import find_header
from engine.logbook.roles import ROLES_AND_PARTS
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.project.new_data.columns import COLUMN, NO_SUCH_COLUMN, NewTable
from engine.project.new_data.differences import check_differences, describe_years, list_years
from engine.project.new_data.earlier import (
    KEEP,
    EarlierTable,
    FileOverlap,
    find_most_similar,
    read_earlier_tables,
    readable_logbooks,
)
from engine.project.new_data.new_file import NewFile
from engine.project.new_data.plan import Answers, NewDataPlan
from engine.project.new_data.replay import replay_recipe
from engine.project.new_data.vessels import match_vessels
from engine.project.recipe import Recipe
from engine.reading import Reading, Source
from engine.reading.assembly import combine_readings
from engine.reading.linking.tables import MIN_SAME_KIND_HEADER_SHARE
from engine.reading.loading import read_source
from engine.reading.source import NO_GUESS
from engine.report import Finding


class NewDataImport:
    """An import reads the files once, and makes a new plan whenever the answers change.

    `template_file` is the earlier file whose settings apply. It is the last one, unless another is named.
    """

    def __init__(self, recipe: Recipe, file: Path, template_file: str = "") -> None:
        self.recipe = recipe
        self.file = file
        self._template_file = template_file
        self._new_file = NewFile(file)
        self._new_tables: dict[str, NewTable] = {}  # by the name of the sheet
        self._earlier: list[EarlierTable] = []

    def plan(self, answers: Answers, progress: Progress) -> NewDataPlan:
        """Make the plan as far as these answers allow. An InputError becomes its fault."""
        plan = NewDataPlan(self.recipe)
        try:
            self._complete(plan, answers, progress)
        except InputError as error:
            plan.fault = str(error)
        if plan.tables:
            plan.summary = join_sentences(self._describe_new_records(plan.tables), plan.summary)
        distinct_findings = dict.fromkeys(plan.findings)
        plan.findings = sorted(distinct_findings, key=lambda finding: finding.rank)
        return plan

    def _complete(self, plan: NewDataPlan, answers: Answers, progress: Progress) -> None:
        earlier_progress = progress.part(0, 0.3, "Reading the earlier records")
        if not self._earlier:
            self._earlier = read_earlier_tables(self.recipe.sources, earlier_progress)
        old_logbooks = readable_logbooks(self._earlier)

        tables = self._open_new_tables(plan, answers, progress)
        plan.ask([question for table in tables for question in table.questions], answers)
        self._check_column_answers(plan, tables, answers)
        plan.tables = [table.provisional_logbook for table in tables]  # shown if the answers lead to a fault
        readings = _read_tables(plan, tables, answers, progress.part(0.7, 0.85), allows_new_roles=True)

        plan.unaffected_files = self._find_files_of_other_kinds(tables)
        replaceable = [file for file in self._earlier_files() if file and file not in plan.unaffected_files]
        overlaps = [FileOverlap.measure(file, self._earlier, plan.tables) for file in replaceable]
        plan.ask([overlap.ask(answers) for overlap in overlaps], answers)
        kept_files = [overlap.file for overlap in overlaps if overlap.decide(answers) == KEEP]
        kept = [table for table in self._earlier if table.file in (*kept_files, *plan.unaffected_files)]
        if kept and _has_new_roles(tables, plan.tables):
            readings = _read_tables(plan, tables, answers, progress.part(0.85, 0.95), allows_new_roles=False)
        plan.ask([question for reading in readings for question in reading.questions if question.is_needed], answers)
        for overlap in overlaps:
            plan.findings += overlap.check(answers)

        match_vessels(plan, old_logbooks, answers)
        self._compare_with_templates(plan, tables, keeps_earlier=bool(kept))
        _combine_records(plan, kept, readings, old_logbooks, progress.part(0.95, 1, "Trying the cleaning steps"))

    def _earlier_files(self) -> list[str]:
        return list(dict.fromkeys(table.file for table in self._earlier))

    def _has_linked_tables(self) -> bool:
        """Tell whether the earlier tables are of different kinds that link to each other, such as trips and catches."""
        if any(source.link for source in self.recipe.sources):
            return True
        has_catch = ["catch" in logbook for logbook in readable_logbooks(self._earlier)]
        return any(has_catch) and not all(has_catch)

    def _open_new_tables(self, plan: NewDataPlan, answers: Answers, progress: Progress) -> list[NewTable]:
        """Return a table for each sheet that is to be read."""
        template_file = self._choose_template_file(progress.part(0.3, 0.3))
        templates = [table for table in self._earlier if table.file == template_file]
        sheets_progress = progress.part(0.3, 0.5, tr("Reading {file}", file=self.file.name))
        names = self._new_file.choose_sheets(plan, templates, answers, sheets_progress)
        for name, table_progress in progress.part(0.5, 0.7).each(names):
            if name not in self._new_tables:
                self._new_tables[name] = self._open_new_table(name, templates, table_progress)
        return [self._new_tables[name] for name in names]

    def _choose_template_file(self, progress: Progress) -> str:
        """Choose the earlier file whose settings apply. Among tables that link, that is one with the same columns."""
        latest = self._earlier[-1]
        if not self._has_linked_tables():
            return self._template_file or latest.file
        return find_most_similar(self._earlier, self._new_file.load(latest, progress)).file

    def _open_new_table(self, sheet_name: str, templates: Sequence[EarlierTable], progress: Progress) -> NewTable:
        """Pair a sheet with its earlier namesake, or else the last table. If tables link, take the most similar."""
        namesakes = [table for table in templates if table.source.sheet == sheet_name]
        template = namesakes[0] if namesakes else templates[-1]
        sheet = self._new_file.load(template, progress.part(0, 0.5), sheet_name)
        if self._has_linked_tables():
            template = find_most_similar(templates, sheet)
        return NewTable(str(self.file), sheet, template, _dump_settings(self.recipe), progress.part(0.5, 1))

    def _check_column_answers(self, plan: NewDataPlan, tables: Sequence[NewTable], answers: Answers) -> None:
        """Raise InputError if an answer that would be used names a header that the new file does not have."""
        headers = list(dict.fromkeys(header for table in tables for header in table.headers))
        asked = {question.column for question in plan.questions_about(COLUMN)}
        for (setting, key), header in answers.items():
            if setting == COLUMN and header not in ("", NO_SUCH_COLUMN) and (key in asked or key in ROLES_AND_PARTS):
                find_header(header, headers, self.file.name)

    def _find_files_of_other_kinds(self, tables: Sequence[NewTable]) -> list[str]:
        """List the earlier files that the new one cannot replace, as new trips cannot replace the earlier catches."""
        if not self._has_linked_tables():
            return []
        of_same_kind = {
            earlier.file
            for earlier in self._earlier
            if any(
                earlier.similarity(table.headers) > MIN_SAME_KIND_HEADER_SHARE or earlier is table.template
                for table in tables
            )
        }
        return [file for file in self._earlier_files() if file not in of_same_kind]

    def _compare_with_templates(self, plan: NewDataPlan, tables: Sequence[NewTable], keeps_earlier: bool) -> None:
        """Report how each new table differs from its template. Raise InputError if one has lost its catch."""
        for table, new in zip(tables, plan.tables, strict=True):
            old = table.template.logbook
            if old is None:
                continue
            plan.findings += check_differences(old, new, keeps_earlier)
            if "catch" in old and "catch" not in new:
                raise InputError(tr("{file} has no column for the catch yet. Say which it is.", file=self.file.name))

    def _describe_new_records(self, logbooks: Sequence[Logbook]) -> str:
        file = self.file.name
        count = sum(map(len, logbooks))
        if years := describe_years(logbooks):
            return tr("{file} has {count:# record|# records} of {years}.", file=file, count=count, years=years)
        return tr("{file} has {count:# record|# records}.", file=file, count=count)


def _dump_settings(recipe: Recipe) -> str:
    """Return the values of all the settings of the steps and analyses as one text, in which to look for headers."""
    plain = recipe.to_plain()
    values = [list(entry.values()) for entry in (*plain["steps"], *plain["analyses"])]
    return json.dumps(values, ensure_ascii=False)


def _read_tables(
    plan: NewDataPlan, tables: Sequence[NewTable], answers: Answers, progress: Progress, *, allows_new_roles: bool
) -> list[Reading]:
    """Read the new tables with the answers. Their records and findings replace any that the plan has."""
    readings = []
    findings = []
    for table, table_progress in progress.each(tables):
        reading, table_findings = table.read(answers, table_progress, allows_new_roles=allows_new_roles)
        readings.append(reading)
        findings += table_findings
    plan.findings = findings
    plan.tables = [reading.logbook for reading in readings]
    return readings


def _has_new_roles(tables: Sequence[NewTable], logbooks: Sequence[Logbook]) -> bool:
    """Tell whether any new table has a column for a role that its template has none for."""
    for table, new in zip(tables, logbooks, strict=True):
        old = table.template.logbook
        if old is not None and set(new.headers) - set(old.headers):
            return True
    return False


def _combine_records(
    plan: NewDataPlan,
    kept: Sequence[EarlierTable],
    new_readings: Sequence[Reading],
    old_logbooks: Sequence[Logbook],
    progress: Progress,
) -> None:
    """Put the kept and the new sources in the plan's recipe, and check the logbook that they make together."""
    # A kept file that could not be read is tried again, so that its error reaches the user.
    kept_readings = [table.reading or read_source(table.recipe_source, Progress())[0] for table in kept]
    readings = [*kept_readings, *new_readings]
    recipe = replace(plan.recipe, sources=_list_sources(kept, new_readings))
    try:
        combined = combine_readings(readings).logbook
    except InputError as error:
        if not plan.unaffected_files:
            raise
        advice = "Add the new file of the other table as well."
        plan.findings.append(Finding("warning", "rows-not-linked", str(error), advice))
        plan.recipe = recipe
        return
    plan.recipe = recipe

    known = {finding for logbook in old_logbooks for finding in logbook.findings}
    plan.findings += [finding for finding in combined.findings if finding not in known and finding.level != "note"]
    old_years = set(list_years(old_logbooks))
    if lost_years := sorted(old_years - set(list_years([combined]))):
        message = tr("No record of {years:list} would be left.", years=lost_years)
        plan.findings.append(Finding("warning", "years-lost", message, "To go on with them, keep their file."))

    new_years = set(list_years(plan.tables)) - old_years if old_logbooks else set()
    plan.findings += replay_recipe(recipe, combined, new_years, progress)
    if old_logbooks:
        plan.summary = tr(
            "The logbook goes from {before:,} to {after:# record|# records}.",
            before=sum(map(len, old_logbooks)),
            after=sum(len(reading.logbook) for reading in readings),
        )


def _list_sources(kept: Sequence[EarlierTable], new_readings: Sequence[Reading]) -> tuple[Source, ...]:
    """List the kept sources, each once however many tables it gave, and then the new ones with their guesses fixed."""
    sources = list({id(table.recipe_source): table.recipe_source for table in kept}.values())
    for reading in new_readings:
        source = reading.source
        sources.append(replace(source, guess=NO_GUESS) if source.infers else source)
    return tuple(sources)

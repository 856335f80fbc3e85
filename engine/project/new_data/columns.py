"""Read one new table with an earlier table's settings, and ask about the columns that it no longer has."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

from engine.logbook import ROLES, Logbook
from engine.logbook.names import match_header
from engine.logbook.roles import ROLES_AND_PARTS, find_unit_in_header
from engine.messages import join_sentences, tr
from engine.progress import Progress
from engine.project.new_data.earlier import EarlierTable
from engine.project.new_data.plan import Answers
from engine.reading import Reading, Source, interpret
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.loading import carry_over_settings
from engine.reading.questions import Question
from engine.report import Finding
from engine.wording import find_nearest_name

# The setting of the question of which column has taken an earlier one's place. The question's key is the earlier
# column's role, or its header if it had no role. The answer is a header of the new table, or NO_SUCH_COLUMN.
COLUMN = "column"
NO_SUCH_COLUMN = "(none)"

_CALENDAR_ROLES = ("date", "year", "month", "day")


class NewTable:
    """A new table is a sheet of the new file, with the earlier table that serves as its template.

    `recipe_text` has the settings of the recipe's steps and analyses, and so tells which columns they use.
    """

    def __init__(self, file: str, sheet: Sheet, template: EarlierTable, recipe_text: str, progress: Progress) -> None:
        self.template = template
        self._sheet = sheet
        self._recipe_text = recipe_text
        self._inherited = replace(carry_over_settings(template.source, sheet), file=file)
        # The earlier ways of reading numbers and dates are left out, so that the file's own cells can contradict them.
        self._provisional = interpret(sheet, replace(self._inherited, readings={}), progress)
        self.headers = [header for header in self._provisional.table.columns if header not in STAND_INS]

        earlier_headers = [*template.source.columns.values(), *template.headers_without_role]
        matched = {match_header(header, self.headers) for header in earlier_headers}
        self._unmatched = [header for header in self.headers if header not in matched]
        self.questions = [*self._ask_about_roles(), *self._ask_about_other_columns()]

    @property
    def provisional_logbook(self) -> Logbook:
        """Return the records, as far as they can be read before any question is answered."""
        return self._provisional.logbook

    def read(self, answers: Answers, progress: Progress, *, allows_new_roles: bool) -> tuple[Reading, list[Finding]]:
        """Read the table with the answers, and report the units and readings that the user should check.

        Unless it `allows_new_roles`, it takes no role that the earlier records lack: a model would have to drop those.
        """
        answered = self._resolve_headers(answers)
        without_role = self.template.headers_without_role
        roles = {key: header for key, header in answered.items() if key in ROLES_AND_PARTS and key not in without_role}
        renamed = self._find_renamed_columns(answered, roles)
        source = self._carry_settings_over(roles, renamed)

        columns = dict(source.columns)
        if not allows_new_roles:
            columns |= dict.fromkeys(self._roles_that_template_lacks(), "")
        columns |= roles
        units = self._keep_units(source.units, columns, roles)
        readings, reading_findings = self._keep_readings(source.readings, renamed)
        source = replace(source, file=self._inherited.file, columns=columns, units=units, readings=readings)

        headers = [renamed.get(header, header) for header in self.headers]
        source = _apply_import_answers(source, headers, answers)
        return interpret(self._sheet, source, progress), [*self._report_assumed_units(roles, units), *reading_findings]

    def _ask_about_roles(self) -> Iterator[Question]:
        """Ask about each role whose column has gone, unless it can be derived from other columns."""
        guessed = self._provisional.table.headers
        for role, header in self.template.source.columns.items():
            is_derived = role in self._provisional.logbook and role not in guessed
            if not header or self._inherited.columns.get(role) or is_derived:
                continue
            label = ROLES_AND_PARTS[role].label.lower()
            text = tr('"{header}", the {role}, is now', header=header, role=label)
            guess = guessed[role] if guessed.get(role) in self._unmatched else ""
            fault = ""
            if self.template.recipe_source.columns.get(role):
                fault = tr(
                    '{place} has no column "{header}", which was the {role}.',
                    place=self._sheet.place,
                    header=header,
                    role=label,
                )
            yield self._ask(role, text, guess, fault)

    def _ask_about_other_columns(self) -> Iterator[Question]:
        """Ask about each column without a role that has gone, if the recipe uses it or a new one could be it."""
        with_role = self._provisional.table.headers.values()
        candidates = [header for header in self._unmatched if header not in with_role]
        for header in self.template.headers_without_role:
            if match_header(header, self.headers):
                continue
            text = tr('"{header}" is now', header=header)
            guess = find_nearest_name(header, candidates)
            if self._is_used_by_recipe(header):
                place = self._sheet.place
                fault = tr('{place} has no column "{header}", which the recipe uses.', place=place, header=header)
                yield self._ask(header, text, guess, fault)
            elif candidates:
                yield self._ask(header, text, guess or NO_SUCH_COLUMN)
            candidates = [candidate for candidate in candidates if candidate != guess]

    def _is_used_by_recipe(self, header: str) -> bool:
        as_whole_word = rf"(?<!\w){re.escape(header)}(?!\w)"
        return bool(re.search(as_whole_word, self._recipe_text, re.IGNORECASE))

    def _ask(self, key: str, text: str, guess: str, fault: str = "") -> Question:
        """Ask which column is now the one under `key`. With a `fault`, the command line stops until it is told."""
        options = {header: header for header in self._unmatched} | {NO_SUCH_COLUMN: "It has no such column"}
        answer = guess if self._unmatched else NO_SUCH_COLUMN
        refusal = ""
        if fault:
            advice = tr(
                'Say which it is now, with --column "{key}={guess}", or that there is none, with --column "{key}=".',
                key=key,
                guess=guess or "HEADER",
            )
            refusal = join_sentences(fault, advice)
        return Question(COLUMN, text, options, answer=answer, column=key, refusal=refusal)

    def _resolve_headers(self, answers: Answers) -> dict[str, str]:
        """Return the header that each answer or guess names, by its key. It is blank where there is no such column.

        An answer that names a column of another sheet is left out.
        """
        chosen = {question.column: question.answer for question in self.questions}
        chosen |= {key: answer for (setting, key), answer in answers.items() if setting == COLUMN}
        headers = {}
        for key, answer in chosen.items():
            header = match_header(answer, self.headers)
            if header or answer in ("", NO_SUCH_COLUMN):
                headers[key] = header
        return headers

    def _find_renamed_columns(self, answered: Mapping[str, str], roles: Mapping[str, str]) -> dict[str, str]:
        """Return the earlier header of each column without a role that has a new one, by the new header."""
        renamed = {}
        for old in self.template.headers_without_role:
            new = answered.get(old) or match_header(old, self.headers)
            if new and new != old and new not in roles.values():
                renamed[new] = old
        return renamed

    def _carry_settings_over(self, roles: Mapping[str, str], renamed: Mapping[str, str]) -> Source:
        """Adapt the template's settings to this sheet, following the columns that have changed their headers."""
        earlier = self.template.source
        new_headers = {earlier.columns[role]: new for role, new in roles.items() if new and earlier.columns.get(role)}
        return carry_over_settings(replace(earlier, renamed={**earlier.renamed, **renamed}), self._sheet, new_headers)

    def _roles_that_template_lacks(self) -> list[str]:
        """List the roles that the earlier records lack, apart from the other ways to give a date."""
        logbook = self.template.logbook
        if logbook is None:
            return []
        return [role for role in ROLES if role not in logbook and role not in _CALENDAR_ROLES]

    def _is_new_header(self, role: str, header: str) -> bool:
        return header != self._inherited.columns.get(role)

    def _keep_units(
        self, units: Mapping[str, str], columns: Mapping[str, str], roles: Mapping[str, str]
    ) -> dict[str, str]:
        """Keep each role's earlier unit, unless its column has gone or has a new header that states a unit."""
        stated = {
            role
            for role, header in roles.items()
            if self._is_new_header(role, header) and find_unit_in_header(header, role)
        }
        return {role: unit for role, unit in units.items() if role not in stated and columns.get(role) != ""}

    def _report_assumed_units(self, roles: Mapping[str, str], units: Mapping[str, str]) -> Iterator[Finding]:
        for role, header in roles.items():
            if role in units and ROLES_AND_PARTS[role].units and self._is_new_header(role, header):
                message = tr(
                    '"{header}" states no unit, and is taken to be in {unit}, as before.',
                    header=header,
                    unit=units[role],
                )
                yield Finding("warning", "unit-carried-over", message, "If it is not, change it on the Import page.")

    def _keep_readings(
        self, readings: Mapping[str, str], renamed: Mapping[str, str]
    ) -> tuple[dict[str, str], list[Finding]]:
        """Keep each column's earlier reading, such as day-first, or report that its cells prove another."""
        proven = {renamed.get(header, header): reading for header, reading in self._provisional.proven_readings.items()}
        kept = {header: reading for header, reading in readings.items() if proven.get(header, reading) == reading}
        findings = []
        for header in sorted(readings.keys() - kept.keys()):
            message = tr(
                'The cells of "{header}" show that it is now {reading}, and it is read so.',
                header=header,
                reading=proven[header],
            )
            findings.append(Finding("note", "reading-changed", message))
        return kept, findings


def _apply_import_answers(source: Source, headers: list[str], answers: Answers) -> Source:
    """Apply the answers to the questions that any import may ask, as far as they concern this table."""
    for (setting, column), answer in answers.items():
        is_import_setting = setting in Source.__dataclass_fields__ and setting != "sheet"
        if is_import_setting and (not column or column in headers):
            source = Question(setting, "", {}, column=column).apply_answer(source, answer)
    return source

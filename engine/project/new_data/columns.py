"""Read one new table with an earlier table's settings, and ask about the columns that it no longer has."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from rapidfuzz import fuzz, process

from engine.logbook import ROLES, Logbook
from engine.logbook.names import header_like, share_in_common
from engine.logbook.roles import ANY_ROLE, unit_in
from engine.progress import Progress
from engine.reading import Reading, Source, interpret
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.loading import carried_over
from engine.reading.questions import Question
from engine.report import Finding

COLUMN, NONE = "column", "(none)"
Answers = Mapping[tuple[str, str], str]  # by the setting and the column of a Question
_CALENDAR = ("date", "year", "month", "day")


@dataclass(frozen=True, eq=False)
class Pattern:
    """An earlier table: its settings as the recipe has them and, unless its file has gone, what they gave."""

    given: Source
    reading: Reading | None = None

    @property
    def source(self) -> Source:
        return self.reading.source if self.reading else self.given

    def likeness(self, headers: Collection[str]) -> float:
        """Compute the share of its headers that it has in common with another table."""
        return share_in_common(self.reading.columns if self.reading else (), headers)

    @property
    def others(self) -> list[str]:
        """The headers that have no role."""
        table = self.reading.table if self.reading else None
        return [h for h in table.columns if h not in (*table.headers.values(), *STAND_INS)] if table else []


class NewTable:
    """`wording` is the text of the recipe's steps and analyses, which tells what other columns they use."""

    def __init__(self, file: str, sheet: Sheet, pattern: Pattern, wording: str, progress: Progress) -> None:
        self._sheet, self.pattern, self._wording = sheet, pattern, wording
        self._carried = replace(carried_over(pattern.source, sheet), file=file)
        # Without the old answers, so that the file's own cells can gainsay them.
        self._plain = interpret(sheet, replace(self._carried, readings={}), progress)
        self.headers = [header for header in self._plain.table.columns if header not in STAND_INS]
        known = [*pattern.source.columns.values(), *pattern.others]
        self._free = [h for h in self.headers if h not in {header_like(name, self.headers) for name in known}]
        self.questions = [*self._on_roles(), *self._on_others()]

    @property
    def unanswered(self) -> Logbook:
        """Its records, as far as they can be read before any question is answered."""
        return self._plain.logbook

    def _asking(self, key: str, text: str, guess: str, refusal: str) -> Question:
        options = {header: header for header in self._free} | {NONE: "It has no such column"}
        if refusal:
            refusal = f'{self._sheet.place} has no column {refusal}. Say which it is now, with --column "{key}='
            refusal += f'{guess or "HEADER"}", or that there is none, with --column "{key}=".'
        return Question(COLUMN, text, options, guess or NONE * (not self._free), key, refusal=refusal)

    def _on_roles(self) -> Iterator[Question]:
        found = self._plain.table.headers
        for role, header in self.pattern.source.columns.items():
            is_derived = role in self._plain.logbook and role not in found
            if header and not self._carried.columns.get(role) and not is_derived:
                words = ANY_ROLE[role].label.lower()
                refusal = f'"{header}", which was the {words}' * bool(self.pattern.given.columns.get(role))
                guess = found[role] if found.get(role) in self._free else ""
                yield self._asking(role, f'"{header}", the {words}, is now', guess, refusal)

    def _on_others(self) -> Iterator[Question]:
        free = [header for header in self._free if header not in self._plain.table.headers.values()]
        for header in self.pattern.others:
            is_used = bool(re.search(rf"(?<!\w){re.escape(header)}(?!\w)", self._wording, re.I))
            if not header_like(header, self.headers) and (is_used or free):
                like = process.extractOne(header, free, scorer=fuzz.ratio, processor=str.casefold, score_cutoff=75)
                refusal = f'"{header}", which the recipe uses' * is_used
                question = self._asking(header, f'"{header}" is now', like[0] if like else "", refusal)
                free = [other for other in free if other != question.answer]
                yield question if is_used else replace(question, answer=question.answer or NONE)

    def read(self, answers: Answers, adds_roles: bool, progress: Progress) -> tuple[Reading, list[Finding]]:
        """Unless it `adds_roles`, it has none that the earlier records lack: a model would have to drop those."""
        before, carried = self.pattern.source, self._carried
        chosen = {question.column: question.answer for question in self.questions}
        chosen |= {key: answer for (setting, key), answer in answers.items() if setting == COLUMN}
        now = {key: header_like(header, self.headers) for key, header in chosen.items()}
        now = {key: header for key, header in now.items() if header or chosen[key] in ("", NONE)}
        roles = {key: header for key, header in now.items() if key in ANY_ROLE and key not in self.pattern.others}
        others = {old: now.get(old) or header_like(old, self.headers) for old in self.pattern.others}
        renamed = {new: old for old, new in others.items() if new and new != old and new not in roles.values()}
        names = {before.columns[role]: new for role, new in roles.items() if new and before.columns.get(role)}
        source = carried_over(replace(before, renamed=before.renamed | renamed), self._sheet, names)

        earlier = self.pattern.reading
        barred = [] if adds_roles or not earlier else [r for r in ROLES if r not in earlier.logbook]
        columns = source.columns | {role: "" for role in barred if role not in _CALENDAR} | roles
        stated = {
            role for role, header in roles.items() if header != carried.columns.get(role) and unit_in(header, role)
        }
        units = {role: unit for role, unit in source.units.items() if role not in stated and columns.get(role) != ""}
        proven = {renamed.get(header, header): reading for header, reading in self._plain.shown.items()}
        readings = {header: each for header, each in source.readings.items() if proven.get(header, each) == each}
        findings = [*self._on_units(roles, units), *self._on_readings(source.readings.keys() - readings.keys(), proven)]
        source = replace(source, file=carried.file, columns=columns, units=units, readings=readings)

        headers = [renamed.get(header, header) for header in self.headers]
        for (setting, column), answer in answers.items():
            if setting in Source.__dataclass_fields__ and setting != "sheet" and (not column or column in headers):
                source = Question(setting, "", {}, column=column).answered(source, answer)
        return interpret(self._sheet, source, progress), findings

    def _on_units(self, roles: Mapping[str, str], units: Mapping[str, str]) -> Iterator[Finding]:
        for role, header in roles.items():
            if role in units and ANY_ROLE[role].units and header != self._carried.columns.get(role):
                message = f'"{header}" states no unit, and is taken to be in {units[role]}, as before.'
                yield Finding("warning", "unit-carried-over", message, "If it is not, change it on the Import page.")

    def _on_readings(self, dropped: Collection[str], proven: Mapping[str, str]) -> Iterator[Finding]:
        for header in sorted(dropped):
            message = f'The cells of "{header}" show that it is now {proven[header]}, and it is read so.'
            yield Finding("note", "reading-changed", message)

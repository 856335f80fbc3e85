"""Read the tables that a recipe already has, and decide whether each earlier file is kept or replaced."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.errors import InputError
from engine.logbook import Logbook
from engine.logbook.names import measure_header_overlap
from engine.messages import tr
from engine.progress import Progress
from engine.project.new_data.differences import describe_years, find_repeated_records
from engine.project.new_data.plan import Answers
from engine.reading import Reading, Source
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.loading import list_headers, read_source
from engine.reading.questions import Question
from engine.report import Finding

# The setting of the question about an earlier file, and its two answers.
EARLIER = "earlier"
KEEP = "keep"
REPLACE = "replace"


@dataclass(frozen=True, eq=False)
class EarlierTable:
    """An earlier table has its settings as the recipe gives them and, unless its file has gone, what was read."""

    recipe_source: Source
    reading: Reading | None = None

    @property
    def file(self) -> str:
        return self.recipe_source.file

    @property
    def source(self) -> Source:
        """Return the settings that it was read with, which include those that were guessed."""
        return self.reading.source if self.reading else self.recipe_source

    @property
    def logbook(self) -> Logbook | None:
        return self.reading.logbook if self.reading else None

    @property
    def headers_without_role(self) -> list[str]:
        if not self.reading:
            return []
        table = self.reading.table
        return [header for header in table.columns if header not in (*table.headers.values(), *STAND_INS)]

    def similarity(self, headers: Collection[str]) -> float:
        """Compute the share of its headers that it has in common with another table."""
        return measure_header_overlap(self.reading.columns if self.reading else (), headers)


def read_earlier_tables(sources: Sequence[Source], progress: Progress) -> list[EarlierTable]:
    """Read every table of the sources. One that cannot be read still gives a table, for its settings."""
    tables = []
    for source, source_progress in progress.each(sources or (Source(),)):
        try:
            tables += [EarlierTable(source, reading) for reading in read_source(source, source_progress)]
        except InputError:
            tables.append(EarlierTable(source))
    return tables


def readable_logbooks(tables: Iterable[EarlierTable]) -> list[Logbook]:
    """Return the logbooks of the tables that could be read."""
    return [table.reading.logbook for table in tables if table.reading]


def find_most_similar(tables: Sequence[EarlierTable], sheet: Sheet) -> EarlierTable:
    """Find the table that has the most headers in common with a sheet, and the latest among equals."""
    headers = list_headers(sheet, Source())
    return max(reversed(tables), key=lambda table: table.similarity(headers))


@dataclass(frozen=True)
class FileOverlap:
    """An overlap counts the records of an earlier file that the new file repeats, and those that it does not."""

    file: str
    description: str
    repeated: int
    not_repeated: int

    @classmethod
    def measure(cls, file: str, earlier: Sequence[EarlierTable], new: Sequence[Logbook]) -> "FileOverlap":
        """Compare the tables of one earlier file with the new records."""
        logbooks = readable_logbooks(table for table in earlier if table.file == file)
        total = sum(map(len, logbooks))
        repeated = sum(int(find_repeated_records(logbook, new).sum()) for logbook in logbooks)
        description = _describe_file(Path(file).name, logbooks)
        return cls(file=file, description=description, repeated=repeated, not_repeated=total - repeated)

    @property
    def is_mostly_repeated(self) -> bool:
        return self.repeated >= self.not_repeated

    def decide(self, answers: Answers) -> str:
        """Return KEEP or REPLACE. Unless the user has said which, a file that is mostly repeated is replaced."""
        return answers.get((EARLIER, self.file), REPLACE if self.is_mostly_repeated else KEEP)

    def ask(self, answers: Answers) -> Question:
        """Return the question of whether to keep the file."""
        options = {KEEP: "Keep it", REPLACE: "Replace it with the new file"}
        return Question(EARLIER, self.description, options, answer=self.decide(answers), column=self.file)

    def check(self, answers: Answers) -> list[Finding]:
        """Warn of records that would count double if the file is kept, or would be lost if it is replaced."""
        decision = self.decide(answers)
        name = Path(self.file).name
        if decision == KEEP and self.repeated:
            message = tr(
                "For {count:# record|# records} of {file}, the new file has one of the same date and place.",
                count=self.repeated,
                file=name,
            )
            advice = "If they are the same hauls, they would count double: add the step that drops duplicates."
            return [Finding("problem" if self.is_mostly_repeated else "warning", "records-repeated", message, advice)]
        if decision == REPLACE and self.not_repeated:
            message = tr(
                "{count:# record|# records} of {file} cannot be found in the new file, and will not be used.",
                count=self.not_repeated,
                file=name,
            )
            advice = "That is right if they were withdrawn, or if their date, vessel or place was corrected."
            return [Finding("warning", "records-gone", message, advice)]
        return []


def _describe_file(name: str, logbooks: Sequence[Logbook]) -> str:
    if not logbooks:
        return tr("{file}, which cannot be read", file=name)
    count = sum(map(len, logbooks))
    if years := describe_years(logbooks):
        return tr("{file}: {count:# record|# records} of {years}", file=name, count=count, years=years)
    return tr("{file}: {count:# record|# records}", file=name, count=count)

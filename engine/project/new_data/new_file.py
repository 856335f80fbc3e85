"""Load the sheets of the new file, and choose those that hold its records."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine.errors import InputError
from engine.messages import tr
from engine.progress import Progress
from engine.project.new_data.earlier import EarlierTable
from engine.project.new_data.plan import Answers, NewDataPlan
from engine.reading import Source, load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.loading import read_source
from engine.reading.questions import Question

SHEET = "sheet"  # the setting of the question of whether to read a sheet
_SHEET_OPTIONS = {"yes": "Read it", "no": "Leave it out"}
_DEFAULT_SHEET = ""  # whichever sheet the reader would choose


class NewFile:
    """The new file keeps each sheet once it is loaded. A `template` is an earlier table whose settings apply to it."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._sheets: dict[str, Sheet] = {}
        self._suggested_sheets: list[str] | None = None

    def load(self, template: EarlierTable, progress: Progress, sheet: str = _DEFAULT_SHEET) -> Sheet:
        """Load a sheet, with the template's encoding and separator."""
        return self._load_source(self._bare_source(template, sheet), progress)

    def choose_sheets(
        self, plan: NewDataPlan, templates: Sequence[EarlierTable], answers: Answers, progress: Progress
    ) -> list[str]:
        """Return the names of the sheets to read. If the file has several, the plan asks about each."""
        if self._suggested_sheets is None:
            self._suggested_sheets = self._suggest_sheets(templates, progress)
        names = list(self._sheets[_DEFAULT_SHEET].sheet_names) or self._suggested_sheets
        if len(names) > 1:
            plan.ask([_ask_about_sheet(name, name in self._suggested_sheets) for name in names], answers)
            names = [question.column for question in plan.questions_about(SHEET) if question.answer == "yes"]
        if not names:
            message = tr("No sheet of {file} is chosen. Choose those that hold the new records.", file=self._path.name)
            raise InputError(message)
        return names

    def _suggest_sheets(self, templates: Sequence[EarlierTable], progress: Progress) -> list[str]:
        """Suggest the sheets of the same names as before, and any that have since been added to go on with them.

        If no name is the same, suggest those that a first import of the file would read.
        """
        default_sheet = self.load(templates[-1], progress.part(0, 0.5))
        read_by_default = [default_sheet.name]
        if default_sheet.similar_sheets:
            with suppress(InputError):
                readings = read_source(self._bare_source(templates[-1]), progress.part(0.5, 1), self._load_source)
                read_by_default = [reading.sheet.name for reading in readings]

        suggested = [table.source.sheet for table in templates if table.source.sheet in default_sheet.sheet_names]
        if set(suggested) & set(read_by_default):
            earlier_names = {name for table in templates if table.reading for name in table.reading.sheet.sheet_names}
            suggested += [name for name in read_by_default if name not in earlier_names]
        return suggested or read_by_default

    def _bare_source(self, template: EarlierTable, sheet: str = _DEFAULT_SHEET) -> Source:
        """Return a source with only the settings that are needed to get at the cells."""
        earlier = template.recipe_source
        return Source(file=str(self._path), sheet=sheet, encoding=earlier.encoding, separator=earlier.separator)

    def _load_source(self, source: Source, progress: Progress) -> Sheet:
        if source.sheet not in self._sheets:
            sheet = load_sheet(source, progress)
            self._sheets[source.sheet] = sheet
            self._sheets[sheet.name] = sheet
        return self._sheets[source.sheet]


def _ask_about_sheet(name: str, is_suggested: bool) -> Question:
    return Question(SHEET, name, _SHEET_OPTIONS, answer="yes" if is_suggested else "no", column=name)

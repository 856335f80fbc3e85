"""Keep the choices of an import, so that the next file of the same form is read in the same way."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.logbook.names import measure_header_overlap
from engine.messages import tr
from engine.progress import Progress
from engine.reading.assembly import Import
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.layout.header import UNNAMED_COLUMN_PREFIX
from engine.reading.loading import Loader, carry_over_settings, list_headers
from engine.reading.source import Source

FORMAT = 1
_MIN_COMMON_HEADER_SHARE = 0.8  # for a table to have a form


@dataclass(frozen=True)
class TableForm:
    """A form describes one kind of table: its headers, and how it was read."""

    headers: tuple[str, ...]
    source: Source

    def compute_similarity(self, sheet: Sheet) -> float:
        """Compute the share of headers that a sheet has in common with this form, wherever they stand in it."""
        best = 0.0
        for source in (self.source, self.source.without_header_position()):
            with suppress(InputError):
                headers = [
                    header
                    for header in list_headers(sheet, source)
                    if header in self.headers or not header.startswith(UNNAMED_COLUMN_PREFIX)
                ]
                best = max(best, measure_header_overlap(self.headers, headers))
        return best

    def matches(self, sheet: Sheet) -> bool:
        """Tell whether a sheet has enough of this form's headers to be read by it."""
        return self.compute_similarity(sheet) >= _MIN_COMMON_HEADER_SHARE


@dataclass(frozen=True)
class Template:
    """A template holds the forms of the tables that make up one logbook. It names no file, and holds no record."""

    forms: tuple[TableForm, ...]

    @classmethod
    def from_import(cls, imported: Import) -> "Template":
        """Keep an import's choices, but not how its dates and decimals were read: the next typist may differ."""
        forms = {}
        for reading, source in zip(imported.readings, imported.pin_sources(), strict=True):
            headers = tuple(header for header in reading.columns if header not in STAND_INS)
            forms[headers] = TableForm(headers, replace(source, file="", sheet="", readings={}))
        return cls(tuple(forms.values()))

    def to_plain(self) -> dict[str, Any]:
        """Return the template as its file holds it, without the settings that are blank."""
        tables = []
        for form in self.forms:
            settings = {key: value for key, value in form.source.to_plain().items() if value not in ("", {})}
            tables.append({"headers": list(form.headers), **settings})
        return {"template": FORMAT, "tables": tables}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Template":
        """Build a template from what its file holds, or raise InputError if that is no template of this version."""
        version = plain.get("template")
        if isinstance(version, int) and version > FORMAT:
            raise InputError("It was saved by a newer Leadline. Update Leadline.")
        if version != FORMAT or not _is_list_of_forms(plain.get("tables")):
            raise InputError("It is not a template. Save one on the last step of an import.")
        forms = []
        for table in plain["tables"]:
            headers = tuple(map(str, table["headers"]))
            settings = {key: value for key, value in table.items() if key not in ("headers", "file")}
            forms.append(TableForm(headers, Source.from_plain(settings)))
        return cls(tuple(forms))

    def make_sources(self, files: Sequence[str], progress: Progress, load: Loader = load_sheet) -> list[Source]:
        """Make a source for each table in the files that has one of the forms. Raise InputError for a file without."""
        sources = []
        for file, file_progress in progress.each(files):
            sources += self._make_file_sources(file, file_progress, load)
        return sources

    def _make_file_sources(self, file: str, progress: Progress, load: Loader) -> list[Source]:
        first_form = self.forms[0]
        bare_source = Source(file, encoding=first_form.source.encoding, separator=first_form.source.separator)
        main_sheet = load(bare_source, progress)
        if len(self.forms) == 1 and first_form.matches(main_sheet):
            # Sheets that go on with the same table are then found as they are without a template.
            return [replace(carry_over_settings(first_form.source, main_sheet), file=file, sheet="")]

        sheets = [
            main_sheet if name == main_sheet.name else load(replace(bare_source, sheet=name), progress)
            for name in main_sheet.sheet_names
        ]
        sources = []
        for sheet in sheets or [main_sheet]:
            form = self._find_nearest_form(sheet)
            if form.matches(sheet):
                sources.append(replace(carry_over_settings(form.source, sheet), file=file))
        if not sources:
            raise InputError(
                tr(
                    "{file} lacks the columns that the template was made for. Open it without the template.",
                    file=main_sheet.file,
                )
            )
        return sources

    def _find_nearest_form(self, sheet: Sheet) -> TableForm:
        return max(self.forms, key=lambda form: form.compute_similarity(sheet))

    def fits(self, sheets: Sequence[Sheet]) -> bool:
        """Tell whether every one of the sheets has exactly the headers of one of the forms."""
        if not sheets:
            return False
        return all(any(form.compute_similarity(sheet) == 1 for form in self.forms) for sheet in sheets)


def _is_list_of_forms(tables: object) -> bool:
    if not isinstance(tables, list) or not tables:
        return False
    return all(isinstance(table, dict) and isinstance(table.get("headers"), list) for table in tables)

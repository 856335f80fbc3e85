"""An import's choices, kept for the next file of the same form."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from engine.errors import InputError
from engine.logbook.names import share_in_common
from engine.progress import Progress
from engine.reading.assembly import Import
from engine.reading.files import load_sheet
from engine.reading.formats.sheet import Sheet
from engine.reading.guessing.suitability import STAND_INS
from engine.reading.loading import Loader, carried_over, headers_in
from engine.reading.source import Source

FORMAT = 1
_FITS = 0.8  # the least share of their headers that a table and its form have in common


@dataclass(frozen=True)
class TableForm:
    """One kind of table: its headers, and how it was read."""

    headers: tuple[str, ...]
    source: Source

    def likeness(self, sheet: Sheet) -> float:
        """Compute the share of headers that a sheet has in common with this form."""
        shares = [0.0]
        for source in (self.source, replace(self.source, header_row=None, header_rows=None)):
            with suppress(InputError):
                headers = [
                    header
                    for header in headers_in(sheet, source)
                    if header in self.headers or not header.startswith("Column ")
                ]
                shares.append(share_in_common(self.headers, headers))
        return max(shares)


@dataclass(frozen=True)
class Template:
    """The forms of the tables that make up one logbook. It names no file, and holds no record."""

    forms: tuple[TableForm, ...]

    @classmethod
    def of(cls, whole: Import) -> "Template":
        """Keep an import's choices, but not how its dates and decimals were read: the next typist may differ."""
        forms = {}
        for reading, source in zip(whole.readings, whole.pinned_sources(), strict=True):
            headers = tuple(header for header in reading.columns if header not in STAND_INS)
            forms[headers] = TableForm(headers, replace(source, file="", sheet="", readings={}))
        return cls(tuple(forms.values()))

    def to_plain(self) -> dict[str, Any]:
        tables = [{"headers": list(form.headers), **form.source.to_plain()} for form in self.forms]
        return {
            "template": FORMAT,
            "tables": [{k: v for k, v in table.items() if v not in ("", {})} for table in tables],
        }

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> "Template":
        version, tables = plain.get("template"), plain.get("tables")
        if isinstance(version, int) and version > FORMAT:
            raise InputError("It was saved by a newer Leadline. Update Leadline.")
        has_tables = isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)
        if version != FORMAT or not has_tables or not all(isinstance(t.get("headers"), list) for t in plain["tables"]):
            raise InputError("It is not a template. Save one on the last step of an import.")
        forms = []
        for table in plain["tables"]:
            settings = {key: value for key, value in table.items() if key not in ("headers", "file")}
            forms.append(TableForm(tuple(map(str, table["headers"])), Source.from_plain(settings)))
        return cls(tuple(forms))

    def sources_for(self, files: Sequence[str], progress: Progress, load: Loader = load_sheet) -> list[Source]:
        """Make a source for each table in the files that has one of the forms. Raises InputError for a file without."""
        sources = []
        for file, share in progress.each(files):
            bare = Source(file, encoding=self.forms[0].source.encoding, separator=self.forms[0].source.separator)
            first = load(bare, share)
            if len(self.forms) == 1 and self.forms[0].likeness(first) >= _FITS:
                # Sheets that go on with the same table are then found as they are without a template.
                sources.append(replace(carried_over(self.forms[0].source, first), file=file, sheet=""))
                continue
            sheets = [
                first if name == first.name else load(replace(bare, sheet=name), share) for name in first.sheet_names
            ]
            found = [source for sheet in sheets or [first] if (source := self._source_for(sheet, file))]
            if not found:
                raise InputError(
                    f"{first.file} lacks the columns that the template was made for. Open it without the template."
                )
            sources += found
        return sources

    def _source_for(self, sheet: Sheet, file: str) -> Source | None:
        form = max(self.forms, key=lambda form: form.likeness(sheet))
        return replace(carried_over(form.source, sheet), file=file) if form.likeness(sheet) >= _FITS else None

    def fits(self, sheets: Sequence[Sheet]) -> bool:
        """Tell whether every one of the sheets has one of the forms, to the letter."""
        return bool(sheets) and all(any(form.likeness(sheet) == 1 for form in self.forms) for sheet in sheets)

"""Open the parts of an xlsx file, to scan a sheet's XML or to copy its first rows alone."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.containers import BLOCK_BYTES, XLSX_WORKBOOK
from engine.reading.formats.sheet import describe_place
from engine.reading.formats.xlsx_scan import ROW_END, SheetScan, find_last_row

_RELATIONSHIPS = "xl/_rels/workbook.xml.rels"
_PARTS_WITHOUT_CELLS = re.compile(r"xl/(media|drawings|charts|pivot|externalLinks|embeddings|calcChain|vba)")
_MAX_HEAD_BYTES = 1 << 20
_MAX_HEAD_ROWS = 200
_MAX_HEAD_ROW_NUMBER = 1000  # empty rows take no room in the XML, but they do in calamine


@dataclass(frozen=True, eq=False)
class XlsxPackage:
    """An xlsx file is a zip of XML parts, with one part for each sheet."""

    archive: zipfile.ZipFile
    file: str
    sheet_paths: dict[str, str]  # by the sheet's name, its part within the archive
    is_marked_uncalculated: bool  # the workbook asks to be calculated when it is opened
    is_from_libreoffice: bool

    @classmethod
    def from_archive(cls, archive: zipfile.ZipFile, file: str) -> "XlsxPackage | None":
        """Read the workbook's list of sheets, or return None for a zip of another kind."""
        parts = set(archive.namelist())
        if XLSX_WORKBOOK not in parts or _RELATIONSHIPS not in parts:
            return None
        workbook = ElementTree.fromstring(archive.read(XLSX_WORKBOOK))
        relationships = ElementTree.fromstring(archive.read(_RELATIONSHIPS))
        sheet_paths = _find_sheet_paths(workbook, relationships)
        calculation_flags = [element.get("fullCalcOnLoad") for element in workbook.iterfind("{*}calcPr")]
        return cls(
            archive=archive,
            file=file,
            sheet_paths={name: path for name, path in sheet_paths.items() if path in parts},
            is_marked_uncalculated=any(flag in ("1", "true") for flag in calculation_flags),
            is_from_libreoffice=workbook.find("{*}fileVersion[@appName='Calc']") is not None,
        )

    def copy_head(self) -> bytes:
        """Copy the workbook with only the first rows of each sheet."""
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as copy:
            for path in self.archive.namelist():
                if path in self.sheet_paths.values():
                    copy.writestr(path, self._truncate_sheet(path))
                elif not _PARTS_WITHOUT_CELLS.match(path):
                    copy.writestr(path, self.archive.read(path))
        return content.getvalue()

    def scan(self, sheet_name: str, progress: Progress) -> SheetScan:
        """Find the faulty cells and hidden rows of a sheet. A sheet that is too large is refused on the way."""
        scan = SheetScan(
            is_marked_uncalculated=self.is_marked_uncalculated, is_from_libreoffice=self.is_from_libreoffice
        )
        if sheet_name not in self.sheet_paths:
            return scan
        path = self.sheet_paths[sheet_name]
        size = self.archive.getinfo(path).file_size
        place = describe_place(self.file, sheet_name)
        with self.archive.open(path) as xml:
            while block := xml.read(BLOCK_BYTES):
                progress.update(xml.tell() / size)
                scan.feed(block)
                limits.check_sheet(place, rows=scan.height, columns=scan.width)
        return scan

    def _truncate_sheet(self, path: str) -> bytes:
        """Return a sheet's XML cut off after its first rows, and closed again."""
        with self.archive.open(path) as xml:
            head = xml.read(_MAX_HEAD_BYTES)
        row_ends: list[re.Match[bytes]] = []
        for row_end in ROW_END.finditer(head):
            if len(row_ends) == _MAX_HEAD_ROWS or find_last_row(head[: row_end.end()]) > _MAX_HEAD_ROW_NUMBER:
                break
            row_ends.append(row_end)
        if not row_ends:
            return b"<worksheet><sheetData></sheetData></worksheet>"
        last_row_end = row_ends[-1]
        prefix = last_row_end[1]
        return head[: last_row_end.end()] + b"</%bsheetData></%bworksheet>" % (prefix, prefix)


def _find_sheet_paths(workbook: ElementTree.Element, relationships: ElementTree.Element) -> dict[str, str]:
    """Follow each sheet's relationship to the path of its part. A broken relationship gives an empty path."""
    path_by_id = {}
    for relationship in relationships:
        target = posixpath.join("/xl", relationship.get("Target", ""))
        path_by_id[relationship.get("Id")] = posixpath.normpath(target).lstrip("/")
    paths = {}
    for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
        for attribute, value in sheet.attrib.items():
            if attribute.endswith("}id"):  # `r:id`, in whichever namespace
                paths[sheet.get("name", "")] = path_by_id.get(value, "")
    return paths

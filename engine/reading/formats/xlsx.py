"""Open the parts of an xlsx file, to scan a sheet's XML or to copy its first rows alone."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass
from xml.etree import ElementTree

from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.xlsx_scan import ROW_END, SheetScan, find_last_row

_HEAD_ROWS = 200
_BLOCK = 1 << 20  # bytes
_NOT_NEEDED = re.compile(r"xl/(media|drawings|charts|pivot|externalLinks|embeddings|calcChain|vba)")


@dataclass(frozen=True, eq=False)
class Xlsx:
    archive: zipfile.ZipFile
    file: str
    paths: dict[str, str]  # of each sheet, within the archive
    is_marked_uncalculated: bool  # the workbook asks to be calculated when it is opened
    is_from_libreoffice: bool

    @classmethod
    def within(cls, archive: zipfile.ZipFile, file: str) -> "Xlsx | None":
        """None for a zip of another kind."""
        if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            return None
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{name}")) for name in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        targets = {link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target", ""))) for link in links}
        paths = {
            sheet.get("name", ""): targets.get(link, "").lstrip("/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id")
        }
        present = {name: path for name, path in paths.items() if path in archive.namelist()}
        is_marked = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
        is_from_libreoffice = book.find("{*}fileVersion[@appName='Calc']") is not None
        return cls(archive, file, present, is_marked_uncalculated=is_marked, is_from_libreoffice=is_from_libreoffice)

    def head(self) -> io.BytesIO:
        """The same workbook with only the top of each sheet."""
        with zipfile.ZipFile(head := io.BytesIO(), "w") as copy:
            for path in self.archive.namelist():
                if path in self.paths.values():
                    copy.writestr(path, self._top(path))
                elif not _NOT_NEEDED.match(path):
                    copy.writestr(path, self.archive.read(path))
        return head

    def _top(self, path: str) -> bytes:
        with self.archive.open(path) as xml:
            start = xml.read(1 << 20)
        ends: list[re.Match[bytes]] = []
        for end in ROW_END.finditer(start):
            if len(ends) == _HEAD_ROWS or find_last_row(start[: end.end()]) > 5 * _HEAD_ROWS:
                break
            ends.append(end)
        if not ends:
            return b"<worksheet><sheetData></sheetData></worksheet>"
        return start[: ends[-1].end()] + b"</%bsheetData></%bworksheet>" % (ends[-1][1], ends[-1][1])

    def scan(self, name: str, progress: Progress) -> SheetScan:
        """Find the faulty cells and hidden rows of a sheet. A sheet that is too large is refused on the way."""
        scan = SheetScan(self.is_marked_uncalculated, self.is_from_libreoffice)
        if name not in self.paths:
            return scan
        size = self.archive.getinfo(self.paths[name]).file_size
        with self.archive.open(self.paths[name]) as xml:
            while block := xml.read(_BLOCK):
                progress.update(xml.tell() / size)
                scan.feed(block)
                limits.check_sheet(f'{self.file}, sheet "{name}"', scan.height, scan.width)
        return scan

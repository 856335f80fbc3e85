"""What calamine does not tell of an xlsx file: its faulty cells, its extent, its epoch, and its first rows alone."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from engine.progress import Progress
from engine.reading.formats import limits

_HEAD_ROWS = 200
_ERROR_OR_FORMULA = re.compile(rb' t="e"|<(?:\w+:)?f[ >/]')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)<")
_ADDRESS = re.compile(rb'\br="([A-Z]+)([0-9]+)"')
_FAR_RIGHT = re.compile(rb' r="([A-Z]{2,3})[0-9]+"[^>]*(?<!/)>')
_ROW_END = re.compile(rb"</(\w+:|)row>")
_NOT_NEEDED = re.compile(r"xl/(media|drawings|charts|pivot|externalLinks|embeddings|calcChain|vba)")


@dataclass(frozen=True, eq=False)
class Xlsx:
    archive: zipfile.ZipFile
    file: str
    paths: dict[str, str]  # of each sheet, within the archive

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
        return cls(archive, file, {name: path for name, path in paths.items() if path in archive.namelist()})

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
        for end in _ROW_END.finditer(start):
            if len(ends) == _HEAD_ROWS or _last_row(start[: end.end()]) > 5 * _HEAD_ROWS:
                break
            ends.append(end)
        if not ends:
            return b"<worksheet><sheetData></sheetData></worksheet>"
        return start[: ends[-1].end()] + b"</%bsheetData></%bworksheet>" % (ends[-1][1], ends[-1][1])

    def faults(self, name: str, progress: Progress) -> list[tuple[int, int, str]]:
        """Row, column and text of the cells that calamine reads as blank: errors, and formulas without a result.

        Left blank, they could be taken for a catch of zero. A sheet that is too large is refused on the way.
        """
        found: list[tuple[int, int, str]] = []
        rest, rows, columns, done = b"", 0, 1, 0
        if name not in self.paths:
            return []
        with self.archive.open(self.paths[name]) as xml:
            while block := xml.read(1 << 20):
                done += len(block)
                progress.update(done / self.archive.getinfo(self.paths[name]).file_size)
                whole, _, rest = (rest + block).rpartition(b"row>")
                rows, columns = max(rows, _last_row(whole)), max(columns, _widest(whole))
                limits.check_sheet(f'{self.file}, sheet "{name}"', rows, columns)
                found += _faults_in(whole) if _ERROR_OR_FORMULA.search(whole) else ()
        return found


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _last_row(xml: bytes) -> int:
    """Of the last cell that holds something."""
    address = _ADDRESS.match(xml, xml.rfind(b' r="', 0, max(xml.rfind(b"c>"), 0)) + 1)
    return int(address[2]) if address else 0


def _widest(xml: bytes) -> int:
    """The last column in use, if that is past Z."""
    return max(map(_column_number, set(_FAR_RIGHT.findall(xml))), default=0)


def _faults_in(xml: bytes) -> Iterator[tuple[int, int, str]]:
    for attributes, body in _CELL.findall(xml):
        if b't="e"' in attributes:
            text = value[1].decode("ascii", "replace") if (value := _VALUE.search(body)) else "#ERROR"
        elif _ERROR_OR_FORMULA.search(body) and b't="str"' not in attributes and not _VALUE.search(body):
            text = "#FORMULA WITHOUT A RESULT"
        else:
            continue
        if address := _ADDRESS.search(attributes):
            yield int(address[2]) - 1, _column_number(address[1]) - 1, text

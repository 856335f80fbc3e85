"""Find the hidden rows of an ods sheet, which calamine does not report."""

import re
import zipfile
from xml.parsers import expat

from engine.progress import Progress

_CONTENT = "content.xml"
_TABLE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
_HIDDEN_ROW = re.compile(rb"""table-row\s[^>]*visibility=["'](?:collapse|filter)""")
_BLOCK = 1 << 20  # bytes


def find_hidden_rows(archive: zipfile.ZipFile, name: str, height: int, progress: Progress) -> list[int]:
    """Return the hidden rows among a sheet's first `height`, counted from 0. A zip that is no ods has none."""
    if _CONTENT not in archive.namelist() or not _has_hidden_rows(archive, progress):
        return []
    hidden: list[int] = []
    is_in_sheet = False
    row = 0

    def on_start_tag(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_in_sheet, row
        if tag == f"{_TABLE} table":
            is_in_sheet = attributes.get(f"{_TABLE} name") == name
        elif is_in_sheet and tag == f"{_TABLE} table-row":
            repeats = attributes.get(f"{_TABLE} number-rows-repeated", "")
            end = row + (int(repeats) if repeats.isdecimal() else 1)
            if attributes.get(f"{_TABLE} visibility", "visible") != "visible":
                hidden.extend(range(row, min(end, height)))
            row = end

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = on_start_tag
    with archive.open(_CONTENT) as xml:
        while row < height and (block := xml.read(_BLOCK)):
            progress.check()
            parser.Parse(block)
    return hidden


def _has_hidden_rows(archive: zipfile.ZipFile, progress: Progress) -> bool:
    """Search all sheets quickly, which spares most workbooks the slow parsing."""
    last_tag = b""
    with archive.open(_CONTENT) as xml:
        while block := xml.read(_BLOCK):
            progress.check()
            if _HIDDEN_ROW.search(last_tag + block):
                return True
            last_tag = block[max(block.rfind(b"<"), 0) :]
    return False

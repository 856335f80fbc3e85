"""Find the hidden rows of an ods sheet, which calamine does not report."""

import re
import zipfile
from xml.parsers import expat

from engine.progress import Progress
from engine.reading.formats.containers import BLOCK_BYTES, ODS_CONTENT

_NAMESPACE = "urn:oasis:names:tc:opendocument:xmlns:table:1.0 "  # with the space that expat puts before a name
_TABLE_TAG = _NAMESPACE + "table"
_ROW_TAG = _NAMESPACE + "table-row"
_NAME_ATTRIBUTE = _NAMESPACE + "name"
_REPEATS_ATTRIBUTE = _NAMESPACE + "number-rows-repeated"
_VISIBILITY_ATTRIBUTE = _NAMESPACE + "visibility"
_HIDDEN_ROW = re.compile(rb"""table-row\s[^>]*visibility=["'](?:collapse|filter)""")


def find_hidden_rows(archive: zipfile.ZipFile, sheet_name: str, height: int, progress: Progress) -> list[int]:
    """Return the hidden rows among a sheet's first `height`, counted from 0. A zip that is no ods has none."""
    if ODS_CONTENT not in archive.namelist() or not _has_hidden_rows(archive, progress):
        return []
    hidden_rows: list[int] = []
    is_in_sheet = False
    row = 0

    def handle_start_tag(tag: str, attributes: dict[str, str]) -> None:
        nonlocal is_in_sheet, row
        if tag == _TABLE_TAG:
            is_in_sheet = attributes.get(_NAME_ATTRIBUTE) == sheet_name
        elif is_in_sheet and tag == _ROW_TAG:
            stated_repeats = attributes.get(_REPEATS_ATTRIBUTE, "")
            repeats = int(stated_repeats) if stated_repeats.isdecimal() else 1
            if attributes.get(_VISIBILITY_ATTRIBUTE, "visible") != "visible":
                hidden_rows.extend(range(row, min(row + repeats, height)))
            row += repeats

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = handle_start_tag
    with archive.open(ODS_CONTENT) as xml:
        while row < height and (block := xml.read(BLOCK_BYTES)):
            progress.check()
            parser.Parse(block)
    return hidden_rows


def _has_hidden_rows(archive: zipfile.ZipFile, progress: Progress) -> bool:
    """Search all sheets quickly, which spares most workbooks the slow parsing."""
    last_tag = b""  # a block may end in the middle of a tag
    with archive.open(ODS_CONTENT) as xml:
        while block := xml.read(BLOCK_BYTES):
            progress.check()
            if _HIDDEN_ROW.search(last_tag + block):
                return True
            last_tag = block[max(block.rfind(b"<"), 0) :]
    return False

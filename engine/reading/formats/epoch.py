"""Whether a workbook counts its days from 1904, as Excel for the Mac once did.

calamine applies this to cells that are formatted as dates, but does not say so. A bare serial would be four years out.
"""

import io
import re
import zipfile

from engine.reading.formats.containers import ZIP_SIGNATURE

_XLSX = re.compile(rb"\bdate1904\s*=\s*[\"'](1|true)[\"']")
_ODS = re.compile(rb":null-date\b[^>]*[\"']1904-")
_XLS = re.compile(rb"\x22\x00\x02\x00([\x00\x01])\x00")  # the record Date1904: its number, its length and its value
_XLS_GLOBALS = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")  # the record that begins the workbook
_XLSB_PROPERTIES = 153  # the record BrtWbProp, whose first bit is the answer
_ODS_HEAD = 20_000_000  # bytes; only the styles come before the calendar


def starts_1904(content: bytes) -> bool:
    if not content.startswith(ZIP_SIGNATURE):
        start = _XLS_GLOBALS.search(content)
        record = start and _XLS.search(content, start.end(), start.end() + 8192)
        return bool(record and record[1] == b"\x01")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return bool(_XLSX.search(archive.read("xl/workbook.xml")))
        if "xl/workbook.bin" in names:
            return _in_xlsb(io.BytesIO(archive.read("xl/workbook.bin")))
        if "content.xml" in names:
            with archive.open("content.xml") as entry:
                return bool(_ODS.search(entry.read(_ODS_HEAD)))
    return False


def _in_xlsb(records: io.BytesIO) -> bool:
    def number() -> int:
        """Seven bits to a byte, lowest first; the eighth says that more follow."""
        byte = int.from_bytes(records.read(1))
        return byte if byte < 128 else byte - 128 + 128 * number()

    while kind := number():
        body = records.read(number())
        if kind == _XLSB_PROPERTIES:
            return bool(int.from_bytes(body[:1]) & 1)
    return False

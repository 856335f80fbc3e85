"""Find whether a workbook counts its days from 1904, as Excel for the Mac once did.

calamine applies this to cells that are formatted as dates, but does not say so. A bare serial would be four years out.
"""

import io
import re
import zipfile

from engine.reading.formats.containers import ODS_CONTENT, XLSX_WORKBOOK, ZIP_SIGNATURE

_XLSX_1904 = re.compile(rb"\bdate1904\s*=\s*[\"'](1|true)[\"']")
_ODS_1904 = re.compile(rb":null-date\b[^>]*[\"']1904-")
_ODS_SEARCHED_BYTES = 20_000_000  # only the styles come before the calendar
_XLS_WORKBOOK_START = re.compile(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00")  # the record BOF
_XLS_DATE_1904 = re.compile(rb"\x22\x00\x02\x00([\x00\x01])\x00")  # the record Date1904: its number, length and value
_XLS_SEARCHED_BYTES = 8192
_XLSB_WORKBOOK = "xl/workbook.bin"
_XLSB_PROPERTIES = 153  # the record BrtWbProp, whose first bit is the answer


def uses_1904_epoch(content: bytes) -> bool:
    """Tell whether an xls, xlsx, xlsb or ods workbook counts its days from 1904."""
    if not content.startswith(ZIP_SIGNATURE):
        return _xls_uses_1904_epoch(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        paths = archive.namelist()
        if XLSX_WORKBOOK in paths:
            return bool(_XLSX_1904.search(archive.read(XLSX_WORKBOOK)))
        if _XLSB_WORKBOOK in paths:
            return _xlsb_uses_1904_epoch(io.BytesIO(archive.read(_XLSB_WORKBOOK)))
        if ODS_CONTENT in paths:
            with archive.open(ODS_CONTENT) as xml:
                return bool(_ODS_1904.search(xml.read(_ODS_SEARCHED_BYTES)))
    return False


def _xls_uses_1904_epoch(content: bytes) -> bool:
    start = _XLS_WORKBOOK_START.search(content)
    if start is None:
        return False
    record = _XLS_DATE_1904.search(content, start.end(), start.end() + _XLS_SEARCHED_BYTES)
    return record is not None and record[1] == b"\x01"


def _xlsb_uses_1904_epoch(records: io.BytesIO) -> bool:
    while record_type := _read_varint(records):
        length = _read_varint(records)
        body = records.read(length)
        if record_type == _XLSB_PROPERTIES:
            return bool(int.from_bytes(body[:1]) & 1)
    return False


def _read_varint(stream: io.BytesIO) -> int:
    """Read an integer that has seven bits to a byte, lowest first. The eighth bit says that more bytes follow."""
    byte = int.from_bytes(stream.read(1))
    if byte < 128:
        return byte
    return byte - 128 + 128 * _read_varint(stream)

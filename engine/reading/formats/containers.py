"""Inspect the container of a workbook: a zip (xlsx, xlsb, ods) or an OLE compound file (xls, or any encrypted xlsx)."""

import io
import re
import struct
import zipfile
from typing import BinaryIO

from engine.messages import tr
from engine.progress import Progress

ZIP_SIGNATURE = b"PK\x03\x04"
COMPOUND_FILE_SIGNATURE = b"\xd0\xcf\x11\xe0"
XLSX_WORKBOOK = "xl/workbook.xml"
ODS_CONTENT = "content.xml"
BLOCK_BYTES = 1 << 20  # a zip's entry is read in blocks of this size

_LOCAL_HEADER = struct.Struct("<6xHHHHIII")  # flags, method, time, date, CRC, packed size, size
_IS_ENCRYPTED = 0x1  # bits of a zip entry's flags
_HAS_DATA_DESCRIPTOR = 0x8
_IN_ZIP64_FIELD = 0xFFFFFFFF
_MAX_BYTES_WITHOUT_ZIP64 = 1 << 30
_ODS_MANIFEST = "META-INF/manifest.xml"
_ENCRYPTED_PACKAGE = "EncryptedPackage".encode("utf-16-le")  # the stream that holds an encrypted xlsx or xlsb
_XLS_FILE_PASS = re.compile(
    rb"\x09\x08(?:\x10\x00\x00\x06\x05\x00.{12}|\x08\x00\x00\x05\x05\x00.{4})"  # the record BOF of Excel 97 or 95
    rb"(?:\x86\x00\x00\x00)?"  # the record WriteProtect
    rb"\x2f\x00",  # the record FilePass, which only an encrypted workbook has
    re.DOTALL,
)


def open_zip(content: BinaryIO) -> zipfile.ZipFile | None:
    """Open the content as a zip, or return None if it is not one.

    `zipfile.is_zipfile` would also accept an xls, which may hold its theme as a zip near its end.
    """
    content.seek(0)
    if content.read(len(ZIP_SIGNATURE)) != ZIP_SIGNATURE:
        return None
    archive = zipfile.ZipFile(content)
    last_offset = content.seek(0, io.SEEK_END) - _LOCAL_HEADER.size
    for entry in archive.infolist():
        if not 0 <= entry.header_offset <= last_offset:
            raise zipfile.BadZipFile(tr("{entry} lies outside the file", entry=entry.filename))
    return archive


def is_encrypted_zip(archive: zipfile.ZipFile) -> bool:
    """Tell whether the zip itself needs a password, or holds an ods that does."""
    if any(entry.flag_bits & _IS_ENCRYPTED for entry in archive.infolist()):
        return True
    return _ODS_MANIFEST in archive.namelist() and b"encryption-data" in archive.read(_ODS_MANIFEST)


def is_encrypted_compound_file(content: bytes) -> bool:
    """Tell whether a compound file that could not be read is an encrypted workbook.

    A sound xls may embed an encrypted document, so this is no test for a file that has not been tried.
    """
    return _ENCRYPTED_PACKAGE in content or bool(_XLS_FILE_PASS.search(content))


def has_conflicting_headers(archive: zipfile.ZipFile, content: bytes) -> bool:
    """Tell whether the local header of any entry disagrees with the zip's central directory.

    calamine refuses such a zip, even where only a time stamp differs. `zipfile` goes by the directory.
    """
    return not all(_matches_local_header(entry, content) for entry in archive.infolist())


def repack(archive: zipfile.ZipFile, progress: Progress) -> bytes:
    """Copy a zip with new headers. Each entry is checked against its CRC, so damage is still refused."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as copy:
        for name in dict.fromkeys(archive.namelist()):
            is_large = archive.getinfo(name).file_size > _MAX_BYTES_WITHOUT_ZIP64
            with archive.open(name) as source, copy.open(name, "w", force_zip64=is_large) as target:
                while block := source.read(BLOCK_BYTES):
                    progress.check()
                    target.write(block)
    return packed.getvalue()


def _matches_local_header(entry: zipfile.ZipInfo, content: bytes) -> bool:
    flags, method, time, date, crc, packed_size, size = _LOCAL_HEADER.unpack_from(content, entry.header_offset)
    if method != entry.compress_type or _decode_dos_timestamp(date, time) != entry.date_time:
        return False
    if flags & _HAS_DATA_DESCRIPTOR:  # the CRC and the sizes then follow the data
        return True
    return (
        crc == entry.CRC
        and packed_size in (entry.compress_size, _IN_ZIP64_FIELD)
        and size in (entry.file_size, _IN_ZIP64_FIELD)
    )


def _decode_dos_timestamp(date: int, time: int) -> tuple[int, int, int, int, int, int]:
    """Unpack the bit fields of an MS-DOS date and time into year, month, day, hour, minute and second."""
    year = 1980 + (date >> 9)
    month = (date >> 5) & 0b1111
    day = date & 0b11111
    hour = time >> 11
    minute = (time >> 5) & 0b111111
    second = 2 * (time & 0b11111)
    return year, month, day, hour, minute, second

"""Open a file and read its cells, whatever kind of file it is."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.errors import InputError
from engine.messages import tr
from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.containers import COMPOUND_FILE_SIGNATURE, ZIP_SIGNATURE
from engine.reading.formats.sections import select_section
from engine.reading.formats.sheet import Sheet
from engine.reading.formats.text_file import read_text
from engine.reading.formats.workbook_file import read_workbook, read_workbook_head
from engine.reading.layout.header import find_named_roles
from engine.reading.source import Source

_WORKBOOK_SIGNATURES = (ZIP_SIGNATURE, COMPOUND_FILE_SIGNATURE)
_GZIP_SIGNATURE = b"\x1f\x8b"
_SIGNATURE_BYTES = 4
_MIN_BYTES_FOR_PREVIEW = 1 << 20  # a smaller file is read whole just as quickly
_PREVIEW_BYTES = 1 << 18
_GZIP_BLOCK_BYTES = 1 << 24


@contextmanager
def explain_read_errors(path: Path) -> Iterator[None]:
    """Turn the system's refusal to read a file into an InputError."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(tr("There is no file {path}. Check its name and folder.", path=path)) from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        message = tr("{file} is damaged or cut short. Copy it again from where it came.", file=path.name)
        raise InputError(message) from None
    except OSError as error:
        message = tr(
            "{path} cannot be opened ({reason}). Check that it is a file you may read.",
            path=path,
            reason=error.strerror,
        )
        raise InputError(message) from None


def load_sheet(source: Source, progress: Progress) -> Sheet:
    """Read the raw cells of a source. The kind of file is told from its content, since names mislead."""
    path = Path(source.file)
    with explain_read_errors(path):
        limits.check_bytes(path.name, path.stat().st_size)
        content = path.read_bytes()
        checksum = hashlib.sha256(content).hexdigest()
        if content.startswith(_GZIP_SIGNATURE):
            content = _decompress(content, path.name, progress)
    if not content or content.isspace():
        raise InputError(tr("{file} is empty. Open the file that holds the logbook.", file=path.name))
    if content.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(
            content,
            file=path.name,
            checksum=checksum,
            sheet_name=source.sheet,
            find_roles=find_named_roles,
            progress=progress,
        )
    sheet = read_text(content, file=path.name, checksum=checksum, source=source, progress=progress)
    if not source.infers:
        return sheet
    return select_section(sheet, source.sheet)  # a text file can hold several tables, one after another


def load_head(source: Source, progress: Progress) -> Sheet | None:
    """Read the first rows of a large file, to show while the rest is read.

    Returns None if they cannot be had sooner than the whole file.
    """
    path = Path(source.file)
    with explain_read_errors(path), path.open("rb") as stream:
        signature = stream.peek(_SIGNATURE_BYTES)
        if path.stat().st_size < _MIN_BYTES_FOR_PREVIEW:
            return None
        if signature.startswith(_WORKBOOK_SIGNATURES):
            return read_workbook_head(
                stream, file=path.name, sheet_name=source.sheet, find_roles=find_named_roles, progress=progress
            )
        if signature.startswith(_GZIP_SIGNATURE):
            with gzip.open(stream) as unpacked:
                head = unpacked.read(_PREVIEW_BYTES)
        else:
            head = stream.read(_PREVIEW_BYTES)
    return read_text(_keep_whole_lines(head), file=path.name, checksum="", source=source, progress=progress)


def _keep_whole_lines(head: bytes) -> bytes:
    lines = head[: head.rfind(b"\n") + 1]
    # In little-endian UTF-16 a line ends with two bytes, and the cut falls between them.
    if len(lines) % 2 and b"\0" in lines:
        return lines + b"\0"
    return lines


def _decompress(packed: bytes, file: str, progress: Progress) -> bytes:
    """Unpack a gzip file block by block, so that one that is too large is refused before it fills the memory."""
    content = io.BytesIO()
    line_count = 0
    with gzip.open(io.BytesIO(packed)) as stream:
        while block := stream.read(_GZIP_BLOCK_BYTES):
            progress.check()
            line_count += block.count(b"\n")
            limits.check_table(file, rows=line_count, columns=1)
            limits.check_bytes(file, content.tell() + len(block))
            content.write(block)
    return content.getvalue()

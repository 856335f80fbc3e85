"""Open a file and get its cells, whatever kind it is."""

import gzip
import hashlib
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from engine.errors import InputError
from engine.progress import Progress
from engine.reading.formats import limits
from engine.reading.formats.sections import section_of
from engine.reading.formats.sheet import Sheet
from engine.reading.formats.text_file import read_text
from engine.reading.formats.workbook_file import read_workbook, read_workbook_head
from engine.reading.source import Source

_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP_SIGNATURE = b"\x1f\x8b"


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Turns the system's refusal to read a file into a message."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {path}. Check its name and folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is damaged or cut short. Copy it again from where it came.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}). Check that it is a file you may read.") from None


def load_sheet(source: Source, progress: Progress) -> Sheet:
    """The raw cells. The kind of file is told from its content, since names mislead."""
    path = Path(source.file)
    with opening(path):
        limits.check_bytes(path.name, path.stat().st_size)
        content = path.read_bytes()
        checksum = hashlib.sha256(content).hexdigest()
        if content.startswith(_GZIP_SIGNATURE):
            content = _unpacked(content, path.name, progress)
    if not content or content.isspace():
        raise InputError(f"{path.name} is empty. Open the file that holds the logbook.")
    if content.startswith(_WORKBOOK_SIGNATURES):
        return read_workbook(content, path.name, checksum, source.sheet, progress)
    sheet = read_text(content, path.name, checksum, source, progress)
    return section_of(sheet, source.sheet) if source.infers else sheet


def load_head(source: Source, progress: Progress) -> Sheet | None:
    """The first rows of a large file, to show while the rest is read; None if they cannot be had sooner."""
    path = Path(source.file)
    with opening(path), path.open("rb") as file:
        signature = file.peek(4)
        if path.stat().st_size < 1 << 20:
            return None
        if signature.startswith(_WORKBOOK_SIGNATURES):
            return read_workbook_head(file, path.name, source.sheet, progress)
        start = (gzip.open(file) if signature.startswith(_GZIP_SIGNATURE) else file).read(1 << 18)  # noqa: SIM115
    start = start[: start.rfind(b"\n") + 1]
    return read_text(start + b"\0" * (len(start) % 2 and b"\0" in start), path.name, "", source, progress)


def _unpacked(packed: bytes, name: str, progress: Progress) -> bytes:
    content, lines = io.BytesIO(), 0
    with gzip.open(io.BytesIO(packed)) as file:
        while block := file.read(1 << 24):
            progress.check()
            lines += block.count(b"\n")
            limits.check_table(name, lines, 1)
            limits.check_bytes(name, content.tell() + len(block))
            content.write(block)
    return content.getvalue()

"""Write a file whole or not at all, and never over a source."""

import errno
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from engine.errors import InputError


@contextmanager
def writing(path: Path, sources: Iterable[Path] = ()) -> Iterator[Path]:
    """Gives a temporary path beside `path`, which takes its place once the block has ended without an error."""
    check_writable(path, sources)
    draft = path.with_name(f".{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        _put_in_place(draft, path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {_cause(error)}. Nothing was lost.") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path, path: Path) -> None:
    """On Windows a virus scanner or a syncing program holds a new file for a moment, and the rename is refused."""
    with suppress(OSError):
        shutil.copymode(path, draft)
    for pause in (0.05, 0.1, 0.2, 0.4, 0.8):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def check_writable(path: Path, sources: Iterable[Path] = ()) -> None:
    """Excel and LibreOffice mark an open workbook with a file beside it, also where the system would let us write."""
    try:
        if not path.exists():
            return
        if any(source.exists() and path.samefile(source) for source in sources):
            raise InputError(
                f"{path} is a source of this analysis, and Leadline never changes those. Choose another name."
            )
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose another name for the file.")
        marks = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
        if any(path.with_name(mark).exists() for mark in marks):
            raise InputError(f"{path} is open in Excel or another program. Close it there, or choose another name.")
        if not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            raise InputError(f"{path} is read-only. Choose another name or folder.")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {_cause(error)}.") from None


def _cause(error: OSError) -> str:
    if isinstance(error, PermissionError):
        return "it is open in another program, or the folder is read-only. Close it, or choose another place"
    if error.errno == errno.ENOSPC:
        return "the disk is full. Make room, or choose another disk"
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "a file stands where its folder should be. Choose another place"
    return f"{(error.strerror or 'the system refused').lower()}. Choose another name or place"


def file_names(names: Iterable[str]) -> list[str]:
    """For each name a different one that is safe on any system."""
    safe: list[str] = []
    for name in names:
        stem = re.sub(r"[\W]+", "-", name).strip("-")[:80] or "unnamed"
        stem += "-" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem, re.I) else ""
        taken = {other.casefold() for other in safe}
        safe.append(
            next(s for s in (stem, *(f"{stem}-{n}" for n in range(2, len(safe) + 3))) if s.casefold() not in taken)
        )
    return safe

"""Write a file atomically, so that it appears whole or not at all, and never over a source."""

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
from engine.messages import join_sentences, tr

_DRAFT_HEX_DIGITS = 8
DRAFT_GLOB = f".{'[0-9a-f]' * _DRAFT_HEX_DIGITS}.part"  # matches the name of any draft

_RETRY_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)  # seconds
_WRITE_PERMISSIONS = 0o222
_MAX_STEM_LENGTH = 80
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@contextmanager
def write_atomically(path: Path, sources: Iterable[Path] = ()) -> Iterator[Path]:
    """Provide a temporary path beside `path`, which takes its place once the block has ended without an error."""
    check_writable(path, sources)
    draft = path.with_name(f".{secrets.token_hex(_DRAFT_HEX_DIGITS // 2)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        _put_in_place(draft, path)
    except OSError as error:
        raise InputError(join_sentences(_explain_write_error(path, error), "Nothing was lost.")) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _put_in_place(draft: Path, path: Path) -> None:
    """Rename a draft, with the permissions of the file that it replaces, and try again for a while if that is refused.

    On Windows a virus scanner or a syncing program holds a new file for a moment.
    """
    with suppress(OSError):
        shutil.copymode(path, draft)
    for pause in _RETRY_PAUSES:
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(pause)
    draft.replace(path)


def check_writable(path: Path, sources: Iterable[Path] = ()) -> None:
    """Raise InputError if something is at this path that must not or cannot be replaced."""
    try:
        if not path.exists():
            return
        if any(source.exists() and path.samefile(source) for source in sources):
            raise InputError(
                tr(
                    "{path} is a source of this analysis, and Leadline never changes those. Choose another name.",
                    path=path,
                )
            )
        if path.is_dir():
            raise InputError(tr("{path} is a folder. Choose another name for the file.", path=path))
        if _has_lock_file(path):
            raise InputError(
                tr("{path} is open in Excel or another program. Close it there, or choose another name.", path=path)
            )
        if not (path.stat().st_mode & _WRITE_PERMISSIONS and os.access(path, os.W_OK)):
            raise InputError(tr("{path} is read-only. Choose another name or folder.", path=path))
    except OSError as error:
        raise InputError(_explain_write_error(path, error)) from None


def _has_lock_file(path: Path) -> bool:
    """Tell whether Excel or LibreOffice has marked a file as open, which they do also where we could write to it."""
    lock_names = (f"~${path.name}", f"~${path.name[2:]}", f".~lock.{path.name}#")
    return any(path.with_name(name).exists() for name in lock_names)


def _explain_write_error(path: Path, error: OSError) -> str:
    if isinstance(error, PermissionError):
        return tr(
            "{path} cannot be written: it is open in another program, or the folder is read-only. "
            "Close it, or choose another place.",
            path=path,
        )
    if error.errno == errno.ENOSPC:
        return tr("{path} cannot be written: the disk is full. Make room, or choose another disk.", path=path)
    if isinstance(error, FileExistsError | NotADirectoryError):
        return tr(
            "{path} cannot be written: a file stands where its folder should be. Choose another place.", path=path
        )
    cause = (error.strerror or "the system refused").lower()
    return tr("{path} cannot be written: {cause}. Choose another name or place.", path=path, cause=cause)


def make_file_stems(names: Iterable[str]) -> list[str]:
    """Turn names into stems for files that are safe on any system, and that differ by more than their capitals."""
    stems = []
    taken: set[str] = set()
    for name in names:
        base = re.sub(r"\W+", "-", name).strip("-")[:_MAX_STEM_LENGTH] or "unnamed"
        if _WINDOWS_DEVICE.fullmatch(base):
            base += "-"
        stem = base
        number = 1
        while stem.casefold() in taken:
            number += 1
            stem = f"{base}-{number}"
        stems.append(stem)
        taken.add(stem.casefold())
    return stems

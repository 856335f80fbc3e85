"""Read the members of a project's zip, without trusting the sizes that it states or what it holds.

Within this package a fault in the file raises ValueError or the like, which `open_archive` explains to the user.
"""

import hashlib
import json
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.messages import join_sentences, tr
from engine.project.archive.contents import BLOCK_BYTES, FORMAT, MANIFEST_MEMBER, is_too_large, starts_as_project
from engine.reading.files import explain_read_errors
from engine.reading.formats import limits
from engine.version import VERSION
from engine.wording import natural_order

# These are the bytes of memory that are needed for each byte of a member.
_MEMORY_PER_BINARY_BYTE = 3
_MEMORY_PER_TEXT_BYTE = 12  # of JSON or TOML, once parsed
_MAX_DEFLATE_RATIO = 1032  # no deflated stream unpacks to more times its size
_PACKED_SIZE_SLACK = 100  # bytes
_SIGNS_OF_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
)


class ArchiveReader:
    """A reader gives out each member of a project once at most, so that a small file cannot unpack to a vast one."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path = path
        self._archive = archive
        self._members_read: set[str] = set()
        self.manifest: dict[str, Any] = json.loads(self.read_text(MANIFEST_MEMBER))

    @property
    def note(self) -> dict[str, str]:
        return {key: str(value) for key, value in self.manifest["note"].items()}

    @property
    def is_from_newer_leadline(self) -> bool:
        """Tell whether the manifest, which may be malformed, names a later format or a later version."""
        if not isinstance(self.manifest, dict) or type(self.manifest.get("format")) is not int:
            return False
        if self.manifest["format"] > FORMAT:
            return True
        if "leadline" not in self.manifest:
            return False
        return natural_order(f"v{self.manifest['leadline']}") > natural_order(f"v{VERSION}")

    def check_disk_space(self, folder: Path) -> None:
        """Raise InputError unless the project's files would fit in a folder, which need not exist yet."""
        needed_bytes = sum(map(self._check_size, self.manifest["files"]))
        existing_folder = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        free_bytes = shutil.disk_usage(existing_folder).free
        if needed_bytes > free_bytes:
            raise InputError(
                tr(
                    "Opening {file} needs {needed_mb:,.0f} MB on the disk of {folder}, and {free_mb:,.0f} MB is free. "
                    "Make room, and open it again.",
                    file=self.path.name,
                    needed_mb=needed_bytes / 1e6,
                    folder=existing_folder,
                    free_mb=free_bytes / 1e6,
                )
            )

    def read_blocks(self, member: str, checksum: str | None = None) -> Iterator[bytes]:
        """Yield a member's bytes. With a `checksum`, raise ValueError after the last block if they do not have it."""
        if member in self._members_read:
            raise ValueError("a member is used twice")
        self._members_read.add(member)
        self._check_size(member)
        digest = hashlib.sha256()
        with explain_read_errors(self.path), self._archive.open(member) as file:
            while block := file.read(BLOCK_BYTES):
                digest.update(block)
                yield block
        if checksum is not None and checksum != digest.hexdigest():
            raise ValueError("wrong checksum")

    def read_bytes(self, member: str, memory_per_byte: int = _MEMORY_PER_BINARY_BYTE) -> bytes:
        """Return a whole member, if there is memory enough for what will be made of it."""
        limits.check_memory(self.path.name, memory_per_byte * self._check_size(member))
        return b"".join(self.read_blocks(member))

    def read_text(self, member: str) -> str:
        return self.read_bytes(member, _MEMORY_PER_TEXT_BYTE).decode()

    def _check_size(self, member: str) -> int:
        """Return a member's stated size, once it is known to be possible and within the limit.

        No more than that is ever unpacked from a stored or deflated member. Other ways of packing give no such bound.
        """
        info = self._archive.getinfo(member)
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.header_offset < 0:
            raise ValueError("not packed by Leadline")
        if info.file_size > _MAX_DEFLATE_RATIO * (info.compress_size + _PACKED_SIZE_SLACK):
            raise ValueError("an impossible size")
        if is_too_large(info):
            raise InputError(
                tr(
                    "{file} would unpack to more than Leadline's limit ({size_gb:,.1f} GB in one part), so it was not "
                    "opened. Ask whoever made it for a project with fewer records.",
                    file=self.path.name,
                    size_gb=info.file_size / 1e9,
                )
            )
        return info.file_size


@contextmanager
def open_archive(path: Path) -> Iterator[ArchiveReader]:
    """Open a project for reading, and turn whatever is wrong within the file into one of three messages."""
    reader = None
    with explain_read_errors(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                reader = ArchiveReader(path, archive)
                if reader.manifest["format"] not in range(1, FORMAT + 1):
                    raise ValueError("another format")
                yield reader
        except _SIGNS_OF_DAMAGE:
            raise InputError(join_sentences(_explain_fault(path, reader), "The file was not changed.")) from None


def _explain_fault(path: Path, reader: ArchiveReader | None) -> str:
    """Say why a file cannot be opened. There is a `reader` only if the manifest could be parsed."""
    if reader and reader.is_from_newer_leadline:
        return tr(
            "{file} was saved by a newer Leadline than this one ({version}). Update Leadline to open it.",
            file=path.name,
            version=VERSION,
        )
    if reader or starts_as_project(path):
        return tr(
            "{file} is damaged or cut short. Copy it again from where it came, or open an earlier copy.", file=path.name
        )
    return tr(
        "{file} is not a Leadline project, or is damaged. Open a file that Leadline saved, or an earlier copy.",
        file=path.name,
    )

"""Read a project. The file is only ever read, and nothing in it is trusted: not its names, sizes or paths."""

import hashlib
import json
import os
import re
import shutil
import tomllib
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from engine.errors import InputError
from engine.export import writing
from engine.progress import Progress
from engine.project.archive import codec
from engine.project.archive.contents import (
    BLOCK,
    FORMAT,
    MANIFEST,
    RECIPE,
    Held,
    Project,
    SavedResult,
    checksums_of,
    is_too_large,
    portable_name,
    starts_as_project,
)
from engine.project.recipe import Recipe
from engine.reading.files import opening
from engine.reading.formats import limits
from engine.version import VERSION
from engine.wording import natural_order

_PARSED = 12  # bytes of memory for each byte of JSON or TOML
_MOST_PACKING = 1032  # no deflated stream unpacks to more times its size
_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, LookupError, TypeError, AttributeError)


def open_project(path: Path, folder: Path, progress: Progress) -> Project:
    """The recipe names each source where the user keeps it, if it is there unchanged, or else a copy in `folder`."""
    with _reading(path) as reader:
        files = reader.manifest["files"]
        plain = tomllib.loads(reader.text(RECIPE))
        recipe = reader.recipe(plain)
        reader.check_room(folder)
        places, held = {}, {}
        for member, share in progress.part(0, 0.7).each(list(dict.fromkeys(recipe.files()))):
            place, how = _unpack(reader, member.as_posix(), files[member.as_posix()], folder, share)
            places[member], held[place] = place, how
        results = {}
        for (name, entry), _ in progress.part(0.7, 1).each(list(reader.manifest["results"].items())):
            made_by = None if entry["recipe"] is None else reader.recipe(entry["recipe"]).with_paths(places.__getitem__)
            numbers = reader.whole(f"{entry['report']}.bin")
            report = codec.decode(json.loads(reader.text(f"{entry['report']}.json")), numbers)
            if made_by and not checksums_of(report) <= {held[file].sha256 for file in made_by.files()}:
                made_by = None
            results[name] = SavedResult(replace(report, sources=made_by.files()) if made_by else report, made_by)
        if not recipe.sources:
            raise ValueError("no logbook")
        return Project(
            recipe.with_paths(places.__getitem__), results, str(reader.manifest["chosen"]), held, reader.note
        )


def read_note(path: Path) -> dict[str, str]:
    with _reading(path) as reader:
        return reader.note


def holds(path: Path, checksum: str) -> bool:
    try:
        with _reading(path) as reader:
            return any(entry["sha256"] == checksum for entry in reader.manifest["files"].values())
    except InputError:
        return False


def held_blocks(path: Path, checksum: str) -> Iterator[bytes]:
    """The bytes of the project's file that has this checksum."""
    with _reading(path) as reader:
        members = {entry["sha256"]: member for member, entry in reader.manifest["files"].items()}
        yield from reader.blocks(members[checksum], checksum)


class _Reader:
    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self.path, self._archive = path, archive
        self._taken: set[str] = set()
        self.manifest: dict[str, Any] = json.loads(self.text(MANIFEST))

    @property
    def is_newer(self) -> bool:
        return natural_order(f"v{self.manifest['leadline']}") > natural_order(f"v{VERSION}")

    @property
    def note(self) -> dict[str, str]:
        return {key: str(value) for key, value in self.manifest["note"].items()}

    def recipe(self, plain: Mapping[str, Any]) -> Recipe:
        try:
            return Recipe.from_plain(plain)
        except InputError as error:
            raise ValueError(error) from None

    def _size(self, member: str) -> int:
        """No more than this is ever unpacked. Other ways of packing give no such bound."""
        info = self._archive.getinfo(member)
        if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or info.header_offset < 0:
            raise ValueError("not packed by Leadline")
        if info.file_size > _MOST_PACKING * (info.compress_size + 100):
            raise ValueError("an impossible size")
        if is_too_large(info):
            raise InputError(
                f"{self.path.name} would unpack to more than Leadline's limit ({info.file_size / 1e9:,.1f} GB in one "
                "part), so it was not opened. Ask whoever made it for a project with fewer records."
            )
        return info.file_size

    def check_room(self, folder: Path) -> None:
        needed = sum(map(self._size, self.manifest["files"]))
        existing = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        if needed > (free := shutil.disk_usage(existing).free):
            raise InputError(
                f"Opening {self.path.name} needs {needed / 1e6:,.0f} MB on the disk of {existing}, and "
                f"{free / 1e6:,.0f} MB is free. Make room, and open it again."
            )

    def blocks(self, member: str, checksum: str | None = None) -> Iterator[bytes]:
        if member in self._taken:
            raise ValueError("a member is used twice")
        self._taken.add(member)
        self._size(member)
        found = hashlib.sha256()
        with opening(self.path), self._archive.open(member) as file:
            while block := file.read(BLOCK):
                found.update(block)
                yield block
        if checksum not in (None, found.hexdigest()):
            raise ValueError("wrong checksum")

    def whole(self, member: str, growth: int = 3) -> bytes:
        limits.check_memory(self.path.name, growth * self._size(member))
        return b"".join(self.blocks(member))

    def text(self, member: str) -> str:
        return self.whole(member, _PARSED).decode()


@contextmanager
def _reading(path: Path) -> Iterator[_Reader]:
    """Turns whatever is wrong within the file into one of three messages."""
    reader = None
    with opening(path), path.open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                reader = _Reader(path, archive)
                if reader.manifest["format"] not in range(1, FORMAT + 1):
                    raise ValueError("another format")
                yield reader
        except _FAULTS:
            raise _refusal(path, reader) from None


def _refusal(path: Path, reader: _Reader | None) -> InputError:
    version = reader.manifest.get("format") if reader and isinstance(reader.manifest, dict) else None
    if reader and type(version) is int and (version > FORMAT or ("leadline" in reader.manifest and reader.is_newer)):
        words = f"was saved by a newer Leadline than this one ({VERSION}). Update Leadline to open it"
    elif reader or starts_as_project(path):
        words = "is damaged or cut short. Copy it again from where it came, or open an earlier copy"
    else:
        words = "is not a Leadline project, or is damaged. Open a file that Leadline saved, or an earlier copy"
    return InputError(f"{path.name} {words}. The file was not changed.")


def _unpack(
    reader: _Reader, member: str, entry: Mapping[str, Any], folder: Path, progress: Progress
) -> tuple[Path, Held]:
    match, checksum = re.fullmatch(r"files/([0-9]{1,6})/(.+)", member), str(entry["sha256"])
    if not match or portable_name(match[2]) != match[2] or not re.fullmatch("[0-9a-f]{64}", checksum):
        raise ValueError("not a file's name")
    origin = _origin(reader.path, entry["origin"], match[2])
    found = _checksum(origin, progress) if origin else None
    place = origin if origin and found == checksum else folder / f"{match[1]}-{checksum[:12]}" / match[2]
    if place == origin or _checksum(place, progress) == checksum:
        for _ in reader.blocks(member, checksum):  # damage must not go unseen until the original has gone
            progress.check()
    else:
        with writing(place) as draft, draft.open("wb") as file:
            for block in reader.blocks(member, checksum):
                progress.check()
                file.write(block)
    return place, Held(checksum, origin, found not in (None, checksum))


def _origin(project: Path, written: str | None, name: str) -> Path | None:
    """A path that names a server or a device is not followed: merely looking at it would use the network."""
    if written is None or not re.fullmatch(r"([A-Za-z]:\\)?", PureWindowsPath(written).anchor):
        return None
    is_same_name = portable_name(Path(written).name) == name
    return Path(os.path.normpath(project.resolve().parent / written)) if is_same_name else None


def _checksum(path: Path, progress: Progress) -> str | None:
    found = hashlib.sha256()
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            while block := file.read(BLOCK):
                progress.check()
                found.update(block)
    except OSError:
        return None
    return found.hexdigest()

"""Open a project. The file is only ever read, and nothing in it is trusted: not its names, sizes or paths."""

import hashlib
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import Any

from engine.errors import InputError
from engine.export import write_atomically
from engine.progress import Progress
from engine.project.archive import codec
from engine.project.archive.contents import (
    BLOCK_BYTES,
    RECIPE_MEMBER,
    HeldFile,
    Project,
    SavedResult,
    is_made_from,
    make_portable_name,
)
from engine.project.archive.reader import ArchiveReader, open_archive
from engine.project.recipe import Recipe

_FILE_MEMBER = re.compile(r"files/(?P<number>[0-9]{1,6})/(?P<name>.+)")
_SHA256 = re.compile("[0-9a-f]{64}")
_LOCAL_ANCHOR = re.compile(r"([A-Za-z]:\\)?")  # a drive's root, or nothing for a relative path


def open_project(path: Path, folder: Path, progress: Progress) -> Project:
    """Open a project with its results, or raise InputError.

    Its recipe names each file where the user keeps it, if it is there unchanged, or else a copy unpacked in `folder`.
    """
    with open_archive(path) as reader:
        file_entries = reader.manifest["files"]
        recipe = _parse_recipe(tomllib.loads(reader.read_text(RECIPE_MEMBER)))
        reader.check_disk_space(folder)

        path_by_member = {}
        held = {}
        members = list(dict.fromkeys(recipe.files()))
        for member, file_progress in progress.part(0, 0.7).each(members):
            entry = file_entries[member.as_posix()]
            file_path, held_file = _restore_file(reader, member.as_posix(), entry, folder, file_progress)
            path_by_member[member] = file_path
            held[file_path] = held_file

        results = {}
        for (name, entry), _ in progress.part(0.7, 1).each(list(reader.manifest["results"].items())):
            results[name] = _read_result(reader, entry, path_by_member, held)
        if not recipe.sources:
            raise ValueError("no logbook")
        return Project(
            recipe=recipe.with_paths(lambda member: path_by_member[member]),
            results=results,
            chosen_analysis=str(reader.manifest["chosen"]),
            held_files=held,
            note=reader.note,
        )


def read_note(path: Path) -> dict[str, str]:
    """Return a project's note, without unpacking its files or its results."""
    with open_archive(path) as reader:
        return reader.note


def holds_file(path: Path, checksum: str) -> bool:
    """Tell whether a project can be read, and lists a file that has this checksum."""
    try:
        with open_archive(path) as reader:
            return any(entry["sha256"] == checksum for entry in reader.manifest["files"].values())
    except InputError:
        return False


def read_held_file(path: Path, checksum: str) -> Iterator[bytes]:
    """Yield the bytes of the project's file that has this checksum."""
    with open_archive(path) as reader:
        member_by_checksum = {entry["sha256"]: member for member, entry in reader.manifest["files"].items()}
        yield from reader.read_blocks(member_by_checksum[checksum], checksum)


def _parse_recipe(plain: Mapping[str, Any]) -> Recipe:
    """Parse a recipe that Leadline wrote itself, so that a fault in it is damage and not the user's mistake."""
    try:
        return Recipe.from_plain(plain)
    except InputError as error:
        raise ValueError(error) from None


def _read_result(
    reader: ArchiveReader, entry: Mapping[str, Any], path_by_member: Mapping[Path, Path], held: Mapping[Path, HeldFile]
) -> SavedResult:
    """Read a report. It keeps its recipe only if the project holds the very files that it was made from."""
    recipe = None
    if entry["recipe"] is not None:
        recipe = _parse_recipe(entry["recipe"]).with_paths(lambda member: path_by_member[member])
    numbers = reader.read_bytes(f"{entry['report']}.bin")
    plain = json.loads(reader.read_text(f"{entry['report']}.json"))
    report = codec.decode(plain, numbers)
    if recipe is None or not is_made_from(report, recipe, held):
        return SavedResult(report, None)
    return SavedResult(replace(report, sources=recipe.files()), recipe)


def _restore_file(
    reader: ArchiveReader, member: str, entry: Mapping[str, Any], folder: Path, progress: Progress
) -> tuple[Path, HeldFile]:
    """Return a path that has a member's bytes, and what is known of the file. It is unpacked only if need be."""
    match = _FILE_MEMBER.fullmatch(member)
    checksum = str(entry["sha256"])
    if not match or make_portable_name(match["name"]) != match["name"] or not _SHA256.fullmatch(checksum):
        raise ValueError("not a file's name")

    origin = _resolve_origin(reader.path, entry["origin"], match["name"])
    origin_checksum = _compute_checksum(origin, progress) if origin else None
    if origin and origin_checksum == checksum:
        path = origin
    else:
        path = folder / f"{match['number']}-{checksum[:12]}" / match["name"]

    if path == origin or _compute_checksum(path, progress) == checksum:
        for _ in reader.read_blocks(member, checksum):  # damage must not go unseen until the original has gone
            progress.check()
    else:
        with write_atomically(path) as draft, draft.open("wb") as file:
            for block in reader.read_blocks(member, checksum):
                progress.check()
                file.write(block)
    has_changed = origin_checksum is not None and origin_checksum != checksum
    return path, HeldFile(checksum, origin, has_changed)


def _resolve_origin(project: Path, saved_path: str | None, name: str) -> Path | None:
    """Return where the original of a file is kept, or None if the saved path must not be followed.

    A path that names a server or a device is not followed: merely looking at it would use the network.
    """
    if saved_path is None or not _LOCAL_ANCHOR.fullmatch(PureWindowsPath(saved_path).anchor):
        return None
    if make_portable_name(Path(saved_path).name) != name:
        return None
    return Path(os.path.normpath(project.resolve().parent / saved_path))


def _compute_checksum(path: Path, progress: Progress) -> str | None:
    """Return a file's SHA-256, or None if it cannot be read."""
    digest = hashlib.sha256()
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            while block := file.read(BLOCK_BYTES):
                progress.check()
                digest.update(block)
    except OSError:
        return None
    return digest.hexdigest()

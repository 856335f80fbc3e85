"""Write a project. Whenever the writing stops, the file is the old one or the new one, whole."""

import hashlib
import json
import os
import shutil
import time
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.export import write_atomically
from engine.export.files import DRAFT_GLOB
from engine.messages import tr
from engine.progress import Progress
from engine.project.archive import codec
from engine.project.archive.contents import (
    BLOCK_BYTES,
    FORMAT,
    LABEL_MEMBER,
    MANIFEST_MEMBER,
    RECIPE_MEMBER,
    HeldFile,
    Project,
    SavedResult,
    is_made_from,
    is_too_large,
    make_portable_name,
    starts_as_project,
)
from engine.project.archive.opening import holds_file, read_held_file
from engine.project.recipe import Recipe
from engine.project.recipe_file import format_recipe, make_relative, save_recipe
from engine.reading.files import explain_read_errors
from engine.version import VERSION

_LABEL_TEXT = (
    "This is a Leadline project. Open the .leadline file itself in Leadline.\n"
    "The folder files has the logbooks as they were given, and recipe.toml says what is done with them.\n"
)
_MAX_DRAFT_SECONDS = 3600  # an older draft is taken to be abandoned


def save_project(
    project: Project, path: Path, progress: Progress, fallback_projects: Sequence[Path] = (), is_quick: bool = False
) -> dict[Path, HeldFile]:
    """Save a project, and return the files that it now holds, by their paths in its recipe.

    A file that has gone from its place is taken from one of the earlier projects given.
    A quick save is not compressed.
    """
    if path.is_symlink():
        path = path.resolve()
    with write_atomically(path, project.recipe.files()) as draft, draft.open("wb") as file:
        _clear_abandoned_drafts(path.parent)
        compression = zipfile.ZIP_STORED if is_quick else zipfile.ZIP_DEFLATED
        with zipfile.ZipFile(file, "w", compression, compresslevel=3) as archive:
            held = _write_members(archive, project, path.resolve().parent, fallback_projects, progress)
            if any(map(is_too_large, archive.infolist())):
                raise InputError(
                    "The project was not saved, because it would be too large to open again. Save the recipe, and "
                    "export the results."
                )
        # Otherwise a power cut could leave the new name on a file whose bytes never reached the disk.
        file.flush()
        os.fsync(file.fileno())
        progress.check()
    _flush_folder(path.parent)
    return held


def save_recipe_with_copies(recipe: Recipe, path: Path, copies: Path) -> None:
    """Save a recipe, and put in a folder beside it any files that were only unpacked from a project into `copies`."""
    new_paths = {}
    for file in recipe.files():
        if copies not in file.parents:
            continue
        new_path = path.with_name(f"{path.stem}-files") / file.relative_to(copies)
        if not new_path.exists():
            with write_atomically(new_path) as draft:
                shutil.copyfile(file, draft)
        new_paths[file] = new_path
    save_recipe(recipe.with_paths(lambda file: new_paths.get(file, file)), path)


def _write_members(
    archive: zipfile.ZipFile, project: Project, folder: Path, earlier: Sequence[Path], progress: Progress
) -> dict[Path, HeldFile]:
    """Write the label, the recipe, the files, the results and lastly the manifest. Return the files written."""
    paths = list(dict.fromkeys(project.recipe.files()))
    members = {path: Path("files", str(number), make_portable_name(path.name)) for number, path in enumerate(paths, 1)}
    archive.writestr(LABEL_MEMBER, _LABEL_TEXT)
    archive.writestr(RECIPE_MEMBER, format_recipe(project.recipe.with_paths(lambda path: members[path])))

    held = {}
    file_entries = {}
    for path, file_progress in progress.part(0, 0.7).each(paths):
        member = members[path].as_posix()
        last_held = project.held_files.get(path)
        blocks = _read_source(path, last_held, earlier, file_progress)
        checksum = _write_blocks(archive, member, blocks, file_progress)
        origin = last_held.origin if last_held else path
        held[path] = HeldFile(checksum, origin)
        relative_origin = make_relative(origin, folder).as_posix() if origin else None
        file_entries[member] = {"sha256": checksum, "origin": relative_origin}

    result_entries = {}
    names = [analysis.name for analysis in project.recipe.analyses if analysis.name in project.results]
    for number, (name, result_progress) in enumerate(progress.part(0.7, 1).each(names), 1):
        result = project.results[name]
        stem = f"results/{number}"
        plain, buffers = codec.encode(result.report)
        archive.writestr(f"{stem}.json", json.dumps(plain, separators=(",", ":")))
        _write_blocks(archive, f"{stem}.bin", _split_into_blocks(buffers), result_progress)
        result_entries[name] = {"report": stem, "recipe": _encode_result_recipe(result, members, held)}

    manifest = {
        "format": FORMAT,
        "leadline": VERSION,
        "chosen": project.chosen_analysis,
        "note": dict(project.note),
        "files": file_entries,
        "results": result_entries,
    }
    archive.writestr(MANIFEST_MEMBER, json.dumps(manifest, indent=1))
    return held


def _encode_result_recipe(
    result: SavedResult, members: Mapping[Path, Path], held: Mapping[Path, HeldFile]
) -> dict[str, Any] | None:
    """Return the recipe behind a result, or None unless the very bytes that made it were saved.

    A file may have been changed since the fit.
    """
    recipe = result.recipe
    if recipe is None or not set(recipe.files()) <= members.keys():
        return None
    if not is_made_from(result.report, recipe, held):
        return None
    return recipe.with_paths(lambda path: members[path]).to_plain()


def _split_into_blocks(buffers: Iterable[np.ndarray]) -> Iterator[bytes]:
    for buffer in buffers:
        for start in range(0, len(buffer), BLOCK_BYTES):
            yield buffer[start : start + BLOCK_BYTES].tobytes()


def _write_blocks(archive: zipfile.ZipFile, member: str, blocks: Iterable[bytes], progress: Progress) -> str:
    """Write a member, and return its SHA-256."""
    digest = hashlib.sha256()
    with archive.open(member, "w", force_zip64=True) as target:
        for block in blocks:
            progress.check()
            digest.update(block)
            target.write(block)
    return digest.hexdigest()


def _read_source(
    path: Path, last_held: HeldFile | None, earlier: Sequence[Path], progress: Progress
) -> Iterator[bytes]:
    """Yield a file's bytes from its place or, if it has gone, from the first earlier project that holds it."""
    with explain_read_errors(path):
        if path.exists():
            with path.open("rb") as file:
                size = max(os.fstat(file.fileno()).st_size, 1)
                while block := file.read(BLOCK_BYTES):
                    progress.update(file.tell() / size)
                    yield block
            return
    for project in earlier:
        if last_held and holds_file(project, last_held.sha256):
            yield from read_held_file(project, last_held.sha256)
            return
    raise InputError(
        tr(
            "The project was not saved, because its file {path} is no longer there. Put it back, or choose the file "
            "again where it is used.",
            path=path,
        )
    )


def _flush_folder(folder: Path) -> None:
    """Make a file's new name last through a power cut. Windows has no such call, and some file systems refuse it."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _clear_abandoned_drafts(folder: Path) -> None:
    """Delete the drafts of saves that were killed, which may be large."""
    for draft in folder.glob(DRAFT_GLOB):
        with suppress(OSError):
            age = time.time() - draft.stat().st_mtime
            if age > _MAX_DRAFT_SECONDS and starts_as_project(draft):
                draft.unlink()

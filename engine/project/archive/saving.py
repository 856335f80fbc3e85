"""Write a project. Whenever the writing stops, the file is the old one or the new one, whole."""

import hashlib
import json
import os
import shutil
import time
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from engine.errors import InputError
from engine.export import writing
from engine.progress import Progress
from engine.project.archive import codec
from engine.project.archive.contents import (
    BLOCK,
    FORMAT,
    LABEL,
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
from engine.project.archive.opening import held_blocks, holds
from engine.project.recipe import Recipe
from engine.project.recipe_file import recipe_text, relative_to, save_recipe
from engine.reading.files import opening
from engine.version import VERSION

_ABOUT = (
    "This is a Leadline project. Open the .leadline file itself in Leadline.\n"
    "The folder files has the logbooks as they were given, and recipe.toml says what is done with them.\n"
)
_ABANDONED = 3600  # seconds after which a draft is nobody's


def save_project(
    project: Project, path: Path, progress: Progress, earlier: Sequence[Path] = (), is_quick: bool = False
) -> dict[Path, Held]:
    """Returns what it now holds. A source that has gone from its place is taken from an `earlier` project."""
    path = path.resolve() if path.is_symlink() else path
    with writing(path, project.recipe.files()) as draft, draft.open("wb") as file:
        _clear_abandoned_drafts(path.parent)
        method = zipfile.ZIP_STORED if is_quick else zipfile.ZIP_DEFLATED
        with zipfile.ZipFile(file, "w", method, compresslevel=3) as archive:
            held = _fill(archive, project, path.resolve().parent, earlier, progress)
            if any(map(is_too_large, archive.infolist())):
                raise InputError(
                    "The project was not saved, because it would be too large to open again. Save the recipe, and "
                    "export the results."
                )
        # Or a power cut could leave the new name on a file whose bytes never reached the disk.
        file.flush()
        os.fsync(file.fileno())
        progress.check()
    _flush_folder(path.parent)
    return held


def save_recipe_apart(recipe: Recipe, path: Path, copies: Path) -> None:
    """The files that were only unpacked from a project, into `copies`, are put in a folder beside the recipe."""
    places = {}
    for file in (file for file in recipe.files() if copies in file.parents):
        places[file] = place = path.with_name(f"{path.stem}-files") / file.relative_to(copies)
        if not place.exists():
            with writing(place) as draft:
                shutil.copyfile(file, draft)
    save_recipe(recipe.with_paths(lambda file: places.get(file, file)), path)


def _fill(
    archive: zipfile.ZipFile, project: Project, folder: Path, earlier: Sequence[Path], progress: Progress
) -> dict[Path, Held]:
    paths = list(dict.fromkeys(project.recipe.files()))
    members = {path: Path("files", str(number), portable_name(path.name)) for number, path in enumerate(paths, 1)}
    archive.writestr(LABEL, _ABOUT)
    archive.writestr(RECIPE, recipe_text(project.recipe.with_paths(members.__getitem__)))
    held, files, results = {}, {}, {}
    for path, share in progress.part(0, 0.7).each(paths):
        known, member = project.held.get(path), members[path].as_posix()
        checksum = _write(archive, member, _blocks(path, known, earlier, share), share)
        held[path] = Held(checksum, known.origin if known else path)
        files[member] = {"sha256": checksum, "origin": _relative(held[path].origin, folder)}
    names = [analysis.name for analysis in project.recipe.analyses if analysis.name in project.results]
    for (number, name), share in progress.part(0.7, 1).each(list(enumerate(names, 1))):
        plain, blocks = codec.encode(project.results[name].report)
        archive.writestr(f"results/{number}.json", json.dumps(plain, separators=(",", ":")))
        pieces = (block[at : at + BLOCK].tobytes() for block in blocks for at in range(0, len(block), BLOCK))
        _write(archive, f"results/{number}.bin", pieces, share)
        results[name] = {"report": f"results/{number}", "recipe": _made_by(project.results[name], members, held)}
    manifest = {"format": FORMAT, "leadline": VERSION, "chosen": project.chosen, "note": dict(project.note)}
    archive.writestr(MANIFEST, json.dumps(manifest | {"files": files, "results": results}, indent=1))
    return held


def _made_by(result: SavedResult, members: dict[Path, Path], held: dict[Path, Held]) -> dict[str, Any] | None:
    """Nothing, unless the very bytes that made it were saved: a file may have been changed since the fit."""
    if result.recipe is None or not set(result.recipe.files()) <= members.keys():
        return None
    if not checksums_of(result.report) <= {held[path].sha256 for path in result.recipe.files()}:
        return None
    return result.recipe.with_paths(members.__getitem__).to_plain()


def _write(archive: zipfile.ZipFile, member: str, blocks: Iterable[bytes], progress: Progress) -> str:
    checksum = hashlib.sha256()
    with archive.open(member, "w", force_zip64=True) as target:
        for block in blocks:
            progress.check()
            checksum.update(block)
            target.write(block)
    return checksum.hexdigest()


def _blocks(path: Path, known: Held | None, earlier: Sequence[Path], progress: Progress) -> Iterator[bytes]:
    with opening(path):
        if path.exists():
            with path.open("rb") as file:
                size = max(os.fstat(file.fileno()).st_size, 1)
                while block := file.read(BLOCK):
                    progress.update(file.tell() / size)
                    yield block
            return
    for project in earlier:
        if known and holds(project, known.sha256):
            yield from held_blocks(project, known.sha256)
            return
    raise InputError(
        f"The project was not saved, because its file {path} is no longer there. Put it back, or choose the file "
        "again where it is used."
    )


def _relative(origin: Path | None, folder: Path) -> str | None:
    return relative_to(origin, folder).as_posix() if origin else None


def _flush_folder(folder: Path) -> None:
    """So that the new name lasts too. Windows has no such call, and some file systems refuse it."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _clear_abandoned_drafts(folder: Path) -> None:
    """A save that was killed leaves its draft, which may be large."""
    for draft in folder.glob(f".{'[0-9a-f]' * 8}.part"):
        with suppress(OSError):
            if time.time() - draft.stat().st_mtime > _ABANDONED and starts_as_project(draft):
                draft.unlink()

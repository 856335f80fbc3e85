"""What a project holds."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import ZipInfo

from engine.project.recipe import Recipe
from engine.reading.formats import limits
from engine.report import Report

FORMAT = 2
SUFFIX = ".leadline"
LABEL, MANIFEST, RECIPE = "leadline.txt", "project.json", "recipe.toml"
BLOCK = 1 << 20
_MOST_TEXT = 250_000_000  # bytes of JSON or TOML in one member


@dataclass(frozen=True, eq=False)
class SavedResult:
    """`recipe` is the part that made the report, or None if the files have changed since."""

    report: Report
    recipe: Recipe | None


@dataclass(frozen=True)
class Held:
    """A file within a project. `origin` is where the user keeps it, if that is known."""

    sha256: str
    origin: Path | None
    has_changed: bool = False  # the file at its origin is no longer the same


@dataclass(frozen=True, eq=False)
class Project:
    recipe: Recipe
    results: Mapping[str, SavedResult] = field(default_factory=dict)  # by the name of the analysis
    chosen: str = ""  # the analysis that was on show
    held: Mapping[Path, Held] = field(default_factory=dict)  # by the recipe's path, as last opened or saved
    note: Mapping[str, str] = field(default_factory=dict)  # anything that should be readable without unpacking

    @property
    def changed(self) -> dict[Path, Path]:
        """For each copy whose original is no longer the same, that original."""
        return {copy: held.origin for copy, held in self.held.items() if held.has_changed and held.origin}

    @classmethod
    def of(cls, recipe: Recipe, reports: Mapping[str, Report]) -> "Project":
        """Of a recipe that has just been run."""
        return cls(
            recipe, {each.name: SavedResult(reports[each.name], recipe.behind(each)) for each in recipe.analyses}
        )


def is_project(path: Path) -> bool:
    """By its name or else by its first member, since mail and download tools rename files."""
    return path.suffix.lower() == SUFFIX or starts_as_project(path)


def starts_as_project(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(30 + len(LABEL))
    except OSError:
        return False
    return start.startswith(b"PK\x03\x04") and start[30:] == LABEL.encode()


def is_too_large(member: ZipInfo) -> bool:
    return member.file_size > (_MOST_TEXT if member.filename.endswith((".json", ".toml")) else limits.MOST_BYTES)


def checksums_of(report: Report) -> set[str]:
    """Of the files that a report was made from."""
    files = report.tables.get("files")
    return set() if files is None else set(files.frame["sha256"])


def portable_name(name: str) -> str:
    """The same name, unless some system would refuse it, or take it for a folder or a device."""
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name).rstrip(". ") or "_"
    return f"_{name}" if re.match(r"(con|prn|aux|nul|(com|lpt)\d) *(\.|$)", name, re.I) else name

"""Describe what a project holds, and the rules of its file that saving and opening share."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from zipfile import ZipInfo

from engine.project.recipe import Recipe
from engine.reading.formats import limits
from engine.report import Report

FORMAT = 2
SUFFIX = ".leadline"
LABEL_MEMBER = "leadline.txt"
MANIFEST_MEMBER = "project.json"
RECIPE_MEMBER = "recipe.toml"
BLOCK_BYTES = 1 << 20  # files are copied in blocks of this size

_MAX_TEXT_BYTES = 250_000_000  # of JSON or TOML in one member
_ZIP_SIGNATURE = b"PK\x03\x04"
_ZIP_HEADER_BYTES = 30  # the name of a zip's first member follows these
_UNPORTABLE_CHARACTER = re.compile(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)\d) *(\.|$)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class SavedResult:
    """A saved result is a report with the part of the recipe that made it, or None if the files have changed since."""

    report: Report
    recipe: Recipe | None


@dataclass(frozen=True)
class HeldFile:
    """A project holds a copy of each file. `origin` is where the user keeps the original, if that is known."""

    sha256: str
    origin: Path | None
    has_changed: bool = False  # the file at its origin is no longer the same


@dataclass(frozen=True, eq=False)
class Project:
    """A project is a recipe with its results, and a record of the files that are saved with it."""

    recipe: Recipe
    results: Mapping[str, SavedResult] = field(default_factory=dict)  # by the name of the analysis
    chosen_analysis: str = ""  # the analysis that was on show
    held_files: Mapping[Path, HeldFile] = field(default_factory=dict)  # by the recipe's path, as last opened or saved
    note: Mapping[str, str] = field(default_factory=dict)  # anything that should be readable without unpacking

    @property
    def changed_originals(self) -> dict[Path, Path]:
        """Return the originals that are no longer the same as their copies, by the path of the copy."""
        return {copy: file.origin for copy, file in self.held_files.items() if file.has_changed and file.origin}

    @property
    def current_reports(self) -> dict[str, Report]:
        """Return the reports that the recipe, as it stands, would make again."""
        reports = {}
        for analysis in self.recipe.analyses:
            result = self.results.get(analysis.name)
            if result and result.recipe and result.recipe.core(result.recipe.analyses[0]) == self.recipe.core(analysis):
                reports[analysis.name] = result.report
        return reports

    def with_chosen_models(self) -> "Project":
        """Write the models that Leadline chose into the recipe, in such a way that their results stay up to date."""
        reports = self.current_reports
        results = dict(self.results)
        for name, result in self.results.items():
            if name in reports and result.recipe:
                results[name] = SavedResult(result.report, result.recipe.with_chosen_models(reports))
        return replace(self, recipe=self.recipe.with_chosen_models(reports), results=results)

    @classmethod
    def from_reports(cls, recipe: Recipe, reports: Mapping[str, Report]) -> "Project":
        """Make a project from a recipe that has just been run, and its reports. It keeps the chosen models."""
        results = {
            analysis.name: SavedResult(reports[analysis.name], recipe.behind(analysis)) for analysis in recipe.analyses
        }
        return cls(recipe, results).with_chosen_models()


def is_project(path: Path) -> bool:
    """Tell whether a file is a project, by its name or else its start, since mail and download tools rename files."""
    return path.suffix.lower() == SUFFIX or starts_as_project(path)


def starts_as_project(path: Path) -> bool:
    """Tell whether a file starts as a zip whose first member is the label. The rest may be damaged or missing."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(_ZIP_HEADER_BYTES + len(LABEL_MEMBER))
    except OSError:
        return False
    return start.startswith(_ZIP_SIGNATURE) and start[_ZIP_HEADER_BYTES:] == LABEL_MEMBER.encode()


def is_too_large(member: ZipInfo) -> bool:
    """Tell whether a member would unpack to more than Leadline is willing to read."""
    is_text = member.filename.endswith((".json", ".toml"))
    max_bytes = _MAX_TEXT_BYTES if is_text else limits.MAX_BYTES
    return member.file_size > max_bytes


def get_source_checksums(report: Report) -> set[str]:
    """Return the checksums of the files that a report was made from."""
    files = report.tables.get("files")
    return set() if files is None else set(files.frame["sha256"])


def is_made_from(report: Report, recipe: Recipe, held: Mapping[Path, HeldFile]) -> bool:
    """Tell whether the recipe's files, as the project holds them, have the very bytes that a report was made from."""
    return get_source_checksums(report) <= {held[path].sha256 for path in recipe.files()}


def make_portable_name(name: str) -> str:
    """Return a file's name unchanged, unless some system would refuse it, or take it for a folder or a device."""
    name = _UNPORTABLE_CHARACTER.sub("_", name).rstrip(". ") or "_"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name
